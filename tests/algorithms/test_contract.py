"""What every algorithm promises."""

import inspect
import pickle

import moocore
import numpy as np
import pytest
import shapely
from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination

import pymoo_wsn as wsn

RNG = np.random.default_rng(5)
START, TARGETS = RNG.uniform(0, 40, (6, 2)), RNG.uniform(0, 40, (6, 2))
SITE = wsn.Scenario(wsn.Field(40, 40), sensing_range=6, targets=TARGETS, grid=wsn.Grid(2))
OBJECTIVES = ["target_coverage", "total_move"]
BUDGET = ("n_eval", 331)

KINDS = [getattr(wsn, name) for name in wsn.list_algorithms() if name != "EquippedNSGA2"]  # which is pymoo's
PLACING = [wsn.Greedy, wsn.MILP]  # they move no sensor, and keep these promises in test_covering.py


def pytest_generate_tests(metafunc):
    on_any_problem = "problem" in metafunc.fixturenames or "setting" in metafunc.function.__name__
    metafunc.parametrize("kind", [kind for kind in KINDS if on_any_problem or kind not in PLACING])


class Counting(wsn.RedeploymentProblem):
    def __init__(self, **options):
        super().__init__(SITE, START, **{"objectives": OBJECTIVES, **options})
        self.seen = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.seen.extend(X.copy())
        super()._evaluate(X, out, *args, **kwargs)


def test_the_seed_decides_and_the_front_is_real(kind):
    state = np.random.get_state()[1].copy()
    problem = Counting(objectives=["coverage", *OBJECTIVES])
    first, second = (minimize(problem, kind(), BUDGET, seed=3) for _ in range(2))
    np.testing.assert_array_equal(first.X, second.X)
    np.testing.assert_array_equal(np.random.get_state()[1], state)
    np.testing.assert_array_equal(first.F, problem.evaluate(first.X))
    assert len(first.F) > 1 and moocore.is_nondominated(first.F).all()
    assert len(minimize(problem, kind(archive_size=2), BUDGET, seed=3).F) == 2


@pytest.mark.parametrize("budget", [1, 2, 23, 101, 257])
def test_the_budget_is_never_exceeded(kind, budget):
    problem = Counting()
    limits = TerminationCollection(MaximumFunctionCallTermination(budget), MaximumGenerationTermination(10_000))
    res = minimize(problem, kind(), limits if budget == 101 else ("n_eval", budget), seed=1)
    assert len(problem.seen) == res.algorithm.evaluator.n_eval <= budget
    assert len(problem.seen) == budget or res.algorithm.termination.force_termination
    assert (problem.xl <= problem.seen).all() and (problem.xu >= problem.seen).all()


def test_constraints_are_honoured(kind):
    res = minimize(Counting(at_most={"total_move": 45}), kind(), BUDGET, seed=1, return_least_infeasible=True)
    least = np.maximum(Counting().evaluate(np.array(res.problem.seen))[:, 1] - 45, 0).min()
    assert (least == res.CV).all()
    impossible = Counting(at_least={"coverage": 1})
    assert minimize(impossible, kind(), BUDGET, seed=1, return_least_infeasible=False).X is None


def test_ask_and_tell_with_a_pickle_at_every_turn(kind):
    budget = ("n_eval", 230)
    algorithm = kind().setup(wsn.RedeploymentProblem(SITE, START, objectives=OBJECTIVES), termination=budget, seed=2)
    for turn in range(1000):
        if not algorithm.has_next():
            break
        pop = algorithm.ask()
        if turn < 12:
            algorithm, pop = pickle.loads(pickle.dumps((algorithm, pop)))
        Evaluator().eval(algorithm.problem, pop)
        algorithm.tell(infills=pop)
        if turn < 12:
            algorithm = pickle.loads(pickle.dumps(algorithm))
    np.testing.assert_array_equal(algorithm.result().X, minimize(Counting(), kind(), budget, seed=2).X)


@pytest.mark.parametrize("objectives", [OBJECTIVES, OBJECTIVES[:1]])
def test_callback_verbose_and_history(kind, objectives, capsys):
    calls = []
    options = {"verbose": True, "save_history": True, "callback": lambda algorithm: calls.append(algorithm.n_gen)}
    res = minimize(Counting(objectives=objectives), kind(), ("n_gen", 2), seed=1, **options)
    assert calls == [1, 2] == [past.n_gen for past in res.history]
    assert len(capsys.readouterr().out.splitlines()) == 3 + 2
    np.testing.assert_array_equal(res.history[-1].opt.get("F"), np.atleast_2d(res.F))


class Whole(Repair):
    def _do(self, problem, X, **kwargs):
        return X.round()


def test_sampling_and_repair(kind):
    sample, problem = np.random.default_rng(0).uniform(0, 40, (3, 12)), Counting()
    given = sample.copy()
    minimize(problem, kind(sampling=sample, repair=Whole()), BUDGET, seed=1)
    np.testing.assert_array_equal(problem.seen[:3], given.round())
    np.testing.assert_array_equal(problem.seen, np.round(problem.seen))
    np.testing.assert_array_equal(sample, given)


def test_an_evaluated_sample_is_free(kind):
    sample = Evaluator().eval(Counting(), Population.new(X=np.vstack([START.ravel(), TARGETS.ravel()])))
    res = minimize(Counting(), kind(sampling=sample), ("n_eval", 5), seed=1)
    assert len(res.problem.seen) == res.algorithm.evaluator.n_eval <= 5
    assert res.F[:, 0].min() == -1


def test_a_run_sampled_from_the_last_keeps_its_front(kind):
    problem = Counting(at_most={"total_move": 120})
    first = minimize(problem, kind(), BUDGET, seed=1)
    second = minimize(problem, kind(sampling=first.pop, archive_size=999), ("n_eval", 1), seed=2)
    assert all((f >= second.F).all(axis=1).any() for f in first.F)
    assert len(set(map(id, first.pop))) == len(first.pop)


class Lenient(AdaptiveConstraintHandling):
    def __init__(self, algorithm, tolerance):
        super().__init__(algorithm)
        self.adapted_config["cv_eps"] = tolerance


def test_a_wrappers_tolerance_steers_the_search_but_not_the_result(kind):
    def run(algorithm, limit):
        return minimize(Counting(at_most={"total_move": limit}), algorithm, ("n_eval", 210), seed=1)

    start = np.vstack([START.ravel(), np.random.default_rng(0).uniform(0, 40, (9, 12))])
    plain, exact = run(kind(sampling=start), 45), run(Lenient(kind(sampling=start), 0), 45)
    assert plain.algorithm.n_gen == exact.algorithm.n_gen
    if kind is not wsn.GeometricSearch:  # of equal rows it keeps the newest, so it depends on the order of merging
        np.testing.assert_array_equal(exact.problem.seen, plain.problem.seen)
    lenient = run(Lenient(kind(sampling=start), 1e6), 45)
    assert (lenient.F[:, 1] <= 45).all()
    if kind is not wsn.GeometricSearch:  # it also reads G itself
        np.testing.assert_array_equal(lenient.problem.seen, run(kind(sampling=start), 1e6).problem.seen)


def test_a_shrinking_tolerance_leaves_no_infeasible_leader(kind):
    class Slope(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"], out["G"] = X.sum(axis=1), 1.5 - X.sum(axis=1)

    problem = Slope(n_var=2, n_ieq_constr=1, xl=0.0, xu=1.0)
    if not kind.unsuitable(problem):
        res = minimize(problem, AdaptiveEpsilonConstraintHandling(kind(pop_size=20)), ("n_eval", 1000), seed=1)
        assert res.algorithm.evaluator.n_eval == 1000 and 1.5 <= res.F[0] < 1.53


def test_every_setting_is_an_attribute(kind):
    """A study knows a run by these."""
    settings = {name for base in kind.__mro__[:-2] for name in inspect.signature(base).parameters}
    assert settings - {"options", "sampling", "repair"} <= vars(kind()).keys()


def test_a_mistyped_option_is_an_error(kind):
    with pytest.raises(TypeError, match="Did you mean 'pop_size'"):
        kind(popsize=10)
    with pytest.raises(TypeError, match="Did you mean 'seed'"):
        minimize(Counting(), kind(), BUDGET, sede=1)


def test_weights_give_the_least_weighted_sum(kind):
    if not hasattr(kind(), "weights"):
        with pytest.raises(TypeError, match="weights"):
            kind(weights=[1, 1])
        return
    res = minimize(Counting(), kind(weights=[100, 1]), BUDGET, seed=1)
    assert pytest.approx((Counting().evaluate(np.array(res.problem.seen)) @ [100, 1]).min()) == res.F @ [100, 1]
    with pytest.raises(ValueError, match="weights has 3 entries for 2"):
        minimize(Counting(), kind(weights=[1, 1, 1]), BUDGET)


FAR = np.array([500_000, 4_500_000])
HOLED = wsn.Field.from_polygon(shapely.box(*FAR, *FAR + 40).difference(shapely.Point(FAR + 20).buffer(6)))
RICH = wsn.Scenario(
    HOLED,
    sensing_range=[5, 6, 7, 8, 9, 10],
    sink=FAR + np.array([(0, 0), (40, 30)]),
    static=[FAR + 5],
    static_range=4,
    targets=TARGETS + FAR,
    target_weights=[1, 2, 0, 4, 5, 6],
    sensing=wsn.Elfes(2, threshold=0.7),
    grid=wsn.Grid(2),
    k=2,
    energy=wsn.RadioEnergy(),
)
TYPES = [wsn.Kind("small", 4), wsn.Kind("large", 9, 3), wsn.Kind("relay", 0, 0.4, 25)]
OTHERS = [
    wsn.CoverageProblem(RICH, 6),
    wsn.CoverageProblem(wsn.Scenario(SITE.field, sensing_range=6), 1),
    wsn.LayoutProblem(RICH, 6, at_most={"disconnected": 3}),
    wsn.RedeploymentProblem(RICH, HOLED.pull(START + FAR), 9),
    wsn.TargetCoverageProblem(RICH, HOLED.pull(START + FAR)),
    wsn.CandidateProblem(RICH, START + FAR, cost=[3, 1, 4, 1, 5, 9], at_most={"disconnected": 0}),
    wsn.CandidateProblem(SITE, START, kinds=TYPES, objectives=["coverage", "cost"]),
    wsn.LayoutProblem(SITE, 6, kinds=TYPES, objectives=["target_coverage", "cost"], at_most={"disconnected": 0}),
    get_problem("zdt1", n_var=5),
    get_problem("g11"),
    Problem(n_var=2),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("problem", OTHERS, ids=lambda problem: problem.name())
def test_it_serves_a_problem_or_says_why_not(kind, problem):
    if reason := kind.unsuitable(problem):
        with pytest.raises(ValueError, match=reason):
            minimize(problem, kind(), BUDGET)
        return
    res = minimize(problem, kind(), BUDGET, seed=1, return_least_infeasible=True)
    np.testing.assert_array_equal(res.F, problem.evaluate(res.X, return_values_of=["F"]))
