"""Judges an offline fleet at every tick, by where its robots truly are."""

from __future__ import annotations

import math
from itertools import combinations, pairwise

from ..core.coverage import Assessment, assess
from ..core.line import Vector
from ..core.vehicle.guard import State
from ..scenario.limits import limits_of
from .fleet import TICK, Fleet

ROUNDING = 1e-6  # metres
OVERSHOOT = 0.01  # metres past an end, with 3σ on top, that a run's verdict allows too


class Referee:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._limits = fleet, limits_of(fleet.scenario)
        self.failure: str | None = None  # the first
        self.graze: str | None = None  # of a limit that a robot started right at, by its noise or its lag
        self.least_gap = math.inf
        self._points: dict[str, Vector] = {}
        self._line = fleet.line
        self._order: list[str] = []
        self._on_duty = set(fleet.robots)
        self._first_gaps: dict[tuple[str, str], float] = {}
        # Metres by which noise moves a robot. A first setpoint is one noisy pose, and the vehicle goes there.
        self._jitter = self._limits.noise * (7 if fleet.scenario.robots.command == "position" else 1)

    def fail(self, what: str, graze: bool = False) -> None:
        if graze:
            self.graze = self.graze or f"{self._fleet.time:.2f} s: {what}"
        else:
            self.failure = self.failure or f"{self._fleet.time:.2f} s: {what}"

    def watch(self) -> None:
        fleet = self._fleet
        before, self._points = self._points, {name: it.body.pose.point for name, it in fleet.robots.items()}
        line, self._line = self._line, fleet.line
        if self._points != before or line is not fleet.line:
            self._watch_gaps()
            self._watch_each(before)
            self._watch_order()

    def _watch_gaps(self) -> None:
        limits = self._limits
        for (a, here), (b, there) in combinations(self._points.items(), 2):
            gap = math.dist(here, there)
            first = self._first_gaps.setdefault((a, b), gap)
            self.least_gap = min(gap, self.least_gap)
            if gap < limits.min_gap - ROUNDING:
                blur = self._jitter + limits.leeway * bool(self._fleet.scenario.faults.current)
                self.fail(f"gap: {a} and {b} are {gap:.4f} m apart", graze=gap > first - blur)

    def _watch_each(self, before: dict[str, Vector]) -> None:
        fleet, limits, (low, high) = self._fleet, self._limits, self._fleet.line.ends
        moved = fleet.line is not fleet.scenario.line
        for name, robot in fleet.robots.items():
            speed = math.dist(self._points[name], before.get(name, self._points[name])) / TICK
            if speed > 1.01 * (limits.max_speed + abs(robot.body.current)):
                self.fail(f"speed: {name} goes at {speed:.3f} m/s")
            state, beyond = robot.loop.state, max(low - robot.s, robot.s - high, 0.0)
            off = math.hypot(robot.body.off, beyond) if moved else robot.body.off
            driven = state.driving and robot.powered  # a line that moves leaves any other behind
            if state.away or (moved and not driven):
                self._on_duty.discard(name)
            elif name not in self._on_duty:
                self._on_duty |= {name} if off <= limits.max_stray / 2 and driven and not beyond else set()
            elif off > limits.max_stray:
                self.fail(f"straying: {name} is {off:.3f} m off the line")
            elif beyond > OVERSHOOT + 3 * limits.noise and not moved:
                # The last of a packed fleet drifts until each of the others has made room.
                carried = (
                    limits.leeway * len(fleet.scenario.robots.names) * bool(fleet.scenario.faults.current)
                )
                began = math.dist(robot.zero.point, self._points[name])
                self.fail(f"end: {name} is at {robot.s:.3f} m", graze=began < max(carried, self._jitter))

    def _watch_order(self) -> None:
        fleet, line = self._fleet, self._fleet.line
        self._on_duty &= fleet.robots.keys()
        if self._on_duty != set(self._order):
            self._order = sorted(self._on_duty, key=lambda name: line.wrap(fleet.robots[name].s))
        places = [fleet.robots[name].s for name in self._order]
        if line.ring:  # the gaps add up to one lap
            kept = sum((b - a) % line.length for a, b in pairwise([*places, *places[:1]])) < 1.5 * line.length
        else:
            kept = places == sorted(places)
        if not kept:
            self.fail(f"order: the robots are at {places}")

    def assessment(self, tolerance: float) -> Assessment | None:
        """None if no robot works."""
        fleet, line, limits = self._fleet, self._fleet.line, self._limits
        working = [it.s for it in fleet.robots.values() if it.running]
        dead = [it.s for it in fleet.robots.values() if not it.running]
        if not working:
            return None
        gap = 1.05 * limits.clearance
        if not line.straight and any(it.state is State.BLOCKED for it in fleet.reports.values()):
            gap *= 2  # a corner takes more of the line
        found = assess(fleet.density, working, dead, gap, tolerance, line.ring)
        if found.within_reach or len(fleet.robots) == 1 or line.ring or fleet.roll.lap == math.inf:
            return found
        # Across the join of a closed route, the first and the last robot may be in each other's way.
        dead += [max(working + dead) - fleet.roll.lap, min(working + dead) + fleet.roll.lap]
        return assess(fleet.density, working, dead, gap, tolerance, line.ring)
