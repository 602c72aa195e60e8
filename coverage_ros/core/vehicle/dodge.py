"""The last resort of a vehicle that a current brings another down on, and that cannot go on along the line.

It steps aside, within `max_stray`, and lets the other pass. That gives up their order, and keeps them apart.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ..line import Line
from .guard import Guard, Limits
from .keep_out import Ball
from .pose import Pose
from .report import Report

FURTHEST = 0.8  # of max_stray
CERTAIN = 0.02  # of min_gap, with the noise on top: a gap that much too short is no packed start


class Dodge:
    def __init__(self, limits: Limits, guard: Guard, side: str) -> None:
        """`side` is the scenario's `recall_side`."""
        self._limits, self._guard, self._active = limits, guard, False
        metres = max(min(limits.clearance, FURTHEST * limits.max_stray - 2 * limits.noise), 0.0)
        self._leftwards = {"left": metres, "never": 0.0}.get(side, -metres)
        self._either_side = side == "auto"
        self._driven_at: dict[str, float] = {}  # when each vehicle last said that it had no fault

    def hear(self, now: float, others: Mapping[str, Report]) -> None:
        for name, report in others.items():
            if not report.state.faulty or name not in self._driven_at:
                self._driven_at[name] = now

    def forget(self, name: str) -> None:
        self._driven_at.pop(name, None)

    def _one_is_adrift(self, now: float) -> bool:
        """A neighbour that is driven makes room by itself, however close its doubts say that it may be."""
        return any(now - it > self._limits.stale + 2 * self._limits.relay for it in self._driven_at.values())

    def shift(
        self, now: float, line: Line, s: float, pose: Pose, downstream: int, others: Sequence[Ball]
    ) -> Pose:
        """The pose to steer by: while it dodges, one that is off the line on the other side."""
        limits, guard = self._limits, self._guard
        (x, y, z), (u, v, _) = pose.point, line.tangent(s)
        if self._active:
            self._active = min(guard.gap(0), guard.gap(1)) < limits.clearance - limits.leeway / 2
        elif downstream and guard.room(downstream > 0) < limits.leeway and self._one_is_adrift(now):
            self._active = guard.gap(downstream < 0) < (1 - CERTAIN) * limits.min_gap - 5 * limits.noise
            if self._active and self._either_side:
                self._choose_side(line, s, others)
        if not self._active or line.vertical:
            return pose
        share = self._leftwards / (math.hypot(u, v) or 1.0)
        return pose._replace(point=(x + share * v, y - share * u, z))

    def _choose_side(self, line: Line, s: float, others: Sequence[Ball]) -> None:
        """Away from any that is beside the line nearby, since the one adrift may have been dodging too."""
        for a, b, c, _ in others:
            place, off = line.locate((a, b, c), s, 3 * self._limits.clearance)
            (x, y, _), (u, v, _) = line.point(place), line.tangent(place)
            across = (a - x) * v - (b - y) * u
            if off < self._limits.max_stray and abs(across) > abs(self._leftwards) / 2:
                self._leftwards = math.copysign(self._leftwards, across)
