"""Platypus's SPEA2 against NSGA-II and SMPSO, on coverage and count with constraints. See results/platypus."""

import sys

import pymoo_wsn as wsn

try:
    import platypus
except ImportError:
    sys.exit("This example needs Platypus: pip install platypus-opt")


def spea2(evaluate, problem, n_eval, seed):
    """Platypus draws from Python's `random`, which has been seeded."""

    def function(x):
        F, G = evaluate(x)
        return F.tolist(), G.tolist()

    theirs = platypus.Problem(problem.n_var, problem.n_obj, problem.n_ieq_constr, function)
    theirs.types[:] = [platypus.Real(low, high) for low, high in zip(problem.xl, problem.xu)]
    theirs.constraints[:] = "<=0"
    rows = iter(evaluate.start(100).tolist())  # those that the others start from

    class Start(platypus.Generator):
        def generate(self, problem):
            solution = platypus.Solution(problem)
            solution.variables[:] = next(rows)
            return solution

    platypus.SPEA2(theirs, population_size=100, generator=Start()).run(n_eval)


quick = "--quick" in sys.argv
scenario = wsn.Scenario(wsn.Field(60, 60), sensing_range=8, comm_range=20)
goals = {"objectives": ["coverage", "n_active"], "at_least": {"coverage": 0.4}, "at_most": {"disconnected": 0}}
problems = {"connected": wsn.LayoutProblem(scenario, 20, **goals)}
algorithms = {"Platypus SPEA2": wsn.External(spea2), "NSGA-II": "NSGA2", "SMPSO": "SMPSO"}
n_eval, seeds = (150, 1) if quick else (5000, 5)
print(wsn.compare(problems, algorithms, n_eval=n_eval, seeds=seeds, out=None if quick else "results/platypus"))
