"""How one kernel calls another, at about half of numba's usual cost of compiling.

numba optimises each function, gives it a wrapper for Python, and makes machine code of it. Then it links the function
into its caller, and does all that again. Here a function that a kernel calls is only translated to LLVM's intermediate
code. The kernel that Python calls is optimised once, with all its parts.
"""

from functools import cached_property
from typing import Any

from numba.core import compiler, types
from numba.core.imputils import user_function
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral
from numba.core.typing.templates import AbstractTemplate

from pymoo_wsn.kernels.compiler.libraries import IntermediateCode

_NARROW_INTEGERS = types.int8, types.uint8, types.int16, types.uint16, types.int32, types.uint32


def _widened(argument: Any) -> Any:
    """Any integer of under 64 bits is passed as an int64, so that a function is not compiled once for each width."""
    argument = unliteral(argument)
    return types.int64 if argument in _NARROW_INTEGERS else argument


class LinkedDispatcher(CPUDispatcher):
    """A numba function like any other when Python calls it, and a part of its caller when a kernel does."""

    @cached_property
    def _numba_type_(self) -> Any:
        """What numba takes it for where a kernel names it."""
        signature_for, with_defaults = self._compile_part, self._compiler.fold_argument_types

        class Call(AbstractTemplate):
            key = self.py_func

            def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
                parameters, arguments = with_defaults(arguments, keywords)
                return signature_for(tuple(map(_widened, arguments))).replace(pysig=parameters)

        return types.Function(Call)

    @cached_property
    def _part_signatures(self) -> dict[tuple[Any, ...], Any]:
        return {}

    def _compile_part(self, arguments: tuple[Any, ...]) -> Any:
        """Make intermediate code for these types, which numba finds when it translates a call. Return its signature."""
        if arguments not in self._part_signatures:
            flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), self.targetoptions)
            flags.no_compile = flags.no_cpython_wrapper = True
            flags.forceinline = not flags.nrt  # a step is copied into its callers, but not into its wrapper for Python
            library = IntermediateCode(self.targetctx.codegen(), self.py_func.__qualname__)
            contexts = self.typingctx, self.targetctx
            options = {"library": library, "pipeline_class": self._compiler.pipeline_class}
            part = compiler.compile_extra(*contexts, self.py_func, arguments, None, flags, {}, **options)
            call = user_function(part.fndesc, [library, *library.parts])
            self.targetctx.insert_func_defn([(call, self.py_func, part.signature.args)])
            self._part_signatures[arguments] = part.signature
        return self._part_signatures[arguments]
