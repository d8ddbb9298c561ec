"""A theorem file, read into formulas. Nothing is proved here."""

import re
import tomllib
from dataclasses import replace
from typing import Any

from pep.checker.theorems import format1
from pep.checker.theorems.theorem import (
    Body,
    Inequality,
    Invariant,
    Jensen,
    Least,
    Matrix,
    Potential,
    Required,
    Square,
    Stage,
    Term,
    Theorem,
    Tied,
)
from pep.checker.theorems.translation import translated
from pep.errors import InputError, unknown
from pep.language.choices import CHOICES
from pep.language.conditions import at_each_step, joins_vectors
from pep.language.definitions import MethodFile, has_range
from pep.language.domains import has_jensen, outermost
from pep.language.formulas import Kind, Node, table
from pep.language.laws import laws
from pep.language.parsing import Scope, parse
from pep.language.reading import read_method
from pep.language.rules import Rule, describe
from pep.language.text import load
from pep.language.trees import affine, shifted

FORMATS = (1, 2, 3)
KEYS = ("format", "bound", "plus", "N_min", "sequences", "split", "potential", "direct")
MAX_STEPS_APART, MAX_HISTORY, MAX_RANGES, MAX_SPLITS, MAX_TERMS, MAX_ORDER = 12, 8, 6, 3, 400, 80

_ENDS = (("above", "at_least"), ("below", "at_most"))
_LABEL = re.compile(r"\s*([A-Za-z]\w*)(?:\.([\w-]+))?\s*\[(.*)\]\s*", re.DOTALL)


def read_theorem(text: str, source: str) -> Theorem:
    """Read a theorem of any format, or raise InputError with the file, the key and the cause."""
    old = read_if_format_1(text, source)
    if old is not None:
        return translated(old, source)
    return _Reader(read_method(text, source, further_keys=KEYS)).theorem()


def read_if_format_1(text: str, source: str) -> format1.Format1 | None:
    """A theorem of format 1 as it is written, and None for a later one."""
    document = load(text, source)
    if type(number := document.get("format")) is not int or number not in FORMATS:
        message = f"{source}: this version reads theorems that say format = 1, 2 or 3."
        if "oracles" in document and not number:
            claim = "bound" in document
            message += f" This is a {'claim' if claim else 'method'} with no proof; "
            message += "pep prove looks for one." if claim else "pep bound takes it."
        raise InputError(message)
    if number != 1:
        return None
    if len(text) > format1.MAX_CHARACTERS:
        limit = format1.MAX_CHARACTERS
        raise InputError(f"{source} is past the limit of {limit} characters. Shorten it.")
    try:  # format 1 takes no Greek letters or decimals, which `load` would mend
        return format1.read_format_1(tomllib.loads(text.removeprefix("\ufeff")), source)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}.") from None


def _with(scope: Scope, index: str) -> Scope:
    return replace(scope, indices=(*scope.indices, index))


class _Reader:
    def __init__(self, method: MethodFile) -> None:
        self.method, self.document, self.scope = method, method.document, method.scope
        lists = {name: "number" for name, p in method.parameters.items() if p.indexed}
        self.plain = replace(self.scope, indexed=lists, starred=())  # type: ignore[arg-type]

    def fail(self, key: str, message: str) -> InputError:
        return InputError(f"{self.method.source}: {key} {message}.")

    def table(self, value: object, key: str, keys: tuple[str, ...] | None = None) -> dict[str, Any]:
        return table(value, f"{self.method.source}: {key}", keys)

    def formula(self, value: object, key: str, scope: Scope, kind: Kind = "number") -> Node:
        if value is None:
            raise self.fail(key, "is missing. Add it, as a formula in quotes")
        return parse(value, scope, f"{self.method.source}: {key}", kind)

    def whole(self, value: object, key: str, low: int, high: int) -> int:
        if type(value) is not int or not low <= value <= high:
            raise self.fail(key, f"must be a whole number, {low} to {high}")
        return value

    def listed(self, value: object, key: str, limit: int) -> list[Any]:
        if not isinstance(value, list) or len(value) > limit:
            raise self.fail(key, f"must be a list of at most {limit} entries")
        return value

    def theorem(self) -> Theorem:
        document = self.document
        self.check_parameters()
        self.check_chance()
        first_N = self.whole(document.get("N_min", 1), "N_min", 1, 2 * MAX_STEPS_APART)
        given = self.table(document.get("direct", {}), "direct")
        sizes = range(first_N, first_N + min(len(given), 2 * MAX_STEPS_APART))
        if given.keys() != set(map(str, sizes)):
            raise self.fail(
                "direct", f"must have one table for each N from {first_N} on, with no gap"
            )
        if "plus" in document:
            self.need_format_3("plus")
        tied = self.method.infima or any(o.differentiable for o in self.method.oracles.values())
        if (self.method.has_open_steps or tied) and document["format"] < 3:
            raise self.fail("format", "must be 3, since earlier releases cannot read such steps")
        plus = self.formula(document["plus"], "plus", self.scope) if "plus" in document else None
        direct = {N: self.stage(given[str(N)], f"direct.{N}", self.scope) for N in sizes}
        return Theorem(
            method=self.method,
            bound=self.formula(document.get("bound"), "bound", self.scope),
            first_N=first_N,
            proof=self.potential(first_N + len(direct)),
            direct=direct,
            invariants=self.invariants(),
            splits=self.splits(),
            plus=plus,
        )

    def check_chance(self) -> None:
        """A theorem about a random method is about its expectation."""
        if (chance := self.method.chance) is None:
            return
        self.need_format_3("method")
        if chance.obstacle:
            raise InputError(f"{self.method.source}: no theorem can be stated: {chance.obstacle}.")
        for name in sorted(chance.given):
            if has_range(self.method.parameters[name]):
                raise InputError(
                    f"{self.method.source}: the method speaks of single terms or entries, so a "
                    f"theorem is for a given {name}, not a range. Give one, as in --set {name}=2."
                )

    def check_parameters(self) -> None:
        parameters = self.method.parameters
        for name, parameter in parameters.items():
            if isinstance(parameter.value, tuple) and not has_range(parameter):
                raise InputError(
                    f"{parameter.where}: a list ends, and a theorem is for every N. Give a range, "
                    f"as in {name} = {{ above = 0, each = true }}, or a formula in k."
                )
            if name == "R" and parameter.indexed:
                raise InputError(f"{parameter.where}: R is the radius, which is one number.")
        if sum(has_range(p) and not p.indexed for p in parameters.values()) > MAX_RANGES:
            raise self.fail("parameters", f"has more than {MAX_RANGES} ranges, the limit")

    def splits(self) -> dict[str, tuple[Node, ...]]:
        found, parameters = {}, self.method.parameters
        for name, value in self.table(self.document.get("split", {}), "split").items():
            key, known = f"split.{name[:30]}", parameters.get(name)
            if known is None or known.indexed or not has_range(known):
                raise self.fail(key, "must name a parameter that is one number with a range")
            earlier = list(parameters)[: list(parameters).index(name)]
            numbers = tuple(other for other in earlier if other in self.scope.numbers)
            scope = replace(self.plain, numbers=numbers, indexed={}, lists=())
            points = self.listed(value if isinstance(value, list) else [value], key, MAX_SPLITS)
            found[name] = tuple(self.formula(point, key, scope) for point in points)
        return found

    def invariants(self) -> dict[str, Invariant]:
        found, sequences = {}, self.method.sequences
        for name, value in self.table(self.document.get("sequences", {}), "sequences").items():
            key = f"sequences.{name[:30]}"
            if name not in sequences or sequences[name].general is None:
                raise self.fail(key, "must name a sequence that method defines for each k")
            if sequences[name].kind == "number":
                given, scope = (
                    self.table(value, key, (*_ENDS[0], *_ENDS[1])),
                    _with(self.plain, "k"),
                )
                ends = [[end for end in pair if end in given] for pair in _ENDS]
                if max(map(len, ends)) != 1:
                    raise self.fail(key, "needs one lower end, one upper end, or one of each")
                low, high = (
                    self.formula(given[end[0]], f"{key}.{end[0]}", scope) if end else None
                    for end in ends
                )
                found[name] = Invariant(low, high, ("at_least" in given, "at_most" in given))
                continue
            found[name] = self.of_vectors(value, key, sequences[name].kind)
        return found

    def of_vectors(self, value: object, key: str, kind: Kind) -> Invariant:
        given = self.table(value, key, ("inside", "equals", "from"))
        first = self.whole(given.get("from", 0), f"{key}.from", 0, MAX_STEPS_APART)
        if given.keys() - {"inside"}:
            self.need_format_3(key)
        if kind == "vector" and given.keys() - {"from"} == {"equals"}:
            formula = self.formula(given["equals"], f"{key}.equals", _with(self.scope, "k"), kind)
            return Invariant(equals=formula, first=first)
        oracle = self.method.oracles.get(str(given.get("inside")))
        named = oracle and (describe(oracle).value == () or has_jensen(oracle))
        if kind != "vector" or not named or "equals" in given:
            raise self.fail(
                key,
                'must be of vectors and name an indicator, as in inside = "C", or a convex '
                'function, or else give a formula, as in equals = "grad(f, x[k])"',
            )
        return Invariant(inside=given["inside"], first=first)

    def need_format_3(self, key: str) -> None:
        if self.document["format"] < 3:
            raise self.fail(key, "needs format = 3, since earlier releases cannot read it")

    def potential(self, least: int) -> Potential:
        keys = ("V", "first", "last", "rate", "scale", "history", "start", "step", "end")
        if "potential" not in self.document:
            raise self.fail("potential", "is missing. Add the proof, in a [potential] table")
        given, running = (
            self.table(self.document["potential"], "potential", keys),
            _with(self.scope, "k"),
        )
        first = self.whole(given.get("first", 0), "potential.first", 0, MAX_STEPS_APART)
        last = re.fullmatch(r"N(?:-([0-9]{1,2}))?", "".join(str(given.get("last", "N")).split()))
        if not last or (apart := int(last[1] or 0)) > MAX_STEPS_APART:
            raise self.fail("potential.last", f'must be "N", "N-1", … or "N-{MAX_STEPS_APART}"')
        if least < first + apart:
            raise self.fail(
                "potential",
                f"needs N ≥ {first + apart}. Raise N_min to that, or prove N = {least} in "
                f"[direct.{least}]",
            )
        return Potential(
            self.formula(given.get("V"), "potential.V", running, "form"),
            self.formula(first, "potential.first", self.scope, "index"),
            self.formula(last[0], "potential.last", self.scope, "index"),
            self.formula(given.get("rate", 1), "potential.rate", self.scope),
            self.formula(given.get("scale", 1), "potential.scale", self.scope),
            self.stage(given.get("start", {}), "potential.start", running),
            self.stage(given.get("step", {}), "potential.step", running),
            self.stage(given.get("end", {}), "potential.end", running),
            self.whole(given.get("history", 0), "potential.history", 0, MAX_HISTORY),
        )

    def stage(self, value: object, key: str, scope: Scope) -> Stage:
        keys = ("terms",) if key == "potential.step" else ("terms", "initial", "constant")
        given = self.table(value, key, keys)
        terms = self.listed(given.get("terms", []), f"{key}.terms", MAX_TERMS)
        return Stage(
            self.formula(given.get("initial", 0), f"{key}.initial", scope),
            self.formula(given.get("constant", 0), f"{key}.constant", scope),
            tuple(self.term(term, f"{key}.terms[{n}]", scope) for n, term in enumerate(terms, 1)),
        )

    def term(self, value: object, key: str, scope: Scope) -> Term:
        keys = ("weight", "inequality", "square", "matrix", "vectors", "i", "j")
        given, ranges = self.table(value, key, keys), []
        for name in sorted(given.keys() & {"i", "j"}):
            if name in scope.names():
                raise self.fail(f"{key}.{name}", f"cannot be an index: the file has another {name}")
            if not isinstance(given[name], list) or len(given[name]) != 2:
                raise self.fail(
                    f"{key}.{name}", 'must be its first and last value, such as [0, "k"]'
                )
            low, high = (self.formula(end, f"{key}.{name}", scope, "index") for end in given[name])
            if any(node.op in ("if", "max", "abs") for end in (low, high) for node in end.walk()):
                raise self.fail(f"{key}.{name}", "must have plain indices as its ends")
            ranges.append((name, low, high))
            scope = _with(scope, name)
        body: Body
        match sorted(given.keys() - {"weight", "i", "j"}):
            case ["inequality"]:
                body = self.inequality(given["inequality"], f"{key}.inequality", scope)
            case ["square"]:
                body = Square(self.formula(given["square"], f"{key}.square", scope, "vector"))
            case ["matrix", "vectors"]:
                body = self.matrix(given["matrix"], given["vectors"], key, scope)
            case _:
                raise self.fail(key, "needs an inequality, a square, or a matrix with its vectors")
        weight = self.formula(given.get("weight", 1), f"{key}.weight", scope)
        return Term(key, weight, body, tuple(ranges))

    def matrix(self, rows: object, vectors: object, key: str, scope: Scope) -> Matrix:
        names = self.listed(vectors, f"{key}.vectors", MAX_ORDER)
        listed = self.listed(rows, f"{key}.matrix", MAX_ORDER)
        lengths = [len(row) if isinstance(row, list) else 0 for row in listed]
        if lengths not in (list(range(1, len(names) + 1)), [len(names)] * len(names)):
            raise self.fail(
                f"{key}.matrix", "must be square or a lower triangle, with a row for each vector"
            )
        parsed = [
            [
                self.formula(entry, f"{key}.matrix[{a}][{b}]", scope)
                for b, entry in enumerate(row, 1)
            ]
            for a, row in enumerate(listed, 1)
        ]
        for a, row in enumerate(parsed):
            for b, entry in enumerate(row[a + 1 :], a + 1):
                if entry.text.replace(" ", "") != parsed[b][a].text.replace(" ", ""):
                    raise self.fail(
                        f"{key}.matrix[{a + 1}][{b + 1}]", "must be written as its mirror image is"
                    )
        return Matrix(
            tuple(
                self.formula(v, f"{key}.vectors[{n}]", scope, "vector")
                for n, v in enumerate(names, 1)
            ),
            tuple(tuple(row[: a + 1]) for a, row in enumerate(parsed)),
        )

    def inequality(self, text: object, key: str, scope: Scope) -> Body:
        """f[p, q], A.monotone[p, q], f.lipschitz[p], f.jensen[p], require[1], min[k] and so on."""
        if not isinstance(text, str) or not (label := _LABEL.fullmatch(text)):
            raise self.fail(key, 'must name an inequality of a class, as in "f[x[*], x[k]]"')
        (name, rule, inside), method = label.groups(), self.method
        if law := laws(method).get(f"{name}.{rule}"):
            if len(points := self.points(inside, key, scope)) != law.points:
                raise self.fail(key, f"must be {law.name}[{'p, q' if law.points == 2 else 'p'}]")
            return Tied(law, points)
        if name in method.oracles and rule == "jensen" and has_jensen(method.oracles[name]):
            self.need_format_3(key)
            return Jensen(name, self.formula(inside, key, scope, "vector"))
        if name in method.oracles:
            points = self.points(inside, key, scope)
            return Inequality(name, self.rule(name, rule, len(points), key), points)
        if name == "require" and not rule:
            return self.required(_arguments(inside), key, scope)
        if name in CHOICES and not rule:
            return self.chosen(name, _arguments(inside), key, scope)
        if name == "min" and (not rule or rule in "123456789"):
            minima = [n for n in outermost(method.measure) if n.op == "min" and n.kind == "form"]
            if len(minima) < int(rule or 1):
                raise self.fail(key, "names a min that the measure does not have")
            return Least(minima[int(rule or 1) - 1], self.formula(inside, key, scope, "index"))
        if name == "inf" and (of_infima := [n for n in laws(method) if n.startswith("inf.")]):
            raise self.fail(key, f"must be one of {', '.join(f'{n}[p]' for n in of_infima)}")
        known = [*method.oracles, "require", "min"]
        raise InputError(f"{method.source}: {key}: {unknown('oracle', name, known)}")

    def points(self, text: str, key: str, scope: Scope) -> tuple[Node, ...]:
        parts = _arguments(text)
        if "*" in parts and len(scope.starred) != 1:
            raise self.fail(key, "must say which starred point it means, as in x[*]")
        parts = [f"{scope.starred[0]}[*]" if part == "*" else part for part in parts]
        return tuple(self.formula(part, key, scope, "vector") for part in parts)

    def condition(self, conditions: tuple[Node, ...], number: str, key: str, of: str) -> Node:
        if number not in map(str, range(1, len(conditions) + 1)):
            raise self.fail(
                key, f"must count from 1 among the {len(conditions)} conditions of {of}"
            )
        if joins_vectors(found := conditions[int(number) - 1]):
            raise self.fail(
                key, "is an equation between vectors, which needs no term. Leave it out"
            )
        return found

    def required(self, parts: list[str], key: str, scope: Scope) -> Required:
        """require[1], or require[1, k] for a condition at each step."""
        condition = self.condition(self.method.require, parts[0], key, "require")
        if len(parts) != 1 + at_each_step(condition):
            step = ", k" if at_each_step(condition) else ""
            raise self.fail(key, f"must be written as require[{parts[0]}{step}]")
        if len(parts) == 1:
            return Required(condition)
        return Required(condition, self.formula(parts[1], key, scope, "index"))

    def chosen(self, word: str, parts: list[str], key: str, scope: Scope) -> Required:
        """line_search[x[k+1], 2]: the second condition on an item that a line search chose."""
        own = self.formula(parts[0], key, scope, "vector") if len(parts) == 2 else None
        line = None
        if own and own.op == "item" and own.args[0].op != "star":
            sequence, index = self.method.sequences[own.name], own.args[0]
            placed = (each for each in sequence.particular if affine(each.place) == affine(index))
            line = next(placed, sequence.general)
        if line is None or line.body.op != word:
            example = f"as in {word}[x[k+1], 1]"
            raise self.fail(key, f"must name an item that {word} chooses, and a number, {example}")
        step = shifted(index, -line.offset) if line.base == "k" else None
        return Required(self.condition(line.conditions, parts[1], key, line.left), step, line)

    def rule(self, oracle: str, name: str | None, points: int, key: str) -> Rule:
        description = describe(self.method.oracles[oracle])
        rules = description.all_rules
        meant = rules if name else description.rules
        found = [r for r in meant.values() if name in (None, r.name) and r.points == points]
        if len(found) != 1:
            known = [
                f"{oracle}.{r.name}[{'p, q' if r.points == 2 else 'p'}]" for r in rules.values()
            ]
            known += [f"{n}[p, q]" for n in laws(self.method) if n.startswith(f"{oracle}.")]
            raise self.fail(
                key,
                f"must be one of {', '.join(known)}"
                if known
                else f"has nothing to name: the class of {oracle} has no inequality on pairs or "
                "single samples, which is a limit of theorems",
            )
        return found[0]


def _arguments(text: str) -> list[str]:
    """The parts between the commas that are in no bracket."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]
