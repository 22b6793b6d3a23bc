"""How a kernel passes an array or a tuple to one of its parts: as one value, where numba would pass each number."""

from typing import Any

from numba.core import types
from numba.core.types.containers import BaseTuple
from numba.extending import models, register_model


class _Whole(types.Type):
    """The type of an argument that is not taken apart for a call."""

    def __init__(self, content: Any) -> None:
        self.content = content
        super().__init__(f"whole({content})")

    @property
    def key(self) -> Any:
        return self.content


@register_model(_Whole)
class _WholeModel(models.PrimitiveModel):
    def __init__(self, manager: Any, whole: _Whole) -> None:
        super().__init__(manager, whole, manager[whole.content].get_value_type())


def passed_whole(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The types by which a part is declared and called, for those of its arguments."""
    return tuple(_Whole(each) if isinstance(each, (types.Array, BaseTuple)) else each for each in arguments)
