"""The statement of a theorem for all N: each hypothesis of `checker.theorems.wording`, typeset."""

from collections.abc import Iterable, Iterator

from pep.checker.theorems import wording
from pep.checker.theorems.theorem import Invariant, Theorem
from pep.exporting.latex import chance, classes, indices, methods
from pep.exporting.latex.formulas import applied, as_divergence, joined, literal, printer_of
from pep.exporting.latex.layout import aligned, display, glued, inline, spread
from pep.exporting.latex.notation import enumerated, subscripted
from pep.language.conditions import LAST_STEP, at_each_step
from pep.language.definitions import Definition, MethodFile, Parameter, has_range
from pep.language.formulas import Node, constant, made
from pep.language.meanings import has_gradients, regularity
from pep.language.printing import Printer
from pep.language.steps import STEPS
from pep.language.trees import NOUGHT, UNIT, K, N, call, divergence, item, scaled, shifted

_CHOICES = {"line_search": "an exact line search", "mirror": "a mirror step"}
_CHOSEN = "Where there is a choice of such elements, one is fixed at each point"
_BY_STEP = ", and at the result of an implicit step it is the one in its optimality condition"


def statement(theorem: Theorem) -> Iterator[str]:
    """The hypotheses and the claim."""
    whole, tex = theorem.method, printer_of(theorem.method)
    theorem = theorem.written
    method, formulas = theorem.method, stated(theorem)

    def spell(node: Node) -> str:
        return inline(tex(node))

    yield f"Let {_numbers(theorem, tex)}."
    if clauses := [f"that {classes.assumed(oracle, tex)}" for oracle in method.oracles.values()]:
        *others, last = clauses
        assumptions = ", ".join([*others, f"and {last}" if others else last])
        yield f"On a real Hilbert space, suppose {assumptions}."
    for oracle in method.oracles.values():
        yield from classes.meaning(oracle, method, tex)
    if regular := list(regularity(method, spell)):
        yield f"Take {', and '.join(regular).replace(' is asked', ' is evaluated')}."
    lines = wording.stated_lines(theorem)
    yield "Consider the iteration, for $k \\ge 0$,"
    yield aligned(methods.punctuated(iteration(lines, theorem, whole, tex)))
    for line in (line for line in method.choosing if line.conditions):
        result = spell(item(line.name, "vector", line.place))
        yield f"For instance, {result} may come from {_CHOICES[line.body.op]}."
    yield from indices.conventions(early_items(theorem), tex)
    yield from shorthand(formulas, (), tex)
    yield from notation("Here", formulas, (), method, tex)
    yield from chance.draws(whole, tex)
    if assumed := wording.assumptions(theorem, spell):
        yield f"Assume that {assumed}."
    yield f"If {enumerated(_hypotheses(theorem, whole, tex))}, then"
    if wording.is_conditional(method):
        yield "all runs that meet these conditions satisfy"
    measure = chance.expected(method.measure, whole, tex)
    yield claim(measure, wording.bounds_of(theorem), squared_radius(theorem), tex, theorem.plus)
    if finite := wording.finite_values(theorem, spell):
        yield f"Moreover, {finite}."


def stated(theorem: Theorem) -> list[Node]:
    """The formulas that the statement shows."""
    chosen = (condition for line in theorem.method.choosing for condition in line.conditions)
    counts = (oracle.terms for oracle in theorem.method.oracles.values() if oracle.terms)
    return [*wording.stated_formulas(theorem), *chosen, *counts]


def early_items(theorem: Theorem) -> dict[str, float]:
    """The sequences that the statement may read at a negative index, with the least."""
    ends = {"N": (constant(theorem.first_N), None), "k": (NOUGHT, None)}
    return indices.least_indices((formula, ends) for formula in stated(theorem))


def squared_radius(theorem: Theorem) -> Node:
    """The bound on the initial quantity. Its letter is in another font if R is something else."""
    if not wording.has_radius(theorem):
        return UNIT
    method = theorem.method.written
    is_taken = "R" in method.scope.names() and "R" not in method.parameters
    return literal(r"\mathsf{R}" if is_taken else "R") ** 2


def _numbers(theorem: Theorem, tex: Printer) -> str:
    ranges = [parameter(given, tex) for given in wording.stated_parameters(theorem)]
    if wording.has_radius(theorem) and "R" not in theorem.method.parameters:
        ranges.append(inline(tex(made(">", squared_radius(theorem).args[0], 0))))
    return enumerated([rf"$N \ge {theorem.first_N}$", *ranges])


def _hypotheses(theorem: Theorem, whole: MethodFile, tex: Printer) -> Iterator[str]:
    method = theorem.method
    yield from (inline(tex(made("==", vector, 0))) for vector in method.solution)
    for condition in (made("<=", method.initial, squared_radius(theorem)), *method.require):
        steps = r" for $0 \le k < N$" if at_each_step(condition) else ""
        yield inline(tex(chance.expected(condition, whole, tex))) + steps


def iteration(
    lines: Iterable[Definition], theorem: Theorem, whole: MethodFile, tex: Printer
) -> list[tuple[str, str]]:
    """The rows of a display. A line in k leaves out each k for which there is another line."""
    rows = []
    for line in lines:
        ((left, right),) = methods.recursion([line], tex)
        conditions = line.conditions if line in theorem.method.choosing else ()
        if line.chooses:
            words = "is any vector with" if conditions else "is any vector"
            right = rf"\text{{ {'is a random vector' if line.body.op == 'noise' else words}}}"
        rows.append((left, spread(right, _exceptions(line, theorem, tex))))
        rows += [("", glued(r"\quad ", tex(chance.expected(c, whole, tex)))) for c in conditions]
    return rows


def _exceptions(line: Definition, theorem: Theorem, tex: Printer) -> str:
    others = theorem.method.sequences[line.name].particular if line.base == "k" else ()
    steps = sorted(other.offset - line.offset for other in others if other.base == "0")
    steps = [k for k in steps if k >= 0]
    tests = [made("!=", K, k) for k in steps]
    if steps and steps == list(range(len(steps))):
        tests = [made(">=", K, len(steps))]
    late = [shifted(N, other.offset - line.offset) for other in others if other.base == "N"]
    group = theorem.groups.get(line.name)
    if late in ([N], [LAST_STEP]) and group and group.backward:
        tests.append(made("<", K, late[0]))
    else:
        tests += [made("!=", K, k) for k in late]
    return spread(*(glued(r"\quad (", tex(test), ")") for test in tests))


def claim(
    measure: Node, bounds: Iterable[Node], radius: Node, tex: Printer, plus: Node | None = None
) -> str:
    """The measure, and its bounds in turn. `radius` is the square."""
    chain = measure
    for bound in bounds:
        side = scaled(bound, radius)
        chain = made("<=", chain, side + plus if plus else side)
    return display(glued(tex(chain), "."))


def parameter(given: Parameter, tex: Printer) -> str:
    """A parameter's range, or else its value, as part of a sentence."""
    name = subscripted(tex.name(given.name), "k") if given.indexed else tex.name(given.name)
    each = " for every $k$" if given.indexed else ""
    if has_range(given):
        return inline(between(name, given, tex)) + " (an integer)" * given.whole + each
    assert isinstance(given.value, Node)
    return inline(joined(name, "=", tex(given.value))) + each


def between(name: str, ends: Parameter | Invariant, tex: Printer) -> str:
    """That a number lies in a range."""
    first, last = (r"\le" if closed else "<" for closed in ends.closed)
    if ends.high:
        above = joined(tex(ends.low), first, name) if ends.low else name
        return joined(above, last, tex(ends.high))
    if ends.low:
        return joined(name, r"\ge" if ends.closed[0] else ">", tex(ends.low))
    return joined(name, r"\in", r"\mathbb{R}")


def shorthand(formulas: Iterable[Node], earlier: Iterable[Node], tex: Printer) -> Iterator[str]:
    """The abbreviations that these formulas use, and that the earlier ones do not."""
    known, used = (
        {node.name: node for formula in each for node in formula.walk() if node.op == "let"}
        for each in (earlier, formulas)
    )
    rows = [(tex(n), glued(":= ", tex(n.args[0]))) for name, n in used.items() if name not in known]
    if rows:
        yield from ("Write", aligned(methods.punctuated(rows)))


def notation(
    opening: str,
    formulas: Iterable[Node],
    earlier: Iterable[Node],
    method: MethodFile,
    tex: Printer,
) -> Iterator[str]:
    """What the symbols in these formulas mean, unless the earlier ones have them too."""
    known = set(_meanings(earlier, method, tex))
    if new := [words for words in _meanings(formulas, method, tex) if words not in known]:
        choices = [words for words in new if words.startswith(_CHOSEN)]
        if symbols := [words for words in new if words not in choices]:
            yield f"{opening} {'; '.join(symbols)}."
        yield from (f"{words}." for words in sorted(choices)[-1:])


def _meanings(formulas: Iterable[Node], method: MethodFile, tex: Printer) -> list[str]:
    nodes = [node for formula in formulas for node in formula.walk()]
    x, y = classes.any_points(method)
    elsewhere = {node.name for node in nodes if node.op == "grad" and not _is_starred(node.args[0])}
    found = []
    for node in nodes:
        if parts := as_divergence(node):
            whole = divergence(parts[0], x, y)
            written = joined(tex(whole.args[0]), "-", tex(whole.args[1]))
            found.append(inline(joined(tex(whole), ":=", written)))
        elif node.op == "partial":
            block = Node("partial", "vector", (x, literal("i")), node.name)
            found.append(f"{inline(tex(block))} is the part of the gradient in block $i$")
        elif node.op == "linear_minimizer":
            term = made("inner", x, literal(r"\cdot")) + literal(tex.name(node.name))
            found.append(
                f"{inline(tex(call(node.op, node.name, x)))} minimises {inline(tex(term))}"
            )
        elif node.op == "prox" and node.name in tex.operators:
            found.append("$J$ with an operator as its subscript is that operator's resolvent")
        elif node.op == "grad" and not has_gradients(method.oracles[node.name]):
            if node.name not in elsewhere:
                found.append(_answer(node, tex))
            else:
                found.append(_answer(call("grad", node.name, x), tex))
                found.append(_CHOSEN + _BY_STEP * _has_step(node.name, method))
    return list(dict.fromkeys(found))


def _is_starred(point: Node) -> bool:
    return point.op == "item" and point.args[0].op == "star"


def _answer(asked: Node, tex: Printer) -> str:
    name = tex.name(asked.name)
    if asked.name in tex.operators:
        return f"{inline(tex(asked))} is a value of the set-valued {inline(name)}"
    return inline(
        joined(tex(asked), r"\in", applied(glued(r"\partial ", name), tex(asked.args[0])))
    )


def _has_step(oracle: str, method: MethodFile) -> bool:
    formulas = [*(line.body for line in method.definitions), *(n for n, _ in method.statement())]
    return any(n.op in STEPS and n.name == oracle for each in formulas for n in each.walk())
