"""The examples, and the code and links in the README and the docs."""

import multiprocessing
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from pymoo_wsn.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHARED_MODULES = {"cover_then_connect.py", "least_movement.py", "reruns.py", "settings.py"}
SHARED_MODULES |= {"oracle.py", "random_grounds.py", "route_oracle.py", "runs.py"}
SCRIPTS = sorted(path for path in (ROOT / "examples").rglob("*.py") if path.name not in SHARED_MODULES)


def label(path):
    return path.relative_to(ROOT).as_posix()


def python_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S))


def as_main(script, folder):
    """Run a script with --quick in a process of its own, and return its exit code. Its output goes to out.txt.

    Where it can, that process forks from one that has done the imports, which take longer than most examples.
    """
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if forks else "spawn")
    context.set_forkserver_preload(
        ["pymoo_wsn.cli", "pymoo_wsn.study", "pymoo.algorithms.moo.nsga2", "matplotlib.pyplot"]
    )
    code = f"""
import os, runpy, sys
os.chdir({str(folder)!r})
os.environ["MPLBACKEND"] = "Agg"
sys.argv, sys.path[:0] = [{str(script)!r}, "--quick"], [{str(script.parent)!r}]
sys.stdout = sys.stderr = open("out.txt", "w", encoding="utf-8")
runpy.run_path(sys.argv[0], run_name="__main__")
"""
    process = context.Process(target=exec, args=(code, {}))
    process.start()
    process.join()
    return process.exitcode


@pytest.mark.parametrize("script", SCRIPTS, ids=label)
def test_an_example_runs(script, tmp_path):
    if "import platypus" in script.read_text(encoding="utf-8"):
        pytest.importorskip("platypus")
    status, output = as_main(script, tmp_path), (tmp_path / "out.txt").read_text(encoding="utf-8")
    assert status == 0 and output, output


@pytest.mark.parametrize("page", [page for page in PAGES[1:] if python_of(page)], ids=label)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples" / "site", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "page.py").write_text(python_of(page), encoding="utf-8")
    runpy.run_path("page.py", run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=label)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_runs_in_order_in_one_directory(tmp_path, monkeypatch):
    """As written, but with no installing and on small budgets."""
    pytest.importorskip("pyogrio")
    shutil.copytree(ROOT / "examples" / "site", tmp_path / "examples" / "site")
    monkeypatch.chdir(tmp_path)
    small = {"compare": "--evals 30 --seeds 1 --jobs 1 --algorithms VVABC,GeometricSearch", "plan": "--evals 400"}
    reports = []
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", PAGES[0].read_text(encoding="utf-8"), re.M | re.S):
        if language == "python":
            exec(block, {})
        for command, flags in re.findall(r"pymoo-wsn (\w+)(.*)", block.replace("\\\n", "")):
            flags = re.sub(r"--(evals|seeds) \d+", "", flags)
            assert main([command, *shlex.split(flags), *small[command].split()]) == 0
        reports.append((tmp_path / "results" / "report.html").read_bytes())
    assert len(set(reports)) == 1 and (tmp_path / "plan" / "layout.kml").exists()
