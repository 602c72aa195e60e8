"""What a driver tells the others of its robot."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

from .states import State


class Phase(IntEnum):
    WAITING = 1
    TRYING = 2
    PASSED = 3
    FAILED = 4
    CONVOY = 5
    GONE = 6


class Word(NamedTuple):
    """`Report.departure`."""

    phase: float
    place: float  # where it began
    ahead: float = 0.0  # metres along its axis, of its trial or else of room; in a convoy, its speed
    astern: float = 0.0  # in a convoy, the way that it has to go because it is beyond a limit: 1, -1 or 0


class Report(NamedTuple):
    state: State
    place: float = math.nan  # where it was last trusted; given only with a doubt or a fault
    doubt: float = 0.0  # metres to either side of that where it may be
    drifting: bool = False
    correction: tuple[float, ...] = ()  # for `Pose.corrected`, once it has been located
    life: int = 0  # tells this driver from the robot's earlier ones
    reminded: bool = False  # it has been told where its robot was before this life, or is now
    departure: tuple[float, ...] = ()  # for the other drivers, while the fleet sets off
    downstream: int = 0  # 1 or -1: the way along the line in which it would be carried if it stopped
    shapes: int = 0  # changes with each new shape of the line that its driver takes
