"""A plan as one file, from which every option of its front can be had again without the inputs."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.io.documents import LATER_ARGUMENTS, TAG, opened, to_document
from pymoo_wsn.io.layouts import placed, placement_of
from pymoo_wsn.io.objects import OwnCodeError, arguments_of, expect, from_data, to_data
from pymoo_wsn.network import checks
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.routing.energy import PathEnergy
from pymoo_wsn.planning.export import MISS, STORED, holds_layout
from pymoo_wsn.planning.goals import scenario_for
from pymoo_wsn.planning.overview import UserInput
from pymoo_wsn.planning.request import Request, StoredMetric
from pymoo_wsn.planning.sink_request import request_for
from pymoo_wsn.planning.site import given_to, restored_site
from pymoo_wsn.problems.base import SensorProblem
from pymoo_wsn.problems.validation import check_scenario

_SINCE_0_3: tuple[Any, ...] = ("default_grid", "energy")  # stored beside "given", where earlier versions pass over them


class Outcome(NamedTuple):
    """What a search came to. The ``layout`` is of the ``front``, or the nearest miss if that is empty."""

    request: Request
    front: list[Layout]
    layout: Layout
    rule: str | int  # that chose it: "knee", a metric's name or a number
    before: dict[str, float] | None  # the metrics of the existing sensors
    bound: float | None = None
    impossible: tuple[str, ...] = ()  # why no search was made


def to_file(outcome: Outcome, folder: Path) -> bytes:
    """The stored plan; if it holds the user's own models, only a word on why it is not there."""
    request = outcome.request
    site, problem = request.site, request.problem
    by_name = {name: getattr(problem, name) for name in arguments_of(problem) if name != "scenario"}
    later = LATER_ARGUMENTS.get(type(problem).__name__, ())
    by_name = {name: value for name, value in by_name.items() if value is not None or name not in later}
    inputs = []
    for file in given_to(site).files:
        with suppress(ValueError):  # it is on another drive
            inputs.append(Path(os.path.relpath(file, folder.resolve())).as_posix())
    given = given_to(site)._asdict()
    ids = {name: list(given.pop(name)) for name in ("target_ids", "sink_ids")}
    readings = list(given.pop("readings"))
    chosen_by_user = {name: given.pop(name) for name in _SINCE_0_3}
    if given.pop("senses") is False:
        chosen_by_user["senses"] = False
    if (sink_height := given.pop("sink_height")) is not None:
        chosen_by_user["sink_height"] = sink_height
    user_metrics = request.user_metrics.values()
    content = {
        "scenario": site.scenario,
        "sensors": site.sensors,
        "candidates": site.candidates,
        "kinds": site.kinds,
        **ids,
        "readings": readings,
        **chosen_by_user,
        "given": given | {"files": inputs},
        "own_metrics": [{"name": m.name, "maximize": m.maximize, "unit": m.unit} for m in user_metrics],
        "problem": {TAG: type(problem).__name__, **by_name},
        "mobile": request.mobile,
        "before": outcome.before,
        "bound": outcome.bound,
        "rule": outcome.rule,
        "chosen": outcome.front.index(outcome.layout) + 1,
        "options": [placement_of(layout) for layout in outcome.front],
    }
    try:
        return to_document("plan", to_data(content, "the plan"))
    except OwnCodeError as error:
        return to_document("plan", {"not_stored": str(error)})


def from_folder(folder: Path) -> Outcome:
    """The inverse of `to_file`, given the folder or the file itself."""
    path = folder if folder.is_file() else folder / STORED
    others = (
        f"read_points() and pymoo-wsn measure open the chosen layout in {path.with_name('layout.geojson')}, and "
        "front.csv has every option's metrics. For another option, plan again with --choose N (in Python, choose=)"
    )
    if not path.exists():
        if holds_layout(folder):
            raise ValueError(
                f"{folder} has no {STORED}, as in plans of version 0.1.0, and so neither the site nor the positions of "
                f"the other options. {others}"
            )
        if (folder / MISS).exists():
            raise ValueError(
                f"{folder} holds no plan, only {MISS}: no layout met the requirements. Any earlier plan is in earlier/"
            )
        raise FileNotFoundError(f"there is no plan in {folder}; give the folder that plan wrote (its --out)")
    with opened(path, "load_plan()") as content:
        if "not_stored" not in content:
            return _outcome(content, path.resolve().parent)
    raise ValueError(f"the plan in {path.parent} cannot be reopened: {content['not_stored']}. {others}")


def _outcome(content: Any, folder: Path) -> Outcome:
    scenario = check_scenario(from_data(content["scenario"]))
    sensors = expect("sensors", from_data(content["sensors"]), Points | None)
    mobile = np.array(content["mobile"], bool)
    if not mobile.shape == (len(scenario.static),) == (len(sensors or ()),):
        raise ValueError("sensors, mobile and the static sensors differ in number")
    target_ids = _ids(content, "target", len(scenario.targets))
    sink_ids = _ids(content, "sink", len(scenario.sinks))
    chosen_by_user = {name: expect(name, content.get(name, False), bool) for name in _SINCE_0_3}
    given = UserInput(**content["given"], target_ids=target_ids, sink_ids=sink_ids)._replace(**chosen_by_user)
    given = given._replace(senses=expect("senses", content.get("senses", True), bool))
    if "sink_height" in content:
        given = given._replace(sink_height=checks.number("sink_height", content["sink_height"], low=0))
    if "energy" not in content:
        given = given._replace(energy=scenario.energy != PathEnergy())
    given = given._replace(readings=tuple(expect("a reading", line, str) for line in content.get("readings", ())))
    files = [(folder / file).resolve() for file in given.files]
    reach = None if given.sensing_range is None else checks.positive("sensing_range", given.sensing_range)
    given = given._replace(sensing_range=reach, files=[file for file in files if file.parent != folder])
    candidates = expect("candidates", from_data(content.get("candidates")), Points | None)
    site = restored_site(scenario, sensors, candidates, from_data(content.get("kinds")), given)

    metrics = {entry["name"]: StoredMetric(**entry) for entry in content["own_metrics"]}
    data = content["problem"]
    goal = {
        key: {metrics.get(name, name): limit for name, limit in data[key].items()} for key in ("at_least", "at_most")
    }
    objectives = [metrics.get(name, name) for name in data["objectives"]]
    problem = from_data(data, scenario=scenario_for(site, mobile), objectives=objectives, **goal)
    request = request_for(site, expect("problem", problem, SensorProblem), mobile, metrics)
    if mobile.sum() != (0 if problem.initial is None else len(problem.initial)):
        raise ValueError("mobile and the starts differ in number")
    sites = getattr(problem, "sites", None)
    n_sites = 0 if sites is None else len(sites)
    if problem.kinds != site.kinds or n_sites != len(candidates or ()):
        raise ValueError("the problem's kinds or sites are not those of the site")

    front = [placed(request.fleet, **option) for option in content["options"]]
    chosen = checks.count("chosen", content["chosen"], limit=len(front))
    before = content["before"]
    for name in () if before is None else ("n_active", "disconnected", *before):
        checks.number(f"the earlier {name}", before[name])
    bound = content.get("bound")
    if bound is not None:
        checks.number("bound", bound, low=0)
    rule = expect("rule", content["rule"], str | int)
    return Outcome(request, front, front[chosen - 1], rule, before, bound)


def _ids(content: Any, noun: str, n: int) -> tuple[str, ...]:
    ids = tuple(expect(f"a {noun}'s id", name, str) for name in content.get(f"{noun}_ids") or ())
    if len(ids) not in (0, n):
        raise ValueError(f"{noun}_ids and the {noun}s differ in number")
    return ids
