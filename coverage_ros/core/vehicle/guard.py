"""The motion guard: how fast a robot may move along the line right now, if at all.

It trusts nothing that is not fresh, and it is asked on a timer, so that silence too gets an answer.
`vehicle/loop.py` tells it how much of what was commanded the poses have not confirmed.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from ..agent import Goal
from .limits import CORRECTION as CORRECTION
from .limits import EXCESS, least_leap
from .limits import GAIN as GAIN
from .limits import LAG as LAG
from .limits import POSE_RATE as POSE_RATE
from .limits import QUICKEST_GAIN as QUICKEST_GAIN
from .limits import REACTION as REACTION
from .limits import RESPONSE_TIME as RESPONSE_TIME
from .limits import STALE as STALE
from .limits import TICKS as TICKS
from .limits import Limits as Limits
from .states import MISMATCHES, PRECEDENCE, RELEASES, Event
from .states import State as State
from .whereabouts import Whereabouts

ARRIVED = 1e-4  # metres
UNFENCED = (-math.inf, math.inf)


class Permit(NamedTuple):
    """All zeros unless the state is a driving one. Speeds are along the line, positive rightwards."""

    state: State
    to_go: float = 0.0  # metres
    speed: float = 0.0  # the best for getting there
    lowest: float = 0.0  # the bounds within which the robot can still brake in time
    highest: float = 0.0


class Outlook(NamedTuple):
    """What the commands so far say of the robot, beyond what its last pose does."""

    lead: float = 0.0  # metres along the line from that pose to where the robot would come to rest
    unconfirmed: float = 0.0  # metres commanded that no pose has shown
    overdue: float = 0.0  # those of them that should have shown by now, beyond the least that a pose can show
    most_speed: float = math.inf
    least_move: float = 0.0  # metres; a vehicle with a dead-band can make no smaller one
    drifting: bool = False
    trial: float = 0.0  # metres to go, at least, to show that the vehicle follows its commands
    clear: tuple[float, float] = (math.inf, math.inf)  # speeds to each side that keep it clear in space
    waits: bool = False  # it is to hold its place, whatever its goal


class Guard:
    """`now` and the stamps of goals and ranges are on one clock: that of the vehicle."""

    def __init__(self, limits: Limits, start: float, end: float, stopped: bool = False) -> None:
        self._limits, self._ends = limits, (start, end)
        self.lap = math.inf  # the length of a ring, which has no ends
        self._holds = frozenset({State.STOPPED} if stopped else ())
        self.latch: State | None = None  # the first of them that puts the pose in doubt
        self.trusted = math.nan  # the latest place from before that
        self.fences = UNFENCED  # places where another robot may be, though no range shows it
        self.leap = 0.0  # metres by which its pose may be out, after a step that no motion explains
        self.whereabouts = Whereabouts(limits)
        self.late = False  # poses come, but too late
        self.orphaned = False  # the station has been silent for too long
        self.unfit: State | None = None  # why its commands can do no good
        self._pose_is_nan = self._may_return = False
        self._places: deque[tuple[float, float]] = deque(maxlen=100)
        self._s = self._off = 0.0
        self._pose_at = self._goal_at = -math.inf
        self._goal = Goal(-math.inf, 0.0)
        self._station = math.nan  # the place to hold while the goal is to stand still
        self._trial = 0.0  # metres, of the trial move that is under way
        self._ranges = [(-math.inf, 0.0), (-math.inf, 0.0)]  # (stamp, metres) on each side
        self._latest = (0.0, 0.0)  # when the last permit was given, and the speed that it led to
        # When each of the last few ran out, its side, and its metres.
        self._recent: deque[tuple[float, int, float]] = deque()
        self._under_way = [0.0, 0.0]  # their sums

    @property
    def stopped(self) -> bool:
        return State.STOPPED in self._holds

    @stopped.setter
    def stopped(self, stopped: bool) -> None:
        self._hold(State.STOPPED) if stopped else self.release(Event.RESUME)

    @property
    def broken(self) -> bool:
        """Declared so, until it is repaired."""
        return State.BROKEN in self._holds

    @broken.setter
    def broken(self, broken: bool) -> None:
        self._hold(State.BROKEN) if broken else self.release(Event.REPAIR)

    @property
    def by_hand(self) -> bool:
        """Somebody else may be moving the vehicle."""
        return State.STOPPED in self._holds or State.RECALLED in self._holds

    @property
    def out_of_sight(self) -> bool:
        """It is so far off the line that it counts as gone, and gets no ranges."""
        return self._off > self._limits.max_stray + self._limits.min_gap

    @property
    def has_sensed(self) -> bool:
        """Ranges have come, which they do only once every working robot has been seen."""
        return self._ranges[0][0] > -math.inf

    def let_go(self) -> None:
        self._hold(State.RECALLED)

    def rebase(self, ends: tuple[float, float], lap: float, shift: float, off: float) -> None:
        """The line is another, on which each place so far has an s that is greater by `shift`."""
        self._ends, self.lap, self._off = ends, lap, off
        self._s, self.trusted, self._station = self._s + shift, self.trusted + shift, self._station + shift
        self.fences = (self.fences[0] + shift, self.fences[1] + shift)
        self._places = deque(((at, s + shift) for at, s in self._places), self._places.maxlen)

    def head_for(self, now: float, s: float) -> None:
        """In place of its agent's goal and of its neighbours along the line."""
        self.goal(now, Goal(now, s - self._s))
        self._ranges, self.fences = [(now, math.inf)] * 2, UNFENCED

    def stop(self) -> None:
        self.stopped = True

    def resume(self) -> None:
        """Ends a stop, and leaves any doubt."""
        self.stopped = False

    def start(self) -> None:
        self.release(Event.START)

    def release(self, event: Event) -> None:
        self._keep(self._holds.difference(RELEASES[event]))

    def _hold(self, state: State) -> None:
        self._keep(self._holds | {state})

    def _keep(self, holds: frozenset[State]) -> None:
        self._holds = holds
        self.latch = min((it for it in holds if it.latched), key=PRECEDENCE.index, default=None)

    def distrust(self, cause: State) -> None:
        """The pose is not to be believed. A stopped vehicle may be moved by hand, so only a jump counts then."""
        self._may_return = False
        if cause not in MISMATCHES or not (self.by_hand or self.latch):
            self._hold(cause)

    def await_pose(self) -> None:
        """The poses so far are in another frame than those to come."""
        self._pose_at = -math.inf
        self._places.clear()

    def pose(
        self, now: float, stamp: float, point: tuple[float, ...], s: float, off: float, yaw: float = math.nan
    ) -> None:
        """The robot is at `point`, which is `off` away from the line's point s. `stamp` is the pose's own."""
        self._pose_is_nan = not math.isfinite(s + off)
        if self._pose_is_nan:
            return
        displaced = self.latch and self.latch.displaced
        if self.has_sensed:
            self.whereabouts.apart = max(min(self.gap(0), self.gap(1)), self._limits.min_gap)
        if cause := self.whereabouts.see(now, stamp, point, yaw, self.by_hand):
            self.distrust(cause)
            if cause.displaced:
                return
        elif displaced:
            self.release(Event.RETURN)
            self._places.clear()
        start, end = self._ends
        if not start <= s <= end:
            off = math.hypot(off, max(start - s, s - end))
        self._s, self._off, self._pose_at = s, off, now
        self._places.append((now, s))
        if not self.latch:
            self.trusted = s
            self._may_return |= off <= self._limits.max_stray and self._limits.max_drift is not None

    def may_return(self) -> None:
        """The robot has shown on the line that it follows its commands, so it may come back if pushed off."""
        self._may_return |= self._off <= self._limits.max_stray and not self.latch

    def goal(self, now: float, goal: Goal) -> None:
        self._goal, self._goal_at = goal, now

    def range(self, side: int, stamp: float, metres: float) -> None:
        """To the robot on the left (0) or the right (1); infinite if there is none.

        Room that opens at a stroke may be a false step of the neighbour's pose, which its driver has yet to report.
        """
        (at, before), limits = self._ranges[side], self._limits
        sudden = before < limits.clearance + EXCESS and metres - before > least_leap(limits.noise)
        if metres >= 0 and not (sudden and 0 < stamp - at < 1.2 * TICKS):
            self._ranges[side] = (stamp, metres)

    def permit(self, now: float, outlook: Outlook | None = None) -> Permit:
        limits, recent = self._limits, self._recent
        asked_at, speed = self._latest
        seconds = min(now - asked_at, limits.lag)
        if speed:
            recent.append((now, speed > 0, abs(speed) * seconds))
            self._under_way[speed > 0] += abs(speed) * seconds
        while recent and recent[0][0] <= now - limits.lag:
            _, side, metres = recent.popleft()
            self._under_way[side] -= metres
        objection = self._objection(now)
        if objection:
            self._station, self._latest = math.nan, (now, 0.0)
            return Permit(objection)
        permit = self._permit(outlook or Outlook())
        step, change = limits.max_acceleration * seconds, permit.speed - speed
        self._latest = (now, permit.speed if -step <= change <= step else speed + math.copysign(step, change))
        return permit

    def in_place(self, now: float) -> bool:
        """For a robot that is at rest: whether it still has nowhere to go. It is much quicker than a permit."""
        pressed = (self._limits.leeway or self.fences != UNFENCED) and min(self.room(0), self.room(1)) < 0
        return not (pressed or self._objection(now)) and abs(self._to_go(0.0, drifting=False)) < ARRIVED

    def _permit(self, outlook: Outlook) -> Permit:
        limits = self._limits
        left, right = self.room(0), self.room(1)
        lowest, highest = (
            -self._speed_into(left, right, 0, outlook),
            self._speed_into(right, left, 1, outlook),
        )
        to_go = self._to_go(outlook.lead, outlook.drifting, outlook.waits)
        if min(left, right) < -limits.clearance / 2:  # it stands beyond a fence
            out = min(self.gap(1), 0.0) - min(self.gap(0), 0.0)
            to_go = out if to_go * out < out * out else to_go  # unless its goal lies further that way
        if abs(to_go) < abs(outlook.trial) * (3 if self._trial else 1):
            # It keeps its way until the room there is used up, also away from a goal that it leaves behind.
            # Turning back any sooner would show nothing.
            way = math.copysign(outlook.trial, self._trial or outlook.trial)
            ahead, behind = (right, left) if way > 0 else (left, right)
            to_go = self._trial = way if ahead > min(2 * abs(way), (left + right) / 4, behind) else -way
        elif not outlook.trial:
            self._trial = 0.0
        if abs(to_go) < ARRIVED + outlook.least_move / 2:
            state, to_go, speed = State.IN_PLACE, 0.0, 0.0
        else:
            wanted = min(limits.gain * abs(to_go), math.sqrt(limits.max_acceleration * abs(to_go)))
            speed = min(max(math.copysign(wanted, to_go), lowest), highest)
            blocked = abs(speed) < min(wanted, limits.max_speed) / 10
            state = State.IN_PLACE if abs(to_go) < 0.005 else State.BLOCKED if blocked else State.MOVING
        if (outlook.drifting or limits.leeway) and min(left, right) < 0:  # it backs out of the margin
            back = min(max(limits.gain * (min(right, 0.0) - min(left, 0.0)) * 2, lowest), highest)
            speed = speed if speed * back >= back * back else back  # unless it is on its way out anyway
        return Permit(
            State.RETURNING if self._off > limits.max_stray else state, to_go, speed, lowest, highest
        )

    def _to_go(self, lead: float, drifting: bool, waits: bool = False) -> float:
        rest = self._s + lead
        if self._goal.metres and not waits:
            self._station = math.nan
            return self._place_at(self._goal.stamp) + self._goal.metres - rest
        if not drifting or math.isnan(self._station):
            self._station = rest
        return self._station - rest

    def _objection(self, now: float) -> State | None:
        objections = list(self._holds)
        if self._pose_is_nan or not math.isfinite(self._goal.metres):
            objections.append(State.NOT_A_NUMBER)
        if now - self._pose_at > self._limits.stale:
            objections.append(State.LATE if self.late else State.NO_POSE)
        if self._off > self._limits.max_stray and not self._may_return:
            objections.append(State.STRAYED)
        if now - self._goal_at > STALE:
            objections.append(State.NO_AGENT)
        if self.orphaned:
            objections.append(State.NO_STATION)
        if self.unfit:
            objections.append(self.unfit)
        if now - min(self._ranges[0][0], self._ranges[1][0]) > STALE or now - self._goal.stamp > 2 * STALE:
            objections.append(State.WAITING)
        return min(objections, key=PRECEDENCE.index) if objections else None

    def _place_at(self, stamp: float) -> float:
        """By the pose that sensing had then."""
        if stamp < self._pose_at:
            for arrived, s in reversed(self._places):
                if arrived <= stamp + 0.002:
                    return s
            return self._places[0][1]
        return self._s

    def spare(self, side: int) -> float:
        """Metres that it could go to that side, if its neighbour stood still and nothing drifted."""
        limits, to_the_end = self._limits, (2 * side - 1) * (self._ends[side] - self._s)
        spare = min(self.gap(side) - limits.min_gap - 4 * limits.noise, to_the_end - 3 * limits.noise)
        return spare - self.leap

    def sensed(self, side: int) -> float:
        """The latest range to that side."""
        return self._ranges[side][1]

    def gap(self, side: int) -> float:
        """Metres to the nearest place on that side where another robot may be."""
        metres, fence = self._ranges[side][1], self.fences[side]
        if math.isfinite(fence):
            return min(metres, (2 * side - 1) * math.remainder(fence - self._s, self.lap))
        return metres

    def room(self, side: int) -> float:
        """Metres from the last pose that the robot may use on that side."""
        sign, stamp, metres, limits = 2 * side - 1, self._ranges[side][0], self.gap(side), self._limits
        driven = sign * (self._s - self._place_at(stamp))
        # The neighbour may be coming this way under the same rule, so each has half of the room between them.
        room = (metres - self.leap - limits.clearance) / 2 - max(driven, 0.0)
        return min(room, sign * (self._ends[side] - self._s) - self.leap - limits.leeway - 4 * limits.noise)

    def _speed_into(self, room: float, behind: float, side: int, outlook: Outlook) -> float:
        """The speed from which the robot can react and brake within its room on that side."""
        limits = self._limits
        # A robot that its poses do not show moving could be going either way.
        if outlook.overdue > max(behind, 0.0) + limits.max_speed * limits.lag:
            return 0.0
        # While it slows down, its faster commands are still on their way to the wheels.
        room -= outlook.least_move
        unseen = max(self._under_way[side], outlook.unconfirmed, (2 * side - 1) * outlook.lead)
        return min(
            limits.speed_within(room, unseen), limits.max_speed, outlook.most_speed, outlook.clear[side]
        )
