"""Radio links by their loss."""

import math
from dataclasses import dataclass, fields

from numpy import ndarray

from pymoo_wsn.network import checks

_DECADES = 15  # a range must lie within this many powers of ten of a metre


@dataclass(frozen=True)
class PathLoss:
    """The log-distance model with a loss for each wall, for ``Scenario(radio=)``. Losses are in dB.

    Two nodes d metres apart link if ``loss_at_1m + 10 * exponent * log10(d) + wall_loss * walls <= budget``.
    A line is one wall, and a polygon one on the way in and one on the way out. Terrain blocks a link outright.

    Parameters
    ----------
    budget : float
        The power sent and the antennas' gains, less the receiver's sensitivity and a margin for fading.
    loss_at_1m : float
        In free space 40 at 2.4 GHz, and 31 at 868 MHz.
    exponent : float
        2 in free space.
    wall_loss : float
        With 0, radio passes obstacles freely. The scenario's ``obstacle_loss`` gives obstacles losses of their own.

    Examples
    --------
    >>> radio = PathLoss(80, wall_loss=10)
    >>> radio.reach(), radio.reach(walls=2)
    (100.0, 10.0)
    """

    budget: float
    loss_at_1m: float = 40.0
    exponent: float = 2.0
    wall_loss: float = 0.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), low=0))
        if abs(self.budget - self.loss_at_1m) > _DECADES * 10 * checks.positive("exponent", self.exponent):
            raise ValueError(f"{self} gives a range outside 1e-{_DECADES} to 1e{_DECADES} m; give the losses in dB")

    def reach(self, walls: int = 0) -> float:
        """The longest link through so many walls, in metres."""
        return 10 ** ((self.budget - self.loss_at_1m - walls * self.wall_loss) / (10 * self.exponent))


def per_wall(radio: PathLoss | None, obstacle_loss: ndarray | None = None) -> float:
    """By how much a wall lowers the natural logarithm of the range; or one dB does, if walls have their own losses."""
    if radio is None:
        return math.inf
    loss = radio.wall_loss if obstacle_loss is None else 1.0
    return math.log(10) * loss / (10 * radio.exponent)
