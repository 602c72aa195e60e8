"""The motion guard: how fast a robot may move along the line right now, if at all.

It trusts nothing that is not fresh, and it is asked on a timer, so that silence too gets an answer.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from .agent import Goal
from .history import History

STALE = 0.3  # seconds after which a pose, a range or a goal no longer counts
REACTION = 0.45  # seconds from a change in the world to the wheels' answer, at worst
LAG = 0.35  # of those, the seconds that lie outside the driver: in the sensors, the network and the vehicle
GAIN = 3.0  # speed per metre still to go
ARRIVED = 1e-4  # metres


@dataclass(frozen=True)
class Limits:
    max_speed: float
    max_acceleration: float
    max_turn_rate: float
    min_gap: float
    max_stray: float
    noise: float  # σ of a range
    pose_rate: float = 5.0
    response_time: float = 0.15
    max_drift: float | None = None

    @property
    def stale(self) -> float:
        """Seconds after which a pose no longer counts."""
        return max(STALE, 1.5 / self.pose_rate)

    @property
    def clearance(self) -> float:
        """The gap to keep by the sensors, so that the true one stays above `min_gap`."""
        return self.min_gap + 0.001 + 5 * self.noise


class State(Enum):
    MOVING = "moving"
    IN_PLACE = "in place"
    BLOCKED = "held back by a neighbour"
    WAITING = "waiting for its sensors"
    STOPPED = "stopped until the fleet is started"
    NO_POSE = "no fresh pose"
    NO_AGENT = "its agent is silent"
    NOT_A_NUMBER = "its pose or its goal is not a number"
    JUMPED = "its pose jumped; start the fleet again to go on"
    STRAYED = "too far from the line"

    @property
    def driving(self) -> bool:
        return self in (State.MOVING, State.IN_PLACE, State.BLOCKED)

    @property
    def faulty(self) -> bool:
        return not self.driving and self not in (State.WAITING, State.STOPPED)


class Permit(NamedTuple):
    """All zeros unless the state is a driving one. Speeds are along the line, positive rightwards."""

    state: State
    to_go: float = 0.0  # metres
    speed: float = 0.0  # the best for getting there
    lowest: float = 0.0  # the bounds within which the robot can still brake in time
    highest: float = 0.0


class Guard:
    """`now` and the stamps of goals and ranges are on one clock: that of the vehicle."""

    def __init__(self, limits: Limits, start: float, end: float, stopped: bool = False) -> None:
        self._limits, self._ends = limits, (start, end)
        self.stopped = stopped
        self._jumped = self._pose_is_nan = False
        self._places = History()
        self._point: tuple[float, ...] = ()
        self._s = self._off = 0.0
        self._pose_at = self._pose_stamp = self._goal_at = -math.inf
        self._goal = Goal(-math.inf, 0.0)
        self._ranges = [(-math.inf, 0.0), (-math.inf, 0.0)]  # (stamp, metres) on each side
        self._latest = (0.0, 0.0)  # when the last permit was given, and the speed that it led to
        self._recent: deque[tuple[float, float]] = (
            deque()
        )  # when each of the last few ran out, and its metres

    def stop(self) -> None:
        self.stopped = True

    def start(self) -> None:
        self.stopped = self._jumped = False

    def pose(self, now: float, stamp: float, point: tuple[float, ...], s: float, off: float) -> None:
        """The robot is at `point`, which is `off` away from the line's point s. `stamp` is the pose's own."""
        self._pose_is_nan = not math.isfinite(s + off)
        if self._pose_is_nan:
            return
        if self._point:
            seconds = min(max(now - self._pose_at, stamp - self._pose_stamp), 1e3)
            possible = 2 * self._limits.max_speed * seconds + 0.2 + 6 * self._limits.noise
            self._jumped |= math.dist(point, self._point) > possible
        self._point, self._s, self._off, self._pose_at, self._pose_stamp = point, s, off, now, stamp
        self._places.add(now, s)

    def goal(self, now: float, goal: Goal) -> None:
        self._goal, self._goal_at = goal, now

    def range(self, side: int, stamp: float, metres: float) -> None:
        """To the robot on the left (0) or the right (1); infinite if there is none."""
        if metres >= 0:
            self._ranges[side] = (stamp, metres)

    def permit(self, now: float) -> Permit:
        asked_at, speed = self._latest
        seconds = min(now - asked_at, LAG)
        if speed:
            self._recent.append((now, speed * seconds))
        while self._recent and self._recent[0][0] <= now - LAG:
            self._recent.popleft()
        permit = self._permit(now)
        step = self._limits.max_acceleration * seconds
        self._latest = (now, speed + min(max(permit.speed - speed, -step), step))
        return permit

    def _permit(self, now: float) -> Permit:
        objection = self._objection(now)
        if objection:
            return Permit(objection)
        lowest, highest = -self._speed_towards(0), self._speed_towards(1)
        to_go = self._goal.metres and self._goal.metres - self._driven_since(self._goal.stamp)
        if abs(to_go) < ARRIVED:
            return Permit(State.IN_PLACE, 0.0, 0.0, lowest, highest)
        wanted = min(GAIN * abs(to_go), math.sqrt(self._limits.max_acceleration * abs(to_go)))
        speed = min(max(math.copysign(wanted, to_go), lowest), highest)
        blocked = abs(speed) < min(wanted, self._limits.max_speed) / 10
        state = State.IN_PLACE if abs(to_go) < 0.005 else State.BLOCKED if blocked else State.MOVING
        return Permit(state, to_go, speed, lowest, highest)

    def _objection(self, now: float) -> State | None:
        if self._pose_is_nan or not math.isfinite(self._goal.metres):
            return State.NOT_A_NUMBER
        if now - self._pose_at > STALE:
            return State.NO_POSE
        if self._jumped:
            return State.JUMPED
        if self._off > self._limits.max_stray:
            return State.STRAYED
        if now - self._goal_at > STALE:
            return State.NO_AGENT
        if self.stopped:
            return State.STOPPED
        if now - min(self._ranges[0][0], self._ranges[1][0]) > STALE or now - self._goal.stamp > 2 * STALE:
            return State.WAITING
        return None

    def _driven_since(self, stamp: float) -> float:
        return self._s - self._places.at(min(stamp, self._pose_at))

    def _speed_towards(self, side: int) -> float:
        """The speed from which the robot can react and brake within its room on that side."""
        sign, (stamp, metres) = 2 * side - 1, self._ranges[side]
        # The neighbour may be coming this way under the same rule, so each has half of the room between them.
        room = (metres - self._limits.clearance) / 2 - max(sign * self._driven_since(stamp), 0.0)
        room = min(room, sign * (self._ends[side] - self._s))
        # While it slows down, its faster commands are still on their way to the wheels.
        under_way = sum(metres for _, metres in self._recent if sign * metres > 0) * sign
        return min(self._stoppable(room, REACTION), self._stoppable(room - under_way, REACTION - LAG))

    def _stoppable(self, room: float, reaction: float) -> float:
        braking = self._limits.max_acceleration
        speed = braking * (math.sqrt(reaction**2 + 2 * max(room, 0.0) / braking) - reaction)
        return min(speed, self._limits.max_speed)
