"""The README's `minimize` in a new process, with no compiled kernels and then with them."""

import argparse
import os
import subprocess
import sys
import tempfile
import time

PROGRAM = """
from pymoo.optimize import minimize
import pymoo_wsn as wsn

scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, comm_range=20)
problem = wsn.LayoutProblem(scenario, n_sensors=40, objectives=["coverage", "n_active"], at_most={"disconnected": 0})
minimize(problem, wsn.GeometricSearch(), ("n_eval", 10_000), seed=1)
"""


def seconds(program, cache):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CACHE")}
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", program], env=environment | {"NUMBA_CACHE_DIR": cache}, check=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="an empty program, to check that the script works")
    program = "pass" if parser.parse_args().quick else PROGRAM
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (seconds(program, cache) for _ in range(4))
    warm = sorted(later)[1]
    print(f"first run {first:.1f} s, later runs {warm:.1f} s: {first / warm:.1f} times")
