"""The proof of a theorem for all N: the inequalities, the potential, its identities, and their sum.

Every formula on the page has the value of one that the verifier read.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pep.checker.theorems import wording
from pep.checker.theorems.theorem import Matrix, Potential, Stage, Theorem
from pep.exporting.latex import chance, indices, methods, statements, weights
from pep.exporting.latex.formulas import free_indices, joined, literal, printer_of
from pep.exporting.latex.identities import Identities
from pep.exporting.latex.layout import aligned, display, glued, inline
from pep.exporting.latex.notation import enumerated, subscripted
from pep.exporting.latex.tidying import Change, at_index, changed, tidied
from pep.language.definitions import Definition, MethodFile
from pep.language.formulas import Node, constant, made
from pep.language.printing import Printer
from pep.language.sentences import OPPOSITE
from pep.language.trees import NOUGHT, UNIT, K, rewritten, scaled, total

Case = tuple[tuple[Node, ...], Potential]
"""Some comparisons of parameters, and the proof where they hold."""
_TESTS = 3
"""The most comparisons of parameters by which a proof is told case by case."""


def proof(theorem: Theorem) -> Iterator[str]:
    """The definitions, the identities, and how they add up."""
    method, potential = theorem.method, theorem.proof
    assert isinstance(potential, Potential)
    tex = chance.in_expectation(method, printer_of(method))
    direct = {N: changed(stage, tidied) for N, stage in theorem.direct.items()}
    page = Identities(method, (*direct.values(), *potential.stages.values()), tex)
    yield from chance.noises(method, printer_of(method))
    yield from _definitions(theorem, potential, page)
    yield from inductions(theorem, tex)
    yield from page.inequalities()
    yield "Each identity below follows by substituting the equations above and expanding."
    for N, stage in direct.items():
        yield f"For $N = {N}$ the claim follows from"
        yield from page.identity(method.measure, stage)
    if direct:
        yield rf"Now let $N \ge {theorem.first_N + len(direct)}$."
    cases = list(_cases(potential))
    shared = {replace(own, rate=UNIT, step=potential.step) for _, own in cases}
    if len(shared) == 1:
        yield from ("", *identities(cases, page), *_conclusion(cases, theorem, tex))
    else:
        for tests, own in cases:
            yield from ("", f"Suppose that {_in_words(tests, tex)}.")
            yield from (*identities([((), own)], page), *_conclusion([((), own)], theorem, tex))
    stages = [*direct.values(), *(s for _, own in cases for s in _placed(own).stages.values())]
    rates = [own.rate for _, own in cases]
    yield ""
    yield from signs(stages, rates, theorem, tex)


def _own_lines(theorem: Theorem) -> list[Definition]:
    method, stated = theorem.method, wording.stated_lines(theorem)
    noises = method.chance.meanings if method.chance else {}
    return [line for line in method.definitions if line not in stated and line.name not in noises]


def _definitions(theorem: Theorem, potential: Potential, page: Identities) -> Iterator[str]:
    """What only the proof uses."""
    method, tex, lines = theorem.method, page.tex, _own_lines(theorem)
    stated = wording.stated_parameters(theorem.written)
    own = [given for given in method.parameters.values() if given not in stated]
    if own:
        yield f"Put {enumerated(statements.parameter(given, tex) for given in own)}."
    if lines:
        yield r"For $k \ge 0$, put"
        yield aligned(methods.punctuated(statements.iteration(lines, theorem, method, tex)))
    used = [potential.V, potential.rate, potential.scale, *(line.body for line in lines)]
    used += [node for stage in theorem.stages.values() for node in stage.formulas()]
    used += [end for v in theorem.invariants.values() for end in (v.low, v.high, v.equals) if end]
    used += [given.value for given in own if isinstance(given.value, Node)]
    earlier = statements.stated(theorem.written)
    yield from statements.shorthand(used, earlier, tex)
    known = statements.early_items(theorem.written)
    early = _early_items(theorem, potential)
    yield from indices.conventions({n: i for n, i in early.items() if i < known.get(n, 0)}, tex)
    used += [condition for condition, _ in page.general.values()]
    both = replace(method, oracles={**method.written.oracles, **method.oracles})
    yield from statements.notation("Below,", used, earlier, both, printer_of(method))


def _early_items(theorem: Theorem, potential: Potential) -> dict[str, float]:
    sizes = {"N": (constant(theorem.first_N + len(theorem.direct)), None)}
    formulas: list[tuple[Node, indices.Ends]] = [
        (line.body, {**sizes, "k": (NOUGHT, None)}) for line in _own_lines(theorem)
    ]
    steps = {**sizes, "k": (potential.first, potential.last)}
    formulas.append((potential.V, steps))
    stages = [(stage, steps) for stage in _placed(potential).stages.values()]
    stages += [(stage, {"N": (constant(N), constant(N))}) for N, stage in theorem.direct.items()]
    for stage, ends in stages:
        for term in stage.terms:
            inside = {**ends, **{letter: (first, last) for letter, first, last in term.ranges}}
            formulas += [(formula, inside) for formula in term.formulas()]
    return indices.least_indices(formulas)


def inductions(theorem: Theorem, tex: Printer) -> Iterator[str]:
    """What holds for every item of a sequence."""
    facts = []
    for name, known in theorem.invariants.items():
        own = subscripted(tex.name(name), "k")
        if known.equals:
            fact = joined(own, "=", tex(known.equals))
        elif known.inside:
            is_set = theorem.method.oracles[known.inside].classes[0].is_set
            domain = glued("" if is_set else r"\operatorname{dom} ", tex.name(known.inside))
            fact = joined(own, r"\in", domain)
        else:
            fact = statements.between(own, known, tex)
        later = f" for {inline(tex(made('>=', K, known.first)))}" if known.first else ""
        facts.append(inline(fact) + later)
    if facts:
        yield f"By induction, {enumerated(facts)}."


def _changed(potential: Potential, change: Change) -> Potential:
    start, step, end = (changed(stage, change) for stage in potential.stages.values())
    V, rate, scale = map(change, (potential.V, potential.rate, potential.scale))
    return replace(potential, V=V, rate=rate, scale=scale, start=start, step=step, end=end)


def _placed(potential: Potential) -> Potential:
    """With the first and the last k written into their stages."""
    start = changed(potential.start, partial(at_index, k=potential.first))
    end = changed(potential.end, partial(at_index, k=potential.last))
    return replace(potential, start=start, end=end)


def _cases(potential: Potential, given: tuple[Node, ...] = ()) -> Iterator[Case]:
    """A proof whose step turns on a comparison of parameters, once for each way that it goes."""
    nodes = (node for each in (potential.rate, *potential.step.formulas()) for node in _shown(each))
    tests = (node.args[0] for node in nodes if node.op == "if")
    test = next((each for each in tests if not free_indices(each)), None)
    if test is None or len(given) == _TESTS:
        yield given, _changed(potential, tidied)
        return
    for side, known in ((1, test), (2, replace(test, op=OPPOSITE[test.op]))):
        yield from _cases(_changed(potential, partial(_taken, test, side)), (*given, known))


def _shown(node: Node) -> Iterator[Node]:
    """The nodes outside abbreviations, the outermost first."""
    yield node
    for arg in node.args if node.op != "let" else ():
        yield from _shown(arg)


def _taken(test: Node, side: int, formula: Node) -> Node:
    return rewritten(formula, lambda n: n.args[side] if n.op == "if" and n.args[0] == test else n)


def _potential_at(index: Node, tex: Printer) -> Node:
    return literal(subscripted(r"\mathcal{V}", tex(index)), "form")


def _in_words(tests: tuple[Node, ...], tex: Printer) -> str:
    return enumerated(inline(tex(test)) for test in tests)


def _rate(cases: list[Case], method: MethodFile) -> Node:
    """The rate itself if it is short, and else a letter for it."""
    rate = cases[0][1].rate
    if all(own.rate == rate for _, own in cases) and (
        rate.value is not None or rate.op in ("name", "let")
    ):
        return rate
    return literal(r"\mathsf{r}" if "rho" in method.scope.names() else r"\rho")


def identities(cases: list[Case], page: Identities) -> Iterator[str]:
    """The potential, and what it is in a step, at the start and at the end.

    The cases differ only in the step.
    """
    tex, potential, rate = page.tex, _placed(cases[0][1]), _rate(cases, page.method)
    first, last = potential.first, potential.last
    now, following = _potential_at(K, tex), _potential_at(K + 1, tex)
    steps = inline(tex(made("<", made("<=", first, K), last)))
    yield "Define the potential"
    yield display(glued(joined(tex(now), ":=", tex(potential.V)), "."))
    for tests, own in cases:
        opening = f"If {_in_words(tests, tex)}, then for" if tests else "For"
        letter = f" and {inline(joined(tex(rate), ':=', tex(own.rate)))}" * (rate != own.rate)
        yield f"{opening} {steps}{letter},"
        yield from page.identity(following - scaled(rate, now), own.step)
    yield "At the start,"
    yield from page.identity(_potential_at(first, tex), potential.start)
    yield "At the end,"
    gap = scaled(potential.scale, page.method.measure) - _potential_at(last, tex)
    yield from page.identity(gap, potential.end)


def _conclusion(cases: list[Case], theorem: Theorem, tex: Printer) -> Iterator[str]:
    """The three identities, added up."""
    own, factor = _placed(cases[0][1]), _rate(cases, theorem.method)
    if factor.value != 1:
        factor **= own.last if own.first.value == 0 else own.last - own.first

    def added(early: Node, late: Node) -> Node:
        parts = [scaled(factor, early)] if early.value != 0 else []
        return total((1, part) for part in (*parts, late) if part.value != 0)

    weight, rest = (
        added(own.start.initial, own.end.initial),
        added(own.start.constant, own.end.constant),
    )
    parts = [scaled(weight, statements.squared_radius(theorem))] if weight.value != 0 else []
    bound = total((1, part) for part in (*parts, rest) if part.value != 0)
    decay = scaled(factor, _potential_at(own.first, tex))
    yield f"Hence {inline(tex(made('<=', _potential_at(own.last, tex), decay)))}, and"
    yield display(glued(tex(made("<=", scaled(own.scale, theorem.method.measure), bound)), "."))
    if own.scale.value == 1:
        yield "The right side is at most the bound that is claimed."
    else:
        yield f"Divided by {inline(tex(made('>', own.scale, 0)))}, the right side is at most the"
        yield "bound that is claimed."


def signs(stages: list[Stage], rates: list[Node], theorem: Theorem, tex: Printer) -> Iterator[str]:
    """Why the terms may be dropped, and what a machine has checked."""
    reasons = weights.reasons([*weights.weights_of(stages), *rates], theorem.method)
    terms = [term for stage in stages for term in stage.terms]
    checked = ["the identities", *["the induction"] * bool(theorem.invariants)]
    if any(not term.equality for term in terms):
        yield "We have used that the weights of the inequalities and squares are nonnegative"
        if reasons is None:
            yield "throughout the stated ranges."
        elif reasons:
            yield f"factor by factor, as {enumerated(inline(tex(each)) for each in reasons)}."
        else:
            yield "by inspection, as each is built from nonnegative quantities."
        checked.append("these signs")
    if any(isinstance(term.body, Matrix) for term in terms):
        yield r"Each $\mathsf{M}$ is positive semidefinite."
        checked.append("the semidefiniteness")
    subject = enumerated([*checked, "the final comparison"])
    yield f"{subject[0].upper()}{subject[1:]} were checked by machine in exact arithmetic,"
    yield "for every $N$ and all values of the parameters. To repeat that, run"
    yield r"$\mathtt{pep\ verify}$ on the theorem's file."
