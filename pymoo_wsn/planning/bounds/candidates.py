"""Finitely many candidates that stand for every sensor that could be placed: each covers a subset of one's points."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.sensing.places import disc_centres
from pymoo_wsn.planning.bounds.demands import CoverageDemand, effective_reach, in_reach, within
from pymoo_wsn.planning.bounds.sectors import by_heading

_MOST_ENTRIES = 1_500_000  # of the table, where sensors may stand anywhere
_MOST_ENTRIES_IN_CELLS = 500_000
_MOST_ENTRIES_AT_SITES = 20_000_000
_MOST_ENTRIES_BY_HEADING = 4_000_000  # at sites
_MOST_CROWDING = 10_000_000  # the sum of the cubes of the points in cells as wide as a disc, which the entries follow
_MOST_POINTS, _MANY_POINTS = 150_000, 40_000  # past the second, the limits above grow with the points
_FIRST_STEP = 1 / 16  # in radii: the side of the cells that thin a demand, and of those that sensors stand in
_COARSER = 1.25  # times that side, from one try to the next
_INFLATION = 1 + 1e-7 * math.pi  # by which discs grow, before the sweep and again after, so that no tie loses a point
_MOST_CELLS = 100_000  # in the box of the allowed ground
_FEW_POINTS = 1000  # a demand of no more is not thinned for cells


class Candidates(NamedTuple):
    """A sparse (candidates, points) table for a demand, which may be easier than the one that was given."""

    demand: CoverageDemand
    table: Any
    cost_index: ndarray  # of each candidate, in the fleet's flattened costs
    most: int  # times that one may be taken


def candidates_for(fleet: Fleet, demand: CoverageDemand, overhang: float) -> list[Candidates]:
    """Each of these gives a bound. Sensors may stand as far as ``overhang`` outside the allowed zones."""
    if not fleet.ranges.any():
        return []
    if fleet.sites is not None:
        return _at_sites(fleet, demand)
    found = [_anywhere(fleet, demand)]
    # Where cameras may stand anywhere on an area, the area of a sector gives a better bound than cells do.
    if (fleet.directional and demand.are_targets) or fleet.model.allowed is not fleet.model.region:
        found += _in_cells(fleet, demand, overhang)
    return found


def _at_sites(fleet: Fleet, demand: CoverageDemand) -> list[Candidates]:
    """Each kind at each usable site, under each heading that matters."""
    model = fleet.model
    usable = np.ones(fleet.n, bool) if fleet.usable_sites is None else fleet.usable_sites
    index = np.flatnonzero(np.tile(usable, len(fleet.ranges)))
    assert fleet.sites is not None
    xy = fleet.sites[index % fleet.n] - model.field.origin
    heights = None if fleet.one_height else fleet.heights.ravel()[index]
    table = in_reach(model, demand, xy, fleet.ranges.ravel()[index], _MOST_ENTRIES_AT_SITES, heights)
    if table is None:
        return []
    if fleet.directional:
        views = fleet.fields_of_view.ravel()[index]
        if sectors := by_heading(table, xy, demand.xy, demand.blur(model), views, _MOST_ENTRIES_BY_HEADING):
            table, index = sectors[0], index[sectors[1]]
    return [Candidates(demand, table, index, 1)]


def _anywhere(fleet: Fleet, given: CoverageDemand) -> Candidates:
    """A disc of each kind for each maximal set of points. This ignores the field, zones, walls and sectors."""
    model = fleet.model
    ranges = fleet.ranges.max(axis=1)
    kinds = np.flatnonzero(ranges > 0)
    room = max(min(len(given.xy), _MOST_POINTS) / _MANY_POINTS, 1) / len(kinds)
    reach = model.detection.reach(ranges[kinds])
    demand = given
    most = int(_MOST_ENTRIES * room)
    step = _FIRST_STEP * reach.max()
    while True:
        radii = effective_reach(model, reach, demand) * _INFLATION
        tables: list[Any] = []
        few = len(demand.xy) <= min(_MOST_POINTS, most)
        if few and _crowding(demand.xy, 2 * radii.max()) <= _MOST_CROWDING * room:
            for r in radii:
                found = disc_centres(demand.xy, r, most)
                tables.append(found and within(found[0], np.full(len(found[0]), r * _INFLATION), demand, 2 * most))
            if all(table is not None for table in tables):
                cost_index = np.repeat(kinds * fleet.n, [table.shape[0] for table in tables])
                return Candidates(demand, sparse.vstack(tables, format="csr"), cost_index, model.scenario.k)
        demand = given.thinned(step)
        step *= _COARSER


def _crowding(xy: ndarray, side: float) -> float:
    cells = np.floor(xy / side)
    return float((np.unique(cells[:, 0] + 1j * cells[:, 1], return_counts=True)[1] ** 3.0).sum())


def _in_cells(fleet: Fleet, given: CoverageDemand, overhang: float) -> list[Candidates]:
    """For each kind and each cell of the allowed ground, all that it could cover from anywhere in that cell."""
    model = fleet.model
    kinds = np.flatnonzero(fleet.ranges.max(axis=1) > 0)
    reach = model.detection.reach(fleet.ranges.max(axis=1)[kinds])
    ground = shapely.transform(model.allowed.field.polygon, lambda xy: xy - model.field.origin)
    shapely.prepare(ground)
    low, high = np.subtract(ground.bounds[:2], overhang), np.add(ground.bounds[2:], overhang)
    longest = min(reach.max(), model.region.diagonal)
    side = max(_FIRST_STEP * longest, math.sqrt(np.prod(high - low) / _MOST_CELLS), (high - low).max() / _MOST_CELLS)
    while side < longest:
        radius = side / math.sqrt(2) * _INFLATION
        axes = [np.arange(start, end + side, side) for start, end in zip(low, high)]
        centres = np.reshape(np.meshgrid(*axes), (2, -1)).T
        centres = centres[shapely.dwithin(ground, shapely.points(centres), radius + overhang)]
        demand = given if len(given.xy) <= _FEW_POINTS else given.thinned(side)
        xy, kind = np.tile(centres, (len(kinds), 1)), kinds.repeat(len(centres))
        radii = effective_reach(model, reach, demand).repeat(len(centres)) + radius
        table = within(xy, radii, demand, _MOST_ENTRIES_IN_CELLS)
        views = fleet.fields_of_view.max(axis=1)[kind]
        blur = demand.blur(model) + radius
        if table is not None and (sectors := by_heading(table, xy, demand.xy, blur, views, _MOST_ENTRIES_IN_CELLS)):
            return [Candidates(demand, sectors[0], kind[sectors[1]] * fleet.n, model.scenario.k)]
        side *= _COARSER**2
    return []
