"""The first move of a vehicle with little room: so short that it harms nobody if the wiring is wrong.

The vehicle sets off as usual, but rests after a tenth of `min_gap` until its pose has followed. Mostly that has
happened by then. Meanwhile it stems no drift, since a drift goes on during that rest and a wrong move does not.

A pose that has not followed proves nothing alone: a dead-band can swallow so short a move. It takes another
vehicle whose pose was *stirred* by no command of its own, and the two then stop each other.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping

from ..line import Vector
from ..period import TICK
from .limits import TICKS, Limits
from .motion import SLOWEST
from .motion_check import FASTEST, STEP, STEP_SIGMAS
from .report import Report
from .states import State
from .steering import STILL

SHARE = 0.1  # of min_gap
FOLLOWS = 0.5  # of what was asked
MOST = 0.75  # of a nudge; two vehicles that creep the same way by less would bear each other out
STIRRED = (-1.0,)  # as `Report.departure`
SURE = 4.0  # standard errors
TURNED = 0.3  # radians; a marker that is off the axis has then moved too


class Nudge:
    def __init__(self, limits: Limits, wanted: bool) -> None:
        self._limits, self.active = limits, wanted
        self.fault: State | None = None
        self._metres = self._allowed = max(SHARE * limits.min_gap, 10 * STEP + STEP_SIGMAS * limits.noise)
        # Seconds of a rest: until a nudge has shown, until a drift would have too, and until the others have said so.
        moving = math.sqrt(self._metres / limits.max_acceleration) + 2 * self._metres / limits.max_speed
        self._shown = moving + limits.lag + 2 * limits.response_time
        self._judged = self._shown + 2 * limits.lag
        self._told = 2 * TICKS + 3 * limits.relay
        self._longest = self._judged + moving + limits.lag + self._told
        averaged = max(math.ceil((20 * limits.noise / self._metres) ** 2), 1)
        self._poses: deque[tuple[float, Vector]] = deque(maxlen=averaged)
        self._point = self._still_at = STILL
        self.anchor()

    def anchor(self) -> None:
        """Its moves count from here."""
        self._anchor, self._count = self._point, len(self._poses)
        self._asked, self._turned = STILL, 0.0
        self._end_rest()

    def _end_rest(self) -> None:
        self._rested, self._stirred = 0.0, False
        self._another_stirred = self._another_failed = False

    @property
    def word(self) -> tuple[float, ...]:
        return STIRRED if self.active and self._stirred else ()

    @property
    def rests(self) -> bool:
        return self.active and self._rested > 0

    @property
    def most_speed(self) -> float:
        if not self.active:
            return math.inf
        left = max(self._allowed - math.hypot(*self._asked), 0.0) + STEP
        return min(math.sqrt(2 * self._limits.max_acceleration * left), left / TICK)

    def hear(self, others: Mapping[str, Report]) -> None:
        if self.rests:
            self._another_stirred |= any(it.departure == STIRRED for it in others.values())
            self._another_failed |= any(it.state is State.MISNAMED for it in others.values())

    def see(self, now: float, point: Vector) -> None:
        poses = self._poses
        poses.append((now, point))
        while poses[0][0] < now - self._limits.lag:
            poses.popleft()
        x, y, z = (sum(it[axis] for _, it in poses) / len(poses) for axis in range(3))
        self._point = (x, y, z)
        if self._count < len(poses) and self._asked == STILL:
            self._anchor, self._count = self._point, len(poses)

    def step(self, seconds: float, velocity: Vector, turn: float, noise: float) -> None:
        """That command was in force for so long. `noise` is the σ of a pose."""
        (x, y, z), (u, v, w) = self._asked, velocity
        self._asked = (x + u * seconds, y + v * seconds, z + w * seconds)
        self._turned += turn * seconds
        if abs(self._turned) > TURNED and math.hypot(*self._asked) < self._metres / 2:
            self.anchor()
        asked, moved = math.hypot(*self._asked), math.dist(self._point, self._anchor)
        steps = zip(self._point, self._anchor, self._asked, strict=True)
        along = sum((to - at) * way for to, at, way in steps) / (asked or 1.0)
        blur = STEP + SURE * noise * math.sqrt(1 / max(self._count, 1) + 1 / max(len(self._poses), 1))
        least = max(blur, SLOWEST * self._metres)
        unbidden = moved > max(FASTEST * asked + blur, least)
        follows = asked > MOST * self._metres and along > max(least, moved / 2, FOLLOWS * asked) and not unbidden
        drifts = moved > FASTEST * max(asked, self._allowed) + blur  # no nudge leads that far
        if follows or drifts:
            self.active = False
        elif self._rested or unbidden or asked >= self._allowed:
            self._rested += seconds
            self._stirred |= unbidden
            if self._rested < self._shown:
                self._still_at = self._point
            elif self._stirred or (moved > least and along < moved / 2):
                self._judge_a_move(asked, along, moved)
            elif self._rested > self._shown + self._told:
                self._judge_no_move(sure=along + blur / 2 < FOLLOWS * asked)
            self.active &= not self.fault

    def _judge_a_move(self, asked: float, along: float, moved: float) -> None:
        """One that it did not ask for."""
        if self._rested < self._judged:
            return
        if math.dist(self._point, self._still_at) > moved / 2.5:
            self.active = False
        elif asked > MOST * self._metres and along < moved / 2:
            self.fault = State.WRONG_WAY
        elif self._another_failed:
            self.fault = State.MISNAMED
        elif self._rested > self._longest:  # a localiser may have corrected itself
            self.anchor()

    def _judge_no_move(self, sure: bool) -> None:
        """Where noise may have hidden it, it gets one more. After that the usual checks take over."""
        if sure and self._another_stirred:
            self.fault = State.MISNAMED
        else:
            self.active = not sure and self._allowed == self._metres
            self._allowed += self._metres
            self._end_rest()
