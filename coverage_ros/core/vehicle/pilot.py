"""From the guard's permit to a command, by all that has been learnt of a vehicle since its poses were in doubt."""

from __future__ import annotations

import math

from ..line import Vector
from .bends import bends_of
from .convoy import URGED
from .departure import Departure, Phase, needs_trial
from .dodge import Dodge
from .guard import Guard, Limits, Outlook, Permit, State
from .keep_out import Ball, Walls, cones_round, spare_along, speeds_along, squeeze_across, walls_round
from .motion import Motion
from .motion_check import EXCESS, MotionCheck
from .nudge import Nudge
from .pose import Pose
from .pulses import Pulses
from .setpoint import POSITION_LOOP, SPEED_SHARE, Setpoint, hover
from .steering import STILL, Command, Differential, Holonomic
from .vectors import dot, mix

HALT = Command()
ROOMY = 1.2  # stopping distances from full speed, within which the usual checks find wrong wiring
STEEPEST = 0.1  # metres over which pulses grow for want of room; any sooner, and a miswired vehicle lunges
UNPACKING = 20  # lags for which a packed vehicle waits for room, before it slides past a neighbour
OVERSHOOT = 0.05  # of the way to its setpoint, by which an autopilot passes it


class Pilot:
    def __init__(
        self,
        limits: Limits,
        guard: Guard,
        steering: Holonomic | Differential,
        setpoints: bool,
        recall_side: str = "auto",
    ) -> None:
        self._limits, self._guard, self._steering, self._setpoints = limits, guard, steering, setpoints
        self.motion = Motion(limits, holds_itself=setpoints)
        self.check = MotionCheck(limits, self.motion)
        self.departure = Departure(limits, guard)
        self.nudge = Nudge(limits, not needs_trial(limits), math.inf if setpoints else self.check.firm)
        self.dodge = Dodge(limits, guard, recall_side)
        self._pulses, self._firm_pulses = Pulses(self.check.firm), Pulses(self.check.firm, self.check.firm)
        self._wary_for = 0.0 if limits.leeway else UNPACKING * limits.lag  # seconds of driving
        self._first_inside = math.nan  # metres from the nearer end, as its nudge began
        self._repeated_for = 0.0  # seconds in which its pose has not changed at all
        self._overshoot = 0.0  # metres by which it may yet pass its setpoint
        self.command = HALT  # the one in force, in the world frame

    def begin_at(self, point: Vector) -> None:
        """Take that pose on trust, though not yet that the vehicle follows its commands."""
        self.motion.place(point)
        self.check.restart(point)

    def downstream(self, s: float) -> int:
        """The way along the line in which a declared drift would carry it, if that is known: 1, -1 or else 0."""
        if not (self.motion.drifting and self._limits.max_drift):
            return 0
        along = self._along(self.motion.drift, s)
        return (along > self._limits.max_drift / 8) - (along < -self._limits.max_drift / 8)

    def steer(
        self,
        now: float,
        seconds: float,
        pose: Pose,
        seen_s: float,
        ahead: Setpoint | None,
        others: tuple[Ball, ...],
    ) -> tuple[State, Command]:
        """It steers the place where the vehicle would come to rest, which is the setpoint `ahead` if it has one."""
        limits, check, motion, line = self._limits, self.check, self.motion, self._steering.line
        if ahead and ahead.point:
            rest, s = ahead.point, ahead.s
        else:
            rest, s = motion.rest, seen_s
            if rest != pose.point:
                s += self._along(rest, seen_s) - self._along(pose.point, seen_s)
                if not line.straight and line.tangent(s) != line.tangent(seen_s):
                    s = line.locate(rest, seen_s, 2 * math.dist(rest, pose.point))[0]
        if ahead and ahead.point:
            self._check_the_setpoint(seconds, mix(rest, pose.point, -1.0))
        elif check.stalled and not self._setpoints:
            # Only a firm pulse shows up a frozen pose, so one must come before the room is used up unseen.
            room = self._guard.room(self._along(self.command.velocity, s) > 0)
            metres = min(max((room - check.unseen) / 4, STEEPEST), 3 * check.telling)
            self._pulses.strengthen(math.hypot(*self.command.velocity), seconds, metres)
        pulse = self._pulses_now.speed * seconds  # metres
        blur = self._guard.leap + 2 * (pulse + self._overshoot)
        walls = walls_round(limits, others, pose.point, rest, check.unseen, blur) if others else ()
        if walls and self._wary_for > 0:
            walls = [*walls, *cones_round(limits, others, pose.point)]
        overruns = self._may_overrun(pose, seen_s)
        drifting = motion.drifting and not self.nudge.active
        outlook = Outlook(
            s - seen_s,
            check.unseen,
            check.unconfirmed - check.telling if check.overdue else 0.0,
            0.0 if overruns else self._most_speed(s, seen_s),
            pulse,
            drifting,
            self._proof(seen_s) if drifting and not check.proven else 0.0,
            speeds_along(line.tangent(s), walls) if walls else (math.inf, math.inf),
            self.departure.waits,
        )
        permit, coasted = self._guard.permit(now, outlook), Pose(pose.stamp, rest, pose.yaw)
        self._wary_for -= seconds * permit.state.driving
        if overruns:  # nor does it make for the line, by a pose that would never show it there
            coasted = coasted._replace(point=line.point(s))
            if check.stalled:
                check.insist()
        if limits.leeway and permit.state.driving:
            coasted = self.dodge.shift(now, line, s, coasted, self.downstream(s), others)
        if self.nudge.active and self._rests(seconds, pose, permit, others):
            self._steering.steer(pose, s, Permit(State.STOPPED), seconds)
            self.departure.commanded(0.0, seconds)
            velocity = self._pulses_now.shape(self.nudge.velocity, seconds)
            return self._guard.latch or State.CHECKING, Command(velocity)
        if self.departure.phase is Phase.GONE:
            return permit.state, self._follow(seconds, coasted, s, permit, walls)
        if not permit.state.driving:
            self.departure.interrupt()
            return permit.state, self._follow(seconds, coasted, s, permit, walls)
        if self.departure.waits:
            command = self._take_turns(now, seconds, pose, s, others)
            if command or self.departure.phase is not Phase.CONVOY:
                command = command or self._follow(seconds, coasted, s, permit, walls)
                return self._guard.latch or State.CHECKING, command
        return self._in_convoy(now, seconds, coasted, s, permit, walls, others)

    def _check_the_setpoint(self, seconds: float, lead: Vector) -> None:
        """Its `lead` over the pose says more of what the autopilot does than the commands do."""
        limits, check, metres = self._limits, self.check, math.hypot(*lead)
        self._overshoot = max(OVERSHOOT * metres, math.exp(-seconds / (2 * limits.lag)) * self._overshoot)
        self._repeated_for = self._repeated_for + seconds if check.repeating else 0.0
        if self._repeated_for > limits.stale:
            check.expect(lead)
        resting = math.hypot(*self.command.velocity) < check.firm / 4
        if check.stalled and metres > max(check.firm * POSITION_LOOP, hover(limits)):
            check.insist()
        elif check.overdue and resting and metres < check.telling / 2 and not check.repeating:
            check.arrive()

    @property
    def _pulses_now(self) -> Pulses:
        return self._firm_pulses if self.nudge.insists and not self._setpoints else self._pulses

    def _rests(self, seconds: float, pose: Pose, permit: Permit, others: tuple[Ball, ...]) -> bool:
        """Whether it has to wait for the outcome of its first move."""
        limits, nudge = self._limits, self.nudge
        if not permit.state.driving:
            nudge.interrupt()
            return False
        spare = min(*map(self._guard.spare, (0, 1)), *spare_along(limits, others, pose.point, STILL))
        if spare > ROOMY * limits.stopping_distance(limits.max_speed) or self._carried_off():
            nudge.active = False
            return False
        room = self._guard.room(self._along(nudge.axis, self._guard.trusted) > 0)
        nudge.step(seconds, self.command.velocity, self.command.turn, self.motion.noise, room)
        if (idling := nudge.idling) and idling.known and not idling.over:
            self.motion.learn(idling.drift)
        if nudge.fault:
            self._guard.distrust(nudge.fault)
        return bool(nudge.rests or nudge.fault)

    def _carried_off(self) -> bool:
        """A current is taking it to an end, or well past the one at which it began."""
        (start, end), s, leeway = self._steering.line.ends, self._guard.trusted, self._limits.leeway
        inside = min(s - start, end - s)
        if math.isnan(self._first_inside):
            self._first_inside = inside
        lost = self._first_inside > 0.75 * leeway and inside < leeway / 2
        return bool(self.downstream(s)) and (lost or (inside < -leeway and not self.nudge.word))

    def _follow(
        self, seconds: float, pose: Pose, s: float, permit: Permit, walls: Walls, squeeze: Vector = STILL
    ) -> Command:
        drift = mix(self._drift_to_stem(s, walls), squeeze, 1.0)
        command = self._steering.steer(pose, s, permit, seconds, drift, walls)
        if not self._pulses_now.speed:
            return command
        if permit.state is State.IN_PLACE and not permit.speed:
            self._pulses.arrive(seconds, self.check.stalled)
        return Command(self._pulses_now.shape(command.velocity, seconds), command.turn)

    def _drift_to_stem(self, s: float, walls: Walls) -> Vector:
        """One that nobody declared may be a false pose, so stemming it must not take the vehicle into a margin."""
        if self.nudge.active:
            return STILL
        drift = self.motion.drift
        if not self.motion.drifting or self._limits.max_drift:
            return drift
        along = self._along(drift, s)
        if self._guard.room(along < 0) < 0:
            drift = mix(drift, self._steering.line.tangent(s), -along)
        for normal, most in walls:
            if not most:
                drift = mix(drift, normal, max(-dot(drift, normal), 0.0))
        return drift

    def _take_turns(
        self, now: float, seconds: float, pose: Pose, s: float, others: tuple[Ball, ...]
    ) -> Command | None:
        """None while it is to hold its place as usual."""
        line, wheels = self._steering.line, isinstance(self._steering, Differential)
        axis = (math.cos(pose.yaw), math.sin(pose.yaw), 0.0) if wheels else line.tangent(s)
        self.departure.clear = spare_along(self._limits, others, pose.point, axis)
        off = math.dist(self.motion.rest, line.point(s))
        yaw = pose.yaw if wheels and self._guard.whereabouts.compass else math.nan
        velocity = self.departure.step(now, seconds, line, s, off, axis, self.motion.drift, yaw)
        self.check.proven |= self.departure.proven
        if needs_trial(self._limits) and not (self.departure.waits or self._limits.leeway):
            self.nudge.active = not self.departure.proven  # it had no room for a trial
            self.nudge.see(now, self.motion.point)
            self.nudge.interrupt()
        if self.departure.phase is Phase.FAILED:
            self._guard.distrust(State.MISNAMED)
            return HALT
        return Command(velocity, self.departure.turn) if velocity else None

    def _in_convoy(
        self,
        now: float,
        seconds: float,
        pose: Pose,
        s: float,
        permit: Permit,
        walls: Walls,
        others: tuple[Ball, ...],
    ) -> tuple[State, Command]:
        if (urge := self.departure.urge(self._steering.line)) and self._guard.room(urge > 0) > 0:
            pace = min(max(urge * (URGED - 1) * self._limits.drift, permit.lowest), permit.highest)
            if urge * pace > urge * permit.speed:
                permit = permit._replace(state=State.MOVING, to_go=urge * self._limits.min_gap, speed=pace)
        wanted = permit.speed - self._along(self.motion.drift, s)
        speed = self.departure.convoy(now, self._steering.line, s, permit.to_go, wanted, walls)
        if speed is None:
            squeeze = squeeze_across(self._limits, others, pose.point, self._steering.line.tangent(s), walls)
            command = self._follow(seconds, pose, s, permit, walls, squeeze)
        else:
            permit = Permit(State.MOVING, permit.to_go, speed, min(speed, 0.0), max(speed, 0.0))
            command = self._steering.steer(pose, s, permit, seconds)
        self.departure.commanded(self._along(command.velocity, s), seconds)
        return permit.state, command

    def _may_overrun(self, pose: Pose, s: float) -> bool:
        """If its pose is frozen, it is about to drive straight on at a bend, or across a line that has moved."""
        check, line, most = self.check, self._steering.line, self._limits.max_stray / 2
        if self._setpoints or check.unconfirmed < check.telling or check.doubt < most:
            return False
        off = line.locate(check.furthest(pose.point), s, 2 * check.doubt)[1]
        return off > most + math.dist(pose.point, line.point(s))

    def _most_speed(self, s: float, seen_s: float) -> float:
        limits, line = self._limits, self._steering.line
        most = min(limits.max_speed if self.check.proven else 2 * self.check.firm, self.nudge.most_speed)
        if not line.straight:
            bends = bends_of(line, limits)
            most = min(most, bends.speed(s), bends.speed(seen_s) if abs(s - seen_s) > 0.01 else most)
        return min(most, SPEED_SHARE * limits.max_speed) if self._setpoints else most

    def _proof(self, s: float) -> float:
        """Holding against a drift looks just like driving off unseen, so a vehicle first shows that it responds."""
        return math.copysign(self.check.telling + EXCESS, self._along(self.motion.drift, s))

    def _along(self, vector: Vector, s: float) -> float:
        return dot(vector, self._steering.line.tangent(s))
