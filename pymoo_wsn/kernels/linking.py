"""How one kernel calls another, at about half of numba's usual cost of compiling.

numba optimises each function, gives it a wrapper for Python, and makes machine code of it. Then it links the function
into its caller, and does all that again. Here a function that a kernel calls is only translated to LLVM's intermediate
code. The kernel that Python calls is optimised once, with all its parts.

This overrides private methods of numba's code library. If they are renamed, compiling is merely slower again.
"""

from functools import cached_property
from typing import Any

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.imputils import user_function
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral
from numba.core.typing.templates import AbstractTemplate


class _IntermediateCode(JITCodeLibrary):
    """A library that is only ever linked into others."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class LinkedDispatcher(CPUDispatcher):
    """A numba function like any other when Python calls it, and a part of its caller when a kernel does."""

    @cached_property
    def _numba_type_(self) -> Any:
        """What numba takes it for where a kernel names it."""
        part_for, with_defaults = self._part_for, self._compiler.fold_argument_types

        class Call(AbstractTemplate):
            key = self.py_func

            def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
                parameters, arguments = with_defaults(arguments, keywords)
                return part_for(tuple(map(unliteral, arguments))).signature.replace(pysig=parameters)

        return types.Function(Call)

    @cached_property
    def _parts(self) -> dict[tuple[Any, ...], Any]:
        return {}

    def _part_for(self, arguments: tuple[Any, ...]) -> Any:
        """The function as intermediate code for these types, which numba then finds when it translates the call."""
        if arguments not in self._parts:
            flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), self.targetoptions)
            flags.no_compile = flags.no_cpython_wrapper = True
            library = _IntermediateCode(self.targetctx.codegen(), self.py_func.__qualname__)
            contexts = self.typingctx, self.targetctx
            part = compiler.compile_extra(*contexts, self.py_func, arguments, None, flags, {}, library=library)
            call = user_function(part.fndesc, [library])
            self.targetctx.insert_func_defn([(call, self.py_func, part.signature.args)])
            self._parts[arguments] = part
        return self._parts[arguments]
