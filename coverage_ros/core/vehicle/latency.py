"""How old a pose is when it arrives, although the clock that stamped it may be wrong or may be set."""

from __future__ import annotations

import math

LONGEST_LATENCY = (
    20.0  # seconds; a stamp that is further off, or that steps by more, shows a clock and no delay
)
CLOCK_DRIFT = 1e-3  # seconds a second by which two clocks may run apart


class Latency:
    def __init__(self, stale: float) -> None:
        self._stale = stale
        self._offset = -math.inf  # `now` less the stamp, for a pose that would come at once
        self._age = self._now = 0.0

    def age(self, now: float, wall: float, stamp: float) -> float:
        """`now` is a steady clock, and `wall` the one that the vehicle's is meant to agree with."""
        if not stamp:
            return 0.0
        apparent, age = wall - stamp, now - stamp - self._offset
        if abs(age - self._age) > LONGEST_LATENCY or age > self._stale >= abs(apparent):
            age = apparent if 0 < apparent < LONGEST_LATENCY else 0.0
        elif age <= self._stale:
            age = max(age - CLOCK_DRIFT * (now - self._now), 0.0)
        self._offset, self._age, self._now = now - stamp - age, age, now
        return age
