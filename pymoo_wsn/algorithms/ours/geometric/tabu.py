"""The choices of sites that a run has tried. Where sites are few, most moves lead back to one of them."""

import hashlib

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.problems.encoding import Encoding

_MOST_EXCHANGES = 3  # for one layout; a tiny problem may have no new ones left
_MOST_KEPT = 200_000  # then it starts again, so that a long run takes no more memory


class TabuList:
    """It keeps a short hash of each choice."""

    def __init__(self, encoding: Encoding) -> None:
        usable = encoding.fleet.usable_sites
        self.usable = np.ones(encoding.n, bool) if usable is None else usable
        self.n_kinds = encoding.n_kinds
        self.hashes: set[bytes] = set()

    def make_new(self, state: ndarray, rng: Generator) -> None:
        """While a choice has been tried, move one of its sensors to a free site by lot, half the time as any kind."""
        if len(self.hashes) >= _MOST_KEPT:
            self.hashes.clear()
        for _ in range(_MOST_EXCHANGES):
            key = hashlib.blake2b(state.astype(np.int8).tobytes(), digest_size=8).digest()
            active = np.flatnonzero(state)
            if key not in self.hashes or not len(active):
                self.hashes.add(key)
                return
            leaving = active[rng.integers(len(active))]
            kind = state[leaving] if rng.random() < 0.5 else 1 + rng.integers(self.n_kinds)
            state[leaving] = 0
            free = np.flatnonzero(self.usable & (state == 0))
            if len(free):
                state[free[rng.integers(len(free))]] = kind
