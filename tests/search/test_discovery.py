from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
import sympy

import pep
from pep.derive.verifying import check_theorem
from pep.errors import Interrupted
from pep.model.statement import CLASSES, Setting
from pep.search import drafts
from pep.search.rivals import why_hopeless


@pytest.mark.slow
@pytest.mark.parametrize(("pattern", "method"), [("chain", "appm"), ("last", "dual-ohm")])
def test_a_sparse_pattern_rediscovers_its_method(pattern, method, tmp_path):
    found = pep.discover(constraints=pattern, radius=2)
    assert (found.verdict, str(found.bound), found.unbeaten) == ("proved", "4/N^2", True)
    assert f"y[k] = {found.recursion}" in str(found)
    assert r"\frac{4}{N^{2}}" in found._repr_latex_()
    found.save(tmp_path / "theorem.toml")
    assert check_theorem((tmp_path / "theorem.toml").read_text(), "saved")
    assert pep.bound(tmp_path / "theorem.toml", 15).h == pep.bound(method, 15).h


@pytest.mark.slow
def test_the_step_is_put_back_into_the_theorem():
    found = pep.discover(measure="saddle-gap", lambda_=2, constraints="chain")
    assert (found.verdict, found.bound(5)) == ("proved", Fraction(1, 40))
    assert 'bound = "1/(4*lambda*N)"' in found.certificate
    assert not found.unbeaten
    assert (found.warning, found.unrestricted.wins) == (None, False)


@pytest.mark.slow
def test_a_geometric_rate_is_a_conjecture_with_its_table():
    found = pep.discover(mu="1/2", constraints="chain")
    assert (found.verdict, found.certificate) == ("conjecture", None)
    assert found.bound(20) == Fraction(1, 2**20 - 1) ** 2
    assert found.table[1].value == pytest.approx(1 / 49)
    assert str(found).startswith("conjecture")
    assert "N = 7" in str(found)
    with pytest.raises(pep.InputError, match="no theorem"):
        found.save("unused.toml")


@pytest.mark.slow
def test_a_wrong_guess_gives_way_to_a_potential_from_prove(monkeypatch):
    fit = drafts.fit_proof

    def spoilt(*arguments):
        first, *others = fit(*arguments)
        return [replace(first, weight=first.weight.times(2)), *others]

    monkeypatch.setattr(drafts, "fit_proof", spoilt)
    found = pep.discover(constraints="chain")
    assert found and str(found.bound) == "1/N^2"
    assert "[potential]" in found.certificate and "[entrywise]" not in found.certificate


def test_an_interrupted_discovery_keeps_its_table():
    def progress(text):
        if "N = 4" in text:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        pep.discover(progress=progress)
    assert [case.N for case in stop.value.result.table] == [2, 3]
    assert stop.value.result.verdict == "conjecture"
    assert "not compared" in stop.value.result.warning


def test_a_pattern_that_loses_says_so_and_names_the_better_method(monkeypatch):
    monkeypatch.setattr("pep.search.discovery.SIZES", [range(2, 5)])
    options = {"class_": "smooth-convex", "measure": "gradient", "initial": "value", "L": 3}
    found = pep.discover(constraints="chain", **options)
    theta = 1
    for factor in (4, 4, 4, 8):
        theta = (1 + (1 + factor * theta**2) ** 0.5) / 2
    rival = found.as_json()["unrestricted"]
    assert rival["value"] == pytest.approx(2 * 3 / theta**2)  # Kim and Fessler's rate for OGM-G
    assert (rival["N"], rival["better"], rival["method"]) == (4, True, "ogm-g")
    assert "32% worse" in str(found).splitlines()[1]
    assert "ogm-g" in found._repr_latex_()


@pytest.mark.parametrize("class_", CLASSES)
def test_a_problem_is_called_unbounded_exactly_when_the_solver_agrees(class_):
    info = CLASSES[class_]
    for measure, initial in product(info.measures, info.initials):
        options = {"class_": class_, "measure": measure, "initial": initial}
        options |= {"mu": "1/10"} if "mu" in info.constants else {}
        status = pep.bound([["1/2"], ["1/4", "3/4"]], certify=False, **options).status
        assert bool(why_hopeless(Setting(**options))) == (status == "unbounded"), options


def test_an_unbounded_problem_is_no_conjecture():
    found = pep.discover(class_="convex", measure="value", initial="residual")
    assert (found.verdict, bool(found), found.warning) == ("unbounded", False, None)
    assert "conjecture" not in f"{found} {found.as_json()}"


@pytest.mark.parametrize("radius", ["1e200", "1e-200", sympy.Symbol("R", positive=True)])
def test_a_radius_that_no_table_can_hold_is_refused(radius):
    with pytest.raises(pep.InputError, match="theorem covers every"):
        pep.discover(radius=radius)


def test_a_search_that_finds_nothing_claims_nothing(monkeypatch):
    monkeypatch.setattr("pep.search.discovery._Attempt._design", lambda self, N: False)
    found = pep.discover()
    assert (found.verdict, str(found).split()[0]) == ("not-found", "not-found")
