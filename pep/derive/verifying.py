"""The verdict on a theorem file: search for a derivation, and hand it to the kernel.

Only the kernel's acceptance gives `proved`. The search's failures give the other two verdicts.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Literal

from pep.algebra.ratios import Undecided
from pep.checker import kernel
from pep.checker.kernel.derivation import Derivation, Lemma, Peel, Steps, Tree, Use, count_slot
from pep.checker.theorems import wording
from pep.checker.theorems.claims import extended, goal_of, statement_of
from pep.checker.theorems.reading import read_theorem
from pep.checker.theorems.theorem import Entrywise, Potential, Theorem
from pep.checker.verdict import Verdict
from pep.derive.counterexamples import Counterexample
from pep.derive.entrywise import entry_obligations
from pep.derive.existence import (
    bounds_obligation,
    induction_words,
    parameter_obligations,
    sequence_obligations,
)
from pep.derive.identities import Differ
from pep.derive.numbers import MAX_AHEAD
from pep.derive.potentials import stage_obligations
from pep.derive.regions import Refuted
from pep.derive.relations import relation_obligations
from pep.derive.remainders import entry_words, remainder_words
from pep.derive.searching import Obligation, Search
from pep.derive.windows import Window
from pep.language.formulas import Node
from pep.language.sentences import Sentence
from pep.language.statement import existence_claims
from pep.language.trees import UNIT, K, fresh, item

_ONLY_THE_PROOF = "This refutes the file as written; another proof may still give the bound."

Status = Literal["proved", "not-proved", "refuted"]


@lru_cache(maxsize=64)  # writing a proof as LaTeX asks for its verdict again
def check_theorem(text: str, source: str) -> Verdict:
    """Decide the theorem in a TOML text; `source` names it in errors and in the verdict."""
    theorem = read_theorem(text, source)
    found = derive(theorem)
    status, reason = found.status, found.reason
    if status == "proved" and (reason := objection(theorem, found.derivation)):
        status = "not-proved"
    record = tuple(f"{own}: {words}" for words, own in found.record.items())
    return Verdict(status, wording.statement(theorem, text), reason, record, source)


def objection(theorem: Theorem, derivation: Derivation) -> str:
    """Why the kernel does not accept a derivation; nothing if it does."""
    try:
        kernel.check(statement_of(theorem, derivation), derivation.lemmas)
    except (kernel.Rejected, Undecided, RecursionError, ZeroDivisionError) as error:
        return f"the kernel does not accept the derivation that was found: {error}."
    return ""


@dataclass
class Found:
    """What the search came to. Where it failed, the derivation has a leaf with no steps."""

    derivation: Derivation = field(default_factory=lambda: Derivation((), {}, (), {}))
    status: Status = "proved"
    reason: str = ""
    record: dict[str, Status] = field(default_factory=dict)


def derive(theorem: Theorem) -> Found:
    """Search for the derivation of a theorem from the proof in its file."""
    proof, definitions, radius = theorem.proof, dict[str, Node](), UNIT
    if isinstance(proof, Potential):
        name = fresh("V", {*theorem.method.scope.names(), *theorem.method.sequences})
        definitions[name] = proof.V
        method, radius = extended(theorem, definitions)
        own = replace(theorem, method=method, proof=replace(proof, V=item(name, "form", K)))
        lasts = {name: own.last_index(name) for name in own.groups}
        search = Search(own, reach={name: last for name, last in lasts.items() if last is not None})
    else:
        search = Search(theorem)

    def shaped(lemmas: Iterable[Lemma] = ()) -> Derivation:
        sums = tuple(series.source for series in search.words.series)
        return Derivation(tuple(lemmas), definitions, sums, dict(search.reach))

    obligations, found = [*parameter_obligations(search)], Found()
    if isinstance(proof, Entrywise):
        obligations += entry_obligations(search)
    else:
        goal = goal_of(theorem, search.words, radius)
        obligations += [
            *sequence_obligations(search),
            *relation_obligations(search),
            *stage_obligations(search, goal, radius),
            bounds_obligation(search),
        ]
    proofs = [(each, _attempt(search, each, found)) for each in obligations]
    if isinstance(proof, Entrywise):
        proofs.sort(key=lambda proved: proved[0].kind == "identity")
        found.derivation = shaped(Lemma((each.claim,), (tree,)) for each, tree in proofs)
    else:
        found.derivation = shaped(_in_order(search, proofs, _existence(search, found)))
    return found


def _attempt(search: Search, obligation: Obligation, found: Found) -> Tree:
    """After a failure go on, since a later obligation may still refute the proof."""
    if found.status == "refuted":
        return Steps(())
    try:
        tree = search.decide(obligation)
    except Refuted as error:
        found.status = found.record[obligation.words] = "refuted"
        found.reason = f"{_reason(error, search, obligation)} {_ONLY_THE_PROOF}"
    except (Undecided, RecursionError) as error:
        found.status = found.record[obligation.words] = "not-proved"
        found.reason = found.reason or _reason(error, search, obligation)
    else:
        found.record.setdefault(obligation.words, "proved")
        return tree
    return Steps(())


def _existence(search: Search, found: Found) -> list[Lemma]:
    """That each line of a recursion gives a value, as far past N as the other lemmas have read.

    Showing it may read another recursion further still.
    """
    theorem = search.theorem
    for _ in range(MAX_AHEAD):
        reach, lemmas = dict(search.reach), []
        for line, claim in existence_claims(search.words, theorem.first_N, reach):
            shown = reach.get(line.name) == theorem.last_index(line.name)
            if line.base == "k" and shown and line.name not in theorem.invariants:
                ends = [f"{claim.name}, premise 2"] if claim.variables[0].last else []
                tree: Tree = Steps((*map(Use, ends), Use(f"{line.name} is defined", (K,))))
            elif found.status != "proved":
                tree = Steps(())
            else:
                words = induction_words(theorem, line.name)
                obligation = Obligation("defined", "lines", words, claim, partial(_exists, claim))
                tree = _attempt(search, obligation, found)
            lemmas.append(Lemma((claim,), (tree,)))
        if reach == search.reach:
            break
    return lemmas


def _exists(claim: Sentence, window: Window) -> None:
    window.value(claim.conclusions[0].args[0], window.frame)


def _in_order(
    search: Search, proofs: list[tuple[Obligation, Tree]], lines: list[Lemma]
) -> Iterator[Lemma]:
    """Each lemma after those that it uses."""
    theorem, by_kind = search.theorem, dict[str, list[tuple[Obligation, Tree]]]()
    for obligation, tree in proofs:
        by_kind.setdefault(obligation.kind, []).append((obligation, tree))

    def each_of(kind: str) -> Iterator[Lemma]:
        for own, tree in by_kind.get(kind, ()):
            if kind != "sign" or own.key in search.used:
                yield Lemma((own.claim,), (tree,), "up" if kind == "inside" else "")

    yield from each_of("constants")
    *inductions, formulas, bounds = by_kind["defined"]
    groups = {theorem.groups[own.key] for own, _ in inductions}
    for group in sorted(groups, key=lambda group: (_depth(theorem, group.names), min(group.names))):
        members = [(own.claim, tree) for own, tree in inductions if own.key in group.names]
        claims, trees = zip(*members, strict=True)
        yield Lemma(claims, trees, "down" if group.backward else "up")
    stated = (Lemma((own.claim,), (tree,)) for own, tree in (formulas, bounds))
    yield from (*lines, *stated, *search.lemmas)
    if related := by_kind.get("relation"):
        yield Lemma(tuple(own.claim for own, _ in related), tuple(t for _, t in related), "up")
    for kind in ("inside", "sign", "identity"):
        yield from each_of(kind)
    yield from (Lemma((own.claim,), (tree,), "up") for own, tree in proofs if own.key == "decay")
    goal, parts = by_kind["bound"][0][0].claim, tuple(tree for _, tree in by_kind["bound"])
    yield Lemma((goal,), (Peel(count_slot(0), parts) if parts[1:] else parts[0],))


def _depth(theorem: Theorem, names: frozenset[str]) -> int:
    """How many names some sequences depend on. It is larger than for any group that they read."""
    return len(theorem.method.used([item(name, "number", K) for name in names]))


def _reason(error: Exception, search: Search, obligation: Obligation) -> str:
    differ = error.differ if isinstance(error, Counterexample) else error
    left = remainder_words(obligation, differ) if isinstance(differ, Differ) else ""
    if isinstance(search.theorem.proof, Entrywise) and obligation.kind == "identity":
        left = entry_words(search, obligation)
    cause = "it nests past a limit of the verifier" if isinstance(error, RecursionError) else error
    return f"{cause} (in: {obligation.words}).{left}"
