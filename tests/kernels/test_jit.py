"""The cache of compiled kernels, on a small package that has a copy of jit.py."""

import gc
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from pymoo_wsn.kernels import jit
from pymoo_wsn.kernels.geometry import spacing
from pymoo_wsn.kernels.geometry.spacing import least_spacing

INNER = "from toy_kernels.jit import step\n@step\ndef offset():\n    return {}\n"
OUTER = """from toy_kernels.jit import kernel
from toy_kernels.group.inner import offset
@kernel
def shifted(x):
    return x + offset()
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "toy_kernels"
    (folder / "group").mkdir(parents=True)
    (folder / "compiler").mkdir()
    kernels = Path(jit.__file__).parent
    for source in [kernels / "jit.py", *kernels.glob("compiler/*.py")]:
        text = source.read_text("utf-8").replace("pymoo_wsn.kernels", "toy_kernels")
        (folder / source.relative_to(kernels)).write_text(text, "utf-8")
    (folder / "group" / "inner.py").write_text(INNER.format(1))
    (folder / "outer.py").write_text(OUTER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield folder
    forget_package()


def forget_package():
    for name in [name for name in sys.modules if name.startswith("toy_kernels")]:
        if not name.startswith("toy_kernels.compiler"):  # numba registers a pass only once
            del sys.modules[name]


def import_and_call():
    """Return the kernel's result, and whether it came from the cache."""
    forget_package()
    shifted = importlib.import_module("toy_kernels.outer").shifted
    return shifted(10), bool(shifted.stats.cache_hits)


def test_the_cache_goes_by_the_content_of_the_modules_that_a_kernel_imports(package):
    assert import_and_call() == (11, False)
    os.utime(package / "outer.py", (1e9, 1e9))
    assert import_and_call() == (11, True)
    (package / "group" / "inner.py").write_text(INNER.format(2))
    assert import_and_call() == (12, False)
    (package / "unrelated.py").write_text(INNER.format(3))
    assert import_and_call() == (12, True)


def test_the_packages_own_kernels_go_by_that_rule():
    assert least_spacing._cache._cache_file._source_stamp == jit._digest(Path(spacing.__file__))


def test_an_edit_to_the_compiler_outdates_every_kernel():
    assert {path.name for path in jit._imported_by(Path(jit.__file__))} == {"linking.py", "pipeline.py"}


def test_a_kernel_takes_in_the_parts_that_it_calls_and_they_still_run_alone(package):
    assert import_and_call() == (11, False)
    offset = sys.modules["toy_kernels.group.inner"].offset
    assert not offset.signatures
    assert offset() == 1 and offset.signatures
    assert gc.isenabled()


def test_compiling_is_announced_once_and_a_cached_run_is_silent(package):
    code = "from toy_kernels.outer import shifted; print(shifted(1), shifted(1.5))"
    runs = [
        subprocess.run([sys.executable, "-c", code], cwd=package.parent, capture_output=True, text=True) for _ in "12"
    ]
    assert [run.stdout for run in runs] == ["2 2.5\n"] * 2
    assert runs[0].stderr.count("compiling") == 1 and not runs[1].stderr


def test_an_untested_numba_compiles_in_its_own_way(package, monkeypatch, capsys):
    monkeypatch.setattr("numba.__version__", "0.999.0rc1")
    assert import_and_call() == (11, False) and gc.isenabled()
    assert type(sys.modules["toy_kernels.outer"].shifted).__name__ == "CPUDispatcher"
    assert "compiling" in capsys.readouterr().err
