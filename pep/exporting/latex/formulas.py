"""LaTeX's table for the printer of formulas.

A fraction, a root or a list of cases that is too large for a line is written along the line
instead, much as its file has it: a·(b)⁻¹, sqrt(a), if(condition, a, b).
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from pep.exporting.latex.layout import BREAK, WIDE, fenced, fits, glued, listed, spread
from pep.exporting.latex.names import spellings
from pep.exporting.latex.notation import decimal, raised, subscripted, symbol, upright
from pep.language.choices import CHOICES
from pep.language.definitions import MethodFile
from pep.language.formulas import NUMERIC_OPS, Kind, Node, constant
from pep.language.meanings import has_gradients
from pep.language.printing import Binding, Printer, Row, Text
from pep.language.steps import STEPS
from pep.language.trees import divergence, named, summands

_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}


class _Latex(Printer):
    def bracketed(self, text: str) -> str:
        return fenced("(", text, ")")


def printer(name: Callable[[str], str] = symbol) -> Printer:
    """The printer of formulas that call no oracle."""
    return _Latex(_ROWS, name)


def printer_of(method: MethodFile) -> Printer:
    """The printer of a method's formulas."""
    names = spellings(method)
    oracles = [*method.written.oracles.values(), *method.oracles.values()]
    smooth = {o.name for o in oracles if has_gradients(o)}
    operators = {oracle.name for oracle in oracles if oracle.sort != "function"}
    rows = _ROWS | {
        "grad": _answer(smooth),
        "-": _difference(r"\mathcal{D}" if "D" in names else "D"),
    }
    return _Latex(rows, lambda name: names.get(name) or symbol(name), operators)


def free_indices(node: Node) -> set[str]:
    """The indices, other than N, on which a formula depends."""
    if (node.op, node.kind) == ("name", "index"):
        return {node.name} - {"N"}
    found = [free_indices(arg) for arg in node.args]
    if node.op in ("sum", "min", "over", "table"):
        found[-1] -= {node.name}
    return set().union(*found)


def with_indices(node: Node) -> Node:
    """An abbreviation that depends on k, as the item k of a sequence. Any other node as it is."""
    if node.op != "let" or not (letters := sorted(free_indices(node))):
        return node
    return Node("item", node.kind, tuple(named(letter, "index") for letter in letters), node.name)


def as_divergence(node: Node) -> tuple[str, Node, Node] | None:
    """h, u and x, if a formula is Bregman's D_h(u, x)."""
    if node.op != "-" or node.args[0].op != "-":
        return None
    first, second = node.args[0].args
    if not first.op == second.op == "value":
        return None
    parts = first.name, first.args[0], second.args[0]
    return parts if node == divergence(*parts) else None


def literal(latex: str, kind: Kind = "number") -> Node:
    """A symbol that only the page has, such as the potential's, as a leaf of a formula."""
    return Node("literal", kind, name=latex)


def joined(left: str, sign: str, right: str) -> str:
    """A sum, a difference or a relation. A line may end before the sign."""
    return spread(left, glued(f"{sign} ", right))


def product(left: str, right: str) -> str:
    """Two factors, with a dot between them wherever a space could be misread."""
    whole = rf"{left}\,{right}"
    unclear = r"\mathrm" in left or right.startswith((*"0123456789.", r"\frac", r"\mathrm"))
    return whole if fits(whole) and not unclear else joined(left, r"\cdot", right)


def applied(head: str, *arguments: str) -> str:
    """A function at its arguments."""
    return glued(head, fenced("(", listed(arguments), ")"))


def square(vector: str) -> str:
    """The square of a norm. After its bar, TeX would set a sign as a subtraction."""
    vector = "{-}" + vector[1:] if vector.startswith("-") else vector
    return fenced(r"\|", vector, r"\|", "^2")


def inner(left: str, right: str) -> str:
    """An inner product."""
    return fenced(r"\langle", listed([left, right]), r"\rangle")


def summand(show: Printer, node: Node) -> str:
    """What follows a sign or a Σ. Another Σ needs no brackets there."""
    is_mean = node.op == "/" and node.args[0].op in ("sum", "over")
    return show(node, Binding.SUM if is_mean or node.op in ("sum", "min") else Binding.PRODUCT)


def _atom(write: Callable[..., str], binding: Binding = Binding.ATOM) -> Row:
    """The row of an operation whose arguments need no brackets."""
    return lambda show, node: (write(*map(show, node.args)), binding)


def _function(word: str) -> Row:
    """word(arguments), after the letter that the node names, if any."""

    def row(show: Printer, node: Node) -> Text:
        first = [show.name(node.name)] if node.name else []
        return applied(rf"\operatorname{{{word}}}", *first, *map(show, node.args)), Binding.POWER

    return row


def _relation(sign: str) -> Row:
    return _atom(lambda left, right: joined(left, sign, right), Binding.CONDITION)


def _number(show: Printer, node: Node) -> Text:
    """A constant keeps the form that it was given: (1/3)^100 and 0.25 are not multiplied out."""
    value = node.value
    if node.args:
        return show.rows[node.op](show, node)
    if value < 0:
        return show.spelt(-constant(-value))
    typed = node.text.lower()
    if "." not in typed and "e" not in typed:
        if value.q != 1:
            return show.spelt(constant(value.p) / constant(value.q))
        typed = str(value)
    text = decimal(typed)
    return text, Binding.PRODUCT if BREAK in text or "e" in typed else Binding.ATOM


def _name(show: Printer, node: Node) -> Text:
    return show.name(node.name), Binding.ATOM


def _item(show: Printer, node: Node) -> Text:
    return subscripted(show.name(node.name), listed(map(show, node.args))), Binding.ATOM


def _abbreviation(show: Printer, node: Node) -> Text:
    own = with_indices(node)
    return _item(show, own) if own.op == "item" else _name(show, own)


def _negative(show: Printer, node: Node) -> Text:
    return glued("-", summand(show, node.args[0])), Binding.SUM


def _sum(show: Printer, node: Node) -> Text:
    first, second = node.args
    return joined(show(first), node.op, summand(show, second)), Binding.SUM


def _difference(letter: str) -> Row:
    """A divergence is written with this letter."""

    def row(show: Printer, node: Node) -> Text:
        if not (parts := as_divergence(node)):
            return _sum(show, node)
        h, u, x = parts
        return applied(subscripted(letter, show.name(h)), show(u), show(x)), Binding.POWER

    return row


def _product(show: Printer, node: Node) -> Text:
    first, second = node.args
    binding = Binding.SUM if first.op == "negative" else Binding.PRODUCT
    return product(show(first, binding), show(second, Binding.PRODUCT)), binding


def _quotient(show: Printer, node: Node) -> Text:
    """A vector, a form or a sum stands after the fraction, and not on top of it."""
    whole, divisor = node.args
    if whole.op in ("sum", "over"):
        return spread(show(1 / divisor, Binding.PRODUCT), show(whole)), Binding.SUM
    if whole.kind in ("vector", "form"):
        has_weight = whole.op == "*" and whole.args[0].kind in ("number", "index")
        weight, rest = whole.args if has_weight else (constant(1), whole)
        return _product(show, weight / divisor * rest)
    (top, binding), bottom = show.spelt(node.args[0]), show(node.args[1])
    fraction = rf"\frac{{{top}}}{{{bottom}}}"
    if fits(fraction, WIDE):
        return fraction, Binding.PRODUCT
    factor = top if binding >= Binding.PRODUCT else show.bracketed(top)
    return product(factor, fenced("(", bottom, ")", "^{-1}")), Binding.PRODUCT


def _power(show: Printer, node: Node) -> Text:
    base, exponent = node.args
    return raised(show(base, Binding.ATOM), show(exponent)), Binding.POWER


def _root(body: str) -> str:
    root = rf"\sqrt{{{body}}}"
    return root if fits(root, WIDE) else applied(r"\operatorname{sqrt}", body)


def _cases(condition: str, then: str, otherwise: str) -> str:
    rows = rf"{then} & \text{{if }} {condition} \\ {otherwise} & \text{{otherwise}}"
    cases = rf"\left\{{{{\begin{{array}}{{ll}} {rows} \end{{array}}}}\right\}}"
    return cases if fits(cases, WIDE) else applied(r"\operatorname{if}", condition, then, otherwise)


def _series(show: Printer, node: Node) -> Text:
    index, first, last = show.name(node.name), show(node.args[0]), show(node.args[1])
    body = summand(show, node.args[2])
    head = rf"\sum_{{{index}={first}}}^{{{last}}} "
    if node.op == "min":
        head = rf"\min_{{{first} \le {index} \le {last}}} "
    if fits(head):
        return glued(head, body), Binding.SUM
    return applied(rf"\operatorname{{{node.op}}}", index, first, last, body), Binding.SUM


def _value(show: Printer, node: Node) -> Text:
    return applied(show.name(node.name), show(node.args[0])), Binding.POWER


def _infimum(show: Printer, node: Node) -> Text:
    first, *others = map(show.name, summands(node))
    terms = fenced("(", " + ".join([first, *others]), ")") if others else first
    return glued(r"\inf ", terms), Binding.PRODUCT


def _transpose(show: Printer, node: Node) -> Text:
    return applied(glued(show.name(node.name), r"{}^{\top}"), show(node.args[0])), Binding.POWER


def _answer(smooth: Collection[str]) -> Row:
    """A(x) for an operator, ∇f(x) for a smooth function, and the subgradient f'(x) for another."""

    def row(show: Printer, node: Node) -> Text:
        head = show.name(node.name)
        if node.name not in show.operators:
            head = glued(r"\nabla ", head) if node.name in smooth else glued(head, "'")
        return applied(head, show(node.args[0])), Binding.POWER

    return row


def _step(show: Printer, node: Node) -> Text:
    step, oracle = STEPS[node.op], show.name(node.name)
    if step.has_length and node.args[1].value != 1:
        oracle = product(show(node.args[1], Binding.PRODUCT), oracle)
    head = step.latex["operator" if node.name in show.operators else "function"]
    return applied(subscripted(head, oracle), show(node.args[0])), Binding.POWER


def _choice(show: Printer, node: Node) -> Text:
    oracle = [show.name(node.name)] if node.name else []
    return applied(upright(node.op), *oracle, *map(show, node.args)), Binding.POWER


def _term(show: Printer, node: Node) -> Text:
    """The call, with the term's index under its oracle."""
    asked, which = node.args
    name = subscripted(show.name(asked.name), show(which))

    def own(other: str) -> str:
        return f"{{{name}}}" if other == asked.name else show.name(other)

    arguments = tuple(literal(show(arg), arg.kind) for arg in asked.args)
    return replace(show, name=own).spelt(replace(asked, args=arguments))


def _partial(show: Printer, node: Node) -> Text:
    head = glued(subscripted(r"\nabla", show(node.args[1])), show.name(node.name))
    return applied(head, show(node.args[0])), Binding.POWER


def _entry(show: Printer, node: Node) -> Text:
    whole, which = node.args
    return subscripted(show.name(whole.name), listed(map(show, (*whole.args, which)))), Binding.ATOM


def _over(show: Printer, node: Node) -> Text:
    return _series(show, replace(node, op="sum", args=(constant(1), *node.args)))


_ROWS: dict[str, Row] = {
    "uniform": _atom(
        lambda n: glued(
            r"\operatorname{Uniform}", fenced(r"\{", listed(["1", r"\ldots", n]), r"\}")
        )
    ),
    "coin": _function("Bernoulli"),
    "term": _term,
    "partial": _partial,
    "entry": _entry,
    "over": _over,
    "table": lambda show, node: show.spelt(node.args[0]),
    "within": lambda show, node: show.spelt(node.args[0]),
    **{op: _function(op) for op in NUMERIC_OPS},
    **{op: _relation(sign) for op, sign in _RELATIONS.items()},
    **dict.fromkeys(STEPS, _step),
    **dict.fromkeys(CHOICES, _choice),
    "oracle": _name,
    "number": _number,
    "name": _name,
    "let": _abbreviation,
    "literal": lambda show, node: (node.name, Binding.ATOM),
    "star": _atom(lambda: "*"),
    "origin": _atom(lambda: "0"),
    "provided": lambda show, node: show.spelt(node.args[0]),
    "pi": _atom(lambda: r"\pi"),
    "item": _item,
    "negative": _negative,
    "+": _sum,
    "-": _sum,
    "*": _product,
    "/": _quotient,
    "^": _power,
    "power": _power,
    "sqrt": _atom(_root, Binding.POWER),
    "sqnorm": _atom(square, Binding.POWER),
    "inner": _atom(inner),
    "abs": _atom(lambda body: fenced("|", body, "|")),
    "floor": _atom(lambda body: fenced(r"\lfloor", body, r"\rfloor")),
    "least": _function("min"),
    "if": _atom(_cases),
    "sum": _series,
    "min": _series,
    "value": _value,
    "infimum": _infimum,
    "transpose": _transpose,
}
