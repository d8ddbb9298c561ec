"""Each rule of the kernel: a small derivation that it accepts, and forgeries that it rejects."""

from dataclasses import replace

import pytest
from flint import fmpq

from pep.algebra.ratios import VARIABLES, Ratio, number
from pep.algebra.signs import NEGATIVE, NIL, NONNEGATIVE, NONZERO, POSITIVE
from pep.checker.kernel import Rejected, check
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
from pep.language.formulas import Node, constant, made
from pep.language.sentences import (
    Section,
    Sentence,
    Statement,
    Variable,
    at_most,
    below,
    defined,
    provided,
    reads_as,
    relation,
)
from pep.language.trees import NOUGHT, ORIGIN, UNIT, K, N, item, named

L, a, b, j = named("L"), named("a"), named("b"), named("j", "index")
u, w = named("u", "vector"), named("w", "vector")
N_COUNT, K_COUNT = count_slot(0), count_slot(1)
S, ROOT = literal(Ratio(VARIABLES[5])), literal(Ratio(VARIABLES[4]))
FROM_0, UP_TO_N = Variable("k", first=NOUGHT), Variable("k", first=NOUGHT, last=N)
FALSE, ABSURD, NOTHING = below(1, 0), frozenset(), Steps(())


def node(value):
    return value if isinstance(value, Node) else constant(value)


def t(index):
    return item("t", "number", node(index))


def fact(name, *conclusions, over=(), given=()):
    return Sentence(name, tuple(over), tuple(given), conclusions)


def use(name, *arguments, slot=None):
    return Use(name, tuple(map(node, arguments)), slot)


def steps(*parts):
    return Steps(parts)


def lemma(claim, proof=NOTHING, induction=""):
    return Lemma((claim,), (proof,), induction)


def equal(left, right):
    return made("==", left, right)


GIVEN = (
    fact("L > 0", below(0, L)),
    fact("a ≥ 0", at_most(0, a)),
    fact("t[0]", reads_as(t(0), UNIT)),
    fact("t[k+1]", reads_as(t(K + 1), t(K) + 1), over=[FROM_0]),
    fact("u = 0", equal(u, ORIGIN)),
    fact("f(u)", relation("f", u)),
)
L_IS_S = use("L > 0"), use("range (low, -)", L, 0, slot=5)
B_IS_S = use("range (-, -)", b, slot=5)


def run(sections, lemmas):
    partial = frozenset({("item", "t"), ("sqrt", ""), ("^", "")})
    check(Statement(1, tuple(sections), frozenset("Labuw"), partial), lemmas)


def prove(claim, proof=NOTHING, induction="", after=(), role="bound"):
    claim = claim if isinstance(claim, Sentence) else fact("goal", claim)
    sections = Section("given", "", GIVEN), Section(role, "", (claim,))
    run(sections, [*after, lemma(claim, proof, induction)])


def rejected(reason):
    return pytest.raises(Rejected, match=reason)


# Plain, and the values of formulas


def test_plain_reads_a_sign_from_coefficients_that_agree():
    prove(below(0, N * N), steps(Plain(N * N, POSITIVE)))
    prove(at_most(1, N), steps(Plain(N - 1, NONNEGATIVE)))


@pytest.mark.parametrize(
    ("formula", "signs"),
    [(N - 1, POSITIVE), (N - 2, NONNEGATIVE), (N, ABSURD), (b, NONZERO), (w, NIL), (S, POSITIVE)],
)
def test_plain_rejects_a_sign_that_does_not_always_hold(formula, signs):
    with rejected("not plain to see"):
        prove(below(0, 1), steps(B_IS_S, Plain(formula, signs)))


def test_a_fact_about_the_opposite_value_has_the_opposite_sign():
    prove(below(-L, 0), steps(use("L > 0")))
    with rejected("not known"):
        prove(below(0, -L), steps(use("L > 0")))


@pytest.mark.parametrize(
    "one",
    [
        (N - 1) / (N - 1),
        (N - 1) * (N - 1) ** -1,
        (N - 1) * literal(Ratio(number(1).num, VARIABLES[N_COUNT])),
    ],
)
def test_a_divisor_that_may_be_zero_does_not_cancel(one):
    with rejected("divisor may be zero"):
        prove(below(0, 1), steps(Plain(one, POSITIVE)))


def test_a_literal_has_only_variables_that_have_a_meaning():
    with rejected("no meaning"):
        prove(below(0, 1), steps(Plain(S, POSITIVE)))


def test_if_max_and_provided_go_only_by_what_is_known():
    prove(equal(made("if", below(0, N), made("max", N, 1), 0), provided(N, at_most(1, N))))
    with rejected("either way"):
        prove(equal(made("if", below(1, N), 1, 0), 0))
    with rejected("may be either"):
        prove(equal(made("max", N, 2), 2))
    with rejected("not known"):
        prove(equal(provided(N, below(1, N)), N))


def test_a_vector_that_is_zero_is_not_read_as_the_origin():
    """Two points that the solution's equations make equal may have two subgradients."""
    prove(equal(0, made("inner", u, w)), steps(use("u = 0"), use("zero vector", u, w)))
    with rejected("not known"):
        prove(relation("f", ORIGIN), steps(use("u = 0"), use("f(u)")))
    with rejected("not a number"):
        prove(relation("f", ORIGIN), steps(use("u = 0"), use("equal", u, ORIGIN), use("f(u)")))


def test_only_a_vector_with_no_length_is_zero():
    with rejected("not known"):
        prove(equal(w, ORIGIN), steps(use("square", w), use("no length", w)))


def test_vectors_have_no_order():
    with rejected("no order"):
        prove(at_most(u, u))


@pytest.mark.parametrize(
    ("goal", "reason"),
    [
        (equal(u + 1, u + 1), "adds a vector to a number"),
        (equal(made("inner", a, a), 0), "what is no vector"),
        (equal(made("exp", a), made("exp", a)), "no meaning"),
        (equal(made("if", relation("f", u), 0, 0), 0), "no comparison"),
    ],
)
def test_a_formula_that_makes_no_sense_has_no_value(goal, reason):
    with rejected(reason):
        prove(goal)


# Sum, Product, Power and Steps


def test_sum_adds_values_and_their_signs():
    prove(below(0, L + a), steps(Sum((use("L > 0"), use("a ≥ 0")))))
    with rejected("not known"):
        prove(below(0, a + a), steps(Sum((use("a ≥ 0"), use("a ≥ 0")))))
    with rejected("not known"):
        prove(at_most(0, L - 1), steps(Sum((use("L > 0"), Plain(node(-1), NEGATIVE)))))


def test_product_multiplies_values_and_their_signs():
    prove(below(0, N * L), steps(Product((Plain(N, POSITIVE), use("L > 0")))))
    with rejected("not known"):
        prove(below(0, (N - 1) * L), steps(Product((Plain(N - 1, NONNEGATIVE), use("L > 0")))))
    with rejected("two unknowns"):
        prove(below(0, 1), steps(Product((use("L > 0"), use("L > 0")))))


def test_power_makes_a_sign_positive_only_if_it_is_even():
    anything = Plain(b, NONZERO | NIL)
    prove(at_most(0, b**2), steps(B_IS_S, Power(anything, 2)))
    for goal, exponent in ((at_most(0, b**3), 3), (below(0, b**2), 2)):
        with rejected("not known"):
            prove(goal, steps(B_IS_S, Power(anything, exponent)))
    with rejected("divisor may be zero"):
        prove(below(0, 1), steps(B_IS_S, Power(anything, -2)))


def test_power_takes_only_a_number():
    with rejected("a number was expected"):
        prove(below(0, 1), steps(Power(use("L > 0"), 1)))


def test_steps_make_each_part_known_to_the_later_ones_only():
    prove(below(0, L), steps(use("L > 0"), Plain(L, POSITIVE)))
    with rejected("not plain to see"):
        prove(below(0, L), steps(Plain(L, POSITIVE), use("L > 0")))


def test_steps_that_end_in_a_contradiction_show_anything():
    claim = fact("goal", FALSE, given=[below(L, 0)])
    prove(claim, steps(use("L > 0"), use("goal, premise 1"), Plain(L, ABSURD)))
    with rejected("not plain to see"):
        prove(claim, steps(use("L > 0"), Plain(L, ABSURD)))


def test_every_conclusion_has_to_be_known():
    with rejected("not known"):
        prove(fact("goal", below(0, N), below(1, N)))


# Use


def test_use_gives_a_line_at_an_index_in_its_range():
    prove(equal(t(1), 2), steps(use("t[0]"), use("t[k+1]", 0)))
    with rejected("not known"):
        prove(equal(t(0), t(-1) + 1), steps(use("t[k+1]", -1)))
    with rejected("not known"):
        prove(equal(t(2), 2), steps(use("t[0]"), use("t[k+1]", 0)))


@pytest.mark.parametrize("index", [node(fmpq(1, 2)), N / 2, 1 / N, L])
def test_an_index_is_a_whole_number(index):
    with rejected("not a whole number"):
        prove(below(0, 1), steps(*L_IS_S, use("t[k+1]", index)))


def test_a_claim_cannot_use_itself():
    with rejected("there is no 'goal'"):
        prove(FALSE, steps(use("goal")))


def test_a_witness_has_the_signs_of_its_range():
    prove(below(0, L * L), steps(*L_IS_S))
    with rejected("not known"):
        prove(below(0, a), steps(use("a ≥ 0"), use("range [low, -)", a, 0, slot=5)))


@pytest.mark.parametrize("slot", [5, N_COUNT, -1])
def test_a_witness_is_a_new_variable(slot):
    with rejected("not new"):
        prove(equal(L, b), steps(*L_IS_S, use("range (-, -)", b, slot=slot)))


def test_a_range_needs_a_variable_for_its_witness_and_an_application_to_rewrite():
    with rejected("needs a new variable"):
        prove(below(0, 1), steps(use("range (-, -)", b)))
    with rejected("cannot be given a value"):
        prove(below(0, 1), steps(use("range (-, -)", N, slot=5)))


def test_only_an_axiom_has_a_witness():
    with rejected("only an axiom"):
        prove(replace(fact("goal", below(0, 1)), witness=ABSURD))


def test_an_abbreviation_follows_what_becomes_known():
    short = Node("let", "number", (t(0),), "short")
    prove(equal(short, 1), steps(Plain(short - short, NIL), use("t[0]")))


# Root and Cases


def test_root_squares_to_its_radicand():
    root = Root(4, VARIABLES[N_COUNT] + 1)
    prove(below(0, made("sqrt", N)), steps(root, use("root", N, ROOT)))
    with rejected("not known"):
        prove(below(made("sqrt", N), 0), steps(root, use("root", N, -ROOT)))
    with rejected("not known"):
        prove(
            below(0, made("sqrt", N - 1)),
            steps(Root(4, VARIABLES[N_COUNT]), use("root", N - 1, ROOT)),
        )


def test_root_rejects_a_radicand_that_may_be_negative():
    with rejected("negative number"):
        prove(FALSE, steps(Root(4, number(-1).num), Power(Plain(ROOT, NONNEGATIVE), 2)))


def test_cases_cover_both_signs():
    goal = Plain(S * S, NONNEGATIVE)
    negative, otherwise = Power(Plain(S, NEGATIVE), 2), Power(Plain(S, NONNEGATIVE), 2)
    prove(at_most(0, b * b), steps(B_IS_S, Cases(S, goal, negative, otherwise)))
    for cases in (
        Cases(S, Plain(S * S, POSITIVE), negative, otherwise),
        Cases(S, goal, NOTHING, otherwise),
    ):
        with rejected("does not reach its goal"):
            prove(below(0, 1), steps(B_IS_S, cases))


def test_what_a_case_assumes_does_not_outlive_it():
    with rejected("not known"):
        prove(at_most(0, b), steps(B_IS_S, Cases(S, Plain(N, POSITIVE), NOTHING, NOTHING)))


# Telescope

GROWS = steps(use("before j"), use("t[k+1]", j - 1))


def test_telescope_carries_a_condition_from_first_to_last():
    prove(
        equal(t(N), N + 1),
        steps(use("t[0]"), Telescope("j", 6, NOUGHT, N, reads_as(t(j), j + 1), GROWS)),
    )


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        (Telescope("j", 6, NOUGHT, N, reads_as(t(j), j), GROWS), "not known"),
        (Telescope("j", 6, NOUGHT, N, reads_as(t(j), 2 * j + 1), GROWS), "not known"),
        (Telescope("j", 6, NOUGHT, -N, reads_as(t(j), j + 1), GROWS), "end before it starts"),
        (Telescope("j", 6, NOUGHT, N / 2, reads_as(t(j), j + 1), GROWS), "not a whole number"),
        (Telescope("j", N_COUNT, NOUGHT, N, reads_as(t(j), j + 1), GROWS), "not new"),
        (Telescope("L", 6, UNIT, N, at_most(1, L), NOTHING), "not new"),
        (Telescope("N", 6, UNIT, UNIT, at_most(1, N), NOTHING), "not new"),
    ],
)
def test_telescope_needs_a_start_a_step_an_order_and_a_new_index(rule, reason):
    with rejected(reason):
        prove(below(0, 1), steps(use("t[0]"), rule))


def test_a_telescope_has_no_literal_that_changes_from_step_to_step():
    moving = made("if", equal(j, 0), 0, literal(Ratio(VARIABLES[6])))
    with rejected("from step to step"):
        prove(below(0, 1), steps(Telescope("j", 6, NOUGHT, N, at_most(0, moving), NOTHING)))


def test_the_hypothesis_of_a_telescope_is_at_the_earlier_index_whatever_a_tree_says_of_itself():
    lying = replace(at_most(j, 0), value=fmpq(1))
    with rejected("not known"):
        prove(at_most(N, 0), steps(Telescope("j", 6, NOUGHT, N, lying, use("before j"))))


# Peel, Compare, Split and Have


def test_peel_takes_the_first_values_one_by_one():
    goal = at_most(0, (N - 1) * (N - 2))
    prove(goal, Peel(N_COUNT, (NOTHING, NOTHING)))
    with rejected("not known"):
        prove(goal)


@pytest.mark.parametrize("value", [1, 2, 3, 4])
def test_peel_leaves_no_value_out(value):
    with rejected("not known"):
        prove(made("!=", N, value), Peel(N_COUNT, (NOTHING,) * 3))


def test_only_a_count_is_peeled():
    with rejected("no count"):
        prove(below(0, 1), Peel(K_COUNT, (NOTHING, NOTHING)))


def test_compare_puts_two_indices_in_order():
    both = Compare(N_COUNT, K_COUNT, (NOTHING, NOTHING))
    prove(fact("goal", at_most(K, made("max", K, N - 1)), over=[FROM_0]), both)
    for false in (made("!=", K, N - 1), made("!=", K, N), below(K, N), at_most(N, K)):
        with rejected("not known"):
            prove(fact("goal", false, over=[FROM_0]), both)


@pytest.mark.parametrize(
    "tree",
    [
        Peel(N_COUNT, ()),
        Compare(N_COUNT, N_COUNT, (NOTHING, NOTHING)),
        Split("s", b, a, (NOTHING,) * 2),
    ],
)
def test_no_case_is_left_out(tree):
    with rejected("leaves a case out"):
        prove(below(0, 1), tree)


def test_split_has_less_equal_and_greater():
    tree = Split("side", b, NOUGHT, (steps(B_IS_S, use("side")),) * 3)
    prove(equal(made("if", below(b, 0), b, b), b), tree)
    for op in ("!=", "<=", ">="):
        with rejected("not known"):
            prove(made(op, b, 0), tree)


def test_a_lemma_holds_only_in_its_own_case():
    small = lemma(fact("small", equal(N, 1)))
    prove(below(0, N), Peel(N_COUNT, (Have(small, steps(use("small"))), NOTHING)))
    with rejected("there is no 'small'"):
        prove(equal(N, 1), Peel(N_COUNT, (Have(small, NOTHING), steps(use("small")))))
    with rejected("not known, in 'small'"):
        prove(equal(N, 1), Have(small, steps(use("small"))))


def test_each_claim_of_a_lemma_has_a_proof():
    with rejected("has no proof"):
        prove(FALSE, steps(use("false")), after=[Lemma((fact("false", FALSE),), ())])


@pytest.mark.parametrize("name", ["N", "L", "earlier k"])
def test_a_variable_cannot_capture_a_name_of_the_hypotheses(name):
    with rejected(r"not new|belongs to an induction"):
        prove(fact("goal", below(0, 1), over=[Variable(name, "number")]))


def test_a_claim_has_no_name_that_could_be_bound_later():
    with rejected("not in its scope"):
        prove(fact("goal", equal(made("if", below(0, N), 0, j), 0)))
    with rejected("not in its scope"):
        prove(below(0, 1), Split("side", j, NOUGHT, (NOTHING,) * 3))


def test_an_index_starts_at_a_whole_number():
    with rejected("no start"):
        prove(fact("goal", below(0, 1), over=[Variable("k")]))
    with rejected("start at a whole number"):
        prove(fact("goal", below(0, K), over=[Variable("k", first=node(fmpq(1, 2)))]))


@pytest.mark.parametrize(
    "count", [literal(Ratio(VARIABLES[N_COUNT])), Node("number", "index", value=VARIABLES[N_COUNT])]
)
def test_a_claim_cannot_speak_of_a_count_even_in_disguise(count):
    """It means another number in each case, so N = 1 + count would give 2 + count = 1 + count."""
    link = lemma(fact("link", equal(N, count + 1)))
    with rejected(r"a literal|not a rational number"):
        prove(
            equal(N, 1),
            Peel(N_COUNT, (NOTHING, steps(use("link"), Plain(UNIT, ABSURD)))),
            after=[link],
        )


# Induction


def test_induction_goes_up_from_the_first_index():
    claim = fact("goal", reads_as(t(K), K + 1), over=[FROM_0])
    step = steps(use("earlier goal", K - 1), use("t[k+1]", K - 1))
    prove(claim, Peel(K_COUNT, (steps(use("t[0]")), step)), "up")
    with rejected("there is no 'earlier goal'"):
        prove(claim, Peel(K_COUNT, (steps(use("t[0]")), step)))


def test_induction_goes_down_from_the_last_index():
    claim = fact("goal", equal(t(N) - t(K), N - K), over=[UP_TO_N])
    before = steps(use("t[k+1]", K), use("earlier goal", K + 1))
    past = steps(use("goal, premise 2"), Plain(N - K, ABSURD))
    cases = Compare(N_COUNT, K_COUNT, (before, Peel(K_COUNT, (NOTHING, past))))
    prove(claim, cases, "down")
    with rejected("not known"):
        prove(replace(claim, conclusions=(equal(t(N), t(K)),)), cases, "down")


@pytest.mark.parametrize(
    ("direction", "index"),
    [("up", K), ("up", K - 1), ("up", K + 1), ("down", K), ("down", K - 1), ("down", K + 1)],
)
def test_an_induction_assumes_only_earlier_indices_in_the_range(direction, index):
    proof = steps(use("goal, premise 2"), use("earlier goal", index), Plain(UNIT, ABSURD))
    with rejected("not known"):
        prove(fact("goal", FALSE, over=[UP_TO_N]), proof, direction)


def test_an_induction_cannot_come_down_from_infinity():
    proof = steps(use("earlier goal", K + 1), Plain(UNIT, ABSURD))
    with rejected("plain end"):
        prove(fact("goal", FALSE, over=[FROM_0]), proof, "down")


def test_there_is_no_induction_on_the_real_numbers():
    """Each x < 0 has x/2 above it, so nothing would be left to show."""
    x = named("x")
    claim = fact("goal", FALSE, over=[Variable("x", "number", last=NOUGHT)], given=[below(x, 0)])
    half = Product((Plain(node(fmpq(1, 2)), POSITIVE), use("goal, premise 2")))
    with rejected("one index"):
        prove(claim, steps(half, use("earlier goal", x / 2), Plain(UNIT, ABSURD)), "down")


@pytest.mark.parametrize(
    "lying",
    [
        replace(at_most(K, 0), value=fmpq(1)),
        at_most(replace(K + 0, value=fmpq(0)), 0),
        equal(Node("name", "number", (K,), "L"), Node("name", "number", (NOUGHT,), "L")),
    ],
)
def test_the_induction_hypothesis_is_at_the_earlier_index_whatever_a_tree_says_of_itself(lying):
    proof = Peel(K_COUNT, (NOTHING, steps(use("earlier goal", K - 1))))
    with rejected(r"not known|not in scope"):
        prove(fact("goal", lying, over=[FROM_0]), proof, "up")


# Strictness, and the order of the sections


def test_while_a_run_is_shown_to_exist_an_item_has_a_value_only_by_its_line():
    prove(defined(t(1)), steps(use("t[0]"), use("t[k+1]", 0)), role="exists")
    with rejected("may have no value"):
        prove(defined(t(1)), steps(use("t[k+1]", 0)), role="exists")


@pytest.mark.parametrize("formula", [t(N), 0 * t(N), made("sqrt", -N), (1 - N) ** (-N)])
def test_only_while_a_run_is_shown_to_exist_may_a_formula_lack_a_value(formula):
    prove(defined(formula))
    with rejected("may have no value"):
        prove(defined(formula), role="exists")


def test_a_circular_line_does_not_show_that_a_run_exists():
    circular, claim = fact("line", reads_as(t(0), t(0) + 1)), fact("goal", defined(t(0)))
    sections = Section("given", "", (circular,)), Section("exists", "", (claim,))
    with rejected("may have no value"):
        run(sections, [lemma(claim, steps(use("line")))])


def test_a_claim_uses_only_the_sections_before_it():
    given, claim = Section("given", "", GIVEN), fact("goal", below(0, L))
    wanted, proof = Section("exists", "", (claim,)), lemma(claim, steps(use("L > 0")))
    run([given, wanted], [proof])
    with rejected("there is no 'L > 0'"):
        run([wanted, given], [proof])


def test_a_lemma_counts_only_if_it_is_the_claim_itself():
    claim = fact("goal", FALSE)
    for other in (fact("goal", below(0, 1)), replace(claim, premises=(FALSE,))):
        proof = steps(use("goal, premise 1")) if other.premises else NOTHING
        with rejected("nothing proves 'goal'"):
            run([Section("bound", "", (claim,))], [lemma(other, proof)])


def test_a_hypothesis_has_no_free_name():
    with rejected("not in its scope"):
        run([Section("given", "", (fact("loose", below(0, K)),))], [])
