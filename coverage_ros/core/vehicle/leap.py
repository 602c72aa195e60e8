"""Steps of a pose that no motion explains, and that are too short to be a jump.

Either the pose before such a step was wrong, and a localiser has corrected it, or the pose after it is. Nothing
tells which, so for a while the vehicle keeps the room for both.
"""

from __future__ import annotations

import math

from ..line import Vector
from .limits import Limits
from .steering import STILL

BELIEVED_AFTER = 100  # lags with no further step; by then a fleet has spread out


class Leap:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._sum, self._until = limits, STILL, -math.inf

    def add(self, now: float, step: Vector, least: float) -> None:
        """A step that takes back the earlier ones, to within `least` metres, ends the doubt."""
        x, y, z = (a + b for a, b in zip(self._sum if self.metres(now) else STILL, step, strict=True))
        self._sum = (x, y, z) if math.hypot(x, y, z) > least else STILL
        self._until = now + BELIEVED_AFTER * self._limits.lag

    def metres(self, now: float) -> float:
        """From its pose to where it may be instead. A long run of corrections counts as one that is no jump."""
        if now >= self._until:
            return 0.0
        return min(math.hypot(*self._sum), self._limits.reach(self._limits.stale))
