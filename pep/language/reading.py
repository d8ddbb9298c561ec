"""A method file, read into typed definitions. Nothing is evaluated here."""

import re
from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields, replace
from typing import Any

from pep.errors import InputError, unknown
from pep.language import mends
from pep.language import text as pasted
from pep.language.chance.reading import without_chance
from pep.language.choices import CHOICES
from pep.language.definitions import Definition, MethodFile, Oracle, Parameter, Sequence
from pep.language.formulas import (
    CALLS,
    DISCRETE,
    FUNCTIONS,
    NUMERIC_OPS,
    ORACLE_OPS,
    PIECEWISE,
    Kind,
    Node,
    table,
)
from pep.language.parsing import Scope, parse, parse_condition, sketch
from pep.model.classes import FunctionClass, MapClass, parts
from pep.model.functions import BlockSmoothConvex, QuadraticGrowth, RelativelySmooth
from pep.model.registry import CLASS_NAMES, known_name

KEYS = ("method", "measure", "initial", "solution", "require", "oracles", "parameters", "let")
CLAIM_KEYS = ("bound", "plus", "N_min")
"""What a claim adds to a method. It has no proof, and no `format`."""
PROOF_KEYS = (
    *("format", *CLAIM_KEYS, "sequences", "split", "potential", "direct"),
    *("cycle", "growth", "counterexample"),
)
"""The further keys of a theorem or a run, which a reader of the method alone passes over."""
MAX_LINES, MAX_ORACLES, MAX_PARAMETERS, MAX_CONDITIONS, MAX_OFFSET = 100, 16, 100, 50, 100
MAX_CHARACTERS = 100_000

_NAME = "[A-Za-z][A-Za-z0-9_]*"
_LEFT = re.compile(
    rf"\s*({_NAME})\s*\[\s*(?:([kN])\s*(?:([-+])\s*(\d{{1,4}}))?|(\d{{1,4}}))\s*"
    r"(?:,\s*([a-z])\s*)?\]\s*"
)
_SUMS = re.compile(r"\b(?:sum|mean)\s*\(")
_SUMS_OVER_K = re.compile(r"\b(?:sum|mean|min)\s*\(\s*k\s*,")
_BREGMAN = re.compile(rf"\b(mirror|divergence)\s*\(\s*({_NAME})\s*,")
_RESERVED = ("k", "N", "min", *FUNCTIONS, *CALLS)
_ENDS = ("above", "at_least", "below", "at_most")


def read_method(
    text: str, source: str, *, further_keys: Collection[str] | None = None
) -> MethodFile:
    """Read a method, or raise InputError with the file, the line and the cause.

    `further_keys` are the other top-level keys allowed: by default those of a proof if the file
    has a `format`, and else those of a claim.
    """
    document, lines = pasted.load(text, source), pasted.Lines(text, source)
    proof_unread = further_keys is None
    if further_keys is None:
        further_keys = PROOF_KEYS if document.get("format") in (2, 3) else CLAIM_KEYS
    for key, value in document.items():
        if key not in (*KEYS, *further_keys):
            mend = mends.KEYS.get(key)
            raise InputError(
                f"{lines.key(key)}: {mend or unknown('key', key, (*KEYS, *further_keys))}"
            )
        if proof_unread and key not in KEYS and (stray := _stray_key(value)):
            raise InputError(
                f"{lines.key(stray)}: TOML puts this under [{key}]. Move it above the tables."
            )
    method = read_document(document, source, text)
    if further_keys is CLAIM_KEYS and document.keys() & CLAIM_KEYS:
        claimed(method)
    return method


def claimed(method: MethodFile) -> tuple[Node, Node | None, int]:
    """A claim's bound, its constant term if it has one, and its first N."""
    document, lines = method.document, pasted.Lines(method.text, method.source)
    if "bound" not in document:
        raise InputError(f'{method.source}: bound is missing. Add it, if only as bound = "0".')
    bound = parse(document["bound"], method.scope, lines.key("bound"))
    plus = parse(document["plus"], method.scope, lines.key("plus")) if "plus" in document else None
    if type(least := document.get("N_min", 1)) is not int or least < 1:
        raise InputError(f"{lines.key('N_min')} must be a whole number, at least 1.")
    return bound, plus, least


def _stray_key(value: Any) -> str | None:
    """A formula of the statement that stands in a table of the proof, which `bound` never reads."""
    if isinstance(value, list):
        return next(filter(None, map(_stray_key, value)), None)
    if not isinstance(value, dict):
        return None
    for key in ("measure", "initial", "solution", "require"):
        # A stage has a weight called `initial`, and a sequence may have any name.
        if "[*]" in str(value.get(key)) or (key == "require" and isinstance(value.get(key), str)):
            return key
    return _stray_key(list(value.values()))


def read_document(
    document: Mapping[str, Any],
    source: str,
    text: str = "",
    own: Mapping[str, MapClass] | None = None,
) -> MethodFile:
    """The method in a parsed file, whose other keys are passed over.

    `text` serves only to find lines for messages. `own` has the oracles of users' own classes.
    """
    if len(str([document.get(key) for key in KEYS])) > MAX_CHARACTERS:
        raise InputError(f"{source}: the method is past the limit of {MAX_CHARACTERS} characters.")
    reader = _Reader(text, source, document, own or {})
    try:
        return without_chance(reader.method())
    except InputError:
        # After "\tau" has become a tab and "au", no other message would name the cause.
        for key in KEYS:
            if slip := mends.escaped_latex(document.get(key)):
                raise InputError(f"{reader.places[key]} has {slip[0]}. {slip[1]}.") from None
        raise


class _Reader:
    def __init__(
        self, text: str, source: str, document: Mapping[str, Any], own: Mapping[str, MapClass]
    ) -> None:
        self.text, self.source, self.document, self.own = text, source, document, own
        self.lines = pasted.Lines(text, source)
        self.places = {key: self.lines.key(key) for key in KEYS}
        self.taken = dict.fromkeys(_RESERVED, "a word of the notation")

    def method(self) -> MethodFile:
        document, places = self.document, self.places
        entries = self.entries("oracles", MAX_ORACLES)
        if not entries and not self.own:
            raise self.missing("oracles", '[oracles] and under it f = { class = "convex" }')
        lets, (lines, named) = self.entries("let", MAX_PARAMETERS), self.split()
        lets = lets | named
        for name, body in lets.items():
            if type(body) not in (str, int):
                raise InputError(f"{self.lines.key(name, 'let')}: write a formula in quotes.")
        if "measure" not in document:
            raise self.missing("measure", 'measure = "sqnorm(x[N] - x[*])", above the tables')
        solution, require = self.listed("solution"), self.listed("require")
        stated = [document["measure"], document.get("initial", ""), *solution, *require]
        words = " ".join(map(str, [*stated, *lets.values(), *(body for _, body in lines)]))

        # A theorem keeps k as a symbol, which has no remainders.
        piecewise = ("abs", "max") if (theorem := "format" in document) else tuple(PIECEWISE)
        scope = Scope(("N",), abbreviations=lets, piecewise=piecewise, elementary=not theorem)
        parameters, scope = self.parameters(words, scope)
        oracles = {name: self.oracle(name, value, scope) for name, value in entries.items()}
        for name, kind in self.own.items():
            self.claim(name, "an oracle", self.source)
            oracles[name] = Oracle(name, tuple(map(type, parts(kind))), {}, self.source, kind)
        oracles = self.with_kernels(oracles, words)
        scope = replace(
            scope,
            oracles={name: oracle.sort for name, oracle in oracles.items()},
            finite=tuple(name for name, oracle in oracles.items() if oracle.terms),
            blocked=tuple(name for name, o in oracles.items() if BlockSmoothConvex in o.classes),
            tables=tuple(dict.fromkeys(left.name for left, _ in lines if left.body.op == "table")),
        )

        stars = list(dict.fromkeys(re.findall(rf"({_NAME})\s*\[\s*\*\s*\]", words)))
        point = stars[0] if len(stars) == 1 and "initial" in document else "x"
        start = document.get("initial", "sqnorm(x[0] - x[*])")
        stars = stars if "initial" in document else list(dict.fromkeys(["x", *stars]))
        in_start = " ".join(map(str, [start, *lets.values()]))
        starts = re.findall(rf"({_NAME})\s*\[\s*0\s*[],]", in_start)
        names = list(dict.fromkeys([*(left.name for left, _ in lines), *stars, *starts]))
        defined = {left.name: left.where for left, _ in lines}
        names = [name for name in names if name in defined or name not in parameters]
        for name in names:
            self.claim(name, "a sequence", defined.get(name, self.source))
        vectors = [name for name in names if name in stars or name not in defined]
        scope = self.with_kinds(lines, names, vectors, replace(scope, starred=tuple(stars)))

        initial = parse(start, scope, places["initial"], "form")
        definitions = tuple(self.definition(left, body, scope) for left, body in lines)
        free = {n.name for n in initial.walk() if n.op == "item" and n.args[0].value == 0}
        if "solution" not in document and (stars or _anchored(oracles)):
            scope = scope if stars else self.with_star(scope)
            solution = [" + ".join(_at_star(o, point) for o in self.objective(oracles, words))]
        found = MethodFile(
            text=self.text,
            source=self.source,
            definitions=definitions,
            sequences={name: _sequence(name, scope, definitions, free) for name in names},
            measure=parse(document["measure"], scope, places["measure"], "form"),
            initial=initial,
            solution=tuple(parse(v, scope, places["solution"], "vector") for v in solution),
            require=tuple(_condition(text, scope, places["require"]) for text in require),
            oracles=oracles,
            parameters=parameters,
            scope=scope,
            document=document,
            places=places,
        )
        _check_solution(found)
        return found

    def missing(self, key: str, example: str) -> InputError:
        return InputError(f"{self.source}: {key} is missing. Add {example}.")

    def claim(self, name: str, role: str, where: str) -> None:
        if not re.fullmatch(_NAME, name) or len(name) > 30:
            raise InputError(f"{where}: a name is a letter and up to 29 letters, digits or _.")
        if name in self.taken:
            raise InputError(
                f"{where}: {name} cannot be {role}, because it is {self.taken[name]}. Rename one."
            )
        self.taken[name] = role

    def entries(self, key: str, limit: int) -> dict[str, Any]:
        found = table(self.document.get(key, {}), f"{self.source}: {key}")
        if len(found) > limit:
            raise InputError(f"{self.source}: {key} has more than {limit} entries, the limit.")
        role = {"oracles": "an oracle", "parameters": "a parameter", "let": "an abbreviation"}[key]
        for name in found:
            where = self.lines.key(name, key)
            misplaced = name == "bound" and re.search(r"\bN\b", str(found[name])) and key != "let"
            if name in KEYS or (misplaced and not self.is_used(name)):
                raise InputError(f"{where}: TOML puts this in [{key}]. Move it above the tables.")
            self.claim(name, role, where)
        return found

    def is_used(self, name: str) -> bool:
        """Whether a name that is declared once occurs anywhere else."""
        formulas = str([self.document.get(key) for key in PROOF_KEYS + KEYS])
        return len(re.findall(rf"\b{name}\b", formulas)) > 1

    def listed(self, key: str) -> list[Any]:
        value = self.document.get(key, [])
        if isinstance(value, list) and len(value) > MAX_CONDITIONS:
            raise InputError(f"{self.places[key]} has over {MAX_CONDITIONS} entries, the limit.")
        return value if isinstance(value, list) else [value]

    def split(self) -> tuple[list[tuple[Definition, str]], dict[str, str]]:
        """Each line's left side, and its right side still as text, padded to keep its columns.

        A line that names an average or a sum, with no index, is an abbreviation. Those come apart.
        """
        if not isinstance(text := self.document.get("method"), str):
            raise self.missing("method", 'method = "x[k+1] = x[k] - grad(f, x[k])"')
        lines = pasted.statements(text)
        if len(lines) > MAX_LINES:
            raise InputError(f"{self.places['method']} has over {MAX_LINES} lines, the limit.")
        found, named = [], {}
        for line, where in zip(lines, self.lines.definitions(lines), strict=True):
            left, equals, body = line.replace("\n", " ").partition("=")
            if re.fullmatch(_NAME, name := left.removesuffix(":").strip()) and _SUMS.search(body):
                self.claim(name, "an abbreviation", where)
                named[name] = body.strip()
                continue
            if not equals or not (match := _LEFT.fullmatch(left.removesuffix(":"))):
                start = left.strip()[:40]
                raise InputError(
                    f"{where}: a line defines one of a[0], a[k], a[k+1] or a[N], as in "
                    f"x[k+1] = x[k] - grad(f, x[k]). This one starts with {start!r}. "
                    f"{mends.for_left_side(start)}".rstrip()
                )
            name, base, sign, shift, fixed, letter = match.groups()
            offset = int(fixed or f"{sign or ''}{shift or 0}")
            if abs(offset) > MAX_OFFSET:
                raise InputError(f"{where}: the index is past the limit of {MAX_OFFSET}.")
            marker = Node("table" if letter else "number", "number", name=letter or "")
            unread = Definition(name, base or "0", offset, marker, where)  # type: ignore[arg-type]
            found.append((unread, " " * (len(left) + 1) + body))
        return found, named

    def parameters(self, words: str, scope: Scope) -> tuple[dict[str, Parameter], Scope]:
        entries, found = self.entries("parameters", MAX_PARAMETERS), {}
        everywhere = f"{words} {list(entries.values())} {self.document.get('oracles')}"
        if "R" not in self.taken and re.search(r"\bR\b(?!\s*\[)", everywhere):
            self.claim("R", "the radius", self.source)
            entries = {"R": 1} | entries
        for name, given in entries.items():
            if slip := mends.for_order(name, entries):
                raise InputError(f"{self.lines.key(name, 'parameters')}: {slip}.")
            read_at_k = bool(re.search(rf"\b{name}\s*\[", words))
            found[name] = self.parameter(name, given, read_at_k, scope)
            if found[name].indexed:
                numbers: dict[str, Kind] = {**scope.indexed, name: "number"}
                scope = replace(scope, indexed=numbers, lists=(*scope.lists, name))
            else:
                scope = replace(scope, numbers=(*scope.numbers, name))
        return found, scope

    def parameter(self, name: str, given: Any, indexed: bool, scope: Scope) -> Parameter:
        where, ends = self.lines.key(name, "parameters"), {}
        if isinstance(given, dict):
            ends, given = (
                table(given, where, (*_ENDS, "default", "each", "whole")),
                given.get("default"),
            )
        if {*_ENDS[:2]} <= ends.keys() or {*_ENDS[2:]} <= ends.keys():
            raise InputError(f"{where}: a range has at most one lower and one upper end.")
        each, whole = ends.get("each", False), ends.get("whole", False)
        for key, flag in (("each", each), ("whole", whole)):
            if not isinstance(flag, bool):
                raise InputError(f"{where}: {key} must be true or false.")
        low, high = (
            next((parse(ends[end], scope, where) for end in pair if end in ends), None)
            for pair in (_ENDS[:2], _ENDS[2:])
        )
        value: Node | tuple[Node, ...] | None = None
        if isinstance(given, list):
            bare = replace(scope, abbreviations={})
            value, indexed = tuple(parse(entry, bare, where) for entry in given), True
        elif given is not None:
            value = parse(given, replace(scope, indices=("N", "k")), where)
            indexed = indexed or any(n.op == "name" and n.name == "k" for n in value.walk())
        closed = "at_least" in ends, "at_most" in ends
        return Parameter(name, value, where, indexed or each, low, high, closed, whole)

    def oracle(self, name: str, value: Any, scope: Scope) -> Oracle:
        where = self.lines.key(name, "oracles")
        given = dict(value) if isinstance(value, dict) else {"class": value}
        names = given.pop("class", None)
        names = names if isinstance(names, list) else [names]
        if not names or not all(isinstance(item, str) for item in names):
            raise InputError(f'{where} needs a class, as in {name} = {{ class = "convex" }}.')
        classes = tuple(dict.fromkeys(class_named(item, where) for item in names))
        if len({issubclass(kind, FunctionClass) for kind in classes}) > 1:
            raise InputError(f"{where}: list classes of functions or of operators, not both.")
        if len(classes) > 1 and any("value" in vars(kind) for kind in classes):
            raise InputError(f"{where}: an indicator or a support function takes no second class.")
        takes = [item for kind in classes for item in fields(kind)]  # type: ignore[arg-type]
        if "mu" in given and classes == (QuadraticGrowth,):
            raise InputError(f"{where}: {mends.GROWTH_FROM_BELOW}")
        keys = dict.fromkeys(item.name for item in takes)
        terms = None if "terms" in keys else given.pop("terms", None)
        table(given, where, ("class", *keys))
        for item in takes:
            if item.default is MISSING and item.name not in given:
                raise InputError(f"{where}: its class needs {item.name}. Add {item.name} = 1.")
        kernel = (str(given.pop("kernel", "")) or "?") if RelativelySmooth in classes else ""
        listed = self.block_constants(given, scope, where) if BlockSmoothConvex in classes else ()
        constants = {key: parse(text, scope, f"{where}.{key}") for key, text in given.items()}
        count = None if terms is None else parse(terms, scope, f"{where}.terms")
        return Oracle(
            name, classes, constants, where, kernel=kernel, terms=count, block_constants=listed
        )

    def block_constants(self, given: dict[str, Any], scope: Scope, where: str) -> tuple[Node, ...]:
        """The entries of L, if it is a list or names one. Their mean takes its place in `given`."""
        named = (
            self.document.get("parameters", {}).get(given["L"])
            if given["L"] in scope.lists
            else None
        )
        if isinstance(named, list):
            given["L"] = [f"{given['L']}[{j}]" for j in range(len(named))]
        if not isinstance(listed := given["L"], list):
            return ()
        given["L"] = f"({' + '.join(f'({entry})' for entry in listed)})/{len(listed)}"
        return tuple(parse(entry, scope, f"{where}.L") for entry in listed)

    def with_kernels(self, oracles: dict[str, Oracle], words: str) -> dict[str, Oracle]:
        """Mark the oracles that are differentiable wherever they are asked."""
        marked = {name for word, name in _BREGMAN.findall(words) if word not in self.taken}
        for name, oracle in ((name, each) for name, each in oracles.items() if each.kernel):
            kernel = oracles.get(oracle.kernel)
            if kernel is None or kernel is oracle or kernel.sort != "function":
                raise InputError(
                    f"{oracle.where}: its class needs the name of another function as its kernel, "
                    'as in kernel = "h", with h = { class = "convex" } under [oracles].'
                )
            marked |= {name, kernel.name}
        return {name: replace(o, differentiable=name in marked) for name, o in oracles.items()}

    def objective(self, oracles: Mapping[str, Oracle], words: str) -> list[Oracle]:
        """The oracles whose sum is solved. A kernel or a mirror map only measures distances."""
        uses = (use for use in _BREGMAN.findall(words) if use[0] not in self.taken)
        geometry = {name for word, name in uses if word == "mirror"}
        geometry |= {oracle.kernel for oracle in oracles.values()}
        return [o for o in oracles.values() if o.name not in geometry] or list(oracles.values())

    def with_star(self, scope: Scope) -> Scope:
        """A class that speaks of a stationary point needs one, even if no formula names it."""
        if scope.indexed.get("x", "vector") != "vector" or "x" in (*scope.numbers, *scope.oracles):
            raise self.missing("solution", 'solution = "grad(f, z[*])"')
        return replace(scope, indexed={**scope.indexed, "x": "vector"}, starred=("x",))

    def with_kinds(
        self,
        lines: list[tuple[Definition, str]],
        names: list[str],
        vectors: list[str],
        scope: Scope,
    ) -> Scope:
        """A sequence has the kind of its first line that shows one, its particular lines first."""
        unsorted: dict[str, Kind] = {**scope.indexed, **dict.fromkeys(names, "number")}
        loose = replace(scope, indexed=unsorted)
        trees = [(left, sketch(body, _inside(loose, left), left.where)) for left, body in lines]
        trees.sort(key=lambda tree: tree[0].base == "k")
        kinds: dict[str, Kind] = {**scope.indexed, **dict.fromkeys(vectors, "vector")}
        while shown := [
            (left.name, kind)
            for left, tree in trees
            if left.name not in kinds and (kind := _kind_shown(tree, kinds))
        ]:
            kinds |= dict(reversed(shown))
        # What shows no kind is made of zeros and of free starts.
        return replace(scope, indexed={**dict.fromkeys(names, "vector"), **kinds})

    def definition(self, left: Definition, text: str, scope: Scope) -> Definition:
        inside, kind = _inside(scope, left), scope.indexed[left.name]
        zero = sketch(text, inside, left.where).value == 0
        body = parse(text, inside, left.where, "number" if zero else kind)
        if (left.name in scope.tables) != (left.body.op == "table"):
            raise InputError(f"{left.where}: {left.name} is a table, so each line has two indices.")
        if left.name in scope.tables:
            body = replace(left.body, kind=body.kind, args=(body,), text=body.text)
        return replace(left, body=body)


def _inside(scope: Scope, left: Definition) -> Scope:
    indices = ("N", "k") if left.base == "k" else ("N",)
    if letter := left.body.name:  # that of a table's entry
        if letter in (*scope.names(), "k"):
            raise InputError(f"{left.where}: {letter} is in use. Give the table another letter.")
        return replace(scope, indices=(*indices, letter))
    return replace(scope, indices=indices, in_line=True)


def _condition(text: Any, scope: Scope, where: str) -> Node:
    """A condition may have a free k, unless k is the letter of one of its sums."""
    try:
        return parse_condition(text, scope, where)
    except InputError:
        if _SUMS_OVER_K.search(str(text)):
            raise
    return parse_condition(text, replace(scope, indices=("N", "k")), where)


def _kind_shown(node: Node, kinds: Mapping[str, Kind]) -> Kind | None:
    """The kind of a formula, if the sequences whose kinds are known so far decide it."""
    if node.op in ("value", "sqnorm", "inner", "infimum"):
        return "form"
    if node.op in (*ORACLE_OPS, *CHOICES, "partial"):
        return "vector"
    if node.op in ("term", "entry", "over"):
        return _kind_shown(node.args[node.op == "over"], kinds)
    if node.op == "item":
        return kinds.get(node.name)
    if node.op in ("number", "name", "sqrt", "^", *NUMERIC_OPS, *DISCRETE):
        return None if node.value == 0 else "number"
    args = {"if": node.args[1:], "sum": node.args[2:], "min": node.args[2:], "/": node.args[:1]}
    shown = [_kind_shown(arg, kinds) for arg in args.get(node.op, node.args)]
    for kind in ("form", "vector"):
        if kind in shown:
            return kind
    return "number" if (all if node.op == "*" else any)(shown) else None


def class_named(name: str, where: str) -> type[MapClass]:
    """A built-in or registered class, whatever its capitals, hyphens and spaces."""
    if (known := known_name(name)) is None:
        raise InputError(
            f"{where}: {unknown('class', name, CLASS_NAMES)} A class of your own needs "
            "pep.register_class first, in the same Python program."
        )
    return CLASS_NAMES[known]


def _anchored(oracles: Mapping[str, Oracle]) -> bool:
    return any(kind.anchored for oracle in oracles.values() for kind in oracle.classes)


def _at_star(oracle: Oracle, point: str) -> str:
    call = f"grad({oracle.name}, " if oracle.sort == "function" else f"{oracle.name}("
    return f"{call}{point}[*])"


def _sequence(
    name: str, scope: Scope, definitions: tuple[Definition, ...], free: Collection[str]
) -> Sequence:
    lines: dict[tuple[str, int], Definition] = {}
    for line in (line for line in definitions if line.name == name):
        first = lines.setdefault((line.base, 0 if line.base == "k" else line.offset), line)
        if first is not line:
            raise InputError(
                f"{line.where}: {line.left} is defined twice, here and as {first.left}. "
                "Keep one line, or give the other sequence its own name."
            )
    general, kind = lines.pop(("k", 0), None), scope.indexed[name]
    started = ("0", 0) in lines or (general is not None and general.offset <= 0)
    is_free = name in free and kind == "vector" and not started
    return Sequence(name, kind, general, tuple(lines.values()), is_free)


def _check_solution(method: MethodFile) -> None:
    """A starred point that nothing ties down would be read, in silence, as any point at all."""
    for node in (node for vector in method.solution for node in vector.walk()):
        if node.op == "item" and node.kind != "number" and node.args[0].op != "star":
            raise InputError(
                f"{method.places['solution']}: {node.text} is an iterate. Here, use starred points "
                "only, and put other conditions in require."
            )
    if method.document.get("solution") == []:
        return
    nodes = [node for formula in (*method.solution, *method.require) for node in formula.walk()]
    tied = {node.name for node in nodes if node.op == "item" and node.args[0].op == "star"}
    for name in method.scope.starred:
        if name not in tied:
            raise InputError(
                f"{method.places['solution']} says nothing of {name}[*]. List the vectors that are "
                f'zero at the starred points, as in ["grad(f, x[*])", "{name}[*] - x[*]"].'
            )
