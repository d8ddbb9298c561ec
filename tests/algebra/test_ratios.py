import operator
import random

import pytest
from flint import fmpq

from pep.algebra import ratios
from pep.algebra.ratios import ONE, SLOTS, VARIABLES, ZERO, Ratio, number
from pep.algebra.roots import simplified
from pep.algebra.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, POSITIVE, evident

r, x, y = (Ratio(VARIABLES[slot]) for slot in range(3))
POINT = [fmpq(3), fmpq(7), fmpq(-11, 13), *[fmpq(0)] * (SLOTS - 3)]


def at_point(value):
    return value.num(*POINT) / value.den(*POINT)


@pytest.mark.parametrize("memory", [3, 10_000])
def test_arithmetic_is_that_of_the_values_whatever_is_remembered(monkeypatch, memory):
    monkeypatch.setattr(ratios, "_MOST_REMEMBERED", memory)
    for seed in (0, 1, 0):
        draw = random.Random(seed)
        pool = [(each, at_point(each)) for each in (ZERO, ONE, r, x, y, number(fmpq(-2, 3)))]
        for _ in range(300):
            (a, p), (b, q) = draw.choices(pool, k=2)
            if q and draw.random() < 0.3:
                b, q = b.inverse(), 1 / q
            op = draw.choice([operator.add, operator.sub, operator.mul])
            found = op(a, b)
            assert at_point(found) == op(p, q)
            assert found.num.gcd(found.den).is_one() and found.den.leading_coefficient() == 1
            assert found.constant == (None if found.slots else op(p, q))
            if found.terms < 8:
                pool.append((found, op(p, q)))


def test_a_square_is_replaced_by_the_radicand_that_is_in_force():
    value = r**5 + r * r * y
    for radicand in (x + number(2), number(9)):
        found = simplified(value, ((0, radicand),))
        assert found.num == (r * radicand**2 + radicand * y).num


def test_evident_signs_follow_the_variables_in_force():
    value = x * y + x
    assert evident(value, {1: POSITIVE, 2: NONNEGATIVE}) == POSITIVE
    assert evident(value, {1: NONNEGATIVE, 2: POSITIVE}) == NONNEGATIVE
    assert evident(value, {1: POSITIVE, 2: ANY}) == ANY
    assert evident(value, {1: POSITIVE}) == ANY
    assert evident(x - y, {1: POSITIVE, 2: POSITIVE}) == ANY
    assert evident(-value.inverse(), {1: NONNEGATIVE, 2: POSITIVE}) == NEGATIVE
    assert evident(ZERO, {}) == NIL
