"""Layout problems for pymoo. They differ only in what the variables mean."""

from pymoo_wsn.problems.candidates import CandidateProblem
from pymoo_wsn.problems.instances import get_problem, list_problems
from pymoo_wsn.problems.movement import RedeploymentProblem, TargetCoverageProblem
from pymoo_wsn.problems.orientation import OrientationProblem
from pymoo_wsn.problems.placement import CoverageProblem, LayoutProblem
from pymoo_wsn.problems.sinks import SinkProblem

__all__ = [
    "CandidateProblem",
    "CoverageProblem",
    "LayoutProblem",
    "OrientationProblem",
    "RedeploymentProblem",
    "SinkProblem",
    "TargetCoverageProblem",
    "get_problem",
    "list_problems",
]
