"""Elimination against flint's dense matrices, on seeded random systems."""

import random

import pytest
from flint import fmpq, fmpq_mat

from pep.algebra.elimination import (
    RATIONALS,
    Echelon,
    dependence,
    first_of,
    is_semidefinite,
    kernel_line,
    squares,
)


def of_rank(seed, rows, columns, rank):
    draw = random.Random(seed)
    left, right = (
        fmpq_mat(a, b, [draw.choice([0, 0, 1, -1, 2, -3]) for _ in range(a * b)])
        for a, b in ((rows, rank), (rank, columns))
    )
    return left * right / 3


def sparse(matrix):
    return [{j: c for j, c in enumerate(row) if c} for row in matrix.tolist()]


@pytest.mark.parametrize("seed", range(20))
def test_pivots_in_order_give_the_reduced_echelon_form(seed):
    matrix, echelon = of_rank(seed, 7, 8, 5), Echelon(RATIONALS, first_of(range(8)))
    dependent = [echelon.add(row) == {} for row in sparse(matrix)]
    reduced, rank = matrix.rref()
    assert dependent.count(False) == rank
    assert echelon.solution() == {
        min(row): {j: -c for j, c in row.items() if j != min(row)} for row in sparse(reduced)[:rank]
    }


def test_a_contradiction_is_left_over():
    echelon = Echelon(RATIONALS, first_of("xy"))
    assert echelon.add({"x": fmpq(1), "y": fmpq(1), 1: fmpq(-3)}) is None
    assert echelon.add({"x": fmpq(2), "y": fmpq(2), 1: fmpq(-1)}) == {1: 5}


@pytest.mark.parametrize("seed", range(10))
def test_the_first_dependence_is_found(seed):
    matrix = of_rank(seed, 6, 5, 4)
    weights = dependence(RATIONALS, sparse(matrix))
    rows = matrix.tolist()[: len(weights)]
    assert weights[-1] == 1 and not any((fmpq_mat([weights]) * fmpq_mat(rows)).entries())
    assert fmpq_mat(rows).rank() == len(weights) - 1


def test_independent_vectors_have_no_dependence_and_a_plane_is_no_line():
    assert dependence(RATIONALS, [{0: fmpq(1)}, {0: fmpq(1), 1: fmpq(2)}]) == []
    assert kernel_line([[1, 1, 1]]) is None
    x, y = kernel_line([[2, 3]])
    assert x and 2 * x + 3 * y == 0


@pytest.mark.parametrize("seed", range(10))
def test_squares_add_up_to_a_semidefinite_matrix_and_to_no_other(seed):
    root = of_rank(seed, 5, 5, 3)
    matrix = root * root.transpose()
    entries = {(a, b): matrix[a, b] for a in range(5) for b in range(a, 5)}
    found = squares(entries)
    assert len(found) == matrix.rank() and all(weight > 0 for weight, _ in found)
    for (a, b), entry in entries.items():
        assert entry == sum(weight * v.get(a, 0) * v.get(b, 0) for weight, v in found)
    assert squares({(a, b): c - fmpq(a == b, 10**9) for (a, b), c in entries.items()}) is None


@pytest.mark.parametrize("order", [1, 2, 5, 12])
def test_a_singular_matrix_with_long_numbers_is_a_hair_from_indefinite(order):
    draw = random.Random(order)
    entries = [draw.getrandbits(300) - 2**299 for _ in range(order * (order - 1))]
    factor = fmpq_mat(order - 1, order, entries) / 3**50
    S, hair = factor.transpose() * factor, fmpq_mat(order, order)
    hair[0, 0] = fmpq(1, 10**400)
    assert is_semidefinite(S) and is_semidefinite(S + hair)
    assert not is_semidefinite(S - hair)


def test_only_the_symmetric_part_of_a_matrix_counts():
    assert not is_semidefinite(fmpq_mat([[1, 3], [0, 1]]))
    assert is_semidefinite(fmpq_mat([[0, 3], [-3, 0]]))
