"""The last resort of a vehicle that a current brings another down on, and that cannot go on along the line.

It steps aside, within `max_stray`, and lets the other pass. That gives up their order, and keeps them apart.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..line import Line
from .guard import Guard, Limits
from .keep_out import Ball
from .pose import Pose

FURTHEST = 0.8  # of max_stray
CERTAIN = 0.02  # of min_gap, with the noise on top: a gap that much too short is no packed start


class Dodge:
    def __init__(self, limits: Limits, guard: Guard, side: str) -> None:
        """`side` is the scenario's `recall_side`."""
        self._limits, self._guard, self._active = limits, guard, False
        metres = max(min(limits.clearance, FURTHEST * limits.max_stray - 2 * limits.noise), 0.0)
        self._leftwards = {"left": metres, "never": 0.0}.get(side, -metres)
        self._either_side = side == "auto"

    def shift(self, line: Line, s: float, pose: Pose, downstream: int, others: Sequence[Ball]) -> Pose:
        """The pose to steer by: while it dodges, one that is off the line on the other side."""
        limits, guard = self._limits, self._guard
        (x, y, z), (u, v, _) = pose.point, line.tangent(s)
        if self._active:
            self._active = min(guard.gap(0), guard.gap(1)) < limits.clearance - limits.leeway / 2
        elif downstream and guard.room(downstream > 0) < limits.leeway:
            self._active = guard.gap(downstream < 0) < (1 - CERTAIN) * limits.min_gap - 5 * limits.noise
            if self._active and self._either_side and others:  # that one may have been dodging too
                a, b, *_ = min(others, key=lambda it: math.dist(it[:3], pose.point))
                self._leftwards = math.copysign(self._leftwards, (a - x) * v - (b - y) * u)
        if not self._active or line.vertical:
            return pose
        share = self._leftwards / (math.hypot(u, v) or 1.0)
        return pose._replace(point=(x + share * v, y - share * u, z))
