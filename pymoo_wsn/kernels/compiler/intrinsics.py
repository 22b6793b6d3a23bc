"""Small functions that are written straight into their callers as LLVM instructions.

numba's own `min`, `max`, `int` and `np.empty` are Python functions. It compiles each to machine code for every
combination of types, and that takes a fifth of the first run. These give the same results with nothing to compile.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple, UniTuple
from numba.core.types.misc import unliteral
from numba.extending import intrinsic

from pymoo_wsn.kernels.compiler.structs import array_struct, item_size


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


def _checked_strides(context: Any, builder: Any, lengths: list[Any], item_bytes: int) -> list[Any]:
    """The bytes of a whole array, and then those of a step along each axis. The code raises if they make no sense."""
    strides = [context.get_constant(types.intp, item_bytes)]
    is_wrong = cgutils.false_bit
    for length in reversed(lengths):
        product = builder.smul_with_overflow(strides[0], length)
        strides.insert(0, builder.extract_value(product, 0))
        is_wrong = reduce(
            builder.or_, [is_wrong, cgutils.is_neg_int(builder, length), builder.extract_value(product, 1)]
        )
    with builder.if_then(is_wrong, likely=False):
        context.call_conv.return_user_exc(builder, ValueError, ("an array's dimensions are negative or too large",))
    return strides


def _new_array(shape: Any, dtype: Any, filling: int | None) -> Any:
    """The signature and the code of a call with these types. A ``dtype`` of None is float64."""
    ndim = len(shape) if isinstance(shape, BaseTuple) else 1
    sizes = UniTuple(types.intp, ndim) if isinstance(shape, BaseTuple) else types.intp
    result = types.Array(types.float64 if dtype is None else dtype.dtype, ndim, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lengths = [values[0]] if sizes == types.intp else cgutils.unpack_tuple(builder, values[0])
        strides = _checked_strides(context, builder, lengths, item_size(context, result))
        size = strides.pop(0)
        memory = context.nrt.meminfo_alloc_aligned(builder, size, context.get_preferred_array_alignment(result.dtype))
        pointer = context.get_data_type(result.dtype).as_pointer()
        data = builder.bitcast(context.nrt.meminfo_data(builder, memory), pointer)
        if filling is not None:
            value = context.get_value_as_data(builder, result.dtype, context.get_constant(result.dtype, filling))
            with cgutils.for_range(builder, reduce(builder.mul, lengths)) as loop:
                builder.store(value, builder.gep(data, [loop.index]))
        return array_struct(context, builder, result, lengths, strides, meminfo=memory, data=data)

    return result(*([sizes] if dtype is None else [sizes, dtype])), generate


def _allocators(function: Any, filling: int | None) -> dict[tuple[Any, int], Any]:
    return {
        (function, 1): intrinsic(lambda typing, shape: _new_array(shape, None, filling)),
        (function, 2): intrinsic(lambda typing, shape, dtype: _new_array(shape, dtype, filling)),
    }


# By a function and the number of its arguments, which must be numbers, a shape or a dtype.
INTRINSICS = {(min, 2): _extreme(operator.lt), (max, 2): _extreme(operator.gt), (int, 1): _to_integer}
INTRINSICS |= _allocators(np.empty, None) | _allocators(np.zeros, 0) | _allocators(np.ones, 1)
