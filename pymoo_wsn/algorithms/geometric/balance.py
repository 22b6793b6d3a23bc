"""Where the busiest sensor counts: dealing the sensors into even branches round the sinks, which a walk then keeps."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.geometric.draft import Draft, move

_SPOKES = 2  # odds, against those in `moves`
_KEPT = 0.75  # the share of the other walks that keep their parent's branches
_DIRECT = 0.7  # in radio ranges, at most: sensors this near a sink are left to send for themselves alone
_LONGER = 2  # the walk after it, which has a whole layout to settle


def _applies(draft: Draft) -> bool:
    return draft.setting.minds_load and draft.linked and bool(draft.state.any())


@move(lambda draft: _SPOKES * _applies(draft))
def spokes(draft: Draft) -> None:
    """Cut the sensors, by their angle round the nearest sink, into branches of at most the busiest's load, or less."""
    scenario, rng, on = draft.setting.scenario, draft.rng, draft.seen.active[0]
    turn, distance = round_sinks(draft.seen.positions[0], scenario.sinks, rng.random())
    outer = np.flatnonzero(on & (distance > rng.uniform(0, _DIRECT) * scenario.comm_range))
    heaviest = int(draft.seen.load.max())
    count = -(-len(outer) // max(heaviest + 1 - draft.several(heaviest) - (rng.random() < 0.7), 1))
    draft.branches = np.where(on, np.arange(len(on)) + len(on), -1)
    draft.branches[outer[turn[outer].argsort()]] = np.arange(len(outer)) * count // max(len(outer), 1)
    draft.patience = _LONGER


MOVES = (spokes,)


def round_sinks(xy: ndarray, sinks: ndarray, offset: float) -> tuple[ndarray, ndarray]:
    """For each point, its nearest sink's number plus its angle round it in turns; and its distance from that sink."""
    away = xy[:, None] - sinks
    distance = np.hypot(away[..., 0], away[..., 1])
    nearest = distance.argmin(axis=1)
    x, y = away[np.arange(len(xy)), nearest].T
    return (np.arctan2(x, y) / (2 * np.pi) + offset) % 1 + nearest, distance.min(axis=1)


def inherited(draft: Draft) -> ndarray | None:
    """Mostly, the parent's branches; a sensor that the move has placed joins the nearest that has room."""
    if not _applies(draft) or draft.settled or draft.rng.random() > _KEPT:
        return None
    seen, setting, n = draft.seen, draft.setting, draft.setting.n
    parent, xy, on = seen.routes.parent[0], seen.positions[0].copy(), seen.active[0].copy()
    placed = draft.on & (~on[:n] | (draft.xy != xy[:n]).any(axis=1))
    xy[:n], on[:n] = draft.xy, draft.on
    root = np.where(parent >= 0, parent, np.arange(len(parent)))
    for _ in range(int(heaviest := seen.load.max()).bit_length()):
        root = root[root]
    branches = np.where(on, root, -1)
    branches[:n][placed] = -1
    for sensor in np.flatnonzero(placed).tolist():
        room = (branches >= 0) & (np.bincount(branches + 1)[branches + 1] < heaviest)
        gap = np.where(room, np.hypot(*(xy - xy[sensor]).T), np.inf)
        direct = np.hypot(*(setting.scenario.sinks - xy[sensor]).T).min() <= max(gap.min(), setting.scenario.comm_range)
        branches[sensor] = len(on) + sensor if direct else branches[gap.argmin()]
    return branches
