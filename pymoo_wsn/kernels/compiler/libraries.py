"""Where the compiled code goes: libraries that leave out the work that numba would do twice.

This overrides private methods of numba's code library. If they are renamed, compiling is merely slower again.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary


class MachineCode(JITCodeLibrary):
    """For a kernel that Python calls. It is optimised as a whole, and not function by function as well."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)


class IntermediateCode(MachineCode):
    """For a function that a kernel calls. It is only ever linked into others, and so are its own ``parts``."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.parts: list[IntermediateCode] = []  # each comes after a caller, since LLVM links only what is called

    def add_linking_library(self, library: Any) -> None:
        if not isinstance(library, IntermediateCode):
            super().add_linking_library(library)
        elif library not in self.parts:
            self.parts.append(library)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
