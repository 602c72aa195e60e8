"""Overcoming a dead-band: a speed too low to move the vehicle is sent as short pulses with the same mean."""

from __future__ import annotations

import math

from ..line import Vector
from .steering import STILL

RETRY = 5.0  # seconds in place, after which a vehicle may show that it needs no pulses


class Pulses:
    def __init__(self, strongest: float, speed: float = 0.0) -> None:
        self._strongest = strongest
        self.speed = speed  # of a pulse; 0 until the vehicle has failed to move
        self._owed = STILL  # metres
        self._needed_before = False
        self._rested, self._may_retry = 0.0, True

    def strengthen(self, speed: float, seconds: float, metres: float) -> None:
        """That speed has moved nothing for that long. Pulses reach their strongest after `metres` of such commands."""
        self.speed = min(self.speed + self._strongest * speed * seconds / metres, self._strongest)

    def arrive(self, seconds: float, stalled: bool) -> None:
        """The vehicle is in place. Pulses stay if they were needed twice, and it took less than the strongest.

        One hitch is no dead-band, nor is a stall that nothing would end. A long hitch can pass for two, so the
        vehicle later gets one try without pulses, and another whenever it has moved since.
        """
        self._rested += seconds
        self._may_retry |= not stalled
        if not self._needed_before or self.speed == self._strongest:
            self.speed, self._needed_before = 0.0, self._needed_before or self.speed < self._strongest
        elif self._may_retry and self._rested > RETRY:
            self.speed, self._rested, self._may_retry = 0.0, 0.0, False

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
