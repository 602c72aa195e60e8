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
from .vectors import STILL, mix, progress

SHARE = 0.1  # of min_gap
FOLLOWS = 0.5  # of what was asked
MOST = 0.75  # of a nudge; two vehicles that creep the same way by less would bear each other out
# As `Report.departure`: its pose has moved unbidden, and then that it has come to rest again.
MOVED, STIRRED = (-1.0,), (-2.0,)
QUIET = 0.75  # of what noise could do: a pose that moves less stands still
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
        averaged = max(math.ceil((60 * limits.noise / self._metres) ** 2), 1)
        self._poses: deque[tuple[float, Vector]] = deque(maxlen=averaged)
        self._point = self._still_at = STILL
        self._anchor_here()

    def interrupt(self) -> None:
        """The vehicle may not drive just now. It may be moved by hand, or yet by a command that is under way."""
        self.active &= math.hypot(*self._asked) < STEP
        self._anchor_here()

    def _anchor_here(self) -> None:
        """Its moves count from here."""
        self._anchor, self._count = self._point, len(self._poses)
        self._asked, self._turned, self._furthest = STILL, 0.0, 0.0  # the last is along what was asked
        self._away_for = 0.0  # seconds since its pose was last near the anchor
        self._end_rest()

    def _end_rest(self) -> None:
        self._rested, self._another_failed = 0.0, False
        self._word: tuple[float, ...] = ()
        self._heard: set[tuple[float, ...]] = set()

    @property
    def word(self) -> tuple[float, ...]:
        return self._word if self.active else ()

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
            self._heard |= {it.departure for it in others.values()} & {MOVED, STIRRED}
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
        self._asked = mix(self._asked, velocity, seconds)
        self._turned, self._away_for = self._turned + turn * seconds, self._away_for + seconds
        if abs(self._turned) > TURNED and math.hypot(*self._asked) < self._metres / 2:
            self._anchor_here()
        asked, moved = math.hypot(*self._asked), math.dist(self._point, self._anchor)
        along = progress(self._anchor, self._point, self._asked)
        blur = STEP + SURE * noise * math.sqrt(1 / max(self._count, 1) + 1 / max(len(self._poses), 1))
        least = max(blur, SLOWEST * self._metres)
        self._furthest = max(self._furthest, along)
        if moved < least / 2 and not self._rested:
            self._away_for = 0.0
        unbidden = moved > max(FASTEST * asked + blur, least)
        follows = asked > MOST * self._metres and along > max(least, moved / 2, FOLLOWS * asked)
        overdone = unbidden and asked > STEP and along > moved / 2  # a hitch may have prolonged a command
        drifts = moved > FASTEST * max(asked, self._allowed) + blur  # no nudge leads that far
        if follows or overdone or drifts:
            self.active = False
        elif self._rested or unbidden or asked >= self._allowed:
            self._rested += seconds
            self._word = self._word or MOVED * unbidden
            if self._rested < self._shown:
                self._still_at = self._point
            elif self._word or (moved > least and along < moved / 2):
                self._judge_a_move(asked > MOST * self._metres and along < moved / 2, moved - least / 2, blur)
            elif self._rested > self._shown + self._told:
                still = math.dist(self._point, self._still_at) < QUIET * blur
                self._judge_no_move(still and max(self._furthest, blur) < FOLLOWS * asked, blur > asked / 3)
            self.active &= not self.fault

    def _judge_a_move(self, contrary: bool, metres: float, blur: float) -> None:
        """One that it did not ask for. It was no drift if a drift would have gone on, and visibly so."""
        if self._rested < self._judged:
            return
        way = mix(self._point, self._anchor, -1.0)
        steady = metres * (self._rested - self._shown) / self._away_for
        if self._word != STIRRED and progress(self._still_at, self._point, way) > steady / 2:
            self.active = False
        elif self._word == STIRRED or steady > QUIET * blur:
            self._word = STIRRED
            self.fault = State.WRONG_WAY if contrary else State.MISNAMED if self._another_failed else None
        self.active &= self._rested < self._longest  # a localiser may have corrected itself

    def _judge_no_move(self, sure: bool, hidden: bool) -> None:
        """One that noise may have `hidden` is made once more. After that the usual checks take over."""
        if sure and STIRRED in self._heard:
            self.fault = State.MISNAMED
        elif MOVED not in self._heard or self._rested > self._longest:
            self.active = hidden and self._allowed == self._metres
            self._allowed += self._metres
            self._end_rest()
