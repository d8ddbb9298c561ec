"""Sorted sentences as the data of logic.v. What that means converts to the text of `notation`."""

from collections.abc import Iterable, Sequence

from pep.algebra import signs
from pep.algebra.signs import Signs
from pep.checker.kernel.contexts import APPLIED
from pep.exporting.sorting import BUILT_IN, Symbol, choice, symbol_of
from pep.language.formulas import COMPARISONS, Kind, Node
from pep.language.printing import Binding, Printer, Row, Text
from pep.language.sentences import Sentence
from pep.language.trees import mentions
from pep.model.numbers import Number

SORTS: dict[Kind, str] = {"index": "Int", "number": "Real", "vector": "Vec"}
SIGNS: dict[Signs, str] = {
    signs.NEGATIVE: "NEG",
    signs.NIL: "NIL",
    signs.POSITIVE: "POS",
    signs.NONPOSITIVE: "NONPOS",
    signs.NONZERO: "NONZERO",
    signs.NONNEGATIVE: "NONNEG",
    signs.ANY: "ANY",
    frozenset(): "NONE",
}
_TESTS = {"==": "Equal", "<=": "AtMost", "<": "Below"}
_CONSTRUCTORS = {"+": "Add", "-": "Sub", "*": "Mul", "negative": "Neg", "inner": "Inner"}
_CONSTRUCTORS |= {"sqnorm": "Sqnorm", "max": "Max", "abs": "Abs"}
_CONSTRUCTORS |= {"and": "And", "or": "Or", "before": "Before"}
_LONG = 10**9
"""Rocq reads a longer number faster in base 16."""


def whole(n: Number) -> str:
    """An integer, as an argument."""
    size = abs(int(n))
    digits = hex(size) if size > _LONG else str(size)
    return f"(-{digits})" if n < 0 else digits


def chain(constructor: str, parts: Sequence[str]) -> str:
    """Some terms, joined from the right."""
    opened = "".join(f"({constructor} {part} " for part in parts[:-1])
    return opened + parts[-1] + ")" * (len(parts) - 1)


class Embedding:
    """It gives each symbol a number. A `scope` has the variables' names, outermost first."""

    def __init__(self) -> None:
        self._numbers = {symbol: number for number, symbol in enumerate(BUILT_IN, 1)}

    def number(self, symbol: Symbol) -> int:
        """What stands for a symbol."""
        return self._numbers.setdefault(symbol, len(self._numbers) + 1)

    def sentence(self, sentence: Sentence, scope: Sequence[str]) -> str:
        """A whole sentence."""
        binders = "".join(f"(All {SORTS[variable.kind]} " for variable in sentence.variables)
        return binders + self.body(sentence, scope) + ")" * len(sentence.variables)

    def body(self, sentence: Sentence, scope: Sequence[str]) -> str:
        """What a sentence says of its variables."""
        scope = [*scope, *(variable.name for variable in sentence.variables)]
        premises = [self.formula(premise, scope) for premise in sentence.premises]
        if sentence.witness is None:
            claim = chain("And", [self.formula(each, scope) for each in sentence.conclusions])
        else:
            (equation,) = sentence.conclusions
            sort = SORTS[equation.args[0].kind]
            sign = f"(Compare {sort} {SIGNS[sentence.witness]} (Num 0) (Var 0))"
            claim = f"(Exists {sort} (And {sign} {self.formula(equation, [*scope, 's'])}))"
        return chain("Implies", [*premises, claim])

    def formula(self, node: Node, scope: Sequence[str]) -> str:
        """A condition or a term, as an argument."""
        places = {name: len(scope) - 1 - at for at, name in enumerate(scope)}

        def applied(show: Printer, node: Node) -> Text:
            if node.op == "name" and node.name in places:
                return _made("Var", str(places[node.name]))
            return _made("Relation" if node.op == "relation" else "Call", self._call(show, node))

        def reads(show: Printer, node: Node) -> Text:
            left, right = node.args
            return _made("Reads", SORTS[left.kind], self._call(show, left), show(right))

        def comparison(show: Printer, node: Node) -> Text:
            sides = list(map(show, node.args))
            for at, (end, index) in enumerate((node.args, node.args[::-1])):
                # An induction looks for this, to see that an end of its index is fixed.
                innermost = (index.op, index.kind, index.name) == ("name", "index", scope[-1])
                if innermost and len(scope) > 1 and not mentions(end, scope[-1]):
                    sides[at] = f"(Outer {self.formula(end, scope[:-1])})"
            gap = frozenset(-sign for sign in COMPARISONS[node.op])
            return _made("Compare", SORTS[node.args[0].kind], SIGNS[gap], *sides)

        rows = dict.fromkeys((*APPLIED, "relation"), applied)
        return Printer({**rows, **_ROWS, ":=": reads, **dict.fromkeys(COMPARISONS, comparison)})(
            node
        )

    def _call(self, show: Printer, node: Node) -> str:
        arguments = [f"{SORTS[arg.kind]} {show(arg)}" for arg in node.args]
        return f"{self.number(symbol_of(node))} {chain('Arg', [*arguments, 'Stop'])}"


def _made(constructor: str, *arguments: str) -> Text:
    return f"({constructor} {' '.join(arguments)})", Binding.ATOM


def _constructed(show: Printer, node: Node) -> Text:
    return _made(_CONSTRUCTORS[node.op], *map(show, node.args))


def _number(show: Printer, node: Node) -> Text:
    top, bottom = (f"(Num {whole(n)})" for n in (node.value.p, node.value.q))
    return (top, Binding.ATOM) if node.value.q == 1 else _made("Mul", top, f"(Inv {bottom})")


def _quotient(show: Printer, node: Node) -> Text:
    factors: Iterable[str] = show(node.args[0]), f"(Inv {show(node.args[1])})"
    return _made("Mul", *(reversed(list(factors)) if node.kind == "vector" else factors))


def _if(show: Printer, node: Node) -> Text:
    test, yes, no = choice(node)
    return _made("If", SORTS[test.args[0].kind], _TESTS[test.op], *map(show, (*test.args, yes, no)))


_ROWS: dict[str, Row] = {
    **dict.fromkeys(_CONSTRUCTORS, _constructed),
    "number": _number,
    "origin": lambda show, node: _made("Num", "0"),
    "/": _quotient,
    "if": _if,
}
