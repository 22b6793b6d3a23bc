"""Another library's optimiser as an entrant."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.optimize import differential_evolution

import pymoo_wsn as wsn


def guess(evaluate, problem, n_eval, seed, size=None, swallows=()):
    rng = np.random.default_rng(seed)
    while True:
        with suppress(swallows):
            evaluate(rng.uniform(problem.xl, problem.xu, size and (size, problem.n_var)))


def only_run(problem, run, n_eval, **options):
    (run,) = wsn.compare(problem, wsn.External(run), n_eval=n_eval, seeds=[7], **options).runs
    return run


def front_of(F):
    return sorted(p.tolist() for p in F if not ((p >= F).all(1) & (p > F).any(1)).any())


@pytest.mark.parametrize("swallows", [(), Exception, BaseException])
@pytest.mark.parametrize("size", [None, 7, 500])
def test_the_result_is_the_feasible_front_of_exactly_the_budget(size, swallows):
    problem, counts = get_problem("tnk"), []
    F, G = problem.evaluate(np.random.default_rng(7).uniform(problem.xl, problem.xu, (250, 2)))
    problem.callback = lambda X, out: counts.append(len(X))
    run = only_run(problem, partial(guess, size=size, swallows=swallows), 250)
    assert run.n_eval == sum(counts) == 250
    assert run.F.tolist() == front_of(F[(G <= 0).all(axis=1)])


def test_the_curve_follows_single_rows_and_never_looks_ahead(identity):
    def descend(evaluate, problem, n_eval, seed):
        for k in range(1, n_eval + 1):
            F, G = evaluate([-k, 0])
            assert (F.tolist(), G.tolist()) == ([-k], [0])

    run = only_run(identity(1), descend, 100)
    assert len(run.history) > 40 and all(point.F.item() == -point.n_eval for point in run.history)
    assert (np.diff([point.seconds for point in run.history]) > 0).all()


def test_scipy_gets_what_it_gets_alone_in_a_study_and_in_minimize():
    problem, seen = get_problem("rastrigin"), []

    def scipy_de(evaluate, problem, n_eval, seed):
        differential_evolution(lambda x: evaluate(x)[0], list(zip(problem.xl, problem.xu)), maxiter=9, seed=seed)

    scipy_de(lambda x: seen.append(problem.evaluate(x)) or seen[-1], problem, 205, 7)
    res = minimize(problem, wsn.External(scipy_de), ("n_eval", 205), seed=7, save_history=True)
    assert only_run(problem, scipy_de, 205).F.item() == res.F.item() == np.min(seen[:205])
    assert [one.opt[0].F[0] for one in res.history] == [np.min(seen[: one.evaluator.n_eval]) for one in res.history]


def test_the_seed_reaches_generators_that_the_library_never_seeds():
    def careless(evaluate, problem, n_eval, seed):
        evaluate([random.random(), np.random.rand(), np.random.default_rng().random()])

    problem = get_problem("sphere", n_var=3)
    a, b, c = (minimize(problem, wsn.External(careless), ("n_eval", 9), seed=seed).X for seed in (7, 7, 8))
    run = only_run(problem, careless, 9)
    assert (a == b).all() and (a != c).all() and (a == run.X[0]).all() and run.n_eval == 1


def test_rows_are_clipped_and_the_result_is_bounded(identity):
    assert only_run(identity(1), lambda evaluate, *_: evaluate([-1e9, -1e9]), 5).X.tolist() == [[-100, -100]]
    line = np.linspace([0, 9, 0], [9, 0, 0], 50)
    res = minimize(identity(2), wsn.External(lambda evaluate, *_: evaluate(line), archive_size=5), ("n_eval", 50))
    assert len(res.F) == 5 and res.F.min(axis=0).tolist() == [0, 0]


def test_threads_and_the_problems_own_evaluate_draw_on_the_same_budget(identity):
    def threads(evaluate, problem, n_eval, seed):
        with ThreadPoolExecutor(3) as pool:
            [pool.submit(evaluate, [0, 0]) for _ in range(1100)]

    def round_the_back(evaluate, problem, n_eval, seed):
        for k in range(99):
            (problem.evaluate if k % 2 else evaluate)(np.array([-k, 0.0]))

    assert only_run(identity(1), threads, 10).n_eval == 10
    assert only_run(identity(1), round_the_back, 10).F.item() == -9


def test_a_run_may_hold_another(identity):
    def outer(evaluate, problem, n_eval, seed):
        inner = wsn.External(lambda evaluate, *_: evaluate([-5, 0]))
        evaluate(minimize(identity(1), inner, ("n_eval", 1), seed=seed).X)

    assert only_run(identity(1), outer, 10).F.item() == -5


def test_it_may_take_the_shared_start():
    problem, starts = get_problem("zdt1"), []
    problem.callback = lambda X, out: starts.append(X.tolist())
    algorithms = {"a": wsn.External(lambda evaluate, *_: evaluate(evaluate.start(9))), "b": NSGA2(9)}
    study = wsn.compare(problem, algorithms | {"c": wsn.External(guess)}, n_eval=9, seeds=1)
    assert starts[0] == starts[1] and [run.shared_start for run in study.runs] == [True, True, False]


def test_runs_are_reused_until_the_code_changes(tmp_path):
    def reused(text):
        namespace = {"__name__": "__main__"}
        exec(f"def run(evaluate, problem, n_eval, seed): evaluate({text})", namespace)
        external = wsn.External(namespace["run"])
        return wsn.compare(get_problem("zdt1"), external, n_eval=5, seeds=2, out=tmp_path, report=False).n_reused

    assert [reused("problem.xl"), reused("problem.xl")] == [0, 2]
    with pytest.warns(UserWarning, match="has changed since"):
        assert reused("problem.xu") == 0


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda evaluate, *_: None, "without calling evaluate"),
        (lambda evaluate, *_: 1 / 0, "ZeroDivisionError"),
        (lambda evaluate, *_: pickle.dumps(evaluate), "another process"),
        (lambda evaluate, *rest: guess(lambda x: evaluate(x[1:]), *rest, swallows=BaseException), "a row of 30"),
    ],
)
def test_a_fault_fails_the_run_by_name(run, message):
    with pytest.warns(UserWarning, match=f"External failed.*{message}"):
        assert not wsn.compare(get_problem("zdt1"), wsn.External(run), n_eval=5, seeds=1).runs


def test_bad_input_is_named():
    for run in (3, lambda x: x):
        with pytest.raises(ValueError, match="a function of"):
            wsn.External(run)
    with pytest.raises(TypeError, match="no option 'popsize'"):
        wsn.External(guess, popsize=3)
    with pytest.raises(ValueError, match="termination must be"):
        minimize(get_problem("zdt1"), wsn.External(guess), ("n_gen", 3))
    with pytest.raises(ValueError, match="cannot ask"):
        wsn.External(guess).setup(get_problem("zdt1"), termination=("n_eval", 3)).ask()
