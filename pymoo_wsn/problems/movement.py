"""Problems that move sensors from where they start."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pymoo_wsn.network import checks
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.scenario import Scenario, model_of
from pymoo_wsn.problems.base import Bounds, Objectives, SensorProblem
from pymoo_wsn.problems.encoding import POSITION, RelocationEncoding
from pymoo_wsn.problems.validation import check_inside, check_scenario


class RedeploymentProblem(SensorProblem):
    """Move sensors from ``initial``. The variables are where they end: x1, y1, x2, y2, ...

    With static sensors in the scenario this is hole patching.

    Parameters
    ----------
    scenario : Scenario
        The field, the ranges, and all else that is fixed.
    initial : (n, 2) array
        The starts, in the field.
    max_move : float or (n,) array, optional
        How far a sensor may travel. A position beyond that circle is pulled back onto it.
    objectives : list of str or Metric, optional
        By default ``["coverage", "rms_move"]``.
    at_least, at_most : dict, optional
        Constraints on metrics, which become pymoo's G.
    """

    initial: ndarray
    _encoding: RelocationEncoding
    _encoded_by = RelocationEncoding

    def __init__(
        self,
        scenario: Scenario,
        initial: Any,
        max_move: ArrayLike | None = None,
        *,
        objectives: Objectives = None,
        at_least: Bounds = None,
        at_most: Bounds = None,
    ) -> None:
        start = _starts(scenario, initial)
        objectives = ["coverage", "rms_move"] if objectives is None else objectives
        self.max_move = None if max_move is None else checks.lengths("max_move", max_move)
        super().__init__(scenario, len(start), objectives, at_least, at_most, start)
        if self.max_move is not None:
            reach = checks.per_sensor("max_move", self.max_move, len(start))[:, None]
            _check_within_reach(start, reach[:, 0], self._encoding.model)
            low, high = self._encoding.block(self.xl, POSITION), self._encoding.block(self.xu, POSITION)
            np.maximum(low, start - reach, out=low)
            np.minimum(high, start + reach, out=high)

    def encode(self, positions: Any, headings: Any = None) -> ndarray:
        """The vector of variables that decodes to the (n, 2) ``positions`` and their ``headings``, or to a `Layout`."""
        x = super().encode(positions, headings)
        if self.max_move is not None:
            travel = self._encoding.travel(self._encoding.block(x, POSITION))
            far = np.flatnonzero(travel > self.max_move + self._encoding.model.rounding)
            if len(far):
                raise ValueError(f"positions has row {far[0]} beyond max_move from its start; move it nearer")
        return x


class TargetCoverageProblem(SensorProblem):
    """Move sensors from ``initial`` until every target is covered (Jagtap and Gomathi, 2017).

    The variables are where they end: x1, y1, x2, y2, ... The default objective is ``total_move``. ``at_least`` holds
    ``{"target_coverage": 1}`` unless ``target_coverage`` or ``connected_target_coverage`` is constrained or is an
    objective. The parameters are those of `RedeploymentProblem`.
    """

    initial: ndarray
    _implied_at_least: ClassVar[Mapping[str, float]] = {"target_coverage": 1.0}

    def __init__(
        self,
        scenario: Scenario,
        initial: Any,
        *,
        objectives: Objectives = None,
        at_least: Bounds = None,
        at_most: Bounds = None,
    ) -> None:
        start = _starts(scenario, initial)
        if not len(scenario.targets):
            raise ValueError("scenario has no targets to cover; pass targets= to the Scenario")
        objectives = ["total_move"] if objectives is None else objectives
        super().__init__(scenario, len(start), objectives, at_least, at_most, start)


def _check_within_reach(start: ndarray, reach: ndarray, model: Model) -> None:
    gaps = np.hypot(*(model.allowed.project(start) - start).T)
    stranded = np.flatnonzero(gaps > reach + 2 * model.rounding)
    if len(stranded):
        row = stranded[0]
        raise ValueError(
            f"initial has row {row} at {gaps[row]:g} from the nearest place that the allowed and keep-out zones leave, "
            f"beyond its max_move of {reach[row]:g}; raise that, or make it a static sensor"
        )


def _starts(scenario: Scenario, initial: Any) -> ndarray:
    start = checks.points("initial", initial, check_scenario(scenario).field.frame)
    if not len(start):
        raise ValueError("initial is empty; give the start of at least one sensor")
    check_inside("initial", start, model_of(scenario))
    return checks.frozen(model_of(scenario).region.project(start))
