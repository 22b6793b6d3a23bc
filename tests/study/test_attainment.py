"""Attainment surfaces, against counting the runs that dominate each point of a grid."""

import numpy as np

from pymoo_wsn.study import compare
from pymoo_wsn.study.reporting import figures
from pymoo_wsn.study.scoring.attainment import attainment_surfaces

GRID = np.mgrid[:8, :8].reshape(2, -1).T


def attained(F):
    return (F[None] <= GRID[:, None]).all(axis=2).any(axis=1)


def test_the_surfaces_bound_what_one_half_and_all_of_the_runs_attain():
    rng = np.random.default_rng(1)
    for n_runs in [*range(1, 32)] * 3:
        fronts = [rng.integers(0, 8, (rng.integers(n_runs % 2, 5), 2)).astype(float) for _ in range(n_runs)]
        count = sum(map(attained, fronts))
        for corners, least in zip(attainment_surfaces(fronts), (1, n_runs / 2, n_runs)):
            assert (attained(corners) == (count >= least)).all()
            assert (np.diff(corners[:, 0]) >= 0).all()


def test_the_figure_draws_the_three_staircases(identity, scripted):
    algorithms = {"a": scripted([[0, 10, 0], [10, 0, 0]], drift=1), "never": scripted([[0, 0, 1]])}
    study = compare({"p": identity(2)}, algorithms, n_eval=2, seeds=3)
    ax, never = figures.draw(study._results, "p", "attainment").axes
    steps = {line.get_label(): line.get_xydata()[1:-1].tolist() for line in ax.lines}
    for name, seed in (("best", 1), ("median", 2), ("worst", 3)):
        assert steps[name] == [[seed, 10 + seed], [10 + seed, 10 + seed], [10 + seed, seed]]
    assert never.get_title() == "never\n3 of 3 runs infeasible"


def test_only_two_objectives_have_the_figure(identity, scripted):
    study = compare({"p": identity(3)}, scripted([[1, 2, 3, 0]]), n_eval=1, seeds=1)
    assert figures.draw(study._results, "p", "attainment") is None
