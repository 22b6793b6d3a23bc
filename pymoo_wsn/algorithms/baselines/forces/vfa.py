"""The virtual force algorithm."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.stepwise import StepwiseAlgorithm
from pymoo_wsn.network import checks
from pymoo_wsn.operators.mutation import apply_forces


class VFA(StepwiseAlgorithm):
    """The virtual force algorithm (Zou and Chakrabarty, 2004), with the forces of Kiani and Imanparast (2023).

    Sensors repel each other if they are close, and attract each other if they are a little further apart. In each
    iteration, every sensor moves by the mean force on it. The result is the best of the layouts on the way.

    Parameters
    ----------
    attraction, repulsion : float
        The strengths of the two virtual forces, w_A and w_R in Eq. 12. They need no change for another sensing range or
        unit.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair`` and ``weights``, and pymoo's own options.
    """

    def __init__(self, *, attraction: float = 0.01, repulsion: float = 0.1, **options: Any) -> None:
        super().__init__(**options)
        self.attraction = checks.number("attraction", attraction, low=0)
        self.repulsion = checks.number("repulsion", repulsion, low=0)

    def _propose(self) -> ndarray:
        everyone = np.arange(self.problem.n_sensors).reshape(1, 1, -1)
        return apply_forces(self.problem, self._x, everyone, self.attraction, self.repulsion)
