"""The world in gz sim. The bridge brings the beats and the odometry, and takes the velocities and the go."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial
from typing import Any

from std_msgs.msg import String

from ...core.line import Line, Vector
from ...core.vehicle.pose import Follower, Pose, turned
from ...core.vehicle.steering import STILL
from ...gazebo import pacing
from ...gazebo.bridge import most_newcomers
from ...gazebo.discovery import GzSim
from ...gazebo.errors import SILENCE_PATIENCE, START_PATIENCE, GazeboError
from ...gazebo.names import ros_odometry_topic, ros_reckoned_topic, ros_wheels_topic
from ...gazebo.odometer import Odometer
from ...gazebo.robot import on_rail, robot_sdf, start_pose
from ...gazebo.services import GzServices, Orders
from ...scenario.admission import Refused, check_present
from ...scenario.model import Scenario
from .. import wire
from ..base.node import BaseNode, TopicPublisher
from ..clock.pacer import Pacer
from ..wire.gazebo import BEAT, GO, SERVER_CLOCK, body_velocity, joint_velocity
from .gazebo_world import REDRAW_PERIOD, GazeboWorld

REBOOT = wire.Topic("/coverage/reboot", String, wire.REQUEST, decode=lambda it: it.data)
GONE_AFTER = 1.0  # simulated seconds without a pose

# All in real seconds.
POLL = 0.02
POSE_PATIENCE = 0.2  # for the poses that belong to a beat
GO_AGAIN = (
    2.5  # a go is lost in a reset. A bridge that is later than this lets the server run a beat further.
)


class GzWorld(GazeboWorld):
    def __init__(self) -> None:
        super().__init__()
        program = self.setting("program", "gz", "gz sim's command-line tool.")
        version = (
            self.setting("version", 8, "gz sim's major version."),
            self.setting("minor_version", 0, "Its minor version."),
        )
        self._on_rail = on_rail(self.scenario)
        self._watched = self.setting("watched", True, "Whether the server has a window.")
        self._moved_at = -math.inf  # the line, in real time
        self._gazebo = GzSim(program, version)
        self._server, self._orders = GzServices(self._gazebo), Orders()
        self.most_newcomers = most_newcomers(self.scenario)
        self._robots: dict[str, TopicPublisher] = {}  # the velocity of each
        self._entities: dict[str, list[Any]] = {}  # publishers and subscriptions, which go with their robot
        self._odometers: dict[str, Odometer] = {}  # of a user's own robots
        self._poses: dict[str, Pose] = {}
        self._followers: dict[str, Follower] = {}
        self._gone: set[str] = set()  # robots that Gazebo has no more, while they are being dismissed
        self._deadline = time.monotonic() + START_PATIENCE
        self._server_time: float | None = None  # the server's
        self._held_after = 0.0  # the latest beat, or zero after a reset, which leaves a held server held
        self._paced = pacing.can_wait(self._gazebo)
        self._first_went_at, self._go_again = -math.inf, GO_AGAIN
        self._beat, self._beat_at = 0.0, math.inf  # the latest, and when it came, until the clock has it
        self._wanted, self._went_at = False, -math.inf  # whether the fleet waits for the next beat
        self._stepping = False  # messages are taken during a step too, and must not start another
        self._go = self.outlet(GO)
        self.listen(SERVER_CLOCK, self._on_clock, prompt=True)
        self.listen(BEAT, self._on_beat, prompt=True)
        if self.scenario.robots.model:
            self.listen(REBOOT, self._reboot)
        self.supervise(POLL, self._poll)
        self.start_ticking(self.period)
        self.pacer = Pacer(self, self._advance)
        self.populate()

    @property
    def rebuilding(self) -> bool:
        return len(self._poses) < len(self._robots)

    @property
    def _present(self) -> Scenario:
        return replace(self.scenario, line=self.line)

    def set_line(self, line: Line) -> None:
        super().set_line(line)
        self._moved_at = time.monotonic()
        for follower in self._followers.values():
            follower.set_line(line)

    def can_draw(self) -> bool:
        """A picture takes four runs of Gazebo's tool, so with no window a moving line is drawn once it rests."""
        return self._orders.idle and (self._watched or time.monotonic() - self._moved_at > REDRAW_PERIOD)

    def spawn(self, name: str, s: float, founder: bool) -> None:
        self._followers[name] = Follower(self.line, self.limits.max_stray, s)

        def on_pose(pose: Pose) -> None:
            if name in self._poses and pose.stamp < self._poses[name].stamp:  # a reset has put it back
                self._followers[name] = Follower(self.scenario.line, self.limits.max_stray, s)
                self._followers[name].set_line(self.line)
            self._poses[name], self.points[name] = pose, pose.point
            self.places[name] = self._followers[name].locate(pose)[0]
            self._pass_on_the_beat()

        self._robots[name] = self.outlet((joint_velocity if self._on_rail else body_velocity)(name))
        self._entities[name] = [
            self._robots[name].publisher,
            self.listen(wire.pose(ros_odometry_topic(name)), on_pose, prompt=True),
            *(self._count_wheels(name, s) if self.scenario.robots.model else ()),
        ]
        if not founder:
            sdf = robot_sdf(self._present, self._gazebo, name, s)
            self._orders.put(partial(self._server.spawn, sdf), urgent=True)

    def _count_wheels(self, name: str, s: float) -> list[Any]:
        odometer = self._odometers[name] = Odometer(start_pose(self._present, s))
        reckoned = self.outlet(wire.pose(ros_reckoned_topic(name), robot=name))

        def on_count(count: Pose) -> None:
            if pose := odometer.reckon(count):
                reckoned((pose, STILL, 0.0))
            self._pass_on_the_beat()

        return [reckoned.publisher, self.listen(wire.pose(ros_wheels_topic(name)), on_count, prompt=True)]

    def _reboot(self, name: str) -> None:
        try:
            check_present("reboot", name, self._odometers)
        except Refused as refusal:
            self.get_logger().warning(str(refusal))
        else:
            self._odometers[name].reboot(self.now())

    def despawn(self, name: str) -> None:
        del self._robots[name], self._followers[name]
        for entity in self._entities.pop(name):
            self.destroy_publisher(entity) or self.destroy_subscription(entity)
        self._odometers.pop(name, None)
        self._poses.pop(name, None)
        if name not in self._gone:
            self._orders.put(partial(self._server.delete, name), urgent=True)

    def add_model(self, sdf: str) -> None:
        self._orders.put(partial(self._server.spawn, sdf))

    def delete_model(self, name: str) -> None:
        self._orders.put(partial(self._server.delete, name))

    def drive(self, name: str, speed: float) -> None:
        self._robots[name](speed)

    def move(self, name: str, velocity: Vector, turn: float) -> None:
        if self._on_rail:
            super().move(name, velocity, turn)
            return
        if self.scenario.robots.frame == "world" and name in self._poses:
            velocity = turned(velocity, -self._poses[name].yaw)
        if name in self._odometers and self._odometers[name].rebooting:
            velocity, turn = STILL, 0.0
        self._robots[name]((0.0, velocity, turn))

    def tick(self, now: float, elapsed: float) -> None:
        self._gone = {name for name, pose in self._poses.items() if now - pose.stamp > GONE_AFTER}
        for name in self._gone:
            self.remove(name)  # somebody has deleted it with Gazebo's own tools
        self._gone = set()

    def reset(self) -> None:
        """Fortress only rewinds its clock. Later versions go back to the world of the file."""
        if self._gazebo.ignition:
            return
        for name in self.scenario.robots.names:
            if name not in self.places:  # its body is back, but its plugins may not be
                self._orders.put(partial(self._server.delete, name), urgent=True)
        self._gone = {name for name in self.places if not self._has_pose_of_the_beat(name)}
        self.set_line(self.scenario.line)
        self.repopulate()
        self._gone = set()
        self.rewind_the_drawing()

    def close(self) -> None:
        for name in self._robots:
            self.move(name, STILL, 0.0)

    def _advance(self, until: float) -> None:
        if self._beat - self.now() > pacing.STEP / 10:  # the clock takes several steps to a beat
            self._step_towards_the_beat()
        else:
            self._wanted, self._went_at = True, -math.inf
            self._let_go()

    def _step_towards_the_beat(self) -> None:
        until, step = self.now() + self.pacer.step, self.pacer.step
        self._beat_at, self._stepping = math.inf, True
        self.pacer.reached(until if step / 2 < self._beat - until < 1.5 * pacing.BEAT else self._beat)
        self._stepping = False

    def _let_go(self) -> None:
        """Time stands while a robot is put in or taken out, so that it does not matter how long that takes."""
        if self._stepping or not self._wanted or self._server_time is None:
            return
        if time.monotonic() - self._went_at < self._go_again:
            return
        if self._went_at < 0 and self._paced and not pacing.is_held(self._server_time, self._held_after):
            return
        self._stepping = True
        self.catch_up()
        self._stepping = False
        if self._wanted and self._go.heard and not (self._orders.busy and self._paced):
            self.steer(self.now())
            self._go(self.now())
            if self._went_at < 0:
                self._first_went_at = time.monotonic()
            else:
                self._go_again = min(2 * self._go_again, GO_AGAIN)
            self._went_at = time.monotonic()

    def _on_beat(self, stamp: float) -> None:
        if self._wanted and self._went_at > 0:
            self._go_again = min(0.1 + 4 * (time.monotonic() - self._first_went_at), GO_AGAIN)
        self._held_after = stamp
        self._beat, self._beat_at, self._wanted = stamp, time.monotonic(), False
        self._pass_on_the_beat()

    def _has_pose_of_the_beat(self, name: str) -> bool:
        """A newcomer's poses are not in step with the beats."""
        return name in self._poses and self._is_of_the_beat(self._poses[name].stamp)

    def _is_of_the_beat(self, stamp: float) -> bool:
        return abs(stamp - self._beat) < pacing.BEAT - pacing.STEP / 2

    def _pass_on_the_beat(self) -> None:
        waited = time.monotonic() - self._beat_at
        if waited < 0 or self._stepping:
            return
        stamps = [it.stamp for it in self._poses.values()] + [it.stamp for it in self._odometers.values()]
        if waited > POSE_PATIENCE or all(map(self._is_of_the_beat, filter(math.isfinite, stamps))):
            self._step_towards_the_beat()

    def _on_clock(self, seconds: float) -> None:
        """It keeps coming while the server is held or paused."""
        if seconds < min(self._server_time or 0.0, self._held_after):
            self._held_after = 0.0
        self._server_time, self._deadline = seconds, time.monotonic() + SILENCE_PATIENCE
        self._let_go()

    def _poll(self) -> None:
        self._orders.check()
        if time.monotonic() > self._deadline:
            raise GazeboError(
                f"the Gazebo server has been silent for {SILENCE_PATIENCE:g} s"
                if self._server_time is not None
                else f"no clock has come from {self._gazebo}; is ros_gz_bridge built for that version?"
            )
        self._pass_on_the_beat()
        self._let_go()


def create(robots: list[str]) -> list[BaseNode]:
    return [GzWorld()]
