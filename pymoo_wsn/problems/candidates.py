"""The problem of choosing among given sites."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import KDTree

from pymoo_wsn.network import checks
from pymoo_wsn.network.kind import Kind, check_kinds
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.mounting import check_height
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.problems.base import Bounds, Objectives, SensorProblem, encoding_of
from pymoo_wsn.problems.encoding import SiteEncoding
from pymoo_wsn.problems.validation import check_allowed, check_scenario, check_some_allowed


class CandidateProblem(SensorProblem):
    """Choose among ``sites``. Each has one variable, and is used from 0.5 up, so real and binary operators both work.

    ``layout.index`` lists the sites used. What each site covers is worked out once. Where sensors are directional, a
    site has two variables, the heading and then the switch. A site that the scenario's zones forbid is never used.

    Parameters
    ----------
    scenario : Scenario
        Its ``sensing_range`` may have one value for each site.
    sites : (n, 2) array
        They may lie outside the field.
    cost : float or (n,) array, optional
        Of using each site, beside that of the kind on it. Points read from a file bring their cost column.
    kinds : list of Kind, optional
        What may stand on a site. They share the variable's range from 0.5 to 1 evenly.
    covers : (sites, targets) array or sparse matrix, optional
        Whether, or with what probability, each site detects each target. It replaces the test of range, for every kind
        that senses at all.
    height : float or (n,) array, optional
        Of a sensor on each site, above the terrain, in place of its kind's and the scenario's. Points read from a file
        bring their height column.
    objectives : list of str or Metric, optional
        By default ``target_coverage``, or without targets ``coverage``, and ``cost``.
    at_least, at_most : dict, optional
        Constraints on metrics, which become pymoo's G.

    Examples
    --------
    >>> from pymoo_wsn import Field
    >>> scenario = Scenario(Field(100, 100), sensing_range=10, targets=[(10, 10), (90, 90)])
    >>> CandidateProblem(scenario, [(15, 10), (50, 50), (85, 90)], cost=[2, 1, 4]).evaluate([1, 1, 0])
    array([-0.5,  3. ])
    """

    _encoded_by = SiteEncoding
    _fixed = ("sites", "cost", "kinds", "covers", "height")

    def __init__(
        self,
        scenario: Scenario,
        sites: Any,
        cost: ArrayLike | None = None,
        kinds: Sequence[Kind] | None = None,
        covers: Any = None,
        *,
        height: ArrayLike | None = None,
        objectives: Objectives = None,
        at_least: Bounds = None,
        at_most: Bounds = None,
    ) -> None:
        sites = checks.by_name("sites", sites, check_scenario(scenario).field.frame)
        self.sites = checks.frozen(checks.points("sites", sites, scenario.field.frame))
        n = len(self.sites)
        if not n:
            raise ValueError("sites is empty; give at least one point")
        cost = getattr(sites, "costs", None) if cost is None and hasattr(sites, "xy_in") else cost
        self.cost = None if cost is None else checks.frozen(_costs(cost, n))
        self.covers = None if covers is None else _table(covers, n, len(scenario.targets))
        self.height = None if scenario.terrain is None else _heights(height, sites, scenario, kinds, n)
        if objectives is None:
            objectives = ["target_coverage" if len(scenario.targets) else "coverage", "cost"]
        fixed = {"sites": self.sites, "site_costs": self.cost, "site_heights": self.height, "covers": self.covers}
        super().__init__(scenario, n, objectives, at_least, at_most, kinds=kinds, **fixed)
        check_some_allowed(encoding_of(self).fleet.usable_sites)

    def _sensors_at(self, xy: ndarray, layout: Layout | None) -> ndarray:
        if layout and (layout.index < self.n_sensors).all() and np.array_equal(self.sites[layout.index], xy):
            return layout.index
        distance, index = KDTree(self.sites).query(xy, 2)
        at = distance <= encoding_of(self).model.rounding
        wrong = np.flatnonzero(~at[:, 0] | at[:, 1])
        if len(wrong) or len(set(index[:, 0])) < len(xy):
            where = "a site twice"
            if len(wrong):
                where = f"row {wrong[0]} at {'several sites' if at[wrong[0], 0] else 'no site'}"
            raise ValueError(f"positions has {where}; give rows of sites, or set the variables of the sites to 1")
        check_allowed("positions", xy, encoding_of(self).model)
        return index[:, 0]


def _costs(cost: ArrayLike, n: int) -> ndarray:
    costs = checks.numbers("cost", cost)
    if costs.shape not in ((), (n,)):
        raise ValueError(f"cost has shape {costs.shape} for {n} sites; give one number, or one for each site")
    checks.number("cost", float(costs.min()), low=0)
    return costs + np.zeros(n)


def _heights(given: Any, sites: Any, scenario: Scenario, kinds: Any, n: int) -> ndarray | None:
    """As given, or else from the sites' column, where a blank takes the height of the kinds or of the scenario."""
    column = getattr(sites, "heights", None) if given is None and hasattr(sites, "xy_in") else None
    if column is not None:
        blank = np.isnan(column)
        own = [kind.height for kind in check_kinds(kinds) or ()] or [None]
        usual = np.array([checks.per_sensor("height", scenario.height if h is None else h, n) for h in own])
        if np.ptp(usual, axis=0)[blank].any():
            raise ValueError(
                f"{sites.path}: the site {sites.ids[blank.argmax()]!r} has no height, though others have, and the "
                "kinds differ in height; give every site a height, or leave the column unread with --candidate-columns "
                'height= (in Python, columns="height=")'
            )
        given = np.where(blank, usual[0], column)
    return None if given is None else checks.frozen(checks.per_sensor("height", check_height("height", given), n))


def _table(covers: Any, n_sites: int, n_targets: int) -> Any:
    given = covers if sparse.issparse(covers) else checks.numbers("covers", covers)
    if given.shape != (n_sites, n_targets) or not n_targets:
        hint = "give a row for each site and a column for each target" if n_targets else "pass targets= to the Scenario"
        raise ValueError(f"covers has shape {given.shape} for {n_sites} sites and {n_targets} targets; {hint}")
    table = sparse.csr_array(given, dtype=float, copy=True)
    table.sum_duplicates()
    table.eliminate_zeros()
    if not ((table.data > 0) & (table.data <= 1)).all():
        raise ValueError("covers must hold True and False, or probabilities from 0 to 1")
    return table
