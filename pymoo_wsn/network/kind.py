"""A type of sensor that can be bought."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from pymoo_wsn.network import checks
from pymoo_wsn.network.mounting import check_field_of_view

_MOST_KINDS = 100


@dataclass(frozen=True, repr=False)
class Kind:
    """A type of sensor, for ``kinds=`` of a `LayoutProblem`, a `CandidateProblem` or a plan.

    Parameters
    ----------
    name : str
    sensing_range : float
        0 makes a relay, which covers nothing.
    cost : float
    comm_range : float, optional
        By default the scenario's. A link needs both its ends in range.
    field_of_view : float, optional
        The angle that it sees, in degrees; by default the scenario's.
    height : float, optional
        How far above the terrain it stands; by default the scenario's.

    Examples
    --------
    >>> Kind("relay", 0, cost=0.4, comm_range=40)
    Kind(name='relay', sensing_range=0.0, cost=0.4, comm_range=40.0)
    """

    name: str
    sensing_range: float
    cost: float = 1.0
    comm_range: float | None = None
    field_of_view: float | None = None
    height: float | None = None

    def __post_init__(self) -> None:
        of = f"of the kind {checks.label('the name of a kind', self.name)!r}"
        for key in ("sensing_range", "cost"):
            value = checks.number(f"{key} {of}", getattr(self, key), low=0, high=checks.MAX_LENGTH)
            object.__setattr__(self, key, value)
        if self.comm_range is not None:
            object.__setattr__(self, "comm_range", checks.positive(f"comm_range {of}", self.comm_range))
        if self.field_of_view is not None:
            name = f"field_of_view {of}"
            object.__setattr__(
                self, "field_of_view", check_field_of_view(name, checks.number(name, self.field_of_view))
            )
        if self.height is not None:
            object.__setattr__(
                self, "height", checks.number(f"height {of}", self.height, low=0, high=checks.MAX_LENGTH)
            )

    def __repr__(self) -> str:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        shown = {name: value for name, value in values.items() if value is not None or name == "comm_range"}
        return f"Kind({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


def check_kinds(kinds: Any) -> tuple[Kind, ...] | None:
    """The kinds as a tuple, or None if none are given."""
    if kinds is None:
        return None
    kinds = [kinds] if isinstance(kinds, Kind) else kinds
    if not isinstance(kinds, Sequence) or not kinds or not all(isinstance(kind, Kind) for kind in kinds):
        raise ValueError(f"kinds must be a list of Kind, such as [Kind('small', 8, cost=1)]; got {kinds!r:.80}")
    checks.count("the number of kinds", len(kinds), limit=_MOST_KINDS)
    names = [kind.name for kind in kinds]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"kinds has the name {twice[0]!r} twice; give each kind its own")
    return tuple(kinds)
