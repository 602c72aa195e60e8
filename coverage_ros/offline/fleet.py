"""The very agents, sensing and vehicle loops that run on ROS, on a simulated clock and a link that can be spoilt.

Where the lockstep simulator shows what a law does, this shows what the protocol does. It is deterministic.
"""

from __future__ import annotations

import math
import random
from copy import copy
from dataclasses import dataclass, field, replace

from ..core.agent import Agent, Goal
from ..core.density import Density
from ..core.laws import Law
from ..core.line import Line, Vector
from ..core.lossy import LossyLink
from ..core.period import TICK as TICK
from ..core.reading import END
from ..core.rounds import NeighbourMessage
from ..core.sensors import Roster, SimulatedSensors
from ..core.vehicle.body import Body
from ..core.vehicle.guard import UNFENCED, Guard, State
from ..core.vehicle.loop import Report, VehicleLoop
from ..core.vehicle.pose import Follower, Pose, turned
from ..core.vehicle.steering import STILL, Command
from ..scenario.admission import Admission, check_present, check_way_off
from ..scenario.boundary import Boundary
from ..scenario.interface import interface_of
from ..scenario.law import load_law
from ..scenario.limits import limits_of
from ..scenario.model import Scenario
from .probes import Environment, new_agent
from .tracker import Tracker


@dataclass
class Robot:
    s: float  # where it truly is
    agent: Agent
    guard: Guard
    running: bool = True  # its agent is neither killed nor frozen
    tracked: bool = True  # its pose gets through
    speed: float = 0.0
    commanded: float = 0.0  # both along the line; the wheels follow a tick late
    prompt: bool = False  # they follow at once instead, as in a simulation on ROS
    stuck: bool = False  # its wheels do not turn
    efficiency: float = 1.0  # the share of a commanded speed that it reaches
    dead_band: float = 0.0  # a lower speed moves nothing
    loop: VehicleLoop = field(init=False)
    body: Body = field(init=False)
    tracker: Tracker = field(init=False)
    follower: Follower = field(init=False)  # of the tracker's poses
    zero: Pose = field(init=False)  # where it was switched on, and its odometry began
    powered: bool = field(init=False, default=True)  # its driver runs
    out_of_date: Follower | None = field(init=False, default=None)  # on the old line that its driver has
    goal: Goal = Goal(0.0, 0.0)  # noqa: RUF009  (it is immutable)
    commands: tuple[Command, Command] = (Command(), Command())  # the one in force, and the next


class Fleet:
    def __init__(self, scenario: Scenario, law: type[Law] | None = None) -> None:
        self.scenario, self.time = scenario, 0.0
        self._limits, self._law = limits_of(scenario), law or load_law(scenario.law)
        faults, seed = scenario.faults, scenario.robots.seed
        self._random = random.Random(seed)
        self.link: LossyLink[tuple[str, str, NeighbourMessage]] = LossyLink(faults.loss, faults.delay, seed)
        self._arrived: list[
            tuple[str, str, NeighbourMessage]
        ] = []  # while the link is perfect, speeches bypass it
        self.repeats = 0.0  # share of the speeches that are sent twice
        self._roster = self.roll = Roster(self._limits, scenario.robots.timeout, scenario.line)
        self._sensors = SimulatedSensors(self._roster, faults.range_noise, seed)
        self._sensors.fixed_cut = scenario.fixed_cut
        self.environment = Environment(scenario, self._sensors)
        self.boundary = Boundary(scenario)
        self.admission = Admission(scenario.robots)
        self.robots: dict[str, Robot] = {}
        self.reports: dict[str, Report] = {}  # the drivers' latest
        for name, s in zip(scenario.robots.names, scenario.start_positions().tolist(), strict=True):
            self.add(name, s)

    @property
    def order(self) -> list[str]:
        return sorted(self.robots, key=lambda name: self.robots[name].s)

    @property
    def density(self) -> Density:
        """The true ρ now."""
        return self.boundary.lay(self.environment.density)

    @property
    def line(self) -> Line:
        """As it lies now."""
        return self.boundary.line

    def move_line(self, line: Line) -> None:
        """It raises `Refused` for a line that will not do."""
        self.boundary.head_for(line, len(self.robots))

    def _take_line(self, line: Line) -> None:
        self._roster.set_line(line)
        self._sensors.set_field(self.density.outline())
        for robot in self.robots.values():
            robot.body.set_line(line)
            robot.follower.set_line(line)
            robot.s = robot.body.s
            if not robot.out_of_date:
                robot.loop.set_line(line)

    def withhold_line(self, name: str, withheld: bool) -> None:
        """Its driver misses the line's new shapes, or gets the latest again."""
        robot = self.robots[name]
        robot.out_of_date = copy(robot.follower) if withheld else None
        robot.loop.set_line(self.line)

    def set_field(self, density: Density) -> None:
        self.environment.set_field(density)
        if self.density is not self.environment.density:
            self._sensors.set_field(self.density.outline())

    def add(self, name: str, s: float) -> None:
        scenario, line = self.scenario, self.line
        interface, loop = interface_of(scenario.robots, name), self._new_loop(name, line.point(s))
        robot = self.robots[name] = Robot(s, self._new_agent(), loop.guard)
        robot.loop, robot.follower = loop, Follower(line, self._limits.max_stray, s)
        robot.body = Body(line, self._limits, s, interface.body_frame, scenario.faults.current)
        robot.tracker = Tracker(robot.body, self._random, scenario.faults.pose_noise)
        robot.zero = robot.body.pose
        self._roster.join(name)

    def _new_loop(self, name: str, zero: Vector, life: int = 0) -> VehicleLoop:
        interface = interface_of(self.scenario.robots, name)._replace(origin=(0.0, 0.0, 0.0, 0.0))
        loop = VehicleLoop(self.line, self._limits, interface, stopped=life > 0, life=life)
        loop.zero = zero
        return loop

    def admit(self, position: float) -> None:
        """A newcomer, at the nearest place with room. It raises `Refused` if there is none."""
        # As on ROS: an autopilot may be gathering speed towards a setpoint that is well ahead.
        top = self._limits.max_speed if self.scenario.robots.command == "position" else None
        others = [(it.s, top or it.speed) for it in self.robots.values()]
        points = [it.body.pose.point for it in self.robots.values()]
        self.add(*self.admission.admit(replace(self.scenario, line=self.line), position, others, points))

    def remove(self, name: str) -> None:
        check_present("remove", name, self.robots)
        del self.robots[name]
        self._roster.leave(name)
        for robot in self.robots.values():
            robot.loop.part_with(name)

    def fail(self, name: str) -> None:
        check_present("fail", name, self.robots)
        self.robots[name].guard.broken = True

    def repair(self, name: str) -> None:
        check_present("repair", name, self.robots)
        self.robots[name].guard.broken = False

    def recall(self, name: str) -> None:
        check_present("recall", name, self.robots)
        check_way_off(self.scenario.robots, self.line, name)
        self.robots[name].loop.recall()

    def rejoin(self, name: str) -> None:
        check_present("rejoin", name, self.robots)
        self.robots[name].loop.rejoin()

    def restart(self, name: str) -> None:
        """Give the robot an agent with no memory."""
        self.robots[name].agent, self.robots[name].running = self._new_agent(), True

    def reset_odometry(self, name: str) -> None:
        """Its base has rebooted, and says that it is where it was first switched on."""
        robot = self.robots[name]
        compass = self.scenario.robots.frame == "world"
        robot.tracker.frame = robot.body.pose.frame_to(
            robot.zero._replace(yaw=math.nan) if compass else robot.zero
        )

    def restart_driver(self, name: str) -> None:
        """Give the robot a driver with no memory, which waits to be started."""
        robot = self.robots[name]
        robot.loop = self._new_loop(name, robot.zero.point, robot.loop.report.life + 1)
        robot.guard, robot.powered = robot.loop.guard, True

    def locate(self, name: str) -> str:
        """Tell its driver where it truly is. Returns why that is refused, if it is."""
        robot = self.robots[name]
        (x, y, _), yaw = robot.body.pose[1:]
        return robot.loop.locate(self.time, x, y, yaw)

    def _new_agent(self) -> Agent:
        return new_agent(self.scenario, self._law(self.scenario.estimate))

    def tick(self) -> None:
        self.time = now = self.time + TICK
        if line := self.boundary.step(now, self._roster):
            self._take_line(line)
        self._move(now)
        self._sense(now)
        names = list(self.robots)
        self._random.shuffle(names)  # no two robots' timers are in phase
        for name in names:
            if self.robots[name].running:
                self._say(name, self.robots[name].agent.tick(now))
            self._deliver(now)
        self._drive(now)

    def _drive(self, now: float) -> None:
        fences, surroundings, reports = self._roster.fences(now), self._roster.surroundings(now), {}
        for name, robot in self.robots.items():
            loop = robot.loop
            if not robot.powered:
                robot.commands = (robot.commands[1], Command())
                continue
            loop.guard.fences, loop.others = fences.get(name, UNFENCED), surroundings.get(name, ())
            was_away, command, frame = loop.state.away, loop.tick(now, TICK), robot.tracker.frame
            if was_away and not loop.state.away and abs(loop.guard.trusted - robot.s) > self.roll.lap / 2:
                robot.body.rejoin_at(loop.guard.trusted)
                robot.s = robot.body.s
            if self.scenario.robots.command == "position":
                command = self._autopilot(robot)
            elif frame and self.scenario.robots.frame == "world":
                command = Command(turned(command.velocity, -frame[3]), command.turn)
            robot.commands, reports[name] = (robot.commands[1], command), loop.report
        self.reports = reports
        self._roster.report(now, reports)
        if any(it.life for it in reports.values()):
            for name, reminder in self._roster.reminders(now).items():
                self.robots[name].loop.remind(now, reminder)
        if self._limits.leeway or any(it.state.latched or it.departure for it in reports.values()):
            for robot in self.robots.values():
                robot.loop.suspect(reports)

    def _autopilot(self, robot: Robot) -> Command:
        """It makes for the setpoint, which is in the frame of its own odometry. With none, it hovers."""
        if not (setpoint := robot.loop.setpoint):
            return Command(robot.body.towards(robot.body.pose.point))
        point = setpoint[0]
        if robot.tracker.frame:
            x, y, z, yaw = robot.tracker.frame
            point = turned((point[0] - x, point[1] - y, point[2] - z), -yaw)
        return Command(robot.body.towards(point))

    def _move(self, now: float) -> None:
        for robot in self.robots.values():
            velocity, turn = robot.commands[robot.prompt]
            if robot.stuck or (robot.dead_band and math.hypot(*velocity) < robot.dead_band):
                velocity, turn = STILL, 0.0 if robot.stuck else turn
            elif (share := robot.efficiency) != 1:
                velocity = (velocity[0] * share, velocity[1] * share, velocity[2] * share)
            robot.body.move(now, TICK, velocity, turn)
            robot.commanded = robot.speed = (robot.body.s - robot.s) / TICK
            robot.s = robot.body.s
        for name, robot in self.robots.items():
            for pose in robot.tracker.poses(now):
                if robot.tracked:
                    body, pose = (
                        robot.body,
                        pose.corrected(robot.loop.correction or self._roster.correction(name)),
                    )
                    if pose is body.pose:
                        s, off = body.s, body.off
                        robot.follower.note(pose, s)
                    else:
                        s, off = robot.follower.locate(pose)
                    if robot.powered:
                        place = robot.out_of_date.locate(pose) if robot.out_of_date else (s, off)
                        robot.loop.see(now, pose, *place, now - pose.stamp)
                    self._roster.see(name, pose.stamp, s, off, pose.point, pose.yaw)

    def _sense(self, now: float) -> None:
        if now <= TICK:  # as on ROS, the sensors come on once every driver has reported
            self._roster.report(now, dict.fromkeys(self.robots, State.WAITING))
        self.environment.tick(now)
        for name, robot in self.robots.items() if self.environment.probes else ():
            self.environment.probe(name, robot.s, robot.agent if robot.running else None)
        readings = self._sensors.read(now)
        for name, robot in self.robots.items():
            if reading := readings.get(name):
                (left, right), (to_left, to_right) = reading.neighbours, reading.ranges
                robot.guard.range(0, now, math.inf if left == END else to_left)
                robot.guard.range(1, now, math.inf if right == END else to_right)
            if robot.running:  # with no reading, its old goal is a sign of life
                robot.goal = robot.agent.sense(reading, now) if reading else robot.goal
                robot.guard.goal(now, robot.goal)

    def _say(self, name: str, speech: NeighbourMessage | None) -> None:
        if not speech:
            return
        link, partners = self.link, self.robots[name].agent.partners
        if not (link.loss or link.delay or self.repeats):
            self._arrived += [(name, partner, speech) for partner in partners]
            return
        for partner in partners:
            for _ in range(2 if self._random.random() < self.repeats else 1):
                link.send(self.time, (name, partner, speech))

    def _deliver(self, now: float) -> None:
        while arrivals := self._arrived or self.link.arrivals(now):
            self._arrived = []
            for speaker, listener, speech in arrivals:
                robot = self.robots.get(listener)
                if robot and robot.running:
                    self._say(listener, robot.agent.hear(speaker, speech, now))
