"""Random methods: their trees, their expectations, and what a theorem may take to be orthogonal."""

import json
from fractions import Fraction as F
from itertools import product
from random import Random

import numpy as np
import pytest

import pep
from pep.analysis.recursions import unroll
from pep.derive.verifying import check_theorem
from pep.language.chance import routes
from pep.language.chance.past import past_sentences
from pep.language.vocabulary import Vocabulary

TERMS = {"f": {"class": "smooth-strongly-convex", "L": 1, "mu": "1/2", "terms": 2}}
SMOOTH = {"f": pep.SmoothStronglyConvex(L=1, mu="1/2")}
DISTANCE = "sqnorm(x[N] - x[*])"
INTERPOLATION = "mean(j, 1, 2, sqnorm(grad(f[j], x[*]))) <= 0"


def value(method, N):
    return float(pep.bound(method, N, certify=False))


def in_expectation(monkeypatch, method, N):
    with monkeypatch.context() as patch:
        patch.setattr(routes, "QUICK_TREE", 0)
        assert "expectation" in unroll(method, N).model.relaxed
        return value(method, N)


def test_a_coin_mixes_the_contractions_of_its_two_steps(tmp_path):
    method = pep.Method(
        "b[k] = coin(1/3)\nx[k+1] = if(b[k] == 1, x[k] - grad(f, x[k]), x[k])", SMOOTH, DISTANCE
    )
    result = pep.bound(method, 2)
    assert result.status == "certified"
    assert result.lower <= (F(1, 12) + F(2, 3)) ** 2 <= result.upper
    assert "b[k] is 1 with probability 1/3" in str(result)
    result.save(path := tmp_path / "tree.json")
    assert pep.verify(path)
    assert pep.verify(path, with_="sympy")


def test_a_certificate_for_a_tree_is_not_one_for_the_relaxation(tmp_path):
    certificate = pep.bound("sgd", 1).certificate
    assert certificate["statement"].pop("tree") is True
    (path := tmp_path / "moved.json").write_text(json.dumps(certificate))
    try:
        assert not pep.verify(path)
    except pep.InputError as error:
        assert "moved.json" in str(error)


def test_noise_adds_its_variance_at_each_step():
    method = pep.Method(
        "e[k] = noise()\nx[k+1] = x[k] - grad(f, x[k]) + e[k]",
        SMOOTH,
        DISTANCE,
        require="sqnorm(e[k]) <= 3",
    )
    result = pep.bound(method, 2)
    assert result.status == "upper-certified"
    assert float(result.upper) == pytest.approx((1 / 4 + 3) / 4 + 3, rel=1e-7)
    assert len(unroll(method, 9).model.space.vectors) <= 2 * 9 + 2


def test_any_vector_may_follow_the_noise_of_its_step_and_no_later_one():
    def correlation(measure):
        conditions = ["sqnorm(e[k]) <= 1", "sqnorm(d[k]) <= 1"]
        lines = "d[k] = any()\ne[k] = noise()\nx[k+1] = x[k] - grad(f, x[k])"
        return value(pep.Method(lines, SMOOTH, measure, require=conditions), 2)

    assert correlation("inner(e[1], d[1])") == pytest.approx(1)
    assert correlation("inner(e[1], d[0])") == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(
    ("steps", "worst"), [(("1", "sqrt(1/2)"), 1 / 2), (("sqrt(1/2)", "sqrt(1/3)"), 1 - 12**-0.5)]
)
def test_rounding_does_not_join_the_points_of_two_outcomes(steps, worst):
    lines = "b[k] = coin(1/2)\nx[k+1] = x[k] - if(b[k] == 1, {}, {})*grad(f, x[k])"
    rate = (worst**2 + (1 - 8**-0.5) ** 2) / 2
    assert value(pep.Method(lines.format(*steps), SMOOTH, DISTANCE), 2) == pytest.approx(rate**2)


def test_rounding_does_not_join_the_answers_of_two_outcomes():
    lines = "i[k] = uniform(2)\nx[k+1] = x[k] - {}*grad(f[i[k]], x[k])"
    rounded, near = (
        value(pep.Method(lines.format(step), TERMS, DISTANCE, require=INTERPOLATION[:-1] + "1"), 2)
        for step in ("sqrt(1/2)", "0.707106781")
    )
    assert rounded == pytest.approx(near)


SIGNED = "b[k] = coin(1/2)\ny[k] = (2*b[k] - 1)*(x[0] - x[*])\n"


def test_rounding_does_not_join_the_choices_of_two_outcomes():
    lines = SIGNED + "d[k] = any()"
    method = pep.Method(lines, SMOOTH, "sqrt(2)*inner(d[0], y[0])", require="sqnorm(d[0]) <= 1")
    assert value(method, 1) == pytest.approx(2**0.5)


def test_a_choice_for_one_index_follows_the_draws_up_to_its_step():
    def correlation(at, step):
        lines, measure = SIGNED + f"d[{at}] = any()", f"inner(d[{at}], y[{step}])"
        return value(pep.Method(lines, SMOOTH, measure, require=f"sqnorm(d[{at}]) <= 1"), 3)

    assert correlation("N-1", 2) == pytest.approx(1)
    assert correlation("N-2", 2) == pytest.approx(0, abs=1e-7)
    with pytest.raises(pep.InputError, match="which draws it may follow"):
        correlation(2, 0)


def test_a_noise_does_not_look_ahead_to_the_coin_of_its_step():
    lines = "b[k] = coin(1/4)\ne[k] = noise()\nx[k+1] = x[*] + b[k]*e[k]"
    method = pep.Method(lines, SMOOTH, DISTANCE, require="sqnorm(e[k]) <= 1")
    assert value(method, 1) == pytest.approx(1 / 4)


@pytest.mark.parametrize("measure", ["b[0]*sqnorm(x[N])", "f(x[N]) - inf(f)"])
def test_a_counterexample_is_not_checked_with_a_draw_or_an_infimum(measure, tmp_path):
    (path := tmp_path / "run.toml").write_text(f'''
        format = 3
        method = """{"b[k] = coin(1/2)" * ("b" in measure)}\nx[k+1] = x[k]"""
        measure = "{measure}"
        oracles.f = {{ class = "smooth-convex", L = 1 }}
        [counterexample]
        N = 1
        bound = "0"
        dimension = 1
        start.x = ["1"]
        members.f.planes = [["0", "0"]]
    ''')
    assert "an infimum or a draw" in str(pep.verify(path))


def test_a_mean_over_terms_may_stand_beside_a_sum_over_k(monkeypatch):
    lines = "i[k] = uniform(2)\nx[k+1] = x[k] - grad(f[i[k]], x[k])"
    condition = INTERPOLATION[:-1] + "sum(k, 0, 0, sqnorm(x[k] - x[*]))"
    method = pep.Method(lines, TERMS, DISTANCE, require=condition)
    assert in_expectation(monkeypatch, method, 1) >= value(method, 1) - 1e-7 > 1


def test_the_statement_gives_each_block_its_constant():
    oracles = {"f": {"class": "block-smooth-convex", "L": [1, 9], "blocks": 2}}
    method = pep.Method("x[k+1] = x[k] - partial(f, x[k], 1)", oracles, "f(x[N]) - f(x[*])")
    assert "the blocks of f have the constants 1, 9" in str(pep.bound(method, 1))


def test_the_least_term_is_taken_in_each_outcome():
    """One of the two is 0 whichever way the coin falls, though each has a positive mean."""
    lines = "b[k] = coin(1/2)\nx[k+1] = if(b[0] == mod(k, 2), x[*], x[0])"
    method = pep.Method(lines, SMOOTH, "min(j, 1, N, sqnorm(x[j] - x[*]))")
    assert value(method, 2) == pytest.approx(0, abs=1e-7)


def test_coordinate_descent_stays_within_the_published_rate():
    """Lu and Xiao (2015). With one block it is gradient descent."""
    assert value("coordinate-descent", 2) <= 2 / (2 + 2)
    one_block = pep.Method.load("coordinate-descent").replace(
        n=1, initial=DISTANCE.replace("N", "0")
    )
    assert value(one_block, 2) == pytest.approx(1 / 10, rel=1e-6)


def test_a_table_is_the_same_as_one_sequence_for_each_term():
    lines = """
        i[k] = uniform(2)
        s[0] = grad(f[1], x[0])
        t[0] = grad(f[2], x[0])
        x[k+1] = x[k] - (grad(f[i[k]], x[k]) - if(i[k] == 1, s[k], t[k]) + (s[k] + t[k])/2)/3
        s[k+1] = if(i[k] == 1, grad(f[1], x[k]), s[k])
        t[k+1] = if(i[k] == 2, grad(f[2], x[k]), t[k])
    """
    by_hand = value(pep.Method(lines, TERMS, DISTANCE), 2)
    assert value(pep.Method.load("saga").replace(mu="1/2"), 2) == pytest.approx(by_hand, rel=1e-6)


STEPS = [
    "x[k] - {a}*grad(f[i[k]], x[k])",
    "x[k] - {a}*grad(f[i[k]], x[k] - {c}*grad(f[i[k]], x[k]))",
    "prox(f[i[k]], x[k], {a})",
    "if(b[k] == 1, x[k] - {a}*grad(f, x[k]), x[k] + {c}*(x[k] - x[k-1]))",
    "x[k] - {a}*b[k]*grad(f[i[k]], x[k]) + {c}*(x[k] - x[k-1])",
    "x[k] - if(i[k] == 1, {a}, {c})*grad(f[i[k]], x[k])",
]


@pytest.mark.parametrize("step", STEPS)
def test_the_relaxation_is_never_below_the_tree(step, monkeypatch):
    random = Random(step)
    line = step.format(a=F(random.randint(2, 9), 8), c=F(random.randint(1, 5), 8))
    method = pep.Method(
        f"i[k] = uniform(2)\nb[k] = coin(1/4)\nx[k+1] = {line}",
        TERMS,
        random.choice([DISTANCE, "f(x[N]) - f(x[*])"]),
        require="mean(j, 1, 2, sqnorm(grad(f[j], x[*]))) <= 1/4",
    )
    N = 1 if "b[k]*" in step or "c}*grad" in step else 2
    exact, relaxed = value(method, N), in_expectation(monkeypatch, method, N)
    assert exact * (1 - 1e-6) <= relaxed <= 4 * exact


def test_a_large_tree_gives_way_to_the_relaxation_or_is_refused_with_its_size():
    result = pep.bound("sgd", 6, certify=False)
    assert any("relaxation in expectation" in note for note in result.notes)
    lines = "b[k] = coin(1/2)\nt[0] = 1\nt[k+1] = t[k] + b[k]\nx[k+1] = x[k] - grad(f, x[k])/t[k+1]"
    with pytest.raises(pep.InputError, match=r"1,048,576 outcomes.*is random"):
        pep.bound(pep.Method(lines, SMOOTH, DISTANCE), 20)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("b[k] = coin(3/2)\nx[k+1] = b[k]*x[k]", r"probability 3/2 .* outside \[0, 1\]"),
        ("i[k] = uniform(3)\nx[k+1] = x[k] - grad(f[i[k]], x[k])", "index i.k. is 3.* 1 to 2"),
        ("x[k+1] = x[k] - grad(f[0], x[k])", "index 0 is 0.* 1 to 2"),
        ("i[k] = uniform(5/2)\nx[k+1] = i[k]*x[k]", "not a whole number"),
        ("x[k+1] = coin(1/2)*x[k]", "whole right side"),
        ("x[k+1] = partial(f, x[k], 1)", "block-smooth-convex"),
    ],
)
def test_a_slip_in_a_draw_gets_its_cause(lines, words):
    with pytest.raises(pep.InputError, match=words):
        pep.bound(pep.Method(lines, TERMS, DISTANCE), 2)


def theorem(lines, measure, oracle='{ class = "smooth-convex", L = 1, terms = 2 }'):
    """The claim that a measure is at most 0, whose proof is that it is 0 in expectation."""
    return f'''
        format = 3
        method = """{lines}"""
        measure = "{measure}"
        initial = "sqnorm(x[0])"
        solution = []
        require = "sqnorm(e[k]) <= 1"
        bound = "0"
        oracles.f = {oracle}
        potential = {{ V = "0*sqnorm(x[0])", history = 1 }}
    '''


NOISY = "e[k] = noise()\nx[k+1] = x[k] - grad(f, x[k] + e[k])"
TWO = "e[k] = noise()\nw[k] = noise()\ny[k] = x[k] + e[k]\nx[k+1] = grad(f, y[k]) + w[k]"
DRAWN = """
    e[k] = noise()
    i[k] = uniform(2)
    u[k] = grad(f[i[k]], x[k])
    v[k] = grad(f[i[k]], x[k] - u[k]) - grad(f, x[k] - u[k])
    x[k+1] = x[k] + u[k] + v[k]
"""
COIN = "e[k] = noise()\nb[k] = coin(1/2)\nx[k+1] = if(b[k] == 1, x[k], -x[k])"
ORTHOGONAL = {
    (NOISY, "inner(e[N-1], x[N-1])"): True,
    (NOISY, "inner(e[N-1], grad(f, 2*x[N-1] - x[0]))"): True,
    (NOISY, "inner(e[N-1], x[N])"): False,
    (NOISY, "inner(e[N-1], grad(f, x[N-1] + e[N-1]))"): False,
    (NOISY, "inner(e[N-1], e[N-1])"): False,
    (NOISY, "inner(e[N-1], e[N-2])"): False,  # at N = 1 both are e[0]
    (TWO, "inner(w[N-1], grad(f, y[N-1]))"): True,
    (TWO, "inner(e[N-1], grad(f, w[N-1]))"): False,
    (NOISY + "\nd[k] = any()", "inner(e[N-1], d[N-1])"): False,
    (DRAWN, "inner(u[N-1] - grad(f, x[N-1]), x[N-1])"): True,
    (DRAWN, "inner(v[N-1], x[N-1])"): False,
    (COIN, "inner(x[N], x[N-1])"): True,
    (COIN, "sqnorm(x[N])"): False,
    ("e[k] = noise()\nx[k+1] = x[k] + e[k+1]", "inner(e[N], x[N])"): False,
}


def is_proved(text):
    try:
        return bool(check_theorem(text, "theorem"))
    except pep.InputError:
        return False


@pytest.mark.parametrize(("lines", "measure"), ORTHOGONAL)
def test_a_noise_is_orthogonal_to_its_past_and_to_nothing_else(lines, measure):
    assert is_proved(theorem(lines, measure)) == ORTHOGONAL[lines, measure]


def test_the_mean_of_the_least_is_not_taken_for_the_least_of_the_means():
    """E⟨x[0], x[j]⟩ is 0 for each j ≥ 1, and the least of them has a negative mean."""
    assert not is_proved(theorem(COIN, "-min(j, 1, N, inner(x[0], x[j]))"))


def test_a_line_that_only_the_proof_has_assumes_nothing():
    """That x[0] is its own projection would follow if the run evaluated z."""
    text = '''
        format = 3
        method = """
        i[k] = uniform(2)
        x[k+1] = x[k] - partial(f, x[k], i[k])
        z[k] = x[k+1] + grad(C, x[0])
        w[k] = grad(f, z[k])
        """
        measure = "sqnorm(prox(C, x[0], 1) - x[0]) + 0*f(x[N])"
        initial = "sqnorm(x[0])"
        solution = []
        bound = "0"
        oracles.f = { class = "block-smooth-convex", L = 1, blocks = 2 }
        oracles.C = { class = "indicator" }
        potential.V = "0*sqnorm(x[0])"
        potential.history = 1
        potential.end.terms = [{ inequality = "C.normal[x[0], prox(C, x[0], 1)]" }]
    '''
    assert not is_proved(text)
    assert is_proved(text.replace("0*f(x[N])", "0*f(x[N]) + C(x[0])"))


def test_a_start_that_a_random_output_may_override_is_not_in_the_past():
    def is_past(end):
        lines = f"e[k] = noise()\ny[{end}] = e[0]"
        method = pep.Method(lines, SMOOTH, "inner(e[0], y[0])", initial="sqnorm(y[0])")
        return "y before e" in [each.name for each in past_sentences(Vocabulary(method._file))]

    assert is_past("N")
    assert not is_past("N-1")


def test_a_coin_that_step_0_reads_and_step_1_draws_has_no_theorem():
    text = theorem("e[k] = noise()\nb[k-1] = coin(1/2)", "0*sqnorm(x[0])")
    with pytest.raises(pep.InputError, match="not drawn at step 0"):
        check_theorem(text.replace('"sqnorm(e[k])', '"b[k-1]*sqnorm(e[k])'), "theorem")


def test_a_theorem_needs_its_probability_to_be_one():
    text = theorem(COIN.replace("1/2", "p"), "inner(x[N] - (2*p - 1)*x[N-1], x[N-1])")
    assert is_proved(text + "parameters.p = { at_least = 0, at_most = 1 }")
    assert not is_proved(text + "parameters.p = { at_least = 0, at_most = 2 }")


@pytest.mark.parametrize(("step", "exists"), [("1/(k+1)", True), ("-1", False), ("5 - k", False)])
def test_a_theorem_needs_the_step_on_a_drawn_term_to_be_positive(step, exists):
    lines = f"e[k] = noise()\ni[k] = uniform(2)\nx[k+1] = prox(f[i[k]], x[k], {step})"
    assert is_proved(theorem(lines, "0*sqnorm(x[N])")) == exists


def test_a_theorem_says_what_is_random_and_other_checkers_replay_it(tmp_path):
    (path := tmp_path / "t.toml").write_text(
        theorem(DRAWN, "inner(u[N-1] - grad(f, x[N-1]), x[0])")
    )
    (verdict,) = pep.verify(path, with_="sympy")
    assert verdict
    assert "i[k] is uniform from 1 to 2, independently of" in verdict.statement
    assert "are expectations" in verdict.statement


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 3])
def test_saga_has_a_linear_rate(n):
    """It is at least as good as the 1 − min(1/(4n), μ/(3L)) of its authors."""
    proof = pep.prove("saga", n=n)
    assert proof.verdict == "proved"
    assert (1 - 1 / 30) ** 2 <= proof.rate.upper <= 1 - 1 / 30


CENTRES = np.array([[1.0, 0.0], [0.0, 2.0], [2.0, 1.0]])
SQUARES = [lambda x, centre=centre: x - centre for centre in CENTRES]


@pytest.mark.parametrize("name", ["saga", "loopless-svrg"])
def test_a_method_with_reduced_variance_reaches_the_mean(name):
    assert pep.run(name, SQUARES, np.zeros(2), 150, seed=0).x == pytest.approx([1, 1], abs=1e-6)


def test_a_seed_repeats_a_run_and_each_term_is_drawn():
    ends = [tuple(pep.run("sgd", SQUARES, np.zeros(2), 3, seed=s % 12).x) for s in range(24)]
    assert ends[:12] == ends[12:]
    assert set(ends) == set(map(tuple, CENTRES))


def test_a_run_takes_blocks_of_coordinates_and_the_users_noise():
    steps = (
        pep.run("coordinate-descent", lambda x: x - 1, np.zeros(3), 1, seed=s) for s in range(9)
    )
    assert {tuple(step.x) for step in steps} == {(1, 1, 0), (0, 0, 1)}
    method = pep.Method("e[k] = noise()\nx[k+1] = x[k] + e[k]", SMOOTH, DISTANCE)
    walks = (
        pep.run(method, x0=[0.0], iterations=2, e=lambda g: g.choice([-1.0, 1], 1), seed=s)
        for s in range(30)
    )
    assert {walk.x[0] for walk in walks} == {a + b for a, b in product([-1, 1], repeat=2)}
