"""What goes wrong with real vehicles and their poses, as faults for a random schedule.

Each is mended after a while. The operator then starts the robot again, and says where it is if that is not enough.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable

import numpy as np

from ..core.density import Piecewise
from ..core.line import Vector
from ..core.vehicle.departure import needs_trial
from ..core.vehicle.guard import Limits
from ..core.vehicle.identity import trial_metres
from ..core.vehicle.whereabouts import MARGIN
from ..scenario.probe import chart_settings
from .fleet import TICK, Fleet, Robot

SPARE = 0.4  # metres beyond the clearance that a default robot needs, to find out that it is wired up wrongly
Later = Callable[[float, Callable[[], None]], None]  # do this after that many seconds

# The hazards: what no guard can be sure to survive.
NO_ROOM = "a wrong heading or name, with little room"
ADRIFT = "a stop in a current"
SMALL_STEP = "a false step that passes for a correction"
WEAK_LEADER = "noisy vehicles in convoy from a start right at min_gap, one of them weak"
THIN_STRIP = "a strip of ρ that is under two cells of a probe's chart wide"
BLIND_SPOT = "with probes, ρ beside a dead robot, where none can go"
GRAZE = "a start right at min_gap or an end, with noise or in a current"


class Mishaps:
    """Each method strikes a robot that has no other mishap, and returns its name."""

    def __init__(self, fleet: Fleet, limits: Limits, draw: random.Random, later: Later) -> None:
        self._fleet, self._limits, self._draw, self._later = fleet, limits, draw, later
        self.struck: set[str] = set()
        self.hazards: set[str] = set()
        self.pace = max(limits.sluggishness / 0.65, 1.0)  # how much slower than the default robot it is
        self.lasting: float | None = None  # seconds until each is mended; None leaves that to chance

    def lose_pose(self) -> str:
        return self._set(lambda robot: robot, "tracked", lambda _: False, self._has_been_seen)

    def freeze_pose(self) -> str:
        return self._set(lambda robot: robot.tracker, "frozen", lambda _: True, self._has_been_seen)

    def delay_poses(self) -> str:
        seconds = self._limits.stale * self._draw.uniform(1.3, 10)
        return self._set(lambda robot: robot.tracker, "latency", lambda _: seconds, self._has_been_seen)

    def stick_wheels(self) -> str:
        return self._set(lambda robot: robot, "stuck", lambda _: True)

    def break_down(self) -> str:
        if name := self._victim():
            self._fleet.fail(name)
            self._mend_later([name], lambda: self._fleet.repair(name))
        return name or "nobody"

    def jump_pose(self) -> str:
        shift = self._shift(self._least_jump * self._draw.uniform(1, 4))
        return self._set(lambda robot: robot.tracker, "shift", lambda _: shift, self._has_been_seen)

    def shift_pose(self) -> str:
        shift = self._shift(self._least_jump * self._draw.random())
        name = self._set(lambda robot: robot.tracker, "shift", lambda _: shift, self._has_been_seen)
        if name in self.struck:
            self.hazards.add(SMALL_STEP)
        return name

    def occlude(self) -> str:
        def far_from_zero(robot: Robot) -> bool:
            return math.hypot(*robot.body.pose.point) > self._least_jump and self._has_been_seen(robot)

        return self._set(lambda robot: robot.tracker, "lost_at", lambda _: (0.0, 0.0, 0.0), far_from_zero)

    def reset_odometry(self) -> str:
        if name := self._victim(self._has_odometry):
            self._reset(name)
            self._mend_later([name], lambda: None)
        return name or "nobody"

    def come_back_elsewhere(self) -> str:
        """A silence, and then a false place that the vehicle's speed alone would explain."""
        if not (name := self._victim(self._has_been_seen)):
            return "nobody"
        limits, tracker, seconds = self._limits, self._fleet.robots[name].tracker, self._seconds()
        driven = limits.max_speed * limits.stale + limits.stopping_distance(limits.max_speed)
        least = self._least_jump + 2 * MARGIN * (driven + (limits.max_drift or 0.0) * seconds)
        shift = self._shift(least * self._draw.uniform(1, 2))
        self._silence(
            name, seconds, lambda: setattr(tracker, "shift", shift), lambda: setattr(tracker, "shift", None)
        )
        return name

    def reboot_base(self) -> str:
        if name := self._victim(self._has_odometry):
            self._silence(name, self._limits.stale + self._seconds(), lambda: self._reset(name))
        return name or "nobody"

    def reboot(self) -> str:
        """All of it, with its driver and its agent."""
        if not (name := self._victim(self._has_been_seen)):
            return "nobody"
        fleet, robot = self._fleet, self._fleet.robots[name]
        robot.powered = robot.running = False
        self.note_stop(name)

        def boot() -> None:
            if self._has_odometry(robot):
                self._reset(name)
            fleet.restart_driver(name)
            fleet.restart(name)

        self._silence(name, self._limits.stale + self._seconds(), boot)
        return name

    def recall(self) -> str:
        """It rejoins later, whether or not it has got clear by then."""
        fleet = self._fleet
        if fleet.line.vertical or not (name := self._victim()):
            return "nobody"
        fleet.recall(name)
        self.struck.add(name)

        def rejoin() -> None:
            fleet.rejoin(name)
            self.struck.remove(name)

        self._later(3 * self._seconds(), rejoin)
        return name

    def miss_the_line(self) -> str:
        if name := self._victim():
            self._fleet.withhold_line(name, True)
            self._mend_later([name], lambda: self._fleet.withhold_line(name, False))
        return name or "nobody"

    def drift(self) -> str:
        if self._fleet.scenario.faults.current:
            return "nobody"
        speed, leeway = self._draw.uniform(-1, 1) * self._limits.drift, self._limits.leeway
        return self._set(
            lambda robot: robot.body, "current", lambda _: speed, lambda it: self._spare(it) >= leeway
        )

    def reverse_heading(self) -> str:
        name = self._set(lambda robot: robot.tracker, "turned", lambda _: math.pi)
        self._note_room([name] if name in self.struck else [])
        return name

    def swap_names(self) -> str:
        """Each gets the other's poses. Where those count from an origin, they are added to the wrong one."""
        free, at_once = self._free(lambda _: True), self._fleet.time == 0
        names = self._draw.sample(free, 2) if len(free) > 1 else []
        robots = [self._fleet.robots[name] for name in names]
        if not names or any(it.tracker.frame for it in robots):
            return "nobody"
        (a, b), (here, there) = (it.tracker for it in robots), (it.body.pose.point for it in robots)
        from_origins = self._fleet.scenario.robots.command == "position"
        if not at_once and (from_origins or not all(map(self._has_been_seen, robots))):
            return "nobody"
        if not at_once and math.dist(here, there) < self._least_jump:
            self.hazards.add(SMALL_STEP)
        a.body, b.body = b.body, a.body
        if from_origins:
            x, y, z = (p - q for p, q in zip(here, there, strict=True))
            a.shift, b.shift = (x, y, z), (-x, -y, -z)
        elif at_once:  # a fleet that is switched on does not know where its robots start
            robots[0].follower, robots[1].follower = robots[1].follower, robots[0].follower

        def mend() -> None:
            a.body, b.body, a.shift, b.shift = b.body, a.body, None, None

        self._mend_later(names, mend)
        self._note_room(names)
        return " and ".join(names)

    def note_field(self) -> None:
        """The field is new. A probe cannot tell so thin a strip from a spike."""
        field, probe = self._fleet.environment.field, chart_settings(self._fleet.scenario)
        if probe and isinstance(field, Piecewise) and np.diff(np.unique(field.x)).min() < 2 * probe.cell:
            self.hazards.add(THIN_STRIP)

    def note_stop(self, name: str) -> None:
        """That robot is not being driven."""
        robot = self._fleet.robots[name]
        if robot.body.current and (robot.stuck or self._fleet.scenario.robots.command != "position"):
            self.hazards.add(ADRIFT)

    def _note_room(self, names: list[str]) -> None:
        limits = self._limits
        needed = limits.clearance - limits.min_gap + SPARE * limits.stopping_distance(limits.max_speed) / 0.35
        if needs_trial(limits) and names:  # each move must suit every vehicle that may be the one to make it
            needed, names = trial_metres(limits), self._fleet.order
        if self._fleet.time < 0.5 and any(self._spare(self._fleet.robots[name]) < needed for name in names):
            self.hazards.add(NO_ROOM)

    def _reset(self, name: str) -> None:
        robot = self._fleet.robots[name]
        near = math.dist(robot.body.pose.point, robot.zero.point) < 0.06 + 20 * self._limits.noise
        if near and robot.body.pose[1:] != robot.zero[1:]:
            self.hazards.add(SMALL_STEP)
        self._fleet.reset_odometry(name)

    def _shift(self, metres: float) -> Vector:
        if self._fleet.line.vertical:
            return 0.0, 0.0, self._draw.choice([-1, 1]) * metres
        angle = self._draw.choice([0.0, math.pi, self._draw.uniform(0, math.tau)])
        return metres * math.cos(angle), metres * math.sin(angle), 0.0

    def _seconds(self) -> float:
        return self.lasting or self.pace * self._draw.uniform(0.1, 8)

    @property
    def _least_jump(self) -> float:
        """A smaller one passes for a localiser's correction."""
        trackers = [robot.tracker for robot in self._fleet.robots.values()]
        return 1.5 * self._limits.reach(max(TICK, *(max(it.period, it.body.pose_period) for it in trackers)))

    def _has_been_seen(self, robot: Robot) -> bool:
        """No guard can know of a robot that has never given a true place."""
        return robot.loop.pose is not None and self._fleet.time > self._limits.stale

    def _has_odometry(self, robot: Robot) -> bool:
        return bool(robot.guard.whereabouts.zero) and self._has_been_seen(robot)

    def _spare(self, robot: Robot) -> float:
        (low, high), point = self._fleet.line.ends, robot.body.pose.point
        others = (it.body.pose.point for it in self._fleet.robots.values() if it is not robot)
        return min(
            robot.s - low, high - robot.s, *(math.dist(point, it) - self._limits.min_gap for it in others)
        )

    def _free(self, fit: Callable[[Robot], bool]) -> list[str]:
        return [
            name for name in self._fleet.order if name not in self.struck and fit(self._fleet.robots[name])
        ]

    def _victim(self, fit: Callable[[Robot], bool] = lambda _: True) -> str:
        free = self._free(fit)
        return self._draw.choice(free) if free else ""

    def _set(
        self,
        part: Callable[[Robot], object],
        attribute: str,
        value: Callable[[Robot], object],
        fit: Callable[[Robot], bool] = lambda _: True,
    ) -> str:
        if not (name := self._victim(fit)):
            return "nobody"
        robot = self._fleet.robots[name]
        target, normal = part(robot), getattr(part(robot), attribute)
        setattr(target, attribute, value(robot))
        if robot.stuck:
            self.note_stop(name)
        self._mend_later([name], lambda: setattr(target, attribute, normal))
        return name

    def _silence(
        self, name: str, seconds: float, then: Callable[[], None], mend: Callable[[], None] = lambda: None
    ) -> None:
        """Once its poses are back, the operator tries a plain start first."""
        robot = self._fleet.robots[name]
        robot.tracked = False
        self.struck.add(name)

        def speak() -> None:
            then()
            robot.tracked = True
            self._later(2 * self._limits.stale, lambda: robot.loop.start())
            self._later(2 * self._limits.stale, lambda: self._mend_later([name], mend))

        self._later(seconds, speak)

    def _mend_later(self, names: list[str], mend: Callable[[], None]) -> None:
        def start() -> None:
            for name in names:
                robot = self._fleet.robots[name]
                if _miscounts(robot) or (robot.guard.latch and robot.guard.latch.displaced):
                    self._fleet.locate(name)
                robot.loop.start()
            self._later(2 * self._limits.stale, lambda: self.struck.difference_update(names))

        def mend_and_start() -> None:
            mend()
            for name in [name for name in names if _miscounts(self._fleet.robots[name])]:
                self._fleet.robots[name].guard.stop()  # it is located at rest
                self.note_stop(name)
            self._later(1.5 * self.pace, start)

        self.struck |= set(names)
        self._later(self._seconds(), mend_and_start)


def _miscounts(robot: Robot) -> bool:
    """Its odometry has been reset, and not yet corrected."""
    shown = robot.body.pose.corrected(robot.tracker.frame).corrected(robot.loop.correction)
    return math.dist(shown.point, robot.body.pose.point) > 1e-6
