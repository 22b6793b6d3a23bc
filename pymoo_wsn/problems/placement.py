"""Problems that place sensors anywhere in the field."""

from __future__ import annotations

from collections.abc import Sequence

from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.problems.base import Bounds, Objectives, SensorProblem
from pymoo_wsn.problems.encoding import OnOffEncoding
from pymoo_wsn.problems.validation import check_scenario


class CoverageProblem(SensorProblem):
    """Place ``n_sensors``, all on. The variables are x1, y1, x2, y2, ...

    Parameters
    ----------
    scenario : Scenario
        The field, the ranges, and all else that is fixed.
    n_sensors : int
        How many sensors to place.
    objectives : list of str or Metric, optional
        By default ``["coverage"]``. F holds them in this order, negated where high is best.
    at_least, at_most : dict, optional
        Constraints on metrics, which become pymoo's G.

    Examples
    --------
    >>> from pymoo_wsn import Field
    >>> problem = CoverageProblem(Scenario(Field(20, 20), sensing_range=10), 1)
    >>> problem.evaluate(problem.encode([[10, 10]])).round(4)
    array([-0.7854])
    """

    def __init__(
        self,
        scenario: Scenario,
        n_sensors: int,
        *,
        objectives: Objectives = None,
        at_least: Bounds = None,
        at_most: Bounds = None,
    ) -> None:
        super().__init__(scenario, n_sensors, ["coverage"] if objectives is None else objectives, at_least, at_most)


class LayoutProblem(SensorProblem):
    """Place up to ``n_sensors``. The variables are x1, y1, on1, x2, ...; a sensor with ``on >= 0.5`` is active.

    The default objectives are those of Akram et al. (2023): coverage, n_active, disconnected, energy, lifetime and
    redundancy; or, if the scenario has targets, target_coverage, n_active, disconnected, energy and lifetime.
    The parameters are those of `CoverageProblem`. `encode` switches off the sensors that it is given no position for.

    With ``kinds``, a list of `Kind`, the switch's range from 0.5 to 1 is split evenly among them, and they take the
    place of the scenario's ``sensing_range``.
    """

    _encoded_by = OnOffEncoding

    def __init__(
        self,
        scenario: Scenario,
        n_sensors: int,
        *,
        objectives: Objectives = None,
        at_least: Bounds = None,
        at_most: Bounds = None,
        kinds: Sequence[Kind] | None = None,
    ) -> None:
        if objectives is None:
            network = ["n_active", "disconnected", "energy", "lifetime"]
            has_targets = len(check_scenario(scenario).targets)
            objectives = ["target_coverage", *network] if has_targets else ["coverage", *network, "redundancy"]
        super().__init__(scenario, n_sensors, objectives, at_least, at_most, kinds=kinds)
