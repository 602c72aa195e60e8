"""Overcoming a dead-band: a speed too low to move the vehicle is sent as short pulses with the same mean."""

from __future__ import annotations

import math

from ..line import Vector
from ..steering import STILL


class Pulses:
    def __init__(self, strongest: float, rise_time: float) -> None:
        self._strongest, self._rise_time = strongest, rise_time
        self.speed = 0.0  # of a pulse; 0 until the vehicle has failed to move
        self._owed = STILL  # metres

    def strengthen(self, seconds: float) -> None:
        self.speed = min(self.speed + self._strongest * seconds / self._rise_time, self._strongest)

    def shape(self, velocity: Vector, seconds: float) -> Vector:
        if velocity == STILL or math.hypot(*velocity) >= self.speed:
            self._owed = STILL
            return velocity
        x, y, z = (owed + it * seconds for owed, it in zip(self._owed, velocity, strict=True))
        metres = math.hypot(x, y, z)
        if metres <= self.speed * seconds:
            self._owed = (x, y, z)
            return STILL
        share, left = self.speed / metres, 1 - self.speed * seconds / metres
        self._owed = (x * left, y * left, z * left)
        return x * share, y * share, z * share
