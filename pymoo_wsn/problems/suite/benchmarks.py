"""What is known of each problem of the suite: why it is there, its scale, and its front."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.network import checks
from pymoo_wsn.problems.base import SensorProblem, known_of
from pymoo_wsn.problems.suite import settings

FRONTS = Path(__file__).with_name("fronts")
FRONT_FORMAT = 1


@dataclass(frozen=True)
class Benchmark:
    """A problem of the suite. ``ideal`` and ``nadir`` are as in F, and never change; the front may improve."""

    name: str
    build: Callable[..., SensorProblem]
    about: str
    hard: str
    ideal: tuple[float, ...]
    nadir: tuple[float, ...]

    @cached_property
    def _stored(self) -> dict[str, ndarray]:
        with np.load(FRONTS / f"{self.name}.npz") as stored:
            if stored["format"] != FRONT_FORMAT:
                raise ValueError(f"the front of {self.name} is of another version; install the package again")
            return dict(stored)

    @property
    def front(self) -> ndarray:
        """The rows of F, by their first column."""
        return checks.frozen(self._stored["F"])

    @property
    def layouts(self) -> ndarray:
        """The rows of X behind them."""
        return checks.frozen(self._stored["X"])

    @property
    def proven(self) -> bool:
        """Whether the front is the true one, and whole."""
        return bool(self._stored["proven"])

    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (self.name,)


_TABLE = (
    Benchmark(
        "wsn1",
        settings.six_objectives,
        "Coverage, count, connectivity, energy, lifetime and overlap at once.",
        "With six objectives almost no layout dominates another, so selection is weak.",
        (-1, 16, 0, 9_000, -1600, 0),
        (-0.5, 50, 20, 50_000, -450, 0.5),
    ),
    Benchmark(
        "wsn2",
        settings.lifetime,
        "Coverage, count and lifetime under the first-order radio.",
        "The busiest relay sets the lifetime, which rises only when all branches round the sink get an equal load.",
        (-1, 17, -800),
        (-0.6, 40, -80),
    ),
    Benchmark(
        "wsn3",
        settings.relays,
        "Clustered targets, and relays to reach them.",
        "A far cluster adds coverage only when the whole chain of relays to it is complete.",
        (-1, 7),
        (-0.5, 40),
    ),
    Benchmark(
        "wsn4",
        settings.redeployment,
        "Sensors dropped along a strip spread out, and stay connected.",
        "A sensor that moves out stretches the links behind it, so many must move to reach the far end.",
        (-1, 100),
        (-0.6, 1200),
    ),
    Benchmark(
        "wsn5",
        settings.holes,
        "Spare sensors patch the holes that three fires left in a static network.",
        "Small gaps nearby keep sensors from large ones further off. Each match of sensors to gaps is a local optimum.",
        (-0.93, 0),
        (-0.78, 400),
    ),
    Benchmark(
        "wsn6",
        settings.moving_to_targets,
        "Scattered sensors move to cover clustered targets.",
        "Coverage does not change between targets, and a sensor covers several only from a small region.",
        (-1, 50),
        (-0.6, 1000),
    ),
    Benchmark(
        "wsn7",
        settings.twice_from_sites,
        "Weighted targets, each to be seen twice, from candidate sites of unequal cost.",
        "A target's first sensor adds no coverage, so sites must be chosen in pairs.",
        (-1, 12),
        (-0.5, 70),
    ),
    Benchmark(
        "wsn8",
        settings.no_single_failure,
        "A field round a bay, where no single failure may cut a sensor off.",
        "The radio is short and every sensor needs two routes, so nearly every change to a good layout is infeasible.",
        (-1, 12),
        (-0.5, 45),
    ),
    Benchmark(
        "wsn9",
        settings.kinds_and_costs,
        "Small sensors, large ones and relays, at their costs.",
        "Large discs are cheapest for their area, but do not reach each other unless they overlap or have relays.",
        (-1, 28),
        (-0.6, 80),
    ),
    Benchmark(
        "wsn10",
        settings.walls,
        "An office floor, whose walls block sight and weaken the radio.",
        "Coverage jumps at every wall, and the best places are doorways, which a random step seldom finds.",
        (-1, 6),
        (-0.5, 32),
    ),
    Benchmark(
        "wsn11",
        settings.hills,
        "Lookouts on candidate sites among hills, each with an uplink of its own.",
        "Neighbouring sites see different ground, and the best k sites need not be among the best k + 1.",
        (-1, 4),
        (-0.5, 25),
    ),
    Benchmark(
        "wsn12",
        settings.large,
        "Up to 500 connected sensors.",
        "It has 1,500 variables, and the usual budget allows 20 evaluations a sensor.",
        (-1, 240),
        (-0.6, 500),
    ),
    Benchmark(
        "wsn13",
        settings.cameras,
        "Cameras of 90 degrees watch a yard with six buildings.",
        "A camera that moves must also turn, and the buildings cast shadows that change with every step.",
        (-1, 5),
        (-0.5, 28),
    ),
    Benchmark(
        "wsn14",
        settings.gateways,
        "Gateways for 300 sensors along a valley: few gateways, or few hops.",
        "The one worst sensor sets the number of hops, so that falls only if all the gateways move together.",
        (2, 2),
        (25, 30),
    ),
    Benchmark(
        "wsn15",
        settings.relays_with_tolerance,
        "Sensors and cheaper relays for clustered targets, where each may be installed 2 m off.",
        "A far cluster needs a whole chain of relays, and each link of it must allow for errors at both ends.",
        (-1, 6),
        (-0.5, 22),
    ),
    Benchmark(
        "wsn16",
        settings.energy_routing,
        "Coverage against lifetime, where each packet takes the route of least energy.",
        "A small move can switch many routes at once, so the lifetime jumps.",
        (-1, -500),
        (-0.6, -40),
    ),
)
SUITE = {benchmark.name: benchmark for benchmark in _TABLE}


def _named(name: str) -> Benchmark:
    return SUITE[name]


def benchmark_of(problem: Any) -> Benchmark | None:
    """The entry of a problem of the suite; None for any other, also for one that is changed, wrapped or subclassed."""
    known = known_of(problem)
    return known if isinstance(known, Benchmark) else None
