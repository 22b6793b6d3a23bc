"""The direction of imports, and what is public."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import pymoo_wsn as wsn

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "pymoo_wsn"
LAYERS = ["version", "kernels", "coordinates", "network", "lifetime", "problems", "heuristics", "operators"]
LAYERS += ["algorithms", "indicators", "io", "plot", "study", "planning", "cli", "moved", "__main__", "__init__"]
# Field.from_file and Terrain.from_file import their readers when they are called.
EXCEPTIONS = {("network/ground/field.py", "pymoo_wsn.io.fields"), ("network/ground/terrain.py", "pymoo_wsn.io.rasters")}
# So do the methods of Layout that ask how long it can last.
EXCEPTIONS |= {("network/layout.py", f"pymoo_wsn.lifetime.{name}") for name in ("flow", "protocols", "schedule")}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"pymoo_wsn.{a.name}" for a in node.names) if node.module == "pymoo_wsn" else [node.module]


@pytest.mark.parametrize("layer", sorted({path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}))
def test_a_layer_imports_only_from_those_before_it(layer):
    allowed = LAYERS[: LAYERS.index(layer.removesuffix(".py")) + 1]
    for path in [PACKAGE / layer] if layer.endswith(".py") else (PACKAGE / layer).rglob("*.py"):
        for module in imports(path):
            top, inner, *_ = [*module.split("."), "__init__"]
            if top == "pymoo_wsn" and (path.relative_to(PACKAGE).as_posix(), module) not in EXCEPTIONS:
                assert inner in allowed, f"{path} imports {module}"
            assert top != "pymoo" or "problems" in allowed, f"{path} imports pymoo"


@pytest.mark.parametrize("layer", ["problems", "heuristics", "operators", "algorithms"])
def test_the_search_does_not_know_of_the_lifetime_layer(layer):
    modules = {module for path in (PACKAGE / layer).rglob("*.py") for module in imports(path)}
    assert not [module for module in modules if module.startswith("pymoo_wsn.lifetime")]


def test_the_reference_lists_exactly_the_public_names():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), re.M)
    assert sorted(re.findall(r"`(\w+)[`(]", " ".join(rows))) == sorted(wsn.__all__)
    assert all(getattr(wsn, name).__doc__ for name in wsn.__all__)


def test_the_site_documents_each_public_name_once():
    pages = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs" / "reference").glob("*.rst"))
    assert sorted(re.findall(r"^\.\. auto\w+:: (\w+)", pages, re.M)) == sorted(wsn.__all__)


def test_the_citation_names_this_version():
    assert f"\nversion: {wsn.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_importing_loads_no_heavy_library():
    heavy = "{'matplotlib', 'shapely', 'scipy.stats', 'pyproj', 'dask'}"
    code = f"import sys, pymoo_wsn; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def test_no_imports_run_in_a_circle():
    """Imports inside functions and for type checking count too."""
    graph = {}
    for module, path in MODULES.items():
        graph[module] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module in MODULES:
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in MODULES else node.module for name in names}
        graph[module] -= {late for file, late in EXCEPTIONS if PACKAGE / file == path}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


PUBLIC_ALL_THE_SAME = {"_replace", "_asdict", "_fields", "_exit"}  # of named tuples and os
PUBLIC_ALL_THE_SAME |= {"_cache", "_cache_file", "_source_stamp"}  # numba's, which it offers no other way to set


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in PUBLIC_ALL_THE_SAME


@pytest.mark.parametrize("module", sorted(MODULES))
def test_no_module_reads_the_underscore_names_of_another(module):
    """A class may use what it inherits, through ``self``, ``cls`` and ``super()``."""
    nodes = list(ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)]
    foreign = [node for node in attributes if ast.unparse(node.value) not in ("self", "cls", "super()")]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.target.id for node in nodes if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)}
    own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and node not in foreign}
    read = {node.attr for node in foreign if isinstance(node.ctx, ast.Load)} - own
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            read |= set(filter(is_private, [*node.module.split("."), *(alias.name for alias in node.names)]))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            read |= {name for name in [getattr(node.args[1], "value", "")] if is_private(str(name))} - own
    assert not read


def test_no_two_classes_share_a_name():
    nodes = (node for path in MODULES.values() for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
