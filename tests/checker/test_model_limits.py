"""A matrix inequality is a block of its own in the limits of a stored model."""

import json

import numpy as np
import pytest
from scipy.linalg import block_diag

import pep
from pep.checker.fields import MAX_ORDER


def with_matrix(order):
    """‖x‖² ≤ 1, said by a diagonal matrix."""
    problem = pep.Problem()
    room = 1 - pep.sqnorm(x := problem.point())
    problem.require_psd([[room * int(a == b) for a in range(order)] for b in range(order)])
    return problem.maximize(pep.sqnorm(x))


def with_copies(count):
    """An upper bound, with more matrix inequalities that its proof does not use."""
    document = with_matrix(3).certificate
    (matrix,), proof = document["statement"]["constraints"], document["proof"]
    document["statement"]["constraints"] += [matrix | {"name": f"z{k}"} for k in range(count)]
    proof["congruences"] += [proof["congruences"][-1]] * count
    del document["lower"], document["instance"]
    return document


def test_matrices_may_have_more_rows_in_all_than_one_block(tmp_path):
    (tmp_path / "many.json").write_text(json.dumps(with_copies(MAX_ORDER // 3 + 1)))
    assert pep.verify(tmp_path)


@pytest.mark.slow
def test_format_1_has_one_block_for_all_of_them(tmp_path):
    def stored(count, merge):
        document = with_copies(count) | {"format": 1}
        blocks = [np.array(T, dtype=object) for T in document["proof"].pop("congruences")]
        document["proof"].pop("reductions", None)
        document["proof"]["congruence"] = merge(*blocks).tolist()
        (tmp_path / "one.json").write_text(json.dumps(document))
        return tmp_path / "one.json"

    assert pep.verify(stored(MAX_ORDER // 3 + 1, block_diag))
    assert not pep.verify(stored(2, lambda first, *_: first))


@pytest.mark.parametrize(
    ("count", "order", "words"), [(MAX_ORDER, 1, "matrix inequalities"), (500, 9, "rows in its")]
)
def test_too_many_matrices_are_refused(tmp_path, count, order, words):
    document = with_matrix(1).certificate
    zero = {"products": [], "linear": {}, "constant": "0"}
    rows = [[zero] * order] * order
    document["statement"]["constraints"] += [
        {"name": f"z{k}", "matrix": rows} for k in range(count)
    ]
    (tmp_path / "many.json").write_text(json.dumps(document))
    with pytest.raises(pep.InputError, match=f"{words}.*limit"):
        pep.verify(tmp_path / "many.json")


@pytest.mark.slow
def test_a_linear_map_is_limited_by_the_terms_that_its_samples_have(tmp_path):
    document = pep.bound("chambolle-pock", 2).certificate
    del document["lower"], document["instance"]
    document["proof"]["multipliers"] = {}

    def verified(N):
        document["statement"]["N"] = N
        (tmp_path / "longer.json").write_text(json.dumps(document))
        return pep.verify(tmp_path / "longer.json")

    (verdict,) = verified(30)  # it is read, and then the proof for N = 2 does not fit
    assert not verdict and "congruence" in verdict.reason
    with pytest.raises(pep.InputError, match="terms; the limit"):
        verified(70)
