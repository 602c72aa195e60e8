"""A stand-in for the robots' sensors: from poses and the field to each robot's reading.

A ring is shown to the robots as a line. It is cut in one gap, whose two robots each see an end there,
or else at a robot that does not work. So every law runs on it unchanged.
"""

from __future__ import annotations

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Collection

import numpy as np

from .density import Array, Table
from .reading import END, OBSTACLE, Reading
from .ring import halfway
from .vehicle.ranging import Ranger
from .vehicle.roster import Roster as Roster
from .vehicle.tracks import Track as Track

Beside = tuple[
    Track | None, float
]  # a robot, or None for an end, and its place on the lap of the one who looks


class SimulatedSensors:
    def __init__(self, roll: Roster, range_noise: float = 0.0, seed: int = 0) -> None:
        self._roster, self._range_noise, self._random = roll, range_noise, random.Random(seed)
        self._x: list[float] = []
        self._windows: dict[
            str, tuple[tuple[float, float, float], Array]
        ] = {}  # the latest, and what it was for
        self._lateness: dict[str, tuple[float, float]] = {}  # when each pose was taken, and `Reading.late`
        self._table: Table | None = None
        self.fixed_cut: float | None = (
            None  # where to cut a ring; with None, the cut floats halfway across a gap
        )
        self._first_line = roll.line  # that place moves with the line
        self._first = ""  # the robot after that cut
        self._past_the_cut = 0.0  # metres
        self.rangers: dict[str, Ranger] = {}  # of the robots that have range sensors of their own

    @property
    def has_field(self) -> bool:
        return bool(self._x)

    def set_field(self, table: Table) -> None:
        """It is stretched to the roster's line, since news of the two does not arrive together."""
        self._given, self._line = table, self._roster.line
        if self._line and abs(table.length - self._line.length) > 1e-6:
            table = table.stretched(self._line.start, self._line.end).outline()
        x, rho = table.x, table.values
        if self._roster.ring:  # a lap on each side, for the windows that cross the join
            x = np.maximum.accumulate(np.concatenate((x - table.length, x, x + table.length)))
            rho = np.tile(rho, 3)
        self._table, self._x, self._rho = table, x.tolist(), rho.tolist()
        self._knots, self._windows = np.column_stack((x, rho)), {}

    def read(self, now: float, only: Collection[str] | None = None) -> dict[str, Reading]:
        """A reading for each robot, or for those named, whose own pose and sensors are fresh."""
        order = self._roster.on_the_line() if self._x and self._roster.all_seen(now) else []
        if order and self._line is not self._roster.line:
            self.set_field(self._given)
        sides = (
            self._round_the_ring(order, now) if order and self._roster.ring else self._along_the_line(order)
        )
        readings, windows, self._windows = {}, self._windows, {}
        lateness, self._lateness = self._lateness, {}
        for track, (before, after) in zip(order, sides, strict=True):
            ranger = self.rangers.get(track.name)
            fresh = now - track.seen_at <= self._roster.limits.stale and (ranger is None or ranger.fresh(now))
            if fresh and (only is None or track.name in only):
                (name, left), (other, right) = (
                    self._look(track, 0, before, now),
                    self._look(track, 1, after, now),
                )
                span, known = (track.s, left, right), windows.get(track.name)
                window = known[1] if known and known[0] == span else self._window(*span)
                self._windows[track.name] = (span, window)
                taken_at, late = lateness.get(track.name, (math.nan, 0.0))
                late = late if taken_at == track.seen_at else now - track.seen_at
                self._lateness[track.name] = (track.seen_at, late)
                reading = Reading(now, track.odometer, (left, right), (name, other), window)
                readings[track.name] = reading.late_by(late)
        return readings

    def _along_the_line(self, order: list[Track]) -> list[tuple[Beside, Beside]]:
        if not order:
            return []
        start, end = self._x[0], self._x[-1]
        # One that is on its way back from beyond an end needs the room there.
        robots = ((it, min(max(it.s, start), end) if it.away else it.s) for it in order)
        things: list[Beside] = [(None, start), *robots, (None, end)]
        return list(zip(things, things[2:], strict=False))

    def _round_the_ring(self, order: list[Track], now: float) -> list[tuple[Beside, Beside]]:
        lap, roster = self._roster.lap, self._roster
        things: list[Beside] = [(it, it.s) for it in order]
        lefts, rights = (
            [(order[-1], order[-1].s - lap), *things[:-1]],
            [*things[1:], (order[0], order[0].s + lap)],
        )
        if all(roster.works(it, now) and it.stopped == order[0].stopped for it in order):
            i, cut = self._cut(order, [place for _, place in lefts])
            lefts[i], rights[i - 1] = (None, cut), (None, cut if i else cut + lap)
        return list(zip(lefts, rights, strict=True))

    def _cut(self, order: list[Track], lefts: list[float]) -> tuple[int, float]:
        """The robot that comes first, and the place of the cut on its left. Each robot's sensing finds the same."""
        assert self._table
        ranks = {it.name: i for i, it in enumerate(order)}
        if self.fixed_cut is None:
            i = next(ranks[name] for name in self._roster.tracks if name in ranks)
            return i, halfway(self._table, lefts[i], order[i].s)
        assert self._line and self._first_line
        fixed = self._line.carried(self.fixed_cut, self._first_line)
        lap, slack = self._roster.lap, self._roster.limits.max_stray
        # One that overshoots stays on its side. A lone robot is on both, and keeps the one that it came from.
        slack *= -1 if len(order) == 1 and self._past_the_cut > lap / 2 else 1
        kept = [(ranks[self._first], slack)] if self._first in ranks else []
        for i, margin in (*kept, *((i, 1e-9) for i in ranks.values())):
            cut = fixed + lap * math.floor((order[i].s + margin - fixed) / lap)
            if cut >= lefts[i] - abs(margin):
                break
        self._first, self._past_the_cut = order[i].name, order[i].s - cut
        return i, cut

    def _look(self, track: Track, side: int, beside: Beside, now: float) -> tuple[str, float]:
        other, place = beside
        name, metres = END, (2 * side - 1) * (place - track.s)
        if other:
            works = self._roster.works(other, now) and (track.stopped or not other.stopped)
            name = other.name if works else OBSTACLE
        if track.name in self.rangers:
            name, metres = self._as_measured(name, metres, self.rangers[track.name].metres(side, track.s))
        if self._range_noise:
            metres += self._random.gauss(0.0, self._range_noise)
        return name, max(metres, 0.0)

    def _as_measured(self, name: str, expected: float, measured: float) -> tuple[str, float]:
        """Poses say who the neighbour is, and the sensor how far. What it sees well short of that is a stranger."""
        doubt = 0.0 if name == END else self._roster.limits.max_stray
        if measured < expected - doubt:
            return OBSTACLE, measured
        return name, measured if measured <= expected + doubt else expected

    def _window(self, s: float, left: float, right: float) -> Array:
        """The field's knots around s, cut off at both ends so that they tell nothing of what lies beyond."""
        x = self._x
        low, high = min(max(s - left, x[0]), x[-1]), min(max(s + right, x[0]), x[-1])
        first = min(bisect_right(x, low), len(x) - 1) - 1
        last = max(bisect_left(x, high), first + 1)
        window = self._knots[first : last + 1].copy()
        window[0, 0], window[0, 1] = low, self._rho_at(first, low)
        window[-1, 0], window[-1, 1] = high, self._rho_at(last - 1, high)
        places = window[:, 0]
        places -= s
        window.setflags(write=False)  # it is handed out again for as long as nobody moves
        return window

    def _rho_at(self, piece: int, at: float) -> float:
        (x0, x1), (rho0, rho1) = self._x[piece : piece + 2], self._rho[piece : piece + 2]
        return float(max(rho0 + (rho1 - rho0) * (at - x0) / (x1 - x0), 0.0) if x1 > x0 else rho1)
