"""What a layout covers and connects, from shapely and scipy alone. It reads only the arguments of a `Scenario`.

An optimiser puts sensors exactly on limits, such as a corner or the end of a range. So each test is made twice, once
strictly and once leniently, and a metric gets an interval that must hold its true value.
"""

from typing import NamedTuple

import numpy as np
import route_oracle
import shapely
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

STRICT, LENIENT = 1, -1
DOUBT = 1e-5  # metres by which a distance may be on either side of a limit
TRIMMED = 1e-3  # metres at each end of a sight line that may touch a building, as a sensor on it sees outwards
GROUND_SAMPLES = np.linspace(0, 1, 100)
GROUND_DOUBT = 0.1  # metres by which the ground may rise between those samples
AREA_DOUBT = 2e-4  # of the field, as a circle is drawn as a polygon


class Nodes(NamedTuple):
    """Sensors, sinks or targets, with one value for each."""

    xy: np.ndarray
    height: np.ndarray
    error: np.ndarray  # how far it may be misplaced

    @classmethod
    def at(cls, xy, height, error=0.0):
        return cls(np.reshape(xy, (-1, 2)), np.broadcast_to(height, len(xy)), np.broadcast_to(error, len(xy)))

    def followed_by(self, other):
        return Nodes(*map(np.concatenate, zip(self, other)))

    def only(self, rows):
        return Nodes(*(values[rows] for values in self))


class Sensors(NamedTuple):
    nodes: Nodes
    ranges: np.ndarray
    fields_of_view: np.ndarray
    headings: np.ndarray


def open_ground(scenario):
    buildings = [shape for shape in scenario.obstacles or () if shape.area]
    return scenario.field.polygon.difference(shapely.union_all(buildings))


def walls_crossed(obstacle, one, other, side):
    """How many walls of an obstacle lie between each pair of nodes: at most so many if strict, else at least."""
    along = other.xy - one.xy
    trim = TRIMMED * along / np.maximum(np.hypot(*along.T), 2 * TRIMMED)[:, None] if obstacle.area else 0
    lines = shapely.linestrings(np.stack([one.xy + trim, other.xy - trim], axis=1))
    walls = 2 if obstacle.area else 1  # the generator's buildings are convex, and its walls straight
    if side == STRICT:
        error = np.maximum(one.error, other.error)
        return walls * shapely.dwithin(lines, obstacle, error + TRIMMED * (error > 0) + DOUBT)
    error = np.minimum(one.error, other.error) - DOUBT
    too_near = shapely.dwithin(lines, obstacle, error) & (error > 0)
    if obstacle.area:
        return np.maximum(walls * shapely.crosses(lines, obstacle.buffer(-DOUBT)), too_near)
    ends = shapely.get_coordinates(obstacle)
    grazes = shapely.dwithin(lines, shapely.multipoints(ends), DOUBT)
    on_wall = [shapely.dwithin(shapely.points(nodes.xy), obstacle, DOUBT) for nodes in (one, other)]
    return 1 * (too_near | (shapely.crosses(lines, obstacle) & ~grazes & ~on_wall[0] & ~on_wall[1]))


def clears_ground(terrain, one, other, side):
    """Whether the line between each pair of nodes passes above the terrain."""
    if terrain is None or not len(one.xy):
        return np.ones(len(one.xy), bool)
    y, x = (start + terrain.cell * np.arange(n) for start, n in zip(terrain.origin[::-1], terrain.heights.shape))
    elevation = RegularGridInterpolator((x, y), terrain.heights.T, bounds_error=False, fill_value=None)
    ground = elevation(one.xy[:, None] + GROUND_SAMPLES[:, None] * (other.xy - one.xy)[:, None])
    first, last = ground[:, :1] + one.height[:, None], ground[:, -1:] + other.height[:, None]
    clearance = (first + GROUND_SAMPLES * (last - first) - ground).min(axis=1)
    if side == LENIENT:
        return clearance > -GROUND_DOUBT
    steepest = np.hypot(*(np.abs(np.diff(terrain.heights, axis=axis)).max() for axis in (0, 1))) / terrain.cell
    return clearance > GROUND_DOUBT + 3 * steepest * np.maximum(one.error, other.error)


def links(scenario, nodes, others, reach, side):
    """Which of some nodes link to which of others, if their radios have this reach."""
    distance = cdist(nodes.xy, others.xy) + nodes.error[:, None] + others.error + side * DOUBT
    linked = distance <= reach
    i, j = linked.nonzero()
    one, other, radio = nodes.only(i), others.only(j), scenario.radio
    walls = [walls_crossed(obstacle, one, other, side) for obstacle in scenario.obstacles or ()]
    if radio is None:
        passes = sum(walls) == 0
    else:
        losses = [radio.wall_loss] * len(walls) if scenario.obstacle_loss is None else scenario.obstacle_loss
        loss = radio.loss_at_1m + 10 * radio.exponent * np.log10(np.maximum(distance[i, j], DOUBT))
        passes = loss + sum(count * each for count, each in zip(walls, losses)) <= radio.budget
    linked[i, j] = passes & clears_ground(scenario.terrain, one, other, side)
    return linked


def detections(scenario, sensors, points, side):
    """The probability that each sensor detects each point."""
    nodes, ranges = sensors.nodes, sensors.ranges[:, None]
    offsets = points.xy - nodes.xy[:, None]
    distance = np.hypot(offsets[..., 0], offsets[..., 1])
    error = nodes.error[:, None] + side * DOUBT
    if scenario.sensing is None:
        probability = 1.0 * (distance + error <= ranges)
    else:
        elfes = scenario.sensing
        beyond = distance + error - ranges + elfes.uncertainty
        probability = np.exp(-elfes.decay * np.maximum(beyond, 0) ** elfes.exponent) * (beyond <= 2 * elfes.uncertainty)
    bearing = np.degrees(np.arctan2(offsets[..., 0], offsets[..., 1]))
    off_axis = np.abs((bearing - sensors.headings[:, None] + 180) % 360 - 180)
    spare_angle = np.radians(np.clip(sensors.fields_of_view[:, None] / 2 - off_axis, -90, 90))
    in_view = (distance * np.sin(spare_angle) >= error) | (sensors.fields_of_view[:, None] == 360)
    probability *= in_view & (ranges > 0)
    i, j = probability.nonzero()
    one, other = nodes.only(i), points.only(j)
    walls = sum(walls_crossed(obstacle, one, other, side) for obstacle in scenario.obstacles or ())
    probability[i, j] *= (walls == 0) & clears_ground(scenario.terrain, one, other, side)
    return probability


def at_least(probability, deepest):
    """For each point, the probabilities that at least 1, 2, ... sensors detect it."""
    exactly = np.zeros((deepest, probability.shape[1]))  # that 0, 1, ... of the sensors so far do
    exactly[0] = 1
    for chance in probability:
        exactly = exactly * (1 - chance) + np.vstack([0 * chance, exactly[:-1]]) * chance
    return 1 - exactly.cumsum(axis=0)


def exact_depths(scenario, sensors, deepest):
    """The shares of an open field under at least 1, 2, ... sectors."""
    layers = [shapely.Polygon()] * deepest  # under at least 1, 2, ... of the sectors so far
    for xy, r, view, heading in zip(sensors.nodes.xy, *sensors[1:]):
        angles = np.radians(heading + view * np.linspace(-0.5, 0.5, 512))
        arc = xy + r * np.column_stack([np.sin(angles), np.cos(angles)])
        sector = shapely.Polygon(arc[:-1] if view == 360 else [xy, *arc]) if r else shapely.Polygon()
        deeper = [sector, *(layer.intersection(sector) for layer in layers[:-1])]
        layers = [layer.union(new) for layer, new in zip(layers, deeper)]
    return shapely.area(shapely.intersection(layers, scenario.field.polygon)) / scenario.field.area


def depths(scenario, sensors, side, deepest):
    """The shares of the field under at least 1, 2, ... sensors."""
    if scenario.grid is None:
        return exact_depths(scenario, sensors, deepest) - side * AREA_DOUBT
    left, bottom, right, top = scenario.field.bounds
    step = scenario.grid.step
    x, y = np.meshgrid(np.arange(left + step / 2, right, step), np.arange(bottom + step / 2, top, step))
    inside = shapely.intersects_xy(open_ground(scenario), x, y)
    points = Nodes.at(np.column_stack([x[inside], y[inside]]), scenario.target_height)
    nominal = sensors._replace(nodes=sensors.nodes._replace(error=0 * sensors.nodes.error))
    return at_least(detections(scenario, nominal, points, side), deepest).mean(axis=1)


def _first_given(*values):
    return next(value for value in values if value is not None)


def equipment(problem, layout):
    """The placed and then the static sensors of a layout, their radio ranges, and what the placed ones cost."""
    scenario, index = problem.scenario, layout.index
    kinds = [{kind.name: kind for kind in problem.kinds}[name] for name in layout.kinds or ()]

    def setting(name, of_static):
        placed = np.broadcast_to(getattr(scenario, name), problem.n_sensors)[index]
        if kinds:
            placed = [_first_given(getattr(kind, name), usual) for kind, usual in zip(kinds, placed)]
        return np.append(placed, np.broadcast_to(of_static, len(scenario.static)))

    heights = setting("height", _first_given(scenario.static_height, 2))
    if getattr(problem, "height", None) is not None:
        heights[: len(index)] = problem.height[index]
    errors = scenario.tolerance * (np.arange(len(heights)) < len(index))
    nodes = Nodes(np.vstack([layout.positions, scenario.static]), heights, errors)
    static_headings = np.broadcast_to(_first_given(scenario.static_heading, 0), len(scenario.static))
    headings = np.append(_first_given(layout.headings, np.zeros(len(index))), static_headings)
    views = setting("field_of_view", _first_given(scenario.static_field_of_view, 360))
    sensors = Sensors(nodes, setting("sensing_range", scenario.static_range), views, headings)
    site_costs = getattr(problem, "cost", None)
    cost = sum(kind.cost for kind in kinds) + (0 if site_costs is None else site_costs[index].sum())
    if site_costs is None and not problem.kinds:
        cost = len(index)
    return sensors, setting("comm_range", scenario.comm_range), cost


def _graph(problem, layout, side):
    """Which nodes link: the placed sensors, the static ones, and then the sinks."""
    scenario = problem.scenario
    sensors, radios, _ = equipment(problem, layout)
    nodes = sensors.nodes.followed_by(Nodes.at(layout.sinks, _first_given(scenario.sink_height, 2)))
    radios = np.append(radios, np.full(len(layout.sinks), scenario.comm_range))
    return links(scenario, nodes, nodes, np.minimum.outer(radios, radios), side)


def _metrics(problem, layout, side):
    """One end of the interval of each metric of coverage and connection that the problem names."""
    scenario, sensors = problem.scenario, equipment(problem, layout)[0]
    labels = connected_components(_graph(problem, layout, side))[1]
    connected = np.isin(labels, labels[len(sensors.ranges) :])[: len(sensors.ranges)]
    metrics = {"disconnected": np.count_nonzero(~connected)}
    named = {*problem.objectives, *problem.at_least, *problem.at_most}
    for prefix, counted in (("", sensors), ("connected_", sensors._replace(ranges=sensors.ranges * connected))):
        if f"{prefix}coverage" in named:
            metrics[f"{prefix}coverage"] = depths(scenario, counted, side, scenario.k)[-1]
        if f"{prefix}target_coverage" in named:
            seen = detections(scenario, counted, Nodes.at(scenario.targets, scenario.target_height), side)
            metrics[f"{prefix}target_coverage"] = np.average(
                at_least(seen, scenario.k)[-1], weights=scenario.target_weights
            )
    if named & {"overlap", "redundancy"}:
        deeper = depths(scenario, sensors, side, max(len(sensors.ranges), 2))[1:]
        metrics |= {"overlap": deeper[0], "redundancy": deeper.sum()}
    return metrics


def intervals(problem, layout):
    """By the metric's name, the least and the greatest value that it can have."""
    strict, lenient = (_metrics(problem, layout, side) for side in (STRICT, LENIENT))
    sensors, _, cost = equipment(problem, layout)
    exact = {"n_active": len(sensors.ranges), "cost": cost}
    distances = cdist(layout.positions, sensors.nodes.xy)
    np.fill_diagonal(distances, np.inf)
    if distances.size > 1:
        exact["min_spacing"] = distances.min()
    if problem.initial is not None:
        moves = np.hypot(*(layout.positions - problem.initial).T)
        exact |= {"total_move": moves.sum(), "mean_move": moves.mean(), "max_move": moves.max()}
        exact["rms_move"] = np.sqrt(np.mean(moves**2))
    found = {name: sorted([strict[name], lenient[name]]) for name in strict}
    return found | {name: [value, value] for name, value in exact.items()}


def faults(problem, x):
    """In words, whatever a row of variables or its metrics get wrong; an empty list if nothing."""
    scenario, layout = problem.scenario, problem.decode(x)
    found = [
        f"{name} is {layout.metrics[name]}, outside {low} to {high}"
        for name, (low, high) in intervals(problem, layout).items()
        if not low - 1e-7 <= layout.metrics[name] <= high + 1e-7
    ]
    found += route_oracle.faults(problem, layout, *(_graph(problem, layout, side) for side in (STRICT, LENIENT)))
    ground = open_ground(scenario)
    if scenario.allowed:
        ground = ground.intersection(shapely.union_all(scenario.allowed).buffer(DOUBT))
    ground = ground.difference(shapely.union_all(scenario.keep_out or []))
    placed = np.vstack([layout.positions, layout.sinks[len(scenario.sinks) :]])
    if not shapely.dwithin(ground, shapely.points(placed), DOUBT).all():
        found.append("a sensor or a sink stands where none may")
    if problem.max_move is not None and layout.metrics["max_move"] > problem.max_move + DOUBT:
        found.append("a sensor moves too far")
    return found
