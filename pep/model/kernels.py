"""Smoothness relative to a kernel, as conditions on a problem's samples."""

from collections.abc import Iterator
from itertools import permutations

from pep.errors import InputError
from pep.model.algebra import Constraint, inner
from pep.model.functions import RelativelySmooth
from pep.model.ledger import Ledger
from pep.model.oracles import Function


def check_kernel(kind: RelativelySmooth, ledger: Ledger) -> None:
    """In a problem, the kernel is one of its functions."""
    if not isinstance(kind.kernel, Function) or kind.kernel._ledger is not ledger:
        raise InputError(
            "RelativelySmooth needs a function of this problem as its kernel, as in "
            "h = problem.declare(pep.Convex()) and pep.RelativelySmooth(L=1, kernel=h)."
        )


def relative_conditions(ledger: Ledger) -> Iterator[tuple[str, Constraint]]:
    """Ask each function and its kernel at each other's points, and compare their divergences."""
    for item in reversed(ledger.model.declarations):
        if not isinstance(kind := item.kind, RelativelySmooth):
            continue
        h = kind.kernel
        for p in (p for part, _ in h._terms for p in list(part.samples)):
            if (item, ledger.key(p.x)) not in ledger.visited:
                ledger.ask(item, p.x)
        for p, q in permutations(item.samples, 2):
            own = p.f - q.f - inner(q.g, p.x - q.x)
            kernel = h(p.x) - h(q.x) - inner(h.grad(q.x), p.x - q.x)
            for word, (small, large) in kind.between(own, kernel, kind.L, kind.mu).items():
                yield f"{item.name}.{word}[{p.name},{q.name}]", small <= large
