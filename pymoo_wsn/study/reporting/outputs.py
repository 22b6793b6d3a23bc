"""Writing a study's tables, figures and report to a directory."""

import json
from pathlib import Path

from pymoo_wsn.study.reporting import figures, latex, page, text
from pymoo_wsn.study.scoring.results import COLUMNS, Results
from pymoo_wsn.study.storing import home, store


def write_outputs(results: Results, directory: Path, pdf: bool) -> Path:
    """Write the runs that are not there, then the tables, then the rest, and return the path of the report."""
    home.save_copy(directory, results.manifest, results.stored)

    def write(name: str, content: str) -> None:
        store.write_atomically(directory / name, content.encode(errors="backslashreplace"))

    for name, columns in COLUMNS.items():
        write(f"{name}.csv", text.as_csv(columns, getattr(results, name)))
    write("tables.tex", latex.as_latex(results))
    write("scales.json", json.dumps({"format": store.FORMAT, "scales": results.scales}) + "\n")
    if results.failures:
        entries = ["{algorithm} on {problem}, seed {seed}\n{error}\n".format(**row) for row in results.failures]
        write("failures.txt", "\n".join(entries))
    else:
        (directory / "failures.txt").unlink(missing_ok=True)
    pictures = {
        name: _write_figures(results, name, directory, pdf) for name in results.problems if results.groups[name]
    }
    write("report.html", page.as_html(results, pictures))
    return directory / "report.html"


def _write_figures(results: Results, problem: str, directory: Path, pdf: bool) -> dict[str, bytes]:
    pictures = {}
    for kind in store.FIGURES:
        name = store.figure_name(kind, problem)
        if figure := figures.draw(results, problem, kind):
            pictures[kind] = figures.render(figure, "png")
            if pdf:
                vector = figures.render(figure, "pdf")
                store.write_atomically(directory / store.figure_name(kind, problem, "pdf"), vector)
        elif results.directory and problem not in results.objects and (results.directory / name).is_file():
            # A reopened study has no Problem to decode a layout with, but it has the picture that was drawn then.
            pictures[kind] = (results.directory / name).read_bytes()
        if kind in pictures:
            store.write_atomically(directory / name, pictures[kind])
    return pictures
