"""The constants of the descents that depend on how curved the constraints are."""

from typing import NamedTuple

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.network.metrics.traits import Reads


class DescentSettings(NamedTuple):
    """The defaults are for constraints on plain distances."""

    rate: float = 2.0  # the first step size, for each unit of the gradient of the area
    damping: float = 0.4  # see `hildreth.begin`
    near: float = 0.15  # in sensing ranges: rims this near each other, or an edge, get a spring
    sweeps: int = 7  # of Hildreth's method
    momenta: tuple[float, float] = (0.55, 0.9)  # the least and the greatest
    lookahead: float = 1.5  # a descent goes on while so many more steps like its last would reach the front
    width: int = 2  # descents for each walker beyond the first team, as few take nearly as long as many


# A constraint on a whole route has many terms, and shares them with others.
_WITH_ROUTES = DescentSettings(near=0.3, sweeps=13)
# The cost of a link is far from linear in its length. So steps are shorter, and a descent needs more of them.
_BY_ENERGY = DescentSettings(rate=1.0, damping=1.0, near=0.3, sweeps=25, momenta=(0.8, 0.92), lookahead=6.0, width=1)


def settings_for(context: SearchContext) -> DescentSettings:
    if context.balances_by_energy:
        return _BY_ENERGY
    return _WITH_ROUTES if Reads.ENERGY in context.reads else DescentSettings()
