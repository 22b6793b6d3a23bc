"""L-BFGS without BLAS, whose sums differ from one machine to the next, and whose threads stall on small vectors."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step

_HISTORY = 10  # steps
_BACKTRACKING = 0.3  # what is left of a step that went uphill


@step
def _dot(a: ndarray, b: ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def lbfgs_direction(gradient: ndarray, steps: ndarray, changes: ndarray) -> ndarray:
    """The two-loop recursion: minus the gradient, times the inverse Hessian that earlier steps suggest.

    Each row of ``steps``, the oldest first, changed the gradient by that row of ``changes``; their product is positive.
    See Nocedal (1980), "Updating quasi-Newton matrices with limited storage".
    """
    move = np.empty(len(gradient))
    for i in range(len(move)):
        move[i] = -gradient[i]
    alphas = np.empty(len(steps))
    curvatures = np.empty(len(steps))
    for m in range(len(steps) - 1, -1, -1):
        curvatures[m] = _dot(steps[m], changes[m])
        alphas[m] = _dot(steps[m], move) / curvatures[m]
        for i in range(len(move)):
            move[i] -= alphas[m] * changes[m, i]
    scale = curvatures[-1] / _dot(changes[-1], changes[-1])
    for i in range(len(move)):
        move[i] *= scale
    for m in range(len(steps)):
        share = alphas[m] - _dot(changes[m], move) / curvatures[m]
        for i in range(len(move)):
            move[i] += share * steps[m, i]
    return move


def lbfgs(loss: Callable[[ndarray], tuple[float, ndarray]], x: ndarray, step_size: float, evaluations: int) -> ndarray:
    """Minimise a function that returns its value and gradient. The first step is ``step_size`` times the gradient."""
    value, gradient = loss(x)
    steps = changes = np.empty((0, len(x)))
    move = -step_size * gradient
    for _ in range(evaluations - 1):
        new_value, new_gradient = loss(x + move)
        if not new_value < value:
            move = _BACKTRACKING * move
            continue
        if (move * (new_gradient - gradient)).sum() > 1e-300:
            steps = np.vstack([steps[1 - _HISTORY :], move])
            changes = np.vstack([changes[1 - _HISTORY :], new_gradient - gradient])
            x = x + move
            move = lbfgs_direction(new_gradient, steps, changes)
        else:  # the function is flat along the step, so a longer one is safe
            x = x + move
            move = move / _BACKTRACKING
        value = new_value
        gradient = new_gradient
    return x
