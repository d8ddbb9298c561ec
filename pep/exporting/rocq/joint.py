"""Matrix inequalities, and a class's conditions on all its samples together, as formulas."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

from pep.language.formulas import Node, constant, made
from pep.language.trees import NOUGHT, ORIGIN, named, total
from pep.model.numbers import Number


class NamedSample(NamedTuple):
    """A sample's label, point, answer and value."""

    label: str
    x: Node
    g: Node
    f: Node


@dataclass(frozen=True)
class Semidefinite:
    """For all real `weights`, left ≤ right. The difference is the matrix's quadratic form."""

    weights: tuple[str, ...]
    left: Node
    right: Node


Equation = tuple[Node, Node]
Joint = Iterator[tuple[str, Semidefinite | Equation]]


def _weights(count: int) -> tuple[str, ...]:
    return tuple(f"c{at}'" for at in range(count))


def _mixed(parts: list[Node]) -> Node:
    terms = (made("*", named(c), part) for c, part in zip(_weights(len(parts)), parts, strict=True))
    return reduce(lambda left, right: made("+", left, right), terms)


def of_matrix(name: str, rows: list[list[Node]]) -> Joint:
    """A matrix is symmetric and semidefinite."""
    if rows:
        yield name, Semidefinite(_weights(len(rows)), NOUGHT, _mixed(list(map(_mixed, rows))))
    for a, b in combinations(range(len(rows)), 2):
        yield f"{name}.symmetric[{a},{b}]", (rows[a][b], rows[b][a])


def _norm(name: str, samples: list[NamedSample], L: Number) -> Joint:
    if samples:
        sides = [p.x for p in samples], [p.g for p in samples]
        x, g = (made("sqnorm", _mixed(side)) for side in sides)
        yield name, Semidefinite(_weights(len(samples)), g, total([(L * L, x)]))


def _spectrum(name: str, samples: list[NamedSample], mu: Number, L: Number) -> Joint:
    def between(x: Node, g: Node, y: Node, h: Node) -> Node:
        return made("inner", total([(1, g), (-mu, x)]), total([(L, y), (-1, h)]))

    if samples:
        x, g = _mixed([p.x for p in samples]), _mixed([p.g for p in samples])
        yield name, Semidefinite(_weights(len(samples)), NOUGHT, between(x, g, x, g))
    for (a, p), (b, q) in combinations(enumerate(samples), 2):
        yield (
            f"{name}.symmetric[{a},{b}]",
            (between(p.x, p.g, q.x, q.g), between(q.x, q.g, p.x, p.g)),
        )


def _less(u: Node, v: Node) -> Node:
    return u if v is ORIGIN else made("-", u, v)


def of_class(
    name: str,
    class_: str,
    constants: dict[str, Number],
    samples: list[NamedSample],
    adjoints: list[NamedSample],
) -> Joint:
    """What a linear operator or a quadratic function meets, by the names of a certificate."""
    if class_ in ("linear", "skew-linear"):
        yield from _norm(f"{name}.norm", samples, constants["L"])
        yield from _norm(f"{name}.transposed-norm", adjoints, constants["L"])
    for p, q in product(samples, adjoints):
        yield (
            f"{name}.transpose[{p.label},{q.label}]",
            (made("inner", p.g, q.x), made("inner", p.x, q.g)),
        )
    for p, q in combinations_with_replacement(samples * (class_ == "skew-linear"), 2):
        both = made("+", made("inner", p.g, q.x), made("inner", p.x, q.g))
        yield f"{name}.skew[{p.label},{q.label}]", (both, NOUGHT)
    if class_ == "symmetric-linear":
        yield from _spectrum(f"{name}.spectrum", samples, constants["mu"], constants["L"])
    if class_ == "quadratic" and samples:
        base, *rest = samples
        moved = [
            NamedSample(p.label, made("-", p.x, base.x), _less(p.g, base.g), made("-", p.f, base.f))
            for p in rest
        ]
        yield from _spectrum(f"{name}.spectrum", moved, constants["mu"], constants["L"])
        for p in moved:
            slope = made("+", base.g, made("/", p.g, constant(2)))
            yield f"{name}.value[{p.label}]", (p.f, made("inner", slope, p.x))
