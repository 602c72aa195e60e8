"""How vehicles that may drift leave a packed start, before their poses can show a gap opening.

Each goes through the water a little slower than the one that it follows. While any is beyond a limit, those ahead
of it keep going, whatever their goals.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..line import Line
from .guard import Guard
from .keep_out import Walls, speeds_along
from .limits import Limits
from .report import Phase, Word
from .vectors import dot

NOISY = 0.04  # σ in metres, from which a slow vehicle's own motion check takes too long
FOLLOWING = 0.85  # of the speed of the vehicle ahead
IN_LINE = (1 + FOLLOWING) / 2  # the cosine of a turn, beyond which a follower would close in
AVERAGED = 5  # poses over which the gaps are
URGED = 3  # times the greatest drift: the speed through the water of a convoy that is being carried off
LONGEST = 20  # lags for which a vehicle serves the others
BEYOND = 0.005  # metres past a limit, with the noise on top, that are a call for room


class Convoy:
    """One vehicle's part in it. `others` are the latest words of the other vehicles."""

    def __init__(self, limits: Limits, guard: Guard, now: float, place: float) -> None:
        self._limits, self._guard = limits, guard
        self.word = Word(Phase.CONVOY, place)
        self.over = False  # its poses show room on both sides, and nobody needs it to go on
        self._joined = self._now = now
        self._packed = False  # it has been within the margin of another
        self._speed = 0.0
        self._short = [0.0, 0.0]  # the mean metres by which each gap is under min_gap

    @property
    def young(self) -> bool:
        return self._now - self._joined < LONGEST * self._limits.lag

    def urge(self, line: Line, others: Sequence[Word]) -> int:
        """The way in which it has to go, since it or one behind it has been carried beyond a limit; or else 0."""
        words = [self.word, *(it for it in others if it.phase == Phase.CONVOY)] if self._packed else []
        ways = [it.astern for it in words if it.astern * line.between(it.place, self.word.place) >= 0]
        return (1 in ways) - (-1 in ways)

    def speed(
        self,
        now: float,
        line: Line,
        s: float,
        to_go: float,
        wanted: float,
        walls: Walls,
        others: Sequence[Word],
    ) -> float | None:
        """Along the line through the water, or None if it may go as it `wanted`."""
        limits, guard, seconds, self._now = self._limits, self._guard, max(now - self._now, 0.0), now
        margin, rooms = limits.clearance - limits.min_gap, [guard.room(0), guard.room(1)]
        self._packed = self.young and (self._packed or min(guard.gap(0), guard.gap(1)) < limits.clearance)
        left, right = (guard.spare(side) < -7 * limits.noise - BEYOND for side in (0, 1))
        self.word = self.word._replace(astern=float(left - right))
        urge = self.urge(line, others)
        free = min(rooms) > (margin / 2 if abs(self._speed) > limits.drift else -margin / 50)
        self.over = not limits.leeway or (free and not urge)
        if self.over:
            return None
        speed, share = None, seconds / (seconds + AVERAGED / limits.pose_rate)
        for side, sign in enumerate((-1, 1)):
            short = max(limits.min_gap - guard.sensed(side), -margin)
            self._short[side] += share * (short - self._short[side])
            if rooms[side] > margin / 2:
                continue
            bend = dot(line.tangent(s), line.tangent(s + sign * limits.min_gap))
            in_line = bend > IN_LINE
            if walls and not in_line and speeds_along(line.tangent(s), walls)[side]:
                continue  # or, right at a sharp one, draw away
            following = (
                self._following(line, s, side, URGED if urge else 2, rooms[1 - side] < 0, others)
                if in_line
                else 0.0
            )
            pressed = rooms[1 - side] < 0 or sign * to_go > 0 or sign == urge
            if sign * wanted > following:
                speed = sign * following if rooms[side] < -margin / 8 else speed
            elif pressed and following:
                speed = sign * following
        return speed

    def _following(
        self, line: Line, s: float, side: int, drifts: float, pressed: bool, others: Sequence[Word]
    ) -> float:
        """The speed at which it may follow the neighbour on that side, up to so many times the greatest drift."""
        limits, guard, sign = self._limits, self._guard, 2 * side - 1
        beside = ((sign * line.between(self.word.place, it.place), it) for it in others)
        metres, leader = min((it for it in beside if it[0] > 0), default=(math.inf, self.word))
        leads = metres < limits.clearance and leader.phase == Phase.CONVOY
        speed = min(FOLLOWING * max(sign * leader.ahead, 0.0), drifts * limits.drift) * leads
        if limits.noise < NOISY:  # its poses can show that the gap is opening
            # What the leader's poses have yet to confirm leads away. At a corner, a fence has other reasons.
            straight = dot(line.tangent(s), line.tangent(s + sign * 2 * limits.clearance)) > IN_LINE
            opened = guard.spare(side) + (guard.sensed(side) - guard.gap(side) if speed and straight else 0.0)
            unled = min(limits.speed_within(guard.spare(side) - limits.leeway / 2), limits.drift) * pressed
            return max(min(speed, opened / limits.lag), unled)
        # Only their mean can show that it gains on a weak leader.
        return speed * min(max(1.5 - 2 * self._short[side] / limits.noise, 0.0), 1.0)

    def commanded(self, speed: float, seconds: float) -> None:
        """Its command along the line. It tells of a rise as its hull follows, and of a fall at once."""
        rising = speed * self._speed >= self._speed**2
        share = seconds / (seconds + self._limits.response_time / 2 + 0.1) if rising else 1.0
        self._speed += share * ((speed if speed * self._speed >= 0 else 0.0) - self._speed)
        step = self._limits.max_speed / 50
        self.word = self.word._replace(ahead=step * math.trunc(self._speed / step))
