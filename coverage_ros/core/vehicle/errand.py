"""Leaving the line and coming back. For as long as that takes, a vehicle steers by a straight spur of its own."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..line import Line, Vector
from .keep_out import Ball, cones_round
from .limits import Limits
from .states import State

ROOM = 1.2  # times the clearance: what a spur keeps from other robots, if it can
PRESSED = 1.02  # times the clearance: from there, its guard lets it come no closer
SLANTS = np.radians([0, 30, -30, 55, -55]).tolist()  # from square to the line
PLACES = 12  # half clearances to each side of the nearest place, at which it may rejoin
PATIENCE = 4.0  # lags without headway, after which it looks for another way


class Errand:
    def __init__(self, limits: Limits, side: str = "auto") -> None:
        """`side` is left, right or auto, looking towards greater s."""
        self._limits, self._side = limits, side
        self.state: State | None = None  # None on duty, and else one of those that are `away`
        self._spur: Line | None = None
        self._beside: float | None = None
        self._near = min(limits.max_stray, limits.clearance) / 4 + 2 * limits.noise  # as good as there
        self._aside = limits.max_stray + 2 * limits.clearance
        self._checked: tuple[float, float, Line | None] = (0.0, 0.0, None)  # when, metres left, the line then

    def order(self, state: State) -> None:
        if state is not self.state and (state, self.state) != (State.LEAVING, State.RECALLED):
            self.state, self._spur = state, None

    def way(
        self, now: float, line: Line, point: Vector, rest: Vector, others: Sequence[Ball], s: float = math.nan
    ) -> Line:
        """What to steer by, to its end. That is the line itself once the vehicle is on it, and would `rest` there.

        Everybody takes it to be beside s, so it rejoins that stretch although another may be nearer.
        """
        self._beside = s if math.isfinite(s) else None
        if self._spur and self.state is State.RECALLED:
            return self._spur
        left = math.dist(point, self._spur.point(self._spur.end)) if self._spur else 0.0
        at, before, old = self._checked
        due = not 0 <= now - at < PATIENCE * self._limits.lag
        stalled = due and self._spur is not None and left > before - self._near
        near = max(self._near, self._limits.max_stray / 2 * stalled)  # on duty, the others make room for it
        if self._spur is None or stalled or (due and line is not old):
            plan = self._off_the_line if self.state is State.LEAVING else self._onto_the_line
            goal = plan(line, point, others)
            left, due = math.dist(point, goal), True
            self._spur = Line([point, goal if left > 1e-6 else (point[0] + 1e-6, *point[1:])])
        self._checked = (now, left, line) if due else self._checked
        if self.state is State.LEAVING and left < self._near:
            self.state = State.RECALLED
        elif (
            self.state is State.REJOINING
            and max(math.dist(it, self._landing(line, it)[1]) for it in (point, rest)) < near
        ):
            self.state = self._spur = None
        return self._spur or line

    def _landing(self, line: Line, point: Vector) -> tuple[float, Vector]:
        return _foot(line, point, self._beside, self._limits.max_stray)

    def _off_the_line(self, line: Line, point: Vector, others: Sequence[Ball]) -> Vector:
        def badness(goal: Vector) -> tuple[bool, float]:
            short = self._aside - _off(line, goal)
            return self._blocked(point, goal, others), max(short, self._near)

        s, foot = _foot(line, point)
        return point if math.dist(point, foot) >= self._aside else min(self._berths(line, s), key=badness)

    def _berths(self, line: Line, s: float) -> Iterator[Vector]:
        """Places beside the line, those to prefer first."""
        (x, y, z), (u, v, _) = line.point(s), line.tangent(s)
        east, north = line.points[:, 0] - x, line.points[:, 1] - y
        outside = -1 if east[:-1] @ north[1:] > east[1:] @ north[:-1] else 1
        sides = {"left": [1], "right": [-1]}.get(self._side, [outside] if line.ring else [1, -1])
        for times in (1.0, 1.5, 2.5):
            for slant in SLANTS:
                for side in sides:
                    course = math.atan2(v, u) + side * math.pi / 2 + slant
                    metres = times * self._aside / math.cos(slant)
                    yield x + metres * math.cos(course), y + metres * math.sin(course), z

    def _onto_the_line(self, line: Line, point: Vector, others: Sequence[Ball]) -> Vector:
        """With no room anywhere near, it makes for the nearest place, and the others take it for an obstacle.

        Once it is up against one of them it backs off, which may free that one, or a way past it.
        """
        (s, _), (start, end), gap = self._landing(line, point), line.ends, self._limits.clearance
        places = (s + sign * step * gap / 2 for step in range(PLACES) for sign in (1, -1))
        goals = [line.point(min(max(it, start), end)) for it in places]
        for *centre, radius in others:
            if 0 < (metres := math.dist(point, centre)) < radius + PRESSED * gap:
                x, y, z = (
                    here + (here - there) * gap / metres for here, there in zip(point, centre, strict=True)
                )
                goals.append((x, y, z))
        return min(goals, key=lambda goal: self._blocked(point, goal, others))

    def _blocked(self, point: Vector, goal: Vector, others: Sequence[Ball]) -> bool:
        """Whether the way there leads closer to some robot than it should. Away from one is always free."""
        way, clearance = np.subtract(goal, point), self._limits.clearance
        for *centre, radius in others:
            towards = np.subtract(centre, point)
            share = min(way @ towards / max(way @ way, 1e-12), 1.0)
            # It may brush past one that is near already.
            room = min(max(0.98 * (math.hypot(*towards) - radius), PRESSED * clearance), ROOM * clearance)
            if share > 0 and math.dist(share * way, towards) < radius + room:
                return True
        return any(way @ normal > 0 for normal, _ in cones_round(self._limits, others, point))


def _off(line: Line, point: Vector) -> float:
    return math.dist(point, _foot(line, point)[1])


def _foot(line: Line, point: Vector, near: float | None = None, reach: float = 1.0) -> tuple[float, Vector]:
    """The nearest place on the line, between its ends. `near` and `reach` are as for `Line.locate`."""
    start, end = line.ends
    s = min(max(line.locate(point, near, reach)[0], start), end)
    return s, line.point(s)
