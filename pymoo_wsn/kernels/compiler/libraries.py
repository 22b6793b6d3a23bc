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
    """For a function that a kernel calls. It is only ever linked into others."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
