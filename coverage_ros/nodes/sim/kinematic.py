"""A world without physics: each robot moves as it is commanded, as slowly as the scenario declares."""

from __future__ import annotations

from ...core.line import Line
from ...core.vehicle.body import Body
from ...core.vehicle.pose import turned
from .. import wire
from ..base.node import BaseNode, TopicPublisher
from ..clock.pacer import Pacer
from .world import World


class KinematicWorld(World):
    def __init__(self) -> None:
        super().__init__("kinematic_world")
        self._bodies: dict[str, tuple[Body, TopicPublisher]] = {}
        self._under_way = not self.scenario.faults.current
        self.listen(wire.UP_SINCE, self._on_up)
        self._pacer = Pacer(self) if self.paced else None  # first, since it shows the progress of the rest
        self.populate()
        self.start_ticking(self.period)

    def spawn(self, name: str, s: float, founder: bool) -> None:
        scenario, robots = self.scenario, self.scenario.robots
        odometry = self.outlet(wire.pose(robots.vehicle(name).pose_topic, robot=name))
        body = Body(self.line, self.limits, s, robots.frame == "body", scenario.faults.current)
        self._bodies[name] = (body, odometry)

    def despawn(self, name: str) -> None:
        self.destroy_publisher(self._bodies.pop(name)[1].publisher)

    def set_line(self, line: Line) -> None:
        super().set_line(line)
        for body, _ in self._bodies.values():
            body.set_line(line)

    def tick(self, now: float, elapsed: float) -> None:
        seconds = min(elapsed, 2 * self.period)  # if this process was held up, so was the world
        for name, (body, odometry) in self._bodies.items():
            setpoint = self.setpoints.get(name)
            velocity, turn = (body.towards(setpoint), 0.0) if setpoint else self.command(name, now)
            # The current sets in with the fleet, however long that takes to come up.
            body.move(now, seconds if self._under_way else 0.0, velocity, turn)
            self.places[name], self.points[name] = body.s, body.pose.point
            if body.pose_is_due(now):
                odometry((body.pose, turned(body.velocity, -body.pose.yaw), turn))

    def _on_up(self, stamp: float) -> None:
        self._under_way = True


def create(robots: list[str]) -> list[BaseNode]:
    return [KinematicWorld()]
