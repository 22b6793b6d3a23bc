"""numba's compiler pipeline, with one pass more and a few less. See "Customizing the Compiler" in its manual."""

import operator
from collections.abc import Hashable
from types import CodeType
from typing import Any, ClassVar

from numba.core import ir, ir_utils, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NativeLowering
from numba.core.types.containers import BaseTuple
from numba.core.untyped_passes import IRProcessing

from pymoo_wsn.kernels.compiler.intrinsics import INTRINSICS
from pymoo_wsn.kernels.compiler.libraries import MachineCode
from pymoo_wsn.kernels.compiler.lowering import ShortLowering

# They serve what no kernel uses, and each would still analyse every function. One that is renamed merely runs again.
_UNUSED_PASSES = {"with_lifting", "inline_overloads", "inline_inlinables"}


@register_pass(mutates_CFG=False, analysis_only=False)
class _CallIntrinsics(FunctionPass):
    """Turn each call that `INTRINSICS` lists into one of its intrinsic."""

    _name = f"{__name__}.call_intrinsics"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        replacements = {}
        for block in function.blocks.values():
            for call in block.find_exprs("call"):
                callee = _global_value(function, call.func)
                if not call.kws and call.vararg is None and (callee, len(call.args)) in INTRINSICS:
                    replacements[call.func.name] = INTRINSICS[callee, len(call.args)]
        for block in function.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if statement.target.name in replacements:
                    statement.value = ir.Global("intrinsic", replacements[statement.target.name], statement.loc)
        function._definitions = ir_utils.build_definitions(function.blocks)
        return bool(replacements)


def _global_value(function: Any, variable: Any) -> Any:
    """The global that a temporary variable holds, or the attribute of one; else None."""
    definition = ir_utils.guard(ir_utils.get_definition, function, variable) if variable.is_temp else None
    if isinstance(definition, ir.Expr) and definition.op == "getattr":
        return getattr(_global_value(function, definition.value), definition.attr, None)
    return definition.value if isinstance(definition, ir.Global) and isinstance(definition.value, Hashable) else None


class _MemoisedContext:
    """numba's typing context, but it works out an operator or an index only once for each list of types."""

    signatures: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self.context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self.context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not _is_operator(getattr(function, "typing_key", function), arguments):
            return self.context.resolve_function_type(function, arguments, keywords)
        key = function, *arguments
        if key not in self.signatures:
            self.signatures[key] = self.context.resolve_function_type(function, arguments, keywords)
        return self.signatures[key]

    def resolve_setitem(self, target: Any, index: Any, value: Any) -> Any:
        return self.resolve_function_type(operator.setitem, (target, index, value), {})


def _is_operator(function: Any, arguments: Any) -> bool:
    if function is operator.getitem or function is operator.setitem:
        return isinstance(arguments[0], (types.Array, BaseTuple))
    return function is bool or getattr(function, "__module__", "") == operator.add.__module__


class KernelCompiler(CompilerBase):
    """The pipeline of every kernel."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _MemoisedContext(state.typingctx)
        if state.library is None:
            state.library = MachineCode(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        pipeline = DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.add_pass_after(_CallIntrinsics, IRProcessing)
        pipeline.add_pass_after(ShortLowering, NativeLowering)
        unused = {NativeLowering.name(), *_UNUSED_PASSES}
        if not any(isinstance(constant, CodeType) for constant in state.func_id.code.co_consts):
            unused.add("inline_closure_likes")  # it defines no function, not even for a comprehension
        if not state.flags.nrt:
            unused.add("nopython_rewrites")  # it cannot allocate, and so has no array expressions to fuse
            unused.add("ir_legalization")  # nor has it references to give up, for which this marks the places
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in unused]
        pipeline.finalize()
        return [pipeline]
