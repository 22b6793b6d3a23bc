"""A shorter translation to LLVM of what kernels mostly consist of: arithmetic, and single elements of arrays.

numba copies an array's whole description to the stack for each element that is read, and LLVM then removes the copy.
It also works out the types of every operator a second time. All that is not caught here takes numba's own way.
"""

import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.types.containers import BaseTuple

_NUMBERS = types.Integer, types.Float, types.Boolean
_ARITHMETIC = {operator.add, operator.sub, operator.mul, operator.truediv, operator.iadd, operator.isub}
_COMPARISONS = {operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne}


class _Lower(Lower):
    def lower_binop(self, result_type: Any, expression: Any, function: Any) -> Any:
        signature = self.fndesc.calltypes[expression]
        of_numbers = all(isinstance(each, (types.Integer, types.Float)) for each in signature.args)
        if not of_numbers or function not in _ARITHMETIC | _COMPARISONS:
            return super().lower_binop(result_type, expression, function)
        operands = list(map(self._load_as, (expression.lhs, expression.rhs), signature.args))
        result = self.context.get_function(function, signature)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, result_type)

    def lower_getitem(self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._is_element(array, signature):
            return super().lower_getitem(result_type, expression, array, index, signature)
        dtype = signature.args[0].dtype
        element = self.context.unpack_value(self.builder, dtype, self._address(array, index, signature))
        return self.context.cast(self.builder, element, dtype, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        if not self._is_element(array, signature):
            super().lower_setitem(array, index, value, signature)
            return
        dtype = signature.args[0].dtype
        element = self.context.cast(self.builder, self._load_as(value, signature.args[2]), signature.args[2], dtype)
        self.context.pack_value(self.builder, dtype, element, self._address(array, index, signature))

    def _load_as(self, variable: Any, wanted: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), wanted)

    def _is_element(self, array: Any, signature: Any) -> bool:
        """Whether it is one number of a plain array, with an integer for each axis, and no bounds are to be checked."""
        array_type, indices = self.typeof(array.name), _each(signature.args[1])
        if type(array_type) is not types.Array or not array_type.aligned or self.context.enable_boundscheck:
            return False
        are_integers = all(isinstance(index, types.Integer) for index in indices)
        return are_integers and len(indices) == array_type.ndim and isinstance(array_type.dtype, _NUMBERS)

    def _address(self, array: Any, index: Any, signature: Any) -> Any:
        context, builder, (array_type, index_type, *_) = self.context, self.builder, signature.args
        model, struct = context.data_model_manager[array_type], self._load_as(array, array_type)
        shape = cgutils.unpack_tuple(builder, model.get(builder, struct, "shape"))
        strides = cgutils.unpack_tuple(builder, model.get(builder, struct, "strides"))
        values = self._load_as(index, index_type)
        values = cgutils.unpack_tuple(builder, values) if isinstance(index_type, BaseTuple) else [values]
        indices = []
        for value, kind, length in zip(values, _each(index_type), shape):
            value = context.cast(builder, value, kind, types.intp if kind.signed else types.uintp)
            if kind.signed:  # a negative index counts from the end
                value = builder.select(cgutils.is_neg_int(builder, value), builder.add(value, length), value)
            indices.append(value)
        data = model.get(builder, struct, "data")
        return cgutils.get_item_pointer2(context, builder, data, shape, strides, array_type.layout, indices)


def _each(index_type: Any) -> list[Any]:
    return list(index_type) if isinstance(index_type, BaseTuple) else [index_type]


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    """The pass that takes the place of `NativeLowering`."""

    _name = f"{__name__}.short_lowering"
    lowering_class = _Lower
