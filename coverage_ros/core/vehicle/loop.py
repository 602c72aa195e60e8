"""The one loop between a vehicle's poses and its commands. The driver node and the offline fleet both run it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ..line import Line, Vector
from .errand import Errand
from .guard import STALE, UNFENCED, Guard, Limits, State
from .keep_out import Ball
from .pilot import HALT as HALT
from .pilot import Pilot
from .pose import Pose, turned
from .report import Report as Report
from .setpoint import POSITION_LOOP as POSITION_LOOP
from .setpoint import Setpoint
from .states import Event
from .steering import STILL, Command, Differential, Holonomic
from .whereabouts import HEADING_JUMP as HEADING_JUMP
from .whereabouts import Reminder


class Interface(NamedTuple):
    """How a vehicle wants to be commanded."""

    differential: bool = False
    body_frame: bool = False  # else the frame of its poses
    setpoints: bool = False  # else velocities
    origin: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)  # of that frame, in the world
    odometry: bool = False  # its poses count from where it was switched on, and go back there if it reboots
    recall_side: str = "auto"
    compass: bool = True  # else its heading is worked out from its course


class VehicleLoop:
    """Give it poses, give its `guard` goals and ranges, and call `tick` on a timer."""

    def __init__(
        self, line: Line, limits: Limits, interface: Interface, stopped: bool = False, life: int = 0
    ) -> None:
        if interface.setpoints:
            limits = replace(limits, response_time=limits.response_time + POSITION_LOOP)
        self._line, self._limits, self._interface = line, limits, interface
        self._route, self._shapes = line, 0  # the fleet's; it steers by another on an errand
        self._errand, self._route_s = Errand(limits, interface.recall_side), math.nan
        wheels = interface.differential and not interface.setpoints
        self._needs_heading = wheels or (interface.body_frame and not (interface.setpoints or line.vertical))
        self.guard = Guard(limits, *line.ends, stopped)
        self.guard.lap, self.guard.whereabouts.compass = line.lap, interface.compass
        self.steering = (Differential if wheels else Holonomic)(line, limits)
        self._forget()
        self.state = State.NO_POSE
        self.origin = interface.origin  # a source of poses may learn it
        self.heard = True  # somebody takes the commands
        self.pose: Pose | None = None  # the latest that was fit for use
        self._s = self._changed_at = 0.0
        self._ticked_at = -math.inf
        self._counted = 0.0  # seconds since then that are accounted for
        self._asleep = False  # in place and at rest, with a pose that has not changed since
        self._suspects: set[str] = set()
        self._setpoint = Setpoint(limits)
        self.others: tuple[Ball, ...] = ()  # the robots to keep clear of in space
        self.correction: tuple[float, ...] = ()  # for `Pose.corrected`
        self._life, self._reminded = life, False
        self._shown: tuple[float, Pose] | None = None  # the latest pose, trusted or not, and when it came
        self.zero = interface.origin[:3]

    @property
    def zero(self) -> Vector:
        """Where its odometry starts, before any correction."""
        return self._zero

    @zero.setter
    def zero(self, point: Vector) -> None:
        self._zero = point
        if self._interface.odometry:
            self.guard.whereabouts.zero = Pose(0.0, point).corrected(self.correction).point

    @property
    def report(self) -> Report:
        doubt, state = self._pilot.check.doubt, self.state
        if state.displaced or state is State.NO_POSE or state is State.LATE:
            doubt = max(doubt, self.guard.whereabouts.travel)
        doubt += self.guard.leap + self._pilot.departure.swing
        place = self._trusted if doubt or state.faulty else math.nan
        return Report(
            state,
            place,
            doubt,
            self._pilot.motion.drifting,
            self.correction,
            self._life,
            self._reminded,
            self._pilot.nudge.word or self._pilot.departure.word,
            self._pilot.downstream(self._s) if self._line is self._route else 0,
            self._shapes,
        )

    @property
    def _trusted(self) -> float:
        """Its last trusted place on the fleet's line."""
        return self.guard.trusted if self._line is self._route else self._route_s

    def set_line(self, line: Line) -> None:
        """The fleet's line has moved."""
        old, self._route, on_duty = self._route, line, self._line is self._route
        point = self.pose.point if self.pose else old.point(self._s)
        place = line.relocate(point, self._s if on_duty else self._route_s, old, self._limits.max_stray)
        self._route_s, self._shapes = place[0], self._shapes % 999 + 1
        if on_duty:
            self.guard.may_return()  # it is not the vehicle that strays
            self._steer_by(line, *place)

    def _steer_by(self, line: Line, s: float, off: float) -> None:
        shift, errand = s - self._s, line is not self._route
        self.guard.rebase(UNFENCED if errand else line.ends, line.lap, shift, off)
        self._line = self.steering.line = line
        self._s, self._asleep = s, False
        if point := self._setpoint.point:
            self._setpoint.s = line.locate(point, s, 2 * math.dist(point, line.point(s)))[0]

    def recall(self) -> None:
        """It leaves the line, and is then left to somebody else."""
        self._errand.order(State.LEAVING)
        self._asleep = False

    def rejoin(self) -> None:
        """It comes back to the line from wherever it is."""
        if self.pose and self.guard.by_hand and not self.guard.latch:
            self._pilot.begin_at(self.pose.point)
        self._errand.order(State.REJOINING)
        self.guard.release(Event.REJOIN)
        self._asleep = False

    @property
    def _must_stay(self) -> bool:
        """On an errand it has no ranges to its neighbours, by which to size a trial move or to lead a convoy."""
        leaves = self._errand.state is State.LEAVING and self._pilot.departure.needed
        blind = not (self.guard.has_sensed or self.guard.out_of_sight)
        return self._line is self._route and (leaves or blind or self.state is State.CHECKING)

    def _run_errand(self, now: float, pose: Pose) -> None:
        rest = self._setpoint.point or self._pilot.motion.rest
        way = self._errand.way(now, self._route, pose.point, rest, self.others, self._route_s)
        if way is self._route:
            self._steer_by(way, *way.relocate(pose.point, self._route_s, way, self._limits.max_stray))
            self.guard.head_for(now, self._s)
            return
        if way is not self._line:
            self._steer_by(way, *way.locate(pose.point))
        self.guard.head_for(now, way.end)
        if self._errand.state is State.RECALLED:
            self.guard.let_go()

    def remind(self, now: float, reminder: Reminder) -> None:
        """Where the robot was before its driver restarted. Only the first counts, and none after `locate`."""
        if not self._reminded and all(map(math.isfinite, reminder[:-1])):
            self.guard.trusted = reminder.s
            yaw = reminder.yaw if math.isfinite(reminder.yaw) else math.nan
            self._expect(now - max(reminder.age, 0.0), reminder[:3], reminder.doubt, reminder[6:-1], yaw)

    def locate(self, now: float, x: float, y: float, yaw: float) -> str:
        """The user says where it is; with NaNs, that its pose is right. Returns why that is refused, if it is."""
        limits = self._limits
        if not (self._shown and now - self._shown[0] <= limits.stale):
            return "it has no fresh pose; wait until its base is up again"
        pose, correction = self._shown[1], self.correction
        if not all(map(math.isnan, (x, y, yaw))):
            if not math.isfinite(x + y + yaw):
                return "x, y and yaw must all be numbers"
            there = Pose(0.0, (x, y, pose.point[2]), yaw)
            if self._interface.odometry:
                zero = Pose(0.0, STILL).corrected(correction).from_origin(pose.frame_to(there))
                pose, correction = there, (*zero.point, zero.yaw)
            elif (apart := math.dist(pose.point, there.point)) > limits.max_stray + 5 * limits.noise:
                return f"its localiser puts it {apart:.2f} m from there; correct the localiser first"
        self._expect(now, pose.point, 0.0, correction, math.nan)
        self.guard.release(Event.LOCATE)
        return ""

    def _expect(
        self, at: float, point: tuple[float, ...], doubt: float, correction: tuple[float, ...], yaw: float
    ) -> None:
        self.correction, self._reminded = correction if any(correction) else (), True
        self.zero, self.pose, self._shown, self._asleep = self._zero, None, None, False
        self._setpoint.point = None
        self.guard.whereabouts.expect(at, point, doubt, yaw)
        self.guard.await_pose()
        self._forget()

    def _forget(self) -> None:
        setpoints, side = self._interface.setpoints, self._interface.recall_side
        self._pilot = Pilot(self._limits, self.guard, self.steering, setpoints, side)

    def start(self) -> None:
        """Whoever starts the fleet vouches for its poses."""
        if self.guard.latch and not self.guard.latch.displaced:
            self._forget()  # what it has learnt came from poses that were wrong
        held = self.guard.stopped or self.guard.latch or self.state is State.NO_AGENT
        if self.pose and (held or (self.state is not State.MOVING and self._pilot.check.stalled)):
            self._pilot.begin_at(self.pose.point)
        self._suspects.clear()
        self._pilot.departure.forgive()
        self._pilot.nudge.interrupt()
        self.guard.start()

    def suspect(self, others: Mapping[str, Report]) -> None:
        """Hear the other drivers. If a robot moves wrongly, our commands may be why, so ours must prove itself anew."""
        self._pilot.departure.hear(self._ticked_at, others)
        self._pilot.nudge.hear(others)
        if self._limits.leeway:
            self._pilot.dodge.hear(self._ticked_at, others)
        for name, report in () if self._pilot.departure.proven else others.items():
            if report.state in (State.WRONG_WAY, State.UNCOMMANDED) and name not in self._suspects:
                self._suspects.add(name)
                self._pilot.check.put_on_probation()
                self._asleep = False

    def part_with(self, name: str) -> None:
        """That robot has left the fleet, so its silence is no sign that it is adrift."""
        self._pilot.dodge.forget(name)

    def see(self, now: float, pose: Pose, s: float, off: float, age: float = 0.0) -> None:
        """A pose in the world frame, `off` metres from the line's point s, and `age` seconds old."""
        guard, check, taken_at, before = self.guard, self._pilot.check, now - age, self.pose
        guard.late = age > self._limits.stale
        if guard.late:
            return
        route_s = s
        if self._line is not self._route:
            s, off = self._line.locate(pose.point)
        was_displaced = guard.latch and guard.latch.displaced
        guard.whereabouts.unconfirmed = check.doubt
        steady = before and check.proven and not check.repeating
        guard.whereabouts.expected = tuple(self._pilot.motion.moved) if steady else ()
        guard.pose(now, taken_at, pose.point, s, off, pose.yaw if self._needs_heading else math.nan)
        if not math.isfinite(s + off):
            return
        self._shown, self._route_s = (now, pose), self._route_s if guard.latch else route_s
        if guard.latch and guard.latch.displaced:
            self._asleep = False
            return
        if was_displaced:  # it is back, and has to show again that it follows its commands
            before, self._asleep = None, False
        self.pose, self._s = pose, s
        if self._pilot.nudge.active:
            self._pilot.nudge.see(taken_at, pose.point)
        if self._asleep and before and pose[1:] == before[1:]:
            self._changed_at = taken_at
            return
        self._asleep = False
        # A prompt vehicle's pose shows the latest command already.
        self._count(min(now - self._ticked_at, STALE))
        if before is None or guard.latch:
            self._pilot.motion.place(pose.point)
            self._changed_at = taken_at
            if before is None:
                check.restart(pose.point)
            return
        seconds, thawed = max(taken_at - self._changed_at, 1e-3), check.frozen and pose.point != before.point
        if cause := check.see(before.point, pose.point, pose.yaw, seconds, age):
            guard.distrust(cause)
        elif check.proven:
            guard.may_return()
        to_zero = guard.whereabouts.at_zero(pose.point, math.hypot(*self._pilot.motion.moved))
        if thawed or (not guard.by_hand and check.leapt(now, before.point, pose.point, to_zero)):
            self._pilot.motion.place(pose.point)  # it is no drift
        else:
            self._pilot.motion.see(before.point, pose.point, seconds, age, check.held_back)
        self._pilot.departure.see(pose.point, pose.yaw)
        # A source may repeat a pose for a while, and then show all the motion since.
        self._changed_at = (
            taken_at if pose.point != before.point else max(self._changed_at, taken_at - self._limits.lag)
        )

    def tick(self, now: float, seconds: float) -> Command:
        """The next command, in the vehicle's own frame. The last one has been in force for `seconds`."""
        guard, motion, pose = self.guard, self._pilot.motion, self.pose
        self._ticked_at, guard.leap = now, self._pilot.check.leap.metres(now)
        no_heading = self._needs_heading and pose and math.isnan(pose.yaw)
        guard.unfit = State.UNHEARD if not self.heard else State.NO_HEADING if no_heading else None
        if self._asleep and guard.in_place(now):
            return HALT
        self._count(seconds)
        self._counted = 0.0
        if pose is None:
            self.state = guard.permit(now).state
            guard.whereabouts.command(now, 0.0, 0.0)
            return HALT
        if self.state is State.WAITING and guard.out_of_sight and not self._errand.state:
            self.rejoin()
        if self._errand.state and not self._must_stay:
            self._run_errand(now, pose)
        self._setpoint.follow(self._line, self._s)
        ahead = self._setpoint if self.state.driving else None
        state, command = self._pilot.steer(now, seconds, pose, self._s, ahead, self.others)
        if (
            self._errand.state
            and state.driving
            and (state is not State.CHECKING or self._line is not self._route)
        ):
            state = self._errand.state
        if self._interface.setpoints:
            if not (state.driving and self.state.driving and self._setpoint.point):
                self._setpoint.hold(pose, self._s, state, state.driving != self.state.driving, guard.leap)
                command = HALT
            elif not self._setpoint.move(self._line, pose, command.velocity, seconds):
                command = HALT
        self.state, self._pilot.command = state, command
        guard.whereabouts.command(now, math.hypot(*command.velocity), command.turn)
        guard.whereabouts.setpoint = self._setpoint.point
        guard.whereabouts.drift = max(self._limits.max_drift or 0.0, math.hypot(*motion.drift))
        self._asleep = state is State.IN_PLACE and command == HALT and motion.resting and not motion.drifting
        return self._in_own_frame(command, pose.yaw)

    @property
    def setpoint(self) -> tuple[Vector, float] | None:
        """The place and the heading to send to an autopilot, in its own frame; None if none is safe to send."""
        if self._setpoint.point is None:
            return None
        (x, y, z), (_, (ox, oy, oz), yaw) = self._setpoint.point, self._frame
        return turned((x - ox, y - oy, z - oz), -yaw), self._setpoint.yaw - yaw

    @property
    def _frame(self) -> Pose:
        """The zero of the vehicle's own frame, in the world."""
        return Pose(0.0, self.origin[:3], self.origin[3]).corrected(self.correction)

    def _count(self, since_the_tick: float) -> None:
        """Account for the command that is in force, up to now."""
        seconds = since_the_tick - self._counted
        if seconds < 1e-9:
            return
        self._counted, command = since_the_tick, self._pilot.command
        meant = self._pilot.motion.command(command.velocity, seconds)
        idle = self.state is State.IN_PLACE or self._pilot.nudge.rests
        if not self.state.driving:
            self._pilot.check.halt(seconds)
        elif cause := self._pilot.check.command(meant, command.turn, seconds, idle):
            self.guard.distrust(cause)

    def _in_own_frame(self, command: Command, yaw: float) -> Command:
        interface, velocity = self._interface, command.velocity
        if velocity == STILL:
            return command
        yaw = yaw if interface.body_frame else self._frame.yaw
        if math.isnan(yaw):  # only up and down mean the same whichever way it faces
            return Command((0.0, 0.0, velocity[2]))
        if yaw:
            velocity = turned(velocity, -yaw)
        return Command((velocity[0], 0.0, 0.0) if interface.differential else velocity, command.turn)
