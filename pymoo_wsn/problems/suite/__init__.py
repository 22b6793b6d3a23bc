"""The benchmark suite: sixteen problems, each with a fixed scale and its true or best known front."""

from pymoo_wsn.problems.suite.benchmarks import SUITE, Benchmark, benchmark_of

__all__ = ["SUITE", "Benchmark", "benchmark_of"]
