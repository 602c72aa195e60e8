"""The drift of a vehicle that has yet to move, as a straight line through its poses.

Under way, a drift is told from a weak or a late response only slowly. At rest a few poses show it.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..line import Vector
from .identity import SURE
from .limits import Limits
from .motion_check import STEP
from .vectors import STILL, mix

WINDOW = 6  # lags of poses that are kept
LONGEST = 2  # lags of poses that have to do, however noisy they are


class Idling:
    def __init__(self, limits: Limits, enough: float) -> None:
        """The drift is `known` once its standard error is under `enough`."""
        self._limits, self._enough = limits, enough
        self._poses: deque[tuple[float, float, float, float]] = deque()
        self.drift, self.known, self.over = STILL, False, False
        self._mid_time, self._mid_point, self._spread = 0.0, STILL, 0.0  # the last is Σ(t - mid)²

    def see(self, at: float, point: Vector) -> None:
        """A pose that leaves the line ends the fit, since some command may have moved it."""
        poses, limits = self._poses, self._limits
        if self.known and math.hypot(*self.beyond(at, point)) > STEP + SURE * (limits.noise + self.error(at)):
            self.over = True
        if self.over:
            return
        poses.append((at, *point))
        while not 0 <= at - poses[0][0] <= WINDOW * limits.lag:
            poses.popleft()
        rows = np.array(poses, float)
        mean = rows.mean(axis=0)
        rows -= mean
        spread, x, y, z = (rows[:, 0] @ rows).tolist()
        self._mid_time, a, b, c = mean.tolist()
        self._mid_point, self._spread = (a, b, c), spread
        self.drift, self.known = STILL, False  # after a silence, one pose may be all that is left
        if spread > 1e-9:
            self.drift = mix(STILL, (x, y, z), 1 / spread)
            if math.hypot(*self.drift) <= SURE * self.drift_error + 1e-6:
                self.drift = STILL
            self.known = self.drift_error <= self._enough or at - poses[0][0] >= LONGEST * limits.lag

    @property
    def least_drift(self) -> float:
        """Its speed, which until it is `known` may be a little less than the fit says."""
        speed = math.hypot(*self.drift)
        return speed if self.known or not speed else speed - self.drift_error

    @property
    def drift_error(self) -> float:
        return self._limits.noise / math.sqrt(self._spread)

    def error(self, at: float) -> float:
        """The standard error of `beyond`, less that of the pose itself."""
        return self.drift_error * (at - self._mid_time) * (self.drift != STILL)

    def beyond(self, at: float, point: Vector) -> Vector:
        """From where the drift alone would have carried it, to that point."""
        return mix(point, mix(self._mid_point, self.drift, at - self._mid_time), -1.0)
