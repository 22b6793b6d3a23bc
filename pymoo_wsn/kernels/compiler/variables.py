"""How the variables of a kernel are held: in LLVM's registers if possible, and with no needless counting of references.

numba gives a place on the stack to every variable that outlives its block. A tuple of arrays is then copied at each
use, number by number, and LLVM spends much of its time on removing the copies.
"""

from typing import Any

from numba.core import ir, types
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.lowering import Lower
from numba.core.types.containers import BaseTuple
from numba.core.types.functions import NamedTupleClass


class RegisterLower(Lower):
    """numba's translation to LLVM, with two kinds of variable told apart.

    A *fixed* variable is assigned once, on every path to each of its uses. So its value can be used as it is.
    A *borrowed* variable is an argument, or is made of parts of arguments. The caller keeps its memory alive.
    """

    context: Any

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._values: dict[str, Any] = {}
        self._fixed = {} if self.func_ir.is_generator else _fixed_variables(self.blocks)
        self._borrowed: set[str] = set()
        self._context_without_counts = self.context.subtarget(enable_nrt=False)
        for name, value in self._fixed.items():
            if self._is_counted(name) and self._borrows(value):
                self._borrowed.add(name)
        for block in self.blocks.values():
            block.body = [each for each in block.body if not isinstance(each, ir.Del) or self._is_counted(each.value)]

    def lower_assign(self, result_type: Any, statement: Any) -> Any:
        context = self.context
        if statement.target.name in self._borrowed:
            self.context = self._context_without_counts
        value = super().lower_assign(result_type, statement)
        self.context = context
        return value

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name not in self._fixed or self._is_counted(name):
            super().storevar(value, name, argidx)
        if name in self._fixed:
            self._values[name] = value

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._values else super().loadvar(name)

    def _is_counted(self, name: str) -> bool:
        """Whether a variable holds a reference, which it must give up in the end."""
        if not self.context.enable_nrt or name in self._borrowed:
            return False
        return bool(self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo())

    def _borrows(self, value: Any) -> bool:
        """Whether a value is an argument, or only takes apart or puts together what holds no reference."""
        if isinstance(value, ir.Arg):
            return True
        if not isinstance(value, (ir.Var, ir.Expr)) or any(map(self._is_counted, _names_in(value))):
            return False
        if isinstance(value, ir.Var) or value.op == "build_tuple":
            return True
        if value.op == "call":
            return isinstance(self.typeof(value.func.name), NamedTupleClass)
        if value.op == "getitem":  # a row of an array
            whole, index = self.typeof(value.value.name), self.typeof(value.index.name)
            return type(whole) is types.Array and isinstance(index, types.Integer)
        is_member = value.op in ("getattr", "static_getitem", "exhaust_iter")
        return is_member and isinstance(self.typeof(value.value.name), BaseTuple)


def _fixed_variables(blocks: dict[int, Any]) -> dict[str, Any]:
    """What is assigned to each fixed variable, in the order in which numba translates the blocks."""
    dominators = compute_cfg_from_blocks(blocks).dominators()
    values: dict[str, Any] = {}
    assigned_in: dict[str, int] = {}
    changing = set()
    for label, block in sorted(blocks.items()):
        for statement in block.body:
            is_assignment = isinstance(statement, ir.Assign)
            for name in _names_in(statement.value if is_assignment else statement):
                if assigned_in.get(name) not in dominators.get(label, ()):
                    changing.add(name)
            if is_assignment:
                name = statement.target.name
                if name in values:
                    changing.add(name)
                values[name], assigned_in[name] = statement.value, label
    return {name: value for name, value in values.items() if name not in changing}


def _names_in(node: Any) -> list[str]:
    """The variables that a statement or a value reads."""
    if isinstance(node, ir.Var):
        return [node.name]
    is_compound = isinstance(node, ir.Inst) and not isinstance(node, ir.Del)
    return [variable.name for variable in node.list_vars()] if is_compound else []
