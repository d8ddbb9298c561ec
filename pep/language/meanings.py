"""What a method file assumes without writing it, in words. Certificates and theorems print this."""

from collections.abc import Callable, Iterator

from pep.language import printing
from pep.language.definitions import MethodFile, Oracle
from pep.language.formulas import Node


def choice_meanings(method: MethodFile) -> Iterator[str]:
    """All that is assumed of the result of each line that chooses."""
    for line in (line for line in method.choosing if line.conditions):
        meaning = " and ".join(map(printing.text, line.conditions))
        yield f"with {line.left} any vector for which {meaning}"


def has_gradients(oracle: Oracle) -> bool:
    """Whether an oracle has no choice of answers."""
    return oracle.differentiable or any(kind.single_valued for kind in oracle.classes)


def regularity(method: MethodFile, spell: Callable[[Node], str]) -> Iterator[str]:
    """What an infimum, a kernel or a Bregman step assumes."""
    yield from (f"{spell(least)} finite" for least in method.infima)
    for name, oracle in method.oracles.items():
        own = [f for f, other in method.oracles.items() if other.kernel == name]
        evident = any(kind.single_valued for kind in oracle.classes) or (oracle.kernel and not own)
        if oracle.differentiable and not evident:
            asked = " or ".join(["it", *(spell(oracle_name(f)) for f in own)])
            yield f"{spell(oracle_name(name))} differentiable wherever {asked} is asked"


def oracle_name(oracle: str) -> Node:
    """An oracle's name, as a formula to be spelt."""
    return Node("name", "number", name=oracle, text=oracle)
