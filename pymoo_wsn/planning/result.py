"""The outcome of planning: the trade-offs, and the one chosen."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.network import checks
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.tables import data_frame, geo_frame
from pymoo_wsn.planning import export, stored, trials
from pymoo_wsn.planning.gis.layers import PlanLayers
from pymoo_wsn.planning.goals import Rule, check_rule
from pymoo_wsn.planning.margin import margin_of
from pymoo_wsn.planning.options import pick
from pymoo_wsn.planning.rows import rows_of, sensor_rows, sink_columns
from pymoo_wsn.planning.site import Site, overview_of
from pymoo_wsn.planning.stored import Outcome
from pymoo_wsn.planning.summary import SinkSummary, Summary


class Plan:
    """What `plan` found. ``print`` gives a summary.

    Attributes
    ----------
    site : Site
    feasible : bool
        Whether any layout meets the requirements.
    front : list of Layout
        Those that do and that no other beats in every objective, from the worst in the first objective to the best.
    layout : Layout
        The chosen one, or the nearest miss. Its ``positions`` are the new or mobile sensors, in local metres.
        With ``add_sinks``, its ``sinks`` are the existing ones and then the new ones.
    shortfalls : dict
        For each requirement that the nearest miss fails, the metric's (limit, value reached). If it fails only once it
        is misplaced within the site's tolerance, the value is the worst of the trials.
    bound : float or None
        Proven: no layout that meets the requirements has fewer new sensors or, where costs are given, costs less.
        With ``add_sinks`` it counts the new sinks. None for moves, and where the requirements are out of reach.
    """

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._request = outcome.request
        self._saved: list[Path] = []
        self.bound: float | None = outcome.bound
        self.site: Site = outcome.request.site
        self.front: list[Layout] = outcome.front
        self.layout: Layout = outcome.layout
        self.feasible = bool(self.front)
        self.shortfalls = {} if self.feasible else trials.shortfalls(self._request, self.layout)

    @cached_property
    def margin(self) -> float | None:
        """The largest tolerance at which the links and targets that the plan requires still hold, in metres.

        It is None if the plan requires neither, and infinite if they do not depend on the sensors that it places.
        """
        return margin_of(self._request, self.layout)

    def success_rate(self, error: float, *, n_trials: int = 1000, seed: int = 1) -> float:
        """The share of random misplacements in which every requirement holds.

        In a trial each new or mobile sensor is put anywhere within ``error`` metres of its position, with equal chance.
        Travel counts as planned, and so does a metric of your own in a plan from `load_plan`.
        """
        error = checks.number("error", error, low=0, high=checks.MAX_LENGTH)
        n_trials = checks.count("n_trials", n_trials)
        rng = np.random.default_rng(checks.count("seed", seed, low=0))
        offsets = trials.misplacements(n_trials, len(self.layout.positions), error, rng)
        names = [requirement.name for requirement in self._request.requirements]
        values = trials.trial_values(self._request, self.layout, names, offsets)
        return float(trials.successes(self._request, self.layout, values, n_trials).mean())

    @property
    def sensors(self) -> list[dict[str, object]]:
        """The rows of layout.csv: every sensor's id, position in the site's own system, range, status and route."""
        return rows_of(sensor_rows(self._request, self.layout).columns)

    @property
    def sinks(self) -> list[dict[str, object]]:
        """The rows of sinks.csv: every sink's id, position in the site's own system, status, and packets in a round."""
        return rows_of(sink_columns(self._request, self.layout))

    def to_dataframe(self, layer: str = "sensors") -> Any:
        """A ``pandas.DataFrame``: "sensors" is layout.csv, and "front" is front.csv.

        The other layers are those of the GeoPackage: "sinks", "targets", "unused_sites", "moves", "links",
        "allowed_lines", "allowed", "keep_out", "views" (what each camera sees), "walls", "obstacles", "field", "gaps"
        and "covered". One that does not apply to the plan has no rows.
        """
        return data_frame(self._layers().table(layer))

    def to_geodataframe(self, layer: str = "sensors") -> Any:
        """The same as a ``geopandas.GeoDataFrame``, in the site's own system.

        An option of "front" is a MultiPoint of its sensors, or of its sinks in a plan that adds those.
        """
        shapes, columns, _ = self._layers().layer(layer, self.site.frame)
        return geo_frame(columns, shapes, self.site.frame)

    def choose(self, rule: Rule) -> "Plan":
        """The same plan with another layout of its front.

        Parameters
        ----------
        rule : str, int or Metric
            "knee" for the best compromise, "fewest" for the fewest sensors or sinks, "cheapest", a metric or its name
            for the layout that is best in it, or the number of an option in front.csv, from 1.
        """
        if not self.feasible:
            raise ValueError(f"there is nothing to choose from. {self._summary().failure()[0]} Relax the requirements")
        checked = check_rule(rule, self._request.user_metrics, self._request.places_sinks)
        layout, name = pick(self._request, self.front, checked)
        return Plan(self._outcome._replace(front=self.front, layout=layout, rule=name))

    def save(self, folder: str | os.PathLike[str], *, formats: str | Iterable[str] = ()) -> list[Path]:
        """Write front.csv, layout.csv, layout.geojson and map.png; if nothing is feasible, nearest-miss.png instead.

        ``formats`` may add "kml" for Google Earth and "gpkg" for QGIS, as layout.kml and layout.gpkg. A plan
        of sinks adds sinks.csv. Returns those paths. Beside them go plan.html, a page with the map and the figures of
        every option or of the nearest miss, and plan.wsn.json, for `load_plan`. An earlier plan in the folder is
        replaced, in all the formats that it had; an input, or another file of one of these names, never is.
        Files that you have changed move to ``earlier/N``, and so does the whole earlier plan if nothing is feasible.
        If one file cannot be written, none is.
        """
        outcome = self._outcome._replace(front=self.front, layout=self.layout)
        document = stored.to_file(outcome, Path(folder)) if self.feasible else None
        self._saved = export.save(self._layers(), Path(folder), formats, document)
        return list(self._saved)

    def __str__(self) -> str:
        text = self._summary().text(lambda: self.margin)
        if self._saved and not self._outcome.impossible:
            text += f"\n\nWrote {', '.join(map(str, self._saved))}"
            text += f"\nOpen {self._saved[0].with_name(export.PAGE)} in a browser to look at the plan."
        return text

    def __repr__(self) -> str:
        kind = "chosen" if self.feasible else "nearest miss"
        return f"<Plan of {counted(len(self.front), 'option')}, {kind}: {self.layout}>"

    def _summary(self) -> Summary:
        wording = SinkSummary if self._request.places_sinks else Summary
        return wording(self._outcome._replace(front=self.front, layout=self.layout), self.shortfalls)

    def _layers(self) -> PlanLayers:
        return PlanLayers(self._request, self.front, self.layout)


def report_of(plan: Plan) -> str:
    """The site and then the plan, as the command prints them."""
    return f"{overview_of(plan.site, default_sink=plan._request.asks_about_radio)}\n\n{plan}"


def load_plan(folder: str | os.PathLike[str]) -> Plan:
    """Reopen the plan in a folder, with every option of its front. The input files are not needed.

    Metrics of your own come back as their stored values and units. A plan with your own energy or sensing model cannot
    be reopened, and nor can one of version 0.1.0, which stored only the chosen layout.
    """
    return Plan(stored.from_folder(Path(folder)))
