"""A shorter translation to LLVM of what kernels mostly consist of: arithmetic, loops, and elements or rows of arrays.

numba copies an array's whole description to the stack for each element that is read, and LLVM then removes the copy.
It does likewise with a range, and works out the types of every operator a second time. All that is not caught here
takes numba's own way.
"""

import operator
from typing import Any

from llvmlite import ir as llvm
from numba.core import cgutils, types
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering
from numba.core.types.containers import BaseTuple, Pair

from pymoo_wsn.kernels.compiler.arguments import passed_whole
from pymoo_wsn.kernels.compiler.libraries import IntermediateCode
from pymoo_wsn.kernels.compiler.structs import array_struct, member, new_struct
from pymoo_wsn.kernels.compiler.variables import RegisterLower

_ELEMENTS = types.Integer, types.Float, types.Boolean, types.Record
_ARITHMETIC = {operator.add, operator.sub, operator.mul, operator.truediv, operator.iadd, operator.isub, operator.imul}
_COMPARISONS = {operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne}
_BITWISE = {operator.and_, operator.or_, operator.lshift, operator.rshift}
_OPERATORS = _ARITHMETIC | _COMPARISONS | _BITWISE
_RANGE, _ITERATOR = types.range_state64_type, types.range_iter64_type
_NEXT = Pair(types.int64, types.boolean)  # the next value of a range, and whether there is one
_INTEGER = llvm.IntType(64)
_ZERO, _ONE = _INTEGER(0), _INTEGER(1)


class _Lower(RegisterLower):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        if isinstance(self.library, IntermediateCode):
            self.fndesc.argtypes = passed_whole(self.fndesc.argtypes)

    def lower_binop(self, result_type: Any, expression: Any, function: Any) -> Any:
        signature = self.fndesc.calltypes[expression]
        is_square = function is operator.pow and self.typeof(expression.rhs.name) == types.IntegerLiteral(2)
        if is_square and self.typeof(expression.lhs.name) == types.float64:
            base = self._load_as(expression.lhs, types.float64)
            return self.context.cast(self.builder, self.builder.fmul(base, base), types.float64, result_type)
        of_numbers = all(isinstance(each, (types.Integer, types.Float)) for each in signature.args)
        if not of_numbers or function not in _OPERATORS:
            return super().lower_binop(result_type, expression, function)
        operands = list(map(self._load_as, (expression.lhs, expression.rhs), signature.args))
        result = self.context.get_function(function, signature)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, result_type)

    def lower_call(self, result_type: Any, expression: Any) -> Any:
        function = getattr(self.typeof(expression.func.name), "typing_key", None)
        arguments = expression.args
        if function is len and arguments and result_type == types.intp:
            array_type = self.typeof(arguments[0].name)
            if type(array_type) is types.Array and array_type.ndim:
                return self._field(array_type, self.loadvar(arguments[0].name), "shape", 0)
        if function is range and result_type == _RANGE and len(arguments) in (1, 2) and expression.vararg is None:
            start, stop = [_ZERO, *(self._load_as(each, types.int64) for each in arguments)][-2:]
            return new_struct(self.context, self.builder, _RANGE, start=start, stop=stop, step=_ONE)
        return super().lower_call(result_type, expression)

    def lower_expr(self, result_type: Any, expression: Any) -> Any:
        operation = expression.op
        if operation not in ("getiter", "iternext", "pair_first", "pair_second"):  # the steps of a for loop
            return super().lower_expr(result_type, expression)
        kind, value = self.typeof(expression.value.name), self.loadvar(expression.value.name)
        if operation == "getiter" and kind == _RANGE and self._field(kind, value, "step") is _ONE:
            return self._begin_loop(value)
        if operation == "iternext" and kind == _ITERATOR and self._field(kind, value, "step") is _ONE:
            return self._continue_loop(value)
        if kind == _NEXT:
            return self._field(kind, value, operation.removeprefix("pair_"))
        return super().lower_expr(result_type, expression)

    def lower_getitem(self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if self._is_row(array, index) and result_type == signature.return_type:
            return self._row(array, index, result_type)
        if not self._is_element(array, index):
            return super().lower_getitem(result_type, expression, array, index, signature)
        dtype, alignment = signature.args[0].dtype, None if signature.args[0].aligned else 1
        element = self.context.unpack_value(self.builder, dtype, self._address(array, index), alignment)
        return self.context.cast(self.builder, element, dtype, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        if not self._is_element(array, index):
            super().lower_setitem(array, index, value, signature)
            return
        dtype, alignment = signature.args[0].dtype, None if signature.args[0].aligned else 1
        element = self.context.cast(self.builder, self._load_as(value, signature.args[2]), signature.args[2], dtype)
        self.context.pack_value(self.builder, dtype, element, self._address(array, index), alignment)

    def _load_as(self, variable: Any, wanted: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), wanted)

    def _field(self, kind: Any, struct: Any, name: str, *axis: int) -> Any:
        return member(self.builder, struct, self.context.data_model_manager[kind].get_field_position(name), *axis)

    def _begin_loop(self, bounds: Any) -> Any:
        """numba's iterator over a range whose step is 1. It points to the next value, and to the range's length."""
        builder = self.builder
        start, stop = (self._field(_RANGE, bounds, name) for name in ("start", "stop"))
        following, count = cgutils.alloca_once(builder, _INTEGER), cgutils.alloca_once(builder, _INTEGER)
        builder.store(start, following)
        length = stop if start is _ZERO else builder.sub(stop, start)
        builder.store(builder.select(builder.icmp_signed(">", length, _ZERO), length, _ZERO), count)
        return new_struct(self.context, builder, _ITERATOR, iter=following, stop=stop, step=_ONE, count=count)

    def _continue_loop(self, iterator: Any) -> Any:
        """Advance such an iterator. A test against the end is the form of loop that LLVM knows best."""
        builder = self.builder
        following, stop = (self._field(_ITERATOR, iterator, name) for name in ("iter", "stop"))
        value = builder.load(following)
        builder.store(builder.add(value, _ONE, flags=["nsw"]), following)
        return new_struct(self.context, builder, _NEXT, first=value, second=builder.icmp_signed("<", value, stop))

    def _is_plain(self, array: Any, index: Any) -> bool:
        """Whether integers index an array of numbers or records, and no bounds are to be checked."""
        array_type = self.typeof(array.name)
        if type(array_type) is not types.Array or self.context.enable_boundscheck:
            return False
        are_integers = all(isinstance(kind, types.Integer) for kind in _each(self.typeof(index.name)))
        return are_integers and isinstance(array_type.dtype, _ELEMENTS)

    def _is_element(self, array: Any, index: Any) -> bool:
        return self._is_plain(array, index) and len(_each(self.typeof(index.name))) == self.typeof(array.name).ndim

    def _is_row(self, array: Any, index: Any) -> bool:
        return self._is_plain(array, index) and len(_each(self.typeof(index.name))) < self.typeof(array.name).ndim

    def _row(self, array: Any, index: Any, row_type: Any) -> Any:
        """The view of the axes that an index leaves."""
        array_type, struct = self.typeof(array.name), self.loadvar(array.name)
        axes = range(array_type.ndim - row_type.ndim, array_type.ndim)
        shape, strides = (
            [self._field(array_type, struct, name, axis) for axis in axes] for name in ("shape", "strides")
        )
        owners = {name: self._field(array_type, struct, name) for name in ("meminfo", "parent")}
        row = array_struct(
            self.context, self.builder, row_type, shape, strides, data=self._address(array, index), **owners
        )
        self.incref(row_type, row)
        return row

    def _address(self, array: Any, index: Any) -> Any:
        """That of the first element which an index selects."""
        context, builder, array_type = self.context, self.builder, self.typeof(array.name)
        struct, given, given_type = self.loadvar(array.name), self.loadvar(index.name), self.typeof(index.name)
        shape = [self._field(array_type, struct, "shape", axis) for axis in range(array_type.ndim)]
        indices = []
        for axis, kind in enumerate(_each(given_type)):
            value = member(builder, given, axis) if isinstance(given_type, BaseTuple) else given
            value = context.cast(builder, value, kind, types.intp if kind.signed else types.uintp)
            if kind.signed and not (isinstance(kind, types.IntegerLiteral) and kind.literal_value >= 0):
                # A negative index counts from the end.
                value = builder.select(cgutils.is_neg_int(builder, value), builder.add(value, shape[axis]), value)
            indices.append(value)
        indices += [context.get_constant(types.intp, 0)] * (len(shape) - len(indices))
        data = self._field(array_type, struct, "data")
        if array_type.layout != "C" or not indices:
            strides = [self._field(array_type, struct, "strides", axis) for axis in range(array_type.ndim)]
            return cgutils.get_item_pointer2(context, builder, data, shape, strides, array_type.layout, indices)
        offset = indices[0]
        for value, length in zip(indices[1:], shape[1:]):
            offset = builder.add(builder.mul(offset, length), value)
        return builder.gep(data, [offset])


def _each(index_type: Any) -> list[Any]:
    return list(index_type) if isinstance(index_type, BaseTuple) else [index_type]


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    """The pass that takes the place of `NativeLowering`."""

    _name = f"{__name__}.short_lowering"
    lowering_class = _Lower
