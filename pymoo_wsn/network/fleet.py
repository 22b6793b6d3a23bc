"""The sensors that a layout places, with all that is known of them before their positions are."""

from collections.abc import Mapping
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.kernels.sensing.table import Sparse
from pymoo_wsn.network import checks
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.ground.allowed import are_allowed
from pymoo_wsn.network.ground.field import Region
from pymoo_wsn.network.links.links import Links
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.coverage import Coverage, PointCoverage, TooLarge
from pymoo_wsn.network.sensing.models import Grid
from pymoo_wsn.network.sensing.site_table import SectorTableCoverage, TableCoverage

_MOST_ENTRIES = 50_000_000  # in a table of what the sites detect; past it, each layout is worked out afresh
_MOST_CELLS = 1_000_000  # of a grid that gets such a table


class Area(Enum):
    """How the area metrics are counted: by `Model.area`, `Model.true_area` or `Model.rough_area`."""

    AS_GIVEN = auto()
    TRUE = auto()
    ROUGH = auto()


class Fleet(Fixed):
    """``n`` sensors, and the ``metrics`` by name that their layouts have.

    A fleet with no metrics serves only for geometry, so it need not match the scenario's batteries in number.

    Attributes
    ----------
    ranges, costs, comm_ranges, fields_of_view, heights : (kinds, n) arrays
    directional : bool
        Whether any of them has a field of view under 360 degrees, so that all have a heading.
    one_height : bool
        Whether heights make no difference: there is no terrain, or every sensor and sink stands at `Model.height`.
    mounts_matter : bool
        Whether coverage depends on headings or on each sensor's own height.
    typical_ranges : (n,) array
        Sensing ranges that are above zero, whatever the kinds: the scale of a sensible step.
    initial, sites : (n, 2) arrays or None
        Where the sensors start, or the fixed places that they stand in.
    site_costs, site_heights, covers
        The cost of each site, the height of a sensor on it, and the sparse (sites, targets) table of what it covers;
        or None.
    region : Region
        Where sensors may stand; by default `Model.allowed`.
    """

    def __init__(
        self,
        model: Model,
        n: int,
        metrics: Mapping[str, Any],
        *,
        initial: ndarray | None = None,
        sites: ndarray | None = None,
        site_costs: ndarray | None = None,
        site_heights: ndarray | None = None,
        covers: Any = None,
        region: Region | None = None,
        counting: Area = Area.AS_GIVEN,
    ) -> None:
        self.region = region or model.allowed
        self.counting = counting
        self.model, self.n, self.metrics, self.initial = model, n, metrics, initial
        self.sites, self.site_costs, self.covers = sites, site_costs, covers
        scenario, kinds = model.scenario, model.kinds
        everyone = n + len(scenario.static)
        checks.count("the number of sensors, static ones included,", everyone, low=0, limit=checks.MAX_SENSORS)
        if metrics and isinstance(model.battery, ndarray) and len(model.battery) != everyone:
            raise ValueError(
                f"battery has {len(model.battery)} values for {n} placed and {len(scenario.static)} static sensors; "
                "give one number, or one for each placed sensor and then each static one"
            )
        if kinds:
            kind_ranges = [kind.sensing_range for kind in kinds]
            self.typical_ranges = np.full(n, np.median([r for r in kind_ranges if r] or scenario.sensing_range))
            facts = [(kind.sensing_range, kind.cost, kind.comm_range or scenario.comm_range) for kind in kinds]
            ranges, costs, comm_ranges = np.transpose(facts)[..., None].repeat(n, axis=2)
        else:
            self.typical_ranges = checks.per_sensor("sensing_range", scenario.sensing_range, n) if n else np.empty(0)
            ranges = self.typical_ranges[None]
            costs = np.full((1, n), float(site_costs is None))
            comm_ranges = np.full((1, n), scenario.comm_range)
        self.ranges: ndarray = ranges
        self.costs: ndarray = costs if site_costs is None else costs + site_costs
        self.comm_ranges: ndarray = comm_ranges
        self.site_heights = site_heights
        self.fields_of_view = np.where(ranges > 0, self._by_kind("field_of_view"), ALL_ROUND)
        self.directional = bool((self.fields_of_view < ALL_ROUND).any())
        heights = self._by_kind("height")
        self.heights = heights if site_heights is None else np.broadcast_to(site_heights, heights.shape).copy()
        every_height = np.hstack([self.heights.ravel(), model.static_heights, model.sink_heights])
        self.one_height = scenario.terrain is None or bool((every_height == model.height).all())
        self.mounts_matter = model.directional or not self.one_height

    def _by_kind(self, name: str) -> ndarray:
        """A (kinds, n) table of a setting that a kind takes from the scenario, unless it has its own."""
        values = [getattr(kind, name) for kind in self.model.kinds] or [None]
        values = [getattr(self.model.scenario, name) if value is None else value for value in values]
        return np.array([checks.per_sensor(name, value, self.n) if self.n else [] for value in values])

    @cached_property
    def interchangeable(self) -> bool:
        """Whether sensors of one kind are alike in range, field of view, height and battery."""
        tables = self.ranges, self.fields_of_view, self.heights, np.ravel(self.model.battery)[None, : self.n]
        return not any(np.ptp(table, axis=1).any() for table in tables)

    @cached_property
    def usable_sites(self) -> ndarray | None:
        """Which of the sites the allowed and keep-out zones permit; None if that is all, or there are no sites."""
        scenario = self.model.scenario
        if self.sites is None or (scenario.allowed is None and scenario.keep_out is None):
            return None
        usable = are_allowed(self.sites, scenario.allowed, scenario.keep_out)
        return None if usable.all() else usable

    def metric(self, metric: Any) -> Any:
        """The metric of a name; a metric itself passes through."""
        if callable(metric):
            return metric
        if metric not in self.metrics:
            hint = checks.suggestion(metric, self.metrics)
            raise ValueError(f"these layouts have no metric {metric!r}.{hint} They have {', '.join(self.metrics)}")
        return self.metrics[metric]

    @cached_property
    def r(self) -> float:
        """The radius of a typical sensor's disc."""
        sensing = self.ranges[self.ranges > 0]
        return float(np.median(self.model.detection.effective_radius(sensing) if len(sensing) else self.typical_ranges))

    @cached_property
    def links(self) -> Links:
        """Which of the sensors can link."""
        return Links(self.model, self.comm_ranges, self.heights)

    @property
    def grid(self) -> Grid | None:
        """The grid that the area is counted on, if it is."""
        return self.model.scenario.grid if self.counting is Area.AS_GIVEN else None

    @cached_property
    def area(self) -> Coverage:
        """What the sensors cover of the field; from fixed sites on a grid, by a table."""
        model, grid = self.model, self.model.scenario.grid
        if self.counting is not Area.AS_GIVEN:
            return model.true_area if self.counting is Area.TRUE else model.rough_area
        if self.sites is None or grid is None or model.field.width * model.field.height > _MOST_CELLS * grid.step**2:
            return model.area
        return self._tabulated(model.grid_points) or model.area

    @cached_property
    def targets(self) -> PointCoverage:
        """What the sensors cover of the targets; from fixed sites, by a table."""
        points = self.model.targets
        if self.covers is None:
            return points if self.sites is None else self._tabulated(points) or points
        scenario = self.model.scenario
        given, none = self.covers[:, points.rows], sparse.csr_array(self.covers.shape)
        static = self.model.static_detections(points)
        static_rows = sparse.csr_array(static[::-1], shape=(len(scenario.static), len(points.rows)))
        table = sparse.vstack([*(given if ranges.any() else none for ranges in self.ranges), static_rows], format="csr")
        table.sort_indices()
        return self._table(points, Sparse(table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data))

    def _tabulated(self, points: PointCoverage) -> TableCoverage | None:
        """A row for each kind at each site, and then one for each static sensor; None if that is too many."""
        scenario = self.model.scenario
        xy, ranges = self._table_rows()
        mounted = {
            "headings": np.append(np.zeros(self.ranges.size), self.model.static_headings),
            "fields_of_view": np.append(np.full(self.ranges.size, ALL_ROUND), self.model.static_fields_of_view),
            "heights": np.append(self.heights, self.model.static_heights),
        }
        try:
            detected = points.detections(xy, ranges, _MOST_ENTRIES, len(scenario.static), **mounted)
        except TooLarge:
            return None
        return self._table(points, detected)

    def _table(self, points: PointCoverage, detected: Sparse) -> TableCoverage:
        """The rows of the sites go all round; those of the static sensors have their headings already."""
        if not self.directional:
            return TableCoverage(points, detected)
        return SectorTableCoverage(points, detected, *self._table_rows(), len(self.model.scenario.static))

    def _table_rows(self) -> tuple[ndarray, ndarray]:
        """The local position and the range of the sensor in each row of a table."""
        assert self.sites is not None
        scenario = self.model.scenario
        xy = np.vstack([*[self.sites] * len(self.ranges), scenario.static]) - self.model.field.origin
        return xy, np.append(self.ranges, scenario.static_range)
