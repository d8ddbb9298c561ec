"""Claims about inexact, implicit and line-search steps."""

from pathlib import Path

import pytest

import pep
from pep.errors import Contradiction

STEPS = Path(__file__).parents[3] / "benchmarks" / "claims" / "steps"


def changed(name, old="", new=""):
    text = (STEPS / f"{name}.toml").read_text("utf-8")
    assert old in text
    return pep.Method.from_text(text.replace(old, new))


@pytest.mark.slow
def test_an_implicit_step_has_the_rate_of_a_prox():
    proof = pep.prove(changed("implicit-euler"))
    assert proof.verdict == "proved"
    assert "about the runs that meet these conditions" in str(proof)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exact-line-search", "gd-inexact"])
def test_a_published_claim_is_proved_as_it_stands(name):
    assert pep.prove(changed(name)).verdict == "proved"


@pytest.mark.slow
def test_a_line_search_gets_its_factor_with_no_bound_given():
    assert "(81/121)^N" in str(pep.prove("exact-line-search"))


def test_a_bound_that_forgets_the_error_is_refuted():
    proof = pep.prove(changed("gd-compressed", "alpha*mu/L)^N", "mu/L)^(2*N)"))
    assert proof.verdict == "not-found" and proof.refuted is not None


@pytest.mark.parametrize(("room", "N"), [("-1", 1), ("3/2 - k", 3)])
def test_nothing_is_proved_from_conditions_that_no_run_meets(room, N):
    equation = "x[k+1] == x[k] - step*grad(f, x[k+1])"
    empty = changed("implicit-euler", equation, f"sqnorm(x[k+1] - x[k]) <= {room}")
    with pytest.raises(Contradiction, match=f"at N = {N}, the conditions contradict"):
        pep.prove(empty)


def test_nor_where_they_fail_on_a_part_of_a_range():
    with pytest.raises(Contradiction, match="delta = 0,"):
        pep.prove(changed("gd-absolute-error", "<= delta^2", "<= delta^2 - 1/200"))
