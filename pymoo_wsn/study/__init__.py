"""Fair comparisons of pymoo algorithms: run, store, score, test for significance, report."""

from pymoo_wsn.study.comparison import compare
from pymoo_wsn.study.result import Study, load_study
from pymoo_wsn.study.running.external import External

__all__ = ["External", "Study", "compare", "load_study"]
