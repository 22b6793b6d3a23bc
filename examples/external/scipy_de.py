"""scipy's differential evolution against a GA and BAGOA, on coverage with a constraint. See results/scipy."""

import sys
from functools import lru_cache

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

import pymoo_wsn as wsn


def scipy_de(evaluate, problem, n_eval, seed):
    @lru_cache(1000)  # scipy asks for a row's constraints and its objective apart, and each call would count
    def values(row):
        return evaluate(row)  # F and G

    differential_evolution(
        lambda x: values(tuple(x))[0][0],
        list(zip(problem.xl, problem.xu)),
        constraints=NonlinearConstraint(lambda x: values(tuple(x))[1], -np.inf, 0),
        init=evaluate.start(30),  # the rows that the others start from
        maxiter=n_eval,  # the budget stops it sooner
        tol=0,
        polish=False,
        seed=seed,
    )


quick = "--quick" in sys.argv
scenario = wsn.Scenario(wsn.Field(60, 60), sensing_range=8, comm_range=20)
problems = {"connected": wsn.CoverageProblem(scenario, 15, at_most={"disconnected": 0})}
algorithms = {"scipy DE": wsn.External(scipy_de), "GA": "GA", "BAGOA": "BAGOA"}
n_eval, seeds = (100, 1) if quick else (5000, 5)
print(wsn.compare(problems, algorithms, n_eval=n_eval, seeds=seeds, out=None if quick else "results/scipy"))
