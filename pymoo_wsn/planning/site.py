"""A real site: its files, read into one scenario."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_wsn.coordinates.frames import Frame
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.io.write import write_all
from pymoo_wsn.network import checks
from pymoo_wsn.network.fleet import Area
from pymoo_wsn.network.kind import Kind, check_kinds
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.links.path_loss import PathLoss
from pymoo_wsn.network.routing.energy import Energy
from pymoo_wsn.network.routing.routing import LinkCost
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.sensing.models import Grid, SensingModel
from pymoo_wsn.planning.column_notes import note_unused, reading_lines
from pymoo_wsn.planning.existing import measure_existing, static_ranges
from pymoo_wsn.planning.grids import default_grid
from pymoo_wsn.planning.input_files import is_path, open_inputs, parts_of
from pymoo_wsn.planning.inputs import box_around, gather, terrain_of
from pymoo_wsn.planning.maps import render_map
from pymoo_wsn.planning.overview import UserInput, site_lines, without_coverage
from pymoo_wsn.planning.site_mounting import height_of_new_sinks, mounting_arguments, wanted_columns, without_elevations
from pymoo_wsn.planning.site_shapes import obstacles_of, zones_of
from pymoo_wsn.planning.wording import headline

_TOKEN_RANGE = 1e-9  # metres, where no sensing range is known: a scenario must have one
_NO_RANGE = "the sensing range{} is missing; give --sensing-range (in Python, sensing_range=) in metres"


class Site:
    """An outline, existing sensors, targets and sinks, in one local system of true metres.

    Wherever a path is taken, a list of paths is too, and the files are joined. ``str(site)`` says what was read.

    Parameters
    ----------
    field : path, Field, GeoDataFrame or shapely polygons, optional
        By default the box around the sensors, targets and candidates, at least one sensing range wide.
    sensors, targets, sinks : path, table, GeoDataFrame, shapely points, Points or (n, 2) array, optional
        Whatever is in memory and states no system or unit is in the system that the field came in, longitude first.
        The default sink is the field's centre, and ``sinks=[]`` says that there is none yet.
    candidates : as sensors, optional
        The only places where new sensors may stand, with their costs and ranges if there are such columns.
    kinds : list of Kind, optional
        What new sensors may be. ``sensing_range`` is then only for existing ones.
    sensing_range : float
        In metres, of new sensors and of existing ones whose file has no range column. A site for placing sinks needs
        only ``sensors`` and a ``comm_range``.
    obstacles, terrain : path, optional
        Files for `read_obstacles` and `Terrain.from_file`; or what those return, which is in local metres.
        Obstacles may also be a GeoDataFrame, or shapely geometries in the system that the field came in.
    walls : as obstacles, optional
        Obstacles whose polygons count as their outlines, as the rooms of a floor plan do.
    allowed, keep_out : as obstacles, optional
        Polygons or lines outside which no sensor is placed, and polygons inside which none is.
    field_of_view, static_field_of_view, static_heading, static_height, sink_height
        As in `Scenario`, but a heading is from true north if the site is on Earth. The columns ``field_of_view``,
        ``heading`` and ``height`` of sensors, candidates and sinks override them, and an obstacle may have a ``loss``.
    terrain_crs, terrain_unit, terrain_fill
        The ``crs``, ``unit`` and ``fill`` of `Terrain.from_file`.
    comm_range, k, grid, sensing, energy, routing, height, target_height, radio
        As in `Scenario`. With no ``grid``, the areas that are reported are the true ones, among walls and hills too.
        A battery for each sensor follows the order of ``sensors``, which can then be moved but not added to.
    tolerance : float
        How far off a new or moved sensor may be installed, in metres. A plan's requirements then hold all the same.
    crs, encoding, decimal, skip_blank, skip_bad
        As in `read_points`, for every file and table; ``crs`` also for a raster that states no system.
    columns : dict, optional
        For an input such as "sensors" or "walls", its ``columns`` as in `read_points`. Among several files, a text
        that starts with a path is for that file: ``{"targets": ["a.csv:x=E,y=N", "b.csv:id,x,y"]}``.
    layer, where : str, list or dict, optional
        As in `read_points`, for every input that has such a layer or column. For one input alone, name it:
        ``layer={"obstacles": "Buildings"}``, ``where={"targets": {"type": "school"}}`` or ``"targets:type=school"``.

    Attributes
    ----------
    scenario : Scenario
        With the existing sensors as its static ones.
    sensors, candidates : Points or None
    kinds : tuple of Kind or None
    frame : Frame or None
        The system that results go out in: that of the candidates, or else of the sensors, or else of the field.

    Examples
    --------
    >>> from pymoo_wsn.network.ground.field import Field
    >>> site = Site(Field(100, 100), sensors=[[50, 50]], sensing_range=10)
    >>> round(site.measure().metrics["coverage"], 6)
    0.031416
    """

    def __init__(
        self,
        field: Any = None,
        *,
        sensors: Any = None,
        targets: Any = None,
        sinks: Any = None,
        candidates: Any = None,
        kinds: Sequence[Kind] | None = None,
        sensing_range: float | None = None,
        comm_range: float | None = None,
        k: int = 1,
        grid: Grid | None = None,
        sensing: SensingModel | None = None,
        energy: Energy | None = None,
        obstacles: Any = None,
        terrain: Any = None,
        height: float | None = None,
        target_height: float | None = None,
        radio: PathLoss | None = None,
        crs: str | int | None = None,
        columns: Mapping[str, Any] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        skip_blank: bool = False,
        layer: Any = None,
        where: Any = None,
        skip_bad: bool = False,
        walls: Any = None,
        terrain_crs: str | int | None = None,
        terrain_unit: str | None = None,
        terrain_fill: bool = False,
        tolerance: float = 0.0,
        routing: str | LinkCost = "distance",
        field_of_view: float | None = None,
        static_field_of_view: Any = None,
        static_heading: Any = None,
        static_height: Any = None,
        sink_height: Any = None,
        allowed: Any = None,
        keep_out: Any = None,
    ) -> None:
        given = {"field": field, "sensors": sensors, "targets": targets, "sinks": sinks, "candidates": candidates}
        if field is None and sensors is None and targets is None and candidates is None:
            raise ValueError("there is no site; give a field (--field), or sensors or targets that span one")
        reading: dict[str, Any] = {"crs": crs, "encoding": encoding, "decimal": decimal}
        given |= {"obstacles": obstacles, "walls": walls, "allowed": allowed, "keep_out": keep_out}
        no_sink = isinstance(sinks, list | tuple | np.ndarray) and not len(sinks)
        given["sinks"] = None if no_sink else sinks
        inputs = open_inputs(given, columns or {}, layer, where, skip_blank=skip_blank, skip_bad=skip_bad, **reading)
        self.kinds: tuple[Kind, ...] | None = check_kinds(kinds)
        new_range = None if sensing_range is None else checks.positive("sensing_range", sensing_range)
        static_view = field_of_view if static_field_of_view is None else static_field_of_view
        wanted = wanted_columns(terrain is not None, bool(self.kinds), static_view)
        outline, points = gather(inputs, crs, new_range, bool(self.kinds), wanted)
        note_unused(inputs, has_terrain=terrain is not None)
        self.sensors: Points | None = points.get("sensors")
        self.candidates: Points | None = points.get("candidates")
        known_range = self._sensing_range(new_range, has_radio=comm_range is not None or radio is not None)
        reach = known_range or _TOKEN_RANGE
        radios = [kind.comm_range or 0.0 for kind in self.kinds or ()]
        if outline is None:
            least = known_range or checks.positive("comm_range", radio.reach() if radio else comm_range)
            outline = box_around([part for name, part in points.items() if name != "sinks"], least)
        terrain_files = parts_of(terrain)
        terrain = terrain_of(terrain, outline, points, crs, crs=terrain_crs, unit=terrain_unit, fill=terrain_fill)
        points = without_elevations(points, inputs, terrain)
        self.sensors, self.candidates = points.get("sensors"), points.get("candidates")
        needs_grid = grid is None and not (sensing is None and obstacles is None and walls is None and terrain is None)
        needs_grid &= known_range is not None
        if needs_grid:
            shortest = min((kind.sensing_range for kind in self.kinds or () if kind.sensing_range), default=reach)
            grid = default_grid(outline, shortest, probabilistic=sensing is not None)
        linked = comm_range is not None or radio is not None or any(radios)
        mounting = {"height": height, "static_height": static_height, "sink_height": sink_height}
        mounting |= {"target_height": target_height, "static_heading": static_heading}
        mounting |= {"field_of_view": field_of_view, "static_field_of_view": static_field_of_view}
        at_sites = ranges_at_sites(self)
        self.scenario = Scenario(
            outline,
            sensing_range=reach if at_sites is None else at_sites,
            comm_range=max(radios) if comm_range is None and radios and all(radios) else comm_range,
            sink=[] if no_sink else points.get("sinks"),
            static=self.sensors,
            static_range=static_ranges(self.sensors, new_range or reach, discs=sensing is None),
            targets=points.get("targets"),
            grid=grid,
            k=k,
            energy=energy,
            sensing=sensing,
            radio=radio,
            tolerance=tolerance,
            routing=routing,
            terrain=terrain,
            **obstacles_of(inputs, outline, radio),
            **zones_of(inputs, outline),
            **mounting_arguments(points, mounting),
        )
        if routing == "energy" and energy is None:
            warnings.warn(
                "under the default energy model the route of least energy is the shortest one; "
                "give --energy radio (in Python, energy=RadioEnergy())",
                stacklevel=2,
            )
        battery = self.scenario.energy.battery
        n = len(self.scenario.static)
        if np.ndim(battery) and np.size(battery) != n:
            raise ValueError(
                f"battery has {np.size(battery)} values for {counted(n, 'existing sensor')}; give one for each, "
                "or one number, which new sensors need"
            )
        self.frame: Frame | None = (self.candidates or self.sensors or outline).frame
        paths = [item.value.path if isinstance(item.value, Points) else item.value for item in inputs]
        files = [Path(path).resolve() for path in (*paths, *terrain_files) if is_path(path)]
        self._given = UserInput(
            sensing_range=new_range,
            field=field is not None,
            sinks=sinks is not None,
            comm_range=linked,
            files=files,
            target_ids=points["targets"].ids if "targets" in points else (),
            sink_ids=points["sinks"].ids if "sinks" in points else (),
            default_grid=needs_grid,
            energy=energy is not None,
            readings=reading_lines(inputs),
            senses=known_range is not None,
            sink_height=height_of_new_sinks(sink_height, points.get("sinks")),
        )
        for name, part in points.items():
            self._warn_if_outside(name, part)

    def measure(self) -> Layout:
        """The layout of the existing sensors, with its metrics: their own ``min_spacing``, their file's ``cost``.

        A site with no sensing range has no metrics of coverage.
        """
        layout = measure_existing(self.scenario, self.sensors, counting_of(self))
        return layout if self._given.senses else without_coverage(layout)

    def save_map(self, path: str | os.PathLike[str]) -> None:
        """Draw the existing sensors to a .png, .svg or .pdf file."""
        kind = Path(path).suffix.lower()[1:]
        if kind not in ("png", "svg", "pdf"):
            raise ValueError(f"cannot draw to {os.fspath(path)}; end the name with .png, .svg or .pdf")
        protect_inputs(self, Path(path))
        layout = self.measure()
        ids = self.sensors.ids if self.sensors else ()
        radio = self._given.sinks or self._given.comm_range
        title = headline(layout, radio) if self._given.senses else counted(len(ids), "sensor")
        write_all({Path(path): render_map(layout, ids, title, kind, radio=radio)})

    def __str__(self) -> str:
        return overview_of(self)

    def __repr__(self) -> str:
        lines = site_lines(self.scenario, self.sensors, self.candidates, self.kinds, self._given._replace(readings=()))
        return f"<Site: {'; '.join(line.partition(':')[2].strip() for line in lines)}>"

    def _sensing_range(self, given: float | None, has_radio: bool) -> float | None:
        """That of the new sensors, or else the largest of the existing ones; None for a site that only needs sinks."""
        existing = np.zeros(1) if self.sensors is None else self.sensors.ranges
        at_sites = ranges_at_sites(self)
        new = float(np.max([kind.sensing_range for kind in self.kinds or ()] or [0] if at_sites is None else at_sites))
        if given is not None:
            return new or given
        if existing is None and has_radio and not new:
            return None
        if existing is None or not (new or existing.any()):
            raise ValueError(_NO_RANGE.format(" of the existing sensors" if new else ""))
        return new or float(existing.max())

    def _warn_if_outside(self, name: str, points: Points) -> None:
        """Points beyond the field's box are legal, but usually come from a wrong unit, system or order."""
        field = self.scenario.field
        low, high = np.reshape(field.bounds, (2, 2))
        margin = self.scenario.comm_range if name in ("sinks", "candidates") else 1e-3
        rows = np.flatnonzero(((points.xy < low - margin) | (points.xy > high + margin)).any(axis=1))
        if len(rows):
            far = np.linalg.norm(points.xy[rows] - np.clip(points.xy[rows], low, high), axis=1)
            warnings.warn(
                f"{points.path}: {len(rows):,} of {counted(len(points), name[:-1])} outside the field's bounds, by up "
                f"to {far.max():,.1f} m ({points.ids[rows[far.argmax()]]!r}); they still count",
                stacklevel=3,
            )


def given_to(site: Site) -> UserInput:
    """What a site was given."""
    return site._given


def require_sensing_range(site: Site) -> None:
    """Refuse a site that serves only to place sinks."""
    if not site._given.senses:
        raise ValueError(_NO_RANGE.format(""))


def overview_of(site: Site, default_sink: bool = True) -> str:
    """What a site was given, in words. Without ``default_sink``, a sink that nobody gave is left out."""
    return "\n".join(site_lines(site.scenario, site.sensors, site.candidates, site.kinds, site._given, default_sink))


def counting_of(site: Site) -> Area:
    """How a site's areas are reported: on the user's grid if there is one, and else as they truly are."""
    return Area.TRUE if site._given.default_grid else Area.AS_GIVEN


def target_ids(site: Site) -> tuple[str, ...]:
    """The ids of a site's targets, or else their numbers."""
    return site._given.target_ids or tuple(str(row + 1) for row in range(len(site.scenario.targets)))


def ranges_at_sites(site: Site) -> np.ndarray | None:
    """The range of a sensor at each candidate site, if their file has them and no kinds take their place."""
    return None if site.kinds or site.candidates is None else site.candidates.ranges


def is_priced(site: Site) -> bool:
    """Whether new sensors have costs, other than 1 each."""
    at_sites = site.candidates is not None and site.candidates.costs is not None
    return at_sites or any(kind.cost != 1 for kind in site.kinds or ())


def restored_site(
    scenario: Scenario, sensors: Points | None, candidates: Points | None, kinds: Any, given: UserInput
) -> Site:
    """A site from what a stored plan keeps of it, with no file read."""
    site = Site.__new__(Site)
    site.scenario = scenario
    site.sensors, site.candidates = sensors, candidates
    site.kinds = check_kinds(kinds)
    site._given = given
    site.frame = (candidates or sensors or scenario.field).frame
    return site


def is_input(site: Site, path: Path) -> bool:
    """Whether a path is one of the site's own files."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in site._given.files)


def protect_inputs(site: Site, path: Path) -> None:
    """Refuse to write to one of the site's own files."""
    if is_input(site, path):
        raise ValueError(f"{path} is an input and would be overwritten; write somewhere else (--out)")
