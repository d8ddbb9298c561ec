"""The symbol of each name in a method: γ for `step`, and never one symbol for two things."""

import re

from pep.exporting.latex.notation import subscripted, symbol, upright
from pep.language.definitions import MethodFile

_LETTERS = {
    "step": ("gamma", "eta", "alpha", "tau"),
    "stepsize": ("gamma", "eta", "alpha", "tau"),
    "eps": ("varepsilon",),
    "lam": ("lambda",),
    "momentum": ("beta", "theta"),
    "noise": ("xi", "omega", "nu"),
    "drawn": ("zeta", "chi", "psi"),
}
"""The usual letters for some words. A word takes the first that the method does not have."""


def spellings(method: MethodFile) -> dict[str, str]:
    """By name. One that could be taken for another, or for an item, is upright as it is typed."""
    written = method.written.scope.names()
    parts = {name: _parts(name) for name in (*written, *method.scope.names())}
    stems = dict.fromkeys(stem for stem, _ in parts.values())
    taken = {*stems, *["varepsilon"] * ("epsilon" in stems)}
    letters = {}
    for stem in stems:
        if letter := next((each for each in _LETTERS.get(stem, ()) if each not in taken), ""):
            taken.add(letter)
            letters[stem] = f"\\{letter}"
    found = {}
    for name, (stem, tag) in parts.items():
        letter = letters.get(stem) or symbol(stem)
        found[name] = subscripted(letter, symbol(tag) if tag.isalpha() else tag) if tag else letter
    symbols, own = list(found.values()), method.written
    has_items = {*own.scope.indexed, *own.scope.abbreviations}
    has_items |= {name for name, oracle in own.oracles.items() if oracle.terms}
    for name, (stem, tag) in parts.items():
        if symbols.count(found[name]) > 1 or (tag and stem in has_items and name in written):
            found[name] = upright(name)
    return found


def _parts(name: str) -> tuple[str, str]:
    """A stem and its subscript, as in x1, x_1 and L_f. One that looks like an index is none."""
    match = re.fullmatch(r"([A-Za-z]+)(?:_?([0-9]{1,9})|_([A-MO-Za-hl-z]))", name)
    return (match[1], match[2] or match[3]) if match else (name, "")
