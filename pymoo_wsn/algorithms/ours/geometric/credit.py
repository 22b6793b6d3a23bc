"""Adaptive operator selection: what each evaluation added to the archive, and which ways of searching have paid.

It is probability matching (Goldberg, 1990) on discounted rewards. The odds that an operator has beforehand are
multiplied by its reward for each evaluation, relative to that of all the operators together.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.archives import lead_over
from pymoo_wsn.operators.archive import SolutionSet, unit_scale

_MEMORY = 0.3  # a reward fades by a factor of e in this share of the evaluations so far
_LEAST_MEMORY = 400  # evaluations
_PRIOR_REWARD = 2.0  # that every operator counts as having had; a typical gain earns 1
_GAIN_FORGETTING = 0.85  # of the typical gain, in each iteration that gains


def gains(
    solutions: SolutionSet,
    before: SolutionSet,
    after: SolutionSet,
    hypervolume_gradient: ndarray,
    weights: ndarray | None,
) -> ndarray:
    """About how much hypervolume each solution added to the archive; while none is feasible, the fall in violation.

    That is how far it is ahead of the old archive (the additive epsilon), times the area of its exposed faces.
    With one objective, or the user's ``weights``, it is the relative fall in that.
    """
    gain = np.zeros(len(solutions))
    places = {id(one): row for row, one in enumerate(after.individuals)}
    kept = [row for row, one in enumerate(solutions.individuals) if id(one) in places]
    if not kept:
        return gain
    if before.cv[0] > 0:
        gain[kept] = 1 - solutions.cv[kept] / before.cv[0]
        return gain.clip(0)
    if weights is not None or after.F.shape[1] == 1:
        old, new = (front.F[0, 0] if weights is None else front.F[0] @ weights for front in (before, after))
        gain[kept] = (old - new) / max(abs(old), abs(new)) if new < old else 0
        return gain
    extent = unit_scale(np.vstack([before.F, after.F]))[1]
    lead = lead_over(before.F / extent, solutions.F[kept] / extent)
    gain[kept] = lead * hypervolume_gradient[[places[id(one)] for one in solutions.individuals[kept]]].sum(axis=1)
    return np.nan_to_num(gain).clip(0)


class Rewards:
    """It turns gains, which shrink by powers of ten as a run goes on, into rewards of about 1."""

    def __init__(self) -> None:
        self.typical_gain = 0.0

    def of(self, gain: ndarray) -> ndarray:
        size = np.sqrt(gain)
        if not size.any():
            return size
        mean = size[size > 0].mean()
        self.typical_gain = _GAIN_FORGETTING * (self.typical_gain or mean) + (1 - _GAIN_FORGETTING) * mean
        return size / self.typical_gain


class Credit:
    """The discounted rewards and the discounted work, in evaluations, of some operators."""

    def __init__(self, n_operators: int) -> None:
        self.reward = np.zeros(n_operators)
        self.work = np.zeros(n_operators)
        self.n_eval = 0

    def record(self, operators: ndarray, rewards: ndarray) -> None:
        """Take an iteration: the operator behind each evaluation, and its reward."""
        self.n_eval += len(operators)
        kept = np.exp(-len(operators) / max(_MEMORY * self.n_eval, _LEAST_MEMORY))
        self.reward = kept * self.reward + np.bincount(operators, rewards, len(self.reward))
        self.work = kept * self.work + np.bincount(operators, minlength=len(self.work))

    def factors(self) -> ndarray:
        """For each operator, its reward over what its work would have earned on average; 1 until more is known."""
        return self._relative(self.reward, self.work)

    def joint_factor(self, operators: list[int]) -> float:
        """The same for some operators taken together."""
        return float(self._relative(self.reward[operators].sum(), self.work[operators].sum()))

    def _relative(self, reward: ndarray, work: ndarray) -> ndarray:
        expected = work * self.reward.sum() / max(self.work.sum(), 1)
        return (reward + _PRIOR_REWARD) / (expected + _PRIOR_REWARD)
