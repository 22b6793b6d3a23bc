"""The problem of aiming directional sensors that stand still."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.network import checks
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.problems.base import Bounds, Objectives, SensorProblem, encoding_of
from pymoo_wsn.problems.encoding import FixedEncoding
from pymoo_wsn.problems.validation import check_scenario


class OrientationProblem(SensorProblem):
    """Choose the heading of each sensor at ``positions``. The variables are the headings, in degrees clockwise from +y.

    With targets this is maximum coverage with adjustable orientations in a directional sensor network (Ai and
    Abouzeid, 2006), with all sensors on and any heading allowed.

    Parameters
    ----------
    scenario : Scenario
        Its ``field_of_view`` must be under 360.
    positions : (n, 2) array
        They are taken as they are, also outside the field or its allowed zones.
    objectives : list of str or Metric, optional
        By default ``target_coverage``, or without targets ``coverage``.
    at_least, at_most : dict, optional
        Constraints on metrics, which become pymoo's G.

    Examples
    --------
    >>> from pymoo_wsn import Field
    >>> scenario = Scenario(Field(100, 100), sensing_range=20, field_of_view=90, targets=[(60, 50), (40, 50)])
    >>> OrientationProblem(scenario, [(50, 50)]).evaluate([90])
    array([-0.5])
    """

    _encoded_by = FixedEncoding
    _fixed = ("positions",)

    def __init__(
        self,
        scenario: Scenario,
        positions: Any,
        *,
        objectives: Objectives = None,
        at_least: Bounds = None,
        at_most: Bounds = None,
    ) -> None:
        self.positions = checks.frozen(checks.points("positions", positions, check_scenario(scenario).field.frame))
        if not len(self.positions):
            raise ValueError("positions is empty; give at least one sensor to aim")
        if np.min(scenario.field_of_view) == ALL_ROUND:
            raise ValueError(
                "these sensors see all round, so there is nothing to aim; give the Scenario a field_of_view"
            )
        if objectives is None:
            objectives = ["target_coverage" if len(scenario.targets) else "coverage"]
        super().__init__(scenario, len(self.positions), objectives, at_least, at_most, sites=self.positions)

    def _sensors_at(self, xy: ndarray, layout: Layout | None) -> ndarray:
        if xy.shape != self.positions.shape or np.abs(xy - self.positions).max() > encoding_of(self).model.rounding:
            raise ValueError("positions are not those of this problem; its variables are just the headings")
        return np.arange(len(xy))
