"""The optimal one-to-one assignment (the linear assignment problem; Kuhn, 1955)."""

from pymoo_wsn.algorithms.base.planner import Planner
from pymoo_wsn.heuristics.assignment import Trip, assign_one_to_one
from pymoo_wsn.problems.base import encoding_of


class Hungarian(Planner):
    """The least total movement that gives each target a sensor of its own, or k sensors for k-coverage.

    This is the linear assignment problem, and ``scipy.optimize.linear_sum_assignment`` solves it exactly. Use it as the
    reference for target coverage. A sensor stops as soon as its target is in range. If there are too few sensors, the
    targets with the most weight are served.

    Parameters
    ----------
    pop_size : int
        The number of rows of the sample, which is evaluated before the plan.
    sampling : Sampling, Population or array, optional
        That sample. The default is the sensors' starts.
    return_least_infeasible : bool
        If no plan is feasible, return the least infeasible one.
    **options
        The common options: ``archive_size``, ``repair`` and ``weights``, and pymoo's own options.
    """

    def _plans(self) -> list[list[Trip]]:
        return [assign_one_to_one(encoding_of(self.problem))]
