"""LLVM's structures, such as the description of an array, built and read without numba's detour over the stack."""

from functools import reduce
from typing import Any

from llvmlite import ir as llvm
from numba.core import cgutils, types


def new_struct(context: Any, builder: Any, kind: Any, **fields: Any) -> Any:
    """A value of one of numba's types. The fields that are not given are zero."""
    model = context.data_model_manager[kind]
    struct = model.get_value_type()(None)
    for name, value in fields.items():
        struct = builder.insert_value(struct, value, model.get_field_position(name))
    return struct


def array_struct(context: Any, builder: Any, kind: Any, shape: list[Any], strides: list[Any], **fields: Any) -> Any:
    """The description of an array that has at least one axis."""
    fields["itemsize"] = context.get_constant(types.intp, item_size(context, kind))
    fields["shape"], fields["strides"] = cgutils.pack_array(builder, shape), cgutils.pack_array(builder, strides)
    return new_struct(context, builder, kind, nitems=reduce(builder.mul, shape), **fields)


def item_size(context: Any, array_type: Any) -> int:
    return int(context.get_abi_sizeof(context.get_data_type(array_type.dtype)))


def member(builder: Any, struct: Any, *path: int) -> Any:
    """A member of a value, or a member of that. If it is known what was put there, that is returned."""
    while path and isinstance(struct, llvm.InsertValue) and len(struct.indices) == 1:
        struct, path = (struct.value, path[1:]) if struct.indices[0] == path[0] else (struct.aggregate, path)
    return builder.extract_value(struct, list(path)) if path else struct
