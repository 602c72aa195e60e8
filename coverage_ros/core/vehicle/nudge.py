"""The first move of a vehicle with little room: so short that it harms nobody if the wiring is wrong.

The vehicle sets off as usual, but rests after a tenth of `min_gap` until its pose has followed. Mostly that has
happened by then. If instead its pose or another's has moved wrongly, it goes back and forth over that same stretch
as a `Trial`, which gathers evidence out of any noise and costs no more room. Meanwhile it stems no drift, unless
that carries it further than a nudge could. One that declares a drift first measures it, idle, and takes it out of
its poses.

A dead-band can swallow a move that is too short to gain speed. A pose that never follows such a one proves nothing
alone. It takes another vehicle whose pose was *stirred*, out and back with no command of its own, or else a second
nudge, in pulses that must move any vehicle. There is no third.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping

from ..line import Vector
from .identity import LEAST_SHARE, Trial
from .identity import SURE as SURE
from .idling import Idling
from .limits import STEP_SIGMAS, TICKS, Limits
from .motion import SLOWEST, WEAKEST
from .motion_check import FASTEST, STEP
from .report import Report
from .states import State
from .vectors import STILL, dot, mix, progress

SHARE = 0.1  # of min_gap
FOLLOWS = 0.5  # of what was asked
MOST = 0.75  # of a nudge; two vehicles that creep the same way by less would bear each other out
# As `Report.departure`: its pose has moved unbidden; that has come back again; its pose has not followed.
MOVED, STIRRED, TRYING = (-1.0,), (-2.0,), (-3.0,)
BACK = 0.9  # of a nudge: how far a trial goes back, towards a neighbour that may be right at min_gap
BRISK = 1.4  # times the greatest dead-band: the top speed of a move of which that leaves half
TURNED = 0.3  # radians; a marker that is off the axis has then moved too


class Nudge:
    def __init__(self, limits: Limits, wanted: bool, dead_band: float = math.inf) -> None:
        """`dead_band` is the greatest speed that may move nothing."""
        self._limits, self.active, self._dead_band = limits, wanted, dead_band
        self._spent = 0.0  # metres that it was asked to go between turns
        self.fault: State | None = None
        self._moved_unbidden = False  # in an earlier rest
        sigmas = max(STEP_SIGMAS / math.sqrt(limits.pose_rate), STEP_SIGMAS / 2)  # quick poses average out
        self._metres = max(SHARE * limits.min_gap, 10 * STEP + sigmas * limits.noise)
        # Seconds of a rest: until a nudge has shown, and until the others have said what they saw.
        moving = math.sqrt(self._metres / limits.max_acceleration) + 2 * self._metres / limits.max_speed
        self._shown = moving + limits.lag + 2 * limits.response_time
        self._told = 2 * TICKS + 3 * limits.relay
        averaged = max(math.ceil((60 * limits.noise / self._metres) ** 2), 1)
        self._poses: deque[tuple[float, Vector]] = deque(maxlen=averaged)
        self._point = self.axis = STILL
        self.idling = self._new_idling() if limits.max_drift else None
        self._seen_at = self._afloat = 0.0  # the latter: seconds for which it could have been driving
        self._anchor_here()

    def interrupt(self) -> None:
        """The vehicle may not drive just now. It may be moved by hand, or yet by a command that is under way."""
        if self.idling and self.idling.over and not self._afloat:  # so that was by hand
            self.idling = self._new_idling()
            self._poses.clear()
        self._anchor_here()

    def _new_idling(self) -> Idling:
        return Idling(self._limits, enough=self._metres / self._shown / 6)

    def _anchor_here(self) -> None:
        """Its moves count from here."""
        self._anchor, self._count = self._point, len(self._poses)
        self._asked, self._turned, self._allowed = STILL, 0.0, self._metres
        self._widest = self._undone = 0.0  # the most that was asked, and what turning back has taken off
        self._still = True  # its pose has done nothing that noise would not
        self._rested = self._idle = self._furthest = 0.0  # `_idle`: seconds since any trial was under way
        self._trial: Trial | None = None
        self._word: tuple[float, ...] = ()
        self._heard: set[tuple[float, ...]] = set()
        self._another_failed = False
        self.velocity = STILL  # to command while it `rests`

    @property
    def word(self) -> tuple[float, ...]:
        return self._word if self.active else ()

    @property
    def rests(self) -> bool:
        return self.active and (self._rested > 0 or bool(self.idling and not self.idling.known))

    @property
    def insists(self) -> bool:
        """This is its second, which no dead-band may swallow."""
        return self.active and self._allowed > self._metres

    @property
    def _made(self) -> bool:
        return math.hypot(*self._asked) > MOST * self._metres

    @property
    def most_speed(self) -> float:
        if not self.active:
            return math.inf
        left = max(self._allowed - math.hypot(*self._asked), 0.0) + STEP
        return min(math.sqrt(2 * self._limits.max_acceleration * left), left / TICKS)

    def hear(self, others: Mapping[str, Report]) -> None:
        """Its own report may be among them."""
        words = [it.departure for it in others.values() if self.active]
        if self._word in words:
            words.remove(self._word)
        if TRYING in words and not self._trial and (not self._rested or self._made):
            # It lies idle meanwhile, in case that trial shows in its pose.
            self._anchor_here()
            self._rested = TICKS
        if self.rests:
            self._heard |= {MOVED, STIRRED, TRYING}.intersection(words)
            self._another_failed |= any(
                it.state in (State.MISNAMED, State.NOT_MOVING) for it in others.values()
            )
            self._idle *= not (TRYING in words and self._word != TRYING)

    def see(self, now: float, point: Vector) -> None:
        if now - self._seen_at > self._limits.stale:  # it may have coasted on since its anchor
            self._count = 0
        poses, self._seen_at = self._poses, now
        if self.idling:
            self.idling.see(now, point)
            if not self.idling.known:
                return
            point = self.idling.beyond(now, point)
        poses.append((now, point))
        while poses[0][0] < now - self._limits.lag:
            poses.popleft()
        x, y, z = (sum(it[axis] for _, it in poses) / len(poses) for axis in range(3))
        self._point = (x, y, z)
        if self._count < len(poses) and self._asked == STILL:
            self._anchor, self._count = self._point, len(poses)
        if self._trial and self._trial.verdict is None:
            self._trial.see(dot(point, self.axis))

    def step(self, seconds: float, velocity: Vector, turn: float, noise: float, room: float = 0.0) -> None:
        """That command was in force for so long. `noise` is the σ of a pose, and `room` lies along `axis`."""
        hurried = False
        if idling := self.idling:
            self._afloat += seconds
            hurried = idling.least_drift * (self._afloat + self._shown / 2) > self._limits.leeway
            idling.known |= hurried
            if not idling.known:
                return
            idling.over |= any(velocity)
            if hurried and self._asked == STILL and not self._word:
                self.active = False  # a fleet that took turns to nudge would be carried off
                return
        if not self._rested:
            self._undone += seconds * max(-progress(STILL, velocity, self._asked), 0.0)
            self._asked, self._turned = mix(self._asked, velocity, seconds), self._turned + turn * seconds
            self.axis = mix(STILL, velocity, 1 / math.hypot(*velocity)) if any(velocity) else self.axis
            spent = self._spent + math.hypot(*self._asked)
            if abs(self._turned) > TURNED and spent < self._metres / 2:
                self._spent = spent
                self._anchor_here()
        asked, moved = math.hypot(*self._asked), math.dist(self._point, self._anchor)
        along = progress(self._anchor, self._point, self._asked)
        blur = STEP + SURE * noise * math.sqrt(1 / max(self._count, 1) + 1 / max(len(self._poses), 1))
        blur += SURE / 2 * self.idling.error(self._seen_at) if self.idling else 0.0
        least = max(blur, SLOWEST * self._metres)
        self._widest, self._still = max(self._widest, asked), self._still and moved <= blur
        unbidden = moved > max(FASTEST * self._widest + blur, least)
        follows = self._made and along > max(moved / 2, least / 2 if hurried else max(least, FOLLOWS * asked))
        drifts = moved > FASTEST * max(asked, 2 * self._metres) + blur  # no nudge leads that far
        contrary = moved > least + self._undone and along < moved / 2
        if drifts or (follows and not self._word):
            self.active = False
        elif self._rested or unbidden or asked >= self._allowed:
            self._rested, self._idle = self._rested + seconds, self._idle + seconds
            if not self._made:
                self._watch(moved, least)
            elif self._trial:
                self._try(self._trial, seconds)
            elif self._idle > self._shown and (contrary or self._heard & {MOVED, STIRRED}):
                self._begin_trial(asked)
            elif self._idle <= self._shown + self._told:
                pass
            elif along > blur:  # a weak vehicle
                self.active = False
            elif not self.insists:  # it may have been stuck, and so has nothing to go back over
                self._insist()
            elif self._still and (
                blur < SLOWEST * self._metres if self.idling else along + blur < WEAKEST * asked
            ):
                self.fault = State.NOT_MOVING
            else:  # noise may have hidden it, or a current taken it back. If it stuck, no way back is clear
                self._begin_trial(asked, onwards=room > 2 * self._metres)
            self.active &= not self.fault

    def _insist(self) -> None:
        self._allowed, self._rested, self._idle = 2 * self._metres, 0.0, 0.0
        self._word, self._trial = (), None

    def _begin_trial(self, asked: float, onwards: bool = False) -> None:
        metres = BACK * min(asked, FASTEST * self._metres)
        self._word, self._trial = TRYING, Trial(self._limits, metres if onwards else -metres)

    def _watch(self, moved: float, least: float) -> None:
        """Its pose may move unbidden. No drift comes back, as another's trial does."""
        self._furthest = max(self._furthest, moved)
        if self._furthest > max(least, FOLLOWS * self._metres):
            self._word = STIRRED if moved < self._furthest / 2 else self._word
        self._word = self._word or MOVED * (moved > least)
        if self._another_failed and (self._word == STIRRED or self._furthest > self._metres + least):
            self.fault = State.MISNAMED
        elif self._idle > 2 * self._shown + self._told:
            if self._word == MOVED and TRYING not in self._heard:  # once is a correction, and twice a drift
                self.active, self._moved_unbidden = not self._moved_unbidden, True
            self._anchor_here()

    def _try(self, trial: Trial, seconds: float) -> None:
        if trial.verdict is None:
            self.velocity, self._idle = mix(STILL, self.axis, trial.speed(seconds)), 0.0
            return
        self.velocity, stayed = STILL, trial.failed and trial.share < max(2 * trial.error, LEAST_SHARE)
        if trial.share < -max(SURE * trial.error, LEAST_SHARE):
            self.fault = State.WRONG_WAY
        elif STIRRED in self._heard and not trial.verdict:
            self.fault = State.MISNAMED
        elif trial.verdict or self._idle <= self._told:
            self.active = not trial.verdict
        elif stayed and (self.insists or trial.top >= BRISK * self._dead_band):
            self.fault = State.NOT_MOVING
        elif self.insists:
            self.active = False  # the noise has hidden it all, and the usual checks take over
        else:
            self._insist()
