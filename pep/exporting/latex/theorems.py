"""The statement and the proof of a theorem for all N, as sentences and displays.

Every formula on the page is one that the verifier read.
"""

from collections.abc import Iterable, Iterator

from pep.checker.theorems import wording
from pep.checker.theorems.theorem import (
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
from pep.checker.theorems.wording1 import abbreviations
from pep.derive.combinations import mean_value
from pep.exporting.latex import methods
from pep.exporting.latex.formulas import applied, joined, literal, printer_of, summand
from pep.exporting.latex.layout import aligned, display, glued, inline, listed, spread
from pep.exporting.latex.notation import prose, subscripted, upright
from pep.language.chance.wording import chance_in_words
from pep.language.conditions import excess, joins_vectors
from pep.language.definitions import MethodFile, Oracle, Parameter, has_range
from pep.language.formulas import ARITHMETIC, Node, constant, made
from pep.language.meanings import has_gradients, regularity
from pep.language.printing import Printer
from pep.language.rules import Rule, describe
from pep.language.trees import NOUGHT, K, call, item, named, rewritten, scaled, substituted
from pep.model.classes import is_ours

_P, _Q = literal(r"\mathsf{p}", "vector"), literal(r"\mathsf{q}", "vector")
"""The page's own symbols are in other fonts than a file's names, so that none can clash."""


def statement(theorem: Theorem) -> Iterator[str]:
    """The hypotheses and the claim."""
    tex = printer_of(theorem.method)
    draws = list(chance_in_words(theorem.method, lambda node: inline(tex(node))))
    theorem = theorem.written
    method = theorem.method
    ranges = [parameter(p, tex) for p in wording.stated_parameters(theorem)]
    yield "Let " + in_words([rf"N \ge {theorem.first_N}", *ranges]) + "."
    for oracle in method.oracles.values():
        yield from _oracle(oracle, tex)
    yield "The method is"
    yield aligned(methods.recursion(wording.stated_lines(theorem), tex))
    yield "A line for one index overrides the line in $k$, and a negative index reads as 0."
    yield from shorthand(wording.stated_formulas(theorem), (), tex)
    for line in (line for line in method.choosing if line.conditions):
        result, meaning = tex(item(line.name, "vector", line.place)), map(tex, line.conditions)
        yield f"Of {inline(result)} we assume only that {in_words(meaning, ' and ')}."
    if assumed := wording.assumptions(theorem, lambda node: inline(tex(node))):
        yield f"Assume that {assumed}."
    if regular := list(regularity(method, lambda node: inline(tex(node)))):
        yield f"Take {', and '.join(regular)}."
    if draws:
        yield f"Here {'; '.join(draws)}."
    has_radius = wording.has_radius(theorem)
    hypotheses = methods.hypotheses(method, "R^2" if has_radius else "1", tex)
    yield f"If {in_words(hypotheses, ' and ')}, then"
    yield claim(method.measure, wording.bounds_of(theorem), has_radius, tex, theorem.plus)
    if finite := wording.finite_values(theorem, lambda node: inline(tex(node))):
        yield f"Moreover, {finite}."
    if wording.is_conditional(method):
        yield f"{wording.CONDITIONAL.capitalize()}."


def proof(theorem: Theorem) -> Iterator[str]:
    """The definitions, the identities, and how they add up."""
    method, potential, tex = theorem.method, theorem.proof, printer_of(theorem.method)
    assert isinstance(potential, Potential)
    yield from _in_expectation(method, tex)
    yield from _definitions(theorem, potential, tex)
    yield from _inequalities(theorem, tex)
    yield from inductions(theorem, tex)
    chosen = (condition for line in method.choosing for condition in line.conditions)
    if any(map(joins_vectors, (*method.require, *chosen))):
        yield "Each identity holds given the theorem's equations between vectors."
    for N, stage in theorem.direct.items():
        yield f"For $N = {N}$, expanding both sides gives"
        yield from identity(method.measure, stage, method, tex)
    yield rf"For $N \ge {theorem.first_N + len(theorem.direct)}$, define"
    yield from identities(potential, method, tex)
    yield "No weight on an inequality or a square is negative, and each matrix is positive"
    yield "semidefinite, so those terms are at most 0."
    first, last, bound = potential.first, potential.last, _potential_at(potential.first, tex)
    if potential.rate.value != 1:
        bound = potential.rate ** (last if first.value == 0 else last - first) * bound
    yield f"Hence {inline(tex(made('<=', _potential_at(last, tex), bound)))}."
    yield "With the first and last identities and the initial condition, this bounds the"
    yield "measure by a constant that is at most the one claimed."


def in_words(formulas: Iterable[str], between: str = ", ") -> str:
    """Several formulas in a sentence."""
    return between.join(map(inline, formulas))


def claim(
    measure: Node, bounds: Iterable[Node], has_radius: bool, tex: Printer, plus: Node | None = None
) -> str:
    """The measure, and its bounds in turn."""
    chain = measure
    for bound in bounds:
        side = scaled(bound, named("R") ** 2) if has_radius else bound
        chain = made("<=", chain, side + plus if plus else side)
    return display(glued(tex(chain), "."))


def parameter(given: Parameter, tex: Printer) -> str:
    """A parameter's range, or else its value."""
    name = subscripted(tex.name(given.name), "k") if given.indexed else tex.name(given.name)
    if has_range(given):
        return _between(name, given, tex)
    assert isinstance(given.value, Node)
    return joined(name, "=", tex(given.value))


def _between(name: str, ends: Parameter | Invariant, tex: Printer) -> str:
    if not ends.low and not ends.high:
        return joined(name, r"\in", r"\mathbb{R}")
    first, last = (r"\le" if closed else "<" for closed in ends.closed)
    above = joined(tex(ends.low), first, name) if ends.low else name
    return joined(above, last, tex(ends.high)) if ends.high else above


def shorthand(formulas: Iterable[Node], earlier: Iterable[Node], tex: Printer) -> Iterator[str]:
    """The abbreviations that these formulas use, and that the earlier ones do not."""
    known = abbreviations(iter(earlier))
    meanings = [
        (tex.name(name), glued(":= ", tex(body)))
        for name, body in abbreviations(iter(formulas)).items()
        if name not in known
    ]
    if meanings:
        yield from ("Write", aligned(meanings), "with any index as it stands at the place of use.")


def inductions(theorem: Theorem, tex: Printer) -> Iterator[str]:
    """What holds for every item of a sequence."""
    for name, known in theorem.invariants.items():
        own = subscripted(tex.name(name), "k")
        if known.equals:
            fact = joined(own, "=", tex(known.equals))
        elif known.inside:
            is_set = theorem.method.oracles[known.inside].classes[0].is_set
            domain = glued("" if is_set else r"\operatorname{dom} ", tex.name(known.inside))
            fact = joined(own, r"\in", domain)
        else:
            fact = _between(own, known, tex)
        later = f" for {inline(tex(made('>=', K, known.first)))}" if known.first else ""
        yield f"By induction, {inline(fact)}{later}."


def _oracle(oracle: Oracle, tex: Printer) -> Iterator[str]:
    name, sort = tex.name(oracle.name), oracle.sort.rpartition(" ")[2]
    words = f"Let {inline(name)} be any {prose(wording.class_words(oracle))} {sort}"
    if given := methods.constants(oracle, tex):
        words += f", with the {'constants' if len(given) > 1 else 'constant'} {in_words(given)}"
    yield words + "."
    if not all(map(is_ours, oracle.classes)):
        yield f"That is, for all {inline(tex(_P))} and {inline(tex(_Q))},"
        for rule in describe(oracle).rules.values():
            yield from _stated(rule, oracle, tex, tex(_at_two_points(rule, oracle)))
        if facts := wording.class_facts(oracle):
            yield f"It has {prose(facts)}."
    if not has_gradients(oracle):
        whole = glued(r"\partial ", name) if sort == "function" else name
        answer = call("grad", oracle.name, named("x", "vector"))
        yield f"{inline(tex(answer))} is one element of {inline(whole)}"
        yield "at $x$: where an implicit step gave $x$, the one that it used."


def _in_expectation(method: MethodFile, tex: Printer) -> Iterator[str]:
    """How the proof of a random method reads it."""
    if not (chance := method.chance) or not chance.positions:
        return
    yield "Below, each inner product and each value stands for its expectation."
    if chance.meanings:
        rows = [
            (tex(item(name, "vector", K)), glued(":= ", tex(meaning)))
            for name, meaning in chance.meanings.items()
        ]
        yield from ("Put", aligned(rows))
    yield "The conditions that the identities use follow by taking each draw's expectation first."


def _definitions(theorem: Theorem, potential: Potential, tex: Printer) -> Iterator[str]:
    """What only the proof uses."""
    method, stated = theorem.method, wording.stated_parameters(theorem.written)
    if own := [parameter(p, tex) for p in method.parameters.values() if p not in stated]:
        yield f"Put {in_words(own)}."
    lines = [line for line in method.definitions if line not in wording.stated_lines(theorem)]
    lines = [line for line in lines if not (method.chance and line.name in method.chance.meanings)]
    if lines:
        yield from ("Put", aligned(methods.recursion(lines, tex)))
    used = [potential.V, potential.rate, potential.scale, *(line.body for line in lines)]
    used += [node for stage in theorem.stages.values() for node in stage.formulas()]
    used += [end for v in theorem.invariants.values() for end in (v.low, v.high, v.equals) if end]
    yield from shorthand(used, wording.stated_formulas(theorem), tex)


def _inequalities(theorem: Theorem, tex: Printer) -> Iterator[str]:
    """Each inequality of a class that the proof uses, once."""
    bodies = [term.body for stage in theorem.stages.values() for term in stage.terms]
    tied = {body.law.name: body.law for body in bodies if isinstance(body, Tied)}
    used = {(b.oracle, b.rule.name): b.rule for b in bodies if isinstance(b, Inequality)}
    if used or tied:
        yield "The classes give the following. Each name stands for the left side minus the right."
    for (name, _), rule in used.items():
        symbol = _inequality(Inequality(name, rule, (_P, _Q)[: rule.points]), theorem.method, tex)
        condition = _at_two_points(rule, theorem.method.oracles[name])
        formula = spread(glued(tex(symbol), r" : \quad"), tex(condition))
        yield from _stated(rule, theorem.method.oracles[name], tex, formula)
    for law in tied.values():
        symbol = _law(Tied(law, (_P, _Q)[: law.points]), tex)
        yield display(spread(glued(tex(symbol), r" : \quad"), tex(law.at(law.condition, _P, _Q))))
        if law.stationary:
            yield f"where {inline(tex(made('==', law.at(law.stationary, _P), 0)))}."
    if theorem.domains.oracles:
        yield "By Jensen's inequality, a convex function at a mean of points is at most the mean"
        yield "of its values."


def _law(body: Tied, tex: Printer) -> Node:
    head = subscripted(r"\mathcal{I}", upright(body.law.name))
    return literal(applied(head, *map(tex, body.points)), "form")


def _stated(rule: Rule, oracle: Oracle, tex: Printer, formula: str) -> Iterator[str]:
    yield display(formula)
    if rule.stationary:
        yield f"where {inline(tex(made('==', call('grad', oracle.name, _P), 0)))}."


def _at_two_points(rule: Rule, oracle: Oracle) -> Node:
    """A rule with the oracle's own answers and constants. Constants that are numbers are folded."""
    at_p, at_q = call(rule.calls[0], oracle.name, _P), call(rule.calls[-1], oracle.name, _Q)
    vectors = {"p": _P, "u": at_p, "q": _Q, "v": at_q}

    def placed(node: Node) -> Node:
        if node.op == "name":
            return vectors[node.name] if node.kind == "vector" else oracle.constants[node.name]
        values = [arg.value for arg in node.args]
        if node.op in ARITHMETIC and None not in values:
            return constant(ARITHMETIC[node.op](*values))
        return scaled(*node.args) if node.op == "*" else node

    return rewritten(rule.condition(oracle.name), placed)


def _inequality(body: Inequality, method: MethodFile, tex: Printer) -> Node:
    """Its symbol, which names the rule if the oracle has several."""
    names = [tex.name(body.oracle)]
    if len(describe(method.oracles[body.oracle]).all_rules) > 1:
        names.append(upright(body.rule.name))
    head = subscripted(r"\mathcal{I}", listed(names))
    return literal(applied(head, *map(tex, body.points)), "form")


def _potential_at(index: Node, tex: Printer) -> Node:
    return literal(subscripted(r"\mathcal{V}", tex(index)), "form")


def identities(potential: Potential, method: MethodFile, tex: Printer) -> Iterator[str]:
    """The potential, and what it is at the start, in a step and at the end."""
    first, last = potential.first, potential.last
    now, following = _potential_at(K, tex), _potential_at(K + 1, tex)
    yield display(glued(joined(tex(now), ":=", tex(potential.V)), "."))
    yield f"Expanding both sides gives, at {inline(tex(made('==', K, first)))},"
    yield from identity(now, potential.start, method, tex)
    yield f"for {inline(tex(made('<', made('<=', first, K), last)))},"
    yield from identity(following - scaled(potential.rate, now), potential.step, method, tex)
    yield f"and at {inline(tex(made('==', K, last)))},"
    yield from identity(scaled(potential.scale, method.measure) - now, potential.end, method, tex)


def identity(left: Node, stage: Stage, method: MethodFile, tex: Printer) -> Iterator[str]:
    """`left` as the sum of a stage's terms, each of which starts a line."""
    terms = []
    if stage.initial.value != 0:
        terms.append(("+", scaled(stage.initial, method.initial)))
    if stage.constant.value != 0:
        terms.append(("+", stage.constant))
    terms += [_term(term, method, tex) for term in stage.terms]
    if not terms:
        sides = left.args if left.op == "-" else (left, NOUGHT)
        yield display(tex(made("==", *sides)))
        return
    (sign, first), *others = terms
    rows = [(tex(left), glued("= ", tex(first if sign == "+" else -first)))]
    rows += [("", glued(rf"\quad {sign} ", summand(tex, term))) for sign, term in others]
    yield aligned(rows)
    for term in stage.terms:
        if isinstance(term.body, Matrix):
            yield from _matrix(term, term.body, tex)


def _term(term: Term, method: MethodFile, tex: Printer) -> tuple[str, Node]:
    """A term's sign, and the rest of it."""
    formula = scaled(term.weight, _quantity(term, method, tex))
    for index, first, last in reversed(term.ranges):
        formula = Node("sum", "form", (first, last, formula), index)
    return "-" if isinstance(term.body, Square | Matrix) else "+", formula


def _quantity(term: Term, method: MethodFile, tex: Printer) -> Node:
    match term.body:
        case Inequality():
            return _inequality(term.body, method, tex)
        case Tied():
            return _law(term.body, tex)
        case Required(condition, step):
            return substituted(excess(condition), {"k": step} if step else {})
        case Least(minimum, index):
            return minimum - substituted(minimum.args[2], {minimum.name: index})
        case Jensen(oracle, point):
            value, given = call("value", oracle, point), method.oracles[oracle]
            return value if given.classes[0].is_set else value - mean_value(given, point)
        case Square(vector):
            return made("sqnorm", vector)
    M, v = _matrix_names(term)
    return literal(rf"\sum_{{a,b}} {M}_{{a,b}} \langle {v}_a, {v}_b \rangle", "form")


def _matrix_names(term: Term) -> tuple[str, str]:
    """The matrix and its vectors carry the term's number among those of its stage."""
    number = term.key.rpartition("[")[2].removesuffix("]")
    return rf"\mathsf{{M}}^{{({number})}}", rf"\mathsf{{v}}^{{({number})}}"


def _matrix(term: Term, body: Matrix, tex: Printer) -> Iterator[str]:
    matrix, vectors = _matrix_names(term)
    yield f"where the vectors ${vectors}$ are {in_words(map(tex, body.vectors))},"
    entries = [
        joined(f"{matrix}_{{{a},{b}}}", "=", tex(entry))
        for a, row in enumerate(body.rows, 1)
        for b, entry in enumerate(row, 1)
        if entry.value != 0
    ]
    yield f"and the symmetric ${matrix}$ has these entries, and 0 elsewhere:"
    yield in_words(entries, ";\n") + "."
