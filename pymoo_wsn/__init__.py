"""Wireless sensor network layout for pymoo.

A `Scenario` holds a `Field` and all else that is fixed. A problem (`CoverageProblem`, `LayoutProblem`,
`CandidateProblem`, `RedeploymentProblem`, `TargetCoverageProblem`, `OrientationProblem`, `SinkProblem`, or one from
`get_problem`) says what may change and which metrics count: those of `list_metrics`, or a `Metric` of your own.
pymoo's ``minimize`` solves it, with `GeometricSearch` or any other algorithm, and ``problem.decode(x)`` gives a
`Layout`. `compare` races algorithms, and `plan` plans a real `Site`. Ask for help on any of these by name.

The names in ``__all__`` are the public API. The modules below this one are private, and may be rearranged.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pymoo_wsn import algorithms, moved, operators, problems  # noqa: F401
from pymoo_wsn.algorithms import *  # noqa: F403
from pymoo_wsn.kernels.threads import set_threads
from pymoo_wsn.lifetime.protocols import LEACH
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.ground.terrain import Terrain
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.links.path_loss import PathLoss
from pymoo_wsn.network.metrics.builtin import get_metric, list_metrics
from pymoo_wsn.network.metrics.metric import Metric
from pymoo_wsn.network.routing.energy import PathEnergy, RadioEnergy
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.sensing.models import Elfes, Grid
from pymoo_wsn.operators import *  # noqa: F403
from pymoo_wsn.problems import *  # noqa: F403
from pymoo_wsn.version import __version__ as __version__

# These bring in matplotlib, scipy.stats or shapely, so they load on first use.
_LAZY = {
    "ScaledHypervolume": "indicators",
    "Spread": "indicators",
    "knee": "indicators",
    "Points": "io",
    "read_obstacles": "io",
    "read_points": "io",
    "load": "io.saving",
    "save": "io.saving",
    "plot_fronts": "plot.fronts",
    "plot_layout": "plot.layout",
    "plot_survival": "plot.survival",
    "External": "study",
    "Study": "study",
    "compare": "study",
    "load_study": "study",
    "Plan": "planning",
    "Site": "planning",
    "load_plan": "planning",
    "plan": "planning",
}

__all__ = ["Elfes", "Field", "Grid", "Kind", "Layout", "Metric", "PathEnergy", "RadioEnergy", "Scenario"]
__all__ += ["LEACH", "PathLoss", "Terrain", "get_metric", "list_metrics", "set_threads"]

if TYPE_CHECKING:
    from pymoo_wsn.indicators import ScaledHypervolume as ScaledHypervolume
    from pymoo_wsn.indicators import Spread as Spread
    from pymoo_wsn.indicators import knee as knee
    from pymoo_wsn.io import *  # noqa: F403
    from pymoo_wsn.io.saving import load as load
    from pymoo_wsn.io.saving import save as save
    from pymoo_wsn.planning import *  # noqa: F403
    from pymoo_wsn.plot.fronts import plot_fronts as plot_fronts
    from pymoo_wsn.plot.layout import plot_layout as plot_layout
    from pymoo_wsn.plot.survival import plot_survival as plot_survival
    from pymoo_wsn.study import *  # noqa: F403
else:
    __all__ += [*problems.__all__, *operators.__all__, *algorithms.__all__, *_LAZY]

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module 'pymoo_wsn' has no attribute {name!r}")
        return getattr(import_module(f"pymoo_wsn.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return sorted(__all__)
