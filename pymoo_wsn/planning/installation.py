"""What a plan says of itself as it will be installed: its margin, and how it fared in trials."""

import math

import numpy as np

from pymoo_wsn.network.layout import Layout
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.trials import installer_error, misplacements, successes, trial_values
from pymoo_wsn.planning.wording import rounded_down, value_text

_TRIALS = 200
_SEED = 1
_ENOUGH = 0.99  # the share of the trials that a plan should pass


def installation_lines(request: Request, layout: Layout, margin: float | None) -> list[str]:
    """A line for the margin, some for the trials, and what to ask for if an installer could not keep to the plan."""
    if not len(layout.positions):
        return ["Margin:  none is needed, as no sensor is placed."]
    if margin is None or margin == math.inf:
        lines = ["Margin:  none is needed, as no requirement depends on a link or a target."]
    else:
        metres = rounded_down(margin, 2)
        lines = [
            f"Margin:  {metres} m. The required links and targets hold if each sensor is within that of its place."
        ]
    problem = request.problem
    error = installer_error(request)
    offsets = misplacements(_TRIALS, len(layout.positions), error, np.random.default_rng(_SEED))
    values = trial_values(request, layout, [*problem.objectives, *problem.at_least, *problem.at_most], offsets)
    passed = int(successes(request, layout, values, _TRIALS).sum())
    outcome = f"every requirement held in {passed} of {_TRIALS}" if request.requirements else f"{_TRIALS} were made"
    mounted = request.zones.are_mounted(layout.positions)
    how = " along its wall" if mounted.all() else " (along its wall, if it is on one)" if mounted.any() else ""
    lines.append(f"Trials:  with each sensor up to {error:g} m off{how}, {outcome}.")
    for name, column in values.items():
        low, high = (value_text(request.fleet.metrics[name], end) for end in (column.min(), column.max()))
        if {low, high} != {value_text(request.fleet.metrics[name], layout.metrics[name])}:
            lines.append(f"         {name} was {low}" + (f" to {high}." if high != low else "."))
    if mounted.any() and not request.zones.mounts_take_tolerance:
        return lines
    if not problem.scenario.tolerance and (passed < _ENOUGH * _TRIALS or (margin is not None and margin < error)):
        lines.append(
            f"An installer may well be {error:g} m off. For a plan that allows for it, "
            f"give --tolerance {error:g}\n(in Python, tolerance={error:g} to the Site)."
        )
    return lines
