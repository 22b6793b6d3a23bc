"""Covering a share of an area, of which an instance has only a sample of points."""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.set_cover.local_search import SetCoverSearch
from pymoo_wsn.heuristics.set_cover.sensors import as_deployment
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.metrics.traits import Reads


class PartOfAreaSearch(SetCoverSearch):
    """A search fits its sample, so a choice that just reaches the floor there mostly misses it on the whole area.

    So each slice first moves the floor by as much as the sample overstated the last such choice.
    """

    _unchecked: ndarray | None = None

    def _slice(self, progress: float, rng: Generator) -> tuple[list[ndarray], bool]:
        if self._unchecked is not None:
            self._move_floor(self._floor_after(self._unchecked), rng)
        choices, first_meets_floor = super()._slice(progress, rng)
        self._unchecked = choices[0] if first_meets_floor else None
        return choices, first_meets_floor

    def _floor_after(self, choice: ndarray) -> float:
        instance = self.instance
        layout = as_deployment(self.requirements, instance.sensors(choice))
        shortfall = self.requirements.floors[Reads.AREA] - Batch(instance.fleet, layout[None]).area.covered[0]
        in_sample = self.table.weight[instance.are_covered(choice)].sum()
        return float(np.clip(in_sample + shortfall * instance.weight_of_all, 0, self.total))
