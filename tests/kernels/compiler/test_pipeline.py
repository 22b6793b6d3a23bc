"""Functions that go through our compiler pipeline give what Python gives."""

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


@pytest.mark.parametrize("view", [np.copy, np.asfortranarray, lambda array: array.copy()[::-2, 1::2]])
def test_elements_are_found_in_any_memory_layout_and_from_the_end(view):
    ours, rng = compiled(moved), np.random.default_rng(0)
    for row, column in rng.integers(-3, 3, (10, 2)).tolist():
        array = rng.integers(100, size=(6, 7), dtype=np.int32)
        got, wanted = view(array), view(array)
        assert ours(got, row, column) == moved(wanted, row, column)
        assert (got == wanted).all()


def test_indices_are_still_checked_on_request():
    with pytest.raises(IndexError):
        compiled(lambda array, i: array[i], boundscheck=True)(np.zeros(3), 3)


def test_a_comprehension_still_compiles():
    assert compiled(odd_squares)(6) == [1, 9, 25]
