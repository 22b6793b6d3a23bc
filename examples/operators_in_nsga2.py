"""The operators for layouts inside pymoo's NSGA2, one more at a time. With all of them it is EquippedNSGA2."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import pymoo_wsn as wsn

scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10)
problem = wsn.LayoutProblem(scenario, 40, objectives=["coverage", "n_active"], at_most={"disconnected": 0})
steps = {
    "sampling": wsn.StartSampling(),
    "repair": wsn.ConnectRepair(),
    "mutation": wsn.LayoutMutation(),
    "crossover": wsn.SensorCrossover(),
}

operators = {}
for name, operator in steps.items():
    operators[name] = operator
    res = minimize(problem, NSGA2(40, **operators), ("n_eval", 1600), seed=1)
    coverage = -res.F[res.F[:, 1] <= 25, 0].min()
    print(f"with {operator.name:16} 25 connected sensors cover {coverage:.3f}")
