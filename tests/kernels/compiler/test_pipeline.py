"""Functions that go through our compiler pipeline give what Python gives."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from pymoo_wsn.kernels.compiler.linking import LinkedDispatcher
from pymoo_wsn.kernels.compiler.pipeline import KernelCompiler

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


def compiled(function, **options):
    return LinkedDispatcher(function, targetoptions={"nopython": True, **options}, pipeline_class=KernelCompiler)


def extremes(a, b):
    return min(a, b), max(a, b), max(a, 0.5, b), int(a)


def new_arrays(rows, columns):
    return np.zeros(rows), np.ones((rows, columns), np.bool_), np.zeros((columns, rows), np.int32), np.empty(rows).shape


def moved(array, row, column):
    array[0, 0] = array[row, column] * 2 + array[row][column]
    return array[0, 0] - array[-1, -1]


def odd_squares(n):
    return [i * i for i in range(n) if i % 2]


def test_min_max_and_int_follow_python_also_for_nan_and_mixed_types():
    ours = compiled(extremes)
    for a, b in [(1.5, -2.5), (-2.7, 3.0), (1.0, np.nan), (3, 2.5), (-0.0, 0.0)]:
        np.testing.assert_equal(np.array(ours(a, b)).tolist(), np.array(extremes(a, b), float).tolist())


def test_new_arrays_have_numpys_shapes_types_and_values():
    ours = compiled(new_arrays)
    for shape in [(3, 5), (0, 2)]:
        for got, wanted in zip(ours(*shape), new_arrays(*shape)):
            np.testing.assert_array_equal(got, wanted, strict=True)
    with pytest.raises(ValueError, match="negative"):
        ours(-1, 2)
    with pytest.raises(ValueError, match="too large"):
        ours(2**62, 1)


@pytest.mark.parametrize("view", [np.copy, np.asfortranarray, lambda array: array.copy()[::-2, 1::2]])
def test_elements_are_found_in_any_memory_layout_and_from_the_end(view):
    ours, rng = compiled(moved), np.random.default_rng(0)
    for row, column in rng.integers(-3, 3, (10, 2)).tolist():
        array = rng.integers(100, size=(6, 7), dtype=np.int32)
        got, wanted = view(array), view(array)
        assert ours(got, row, column) == moved(wanted, row, column)
        assert (got == wanted).all()


@pytest.mark.parametrize("view", [np.copy, np.asfortranarray, lambda array: array[::-1, :, 1::2]])
def test_rows_are_views_in_any_memory_layout_and_from_the_end(view):
    def rows(array, i, j):
        return array[i], array[i, j], array[j][i]

    ours, array = compiled(rows), view(np.arange(60).reshape(3, 4, 5))
    for i, j in [(0, 0), (2, -1), (-3, 1)]:
        for got, wanted in zip(ours(array, i, j), rows(array, i, j)):
            np.testing.assert_array_equal(got, wanted, strict=True)
            assert np.shares_memory(got, array)


def test_indices_are_still_checked_on_request():
    with pytest.raises(IndexError):
        compiled(lambda array, i: array[i], boundscheck=True)(np.zeros(3), 3)


def test_a_comprehension_still_compiles():
    assert compiled(odd_squares)(6) == [1, 9, 25]


def loops(start, stop):
    total = 0
    numbers = range(start, stop)
    for i in numbers:
        for j in range(i):
            if j == 3:
                break
            total += i * j
        for j in range(stop, i, -2):
            total += j
    last = -99
    for last in numbers if start else range(1, stop, 3):
        total += last
    return total, last, len(numbers)


def test_loops_run_as_in_python_also_when_empty_or_backwards():
    ours = compiled(loops)
    for bounds in [(0, 9), (-4, 6), (3, 3), (5, -2), (0, 0)]:
        assert ours(*bounds) == loops(*bounds)


def test_a_square_has_the_bits_of_numbas_own():
    def squares(x, n):
        return x**2, n**2, x**n

    ours, theirs = compiled(squares), numba.njit(squares)
    for x in [0.1, -1e-170, 1e200, np.nan, -0.0]:
        np.testing.assert_equal(ours(x, 3), theirs(x, 3))


def test_records_are_read_and_written_in_place_though_not_aligned():
    def shifted(records):
        records[-1]["x"] += records[0]["n"]
        records[1] = records[-1]

    got = np.array([(1, 0.5), (2, 1.5), (3, 2.5)], [("n", np.int8), ("x", float)])
    compiled(shifted)(got)
    assert got.tolist() == [(1, 0.5), (3, 3.5), (3, 3.5)]


class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray


@compiled
def swapped(pair):
    first, second = pair
    return Pair(second, first)


@compiled
def row_of(pair, i):
    return swapped(pair).second[i]


def test_references_are_neither_lost_nor_kept():
    @compiled
    def rows(pair, n):
        own = np.ones((n + 1, 3))
        kept = pair[1][n]
        for i in range(n):
            row = Pair(pair.first[i], pair.second[i]).first
            if i % 2:
                kept = row
            own[i, 0] = row_of(pair, i)[0]
        return kept, own[n], swapped(pair)

    pair = Pair(np.arange(15.0).reshape(5, 3).copy(), np.zeros((5, 3)))
    rows(pair, 0)
    before = [sys.getrefcount(array) for array in pair]
    for n in range(5):
        kept, own, (second, first) = rows(pair, n)
        assert kept.tolist() == (pair.first[n - 1 - n % 2] if n > 1 else pair.second[n]).tolist()
        assert own.tolist() == [1, 1, 1] and own.base.refcount == 1
        assert first is pair.first and second is pair.second
        del kept, first, second
    assert [sys.getrefcount(array) for array in pair] == before


def test_a_plain_numba_function_can_call_a_kernel_that_has_parts():
    pair = Pair(np.eye(2), np.zeros((2, 2)))
    assert numba.njit(lambda pair: row_of(pair, 1))(pair).tolist() == [0, 1]
