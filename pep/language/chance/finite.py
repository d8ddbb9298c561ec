"""A random method for a given n, with each term, block and entry of a table under a name.

For n = 2, f becomes (f_1 + f_2)/2, a table t becomes the sequences t_1 and t_2, and
`grad(f[i[k]], x)` becomes `if(i[k] == 1, grad(f_1, x), grad(f_2, x))`. The draws stay.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, reduce
from operator import add

from pep.errors import InputError
from pep.language.chance.draws import Obstacle, check_size
from pep.language.choices import CHOICES
from pep.language.definitions import Definition, MethodFile, Sequence
from pep.language.evaluation import Arithmetic, Evaluator, trouble, within
from pep.language.formulas import ORACLE_OPS, Node, constant, made
from pep.language.steps import STEPS
from pep.language.trees import fresh, infimum, substituted, summands
from pep.model.numbers import Number, brief

MAX_SIZE = 12
"""The most terms, blocks or entries that are written out."""


def block_name(oracle: str, block: int) -> str:
    """The name in a "partial" node that has its block. No file has such a name."""
    return f"{oracle} {block}"


class Finite:
    """`method` is the method written out, and `given` the parameters whose values that took."""

    def __init__(self, written: MethodFile) -> None:
        self.written, self.taken = written, set(written.scope.names())
        self._numbers = Evaluator[None](written, 1, Arithmetic(), {})
        self.terms = {
            name: self._names(name, self.count(oracle.terms))
            for name, oracle in written.oracles.items()
            if oracle.terms
        }
        self.tables = {name: self._names(name, self.table_size) for name in written.scope.tables}
        self.method = self._method()

    @property
    def given(self) -> frozenset[str]:
        """The parameters whose values have been read."""
        return frozenset(self._numbers.entries)

    def known(self, number: Node) -> Number | None:
        """A number's value, if it is the same at every step and for every N."""
        names = self.written.used([number]).keys()
        indices = (node for node in number.walk() if (node.op, node.kind) == ("name", "index"))
        if any(indices) or any(self._varies(name) for name in names):
            return None
        try:
            return self._numbers.number(number, {})
        except ArithmeticError as error:
            raise trouble(error, self.written.source, {"N": 1}) from None

    def _varies(self, name: str) -> bool:
        if (parameter := self.written.parameters.get(name)) is None:
            return name in self.written.sequences
        nodes = parameter.value.walk() if isinstance(parameter.value, Node) else ()
        return parameter.indexed or any(node.name == "N" for node in nodes)

    def count(self, number: Node) -> int:
        """How many terms, blocks or outcomes there are."""
        if (value := self.known(number)) is None:
            raise Obstacle(f"{number.text} changes with k or N, and counts terms or outcomes")
        try:
            check_size("uniform", value, number)
        except ArithmeticError as error:
            raise InputError(f"{self.written.source}: {error}.") from None
        if value > MAX_SIZE:
            raise Obstacle(f"{number.text} = {brief(value)} is past the limit of {MAX_SIZE} terms")
        return int(value)

    @cached_property
    def table_size(self) -> int:
        """A table has an entry for each outcome of the method's `uniform`."""
        return self.count(self.written.table_size)

    def _names(self, name: str, count: int) -> list[str]:
        return [fresh(f"{name}_{j}", self.taken) for j in range(1, count + 1)]

    def _method(self) -> MethodFile:
        written, oracles, sequences = self.written, {}, {}
        for name, oracle in written.oracles.items():
            for own in self.terms.get(name, [name]):
                oracles[own] = replace(oracle, name=own, terms=None)
        for name, sequence in written.sequences.items():
            for j, own in enumerate(self.tables.get(name, [name]), 1):
                general = sequence.general and self._line(sequence.general, own, j)
                particular = tuple(self._line(line, own, j) for line in sequence.particular)
                sequences[own] = Sequence(own, sequence.kind, general, particular, sequence.free)
        lines = (line for each in sequences.values() for line in (*each.particular, each.general))
        kept = {
            name: kind for name, kind in written.scope.indexed.items() if name not in self.tables
        }
        scope = replace(
            written.scope,
            indexed=kept | {name: sequence.kind for name, sequence in sequences.items()},
            oracles={name: oracle.sort for name, oracle in oracles.items()},
        )
        return replace(
            written,
            definitions=tuple(filter(None, lines)),
            sequences=sequences,
            measure=self.formula(written.measure),
            initial=self.formula(written.initial),
            solution=tuple(map(self.formula, written.solution)),
            require=tuple(map(self.formula, written.require)),
            oracles=oracles,
            scope=scope,
        )

    def _line(self, line: Definition, name: str, j: int) -> Definition:
        body = line.body
        if body.op == "table":
            body = substituted(body.args[0], {body.name: constant(j)})
        return replace(line, name=name, body=self.formula(body))

    def formula(self, node: Node) -> Node:
        """A formula with no term, table or sum over them."""
        op, name = node.op, node.name
        if op == "over":
            indices = (constant(j) for j in range(1, self.count(node.args[0]) + 1))
            return reduce(
                add, (self.formula(substituted(node.args[1], {name: j})) for j in indices)
            )
        if op in ("term", "entry"):
            inside, which = node.args
            names = (self.terms if op == "term" else self.tables)[inside.name]
            args = tuple(map(self.formula, inside.args))
            return self._select(which, len(names), lambda j: _as(inside, names[j - 1], args))
        if op == "partial":
            count = self.count(self.written.oracles[name].constants["blocks"])
            point, which = (self.formula(node.args[0]),), node.args[1]
            return self._select(which, count, lambda j: _as(node, block_name(name, j), point))
        if op == "infimum" and self.terms.keys() & summands(node):
            if name not in self.terms:
                raise Obstacle(f"{node.text} adds another function to one with terms")
            return infimum(self.terms[name]) / len(self.terms[name])
        args = tuple(map(self.formula, node.args))
        if name in self.terms and op in (*STEPS, *CHOICES, "oracle"):
            raise Obstacle(f"{node.text} is a step on all of {name}, not on one of its terms")
        if name in self.terms and op in ORACLE_OPS:
            calls = [_as(node, own, args) for own in self.terms[name]]
            return replace(reduce(add, calls) / len(calls), text=node.text)
        if all(new is old for new, old in zip(args, node.args, strict=True)):
            return node
        return args[0] if op == "let" else replace(node, args=args)

    def _select(self, which: Node, count: int, make: Callable[[int], Node]) -> Node:
        """The one of so many formulas that a number names."""
        if (value := self.known(which)) is not None:
            try:
                return make(int(within(value, count, which)))
            except ArithmeticError as error:
                raise InputError(f"{self.written.source}: {error}.") from None
        checked = Node("within", "number", (self.formula(which), constant(count)), text=which.text)
        found = make(count)
        for j in reversed(range(1, max(count, 2))):
            found = made("if", made("==", checked, j), make(j), found)
        return found


def _as(node: Node, name: str, args: tuple[Node, ...]) -> Node:
    return replace(node, name=name, args=args)
