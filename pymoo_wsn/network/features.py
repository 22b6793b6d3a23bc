"""What a heuristic may take for granted. It names the features that it needs, and is skipped where one is missing."""

from enum import Flag, auto


class Feature(Flag):
    """A property of a problem. The first three also hold where walls or hills are in the way only rarely."""

    NONE = 0
    CLEAR_SIGHT = auto()  # a sensor covers what is in its range and its field of view
    DISCS = auto()  # the same, and every sensor sees all round
    LINKS_BY_RANGE = auto()  # nodes link if they are in range
    ONE_RADIO = auto()  # all nodes have the same radio range
    FIXED_SINKS = auto()
    FREE_POSITIONS = auto()  # the variables hold positions, and not just a choice among sites
    SWITCHES = auto()  # a sensor can be off
    NEW_SENSORS = auto()  # sensors have no starts to travel from
