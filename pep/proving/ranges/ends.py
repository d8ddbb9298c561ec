"""The closed ends of ranges at which a proof's weights have a pole, and so need another proof.

A sharp proof for a gradient with the relative error ε weighs the error's condition by 1/ε. At ε = 0
that condition is an equation, and the end is searched as a piece of its own.
"""

from collections.abc import Iterator
from dataclasses import replace

from pep.algebra.ratios import ZERO, coefficients
from pep.derive.parameters import places_of
from pep.proving.ranges.pieces import Piece
from pep.proving.ranges.programs import RowTable


def singular_ends(piece: Piece, table: RowTable) -> Iterator[Piece]:
    """The piece at each such end. A parameter's own variable runs from 0 to infinity."""
    window, earlier = table.window, set[int]()
    weights = [table.value(unknown) for unknown in range(1, table.program.count + 1)]
    for name in window.method.parameters:
        used = window.parameters.get(name, ZERO).slots.intersection(window.parameter_slots)
        for slot in used - earlier:
            parts = [
                (coefficients(w.num, slot), coefficients(w.den, slot)) for w in weights if w.num
            ]
            place = piece.places.get(name, 1)
            poles = {
                place - 1: any(not bottom[0] for _, bottom in parts),
                place + 1: any(len(top) > len(bottom) for top, bottom in parts),
            }
            ends = (0, 2 * len(piece.splits.get(name, ())) + 2)
            for end in ends:
                if poles.get(end) and end in places_of(window.theorem, name):
                    yield replace(piece, ends={**piece.ends, name: end})
        earlier |= used
