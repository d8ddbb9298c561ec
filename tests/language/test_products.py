"""A tidy formula has the value of the one that it came from, also once printed and read again."""

import random

import pytest
from flint import fmpq, fmpq_mpoly_ctx

from pep.language.formulas import constant
from pep.language.parsing import Scope, parse
from pep.language.printing import tight
from pep.language.products import factored, scaled, summed, times
from pep.language.step_tables import evaluator
from pep.language.trees import K, N

SCOPE = Scope(("N", "k"), ("L",), {"x": "vector"})
AT = {"N": fmpq(3), "k": fmpq(5), "L": fmpq(7)}
RING = fmpq_mpoly_ctx.get(("v", 2), "lex")


def read(text, kind="number"):
    return parse(text, SCOPE, "", kind)


def value(node):
    assert evaluator(read(tight(node)))(AT) == evaluator(node)(AT)
    return evaluator(node)(AT)


@pytest.mark.parametrize("power", [1, -2])
@pytest.mark.parametrize(
    "text", ["1/2*(4/5)^N", "-3/2/N", "1/(N/2)", "2**N/N**2", "1/(2*N)*3", "2/N + 1", "1/2^-N", "0"]
)
def test_a_scale_or_a_number_multiplies_a_formula_and_changes_nothing_else(text, power):
    node = read(text)
    assert value(scaled(node, {"L": fmpq(power)})) == AT["L"] ** power * value(node)
    assert value(times(fmpq(-7, 3), node)) == fmpq(-7, 3) * value(node)


@pytest.mark.parametrize(("seed", "terms"), [(0, 2), (1, 3), (2, 4), (3, 90)])
def test_a_factored_ratio_has_its_value_and_is_shallow_enough_to_read(seed, terms):
    draw = random.Random(seed)

    def polynomial(count):
        powers = [(draw.randrange(count), draw.randrange(count)) for _ in range(count)]
        return RING.from_dict({p: fmpq(draw.choice([-3, -1, 2]), 2) for p in powers})

    top, bottom = polynomial(terms) * polynomial(2) ** 2, polynomial(3)
    point = AT["N"], AT["k"]
    assert value(factored(top, bottom, {0: N, 1: K}).tree()) == top(*point) / bottom(*point)


def test_a_sum_has_no_zero_no_one_and_no_double_sign():
    weights = [constant(0), constant(-1), read("-2*(k + 1)/L"), read("1/(2*L)"), read("k - 1")]
    bodies = [read(f"x[{n}]", "vector") for n in range(5)]
    assert (
        tight(summed(zip(weights, bodies, strict=True)))
        == "-x[1] - 2*(k+1)/L*x[2] + x[3]/(2*L) + (k-1)*x[4]"
    )
