"""SinkProblem, and layouts with no sink."""

import pickle

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.problems.sinks import SinkProblem

FIELD = wsn.Field(100, 100)
SENSORS = np.random.default_rng(0).uniform(0, 100, (30, 2))
NAMES = ["n_sinks", "max_sink_load", "max_hops", "disconnected", "energy", "lifetime", "cut_sensors", "max_load"]


class Squared:
    def link_cost(self, length):
        return length**2


def scenario_of(**options):
    return wsn.Scenario(FIELD, **{"sensing_range": 10, "comm_range": 22, "static": SENSORS, "sink": []} | options)


def random_rows(problem, n):
    return np.random.default_rng(1).uniform(problem.xl, problem.xu, (n, problem.n_var))


@pytest.mark.parametrize("sites", [None, np.random.default_rng(2).uniform(-10, 110, (6, 2))])
@pytest.mark.parametrize(
    "options",
    [{}, {"sink": [(5, 5)], "routing": "hops"}, {"routing": Squared()}, {"obstacles": shapely.box(41, 41, 44, 60)}],
)
def test_each_layout_measures_as_a_scenario_with_its_sinks(options, sites):
    problem = SinkProblem(scenario_of(**options), 4, sites, objectives=NAMES)
    X = random_rows(problem, 12)
    X[0, 2::3] = 0
    for x, f in zip(X, problem.evaluate(X) * problem.signs):
        layout = problem.decode(x)
        fixed = scenario_of(**options | {"sink": layout.sinks}).measure([])
        assert f.tolist() == [fixed.metrics[name] for name in NAMES]
        assert layout.metrics == fixed.metrics and np.array_equal(layout.links, fixed.links)
        assert np.array_equal(problem.decode(problem.encode(layout)).sinks, layout.sinks)
        assert len(layout.positions) == 0 and len(np.unique(layout.sinks, axis=0)) == layout.metrics["n_sinks"]


def test_max_sink_load_counts_the_routes_that_end_at_each_sink():
    layout = scenario_of(sink=[(20, 20), (80, 70), (30, 80)]).measure([])
    ends = layout.next_hop[layout.connected]
    while (ends >= 0).any():
        ends = np.where(ends >= 0, layout.next_hop[ends], ends)
    assert layout.metrics["max_sink_load"] == np.bincount(-ends).max() > 1


def test_lifetimes_use_the_layouts_own_sinks():
    options = {"energy": wsn.RadioEnergy(battery=0.01), "comm_range": 45}
    sinks = [(20, 20), (80, 70)]
    problem = SinkProblem(scenario_of(**options), 3)
    layout, fixed = problem.decode(problem.encode(sinks)), scenario_of(sink=sinks, **options).measure([])
    assert layout.max_lifetime() == fixed.max_lifetime()
    assert np.array_equal(layout.survival(), fixed.survival())
    assert np.array_equal(layout.survival(wsn.LEACH()), fixed.survival(wsn.LEACH()))


def test_with_no_sink_nothing_is_connected_and_all_is_finite():
    layout = scenario_of(energy=wsn.RadioEnergy()).measure([(50, 50)])
    assert np.isfinite(list(layout.metrics.values())).all()
    assert layout.metrics["disconnected"] == 31 and layout.metrics["n_sinks"] == layout.metrics["max_sink_load"] == 0
    assert layout.links.shape == (0, 2, 2) and not layout.survival().any()
    with pytest.raises(ValueError, match="needs a sink"):
        layout.survival(wsn.LEACH())


def test_a_site_has_its_own_height():
    ridge = wsn.Terrain([[0, 0, 10, 0, 0]] * 5, cell=25)
    scenario = scenario_of(static=[(90, 50)], comm_range=200, terrain=ridge)
    problem = SinkProblem(scenario, 1, [(10, 50), (10, 60), (10, 60)], height=[2, 3, 30], objectives=["disconnected"])
    assert problem.evaluate([[10, 50, 1], [10, 60, 1]]).tolist() == [[1], [0]]
    tall = SinkProblem(scenario_of(static=[(90, 50)], comm_range=200, terrain=ridge, sink_height=30), 1)
    assert tall.decode([10, 50, 1]).connected.all()


def test_sinks_keep_to_the_zones():
    road = shapely.LineString([(0, 30), (100, 30)])
    for sites in (None, [(10, 30), (50, 80), (90, 30)]):
        problem = SinkProblem(scenario_of(allowed=road), 3, sites)
        sinks = np.vstack([problem.decode(x).sinks for x in random_rows(problem, 5)])
        assert len(sinks) and np.allclose(sinks[:, 1], 30)


def test_static_sensors_may_differ_and_be_directional():
    energy = wsn.RadioEnergy(battery=np.linspace(1, 2, 30))
    problem = SinkProblem(scenario_of(energy=energy, field_of_view=90, static_heading=0), 2, objectives=["lifetime"])
    X = random_rows(problem, 3)
    assert problem.n_var == 6 and problem.at_most == {"disconnected": 0}
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).evaluate(X)[0], problem.evaluate(X)[0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SinkProblem(scenario_of(), 0), "n_sinks must be"),
        (lambda: SinkProblem(scenario_of(static=None), 1), "pass static="),
        (lambda: SinkProblem(scenario_of(), 1, []), "sites is empty"),
        (lambda: SinkProblem(scenario_of(), 1, height=[1, 2]), "for no sites"),
        (lambda: SinkProblem(scenario_of(allowed=shapely.box(0, 0, 9, 9)), 1, [(50, 50)]), "none of the sites"),
        (lambda: SinkProblem(scenario_of(), 1).encode([(1, 1), (2, 2)]), "up to 1 further"),
        (lambda: SinkProblem(scenario_of(), 1).encode([(-5, 1)]), "outside the field"),
        (lambda: SinkProblem(scenario_of(), 2, [(1, 1)]).encode([(2, 2)]), "at no site"),
        (lambda: SinkProblem(scenario_of(), 2, [(1, 1)]).encode([(1, 1), (1, 1)]), "a site twice"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
