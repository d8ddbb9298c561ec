"""Rocq and Lean accept each rule and each axiom that the kernel accepts, and no forgery."""

import pytest
from flint import fmpq

from pep.algebra.ratios import VARIABLES, Ratio, number
from pep.algebra.signs import ANY, NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE
from pep.checker import kernel
from pep.checker.kernel.axioms import AXIOMS
from pep.checker.kernel.derivation import (
    Cases,
    Compare,
    Have,
    Lemma,
    Peel,
    Plain,
    Power,
    Product,
    Root,
    Split,
    Steps,
    Sum,
    Telescope,
    Use,
    count_slot,
    literal,
)
from pep.exporting.layout import Stated
from pep.exporting.lean.files import lean_file, paragraphs
from pep.exporting.lean.statements import LeanStatement
from pep.exporting.replay import Replay
from pep.exporting.rocq.files import axiom_proofs, rocq_file
from pep.exporting.rocq.scripts import ALL_AXIOMS
from pep.exporting.sorting import Sorter
from pep.language.formulas import Node, constant, made
from pep.language.sentences import (
    Section,
    Sentence,
    Statement,
    Variable,
    at_most,
    below,
    reads_as,
    relation,
)
from pep.language.trees import NOUGHT, UNIT, K, N, item, named, substituted

a, u, w = named("a"), named("u", "vector"), named("w", "vector")
J, S, R = named("j", "index"), 20, 10  # an index, and the slots of a witness and of a root
s, r = (literal(Ratio(VARIABLES[slot])) for slot in (S, R))
UP_TO_N = (Variable("k", first=NOUGHT, last=N),)
NOTHING = Steps(())


def t(index):
    return item("t", "number", index if isinstance(index, Node) else constant(index))


def steps(*parts):
    return Steps(parts)


def fact(name, claim, *variables):
    return Sentence(name, variables, (), (claim,))


def replay(claim, proof, *given, lemmas=(), constants="auw"):
    goal = Sentence("goal", conclusions=claim if isinstance(claim, tuple) else (claim,))
    sections = Section("given", "Given.", given), Section("bound", "", (goal,))
    statement = Statement(1, sections, frozenset(constants), frozenset())
    return Replay(statement, (*lemmas, Lemma((goal,), (proof,))))


POSITIVE_A = fact("a", below(0, a))
NAME_A = Use("a"), Use("range (low, -)", (a, NOUGHT), S)
ANY_A = Use("range (-, -)", (a,), S)
FALLS = fact("falls", at_most(t(K + 1), t(K)), Variable("k", first=NOUGHT))


def induction(direction, slack, proof, end, *given):
    """Two claims, of which each rests on the other."""
    claim = at_most(t(K) + slack, t(0)) if direction == "up" else at_most(t(N) + slack, t(K))
    claims = tuple(Sentence(name, UP_TO_N, (), (claim,)) for name in "pq")
    proofs = (proof(Use(f"{own}, premise 2"), f"earlier {other}") for own, other in ("pq", "qp"))
    lemma = Lemma(claims, tuple(proofs), direction)
    goal = at_most(t(N) + slack, t(0))
    return replay(goal, steps(Use("q", (end,))), FALLS, *given, lemmas=(lemma,))


def up(slack):
    def proof(within, earlier):
        step = Sum((Use(earlier, (K - 1,)), Use("falls", (K - 1,))))
        return Peel(count_slot(1), (NOTHING, steps(Sum((within, Plain(UNIT, POSITIVE))), step)))

    return induction("up", slack, proof, N)


def down(slack):
    def proof(within, earlier):
        step = Sum((Use(earlier, (K + 1,)), Use("falls", (K,))))
        before = steps(Use("order"), Use("whole", (K - N,)), step)
        past = steps(Use("order"), within, Plain(K - N, frozenset()))
        return Split("order", K, N, (before, steps(Use("order"), Use("last", (K,))), past))

    last = Sentence("last", (Variable("k"),), (made("==", K, N),), (at_most(t(N), t(K)),))
    return induction("down", slack, proof, NOUGHT, last)


def compare(slack):
    """Either k ≥ N − 1 or k < N − 1, and the larger is plain to see in each case."""
    claim = Sentence(
        "c", (Variable("k", first=NOUGHT),), (), (at_most(K + slack, made("max", K, N - 1)),)
    )
    lemma = Lemma((claim,), (Compare(count_slot(1), count_slot(0), (NOTHING, NOTHING)),))
    return replay(at_most(N + slack, N), Have(lemma, steps(Use("c", (N,)))))


def telescope(slack):
    """The condition has two literals, so their order matters."""
    count = Ratio(VARIABLES[count_slot(0)])
    condition = at_most(t(J) + slack * J + literal(count), t(0) + literal(count * count + count))
    step = Sum((Use("before j"), Use("falls", (J - 1,))))
    rule = Telescope("j", S, NOUGHT, N, condition, step)
    return replay(at_most(t(N) + slack * N, t(0) + (N - 1) ** 2), steps(rule), FALLS)


def cases(slack):
    flipped = Product((Plain(s, NEGATIVE), Plain(s, NEGATIVE)))
    rule = Cases(s, Plain(s * s - slack, NONNEGATIVE), flipped, Power(Plain(s, NONNEGATIVE), 2))
    return replay(at_most(slack, a * a), steps(ANY_A, rule))


def root(slack):
    """A radicand with a fraction, and a product of divisors that has the root's square."""
    radicand = Ratio(VARIABLES[S] / 3 + fmpq(1, 2))
    under, x = a / 3 + constant(fmpq(1, 2)), made("sqrt", a / 3 + constant(fmpq(1, 2)))
    proof = steps(*NAME_A, Root(R, radicand.num), Use("root", (under, r)))
    return replay(below(slack, 1 / (1 + x) / (2 + x) * x), proof, POSITIVE_A)


def powers(slack):
    base = Plain(s + 1, POSITIVE)
    value = Product((Power(base, -3), Power(Plain(s - 2, ANY), 6), Power(base, 0)))
    return replay(at_most(slack, (a - 2) ** 6 * (a + 1) ** -3), steps(*NAME_A, value), POSITIVE_A)


def reciprocal(slack):
    """Only the base's own evidence says that it has an inverse."""
    base = Sum((Power(Plain(s - 1, ANY), 2), Plain(UNIT, POSITIVE)))
    return replay(below(slack, 1 / ((a - 1) ** 2 + 1)), steps(ANY_A, Power(base, -1)))


def irrational(slack):
    """A constant with a root has an inverse without a variable."""
    x = made("sqrt", 10)
    proof = steps(Root(R, number(10).num), Use("root", (constant(10), r)))
    return replay(made("==", 9 / (1 + x) + 1, x + slack), proof)


def opaque(slack):
    """The square of an unknown is another unknown."""
    proof = steps(Use("a"), Use("range (low, -)", (a**2, UNIT), S))
    return replay(below(1 + slack, a**2 * a**2), proof, fact("a", below(1, a**2)))


def mixed(slack):
    """An index is compared with a real number."""
    given = fact("a", made("==", N, a)), fact("b", made("!=", made("if", below(0, N), N, 0), a + 1))
    return replay(at_most(N + slack, a), steps(Use("a"), Use("b")), *given)


def divisor(slack):
    """Only a hypothesis says that the divisor is not zero."""
    apart, known = fact("apart", made("!=", a * a, 1)), Plain(s * s - 1, NONZERO)
    claim = made("==", (a + 1) / (a * a - 1) * (a - 1), 1 + slack)
    return replay(claim, steps(ANY_A, Use("apart"), known), apart)


def split(slack):
    value = made("if", made(">", a, 2), a, made("if", made("!=", a, 2), 3, 2))
    parts = (steps(ANY_A, Use("order")),) * 3
    return replay(at_most(2 + slack, value), Split("order", a, constant(2), parts))


def peel(slack):
    value = made("if", made("<=", N, 2), constant(2) ** (N - 1), made("abs", 1 - N))
    return replay(at_most(1 + slack, value), Peel(count_slot(0), (NOTHING,) * 3))


def sample(slack):
    p = Variable("p'", "vector")
    rule = Sentence(
        "rule", (p,), (relation("M", p.node, w),), (at_most(made("inner", p.node, w), 0),)
    )
    given = fact("sample", relation("M", u + slack * w, w))
    return replay(
        at_most(made("inner", u, w), 0), steps(Use("sample"), Use("rule", (u,))), rule, given
    )


def abbreviation(slack):
    """Its value changes when an item gets one."""
    short = Node("let", "number", (t(N) + 1,), "short")
    given = fact("before", at_most(0, short)), fact("line", reads_as(t(N), N))
    return replay(made("==", short, N + 1 + slack), steps(Use("before"), Use("line")), *given)


def clamped(slack):
    """A sequence that only the proof has is defined, and a negative index reads as 0."""
    own = item("V", "number", K)
    line = fact("line V[k]", reads_as(own, K + 1), Variable("k", first=NOUGHT))
    start = reads_as(own, item("V", "number", NOUGHT))
    before = Sentence("before V", (Variable("k"),), (below(K, 0),), (start,))
    proof = steps(Use(line.name, (NOUGHT,)), Use(before.name, (-N,)), Use(line.name, (N,)))
    return replay(at_most(1 + slack, N), proof, line, before)


def absurd(slack):
    never = Sentence("never", (), (at_most(N, slack),), (at_most(1, 0),))
    lemma = Lemma((never,), (steps(Use("never, premise 1"), Plain(N - slack, frozenset())),))
    return replay(at_most(0, N), Have(lemma, NOTHING))


_TREES = up, down, compare, split, peel, absurd
_LEAVES = (
    telescope,
    cases,
    root,
    powers,
    reciprocal,
    irrational,
    opaque,
    mixed,
    divisor,
    sample,
    abbreviation,
    clamped,
)
RULES = {rule.__name__: rule for rule in (*_TREES, *_LEAVES)}
"""Each makes a true claim with the slack 0, and a false one with 1."""


def instance(axiom):
    """An axiom at constants and at formulas in N, with its premises as hypotheses."""
    values = {"e": constant(2), "m": N, "n": 3 - N, "low": UNIT, "high": constant(3)}
    arguments = {each.name: values.get(each.name, each.node) for each in axiom.variables}
    premises, conclusions = (
        [substituted(node, arguments) for node in nodes if node.op != "defined"]
        for nodes in (axiom.premises, axiom.conclusions)
    )
    given = [fact(f"premise {at}", premise) for at, premise in enumerate(premises)]
    constants = {
        name for name, node in arguments.items() if node.op == "name" and name not in values
    }
    parts = (part for node in (*premises, *conclusions) for part in node.walk())
    unknowns = dict.fromkeys(
        part
        for part in parts
        if (part.name in constants and part.kind == "number")
        or (part.op == "^" and part.args[1].value is None)
    )
    named_ = [Use("range (-, -)", (node,), S + at) for at, node in enumerate(unknowns, 1)]
    use = Use(axiom.name, tuple(arguments.values()), S)
    if axiom.witness is not None:
        conclusions = premises or [made("==", arguments["x"], arguments["x"])]
    if axiom.name == "range [low, high]":  # 3 − x is a square, and not plain to see
        conclusions = premises[:1]
    proof = steps(*named_, *(Use(each.name) for each in given), use)
    return replay(tuple(conclusions), proof, *given, constants=constants)


def for_lean(replay):
    return lean_file(replay, "", LeanStatement(Stated(replay, Sorter(), ()).layout()))


def test_every_axiom_has_a_proof_in_the_library():
    assert ALL_AXIOMS.keys() <= axiom_proofs().keys()
    assert {f"«{name}»" for name in AXIOMS} <= dict(paragraphs("axioms")).keys()


@pytest.mark.parametrize("name", RULES)
def test_the_kernel_accepts_the_true_derivations_only_and_both_are_printed(name):
    true, false = RULES[name](0), RULES[name](1)
    kernel.check(true.statement, true.lemmas)
    with pytest.raises(kernel.Rejected):
        kernel.check(false.statement, false.lemmas)
    assert rocq_file(true, "") != rocq_file(false, "")
    assert "Logic.unproved" not in for_lean(true) and "Logic.unproved" in for_lean(false)


@pytest.mark.slow
def test_rocq_accepts_each_rule_and_rejects_its_forgery(rocq_accepts):
    cases = [(name, slack) for name in RULES for slack in (0, 1)]
    accepted = rocq_accepts([rocq_file(RULES[name](slack), "") for name, slack in cases])
    assert dict(zip(cases, accepted, strict=True)) == {case: case[1] == 0 for case in cases}


@pytest.mark.slow
def test_rocq_accepts_a_use_of_each_axiom(rocq_accepts):
    replays = {name: instance(axiom) for name, axiom in AXIOMS.items()}
    for each in replays.values():
        kernel.check(each.statement, each.lemmas)
    accepted = rocq_accepts([rocq_file(each, "") for each in replays.values()])
    assert dict(zip(replays, accepted, strict=True)) == dict.fromkeys(replays, True)


@pytest.mark.slow
def test_lean_accepts_each_rule_and_axiom_and_rejects_each_forgery(lean_accepts):
    replays = {(name, slack): RULES[name](slack) for name in RULES for slack in (0, 1)}
    replays |= {(name, 0): instance(axiom) for name, axiom in AXIOMS.items()}
    accepted = lean_accepts([for_lean(each) for each in replays.values()])
    assert dict(zip(replays, accepted, strict=True)) == {case: case[1] == 0 for case in replays}
