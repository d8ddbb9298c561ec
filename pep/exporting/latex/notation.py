"""Names, numbers and users' text as mathematics. No character of theirs becomes a command."""

import re
import unicodedata
from collections.abc import Iterable

from pep.exporting.latex.layout import adjoin, cut, fenced, fits, glued, inline, listed, spread
from pep.model.numbers import Number, brief

_SIGNS = {
    **{character: "\\" + character for character in "#$%&_{} "},
    **{character: f"{{{character}}}" for character in "<>|-+=*:"},
    **{"\\": r"{\backslash}", "^": r"{\wedge}", "~": r"{\sim}", "'": r"{}^{\prime}"},
    **{"∇": r"{\nabla}", "∂": r"{\partial}", "−": "{-}", "ᵀ": r"{}^{\top}", "²": "{}^2"},
    **{"‖": r"\|", "≤": r"{}\le{}", "≥": r"{}\ge{}", "⟨": r"{\langle}", "⟩": r"{\rangle}"},
    **{"·": r"{\cdot}", "…": r"{\ldots}", "∈": r"{}\in{}", "×": r"{\times}", "≈": r"{\approx}"},
    **{c: "{\\" + unicodedata.name(c).split()[-1].lower() + "}" for c in "αβγδεζηθικμνξπρστυφχψω"},
    "λ": r"{\lambda}",  # Unicode spells it LAMDA
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)


def upright(text: str) -> str:
    """Any text, as mathematics that prints it and does nothing else."""
    return cut(map(_escaped, text), r"\mathrm{%s}")


def _escaped(character: str) -> str:
    plain = character.isascii() and character.isprintable()
    return _SIGNS.get(character, character if plain else f"[U{ord(character):04X}]")


def prose(text: str) -> str:
    """Plain text line by line, in which all but ordinary words are set as mathematics."""
    return "\\par\n".join(" ".join(map(_word, line.split())) for line in text.splitlines())


def _word(word: str) -> str:
    if _is_ordinary(word):
        return word
    glyphs = []
    for subscript, character in re.findall(r"_([0-9N]{1,4}|\{N−1\})|(.)", word):
        lowered = "".join(map(_escaped, subscript.strip("{}")))
        glyphs.append(f"{{}}_{{{lowered}}}" if subscript else _escaped(character))
    return inline(cut(glyphs, r"\mathrm{%s}"))


def _is_ordinary(word: str) -> bool:
    return word.isascii() and word.rstrip(",").replace("-", "").isalpha() and fits(word)


def words(text: str) -> str:
    """Plain text within a formula, with a space before each word."""
    return spread(
        *(rf"\text{{ {w}}}" if _is_ordinary(w) else upright(f" {w}") for w in text.split())
    )


def enumerated(parts: Iterable[str]) -> str:
    """Parts of a sentence, as "a, b and c"."""
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


def symbol(name: str) -> str:
    """A name, with a Greek letter and a trailing number set as a paper would."""
    if name in _GREEK.split():
        return f"\\{name}"
    if match := re.fullmatch(r"([A-Za-z]+)_?([0-9]+)", name):
        return subscripted(symbol(match[1]), cut(match[2]))
    return name if re.fullmatch("[A-Za-z]", name) else upright(name)


def label(name: str) -> str:
    """What a model calls a vector or a constraint: A[1,2], g_3, x0, f'(x0), or anything else."""
    if match := re.fullmatch(r"([A-Za-z])(?:\[([0-9,*]+)\]|_?([0-9][0-9,]*|\*))", name):
        return subscripted(match[1], cut(match[2] or match[3]))
    if match := re.fullmatch(r"([A-Za-z]'?)\(([^()]+)\)", name):
        return glued(match[1], fenced("(", label(match[2]), ")"))
    return name if re.fullmatch("[A-Za-z]", name) else upright(name)


def subscripted(base: str, index: str) -> str:
    """x with the subscript k, or x[k] if that does not fit. x₁ has its own subscript last."""
    if tagged := re.fullmatch(r"(\\?[A-Za-z]+)_\{(\w+)\}", base):
        base, index = tagged[1], listed([index, tagged[2]])
    whole = f"{{{base}}}_{{{index}}}" if "_{" in base else f"{base}_{{{index}}}"
    return whole if fits(whole) else glued(base, fenced("[", index, "]"))


def raised(base: str, exponent: str) -> str:
    """A base to a power, or pow(base, exponent) if that does not fit."""
    script = f"^{{{exponent}}}"
    if fits(script) and adjoin(base, script):
        return base + script
    return glued(r"\operatorname{pow}", fenced("(", spread(glued(base, ","), exponent), ")"))


def decimal(text: str) -> str:
    """A number as it is typed, with 1e-5 as a power of ten."""
    digits, _, exponent = text.lower().partition("e")
    return spread(cut(digits), exponent and rf"\cdot 10^{{{int(exponent)}}}")


def rational(value: Number) -> str:
    """A fraction if it is short, and otherwise twelve digits."""
    shown = brief(value)
    if "/" not in shown:
        return decimal(shown.removeprefix("≈"))
    top, bottom = shown.removeprefix("-").split("/")
    return ("-" if shown.startswith("-") else "") + rf"\tfrac{{{top}}}{{{bottom}}}"
