"""A world without physics: each robot moves exactly as it is commanded."""

from __future__ import annotations

import math

from ..core.pose import Follower, Pose, turned
from . import wire
from .clock.pacer import Pacer
from .shell import Outlet, Shell
from .world import World


class KinematicWorld(World):
    def __init__(self) -> None:
        super().__init__("kinematic_world")
        self._bodies: dict[str, tuple[Pose, Follower, Outlet]] = {}
        self.populate()
        self.start_ticking(self.period)
        self._pacer = Pacer(self) if self.paced else None

    def spawn(self, name: str, s: float, founder: bool) -> None:
        line, robots = self.scenario.line, self.scenario.robots
        x, y, _ = line.tangent(s)
        odometry = self.outlet(wire.pose(robots.vehicle(name).pose_topic, robot=name))
        self._bodies[name] = (
            Pose(0.0, line.point(s), math.atan2(y, x)),
            Follower(line, robots.max_stray, s),
            odometry,
        )

    def despawn(self, name: str) -> None:
        self.destroy_publisher(self._bodies.pop(name)[2].publisher)

    def tick(self, now: float, elapsed: float) -> None:
        seconds = min(elapsed, 2 * self.period)  # if this process was held up, so was the world
        in_body_frame = self.scenario.robots.frame == "body"
        for name, (pose, follower, odometry) in self._bodies.items():
            velocity, turn = self.command(name, now)
            dx, dy, dz = turned(velocity, pose.yaw + turn * seconds / 2) if in_body_frame else velocity
            x, y, z = pose.point
            pose = Pose(
                now, (x + dx * seconds, y + dy * seconds, z + dz * seconds), pose.yaw + turn * seconds
            )
            self._bodies[name] = (pose, follower, odometry)
            self.places[name] = follower.locate(pose)[0]
            odometry((pose, velocity if in_body_frame else turned(velocity, -pose.yaw), turn))


def create(robots: list[str]) -> list[Shell]:
    return [KinematicWorld()]
