"""A theorem's statement in words, from the formulas that were checked. This decides nothing."""

from collections.abc import Callable, Iterator

from pep.checker.theorems import wording1
from pep.checker.theorems.reading import read_if_format_1
from pep.checker.theorems.theorem import Potential, Theorem
from pep.language import conditions, printing
from pep.language.chance.wording import chance_in_words
from pep.language.definitions import Definition, MethodFile, Oracle, Parameter, has_range
from pep.language.formulas import ORACLE_OPS, Node
from pep.language.meanings import choice_meanings, has_gradients, oracle_name, regularity
from pep.language.rules import describe
from pep.language.steps import STEPS
from pep.language.trees import item
from pep.model.classes import is_ours
from pep.model.registry import class_name

CONDITIONAL = "this is about the runs that meet these conditions; that there is one is not shown"


def statement(theorem: Theorem, text: str) -> str:
    """The claim on its first line, then every hypothesis. `text` is the theorem's file."""
    draws = list(chance_in_words(theorem.method, lambda node: node.text))
    theorem = theorem.written
    method = theorem.method
    if old := read_if_format_1(text, method.source):
        return wording1.statement(old)
    radius = "·R²" if has_radius(theorem) else ""
    bounds = " ≤ ".join(f"({b.text}){radius}" if radius else b.text for b in bounds_of(theorem))
    bounds += f" + ({theorem.plus.text})" if theorem.plus else ""
    lines = [f"{method.measure.text} ≤ {bounds} for every N ≥ {theorem.first_N}"]
    lines.append(f"for every {', every '.join(map(_oracle, method.oracles.values()))}")
    if parameters := [_parameter(parameter) for parameter in stated_parameters(theorem)]:
        lines[-1] += f", and {', '.join(parameters)}"
    hypotheses = [f"{method.initial.text} ≤ {'R²' if radius else 1}"]
    hypotheses += [f"{vector.text} = 0" for vector in method.solution]
    lines.append(f"if {' and '.join([*hypotheses, *map(conditions.in_words, method.require)])}")
    for at, line in enumerate(stated_lines(theorem)):
        lines.append(f"{'and' if at else 'where'} {line.left} = {line.body.text}")
    lines += [*choice_meanings(method), *_provisos(theorem), *class_meanings(method)]
    lines += (f"with {words}" for words in regularity(method, lambda node: node.text))
    lines += draws
    if finite := finite_values(theorem, lambda node: node.text):
        lines.append(f"and then also {finite}")
    if is_conditional(method):
        lines.append(f"({CONDITIONAL})")
    written = wording1.abbreviations(stated_formulas(theorem))
    return "\n".join([*lines, *(f"writing {n} for {body.text}" for n, body in written.items())])


def is_conditional(method: MethodFile) -> bool:
    """Whether its steps have conditions, which it may be that no run can meet."""
    chosen = any(line.conditions for line in method.choosing)
    return chosen or (method.has_open_steps and bool(method.require))


def assumptions(theorem: Theorem, spell: Callable[[Node], str]) -> str:
    """That the statement's calls have answers, where some member of a class has none."""
    return " and ".join(_has_answer(theorem, call, spell) for call in _assumed_calls(theorem))


def finite_values(theorem: Theorem, spell: Callable[[Node], str]) -> str:
    """That some values in the measure are finite, which the theorem claims and does not assume."""
    calls = (call for call in theorem.domains.claimed() if not _answered(theorem, call))
    return " and ".join(dict.fromkeys(_has_answer(theorem, call, spell) for call in calls))


def _has_answer(theorem: Theorem, call: Node, spell: Callable[[Node], str]) -> str:
    oracle, point = theorem.method.oracles[call.name], spell(call.args[0])
    name = spell(oracle_name(call.name))
    if call.op in STEPS:
        return f"{spell(call)} exists"
    if oracle.classes[0].is_set:
        return f"{point} lies in {name}"
    if theorem.domains.is_only_finite(call):
        return f"{name} is finite at {point}"
    return f"{name} has a {'subgradient' if oracle.sort == 'function' else 'value'} at {point}"


def _assumed_calls(theorem: Theorem) -> list[Node]:
    method = theorem.method
    # The solution's equations say themselves that their answers exist, unless they have cases.
    nodes = [node for vector in method.solution for node in vector.walk()]
    given = {(node.name, node.args[0].text) for node in nodes if node.op == "grad"}
    if any(node.op == "if" for node in nodes):
        given.clear()
    found: dict[tuple[str, str], Node] = {}
    for node in (n for formula in stated_formulas(theorem) for n in formula.walk() if _is_call(n)):
        implicit = node.op in STEPS
        oracle = method.oracles[node.name]
        total = (node.op if implicit else "grad") in describe(oracle).total
        answered = not implicit and (oracle.differentiable or _answered(theorem, node))
        if total or answered or theorem.domains.is_claimed(node):
            continue
        key = node.name, (node if implicit else node.args[0]).text
        if key not in found or theorem.domains.is_only_finite(found[key]):
            found[key] = node
    return [node for key, node in found.items() if key not in given]


def _is_call(node: Node) -> bool:
    return node.op in ORACLE_OPS


def _answered(theorem: Theorem, call: Node) -> bool:
    """Whether the call is at the result of a step in which the oracle has an answer."""
    point = call.args[0]
    if point.op == "item" and point.args[0].text == "N":
        sequence = theorem.method.sequences[point.name]
        later = [line for line in sequence.particular if (line.base, line.offset) != ("0", 0)]
        if sequence.general and not later:
            point, line = sequence.general.body, sequence.general
            result = item(line.name, "vector", line.place)
            asked = (node for each in line.conditions for node in each.walk() if node.op == "grad")
            if any((node.name, node.args[0]) == (call.name, result) for node in asked):
                return True
    return point.op in STEPS and point.name == call.name


def _provisos(theorem: Theorem) -> Iterator[str]:
    """What the formulas leave unsaid: that a call has an answer, and which answer it is."""
    oracles = theorem.method.oracles
    if assumed := assumptions(theorem, lambda node: node.text):
        yield f"provided that {assumed}"
    nodes = (node for formula in stated_formulas(theorem) for node in formula.walk())
    asked = {node.name for node in nodes if node.op == "grad" and not _at_a_star(node)}
    for name in sorted(asked):
        if not has_gradients(oracles[name]):
            yield f"with one answer of {name} at each point: that of its implicit step, if any"


def _at_a_star(call: Node) -> bool:
    return call.args[0].op == "item" and call.args[0].args[0].op == "star"


def has_radius(theorem: Theorem) -> bool:
    """Whether the claim is for R. With no R and no `plus`, a proof with a constant is for R = 1."""
    constants = [stage.constant.value != 0 for stage in theorem.stages.values()]
    return "R" in theorem.method.parameters or bool(theorem.plus) or not any(constants)


def bounds_of(theorem: Theorem) -> list[Node]:
    """The bound, after the proof's own constant where only that is in terms of a sequence."""
    proof = theorem.proof
    if theorem.endless:
        return [*filter(None, [theorem.sharper]), theorem.bound]
    if not isinstance(proof, Potential) or theorem.direct or theorem.plus or proof.rate.value != 1:
        return [theorem.bound]
    weights = [stage.initial for stage in (proof.start, proof.end) if stage.initial.value != 0]
    nodes = [node for formula in (*weights, proof.scale) for node in formula.walk()]
    if (
        len(weights) != 1
        or any(stage.constant.value != 0 for stage in (proof.start, proof.end))
        or any(node.op == "item" for node in theorem.bound.walk())
        or not any(node.op == "item" for node in nodes)
        or any((node.op, node.name) == ("name", "k") for node in nodes)
    ):
        return [theorem.bound]
    top = weights[0].text if not weights[0].args else f"({weights[0].text})"
    own = Node("/", "number", (weights[0], proof.scale), text=f"{top}/({proof.scale.text})")
    return [own, theorem.bound]


def _used(theorem: Theorem) -> dict[str, Node]:
    method = theorem.method
    ends = [end for p in method.parameters.values() for end in (p.low, p.high) if end]
    return method.used([*(node for node, _ in method.statement()), *right_side(theorem), *ends])


def right_side(theorem: Theorem) -> list[Node]:
    """The formulas to the right of the measure."""
    return [*bounds_of(theorem), *filter(None, [theorem.plus])]


def stated_lines(theorem: Theorem) -> list[Definition]:
    """The lines that the statement depends on, as opposed to those that only the proof uses."""
    used = _used(theorem)
    return [line for line in theorem.method.definitions if line.name in used]


def stated_parameters(theorem: Theorem) -> list[Parameter]:
    """Those with a range, the radius, and the others that the statement depends on."""
    used = {"R", *_used(theorem)}
    return [p for p in theorem.method.parameters.values() if p.name in used or has_range(p)]


def stated_formulas(theorem: Theorem) -> Iterator[Node]:
    """The formulas of the statement."""
    method = theorem.method
    yield from (*right_side(theorem), *(node for node, _ in method.statement()))
    yield from (line.body for line in stated_lines(theorem))
    yield from (node for oracle in method.oracles.values() for node in oracle.constants.values())
    for p in stated_parameters(theorem):
        nodes = (p.low, p.high) if has_range(p) else (p.value,)
        yield from (node for node in nodes if isinstance(node, Node))


def class_words(oracle: Oracle) -> str:
    """An oracle's classes by name."""
    return " and ".join(map(class_name, oracle.classes))


def class_meanings(method: MethodFile) -> Iterator[str]:
    """What each class that is a user's assumes, since its name tells a reader nothing."""
    for name, oracle in method.oracles.items():
        if all(map(is_ours, oracle.classes)):
            continue
        known, answer = describe(oracle), "subgradient" if oracle.sort == "function" else "value"
        yield f"where {class_words(oracle)} means, for any {answer}s u of {name} at p and v at q,"
        for rule in known.rules.values():
            yield f"  {printing.text(rule.condition(name))}" + ", if u = 0" * rule.stationary
        if known.known_value:
            yield f"  {name}(p) = {printing.text(known.known_value)}"
        if facts := class_facts(oracle):
            yield f"  and {name} has {facts}"


def class_facts(oracle: Oracle) -> str:
    """The answers that a class says its members have."""
    total, sort = describe(oracle).total, oracle.sort.rpartition(" ")[2]
    single = any(kind.single_valued for kind in oracle.classes)
    answer = "subgradient" if sort == "function" else "value"
    facts = [
        f"a {step.words[sort]}" for op, step in STEPS.items() if op in total and sort in step.words
    ]
    if "grad" in total:
        facts.insert(0, f"just one {answer}" if single else f"a {answer}")
    return f"{' and '.join(facts)} at every point" if facts else ""


def _oracle(oracle: Oracle) -> str:
    given = [f"kernel = {oracle.kernel}"] if oracle.kernel else []
    constants = ", ".join([*given, *(f"{n} = {c.text}" for n, c in oracle.constants.items())])
    sort = oracle.sort.rpartition(" ")[2]
    return f"{class_words(oracle)} {sort} {oracle.name}" + f" ({constants})" * bool(constants)


def _parameter(parameter: Parameter) -> str:
    name, low, high = parameter.name + "[k]" * parameter.indexed, parameter.low, parameter.high
    name = f"whole {name}" if parameter.whole and has_range(parameter) else name
    if not has_range(parameter):
        assert isinstance(parameter.value, Node)
        return f"{name} = {parameter.value.text}"
    if low and not high:
        return f"{name} {'>≥'[parameter.closed[0]]} {low.text}"
    before = f"{low.text} {'<≤'[parameter.closed[0]]} " if low else ""
    return f"{before}{name} {'<≤'[parameter.closed[1]]} {high.text}" if high else f"any real {name}"
