"""The compiler settings of every kernel: cached, free of the GIL, and strict about floating point."""

import gc
import hashlib
import multiprocessing
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_NEWEST_TESTED = (
    0,
    68,
)  # of numba. `compiler` builds on its internals, so a newer one compiles in its own, slower way.
_KERNELS = Path(__file__).parent
_IMPORT = re.compile(rf"^ *from {re.escape(__package__)}([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NOTICE = "pymoo_wsn: compiling for this machine. Each feature takes some seconds when first used, and is then cached."


def kernel(function: Function) -> Function:
    """Compile an entry point, which may allocate."""
    return _compile(function)


def step(function: Function) -> Function:
    """Compile a part of a kernel. It cannot allocate, and so pays for no reference counting."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options.update(nopython=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    compiled = _dispatcher(function, options)
    try:
        compiled.enable_caching()
    except RuntimeError:  # neither the package nor the user's home can hold a cache
        return cast(Function, compiled)
    _stamp_cache(compiled, Path(function.__code__.co_filename))
    return cast(Function, compiled)


def _dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if tuple(map(int, re.findall(r"\d+", numba.__version__)[:2])) > _NEWEST_TESTED:
        return numba.jit(**options)(function)
    from pymoo_wsn.kernels.compiler.linking import LinkedDispatcher
    from pymoo_wsn.kernels.compiler.pipeline import KernelCompiler

    return LinkedDispatcher(function, targetoptions=options, pipeline_class=KernelCompiler)


def _stamp_cache(compiled: Any, source: Path) -> None:
    """Make a kernel's cache go by the content of its module and of those that it imports.

    numba looks only at the kernel's own file, though the cached code includes all that the kernel calls. It has no
    public setting for this, so its own rule stays if its private attributes change, or if there are no source files.
    """
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if index is not None and hasattr(index, "_source_stamp") and source.is_file() and source.is_relative_to(_KERNELS):
        index._source_stamp = _digest(source)


@cache
def _digest(source: Path) -> str:
    """A hash of a module of kernels/ and of all there that it imports, directly or not."""
    reached, waiting = set(), [source]
    while waiting:
        path = waiting.pop()
        if path not in reached:
            reached.add(path)
            waiting += _imported_by(path)
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(reached))).hexdigest()


@cache
def _imported_by(source: Path) -> list[Path]:
    paths = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        stem = _KERNELS.joinpath(*module.split("."))
        paths += [stem.with_suffix(".py"), *(stem / f"{name}.py" for name in re.findall(r"\w+", names))]
    return [path for path in paths if path.is_file()]


class _WhileCompiling(event.Listener):
    """It says once that kernels are being compiled. It also pauses the garbage collector, which saves time."""

    def __init__(self) -> None:
        self.has_spoken = self.was_collecting = False
        self.outermost: Any = None  # the kernel that is being compiled, with any that it calls

    def on_start(self, happening: Any) -> None:
        is_ours = str(happening.data["dispatcher"].py_func.__module__).startswith(f"{__package__}.")
        if self.outermost is not None or not is_ours:
            return
        if not self.has_spoken and multiprocessing.parent_process() is None and sys.stderr is not None:
            print(_NOTICE, file=sys.stderr, flush=True)
        self.has_spoken, self.outermost = True, happening.data["dispatcher"]
        self.was_collecting = gc.isenabled()
        gc.disable()

    def on_end(self, happening: Any) -> None:
        if happening.data["dispatcher"] is self.outermost:
            self.outermost = None
            if self.was_collecting:
                gc.enable()


listener = _WhileCompiling()
event.register("numba:compile", listener)
