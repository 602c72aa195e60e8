"""Where a vehicle can be: only where its commands and its drift could have taken it from its last trusted pose."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..period import TICK
from .limits import CORRECTION, SLOWEST, Limits
from .states import State

HEADING_JUMP = 1.0  # radians beyond what its turning explains
HEADING_RESET = (
    0.2  # the same for odometry that is at its zero: it may have turned on the spot, and been reset
)
SWUNG = 2.0  # radians beyond what it was told to turn, between two poses; no wave swings a hull so far
SLIP = 0.05  # metres by which odometry may be out after a silence; it makes no corrections
MARGIN = 1.3  # a vehicle may go this much further than it is told, or drifts
TOWARDS = 0.8  # of the way to a neighbour: the longest step that can be a correction
HICCUP = 2.0  # seconds of silence through which a stopped vehicle may be driven by hand
AT_ZERO = 0.002  # metres; odometry that has been reset is this close to its zero, give or take its noise


class Reminder(NamedTuple):
    """What a driver knew of its robot, for the driver that takes its place."""

    x: float
    y: float
    z: float
    s: float
    doubt: float  # metres from there that it may have driven
    age: float  # seconds in which it may have drifted too
    dx: float = 0.0  # the correction of its odometry
    dy: float = 0.0
    dz: float = 0.0
    dyaw: float = 0.0
    yaw: float = math.nan  # its heading there


class Whereabouts:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.zero: tuple[float, ...] = ()  # where its poses go if they are odometry that resets
        self._first: tuple[tuple[float, ...], float] = ((), math.nan)  # that zero, and its heading there
        self.compass = True  # its heading is measured, not worked out from its course
        self._near_zero = AT_ZERO + 3 * limits.noise
        self.unconfirmed = 0.0  # metres that it may have gone while its poses stood still
        self.expected: tuple[float, ...] = ()  # the step that its commands should have made, if that is known
        self.apart = math.inf  # metres to the nearer of its neighbours
        self.drift = limits.max_drift or 0.0  # metres a second
        self.point: tuple[float, ...] = ()  # of the last trusted pose
        self.setpoint: tuple[float, ...] | None = None  # that its autopilot makes for
        self._yaw, self.seen_at, self._stamp = math.nan, -math.inf, -math.inf
        self._false: tuple[State, tuple[float, ...], float] | None = (
            None  # cause, point and yaw shown instead
        )
        self._commanded_at: float | None = None  # until it hears of commands, it allows for any
        self._speed = self._turn = 0.0  # in force
        self._fastest = self._driven = self._turned = 0.0  # since that pose
        self._fastest_turn = self._pace = 0.0  # the latter: the speed that its last step showed
        self._driven_ever = self._on_hearsay = False

    @property
    def travel(self) -> float:
        """Metres from the last trusted pose that its commands could have taken it."""
        return self._driven + self._limits.stopping_distance(self._fastest)

    def command(self, now: float, speed: float, turn: float) -> None:
        """These hold from now on. A vehicle may keep a command for ever, however long the next one takes."""
        if self._commanded_at is not None:
            self._driven += self._speed * (now - self._commanded_at)
            self._turned += self._turn * (now - self._commanded_at)
        self._commanded_at, self._speed, self._turn = now, speed, abs(turn)
        self._fastest_turn = max(self._fastest_turn, self._turn)
        if speed > self._fastest:
            self._fastest, self._driven_ever = speed, True

    def expect(self, at: float, point: tuple[float, ...], doubt: float = 0.0, yaw: float = math.nan) -> None:
        """On somebody's word, it was within `doubt` of that point at that time."""
        self.point, self._yaw, self.seen_at, self._stamp, self._false = point, yaw, at, math.inf, None
        self._on_hearsay, self._fastest, self.setpoint = True, self._speed, None
        self._driven, self._driven_ever, self.unconfirmed = doubt, True, 0.0

    def see(
        self, now: float, stamp: float, point: tuple[float, ...], yaw: float, by_hand: bool
    ) -> State | None:
        """Why the vehicle cannot be there, if so. `by_hand`: somebody else may be moving it."""
        if self._speed or self._turn:
            self.command(now, self._speed, self._turn)
        seconds = max(now - self.seen_at, stamp - self._stamp)
        if self._false:
            (cause, shown, shown_yaw), noise = self._false, self._limits.noise
            # A false pose is never made true by waiting, or by gliding. It has to leap back.
            glide = max(SLIP / 2, 8 * noise) + MARGIN * self.drift * self._limits.stale
            leapt = (
                math.dist(point, shown) > max(math.dist(self.point, shown) / 2 + 4 * noise, glide)
                or _angle(yaw, shown_yaw) > HEADING_JUMP
            )
            found = None if leapt and self._possible(point, yaw, seconds) else cause
        else:
            found = self._objection(point, yaw, seconds, by_hand) if self.point else None
        if found and found.displaced:
            self._false = (found, point, yaw)
            return found
        if self._first[0] != self.zero and self.at_zero(point):
            self._first = (self.zero, yaw)
        if self.zero and self.point and point != self.point:
            self._pace = math.dist(point, self.point) / max(seconds, TICK)
        self.point, self._yaw, self.seen_at, self._stamp, self._false = point, yaw, now, stamp, None
        self._driven, self._turned, self._on_hearsay = 0.0, 0.0, False
        if (
            self._fastest or self._fastest_turn
        ):  # it is as fast as its recent commands, which fade over the lag
            kept = math.exp(-seconds / self._limits.lag)
            self._fastest = max(self._speed, self._fastest * kept)
            self._fastest_turn = max(self._turn, self._fastest_turn * kept)
        return found

    def _objection(self, point: tuple[float, ...], yaw: float, seconds: float, by_hand: bool) -> State | None:
        limits = self._limits
        silent = seconds > limits.stale + HICCUP * by_hand and self._commanded_at is not None
        being_set_up = by_hand and not (self.zero or self._driven_ever)
        if (silent and not being_set_up) or self._on_hearsay:
            return None if self._possible(point, yaw, seconds) else State.LOST
        step = math.dist(point, self.point)
        most = max(limits.reach(seconds), limits.reach(0.0) + self.unconfirmed)
        driven = (max(self._fastest, self._pace) + self.drift) * seconds
        if (
            not by_hand
        ):  # a correction that reaches a neighbour, or leaves the line, puts their order in doubt
            moved = MARGIN * driven + self.unconfirmed
            aside = math.inf if self._commanded_at is None else max(limits.max_stray, limits.reach(0.0))
            correction = min(TOWARDS * self.apart, aside)
            most = min(most, max(correction, moved + SLIP + 8 * limits.noise))
            if self._surprise(point) - self.drift * seconds > max(self.apart, SLIP + 8 * limits.noise):
                return State.JUMPED  # with few poses, a step that is no longer than its drive can pass one
        if step > SLIP and self._was_reset(
            point, driven
        ):  # then its speed has to explain the step, not its top speed
            pushed = limits.max_acceleration * seconds**2 if by_hand else 0.0
            most = min(most, 2 * driven + pushed + SLIP + 3 * self._near_zero + self.unconfirmed)
        if step > most or (
            yaw != self._yaw and _angle(yaw, self._yaw) > self._swing(point, yaw, seconds, by_hand)
        ):
            return State.MOVED if by_hand and not self.zero else State.JUMPED
        return None

    def _surprise(self, point: tuple[float, ...]) -> float:
        """Metres from where it was expected, beyond what weak motors would explain."""
        if not self.expected:
            return 0.0
        there = [a + b for a, b in zip(self.point, self.expected, strict=True)]
        return math.dist(point, there) - (1 - SLOWEST) * math.hypot(*self.expected)

    def _swing(self, point: tuple[float, ...], yaw: float, seconds: float, by_hand: bool) -> float:
        """The greatest change of heading that is no jump. At a pose a second, its top rate would explain any."""
        most = 2 * self._limits.max_turn_rate * seconds + (
            HEADING_RESET if self.at_zero(point) else HEADING_JUMP
        )
        if not self.compass or by_hand or self._commanded_at is None:
            return most
        turned = MARGIN * self._fastest_turn * seconds
        explained = max(turned, HEADING_RESET) if self._as_at_first(point, yaw, turned) else turned + SWUNG
        return min(most, explained)

    def _as_at_first(self, point: tuple[float, ...], yaw: float, turned: float = 0.0) -> bool:
        """The pose is the one with which its odometry began, though it may have `turned` since."""
        first = self._first[0] == self.zero and _angle(yaw, self._first[1]) < HEADING_RESET / 10 + turned
        return first and self.at_zero(point)

    def _possible(self, point: tuple[float, ...], yaw: float, seconds: float) -> bool:
        """After a time with no pose to trust."""
        limits = self._limits
        error = (SLIP if self.zero else CORRECTION) + 8 * limits.noise
        radius = MARGIN * (self.travel + self.drift * seconds) + self.unconfirmed + error
        turn = MARGIN * self._turned + limits.max_turn_rate * limits.lag * bool(self._turned)
        if self.at_zero(point):
            as_at_first = self._as_at_first(point, yaw) and not self._on_hearsay
            turn = HEADING_RESET + (-self._turned if as_at_first else turn)
        else:  # nobody can say what an earlier driver told it to turn
            turn += math.pi if self._on_hearsay else HEADING_JUMP
        swings = self.drift and seconds > HICCUP  # a vehicle that drifts may come to face any way
        moved = self._driven_ever or not self.at_zero(self.point)
        unseen = self.travel + self.drift * max(seconds - limits.stale, 0.0) if moved else 0.0
        return (
            math.dist(point, self.point) <= radius
            and self._astray(point, seconds) <= MARGIN * self.drift * seconds + error
            and not self._was_reset(point, self.drift * limits.stale, unseen)
            and (bool(swings) or not _angle(yaw, self._yaw) > turn)
        )

    def _astray(self, point: tuple[float, ...], seconds: float) -> float:
        """Metres off the way from the last trusted pose to the setpoint, beyond an overshoot that dies away."""
        if self.setpoint is None:
            return 0.0
        way = [b - a for a, b in zip(self.point, self.setpoint, strict=True)]
        step = [b - a for a, b in zip(self.point, point, strict=True)]
        along = sum(a * b for a, b in zip(way, step, strict=True)) / (math.hypot(*way) ** 2 or 1.0)
        overshoot = self._limits.stopping_distance(self._fastest) * math.exp(-seconds / self._limits.lag)
        return math.dist(step, [it * min(max(along, 0.0), 1.0) for it in way]) - overshoot

    def _was_reset(self, point: tuple[float, ...], driven: float = 0.0, unseen: float = 0.0) -> bool:
        """It looks so, and it would matter, since it may have gone `unseen` metres on from its last pose.

        A vehicle under way may have `driven` some metres from its zero before the pose is taken.
        """
        return (
            self.at_zero(point, driven)
            and math.dist(self.point, self.zero) + unseen > SLIP + 3 * self._near_zero
        )

    def at_zero(self, point: tuple[float, ...], driven: float = 0.0) -> bool:
        return bool(self.zero) and math.dist(point, self.zero) <= self._near_zero + driven


def _angle(a: float, b: float) -> float:
    """NaN if either is."""
    return abs(math.remainder(a - b, math.tau))
