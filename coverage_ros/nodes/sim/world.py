"""What every simulated world does: says who is in it, lets robots come and go, and stops the uncommanded."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.line import Line, Vector
from ...core.vehicle.pose import Pose
from ...core.vehicle.steering import STILL
from ...scenario.admission import Admission, Refused, check_present
from .. import wire
from ..base.fleet_node import ScenarioNode

COMMAND_LIFE = 0.25  # seconds


class World(ScenarioNode):
    """A subclass calls `populate` when it is ready, and keeps `places` and `points` up to date."""

    most_newcomers = math.inf

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.line = self.scenario.line  # as it is now
        self.places: dict[str, float] = {}  # s of each robot
        self.points: dict[str, Vector] = {}  # where each is in space; without, it is on the line
        self._commands: dict[str, tuple[float, Vector, float]] = {}
        self.setpoints: dict[str, Vector] = {}  # with `command: position`, in place of velocities
        self._listening: dict[str, Any] = {}
        self._admission = Admission(self.scenario.robots)
        self._announce = self.outlet(wire.ROSTER)

    def populate(self) -> None:
        for name, s in zip(self.scenario.robots.names, self.scenario.start_positions().tolist(), strict=True):
            self._admit(name, s, founder=True)
        self._announce(self.places)
        self.listen(wire.REMOVE, self.remove)
        self.listen(wire.ADD, self._on_add)
        self.listen(wire.line(self.line), self._on_line)

    def _on_line(self, line: Line) -> None:
        if not np.array_equal(line.points, self.line.points):
            self.set_line(line)

    def set_line(self, line: Line) -> None:
        self.line = line

    def repopulate(self) -> None:
        """After a reset that has put the robots back at their starts: newcomers go, the removed return."""
        for name in self.places.keys() & self._admission.names:
            self._dismiss(name)
        self._admission.names.clear()
        for name, s in zip(self.scenario.robots.names, self.scenario.start_positions().tolist(), strict=True):
            if name not in self.places:
                self._admit(name, s, founder=False)
        self._announce(self.places)

    def command(self, name: str, now: float) -> tuple[Vector, float]:
        """The robot's velocity, in the scenario's frame, and its turn rate. Zeros once its commands stop."""
        at, velocity, turn = self._commands.get(name, (-math.inf, STILL, 0.0))
        return (velocity, turn) if 0 <= now - at <= COMMAND_LIFE else (STILL, 0.0)

    def spawn(self, name: str, s: float, founder: bool) -> None:
        """Put a robot in the world. Founders are those that the world starts with."""
        raise NotImplementedError

    def despawn(self, name: str) -> None:
        raise NotImplementedError

    def _admit(self, name: str, s: float, founder: bool) -> None:
        def on_command(command: tuple[Vector, float]) -> None:
            if math.isfinite(sum(command[0]) + command[1]):
                self._commands[name] = (self.now(), *command)

        def on_setpoint(pose: Pose) -> None:
            if pose.finite:
                self.setpoints[name] = pose.point

        robots = self.scenario.robots
        self.spawn(name, s, founder)
        self.places[name] = s
        topic = robots.vehicle(name).command_topic
        if robots.command == "position":
            self._listening[name] = self.listen(wire.setpoint(topic), on_setpoint)
        else:
            self._listening[name] = self.listen(wire.command(topic, robots.command), on_command)

    def _speed_of(self, name: str, now: float) -> float:
        return self.limits.max_speed if name in self.setpoints else math.hypot(*self.command(name, now)[0])

    def remove(self, name: str) -> None:
        try:
            check_present("remove", name, self.places)
        except Refused as refusal:
            self.get_logger().warning(str(refusal))
            return
        self._dismiss(name)
        self._announce(self.places)

    def _dismiss(self, name: str) -> None:
        self.despawn(name)
        self.destroy_subscription(self._listening.pop(name))
        self._commands.pop(name, None)
        self.setpoints.pop(name, None)
        self.points.pop(name, None)
        del self.places[name]

    def _on_add(self, wanted: float) -> None:
        if len(self._admission.names) >= self.most_newcomers:
            self.get_logger().warning(
                f"cannot add a robot: this run has room for {self.most_newcomers} newcomers; "
                "each `add` event in the scenario makes room for one more"
            )
            return
        others = [(s, self._speed_of(name, self.now())) for name, s in self.places.items()]
        points = [self.points.get(name, self.line.point(s)) for name, s in self.places.items()]
        try:
            name, s = self._admission.admit(replace(self.scenario, line=self.line), wanted, others, points)
        except Refused as refusal:
            self.get_logger().warning(str(refusal))
            return
        self._admit(name, s, founder=False)
        self._announce(self.places)
