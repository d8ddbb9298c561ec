import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import fmpq_mat

from pep.checker.fields import Field
from pep.checker.optimality import _semidefinite, check_optimality
from pep.errors import InputError

SAMPLE = Path(__file__).parents[1] / "samples" / "optimal-format-1.json"
HAIR = Fraction(1, 10**30)


def block(matrix, start, weight=1):
    return {
        "weight": str(weight),
        "matrix": [list(map(str, row)) for row in matrix],
        "start": list(map(str, start)),
    }


def shift(N, gamma=1):
    """Park and Ryu's witness: J = (I + γT)/(1 + γ), for T the signed cyclic shift over γ."""
    E = [[Fraction(gamma * (i == j), 1) / (1 + gamma) for j in range(N)] for i in range(N)]
    for i in range(N):
        E[i][i - 1] += Fraction(-1 if i else 1, 1) / (1 + gamma)
    return block(E, [Fraction(1) / gamma**i for i in range(N)])


def check(optimal, N, *witness, **statement):
    defaults = {"class": "monotone", "measure": "residual", "initial": "distance"}
    document = {
        "format": 1,
        "optimal": str(optimal),
        "statement": defaults | {"constraints": "full", "N": N} | statement,
        "witness": list(witness),
    }
    return check_optimality(Field(document, "test"))


def strong(mu):
    return {"class": "strongly-monotone", "mu": mu}


def test_the_stored_sample_is_proved():
    verdict = check_optimality(Field(json.loads(SAMPLE.read_text()), "sample"))
    assert verdict.verdict == "proved"
    assert "every step matrix" in verdict.statement
    assert "at least 1/9" in verdict.statement


@pytest.mark.parametrize("name", ["monotone", "cocoercive"])
@pytest.mark.parametrize("N", [1, 2, 3, 8])
def test_the_shift_proves_one_over_N_squared_and_no_more(N, name):
    assert check(Fraction(1, N**2), N, shift(N), **{"class": name})
    assert not check(Fraction(1, N**2) + HAIR, N, shift(N), **{"class": name})


def test_the_shift_proves_park_and_ryus_value_and_no_more():
    value = Fraction(2, 3**4 - 1) ** 2
    assert check(value, 4, shift(4, 3), **strong("1"))
    assert check(value, 4, shift(4, 3), **strong("1/2"), **{"lambda": "2"})
    assert not check(value + HAIR, 4, shift(4, 3), **strong("1"))


def test_a_witness_for_N_says_nothing_of_a_larger_N():
    assert not check(HAIR, 4, shift(3))


def test_the_value_scales_with_the_radius_and_not_with_the_start():
    long = shift(3) | {"start": ["7", "7", "7"], "weight": "5"}
    assert check("4/9", 3, long, radius="2")
    assert not check(Fraction(4, 9) + HAIR, 3, long, radius="2")
    assert not check("1/9", 3, long, radius="1/2")


@pytest.mark.parametrize(
    ("witness", "statement"),
    [
        (shift(3), strong("1/1000")),
        (shift(3, 3), strong("1") | {"lambda": "1.001"}),
        (block([[1 + HAIR]], [1]), {}),
        (block([[-HAIR]], [1]), {}),
        (block([[2]], [1]), {"class": "cocoercive"}),
        # Its eigenvalues are allowed, but it is too far from normal.
        (block([["1/2", 2], [0, "1/2"]], [0, 1]), {}),
    ],
)
def test_a_witness_outside_the_class_is_rejected(witness, statement):
    verdict = check(0, 1, witness, **statement)
    assert verdict.verdict == "not-proved"
    assert "is not" in verdict.reason


def test_every_block_must_be_in_the_class():
    assert "block 1" in check(0, 3, shift(3), block([[3]], [1])).reason


def test_a_negative_weight_cannot_shrink_the_start():
    verdict = check(2, 1, block([[1]], [1], 2), block([[0]], [1], -1))
    assert "not positive" in verdict.reason


def test_a_start_of_size_zero_proves_nothing():
    assert not check(5, 2, block([[1]], [0]))
    assert not check(5, 2)


@pytest.mark.parametrize(
    ("statement", "value"),
    [
        ({"measure": "residual"}, "1/16"),
        ({"measure": "distance"}, "9/16"),
        ({"measure": "saddle-gap", "lambda": "3"}, "1/16"),
        ({"initial": "residual"}, "9/16"),
        ({"initial": "residual", "measure": "distance"}, "81/16"),
        ({"initial": "residual", "class": "cocoercive"}, "1"),
        ({"initial": "residual", "measure": "distance", "class": "cocoercive"}, "9"),
    ],
)
def test_each_measure_and_start_agrees_with_one_step_on_a_line(statement, value):
    # x_1 = 3y/4: the resolvent of λM = 1/3, or the forward step of βM = 1/4.
    line = block([["1/4"]], [1])
    assert check(value, 1, line, **statement)
    assert not check(Fraction(value) + HAIR, 1, line, **statement)


def test_the_test_of_a_matrix_agrees_with_eigenvalues():
    random, seen = np.random.default_rng(0), set()
    for _ in range(300):
        root = random.integers(-1, 2, (5, random.integers(1, 6)))
        matrix = root @ root.T
        i, j = random.integers(5, size=2)
        matrix[i, j] = matrix[j, i] = matrix[i, j] - random.integers(2)
        expected = bool(np.linalg.eigvalsh(matrix)[0] > -1e-9)
        assert _semidefinite(fmpq_mat(matrix.tolist())) == expected
        seen.add(expected)
    assert seen == {True, False}


@pytest.mark.parametrize(
    ("N", "witness", "statement", "message"),
    [
        (0, shift(2), {}, "1 or more"),
        (1000, shift(2), {}, "from 0 to"),
        (2, shift(2), {"class": "convex"}, "must be one of"),
        (2, shift(2), {"h": []}, "unknown key"),
        (2, block([[1, 0]], [1]), {}, "square"),
        (2, block([[1]], [1, 1]), {}, "square"),
        (2, shift(2) | {"weight": 0.5}, {}, "in quotes"),
        (1, block(np.eye(40, dtype=object) * Fraction(1, 2**900), [1] * 40), {}, "limit"),
        (40, block([["1e-900"]], [1]), {}, "limit"),
    ],
)
def test_a_malformed_certificate_is_refused(N, witness, statement, message):
    with pytest.raises(InputError, match=message):
        check(0, N, witness, **statement)
