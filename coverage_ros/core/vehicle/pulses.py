"""Overcoming a dead-band: a speed too low to move the vehicle is sent as short pulses with the same mean."""

from __future__ import annotations

import math

from ..line import Vector
from ..steering import STILL


class Pulses:
    def __init__(self, strongest: float) -> None:
        self._strongest = strongest
        self.speed = 0.0  # of a pulse; 0 until the vehicle has failed to move
        self._owed = STILL  # metres
        self._needed_before = False

    def strengthen(self, speed: float, seconds: float, metres: float) -> None:
        """That speed has moved nothing for that long. Pulses reach their strongest after `metres` of such commands."""
        self.speed = min(self.speed + self._strongest * speed * seconds / metres, self._strongest)

    def arrive(self) -> None:
        """The vehicle is in place. Pulses stay if they were needed twice, and it took less than the strongest.

        One hitch is no dead-band, nor is a stall that nothing would end.
        """
        if not self._needed_before or self.speed == self._strongest:
            self.speed, self._needed_before = 0.0, self._needed_before or self.speed < self._strongest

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
