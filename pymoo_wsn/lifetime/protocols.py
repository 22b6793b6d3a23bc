"""A network's life under a protocol that decides, round by round, what each sensor spends."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.lifetime.leach import LeachNodes, PacketCosts, run_leach
from pymoo_wsn.lifetime.radio import batteries, radio_energy, sending_cost
from pymoo_wsn.network import checks
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.routing.energy import RadioEnergy
from pymoo_wsn.network.user_code import finite, user_values

_DRAWS = 10_000  # random numbers in one call of the kernel
_MOST_ROUNDS = 1e9  # that a battery might last
_IDLE_ROUNDS = 10_000  # in a row with nothing spent, after which the sensors that are left count as living for ever


@dataclass(frozen=True)
class LEACH:
    """Rotating cluster heads (Heinzelman et al., 2000), as the ``protocol`` of `Layout.survival`.

    Each sensor is a head once in an epoch of 1 / p rounds, rounded up. A member sends its packet to the nearest head,
    which fuses its cluster's packets and sends one to the nearest sink. In a round with no head, all send directly.
    LEACH assumes that all nodes can reach each other, so radio ranges and walls play no part.

    Parameters
    ----------
    p : float
        The share of the sensors that are heads in a round, on average.
    aggregation : float
        The joules that a head pays for each bit that it fuses, its own too.

    Examples
    --------
    >>> from pymoo_wsn import Field, RadioEnergy, Scenario
    >>> scenario = Scenario(Field(100, 100), sensing_range=10, energy=RadioEnergy())
    >>> scenario.measure([[50, 0]]).survival(LEACH(p=1)).round(1)
    array([1562.5])
    """

    p: float = 0.05
    aggregation: float = 5e-9

    def __post_init__(self) -> None:
        checks.number("p", self.p, low=1e-9, high=1)
        checks.number("aggregation", self.aggregation, low=0)


class Round:
    """What a protocol's ``spend(state)`` sees. Its arrays are read-only, with a row for each of ``layout.sensors``.

    Attributes
    ----------
    number : int
        Of the round, from 0.
    alive, charge
        Which sensors live, and the joules that they have left.
    positions, to_sink, distances
        Where they are, how far from the nearest sink, and as a (sensors, sensors) array how far from each other.
    energy : RadioEnergy
    receiving : float
        The joules for receiving one packet.
    rng : numpy.random.Generator
    """

    def __init__(self, batch: Batch, energy: RadioEnergy, rng: np.random.Generator) -> None:
        self.number = 0
        self.energy, self.rng = energy, rng
        self.receiving = energy.bits * energy.electronics
        self.positions = checks.frozen(batch.positions[0, batch.active[0]])
        self.to_sink = checks.frozen(_distances(self.positions, batch.sinks_of(0)).min(axis=1))
        self.charge = checks.frozen(batteries(batch))
        self.alive = checks.frozen(self.charge > 0)

    @cached_property
    def distances(self) -> ndarray:
        return checks.frozen(_distances(self.positions, self.positions))

    def sending(self, distance: Any) -> ndarray:
        """The joules for sending one packet over each distance."""
        return sending_cost(self.energy, distance)


def survival_under(batch: Batch, protocol: Any, seed: int | None) -> ndarray:
    """For a batch of one, the round in which each sensor that is on dies.

    A sensor takes a full part in its last round, which counts by the share of it that the sensor could pay for.
    """
    has_spend = callable(getattr(protocol, "spend", None))
    if isinstance(protocol, type) or not (has_spend or isinstance(protocol, LEACH)):
        raise ValueError(f"protocol must be LEACH(), or an object with a method spend(state); got {protocol!r:.80}")
    energy = radio_energy(batch, f"the protocol {type(protocol).__name__}")
    if not batch.n_sinks[0]:
        raise ValueError(f"the protocol {type(protocol).__name__} needs a sink, and this layout has none; give sink=")
    rng = np.random.default_rng(None if seed is None else checks.count("seed", seed, low=0))
    state = Round(batch, energy, rng)
    if state.charge.max(initial=0) > _MOST_ROUNDS * state.receiving:
        raise ValueError(
            f"a battery of {state.charge.max():g} J may last more than {_MOST_ROUNDS:,.0f} rounds, too many to play "
            "one by one; use a smaller battery, and scale the result"
        )
    return _play(copy.deepcopy(protocol), state) if has_spend else _play_leach(protocol, state)


def _play(protocol: Any, state: Round) -> ndarray:
    who = f"spend() of the protocol {type(protocol).__name__}"
    death = np.full(len(state.alive), np.inf)
    idle_rounds = 0
    while state.alive.any() and idle_rounds < _IDLE_ROUNDS:
        spent = user_values(who, death.shape, "the joules of each sensor", protocol.spend, state)
        spent = finite(who, np.where(state.alive, spent, 0.0), low=0)
        dying = state.alive & (spent >= state.charge)
        death[dying] = state.number + state.charge[dying] / spent[dying]
        state.charge = checks.frozen(np.maximum(state.charge - spent, 0))
        state.alive = checks.frozen(state.alive & ~dying)
        state.number += 1
        idle_rounds = 0 if spent.any() else idle_rounds + 1
    return death


def _play_leach(leach: LEACH, state: Round) -> ndarray:
    energy, n = state.energy, len(state.alive)
    per_bit = energy.electronics, energy.free_space, energy.multipath, leach.aggregation
    costs = PacketCosts(*(float(energy.bits * joules) for joules in per_bit))
    x, y = state.positions.T.copy()
    nodes = LeachNodes(x, y, state.sending(state.to_sink), state.charge.copy(), np.ones(n, bool), np.full(n, np.inf))
    epoch = math.ceil(1 / leach.p - 1e-9)
    played = 0
    while np.isinf(nodes.death).any():
        draws = state.rng.random((1 + _DRAWS // n, n))
        run_leach(nodes, costs, float(leach.p), epoch, played, draws)
        played += len(draws)
    return nodes.death


def _distances(a: ndarray, b: ndarray) -> ndarray:
    return np.hypot(a[:, :1] - b[:, 0], a[:, 1:] - b[:, 1])
