"""An upper bound for one N, as a statement and a derivation of it.

The bound less the objective is a weighted sum of the constraints, plus a form in the unknown
vectors. Where the solution's equations hold, that form is semidefinite, and so a sum of squares.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, product

from flint import fmpq_mat

from pep.algebra.ratios import Ratio
from pep.algebra.signs import ANY, NONNEGATIVE
from pep.algebra.squares import short_squares
from pep.checker.kernel.axioms import AXIOMS
from pep.checker.kernel.contexts import Context
from pep.checker.kernel.derivation import Evidence, Lemma, Plain, Product, Steps, Sum, Use
from pep.checker.kernel.evidence import Leaf
from pep.checker.kernel.values import Field, Rejected, Value
from pep.exporting.certificates import Certificate
from pep.exporting.programs import Declared, Linear, Program, Scalar
from pep.exporting.refusals import NotCovered
from pep.exporting.replay import Replay
from pep.exporting.rocq.files import rocq_file
from pep.exporting.rocq.joint import NamedSample, Semidefinite, of_class, of_matrix
from pep.exporting.spelling import identifier
from pep.language.formulas import Node, constant, made
from pep.language.sentences import (
    Section,
    Sentence,
    Statement,
    Variable,
    at_most,
    reads_as,
    relation,
)
from pep.language.trees import NOUGHT, ORIGIN, UNIT, call, fresh, named, substituted, total
from pep.model.classes import FunctionClass
from pep.model.numbers import ZERO, Number, bracket
from pep.model.registry import class_name

MOST_N, MOST_VECTORS = 20, 90

_SAMPLE_VARIABLES = tuple(Variable(f"{letter}'", "vector") for letter in "puqv")


def certificate_file(certificate: Certificate, N: int | None) -> tuple[str, str]:
    """The whole file, and in words what it proves."""
    _check_covered(certificate, N)
    words = f"{certificate.subject}\nis {bracket(None, certificate.upper)}"
    oracles = certificate.program.oracles
    operators = [own.name for own in oracles if not isinstance(own.kind, FunctionClass)]
    return rocq_file(replay_of_certificate(certificate), words, operators), words


def _check_covered(certificate: Certificate, N: int | None) -> None:
    if certificate.upper is None or certificate.proof is None:
        raise NotCovered(
            "it claims no upper bound, and only sympy replays an instance or a contradiction"
        )
    if N is not None and N > MOST_N:
        raise NotCovered(
            f"N is {N}, and Rocq is given N up to {MOST_N}. Use sympy, or pep prove for every N"
        )
    if (count := len(certificate.program.vectors)) > MOST_VECTORS:
        raise NotCovered(
            f"it has {count} unknown vectors, and Rocq is given up to {MOST_VECTORS}. Use sympy"
        )
    if certificate.proof.reductions:
        raise NotCovered("its proof is in several stages, which only sympy replays")


def replay_of_certificate(certificate: Certificate) -> Replay:
    """The statement has no N, and its one lemma has one case."""
    own, (multipliers,) = _Hypotheses(certificate.program), certificate.stages()
    terms = list(own.terms(multipliers))
    claim = at_most(own.scalar(certificate.program.objective), constant(certificate.upper))
    goal = Sentence("the bound", conclusions=(claim,))
    sections = (*own.sections(), Section("bound", "", (goal,)))
    statement = Statement(0, sections, frozenset(own.names.values()), frozenset())
    facts = [Use(each.name) for each in (*own.points, *own.samples, *own.solution)]
    leaf = Leaf(Context(statement, False, Field()), {}, {**AXIOMS, **statement.sentences()})
    try:
        used, _ = leaf.fact(Steps((*facts, Sum(tuple(terms)))))
        gap = leaf.context.field.difference(leaf.context.gap(claim, {})[0], used)
        terms += _remainder(gap, leaf.context, own)
    except Rejected:  # the proof is false, as Rocq will find
        pass
    return Replay(statement, (Lemma((goal,), (Steps((*facts, Sum(tuple(terms)))),)),))


class _Hypotheses:
    """A program's points, samples and constraints as sentences, and the use of each constraint."""

    def __init__(self, program: Program) -> None:
        self.program, taken = program, {"N"}
        self.names = {
            name: fresh(identifier(name), taken)
            for name in (*program.vectors, *program.points, *program.scalars)
        }
        self.values: dict[str, Node] = {}
        self.uses: dict[str, Use] = {}
        self.conditions: dict[str, Sentence] = {}
        self.samples: list[Sentence] = []
        self.classes = [self._class(own) for own in program.oracles]
        self.points = [
            Sentence(
                f"point {number}", conclusions=(reads_as(self.vector({name: 1}), self.vector(x)),)
            )
            for number, (name, x) in enumerate(program.points.items())
        ]
        self.solution = [
            Sentence(f"solution {number}", conclusions=(made("==", self.vector(x), ORIGIN),))
            for number, x in enumerate(program.zeros)
        ]
        for name, (left, right, equality) in program.conditions.items():
            self._condition(
                name, made("==" if equality else "<=", self.scalar(left), self.scalar(right))
            )

    def sections(self) -> Iterator[Section]:
        """The hypotheses. A joint condition is among them once the proof has used it."""
        yield from self.classes
        yield Section("given", f"The method. {self.program.note}", tuple(self.points))
        yield Section("given", "The answers.", tuple(self.samples))
        yield Section("given", "The conditions.", (*self.solution, *self.conditions.values()))

    def vector(self, x: Linear) -> Node:
        """A combination of the program's vectors."""
        return total(((c, named(self.names[name], "vector")) for name, c in x.items()), ORIGIN)

    def scalar(self, scalar: Scalar) -> Node:
        """A form of the program, with a function's values written as such."""
        terms = [
            (
                c,
                made("sqnorm", self.vector(u))
                if u == v
                else made("inner", self.vector(u), self.vector(v)),
            )
            for c, u, v in scalar.products
        ]
        for name, c in scalar.linear.items():
            terms.append((c, self.values.get(name) or named(self.names[name], "form")))
        return total([*terms, (scalar.constant, UNIT)], NOUGHT)

    def _class(self, own: Declared) -> Section:
        samples = {
            p.label: (self.vector(p.x), self.vector(p.g)) for p in own.samples if not p.adjoint
        }
        for sample in samples.values():
            claim = relation(own.name, *sample)
            self.samples.append(Sentence(f"sample {len(self.samples)}", conclusions=(claim,)))
        for p in (p for p in own.samples if p.value):
            self.values.setdefault(p.value, call("value", own.name, self.vector(p.x)))
        sentences = []
        for name, rule, constants in own.rules():
            variables = _SAMPLE_VARIABLES[: 2 * rule.points]
            nodes = [variable.node for variable in variables]
            premises = [relation(own.name, *nodes[at : at + 2]) for at in range(0, len(nodes), 2)]
            if rule.stationary:
                premises.append(made("==", nodes[1], ORIGIN))
            given = {key: constant(value) for key, value in constants.items()}
            claim = substituted(
                rule.condition(own.name), given | dict(zip("puqv", nodes, strict=False))
            )
            sentences.append(Sentence(f"rule {name}", variables, tuple(premises), (claim,)))
            for chosen in product(samples, repeat=rule.points):
                arguments = tuple(node for label in chosen for node in samples[label])
                self.uses[f"{name}[{','.join(chosen)}]"] = Use(f"rule {name}", arguments)
        words = " and ".join(map(class_name, own.classes))
        return Section("given", f"{own.name} is in the class {words}.", tuple(sentences))

    def _condition(self, name: str, claim: Node, weights: Sequence[str] = ()) -> str:
        variables = tuple(Variable(weight, "number") for weight in weights)
        own = f"condition {len(self.conditions)}"
        self.conditions[own], self.uses[name] = Sentence(own, variables, (), (claim,)), Use(own)
        return own

    def _joint(self) -> Iterator[tuple[str, Semidefinite | tuple[Node, Node]]]:
        """The matrix inequalities, and the equations that come with them."""
        for name, rows in self.program.matrices.items():
            yield from of_matrix(name, [list(map(self.scalar, row)) for row in rows])
        for own in self.program.oracles:
            sides: dict[bool, list[NamedSample]] = {False: [], True: []}
            for p in own.samples:
                value = self.values.get(p.value, NOUGHT)
                sides[p.adjoint].append(
                    NamedSample(p.label, self.vector(p.x), self.vector(p.g), value)
                )
            for kind, constants in zip(own.classes, own.constants, strict=True):
                yield from of_class(
                    own.name, class_name(kind), constants, sides[False], sides[True]
                )

    def terms(self, multipliers: Mapping[str, Number]) -> Iterator[Evidence]:
        """The multipliers of a matrix's entries become squares, each a use of its inequality."""
        joint, left = dict(self._joint()), dict(multipliers)
        for name, matrix in joint.items():
            if not isinstance(matrix, Semidefinite):
                continue
            Y = fmpq_mat(n := len(matrix.weights), n)
            for a, b in combinations_with_replacement(range(n), 2):
                Y[a, b] = Y[b, a] = left.pop(f"{name}[{a},{b}]", ZERO) / (1 if a == b else 2)
                if (mirror := f"{name}.symmetric[{a},{b}]") in joint:
                    left[mirror] = left.get(mirror, ZERO) - Y[a, b]
            own = self._condition(name, at_most(matrix.left, matrix.right), matrix.weights)
            for weight, vector in short_squares(Y):
                yield _weighted(
                    weight, Use(own, tuple(constant(vector.get(a, 0)) for a in range(n)))
                )
        for name, weight in ((name, weight) for name, weight in left.items() if weight):
            if isinstance(sides := joint.get(name), tuple):
                self._condition(name, made("==", *sides))
            if name not in self.uses:
                raise NotCovered(f"its proof uses {name[:60]}, which is not replayed")
            yield _weighted(weight, self.uses[name])


def _weighted(weight: Number, use: Use) -> Evidence:
    """A negative weight is right for an equation, and makes the proof fail for an inequality."""
    return Product((Plain(constant(weight), NONNEGATIVE if weight >= 0 else ANY), use))


def _remainder(gap: Value, context: Context, own: _Hypotheses) -> Iterator[Evidence]:
    """What the constraints leave over, as multiples of zero vectors, squares and a constant."""
    basis = [own.vector({name: 1}) for name in own.program.vectors]
    places = {
        key: at for at, node in enumerate(basis) for (key,) in _entries(context.value(node, {}))
    }
    S, entries = fmpq_mat(n := len(basis), n), _entries(gap)
    for key, c in entries.items():
        if len(key) == 2:
            a, b = (places[unknown] for unknown in key)
            S[a, b] = S[b, a] = c if a == b else c / 2

    def vector(coefficients: Mapping[int, Number]) -> Node:
        parts = tuple(constant(c) * basis[at] for at, c in coefficients.items() if c)
        return Node("+", "vector", (ORIGIN, *parts))

    if zeros := [own.vector(x) for x in own.program.zeros]:
        Z = fmpq_mat(len(zeros), n)
        for row, zero in enumerate(zeros):
            for (unknown,), c in _entries(context.value(zero, {})).items():
                Z[row, places[unknown]] = c
        S, partners = _divided(S, Z)
        for zero, partner in zip(zeros, partners.tolist(), strict=True):
            yield Use("zero vector", (zero, vector(dict(enumerate(partner)))))
    for weight, coefficients in short_squares(S):
        yield _weighted(weight, Use("square", (vector(coefficients),)))
    yield Plain(constant(entries.get((), ZERO)), NONNEGATIVE)


def _entries(value: Value) -> dict[tuple[int, ...], Number]:
    terms = {(): value} if isinstance(value, Ratio) else value
    return {key: c.constant for key, c in terms.items()}


def _divided(S: fmpq_mat, Z: fmpq_mat) -> tuple[fmpq_mat, fmpq_mat]:
    """The form S as a remainder plus Σ ⟨zᵢ, wᵢ⟩ over the rows of Z: that remainder, and the wᵢ.

    With T·Z in echelon form, and E the rows of I at its pivots, D = EᵀTZ vanishes where the zᵢ do.
    The remainder is (I − D)ᵀS(I − D), which has no pivot in it.
    """
    m, n = Z.nrows(), Z.ncols()
    beside = [[*row, *(int(a == b) for b in range(m))] for a, row in enumerate(Z.tolist())]
    echelon = fmpq_mat(beside).rref()[0].tolist()
    T, E = fmpq_mat([row[n:] for row in echelon]), fmpq_mat(m, n)
    for at, row in enumerate(echelon):
        if any(row[:n]):
            E[at, next(place for place, c in enumerate(row) if c)] = 1
    identity = fmpq_mat(n, n, [int(a == b) for a in range(n) for b in range(n)])
    rest = identity - E.transpose() * T * Z
    return rest.transpose() * S * rest, T.transpose() * E * S * (identity + rest)
