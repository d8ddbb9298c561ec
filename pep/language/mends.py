"""What to write instead, for the slips that people make in a method's formulas."""

import json
import re
from collections.abc import Collection, Iterable, Mapping

from pep.language.lacking import BACKTRACKING
from pep.language.steps import STEPS

_ARGUMENTS = {
    "sqnorm": "Write sqnorm(v), with a vector v",
    "inner": "Write inner(u, v), with two vectors",
    "/": "Divide by a number",
    "min": "Write min(j, first, last, …), or min(a, b) with two numbers",
}
_NOT_LINEAR = "A form can only be added, and multiplied by numbers: bound sqnorm(v), not its root"
_NOT_LATEX = "Formulas are not LaTeX: write beta or β, and k/(k+3)"
_ESCAPED = re.compile(
    r"(?<!\\)\\(?:nabla|n(?:u|eq?)(?! *\[)|t(?:au|heta|imes|ext[a-z]*|op|ilde|frac)"
    r"|r(?:ho|ight|angle|Vert)|[bf][a-z]+)(?![A-Za-z])"
)
"""The commands of LaTeX whose start TOML and Python read as an escape, such as \\t for a tab."""
_SUBSCRIPT = re.compile("[₀-ₜᵢⱼ]")
_INDEX = "Write an index in square brackets, as in x[0] or x[k+1]"
_TOKENS = {
    "=": "Write one definition on each line",
    ";": "Write one definition on each line",
    "for": "Leave this out: a line in k holds for every k ≥ 0",
    "<=": "Leave out the bound: initial is what is at most R², and other conditions go in require",
    "[": "Group with round brackets",
    "{": "Group with round brackets",
    "|": "Write sqnorm(v) for a squared norm, and abs(a) for a number",
    "‖": "Write sqnorm(v) for a squared norm",
    "\b": _NOT_LATEX,
    "\f": _NOT_LATEX,
    "\\": _NOT_LATEX,
    "√": "Write sqrt(a)",
    "∇": "Write grad(f, x)",
    "∂": "Write grad(f, x) for a subgradient",
    "'": "Write grad(f, x) for a derivative, and inner(u, v) for u'v",
    "′": "Write grad(f, x) for a derivative",
    "ᵀ": "Write inner(u, v), or transpose(A, u) for a linear operator",
    "@": "Write inner(u, v), or A(x) for an operator",
    "_": _INDEX,
    "$": _NOT_LATEX,
    "%": "A comment starts with #, and a remainder is mod(a, b)",
    "<": "Write inner(u, v) for an inner product, and <= in a condition",
}
_PROJECTION = 'A projection is prox(C, x, 1), with C = { class = "indicator" } under [oracles]'
_NAMES = {
    "k": "Only require, and a line that defines a[k] or a[k+1], have k. The last iterate is x[N]",
    "n": "The number of iterations is N",
    "norm": "Write sqnorm(v), the squared norm",
    "dot": "Write inner(u, v)",
    "proj": _PROJECTION,
    "project": _PROJECTION,
}
KEYS = {
    "N": "leave it out, and give it as in -N 10.",
    "format": "a method file has none, and a theorem with [oracles] has format = 2.",
}
"""What to do about a key that a method file does not have."""
GROWTH_FROM_BELOW = (
    "quadratic-growth is the upper bound f(x) − f* ≤ (L/2)·dist(x, argmin f)², so it has L and no "
    "mu. There is no class for growth from below. The nearest are smooth-polyak-lojasiewicz and "
    "restricted-secant, which imply it; or state it in require, as in "
    '"f(x[k]) - f(x[*]) >= mu/2*sqnorm(x[k] - x[*])".'
)
KINDS = {
    "form": "Write one such as sqnorm(x[N] - x[*]) or f(x[N]) - f(x[*])",
    "vector": "Write a sum of multiples of points and of the oracles' answers",
    "number": "Use only k, N, parameters and sequences of numbers here",
}
"""What to write where a formula of this kind is wanted."""


def for_operands(op: str, kinds: Collection[str]) -> str:
    """The mend for an operation on the wrong kinds."""
    if op in _ARGUMENTS:
        return _ARGUMENTS[op]
    if op in STEPS and STEPS[op].has_length:
        words = STEPS[op].words.items()
        calls = (f"{word}({'f' if sort == 'function' else 'A'}, x, step)" for sort, word in words)
        return f"Write {' or '.join(calls)}, with a vector x and a number step"
    if op in ("value", "grad", "transpose", *STEPS):
        return "An oracle is called at a vector. Check the line that starts this sequence"
    if op in ("+", "-", "if"):
        if {"vector", "form"} <= set(kinds):
            return "f(x) is a function's value; its gradient is grad(f, x)"
        return "Multiply the number by a vector, or check the line that starts the sequence"
    if "form" in kinds:
        return _NOT_LINEAR
    return "Use a number here, or write inner(u, v) or sqnorm(v) for a product of vectors"


def for_token(token: str, before: str, wanted: str) -> str:
    """The mend for a token that the grammar does not expect, if one is known."""
    if wanted == "'['":
        return f"{before} has an index: write {before}[k], {before}[N] or {before}[*]"
    if wanted == "','" and token == ")":
        return "An argument is missing, as the step is in prox(f, x) for prox(f, x, step)"
    if token == "," and before.isdigit():
        return "Write a decimal with a point"
    if _SUBSCRIPT.fullmatch(token):
        return _INDEX
    if re.fullmatch("[¼-¾⅐-⅞]", token):
        return "Write a mixed number as one fraction, such as 5/2"
    if re.fullmatch("[¹²³⁰-ⁿ]", token):
        return "Write this power with ^ and brackets, as in (a^2)^3 or a^(2*k)"
    if token == "=" and not before:
        return "A definition has a single ="
    return _TOKENS.get(token, "")


def for_name(name: str, after: str, sequences: Collection[str]) -> str:
    """The mend for an unknown name. `after` is the token that follows it."""
    if name in _NAMES:
        return _NAMES[name]
    if name in ("distance", "value", "gradient", "residual"):
        return "In a file, write the formula, such as sqnorm(x[N] - x[*])"
    if (glued := re.fullmatch(r"(.+?)(?:_(\w*)|([0-9]+|[kN]))", name)) and glued[1] in sequences:
        return f"Write an index in square brackets, as in {glued[1]}[{glued[2] or glued[3] or 'k'}]"
    if after == "[":
        return f"Check its spelling, or define it by a line {name}[k+1] = …"
    if after == "(":
        return "Check its spelling, or declare it under [oracles]"
    return "Check its spelling, or define it under [parameters], above any parameter that uses it"


def for_left_side(left: str) -> str:
    """The mend for a line of `method` that starts with this."""
    if "\\" in left:
        return f"{_NOT_LATEX}."
    if re.fullmatch(r"\w+\s*\[[^]]*\]\s*[-+*/]", left):
        return "Write the whole right side, with a plain = before it."
    if re.match(r"\w+\s*\[[^]]*\]\s*,", left):
        return "Write one definition on each line."
    if re.match(r"\w+\s*\[[^]]*\]\s*(?:<|->|→|∈|:.)", left):
        return "Write = between the two sides."
    if re.match(r"(?:while|until|if)\b.*\(", left, re.IGNORECASE):
        return f"{BACKTRACKING[0].upper()}{BACKTRACKING[1:]}."
    if re.match(r"(?:for|while|end|repeat)\b", left, re.IGNORECASE):
        return f"{_TOKENS['for']}."
    if left.startswith(("%", "//")):
        return "A comment starts with #."
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", left):
        return "A constant goes under [parameters], and any other name needs an index."
    if re.fullmatch(r"\w+\s*\[\s*-\s*\d+\s*\]", left):
        return (
            "A negative index reads as 0. For another value, use if(k == 0, …, …) where it is read."
        )
    if re.fullmatch(r"\w+\s*\[\s*[a-jl-z]\b.*", left):
        return "The counter is called k."
    if re.match(r"\w+\s*[_^{(]|\w+_", left) or _SUBSCRIPT.search(left):
        return "Write the index in square brackets."
    return ""


def for_toml(error: str, line: str) -> str:
    """The mend for a complaint of the TOML reader about this line."""
    outside = re.sub(r""""[^"]*"|'[^']*'|#.*""", "", line)
    if "'\\'" in error or "hex value" in error:
        return _NOT_LATEX
    if line.lstrip().startswith("```"):
        return "Leave out the lines of ``` around it"
    if re.search("overwrite|twice|Duplicate|mutate|redefine", error):
        return "A key or a table is given twice. Keep one"
    if "Unterminated" in error or error.startswith("Expected \"'"):
        return "A quote is opened and never closed"
    if re.search(r"Illegal character '\\n'|invalid character '\\n'", error):
        return 'Close the quote on this line, or put several lines between two lines of """'
    if re.match(r"\s*[\w.]+\s*:", line) or re.search(r"[{,]\s*\w*\s*:", outside):
        return "Write = between a key and its value, not a colon"
    if re.search(r"=\s*-?\d+,\d", outside):
        return "Write a decimal with a point"
    if re.search(r"=\s*-?(?:\.\d|\d+\.(?!\d))", outside):
        return "A decimal needs a digit on each side of its point, as in 0.5"
    if outside.count("{") > outside.count("}") or re.search(r",\s*}", outside):
        return "A table in braces is closed on its own line, with no comma before the }"
    if re.search(r"(?:^|\s)(?:%|//)|;\s*$", outside):
        return "A comment starts with #, and no line ends with a semicolon"
    if "Unclosed" in error and not re.search(r"[-+*/^(]", outside):
        return "Put a comma between two entries, and close the bracket"
    return (
        'Names, formulas and fractions go in quotes, as in step = "1/2", and the method between '
        'two lines of """'
    )


def escaped_latex(formulas: object) -> tuple[str, str] | None:
    """A command of LaTeX that has lost its first letter to an escape, and the mend for it."""
    text = json.dumps(formulas, default=str)  # which spells each escape again
    uncommented = re.sub(r'#.*?(?=\\n|")', "", text)
    found = _ESCAPED.search(uncommented)
    return (found[0], _NOT_LATEX) if found else None


def mentioned(entry: object, names: Iterable[str]) -> list[str]:
    """Those of some names that a parameter's value or range has in it."""
    formulas = entry.values() if isinstance(entry, dict) else [entry]
    words = re.findall(r"(?<![\w.])[A-Za-z]\w*", " ".join(map(str, formulas)))
    return [name for name in names if name in words]


def for_order(name: str, parameters: Mapping[str, object]) -> str | None:
    """What is wrong with a parameter's range that speaks of itself or of a later one."""
    entry, names = parameters[name], list(parameters)
    later = mentioned(entry, names[names.index(name) :]) if isinstance(entry, dict) else []
    if name in later:
        return f"the range of {name} is circular: it is in terms of {name} itself"
    for other in later:
        reached = [other]
        for each in reached:  # the list grows
            reached += [new for new in mentioned(parameters[each], names) if new not in reached]
        if name in reached:
            return (
                f"the ranges of {name} and {other} are circular: each is in terms of the other. "
                "State the relation in the later one only"
            )
    return f"{name} is in terms of {later[0]}, so move {later[0]} above it" if later else None
