"""From a method file, `--for-all`, `--rate` and `--set` to a claim."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pep.errors import InputError, shown, unknown
from pep.language import mends, printing, trees
from pep.language.definitions import MethodFile
from pep.language.formulas import Node
from pep.language.parsing import parse
from pep.language.products import Product, factors
from pep.language.reading import CLAIM_KEYS, read_document
from pep.language.text import plain
from pep.methods import catalogue
from pep.methods.documents import PARAMETER_NAMES, WITH_MU
from pep.methods.method import Method
from pep.proving.claims.claim import ENDS, Claim, has_ends, range_in_words, spelt
from pep.proving.claims.slips import check_not_empty
from pep.proving.requests import at_defaults, unused_range, without_proof
from pep.proving.subjects import ProofSubject

Wanted = dict[str, dict[str, Any]]
"""The parameters that `--for-all` names, each with the ends that it gives."""

_NAME = "[A-Za-z][A-Za-z0-9_]*"
_KEYS = {"<": "below", "<=": "at_most", ">": "above", ">=": "at_least"}
_MIRRORED = str.maketrans("<>", "><")
_START = "1/4"
"""Where the search for a range begins, for a parameter that has no default."""
_EXAMPLE = "as in --for-all step,mu or --for-all '0 < step <= 1/L'"


@dataclass(frozen=True, eq=False)
class Stated:
    """What is asked. The claim has no bound if that, or the C before a `shape`, is to be found."""

    claim: Claim
    notes: tuple[str, ...] = ()
    shape: str | None = None


def is_claim(file: MethodFile) -> bool:
    """Whether a file has a bound and no proof."""
    return "bound" in file.document and "format" not in file.document


def read_for_all(given: object) -> Wanted:
    """Names and chains of inequalities, in one text with commas or in a list."""
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"for_all is {shown(given)}. Give names or ranges in quotes, {_EXAMPLE}.")
    wanted: Wanted = {}
    for item in (item for text in texts for item in _between_commas(plain(text))):
        name, ends = _read_range(item)
        known = wanted.setdefault(name, {})
        if any(known.keys() & pair and ends.keys() & pair for pair in ENDS):
            raise InputError(f"--for-all gives an end of {name} twice. Keep one.")
        known |= ends
    return wanted


def _between_commas(text: str) -> Iterator[str]:
    depth = start = 0
    for at, mark in enumerate(text + ","):
        depth += (mark == "(") - (mark == ")")
        if at == len(text) or (mark == "," and not depth):
            yield text[start:at]
            start = at + 1


def _read_range(item: str) -> tuple[str, dict[str, Any]]:
    parts = [part.strip() for part in re.split("([<>]=?)", item)]
    terms, signs = parts[::2], parts[1::2]
    at = int(len(terms) == 3 or (len(terms) == 2 and not re.fullmatch(_NAME, terms[0])))
    one_way = len({sign[0] for sign in signs}) < 2
    if len(terms) > 3 or not all(terms) or not one_way or not re.fullmatch(_NAME, terms[at]):
        raise InputError(f"--for-all takes names or ranges, {_EXAMPLE}, not {shown(item.strip())}.")
    ends = {_KEYS[signs[0].translate(_MIRRORED)]: terms[0]} if at else {}
    if at < len(signs):
        ends[_KEYS[signs[at]]] = terms[at + 1]
    whole = {key: int(end) for key, end in ends.items() if re.fullmatch("-?[0-9]{1,9}", end)}
    return terms[at], {**ends, **whole}


def starting_values(method: object, wanted: Wanted) -> dict[str, str]:
    """For the parameters of a name in the catalogue that have no default, which it insists on."""
    known = catalogue.read(method).parameters if catalogue.has_step_matrix(method) else {}
    return {name: _START for name in wanted if name in known and known[name].value is None}


def stated(method: Method, wanted: Wanted, rate: object, given: Mapping[str, Any]) -> Stated:
    """`given` has the options and the parameters that were set, which the method has by now."""
    fixed = [plain(PARAMETER_NAMES.get(key, key)) for key, v in given.items() if v is not None]
    if both := wanted.keys() & fixed:
        raise InputError(f"{min(both)} is both given a value and named in --for-all. Keep one.")
    if is_claim(method._file):
        if changed := {"measure", "initial"} & {*fixed} if rate is None else ():
            raise InputError(
                f"the bound of {method._file.source} is for its own {min(changed)}. With another, "
                "give the bound in --rate."
            )
        found = _from_claim(_declared(method, wanted), wanted, fixed)
    else:
        found = _from_method(_declared(without_proof(method), wanted), wanted)
    if rate is not None:
        found = _with_rate(found, rate)
    return found if is_claim(method._file) else _without_false_scales(found, wanted)


def _declared(method: Method, wanted: Wanted) -> Method:
    """With a parameter for each name that is only a constant of a class so far."""
    for name in (name for name in wanted if name not in method._file.parameters):
        file = method._file
        owners = [key for key, oracle in file.oracles.items() if name in oracle.constants]
        entries = file.document["oracles"]
        if name == "R" or (name == "mu" and not owners and _may_be_strong(entries.values())):
            smooth = name == "mu" and "L" in file.parameters
            method = method.replace(**{name: "L/10" if smooth else 1 if name == "R" else "1/10"})
            owners = [key for key, o in method._file.oracles.items() if name in o.constants]
        elif len(owners) != 1:
            raise InputError(f"--for-all: {unknown('parameter', name, file.parameters)}")
        document = dict(method._file.document)
        for owner in owners:
            entry = document["oracles"][owner]
            document["oracles"] = document["oracles"] | {owner: entry | {name: name}}
            document["parameters"] = _in_order(document.get("parameters", {}) | {name: entry[name]})
        method = Method._of(read_document(document, file.source, file.text))
    return method


def _may_be_strong(oracles: Iterable[Any]) -> bool:
    classes = (entry["class"] if isinstance(entry, dict) else entry for entry in oracles)
    return any(WITH_MU.keys() & ({c} if isinstance(c, str) else c) for c in classes)


def _in_order(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Each parameter after those that it is in terms of, and else where it was."""
    before = {name: mends.mentioned(entry, parameters) for name, entry in parameters.items()}
    try:
        TopologicalSorter(before).prepare()
    except CycleError as error:
        names = " and ".join(sorted(set(error.args[1])))
        raise InputError(
            f"--for-all: the range of {names} is circular. A range, or a default, may use only "
            "parameters that do not depend on it."
        ) from None
    ordered: dict[str, Any] = {}
    while len(ordered) < len(parameters):
        name = next(n for n in parameters if n not in ordered and ordered.keys() >= {*before[n]})
        ordered[name] = parameters[name]
    return ordered


def _ranged(file: MethodFile, document: Mapping[str, Any], wanted: Wanted) -> Claim:
    """With the ranges of `--for-all` in place of the file's, and a default that is in each."""
    parameters = dict(document.get("parameters", {}))
    for name, ends in wanted.items():
        for end in ends.values():
            parse(end, file.scope, f"--for-all {range_in_words(name, ends)!r}")
        entry = (
            parameters[name]
            if isinstance(parameters[name], dict)
            else {"default": parameters[name]}
        )
        if ends or not isinstance(parameters[name], dict):
            parameters[name] = ends | {
                key: entry[key] for key in ("each", "default") if key in entry
            }
        parameters[name] = parameters[name] or {"default": _START}
    document = {**document, "parameters": _in_order(parameters)}
    file = read_document(document, file.source, file.text)
    claim = Claim(file, tuple(name for name in wanted if not has_ends(file.parameters[name])))
    check_not_empty(claim, {})
    return claim


def _from_claim(method: Method, wanted: Wanted, fixed: Collection[str]) -> Stated:
    file = method._file
    whole = Claim(file)
    parameters, notes = dict(whole.document.get("parameters", {})), []
    if bare := [name for name in wanted if not wanted[name] and name not in whole.ranges]:
        raise InputError(
            f"{file.source} gives {bare[0]} no range, and a claim needs one. Give it, as in "
            f"--for-all '0 < {bare[0]} <= 1'."
        )
    numbers = [name for name in fixed if name in whole.ranges]
    for name in numbers:  # the list grows
        entry = parameters[name]
        ends = {key: end for key, end in entry.items() if key != "default"}
        kept = (
            *numbers,
            *wanted,
            *(mends.mentioned(entry["default"], parameters) if name in fixed else ()),
        )
        numbers += [other for other in mends.mentioned(ends, whole.ranges) if other not in kept]
        parameters[name] = entry.get("default", spelt(whole.centre[name]))
    claim = _ranged(file, whole.document | {"parameters": parameters}, wanted)
    point = {name: claim.value(trees.named(name), claim.centre) for name in whole.ranges}
    for name in numbers:
        if not whole.holds(name, point[name], point):
            notes.append(f"{name} = {point[name]} is outside the range that the file gives it")
    return Stated(claim, tuple(notes))


def _from_method(method: Method, wanted: Wanted) -> Stated:
    """The scales get their range, the parameters that are named keep theirs, and no other does."""
    own = Claim(method._file)
    named = _ranged(own.file, own.document, wanted)
    unnamed = {name: e for name, e in named.ranges.items() if name not in wanted}
    defaults = {n: e.get("default", spelt(named.centre[n])) for n, e in unnamed.items()}
    claim = named.with_ranges(defaults)
    tied = at_defaults(claim.at(claim.centre))[0]
    scales, entries = ProofSubject(tied).scales.names, tied._file.document.get("parameters", {})
    tables = {}
    for name, entry in claim.document["parameters"].items():
        if name in scales and not (name in wanted and entry.keys() - {"default"}):
            tables[name] = {"above": 0, "default": entries[name]}
        elif name in wanted:
            kept = isinstance(default := claim.file.parameters[name].value, Node) and (
                default.value is None and claim.value(default, claim.centre) == claim.centre[name]
            )
            tables[name] = (
                entry if kept or entry.get("each") else entry | {"default": entries[name]}
            )
        else:
            tables[name] = entries.get(name, entry)
    notes = [
        unused_range(n, tables[n]) for n in unnamed if n not in scales and n in own.file.used()
    ]
    # The constants of the classes come first, so that a case can cut a step's range at 2/(L + mu).
    constants = own.file.used(x for o in own.file.oracles.values() for x in o.constants.values())
    tables = dict(sorted(tables.items(), key=lambda pair: pair[0] not in constants))
    return Stated(claim.changed(parameters=_in_order(tables)), tuple(notes))


def _without_false_scales(found: Stated, wanted: Wanted) -> Stated:
    """A scale stays a number if a range or the formula is not in proportion to it."""
    claim = found.claim
    sample = claim.changed(bound=found.shape) if found.shape else claim
    false = [name for name in sample.axes if name not in wanted]
    claim = claim.with_ranges({name: claim.ranges[name]["default"] for name in false})
    notes = [
        f"this is for {name} = {found.claim.ranges[name]['default']} alone. For every {name}, "
        f"write the ranges and the formula with {name} in them"
        for name in false
    ]
    if "R" not in claim.file.parameters and not claim.subject.homogeneous:
        claim = claim.with_ranges({"R": 1})
    return replace(found, claim=claim, notes=(*found.notes, *notes))


def _with_rate(found: Stated, rate: object) -> Stated:
    """The formula is the whole right side. R is 1 in it, unless the method has an R."""
    if not isinstance(rate, str):
        raise InputError(f"the rate is {shown(rate)}. Give a formula in quotes, as in 'C/N^2'.")
    if names := found.claim.open_ended:
        raise InputError(
            f"{names[0]} has no range, and --rate needs one. Give it, as in "
            f"--for-all '0 < {names[0]} <= 1'."
        )
    file = found.claim.file
    implied = [name for name in ("C", "R") if name not in file.scope.names()]
    node = parse(
        plain(rate), replace(file.scope, numbers=(*file.scope.numbers, *implied)), "--rate"
    )
    free = "C" in implied and trees.mentions(node, "C")
    if free and not _multiplies(node, "C"):
        raise InputError("in --rate, C must multiply the whole formula, as in C/(N+1)^2.")
    text = plain(rate).strip()
    if any(trees.mentions(node, name) for name in implied) or "R" in file.parameters:
        text = printing.text(_over_radius(_without(node, implied), "R" in file.parameters))
    document = {key: value for key, value in found.claim.document.items() if key not in CLAIM_KEYS}
    bare = Claim(read_document(document, file.source, file.text))
    if free:
        return replace(found, claim=bare, shape=text)
    return replace(found, claim=bare.changed(bound=text))


def _multiplies(node: Node, name: str) -> bool:
    product = factors(node)
    having = [part for part in (*product.above, *product.below) if trees.mentions(part, name)]
    return having == [trees.named(name)] and having[0] in product.above


def _without(node: Node, names: Collection[str]) -> Node:
    """With 1 for some names, and no factor of 1."""
    number, *sides = factors(node)
    ones = dict.fromkeys(names, trees.UNIT)
    above, below = (
        tuple(
            trees.substituted(part, ones)
            for part in side
            if (part.args[0] if part.op == "^" else part) not in map(trees.named, names)
        )
        for side in sides
    )
    return Product(number, above, below).tree()


def _over_radius(node: Node, declared: bool) -> Node:
    if not declared:
        return node
    product, square = factors(node), trees.named("R") ** 2
    if square in product.above:
        at = product.above.index(square)
        return product._replace(above=product.above[:at] + product.above[at + 1 :]).tree()
    return product.times(Product(1, (), (square,))).tree()
