"""A plan in words: what it would do and how well, or why there is none and what to try."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.planning.bounds.combined import attains
from pymoo_wsn.planning.grids import grid_lines
from pymoo_wsn.planning.installation import installation_lines
from pymoo_wsn.planning.request import Shortfalls
from pymoo_wsn.planning.routing_advice import routing_lines
from pymoo_wsn.planning.site import is_priced
from pymoo_wsn.planning.stored import Outcome
from pymoo_wsn.planning.wording import amount, cut_off_note, first_few, metric_lines, rounded_down, value_text

_RULES = {"knee": "the knee", "n_active": "the fewest sensors", "n_sinks": "the fewest sinks", "cost": "the cheapest"}


class Summary:
    """Of a plan that places or moves sensors."""

    def __init__(self, outcome: Outcome, shortfalls: Shortfalls) -> None:
        self.outcome, self.shortfalls = outcome, shortfalls
        self.request, self.site = outcome.request, outcome.request.site
        self.front, self.layout, self.bound = outcome.front, outcome.layout, outcome.bound

    def text(self, margin: Callable[[], float | None]) -> str:
        """All of it. The ``margin`` is worked out only if it is shown."""
        if self.outcome.impossible:
            return "\n".join(self.failure())
        layout, before = self.layout, self.outcome.before
        asked = self.request.asked_about
        names = [name for name in layout.metrics if name in asked or name == self.outcome.rule]
        parts = [self._success() if self.front else self.failure(), metric_lines(layout, before, names)]
        for when, metrics in (("Now", before), ("Planned", layout.metrics)):
            if metrics and "disconnected" in names and metrics["disconnected"]:
                parts.append([f"{when}, {cut_off_note(metrics, penalty='energy' in names)}."])
        if "lifetime" in names:
            parts.append(routing_lines(layout))
        parts += self._notes(margin)
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def failure(self) -> list[str]:
        """Why no layout meets the requirements."""
        if self.outcome.impossible:
            return [
                "No layout can meet the requirements, so no search was made.",
                *self.outcome.impossible,
                "Correct the site or the ranges, or relax the requirement.",
            ]
        lines = [
            "No layout was found that meets the requirements.",
            f"The nearest would {self._action()}, and fails on:",
        ]
        for name, (limit, value) in self.shortfalls.items():
            metric = self.request.fleet.metrics[name]
            digits = next((n for n in (2, 4, 6) if value_text(metric, limit, n) != value_text(metric, value, n)), 10)
            wanted, reached = value_text(metric, limit, digits), value_text(metric, value, digits)
            lines.append(f"  {name}: {'at least' if value < limit else 'at most'} {wanted} required, {reached} reached")
            if self.site.scenario.tolerance and name not in self.request.unmet(self.layout.metrics):
                lines[-1] += " in the worst trial"
        if self.bound:
            lines.append(f"However long the search, {self._closeness()}.")
        cures = self._cures()
        return [*lines, f"Try {', '.join(cures)}, or relax the requirement." if cures else "Relax the requirement."]

    def _success(self) -> list[str]:
        rule = self.outcome.rule
        reason = "" if isinstance(rule, int) or len(self.front) == 1 else f", {_RULES.get(rule, f'the best {rule}')}"
        action = "; ".join(filter(None, [self._action(), self._closeness()]))
        lines = [f"Option {self.front.index(self.layout) + 1} of {len(self.front)}{reason}: {action}."]
        if len(self.front) > 1:
            for name in self.request.problem.objectives:
                values = [layout.metrics[name] for layout in self.front]
                low, high = (value_text(self.request.fleet.metrics[name], end(values)) for end in (min, max))
                lines.append(f"  {name} runs from {low} to {high}")
        return lines

    def _action(self) -> str:
        layout = self.layout
        if layout.initial is not None:
            moved = (layout.positions != layout.initial).any(axis=1)
            n_turned = int((self.request.turned(layout) & ~moved).sum())
            turns = f" and turn {n_turned:,} in place" if n_turned else ""
            return f"move {counted(int(moved.sum()), 'sensor')}{turns}"
        counts = Counter(layout.kinds)
        kinds = ", ".join(f"{counts[kind.name]:,} {kind.name}" for kind in self.site.kinds or () if counts[kind.name])
        action = f"{'add' if self.site.sensors else 'place'} {counted(len(layout.positions), 'sensor')}"
        if kinds:
            action += f" ({kinds})"
        if is_priced(self.site):
            action += f" for {amount(layout.metrics['cost'])}"
        return action

    def _closeness(self) -> str:
        """What the bound says of the layout; nothing if it is 0."""
        if not self.bound:
            return ""
        spent, priced = self._spent()
        bound = rounded_down(self.bound, 12)
        if self.front and attains(spent, self.bound):
            return f"that is the {'least' if priced else 'fewest'} possible"
        return f"none can cost less than {bound}" if priced else f"none can do with fewer than {bound}"

    def _spent(self) -> tuple[float, bool]:
        """What the bound is a bound on, and whether that is a price or a count."""
        return self.layout.metrics["cost"], is_priced(self.site)

    def _cures(self) -> list[str]:
        problem, scenario = self.request.problem, self.site.scenario
        most = problem.n_sensors if self.site.candidates is None else None
        if self.site.candidates is not None and "n_active" in problem.at_most:
            most = int(problem.at_most["n_active"]) - len(problem.scenario.static)
        cures = []
        if problem.initial is None and most is not None:
            cures.append(f"more sensors (--add, now {most})")
        if problem.max_move is not None:
            cures.append("longer moves (--max-move)")
        if "disconnected" in self.shortfalls:
            cures.append("a longer radio range or more sinks (or --no-connected)")
        if scenario.tolerance:
            cures.append("a smaller tolerance (--tolerance)")
        if self.request.zones.given:
            cures.append("more places to mount them (--allowed, --keep-out)")
        allowed = [problem.at_most.get("cost"), None if is_priced(self.site) else most]
        if all(limit is None or (self.bound or 0) <= limit for limit in allowed):
            cures.append("a longer search (--evals)")
        return cures

    def _notes(self, margin: Callable[[], float | None]) -> list[list[str]]:
        """The paragraphs after the table."""
        installation = installation_lines(self.request, self.layout, margin()) if self.front else []
        return [grid_lines(self.layout), installation]


class SinkSummary(Summary):
    """Of a plan that adds sinks."""

    def _action(self) -> str:
        return f"add {counted(self._spent()[0], 'sink')}"

    def _spent(self) -> tuple[int, bool]:
        return len(self.layout.sinks) - len(self.site.scenario.sinks), False

    def _cures(self) -> list[str]:
        most = self.request.problem.n_sensors
        cures = [f"more sinks (--add-sinks, now {most})", "a longer radio range"]
        if (self.bound or 0) <= most:
            cures.append("a longer search (--evals)")
        return cures

    def _notes(self, margin: Callable[[], float | None]) -> list[list[str]]:
        layout, scenario = self.layout, self.site.scenario
        lines = []
        assert self.site.sensors is not None
        if not layout.connected.all():
            lines.append(f"Cut off: {first_few(np.array(self.site.sensors.ids)[~layout.connected].tolist())}.")
        to_new_sinks = layout.hop_length[layout.next_hop < -len(scenario.sinks)]
        if len(to_new_sinks):
            longest, reach = f"{to_new_sinks.max():,.1f} m", f"{scenario.comm_range:,.1f} m"
            lines.append(f"Links:   the longest to a new sink is {longest}, and the radio range is {reach}.")
        if layout.hops.max() > 1:
            lines.append("Relays:  sensors pass on each other's packets. If they cannot, give --at-most max_hops=1.")
        if scenario.routing == "distance" and self.request.problem.at_most.get("max_hops", 0) > 1:
            lines.append("Routing: this is for the shortest routes. With --routing hops, fewer sinks may do.")
        return [lines, ["Spreading factors, airtime and collisions are not modelled: a link either holds or does not."]]
