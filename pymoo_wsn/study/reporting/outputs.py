"""Writing a study's tables, figures and report to a directory."""

from pathlib import Path

from pymoo_wsn.io.write import to_csv
from pymoo_wsn.study.reporting import figures, latex, page
from pymoo_wsn.study.reporting.ranks import draw_ranks
from pymoo_wsn.study.scoring.results import COLUMNS, Results
from pymoo_wsn.study.storing import shipped, store
from pymoo_wsn.study.storing.directory import holds_study, save_study, unedited_outputs


def write_outputs(results: Results, directory: Path, pdf: bool) -> Path:
    """Write the outputs and the runs that are not there, all or nothing, and return the path of the report."""
    if not pdf and holds_study(directory, results.manifest):  # its earlier PDFs would go stale
        pdf = any(name.endswith(".pdf") for name in unedited_outputs(directory, results.manifest))
    outputs = _tables(results)
    pictures = {}
    for problem in results.problems_with_runs:
        pictures[problem], pdfs = _figures(results, problem, pdf)
        outputs |= {store.figure_name(kind, problem): data for kind, data in pictures[problem].items()}
        outputs |= {store.figure_name(kind, problem, "pdf"): data for kind, data in pdfs.items()}
    if figure := draw_ranks(results):
        for suffix in ("png", "pdf") if pdf else ("png",):
            outputs[f"{store.RANK_FIGURE}.{suffix}"] = figures.render(figure, suffix)
    outputs[store.REPORT] = _encoded(page.as_html(results, pictures, outputs.get(f"{store.RANK_FIGURE}.png")))
    save_study(
        directory, results.manifest, results.stored, shipped.copies(results.shipped_runs), outputs, results.scales
    )
    return directory / store.REPORT


def _tables(results: Results) -> dict[str, bytes]:
    files = {}
    for name in COLUMNS:
        columns = results.columns(name)
        rows = [[row[column] for column in columns] for row in getattr(results, name)]
        files[f"{name}.csv"] = to_csv(columns, rows, for_excel=False)
    files["tables.tex"] = _encoded(latex.as_latex(results))
    if results.failures:
        entries = ["{algorithm} on {problem}, seed {seed}\n{error}\n".format(**row) for row in results.failures]
        files[store.FAILURES] = _encoded("\n".join(entries))
    return files


def _figures(results: Results, problem: str, pdf: bool) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """Return a problem's figures by kind, as PNG and as PDF."""
    pictures = {}
    pdfs = {}
    for kind in store.FIGURES:
        name = store.figure_name(kind, problem)
        if figure := figures.draw(results, problem, kind):
            pictures[kind] = figures.render(figure, "png")
            if pdf:
                pdfs[kind] = figures.render(figure, "pdf")
        elif results.directory and problem not in results.instances and (results.directory / name).is_file():
            # A reopened study has no Problem to decode a layout with, but it has the picture that was drawn then.
            pictures[kind] = (results.directory / name).read_bytes()
    return pictures, pdfs


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
