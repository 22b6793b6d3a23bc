"""The problem of placing sinks, or gateways, for sensors that stand still."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pymoo_wsn.network import checks
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.ground.allowed import are_allowed
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.metrics.builtin import applicable
from pymoo_wsn.network.mounting import check_height
from pymoo_wsn.network.scenario import Scenario, model_of
from pymoo_wsn.network.sinks import SinkFleet, added_sink_height
from pymoo_wsn.problems.base import Bounds, Objectives, SensorProblem
from pymoo_wsn.problems.encoding import POSITION, Block, OnOffEncoding
from pymoo_wsn.problems.validation import check_allowed, check_inside, check_scenario, check_some_allowed


class SinkEncoding(OnOffEncoding):
    """x1, y1, switch1, x2, ... of sinks. With sites, each stands on the nearest, and a site takes only one."""

    fleet: SinkFleet
    features = Feature.SWITCHES | Feature.FREE_POSITIONS | Feature.NEW_SENSORS

    def __init__(self, fleet: SinkFleet) -> None:
        super().__init__(fleet)
        if fleet.mounts is not None:  # sites may lie outside the field
            points = np.vstack([np.reshape(self.model.field.bounds, (2, 2)), fleet.mounts[:, :2]])
            self.blocks[POSITION] = Block(POSITION, points.min(axis=0), points.max(axis=0))

    def decode(self, X: ndarray) -> Deployment:
        return self._one_on_each_site(super().decode(X))

    def repair(self, xy: ndarray) -> ndarray:
        mounts = self.fleet.mounts
        return super().repair(xy) if mounts is None else mounts[self.fleet.nearest_mounts(xy), :2]

    def repaired(self, deployment: Deployment) -> Deployment:
        return self._one_on_each_site(super().repaired(deployment))

    def _one_on_each_site(self, layouts: Deployment) -> Deployment:
        """Of the sinks that are on at one site, all but the first are switched off."""
        if self.fleet.mounts is None:
            return layouts
        place = np.where(layouts.on, layouts.xy @ [1, 1j], np.inf)
        order = place.argsort(axis=-1, kind="stable")
        in_order = np.take_along_axis(place, order, axis=-1)
        repeats = np.zeros(place.shape, bool)
        np.put_along_axis(repeats, order[..., 1:], in_order[..., 1:] == in_order[..., :-1], axis=-1)
        return layouts.switched_to(layouts.on & ~repeats)


class SinkProblem(SensorProblem):
    """Place up to ``n_sinks`` further sinks (gateways) for the scenario's static sensors.

    The variables are x1, y1, on1, x2, ...; a sink with ``on >= 0.5`` is placed. ``layout.sinks`` has the scenario's
    sinks and then these, and the metric ``n_sinks`` counts them all. ``Scenario(sink=[])`` starts with none.

    Sensors relay for each other, by the scenario's ``routing``. Where they cannot, as under LoRaWAN, ask for
    ``at_most={"max_hops": 1}``, with ``routing="hops"``. Spreading factors and airtime are not modelled.

    Parameters
    ----------
    scenario : Scenario
    n_sinks : int
    sites : (n, 2) array, optional
        The only places for a sink, which may lie outside the field. Each sink then stands on the site nearest to its
        x and y, and a site takes one sink. Without sites a sink may stand wherever a sensor may.
    height : float or (n,) array, optional
        Of the further sinks above the terrain: one number, or one for each site. Sites read from a file bring their
        height column. By default the scenario's ``sink_height``.
    objectives : list of str or Metric, optional
        By default ``["n_sinks", "max_hops"]``.
    at_least, at_most : dict, optional
        Constraints on metrics, which become pymoo's G. Unless the problem names ``disconnected``, or a coverage by
        connected sensors, ``at_most`` gains ``disconnected: 0``: hops and loads count only sensors that have a route.

    Examples
    --------
    >>> from pymoo_wsn import Field
    >>> sensors = [(10, 10), (25, 10), (40, 10), (90, 90)]
    >>> scenario = Scenario(Field(100, 100), sensing_range=10, comm_range=20, static=sensors, sink=[])
    >>> problem = SinkProblem(scenario, 3)
    >>> layout = problem.decode(problem.encode([(0, 10), (90, 80)]))
    >>> [layout.metrics[name] for name in ("n_sinks", "max_hops", "max_sink_load")]
    [2, 3, 3]
    """

    _encoding: SinkEncoding
    _fixed = ("n_sinks", "sites", "height")

    def __init__(
        self,
        scenario: Scenario,
        n_sinks: int,
        sites: Any = None,
        *,
        height: ArrayLike | None = None,
        objectives: Objectives = None,
        at_least: Bounds = None,
        at_most: Bounds = None,
    ) -> None:
        frame = check_scenario(scenario).field.frame
        self.n_sinks = checks.count("n_sinks", n_sinks, limit=checks.MAX_SENSORS)
        if not len(scenario.static):
            raise ValueError("a SinkProblem places sinks for static sensors, and the Scenario has none; pass static=")
        sites = checks.by_name("sites", sites, frame)
        self.sites = None if sites is None else checks.frozen(checks.points("sites", sites, frame))
        if self.sites is not None and not len(self.sites):
            raise ValueError("sites is empty; give at least one point, or None for sinks anywhere")
        self.height = self._heights(height, sites, scenario)
        objectives = ["n_sinks", "max_hops"] if objectives is None else objectives
        super().__init__(scenario, self.n_sinks, objectives, at_least, at_most)

    def _heights(self, given: Any, sites: Any, scenario: Scenario) -> float | ndarray | None:
        """As given, or else from the sites' column, where a blank takes the usual height. None without terrain."""
        column = getattr(sites, "heights", None) if hasattr(sites, "xy_in") else None
        if given is None and column is not None and scenario.terrain is not None:
            given = np.where(np.isnan(column), added_sink_height(model_of(scenario)), column)
        if given is None:
            return None
        heights = check_height("height", given)
        if isinstance(heights, ndarray) and (self.sites is None or len(heights) != len(self.sites)):
            n_sites = "no" if self.sites is None else len(self.sites)
            raise ValueError(
                f"height has {len(heights)} values for {n_sites} sites; give one number, or one for each site"
            )
        if scenario.terrain is None:
            warnings.warn("height is ignored without terrain=; obstacles block at every height", stacklevel=3)
            return None
        return heights

    def _set_goals(self, objectives: Any, at_least: Bounds, at_most: Bounds) -> dict[str, Any]:
        metrics = super()._set_goals(objectives, at_least, at_most)
        if not metrics.keys() & {"disconnected", "connected_coverage", "connected_target_coverage"}:
            self.at_most["disconnected"] = 0.0
        return metrics

    def _build(self) -> None:
        own_metrics = {metric.name: metric for metric in self.own_metrics}
        _, substitutes, region, counting = self._adjustments
        metrics = {**applicable(self.scenario, False), **own_metrics, **substitutes}
        model = model_of(self.scenario)
        height = self.height if isinstance(self.height, float) else added_sink_height(model)
        mounts = None if self.sites is None else self._mounts(self.sites, height)
        fleet = SinkFleet(model, self.n_sinks, metrics, height=height, mounts=mounts, region=region, counting=counting)
        self._encoding = SinkEncoding(fleet)

    def _mounts(self, sites: ndarray, height: float) -> ndarray:
        """The sites that the zones permit, with their heights. Of several at one position, the highest is kept."""
        heights = self.height if isinstance(self.height, ndarray) else np.full(len(sites), height)
        permitted = are_allowed(sites, self.scenario.allowed, self.scenario.keep_out)
        check_some_allowed(permitted)
        mounts = np.column_stack([sites, heights])[permitted]
        highest_first = np.argsort(-mounts[:, 2], kind="stable")
        kept = highest_first[np.unique(mounts[highest_first, :2], axis=0, return_index=True)[1]]
        return mounts[np.sort(kept)]

    def encode(self, positions: Any, headings: Any = None) -> ndarray:
        """The vector of variables that adds sinks at the (n, 2) ``positions``, or those that a `Layout` adds."""
        if headings is not None:
            raise ValueError("sinks have no headings; give only their positions")
        encoding, model = self._encoding, self._encoding.model
        if isinstance(positions, Layout):
            positions = positions.sinks[len(positions.scenario.sinks) :]
        xy = checks.points("positions", positions, model.field.frame)
        if len(xy) > self.n_sinks:
            raise ValueError(
                f"positions has {len(xy)} points for up to {self.n_sinks} further sinks; leave out the scenario's own"
            )
        check_allowed("positions", xy, model)
        if self.sites is None:
            check_inside("positions", xy, model)
        else:
            _check_on_sites(xy, encoding.repair(xy), model.rounding)
        full = np.tile(model.field.centre, (self.n_sinks, 1))
        full[: len(xy)] = xy
        return encoding.encode(encoding.deployment(full, np.arange(self.n_sinks) < len(xy)))

    def __repr__(self) -> str:
        goals = super().__repr__().split(f" on {self.scenario.field!r}: ", 1)[1]
        where = "" if self.sites is None else f" among {len(self.sites):,} sites"
        size = f"up to {self.n_sinks:,} sinks{where} for {len(self.scenario.static):,} sensors"
        return f"<{type(self).__name__} of {size} on {self.scenario.field!r}: {goals}"


def fleet_of(problem: SinkProblem) -> SinkFleet:
    return problem._encoding.fleet


def _check_on_sites(xy: ndarray, nearest: ndarray, rounding: float) -> None:
    off_site = np.flatnonzero(np.hypot(*(xy - nearest).T) > rounding)
    if len(off_site):
        raise ValueError(f"positions has row {off_site[0]} at no site; give rows of sites")
    if len(np.unique(nearest, axis=0)) < len(xy):
        raise ValueError("positions has a site twice; a site takes one sink")
