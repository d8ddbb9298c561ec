"""The sympy script of an entrywise proof, such as Kim's Lemma 2.

A proof is banded if each repeated term is zero on all but a few entries. Its script is a page long.
Any other needs sums over ranges of symbolic length, which take another page.
"""

from collections.abc import Iterator
from operator import neg
from typing import Any

import sympy
from sympy.concrete.gosper import gosper_sum

from pep.checker.theorems.format1 import Format1, Parameter, Term
from pep.exporting.sympy.text import Names, applied, indented, python_rows, script_heading, template
from pep.language.formulas import ARITHMETIC, Node
from pep.language.printing import Binding, Printer, Row, Text
from pep.language.trees import affine, rewritten, unwrapped

_BANDED = "from sympy import Add, Poly, S, Symbol, Tuple, cancel, expand, fraction, prod, symbols"
_DENSE = """\
from functools import cache, reduce
from itertools import combinations_with_replacement

from sympy import Add, Mul, S, Symbol, Tuple, cancel, denom, diff, expand, factor, prod
from sympy import sqrt, symbols
from sympy.concrete.gosper import gosper_term"""
_OPENING = """
# Two quadratic forms agree in every Hilbert space if they agree on the line, in each entry (i, j).
UNKNOWNS = {unknowns} = symbols("{names}")
a, b, c = symbols("a b c", integer=True, nonnegative=True)
inner, sqnorm, same = lambda u, v: u*v, lambda u: u**2, lambda p, q: at_most(p, q) and at_most(q, p)
nonzero, weight = lambda value: signed(value, {{-1, 1}}), lambda value: signed(value, {{0, 1}})
"""
_MONOTONE = "-inner(x(p) - x(q), g(p) - g(q))"
_RULES = {
    "monotone": _MONOTONE,
    "cocoercive": "-inner(at(p) - at(q), g(p) - g(q))",
    "strongly-monotone": _MONOTONE + " + {step}*{mu}*sqnorm(x(p) - x(q))",
    "convex": "{step}*(f(q) - f(p)) + inner(g(q), x(p) - x(q))",
}
_TESTS = {"==": "same({}, {})", "!=": "not same({}, {})", "<=": "at_most({}, {})"}
_TESTS |= {">": "not at_most({}, {})", ">=": "at_most({1}, {0})", "<": "not at_most({1}, {0})"}
_RESERVED = (
    "h m n p q S UNKNOWNS Poly Symbol nonzero weight total at_most same need signed cancel entries "
    "x_star y_0 g_0 g_i g_j f_star f_0 f_i f_j measure initial bound constant proof identity entry "
    "at share H near"
)
_PLAIN = python_rows("S", {})


def _quotient(show: Printer, node: Node) -> Text:
    top, bottom = node.args
    if bottom.value is not None:
        return _PLAIN["/"](show, node)
    return f"{show(top, Binding.PRODUCT)}/nonzero({show(bottom)})", Binding.PRODUCT


def _power(show: Printer, node: Node) -> Text:
    base, exponent = node.args
    if _is_count(exponent):
        return _PLAIN["^"](show, node)
    return f"signed({show(base)}, {{1}})**{show(exponent, Binding.ATOM)}", Binding.POWER


def _test(show: Printer, node: Node) -> Text:
    return _TESTS[node.op].format(*map(show, node.args)), Binding.CONDITION


class _EntrySpeller:
    """Prints formulas so that the script checks each divisor, root and comparison."""

    def __init__(self) -> None:
        self.name = Names(_RESERVED, kept="NkijxygfAB")
        rows: dict[str, Row] = {
            **dict.fromkeys(_TESTS, _test),
            "/": _quotient,
            "^": _power,
            "star": lambda show, node: ('"*"', Binding.ATOM),
            "item": lambda show, node: applied(node.name, show, *node.args),
            "sqrt": lambda show, node: (f"sqrt(weight({show(node.args[0])}))", Binding.ATOM),
            "sum": self._sum,
        }
        self.show = Printer(python_rows("S", rows), self.name)

    def __call__(self, node: Node, needed: Binding = Binding.CONDITION) -> str:
        return self.show(node, needed)

    def _sum(self, show: Printer, node: Node) -> Text:
        first, last, term = node.args
        return self.total(node.name, first, last, show(term)), Binding.ATOM

    def total(self, index: str, first: Node, last: Node, term: str) -> str:
        return f"total(lambda {self.name(index)}: {term}, {self(first)}, {self(last)})"

    def term(self, term: Term) -> str:
        square = term.body.kind == "vector"
        text = f"sqnorm({self(term.body)})" if square else self(term.body, Binding.POWER)
        text = text if term.weight.value == 1 else f"weight({self(term.weight)})*{text}"
        for index, first, last in reversed(term.ranges):
            text = self.total(index, first, last, text)
        return f"{'-' if square else '+'} {text}"

    def symbolic(self, node: Node) -> Any:
        """A rational formula in sympy, or None."""
        if node.value is not None:
            return sympy.Rational(int(node.value.p), int(node.value.q))
        if node.op == "name":
            return sympy.Symbol(self.name(node.name))
        operations: dict[str, Any] = {**ARITHMETIC, "negative": neg, "let": sympy.S, "^": pow}
        if node.op not in operations or (node.op == "^" and not _is_count(node.args[1])):
            return None
        parts = list(map(self.symbolic, node.args))
        return None if any(part is None for part in parts) else operations[node.op](*parts)

    def column(self, below: Node) -> str | None:
        """A closed form for h[k+1,k] + … + h[n,k], which the script proves by induction."""
        if (term := self.symbolic(below)) is None or term.has(sympy.zoo, sympy.nan):
            return None
        i, k, n = sympy.symbols("i k n")
        if (found := gosper_sum(term, (i, k + 1, n)) if term != 0 else term) is None:
            return None
        top, bottom = sympy.fraction(sympy.factor(found))
        return f"({top})/nonzero({bottom})" if top.is_Add else f"{top}/nonzero({bottom})"


def _is_count(node: Node) -> bool:
    return node.value is not None and node.value.q == 1 and node.value >= 0


def _unguarded(node: Node) -> Node:
    return node.args[0] if node.op == "provided" else node


def _band(theorem: Format1) -> set[int] | None:
    """The s for which a repeated term n can reach the entries of g[n − s], if it is banded."""
    terms, shifts = theorem.stages["entrywise"].terms, set[int]()
    assert theorem.h is not None
    formulas = [*theorem.h, theorem.bound, theorem.stages["entrywise"].initial]
    formulas += [*filter(None, [theorem.method]), *(n for t in terms for n in (t.weight, t.body))]
    for node in (node for formula in formulas for node in formula.walk()):
        if node.op in ("sum", "sqrt") or (node.op == "^" and not _is_count(node.args[1])):
            return None
    plain = theorem.setting.class_ == "monotone" and theorem.setting.initial == "distance"
    if not plain or not all(map(_is_positive, theorem.parameters)):
        return None
    for term in (term for term in terms if term.ranges):
        if len(term.ranges) > 1 or (body := unwrapped(term.body)).kind != "inequality":
            return None
        for index in (index for index in body.args if index.op != "star"):
            if (parts := affine(rewritten(index, _unguarded))) is None:
                return None
            shifts.add(-parts.pop("", 0))
            if parts != {term.ranges[0][0]: 1}:
                return None
    return shifts


def entrywise_script(theorem: Format1, words: str) -> str:
    """The script, under the theorem in `words`."""
    assert theorem.h is not None
    text = _EntrySpeller()
    column = text.column(theorem.h[1])
    band = None if column is None else _band(theorem)
    body = [*_method(theorem, text, column), *_proof(theorem, text, band)]
    source = "\n".join(body)
    unknowns = ["x_star", "y_0", *["g_0"] * ("g_0" in source), "g_i", "g_j"]
    unknowns += ["f_star", "f_0", "f_i", "f_j"] * (theorem.setting.class_ == "convex")
    first = ['"""The method, the class, the claim and the proof, where every other g is zero."""']
    first += [f"if not at_most({theorem.first_N}, N):", "    return"] * (theorem.first_N > 1)
    lines = ["def theorem(i, j, N):", *indented(first)]
    if all(map(_is_positive, theorem.parameters)):
        used = [p.name for p in theorem.parameters if text.name(p.name) in source]
        lines += indented(f'{text.name(p)} = Symbol("{p}\'", positive=True)' for p in used)
    else:
        names = ", ".join(text.name(p.name) for p in theorem.parameters)
        for depth, parameter in enumerate(theorem.parameters, 1):
            lines += indented(_pieces(parameter, text), depth)
        lines += indented([f"identity(i, j, N, {names})"], len(theorem.parameters) + 1)
        lines += ["", f"def identity(i, j, N, {names}):"]
    opening = _OPENING.format(unknowns=", ".join(unknowns), names=" ".join(unknowns))
    imports, kernel = (_DENSE, "dense.py") if band is None else (_BANDED, "banded.py")
    rest = "".join(map(template, ("cases.py", kernel, "entries.py")))
    return "\n".join([*script_heading(words), imports, opening, *lines, *indented(body), "", rest])


def _method(theorem: Format1, text: _EntrySpeller, column: str | None) -> Iterator[str]:
    assert theorem.h is not None
    setting, (diagonal, below) = theorem.setting, theorem.h
    first, forward = int(setting.initial == "distance"), setting.info.oracle == "forward"
    yield f"h = lambda i, k: ({text(diagonal, Binding.SUM)} if same(i, k) else {text(below)})"
    if column is None:
        yield "H = lambda n, k: total(lambda m: h(m, k), k, n)"
    else:
        yield "# H(n, k) is h(k, k) + ... + h(n, k), by induction on n."
        yield f"H = lambda n, k: (h(k, k) + {column} if at_most(k, n) else 0)".replace("+ -", "- ")
        yield "if at_most(j, N - 1):"
        yield '    need(cancel(H(j, i) - H(j - 1, i) - h(j, i)) == 0, "H is not the sum of h")'
    yield "def g(n):"
    yield f'    need(n == "*" or at_most({first}, n) and at_most(n, N), f"there is no g[{{n}}]")'
    start = "" if first else f"{'g(1)' if forward else 'g_0'} if same(n, 0) else "
    chosen = "{0}_i if same(n, i) else {0}_j if same(n, j) else 0"
    yield f'    return S(0 if n == "*" else {start}{chosen.format("g")})'
    if setting.class_ == "convex":
        yield "def f(n):"
        yield "    g(n)"
        yield f'    return S(f_star if n == "*" else f_0 if same(n, 0) else {chosen.format("f")})'
    yield "y = lambda n: y_0 - sum(H(n, k)*g(k) for k in {i, j})"
    yield 'x = lambda n: x_star if n == "*" else y_0 if at_most(n, 0) else y(n - 1) - g(n)'
    if theorem.method:
        yield "for k in (k for k in {i, j} if at_most(k, N - 1)):"
        yield f'    need(cancel(y(k) - ({text(theorem.method)})) == 0, "h is another method")'
    if forward:
        yield 'at = lambda n: y_0 - g(0) if n != "*" and same(n, 0) else x(n)'
    rule = _RULES[setting.class_].format(step=text.name(theorem.step), mu=text.name("mu"))
    yield f"# The class is {setting.class_}: A and B are at most 0."
    yield f'A, B = (lambda p, q: {rule}, lambda q: A("*", q))'


def _proof(theorem: Format1, text: _EntrySpeller, band: set[int] | None) -> Iterator[str]:
    stage = theorem.stages["entrywise"]
    if band is not None and any(term.ranges for term in stage.terms):
        near = (f"{n} {'+-'[s < 0]} {abs(s)}" if s else n for n in "ij" for s in sorted(band))
        yield "# A(p, q) is zero unless p or q is i or j, so only these terms of a sum are left."
        yield "total = lambda term, first, last: sum("
        inside = "at_most(first, n) and at_most(n, last)"
        yield f"    term(n) for n in {{{', '.join(near)}}} if {inside})"
    yield f"measure, initial = {text(theorem.measure)}, {text(theorem.initial)}"
    yield f"bound, constant = ({text(theorem.bound)}, weight({text(stage.initial)}))"
    yield "weight(bound - constant)"
    yield "proof = (constant*initial"
    yield from (f"         {text.term(term)}" for term in stage.terms[:-1])
    yield f"         {''.join(map(text.term, stage.terms[-1:]))})"
    dense = "entries(measure - proof).values()"
    yield f"for entry in {dense if band is None else 'Poly(measure - proof, *UNKNOWNS).coeffs()'}:"
    yield '    need(cancel(entry) == 0, f"the two sides differ at (i, j, N) = {i, j, N}")'


def _is_positive(parameter: Parameter) -> bool:
    return parameter.low.value == 0 and parameter.high is None and not parameter.closed[0]


def _pieces(parameter: Parameter, text: _EntrySpeller) -> Iterator[str]:
    """A loop over the ends of a range that it includes, and over what is between."""
    name, low = text.name(parameter.name), f"S({text(parameter.low)})"
    if parameter.high is parameter.low:
        yield f"for {name} in [{low}]:"
        return
    yield f'share = Symbol("{parameter.name} share", positive=True)'
    high = f"S({text(parameter.high)})" if parameter.high else ""
    inside = f"({low} + {high}*share)/(1 + share)" if high else f"{low} + share"
    values = [*[low] * parameter.closed[0], inside, *[high] * parameter.closed[1]]
    yield f"for {name} in [{', '.join(values)}]:"
