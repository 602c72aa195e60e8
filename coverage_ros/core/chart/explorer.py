"""Where to go and look. Each place that needs a look belongs to the nearest robot whose probe works."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .settings import Settings

OVERLAP = 6  # cells to go on for, over ground that the neighbour has measured, so that probes can be compared
MOST_TRIES = 20  # runs for one place, after which it is out of reach. One from afar counts for up to half


class Side(NamedTuple):
    edge: float  # where the neighbour, the obstacle or the end is
    limit: float  # the furthest that the robot can go
    shared: bool  # a robot with a working probe stands there


class Explorer:
    def __init__(self, settings: Settings, gap: float = 0.0) -> None:
        """A robot round a corner, or across the join of a closed route, can keep it two `gap`s from a limit."""
        self._cell, self._furthest_short = settings.cell, 2 * OVERLAP * settings.cell + 2 * gap
        # The most that a guard keeps it short of a limit.
        self._margin = min(gap / 2, 2 * settings.cell + 6 * settings.range_noise)
        self._near = settings.cell / 2 + 2 * settings.range_noise
        self._patience = 4.0 + 4 * settings.pose_period + 4 * settings.cell / settings.speed
        self._overlap = OVERLAP * settings.cell
        if settings.stepwise:  # each cell costs a wait, and only a stop shows progress
            self._overlap, self._patience = self._overlap / 3, self._patience + 1.5 * settings.stop_period
        self.target: float | None = None  # None leaves the robot to its law
        self.short = [0.0, 0.0]  # by how much the guard has kept it from each side's limit
        self._side = 1
        self.leftwards = False  # which way it sets off when both are as near
        self._progress: tuple[float, float] | None = None  # when it last got further, and to where
        self._has_moved = False
        self._tries: Counter[int] = Counter()  # by cell
        self.made_way = False  # once is enough for a survey and a neighbour

    def plan(self, now: float, x: float, sides: Sequence[Side], wanted: Sequence[float]) -> None:
        """`wanted` ascends, and lies within the limits."""
        for cell in [cell for cell, tries in self._tries.items() if tries >= MOST_TRIES]:
            wanted = [it for it in wanted if abs(it / self._cell - cell) > OVERLAP]
        if self.target is not None:
            sign, side = 2 * self._side - 1, sides[self._side]
            ahead = self._run(x, self._side, side, wanted, under_way=True)
            self.target = sign * min(sign * (self.target if ahead is None else ahead[1]), sign * side.limit)
            if (ahead is not None or sign * (self.target - x) > self._near) and not self._stalled(
                now, x, side
            ):
                return
        runs = [self._run(x, i, side, wanted, under_way=False) for i, side in enumerate(sides)]
        left, right = (math.inf if run is None else run[0] for run in runs)
        # Robots that set off together go the same way, and so each comes to where the next one began.
        self._side = 0 if left < right + (3 if self.leftwards else -3) * self._cell else 1
        run = runs[self._side]
        self.target, self._progress = None if run is None else run[1], (now, x)
        if run:
            cell = math.floor((x + (2 * self._side - 1) * run[0]) / self._cell)
            afar = min(int(run[0] / self._cell / OVERLAP / 2), MOST_TRIES // 2)
            self._tries[cell] += 1
            self._tries.update(dict.fromkeys(range(cell - 2, cell + 3), afar))  # noise moves the last hole

    def try_again(self, tries: int = MOST_TRIES) -> list[int]:
        """What kept it far short was no margin but a robot, which may have gone since. Returns those sides."""
        self._tries = +Counter({cell: min(it, MOST_TRIES - tries) for cell, it in self._tries.items()})
        sides = [side for side, it in enumerate(self.short) if it > self._margin]
        self.short = [0.0 if side in sides else it for side, it in enumerate(self.short)]
        return sides

    def make_way(self, x: float, sides: Sequence[Side], wanted: Sequence[float]) -> None:
        """With no probe: drive to the far side of what nobody else can reach, until the neighbour has seen it."""
        if not wanted or sides[0].shared == sides[1].shared or self.made_way:
            self.made_way, self.target = self.made_way or self.target is not None, None
            return
        self._side = int(sides[0].shared)
        sign = 2 * self._side - 1
        if self.target is not None or sign * (wanted[-self._side] - x) > 0:
            self.target = sides[self._side].limit

    def _run(
        self, x: float, i: int, side: Side, wanted: Sequence[float], under_way: bool
    ) -> tuple[float, float] | None:
        """How far off this robot's nearest wanted place on that side is, and where to drive to see all by it."""
        sign, near = 2 * i - 1, 2 * self._overlap
        k = bisect_left(wanted, x) + i - 1
        if not 0 <= k < len(wanted):
            return None
        distance = abs(wanted[k] - x)
        beyond = abs(side.edge - wanted[k])
        # What is near both is the left robot's. Head on, each would keep the other from the last cells.
        theirs = side.shared and (distance > max(beyond, near) if i else beyond < max(distance, near))
        if theirs and not (under_way and distance < 3 * self._cell):
            return None
        while 0 <= k + sign < len(wanted) and abs(wanted[k + sign] - wanted[k]) < OVERLAP * self._cell:
            k += sign
        return distance, sign * min(sign * wanted[k] + self._overlap, sign * side.limit)

    def _stalled(self, now: float, x: float, side: Side) -> bool:
        """A guard may keep more room than was reckoned with. A robot that has not been started must not give up."""
        since, there = self._progress or (now, x)
        if abs(x - there) > self._near:
            self._progress, self._has_moved = (now, x), True
            return False
        short = abs(side.limit - x)
        patience = self._patience * (1 if self._has_moved or short < 2 * self._near else 20)
        if now - since <= patience or short >= self._furthest_short + abs(side.edge - side.limit):
            return False
        self.short[self._side] += short
        return True
