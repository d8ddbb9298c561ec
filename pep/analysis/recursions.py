"""From a method file to the question of its worst case, with notes on how it was read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pep.analysis import causes
from pep.analysis.posing import about_model
from pep.analysis.results import Question, Result
from pep.checker.methods import method_in_words
from pep.checker.model_words import interpolates
from pep.conic.arithmetic import Array
from pep.errors import InputError
from pep.files.certificates import model_json, storable
from pep.language.chance.routes import followed
from pep.language.choices import CHOICES
from pep.language.evaluation import ROUNDED_BITS
from pep.language.modelling import Modelled, modelled
from pep.language.reading import claimed
from pep.language.unrolling import Unrolling
from pep.methods.method import Method
from pep.model.algebra import Minimum, Scalar
from pep.model.gathering import gathered
from pep.model.margins import by_name
from pep.model.model import Model
from pep.model.numbers import brief, is_symbolic, was_float
from pep.model.operators import Nonexpansive
from pep.model.repair import doubted, repair
from pep.model.statement import check_N
from pep.model.traversal import check_constants, has_rounded_floats

_MERGED = (
    "points that coincide for the true numbers, and sums that are zero for them, are so here too; "
    "the certificate holds the unrolled model"
)


def unroll(method: Method, N: int | None) -> Modelled:
    """The method's model for N iterations."""
    if N is None:
        raise InputError(f"{method._file.source} needs a number of steps. Give it, as in -N 10.")
    file = followed(method._file, N := check_N(N), method._symbols)
    return modelled(Unrolling(file, N, method._symbols))


def method_question(method: Method, N: int | None) -> Question:
    """The method's worst case at N."""
    found = unroll(method, N)
    if not method._symbols:
        check_constants(found.model)
    exact, N = interpolates(found.model), found.unrolled.N
    notes = [*reading_notes(method), *_unread(found.unrolled), *_out_of_range(found.unrolled)]
    if found.unrolled.arithmetic.rounded:
        notes.append(
            f"irrational or very long coefficients were rounded to {ROUNDED_BITS} bits; this is "
            "about the rounded method"
        )
    if "expectation" in found.model.relaxed:
        notes.append(
            "this is the relaxation in expectation, not a tree of outcomes, so only an upper bound "
            "is claimed"
        )
    elif relaxed := sorted(found.model.relaxed & CHOICES.keys()):
        notes.append(
            f"{' and '.join(relaxed)} is relaxed to conditions that its result meets, so only an "
            "upper bound is claimed"
        )
    elif not exact:
        notes.append(
            "a class or a step here is not known to interpolate, so only an upper bound is claimed"
        )

    def stored() -> dict[str, Any]:
        if not method._file.has_only_built_in_classes:
            return model_json(storable(found.model), found.objective)
        document = method._document()
        if chance := found.unrolled.method.chance:
            document["tree"] = chance.is_tree
        return {"kind": "method", "N": N, **document, "method": document["method"].split("\n")}

    question = Question(
        found.system(),
        words=lambda: method_in_words(found),
        stored=stored,
        notes=tuple(notes),
        interpolates=exact,
        N=N,
        cause=lambda: causes.in_method(found),
    )
    if method._symbols or not _is_rounded(found):
        return question
    return _as_rounded(question, found)


def _is_rounded(found: Modelled) -> bool:
    """Whether a number was rounded here, or was given as a float."""
    run = found.unrolled
    given = (value for entries in run.entries.values() for value in entries.values())
    return (
        run.arithmetic.rounded
        or any(map(was_float, given))
        or has_rounded_floats(found.model, found.objective)
    )


def _as_rounded(question: Question, found: Modelled) -> Question:
    """The question of a rounded method. It is about its text, unless rounding hurt that."""

    @cache
    def repaired() -> tuple[Model, Scalar | Minimum, bool]:
        general = modelled(found.unrolled, general=True)
        return repair(*doubted(general.model, general.objective))

    question = replace(question, rounded=True, model=repaired)
    if found.unrolled.merged:
        return about_model(replace(question, notes=(*question.notes, _MERGED)))
    # What is left of terms that cancel would mislead even a solve in floats.
    if any(gathered(scalar) is not scalar for scalar in found.scalars):
        return about_model(question)
    return question


def multipliers_on(found: Modelled, result: Result) -> Array:
    """A result's multipliers in the order of its method's own program, which has no margin."""
    if result._question.lengths is None:
        return result._dual
    known = by_name(result._question.system.names, result._dual.tolist())
    return np.array([known.get(name, 0.0) for name in found.model.system(found.objective).names])


def reading_notes(method: Method) -> list[str]:
    """What in the file may be a silent slip, at any N."""
    file, notes = method._file.written, unused(method)
    if "solution" not in file.document and file.solution:
        notes += [
            f"x[*] is taken to be a zero. For a fixed point of {name}, write solution = "
            f'"{name}(x[*]) - x[*]"'
            for name, oracle in file.oracles.items()
            if oracle.classes == (Nonexpansive,)
        ]
    return notes


def unused(method: Method) -> list[str]:
    """A note on each name that nothing needs: it may be a misspelling of one that was meant."""
    file = method._file.written
    if "format" in file.document:  # a theorem's proof has uses of its own
        return []
    right_side = filter(None, claimed(file)[:2]) if "bound" in file.document else ()
    ends = (end for p in file.parameters.values() for end in (p.low, p.high) if end)
    used = file.used() | file.used([*right_side, *ends])
    defined = {line.name for line in file.definitions}
    called = file.used([file.measure, file.initial, *file.require])
    idle = {
        "the sequence": [name for name in file.sequences if name in defined - used.keys()],
        "the parameter": [name for name in file.parameters if name not in (*used, "R")],
        "the abbreviation": [name for name in file.scope.abbreviations if name not in used],
    }
    notes = [f"{role} {name} is never used" for role, names in idle.items() for name in names]
    kernels = {oracle.kernel for oracle in file.oracles.values()}
    for name in (name for name in file.oracles if name not in (*called, *kernels)):
        notes.append(f"the oracle {name} is never used" + ", but in the solution" * (name in used))
    return notes


def _unread(run: Unrolling) -> Iterator[str]:
    """A list that is too long may be one for another N."""
    for name, entries in run.entries.items():
        listed = run.method.parameters[name].value
        if isinstance(listed, tuple) and len(entries) < len(listed):
            yield f"{name} lists {len(listed)} numbers, and N = {run.N} uses {len(entries)} of them"


def _out_of_range(run: Unrolling) -> Iterator[str]:
    """A range is a theorem's hypothesis. The worst case is still defined outside it."""
    for name, entries in list(run.entries.items()):
        parameter = run.method.parameters[name]
        ends = zip((parameter.low, parameter.high), parameter.closed, (1, -1), strict=True)
        for node, closed, side in ends:
            try:
                end = None if node is None else run.number(node, {"N": run.N})
            except (InputError, ArithmeticError):  # it speaks of a parameter that has no value
                continue
            gaps = ((v, side * (v - end)) for v in entries.values() if end is not None)
            for value, gap in gaps:
                if not is_symbolic(gap) and (gap < 0 or (gap == 0 and not closed)):
                    yield f"{name} = {brief(value)} is outside the range that the file gives it"
                    break
