"""Sequences that grow geometrically or by a recurrence with a root, against published rates."""

from fractions import Fraction
from pathlib import Path

import pytest

import pep
from pep.language import trees
from pep.language.reading import read_document
from pep.proving.powers import closed_form
from pep.proving.subjects import value_of
from pep.proving.verifier import Unsupported

CLAIMS = Path(__file__).parents[2] / "benchmarks" / "claims"
NESTEROV = "t[0] = 1\nt[k+1] = (1 + sqrt(1 + 4*t[k]^2))/2\n"


def descent(lines, step):
    return {
        "method": f"{lines}\nx[k+1] = x[k] - {step}*grad(f, x[k])",
        "measure": "f(x[N]) - f(x[*])",
        "oracles": {"f": {"class": "smooth-convex", "L": 1}},
        "parameters": {"r": "2/7"},
    }


@pytest.mark.parametrize(
    "line",
    [
        "u[k+1] = r*u[k] + 3",
        "u[k+1] = u[k] + r",
        "u[k] = (1 + u[k-1])/(1 - r)^2",
        "u[k+1] = u[k]/(u[k] + (r - 1)^2)",
        "u[k+1] = 2*u[k]/(2 + r*u[k])",
    ],
)
def test_a_closed_form_gives_the_items_of_its_recurrence(line):
    file = read_document(descent(f"u[0] = 1 + r\n{line}", "u[k]"), "test")
    formula = trees.substituted(closed_form(file, file.sequences["u"]), {"k": trees.N})
    for N in range(1, 6):
        item = value_of(file, trees.item("u", "number", trees.N), N, {}, None)
        assert value_of(file, formula, N, {}, None) == item


@pytest.mark.parametrize(
    "body", ["u[k]^2 + r", "r*u[k] + k", "(u[k] + 1)/(u[k] + 2)", "sqrt(u[k])", "u[k] + u[k-1]"]
)
def test_other_recurrences_get_no_closed_form(body):
    file = read_document(descent(f"u[0] = 2\nu[k+1] = {body}", "u[k]"), "test")
    assert closed_form(file, file.sequences["u"]) is None


@pytest.mark.parametrize(
    ("lines", "step", "feature"),
    [
        (NESTEROV, "t[k-1]/t[k+1]", r"both t\[k-1\] and t\[k\+1\].*nest"),
        (NESTEROV, "t[k]/t[N]", r"every step reads t\[N\]"),
        (NESTEROV + "s[0] = 1\ns[k+1] = s[k] + t[k]", "t[k]/s[k]", "several recurrences"),
        ("u[0] = 2\nu[k+1] = 1 + 1/u[k]", "1/u[k]", "neither rises nor falls"),
    ],
)
def test_a_recurrence_that_is_out_of_reach_is_named(subject, lines, step, feature):
    method = pep.Method._of(read_document(descent(lines, step), "test"))
    with pytest.raises(Unsupported, match=feature):
        _ = subject(method).sequences


def test_the_search_for_a_formula_names_the_recurrence_too():
    method = pep.Method._of(read_document(descent(NESTEROV, "r*t[k-1]/t[k+1]"), "test"))
    assert "nest" in pep.prove(method, for_all="r").reason


def test_steps_that_double_get_gulers_exact_rate():
    found = pep.prove(
        pep.Method(
            "x[k+1] = prox(f, x[k], 2^k)", measure="f(x[N]) - f(x[*])", oracles={"f": "convex"}
        )
    )
    assert found.exact and found.bound == "1/(4*(2^N - 1))"


@pytest.mark.slow
def test_item_gets_its_exact_constant_and_its_linear_rate():
    found, rate = pep.prove("item", mu="1/4"), Fraction(1, 4)  # (1 − √q)²
    assert "(1/((A[N]+4)/4))·R² ≤" in found.statement
    assert rate <= found.rate.upper < rate * (1 + Fraction(1, 10**5))


@pytest.mark.slow
def test_a_slower_linear_rate_can_be_asked_of_item():
    assert pep.prove("item", mu="1/4", rate="3*(1/3)^N").rate.upper == Fraction(1, 3)


@pytest.mark.slow
def test_os_ppm_gets_park_and_ryus_rate():
    found = pep.prove("os-ppm", mu="1/2")
    assert found.exact and found.bound == "1/(2^N - 1)^2"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fista-strong", "item-power", "oc-halpern"])
def test_a_published_bound_in_a_sequence_is_proved_as_it_stands(name):
    path = CLAIMS / "sequences-more" / f"{name}.toml"
    found = pep.prove(path)
    assert found and f'bound = "{found.general_bound}"' in path.read_text()


@pytest.mark.slow
def test_a_bound_in_a_sequence_that_is_too_small_is_refuted(tmp_path):
    text = (CLAIMS / "sequences" / "item.toml").read_text()
    (path := tmp_path / "item.toml").write_text(text.replace("1/(1 + q*A[N])", "1/(1 + 2*q*A[N])"))
    assert pep.prove(path).refuted
