"""What the search keeps: a front chosen by hypervolume, and a few infeasible solutions that could extend it."""

from functools import cache
from itertools import count, islice

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.optimisation.fronts import thin_by_hypervolume, thin_staircase
from pymoo_wsn.operators.archive import SolutionSet, non_dominated, unit_scale

_RAYS = 2048  # from the reference point, along which the hypervolume is estimated
_REFERENCE = 1.1  # in objectives scaled to the front
_MOST_INFEASIBLE = 4


@cache
def rays(n_obj: int, size: int = _RAYS) -> ndarray:
    """The reciprocals of directions spread evenly over the positive part of the unit sphere."""
    from scipy.special import ndtri

    if n_obj == 2:
        angle = (np.arange(size) + 0.5) / size * np.pi / 2
        normal = np.array([np.cos(angle), np.sin(angle)])
    else:  # a Kronecker sequence, mapped to normal deviates
        primes = list(islice((p for p in count(2) if all(p % q for q in range(2, p))), n_obj))
        normal = ndtri(0.5 + 0.5 * (np.sqrt(primes)[:, None] * np.arange(1, size + 1) % 1))
    return (np.linalg.norm(normal, axis=0) / normal).astype(np.float32)


def thinned_front(solutions: SolutionSet, size: int) -> tuple[SolutionSet, ndarray]:
    """The non-dominated solutions, less those that add the least hypervolume; the best in each objective stays.

    Also returns the gradient of the hypervolume by each one's scaled objectives.
    """
    solutions = solutions[::-1]  # of equals the newest stays, so that the search drifts across plateaus
    rows = non_dominated(solutions)
    F = solutions.F[rows]
    if len(rows) == 1:
        return solutions[rows], np.ones(F.shape)
    low, extent = unit_scale(F)
    scaled = (F - low) / extent
    if F.shape[1] == 2:
        order = F[:, 0].argsort()
        kept, gradient = thin_staircase(_REFERENCE - scaled[order, 0], _REFERENCE - scaled[order, 1], size)
        return solutions[rows[order[kept]]], gradient[kept]
    is_extreme = np.zeros(len(rows))
    is_extreme[(scaled + 1e-9 * scaled.sum(axis=1, keepdims=True)).argmin(axis=0)] = 1
    kept, gradient = thin_by_hypervolume(_REFERENCE - scaled, rays(F.shape[1]), is_extreme, size)
    return solutions[rows[kept]], gradient[kept]


def lead_over(front: ndarray, F: ndarray) -> ndarray:
    """The additive epsilon: by how much each row of F could get worse in all objectives before the front covers it."""
    lead = front[:, 0] - F[:, :1]
    for j in range(1, F.shape[1]):  # much quicker than a maximum along a short last axis
        np.maximum(lead, front[:, j] - F[:, j, None], out=lead)
    return lead.min(axis=1)


def infeasible_archive(candidates: SolutionSet, front: SolutionSet, size: int = _MOST_INFEASIBLE) -> SolutionSet:
    """The least infeasible candidates that no feasible solution of the front is as good as; the earlier on a tie."""
    rows = np.flatnonzero(candidates.cv > 0)
    if len(rows) and front.cv[0] == 0:
        rows = rows[lead_over(front.F, candidates.F[rows]) > 0]
    return candidates[rows[candidates.cv[rows].argsort(kind="stable")[:size]]]
