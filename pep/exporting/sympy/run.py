"""The sympy script of a cycle, or of a growing run whose steps are all alike."""

from collections.abc import Iterator

from pep.algebra.ratios import Undecided
from pep.checker.fields import Field
from pep.checker.runs.cycles import entry_of
from pep.checker.runs.steady import Steady, steady
from pep.checker.runs.wording import statement
from pep.exporting.refusals import NotCovered, OtherKind
from pep.exporting.sympy.text import Names, applied, indented, python_rows, script_heading, template
from pep.language.definitions import MethodFile, Oracle
from pep.language.formulas import COMPARISONS, Node
from pep.language.parsing import Scope, parse
from pep.language.printing import Binding, Printer, Row, Text
from pep.language.reading import read_document
from pep.language.rules import describe

_IMPORTS = """\
from functools import cache
from itertools import count, permutations
from operator import sub

from sympy import Matrix, Pow, diag, expand, eye, hessian, radsimp, sqrt, symbols
from sympy import S as Q
"""
_RESERVED = (
    "Q vector Sampled Linear cache tidy sign sqrt inner sqnorm maximum LENGTH rules lines initial "
    "solution measure run ENTRY MEMORY"
)
_PARTS = ("prox", "grad", "value")
"""The calls that give a sample's point, its answer and its value."""


def _comparison(show: Printer, node: Node) -> Text:
    left, right = show(node.args[0], Binding.SUM), show(node.args[1], Binding.ATOM)
    return f"sign({left} - {right}) {node.op} 0", Binding.CONDITION


def _item(show: Printer, node: Node) -> Text:
    if node.args[0].op == "star":
        return "vector()", Binding.ATOM
    return applied(show.name(node.name), show, *node.args)


def _call(show: Printer, node: Node) -> Text:
    sample, _ = applied(f"{show.name(node.name)}.at", show, *node.args)
    return f"{sample}[{_PARTS.index(node.op)}]", Binding.ATOM


def _value_in_a_rule(show: Printer, node: Node) -> Text:
    return f"f{node.args[0].name}", Binding.ATOM


class _RunSpeller:
    def __init__(self) -> None:
        self.name = Names(_RESERVED)
        rows: dict[str, Row] = {"item": _item, **dict.fromkeys(_PARTS, _call)}
        rows |= dict.fromkeys(COMPARISONS, _comparison)
        self.show = Printer(python_rows("Q", rows), self.name)
        self.dimension = 1
        """The most coordinates that a vector has had."""

    def __call__(self, node: Node) -> str:
        return self.show(node)

    def vector(self, node: Node) -> str:
        return "vector()" if node.value is not None else self(node)

    def entry(self, given: Field | None) -> str:
        if given is None:
            return "0"
        return self(
            parse(
                given.value if type(given.value) is int else given.text(4000), Scope(), given.place
            )
        )

    def entries(self, given: Field) -> str:
        self.dimension = max(self.dimension, len(given.items()))
        return ", ".join(map(self.entry, given.items()))


def run_script(document: Field) -> tuple[str, str]:
    """The script, and in words what it shows. Our checker has read the document."""
    kind = "cycle" if document.get("cycle") else "growth"
    if (claim := document.get(kind)) is None or claim.get("potential"):
        raise OtherKind("of the runs, only a cycle and growth with steps all alike are replayed")
    method, text = read_document(document.value, document.place.rstrip(":")), _RunSpeller()
    try:
        steps = steady(method)
    except Undecided as error:
        raise NotCovered(str(error)) from None
    body = [
        f"{text.name(n)} = Q({text(p.value)})"
        for n, p in method.parameters.items()
        if isinstance(p.value, Node)
    ]
    body += [line for oracle in method.oracles.values() for line in _member(oracle, claim, text)]
    names = ", ".join(map(text.name, steps.lines))
    parts = [f"sequences=[{names}]", "solution=solution", "measure=measure"]
    if claim.get("start") is not None:
        body += _from_start(method, steps, claim, text)
        parts.append("initial=initial")
    if kind == "cycle" and claim.get("start") is not None:
        # The run is evaluated before the cycle's items take over the names.
        body.append(f"run = [[item(ENTRY + at) for at in range(MEMORY)] for item in [{names}]]")
        parts.append("run=run")
    if kind == "cycle":
        body += _cycle(steps, claim, text)
        parts.append("lines=lines")
        numbers = f"LENGTH, ENTRY, MEMORY = {claim['length'].value}, "
        numbers += f"{entry_of(claim, steps)}, {steps.memory}"
    else:
        numbers = f"FACTOR = Q({text.entry(claim['factor'])})\n"
        numbers += f"FIRST, MEMORY, LAG = {steps.first}, {steps.memory}, {steps.lag}"
    body.append(f"solution = [{', '.join(map(text, method.solution))}]")
    body.append(f"measure = lambda N: ({text(method.measure)})")
    body.append(f"return dict({', '.join(parts)})")
    words = "in absolute value, " * (kind == "growth") + statement(method, kind, claim)
    lines = [*script_heading(words), _IMPORTS, f"DIMENSION = {text.dimension}", numbers, "", ""]
    lines += [
        "def statement():",
        *indented(body),
        "",
        "",
        template("run.py"),
    ]
    return "\n".join(lines), words


def _member(oracle: Oracle, claim: Field, text: _RunSpeller) -> Iterator[str]:
    names = Names("Q inner sqnorm sqrt fp fq", kept="puqv")
    show = Printer(python_rows("Q", {"value": _value_in_a_rule}), names)
    given = "".join(f", {names(name)}=Q({text(node)})" for name, node in oracle.constants.items())
    sides = []
    for rule in describe(oracle).rules.values():
        sides.append(f"{show(rule.left)}, {show(rule.right)}")
        if rule.equality:
            sides.append(f"{show(rule.right)}, {show(rule.left)}")
    if not sides:
        raise NotCovered(f"the class of {oracle.name} has no inequality on pairs")
    yield f"rules = [{', '.join(f'lambda p, u, fp, q, v, fq{given}: ({each})' for each in sides)}]"
    if (members := claim.get("members")) is not None:
        rows = ", ".join(f"[{text.entries(row)}]" for row in members[oracle.name].items())
        text.dimension = max(text.dimension, len(members[oracle.name].items()))
        function = oracle.sort == "function"
        yield f"{text.name(oracle.name)} = Linear([{rows}], rules, function={function})"
        return
    yield f"{text.name(oracle.name)} = Sampled(rules=rules, samples=["
    for p in claim["samples"][oracle.name].items():
        x, g = text.entries(p["x"]), text.entries(p["g"])
        yield f"    (vector({x}), vector({g}), {text.entry(p.get('f'))}),"
    yield "])"


def _cycle(steps: Steady, claim: Field, text: _RunSpeller) -> Iterator[str]:
    for name in steps.lines:
        items = ", ".join(f"vector({text.entries(x)})" for x in claim["sequences"][name].items())
        yield f"{text.name(name)} = lambda k: [{items}][k % LENGTH]"
    yield "lines = ["
    for name, line in steps.lines.items():
        yield f"    lambda k: ({text.name(name)}(k + {line.offset}), {text.vector(line.body)}),"
    yield "]"


def _from_start(
    method: MethodFile, steps: Steady, claim: Field, text: _RunSpeller
) -> Iterator[str]:
    for name, line in steps.lines.items():
        sequence = method.sequences[name]
        early = {own.offset: text.vector(own.body) for own in sequence.particular}
        early |= {0: f"vector({text.entries(claim['start'][name])})"} if sequence.free else {}
        yield from ["@cache", f"def {text.name(name)}(k):"]
        for at, value in early.items():
            yield from [f"    if max(k, 0) == {at}:", f"        return tidy({value})"]
        yield f"    k = max(k, 0) - {line.offset}"
        yield f"    return tidy({text.vector(line.body)})"
    radius = text.name("R") if "R" in method.parameters else "1"
    yield f"initial = ({text(method.initial)}) - {radius}**2"
