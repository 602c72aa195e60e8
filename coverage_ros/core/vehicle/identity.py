"""A trial move, which shows whether a stream of poses belongs to the vehicle that takes our commands.

The move is open-loop, so a wrong pose cannot lengthen it: rest, out, rest, back. Along its axis the poses are
fitted to a + b·t + share·m(t), where m is what the declared vehicle would have done. The term in t takes up any
steady current. The share is about 1 for the right vehicle, 0 for another, and -1 for a reversed heading.
"""

from __future__ import annotations

import math

import numpy as np

from .limits import Limits

SURE = 4.0  # standard errors
LEAST_SHARE = 0.15  # a vehicle that does less than this of what it is told is not moving
CLEAR_SHARE = 0.5  # one that surely does less than this, and not surely anything, has failed
ROUNDS = 6  # out and back, after which a vehicle that has shown nothing has failed


def trial_metres(limits: Limits) -> float:
    """A move that stands out of the noise within a round or two."""
    return 0.08 + 6 * limits.noise


class Trial:
    def __init__(self, limits: Limits, metres: float) -> None:
        """`metres` is how far it goes out, with the sign of the direction."""
        self._limits, self.metres = limits, metres
        self._rest = limits.lag + limits.response_time
        self.shorten(abs(metres))
        self._time = self._velocity = self._moved = 0.0
        self._products = np.zeros((4, 4))  # of 1, t, m and the pose
        self._first: float | None = None
        self.share, self.error = 0.0, math.inf
        self.verdict: bool | None = None
        self._until = 0.0  # it may go on for that long, even after its rounds
        self.stays_out = False  # it leaves out its first way back
        self.suspected = False  # it then passes only at home, since noise can mimic half a round
        self._lingers_until = 0.0

    def forget(self) -> None:
        """What its poses have shown so far counts no more. The move goes on."""
        self._products[:], self._until = 0.0, self._time + 2 * ROUNDS * self._leg
        self.share, self.error = 0.0, math.inf

    def sets_off(self, seconds: float) -> bool:
        """Whether its first rest ends within these seconds."""
        return self._time <= self._rest < self._time + seconds

    def turns_back(self, seconds: float) -> bool:
        """Whether a rest before a way back ends within these seconds."""
        return 0 <= self._leg + self._rest - self._time % (2 * self._leg) < seconds

    @property
    def begun(self) -> bool:
        return self._time > self._rest

    @property
    def first_round(self) -> bool:
        return self._time < 2 * self._leg

    @property
    def stood_still(self) -> bool:
        """Surely. Where no current is declared, a fit without one tells that before any way back."""
        if self.failed or self.verdict:
            return self.failed
        share, error = self._fit_in_still_water()
        return abs(share) + SURE * error < CLEAR_SHARE and abs(share) < LEAST_SHARE

    def linger(self) -> None:
        """At a way back: if it has most likely not gone out, it rests for a round instead, to see more poses."""
        if self._fit_in_still_water()[0] < 2 * LEAST_SHARE and not self.verdict:
            self._lingers_until = self._time + 2 * self._leg

    @property
    def lingers(self) -> bool:
        return self._time < self._lingers_until

    def _fit_in_still_water(self) -> tuple[float, float]:
        """The share and its standard error. Where a current is declared, or poses are too few, it says nothing."""
        (count, _, moved, seen), (_, _, squares, product) = self._products[::2].tolist()
        if self._limits.max_drift or count < 3 or (spread := squares - moved**2 / count) <= 0:
            return 1.0, math.inf
        return (product - moved * seen / count) / spread, self._limits.noise / math.sqrt(spread)

    def shorten(self, metres: float) -> None:
        """To no more than that, before it sets off."""
        limits, metres = self._limits, min(metres, abs(self.metres))
        self.metres = math.copysign(metres, self.metres)
        self.top = min(limits.max_speed / 2, math.sqrt(limits.max_acceleration * metres))
        self._ramp = self.top / limits.max_acceleration
        self._leg = self._rest + metres / self.top + self._ramp  # seconds of a rest and a move

    @property
    def home(self) -> bool:
        """It has gone out and come back, and is resting."""
        return self._time > self._leg and self._time % (2 * self._leg) < self._rest

    @property
    def sure(self) -> bool:
        """Its pose has followed. A verdict may be kinder, once the rounds are used up."""
        return self.share > max(SURE * self.error, LEAST_SHARE)

    @property
    def failed(self) -> bool:
        """Surely, and not just for want of evidence."""
        return not self.verdict and self.share + SURE * self.error < CLEAR_SHARE

    def speed(self, seconds: float) -> float:
        """What to command along the axis, for the next `seconds`."""
        legs, into = divmod(self._time + seconds / 2, self._leg)
        share = min(max(min(into - self._rest, self._leg - into) / self._ramp, 0.0), 1.0)
        rests = (legs == 1 and self.stays_out) or self.verdict is False or self.lingers
        way = 0 if rests else -1 if legs % 2 else 1
        speed = share * math.copysign(self.top, self.metres) * way
        self._time += seconds
        self._velocity += (speed - self._velocity) * seconds / (seconds + self._limits.response_time or 1.0)
        self._moved += self._velocity * seconds
        if self.verdict is None and self._time > max(2 * ROUNDS * self._leg, self._until):
            self.verdict = self.share > max(2 * self.error, 2 * LEAST_SHARE)  # a short move is never sure
        return speed

    def see(self, metres: float) -> None:
        """A pose, as metres along the axis from any fixed point."""
        self._first = metres if self._first is None else self._first
        row = np.array([1.0, self._time, self._moved, metres - self._first])
        self._products += np.outer(row, row)
        count, normal = self._products[0, 0], self._products[:3, :3]
        if count < 6 or self._time < self._leg or np.linalg.cond(normal) > 1e12:
            return
        inverse = np.linalg.inv(normal)
        fit = inverse @ self._products[:3, 3]
        scatter = (self._products[3, 3] - fit @ self._products[:3, 3]) / (count - 3)
        self.share = float(fit[2])
        self.error = math.sqrt(max(scatter, self._limits.noise**2, 1e-8) * inverse[2, 2])
        if self.verdict is None:
            if self.sure and (self.home or not self.suspected):
                self.verdict = True
            elif self.home and self.failed:
                self.verdict = False
