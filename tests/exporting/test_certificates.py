"""Certificates for one N, of each kind of statement, in the other checkers."""

import json
from dataclasses import fields
from fractions import Fraction
from functools import cache, reduce

import pytest

import pep
from pep.exporting.targets import exported
from pep.model.registry import CLASS_NAMES


def best_iterate():
    problem = pep.Problem()
    f = problem.declare(pep.SmoothConvex(L=1))
    solution, x = f.stationary_point(), problem.point('x0"); import os #*)')
    problem.require(pep.sqnorm(x - solution) <= 1)
    return problem.maximize(pep.minimum([pep.sqnorm(f.grad(x)), pep.sqnorm(f.grad(x - f.grad(x)))]))


RESULTS = {
    "steps": lambda: pep.bound("appm", 3, lambda_=2, constraints="chain"),
    "function": lambda: pep.bound("ppm", 2, class_="convex", measure="value", lambda_="1/3"),
    "method": lambda: pep.bound("fista", 2),
    "linear operator": lambda: pep.bound("chambolle-pock", 1),
    "model": best_iterate,
    "unbounded": lambda: pep.bound("ppm", 3, constraints="chain", measure="distance"),
}


@cache
def certificate(kind):
    return json.dumps(RESULTS[kind]().certificate)


def mutant(kind, path, change):
    document = json.loads(certificate(kind))
    parent = reduce(lambda found, key: found[key], path[:-1], document)
    parent[path[-1]] = change(parent[path[-1]])
    return json.dumps(document)


def times(factor):
    return lambda number: str(Fraction(number) * Fraction(factor))


MUTANTS = {
    "upper": ("steps", ["upper"], times("0.999999")),
    "weight": ("steps", ["proof", "multipliers", "A[1,2]"], times("1.01")),
    "h": ("steps", ["statement", "h", 1, 0], times(2)),
    "line": ("method", ["statement", "method", 1], lambda line: line + " + (x[k] - x[0])"),
    "lower": ("model", ["lower"], times("1.001")),
    "relaxation": ("unbounded", ["statement", "constraints"], lambda _: "full"),
    "norm": ("linear operator", ["statement", "oracles", "K", "L"], lambda _: "1/2"),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_sympy_accepts_a_certificate(kind, in_sympy):
    assert in_sympy(certificate(kind)) == "PROVED"


def certificate_of_class(name):
    constants = {c.name: "1/4" if c.name in ("mu", "rho") else 2 for c in fields(CLASS_NAMES[name])}
    function = issubclass(CLASS_NAMES[name], pep.FunctionClass)
    step = f"x[k+1] = {'prox' if function else 'resolvent'}(A, x[k], 1/3 + {int('comon' in name)})"
    oracles = {"A": {"class": name, **constants}}
    if "kernel" in constants:
        oracles = {"A": oracles["A"] | {"kernel": "h"}, "h": {"class": "smooth-convex", "L": 1}}
    method = pep.Method(step, oracles, measure="sqnorm(x[N] - x[0])")
    return json.dumps(pep.bound(method, 2).certificate)


@pytest.mark.parametrize("name", list(CLASS_NAMES))
def test_sympy_states_each_class_as_the_model_does(name, in_sympy):
    """The multipliers of the model's inequalities prove a bound from the script's."""
    assert in_sympy(certificate_of_class(name)) == "PROVED"


@pytest.mark.slow
def test_rocq_states_each_class_as_the_model_does(in_rocq):
    texts = {name: certificate_of_class(name) for name in CLASS_NAMES}
    covered = [name for name in texts if not json.loads(texts[name])["proof"].get("reductions")]
    accepted = in_rocq([texts[name] for name in covered])
    assert dict(zip(covered, accepted, strict=True)) == dict.fromkeys(covered, True)
    assert len(covered) > len(texts) / 2


@pytest.mark.parametrize("what", MUTANTS)
def test_sympy_rejects_a_mutant(what, in_sympy):
    assert in_sympy(mutant(*MUTANTS[what])).startswith("FAILED")


@pytest.mark.slow
def test_rocq_rejects_mutants_of_the_bound_a_weight_and_the_method(changed, in_rocq):
    """A theorem shares the session, since reading the library takes most of the time."""
    true = [changed("gd"), *(certificate(kind) for kind in RESULTS if kind != "unbounded")]
    false = [mutant(*MUTANTS[what]) for what in ("upper", "weight", "h", "line")]
    false += [
        changed("gd", "L/(4*N + 2)", "L/(4*N + 3)"),
        changed("gd", "2*(k+1)*(k+2)", "2*(k+1)*(k+3)"),
        changed("gd", "grad(f, x[k])/L", "2*grad(f, x[k])/L"),
    ]
    assert in_rocq([*false, *true]) == [False] * len(false) + [True] * len(true)


def test_rocq_refuses_what_it_does_not_cover_with_the_reason():
    with pytest.raises(pep.InputError, match="claims no upper bound"):
        exported(certificate("unbounded"), "file", "rocq", theorem=False)
    with pytest.raises(pep.InputError, match="N is 21, and Rocq is given N up to 20"):
        exported(json.dumps(pep.bound("appm", 21).certificate), "file", "rocq", theorem=False)
