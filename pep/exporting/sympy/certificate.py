"""The sympy script of a certificate for one N."""

from collections.abc import Iterable, Iterator
from typing import Any

from pep.exporting.certificates import Certificate
from pep.exporting.programs import Declared, Linear, Program, Scalar, Unknown
from pep.exporting.sympy.text import (
    Names,
    comment,
    indented,
    python_rows,
    quoted,
    script_heading,
    template,
)
from pep.language.printing import Binding, Printer
from pep.model.numbers import ONE, Number
from pep.model.registry import class_name

_IMPORTS = """\
import sys
from itertools import accumulate, combinations_with_replacement, count, product
from operator import sub
from types import SimpleNamespace

from sympy import GF, QQ, ZZ
from sympy.polys.matrices import DomainMatrix
"""
_RESERVED = (
    "Q Sum vector scalar point zero at_most exactly semidefinite sample on_pairs on_each "
    "stationary inner sqnorm product combinations_with_replacement p q samples adjoints base moved "
    "L mu M beta rho diameter"
)
_NORM = "[[L**2*inner(p.x, q.x) - inner(p.g, q.g) for q in {0}] for p in {0}]"
_SPECTRUM = "[[inner(p.g - mu*p.x, L*q.x - q.g) for q in {0}] for p in {0}]"
_JOINT = {
    "linear": [
        f'semidefinite(NAME + ".norm", {_NORM.format("samples")})',
        f'semidefinite(NAME + ".transposed-norm", {_NORM.format("adjoints")})',
        "for p, q in product(samples, adjoints):",
        '    exactly(NAME + f".transpose[{p.name},{q.name}]", inner(p.g, q.x), inner(p.x, q.g))',
    ],
    "symmetric-linear": [f'semidefinite(NAME + ".spectrum", {_SPECTRUM.format("samples")})'],
    "skew-linear": [
        f'semidefinite(NAME + ".norm", {_NORM.format("samples")})',
        "for p, q in combinations_with_replacement(samples, 2):",
        '    exactly(NAME + f".skew[{p.name},{q.name}]", inner(p.g, q.x) + inner(p.x, q.g), 0)',
    ],
    "quadratic": [
        "moved = [sample(p.name, p.x - samples[0].x, p.g - samples[0].g, p.f - samples[0].f) "
        "for p in samples[1:]]",
        f'semidefinite(NAME + ".spectrum", {_SPECTRUM.format("moved")})',
        "for p in moved:",
        '    exactly(NAME + f".value[{p.name}]", p.f, inner(samples[0].g + p.g/2, p.x))',
    ],
}
"""The conditions on all of a class's samples together."""
_PARTS = {"p": "p.x", "u": "p.g", "q": "q.x", "v": "q.g"}
_RULE = Printer(
    python_rows("Q", {"value": lambda show, node: (f"{node.args[0].name}.f", Binding.ATOM)}),
    lambda name: _PARTS.get(name, name),
)
"""Prints a side of a class's inequality, for the samples p and q."""


def _number(value: Number) -> str:
    return str(value) if value.q == 1 and value.height_bits() < 64 else f'Q("{value}")'


def _sum(terms: Iterable[tuple[Number, str]], empty: str) -> str:
    text = ""
    for c, name in ((c, name) for c, name in terms if c):
        factor = f"{_number(abs(c))}*{name}" if name else _number(abs(c))
        text += f" {'+-'[c < 0]} {name if abs(c) == 1 and name else factor}"
    return text.removeprefix(" + ").replace(" - ", "-", int(text.startswith(" - "))) or empty


class _ProgramSpeller:
    def __init__(self) -> None:
        self.name = Names(_RESERVED)

    def linear(self, x: Linear) -> str:
        return _sum(((c, self.name(name)) for name, c in x.items()), "Sum()")

    def scalar(self, scalar: Scalar) -> str:
        pairs = ((c, self.linear(u), self.linear(v)) for c, u, v in scalar.products)
        terms = [(c, f"sqnorm({u})" if u == v else f"inner({u}, {v})") for c, u, v in pairs]
        terms += [(c, self.name(name)) for name, c in scalar.linear.items()]
        return _sum([*terms, (scalar.constant, "")], "0")

    def unknown(self, name: str, unknown: Unknown, kind: str) -> str:
        own = f"{kind}({'' if unknown.place is None else unknown.place})"
        terms = [(ONE, self.name(unknown.offset))] if unknown.offset else []
        return f"{self.name(name)} = {_sum([*terms, (unknown.scale, own)], '')}"


def certificate_script(certificate: Certificate) -> str:
    """The statement, the evidence, and the checker that is the same for every certificate."""
    lines = [*script_heading(certificate.words), _IMPORTS, "", "def statement():"]
    lines += indented(_statement(certificate.program, _ProgramSpeller()))
    lines += ["", "", *indented(_evidence(certificate), depth=0)]
    return "\n".join([*lines, "", "", template("certificate.py")])


def _statement(program: Program, text: _ProgramSpeller) -> Iterator[str]:
    yield "# Any vectors and scalars, numbered as in the certificate. It puts the others at 0, or"
    yield "# solves for them; the upper bound is checked for all their values."
    yield from (text.unknown(*pair, "vector") for pair in program.vectors.items())
    yield from (text.unknown(*pair, "scalar") for pair in program.scalars.items())
    yield from ["", *comment(f"The method. {program.note}")] * bool(program.points or program.zeros)
    yield from (
        f"{text.name(name)} = point({text.linear(x)})" for name, x in program.points.items()
    )
    yield from (f"zero({text.linear(x)})" for x in program.zeros)
    for oracle in program.oracles:
        yield from ["", *_class(oracle, text)]
    yield from ["", "# The conditions, and what is bounded."]
    for name, (left, right, equality) in program.conditions.items():
        how = "exactly" if equality else "at_most"
        yield f"{how}({quoted(name)}, {text.scalar(left)}, {text.scalar(right)})"
    for name, rows in program.matrices.items():
        listed = ", ".join(f"[{', '.join(map(text.scalar, row))}]" for row in rows)
        yield f"semidefinite({quoted(name)}, [{listed}])"
    yield f"return ({text.scalar(program.objective)})"


def _class(oracle: Declared, text: _ProgramSpeller) -> Iterator[str]:
    words = [class_name(kind) for kind in oracle.classes]
    yield from comment(
        f"{oracle.name} is in the class {' and '.join(words)}. A sample has a point x, the "
        "answer g there, and for a function its value f. Each rule gives left <= right."
    )
    for adjoint in (False, True)[: 1 + ("linear" in words)]:
        yield f"{'adjoints' if adjoint else 'samples'} = ["
        for p in (p for p in oracle.samples if p.adjoint == adjoint):
            x, g = text.linear(p.x), text.linear(p.g)
            value = f", {text.name(p.value)}" if p.value else ""
            yield f"    sample({quoted(p.label)}, {x}, {g}{value}),"
        yield "]"
    for name, rule, constants in oracle.rules():
        given = "".join(f', {key}=Q("{value}")' for key, value in constants.items())
        sides = f"({_RULE(rule.left)}, {_RULE(rule.right)})"
        if rule.points == 1:
            yield f"on_each({quoted(name)}, lambda p{given}: {sides}, samples)"
        else:
            firsts = "stationary(samples)" if rule.stationary else "samples"
            yield f"on_pairs({quoted(name)}, lambda p, q{given}: {sides}, {firsts}, samples)"
    for word, constants in zip(words, oracle.constants, strict=True):
        if word in _JOINT:
            yield from (f'{name} = Q("{value}")' for name, value in constants.items())
            yield from (line.replace("NAME", quoted(oracle.name)) for line in _JOINT[word])


def _data(value: Any) -> str:
    """Numbers, lists and None. A long number is text, since Python limits those in its source."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_data, value))}]"
    text = str(value)
    return text if value is None or ("/" not in text and len(text) < 20) else f'"{text}"'


def _evidence(certificate: Certificate) -> Iterator[str]:
    system, proof, instance = certificate.system, certificate.proof, certificate.instance
    yield "# The claim: LOWER <= the worst case <= UPPER, or that it is unbounded or infeasible."
    yield f"LOWER, UPPER = {_data(certificate.lower)}, {_data(certificate.upper)}"
    yield f"CLAIM = {quoted(certificate.claim) if certificate.claim else None}"
    yield "# The constraints that the statement leaves out, which makes a lower bound weaker."
    yield f"LEFT_OUT = set([{', '.join(map(quoted, certificate.left_out()))}])"
    yield ""
    yield "# The evidence. BLOCKS counts the unknown vectors, then those of each matrix."
    yield f"BLOCKS, SCALARS = {list(map(len, system.blocks))}, {len(system.space.scalars)}"
    if proof:
        yield "MULTIPLIERS = ["
        for stage in certificate.stages():
            pairs = (f"{quoted(name)}: {_data(y)}" for name, y in stage.items())
            yield f"    {{{', '.join(pairs)}}},"
        yield "]"
        yield f"CONGRUENCES = {_data([T.tolist() for T in proof.congruences])}"
    if instance:
        points = [
            _data([[(gram.vectors.tolist(), gram.weights) for gram in point.grams], point.scalars])
            for point in (instance.point, *instance.directions)
        ]
        yield "# Each block has coordinates and their weights, or a Gram matrix. Scalars follow."
        yield f"INSTANCE = {points[0]}"
        yield f"DIRECTIONS = [{', '.join(points[1:])}]"
        congruences = [None if T is None else T.tolist() for T in instance.congruences]
        yield f"GRAM_CONGRUENCES = {_data(congruences)}"
