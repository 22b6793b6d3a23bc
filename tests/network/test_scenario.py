import math

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn

FIELD = wsn.Field(100, 100)


def site(**options):
    return wsn.Scenario(FIELD, **{"sensing_range": 10, **options})


def test_defaults():
    scenario = site(sensing_range=[3, 7], static=[(1, 1)], static_range=9)
    assert (scenario.comm_range, tuple(scenario.sink), scenario.energy) == (18, (50, 50), wsn.PathEnergy())


@pytest.mark.parametrize("options", [{}, {"grid": wsn.Grid(1)}, {"grid": wsn.Grid(1), "sensing": wsn.Elfes(2)}])
@pytest.mark.parametrize("energy", [wsn.PathEnergy(), wsn.RadioEnergy()])
def test_every_metric_but_the_spacing_is_zero_without_a_sensor(options, energy):
    metrics = site(targets=[(1, 1)], energy=energy, **options).measure([], initial=[]).metrics
    assert metrics == dict.fromkeys(wsn.list_metrics(), 0) | {"min_spacing": np.hypot(100, 100), "n_sinks": 1}


def test_moves():
    metrics = site().measure([(3, 4), (10, 22), (7, 7)], initial=[(0, 0), (10, 10), (7, 7)]).metrics
    moves = [metrics[f"{kind}_move"] for kind in ("total", "mean", "rms", "max")]
    assert moves == pytest.approx([17, 17 / 3, math.sqrt(169 / 3), 12])


def test_inputs_are_copied_and_settings_fixed():
    static = np.array([[5.0, 5.0]])
    scenario = site(static=static)
    static[0] = 99
    assert scenario.static.tolist() == [[5, 5]]
    with pytest.raises(AttributeError, match="make a new Scenario"):
        scenario.k = 2


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: wsn.Field(math.nan, 1), "width must be a finite number"),
        (lambda: wsn.Field(1, 0), "height must be a positive"),
        (lambda: wsn.Field(1, 1, (0, 0, 0)), "origin must be one point"),
        (lambda: wsn.Field.from_polygon([(0, 0), (1, 1)]), "geometry must be a shapely"),
        (lambda: wsn.Field.from_polygon(shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])), "make_valid"),
        (lambda: wsn.Scenario((100, 100), sensing_range=1), "field must be a Field"),
        (lambda: site(sensing_range=-1), "sensing_range must be a positive"),
        (lambda: site(sensing_range=[1, math.nan]), "sensing_range holds nan at index 1"),
        (lambda: site(sensing_range=[1, 2]).measure([(0, 0)]), "sensing_range has 2 values for 1 sensors"),
        (lambda: site(sensing_range=[1, 2], static=[(0, 0)]), "static_range is needed"),
        (lambda: site(static_range=3), "pass static="),
        (lambda: site(comm_range=0), "comm_range must be a positive"),
        (lambda: site(sink=(1, 2, 3)), r"sink must have shape \(n, 2\)"),
        (lambda: site(targets=[(1, 2), (3,)]), "targets must hold only numbers"),
        (lambda: site(targets=[(1, 2)], target_weights=[1, 2]), "one for each target"),
        (lambda: site(targets=[(1, 2)], target_weights=[0]), "not all zero"),
        (lambda: site(k=1.5), "k must be a whole number"),
        (lambda: site(grid=1), r"Grid\(1.0\)"),
        (lambda: site(grid=wsn.Grid(1e-5)), "past the limit of 50,000,000; use a larger step"),
        (lambda: site(grid=wsn.Grid(1e-310)), "past the limit"),
        (lambda: site(grid=wsn.Grid(500)), "grid has no point in the field"),
        (lambda: site(energy=wsn.RadioEnergy), r"RadioEnergy\(\)"),
        (lambda: site(sensing=wsn.Elfes(11)), "at most 10"),
        (lambda: wsn.Elfes(1, threshold=70), "threshold must be from"),
        (lambda: wsn.PathEnergy(battery=-1), "battery must be a positive"),
        (lambda: site().measure([(0, math.inf)]), "positions holds inf at index 0"),
        (lambda: site().measure(np.broadcast_to(0.0, (10**10, 2))), "past the limit of 100,000"),
        (lambda: site().measure([(0, 0)], initial=[]), "one start for each sensor"),
        (lambda: wsn.set_threads(0), "1 or more"),
    ],
)
def test_bad_input_names_the_argument_and_the_cure(build, message):
    with pytest.raises(ValueError, match=message):
        build()
