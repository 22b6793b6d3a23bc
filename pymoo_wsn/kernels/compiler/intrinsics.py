"""Small functions that are written straight into their callers as LLVM instructions.

numba's own `min`, `max`, `int` and `np.empty` are Python functions. It compiles each to machine code for every
combination of types, and that takes a fifth of the first run. These give the same results with nothing to compile.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple, UniTuple
from numba.core.types.misc import unliteral
from numba.extending import intrinsic
from numba.np import arrayobj


def _extreme(beats: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def extreme(typing: Any, first: Any, second: Any) -> Any:
        common = typing.unify_types(unliteral(first), unliteral(second))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            second_wins = context.get_function(beats, types.boolean(common, common))(builder, values[::-1])
            return builder.select(second_wins, values[1], values[0])

        return common(common, common), generate

    return extreme


@intrinsic
def _to_integer(typing: Any, number: Any) -> Any:
    result = unliteral(number) if isinstance(number, types.Integer) else types.intp
    return result(number), lambda context, builder, signature, values: context.cast(builder, values[0], number, result)


def _new_array(shape: Any, dtype: Any, filling: int | None) -> Any:
    """The signature and the code of a call with these types. A ``dtype`` of None is float64."""
    ndim = len(shape) if isinstance(shape, BaseTuple) else 1
    sizes = UniTuple(types.intp, ndim) if isinstance(shape, BaseTuple) else types.intp
    result = types.Array(types.float64 if dtype is None else dtype.dtype, ndim, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lengths = [values[0]] if sizes == types.intp else cgutils.unpack_tuple(builder, values[0])
        for length in lengths:
            with builder.if_then(cgutils.is_neg_int(builder, length), likely=False):
                context.call_conv.return_user_exc(builder, ValueError, ("negative dimensions not allowed",))
        array = arrayobj._empty_nd_impl(context, builder, result, lengths)
        if filling is not None:
            value = context.get_value_as_data(builder, result.dtype, context.get_constant(result.dtype, filling))
            with cgutils.for_range(builder, array.nitems) as loop:
                builder.store(value, builder.gep(array.data, [loop.index]))
        return array._getvalue()

    return result(*([sizes] if dtype is None else [sizes, dtype])), generate


def _allocators(function: Any, filling: int | None) -> dict[tuple[Any, int], Any]:
    return {
        (function, 1): intrinsic(lambda typing, shape: _new_array(shape, None, filling)),
        (function, 2): intrinsic(lambda typing, shape, dtype: _new_array(shape, dtype, filling)),
    }


# By a function and the number of its arguments, which must be numbers, a shape or a dtype.
INTRINSICS = {(min, 2): _extreme(operator.lt), (max, 2): _extreme(operator.gt), (int, 1): _to_integer}
if hasattr(arrayobj, "_empty_nd_impl"):  # which is private to numba
    INTRINSICS |= _allocators(np.empty, None) | _allocators(np.zeros, 0) | _allocators(np.ones, 1)
