"""Stands for the robots' sensors: tells each its neighbours, the ranges to them, and ρ in between."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from ...core.density import Uniform
from ...core.line import Line
from ...core.sensors import Roster, SimulatedSensors
from ...core.vehicle.guard import UNFENCED
from ...core.vehicle.pose import Pose
from ...core.vehicle.ranging import Beam, Ranger, level_beam
from .. import wire
from ..base.fleet_node import FleetNode
from ..base.node import BaseNode, TopicPublisher
from ..probes.courier import Courier
from ..wire.orders import SURROUNDINGS
from ..wire.probes import pose_age

PATIENCE = 30.0  # seconds that a simulation waits for its last robot to come up
AGE_STEP = 0.005  # seconds by which the age of a robot's poses must change, for its agent to be told


class SensingNode(FleetNode):
    def __init__(self, served: list[str]) -> None:
        super().__init__("sensing", served[0] if len(served) == 1 else None)
        self._beams_need_heading = (
            self.scenario.robots.ranges == "laser_scan" or self.scenario.robots.drive == "differential"
        )
        self._served = set(served) or None
        robots = self.scenario.robots
        self._roster = Roster(self.limits, robots.timeout, self.scenario.line)
        self._fence, self._fenced = self.outlet(wire.FENCES), set[str]()
        self._surround, self._surrounded = self.outlet(SURROUNDINGS), set[str]()
        self.remember_by(self._roster)
        range_noise = self.scenario.faults.range_noise if self.simulation else 0.0
        self._sensors = SimulatedSensors(self._roster, range_noise, robots.seed)
        if self.simulation or self.scenario.probe or robots.start != "random":  # else the starts are unknown
            self._sensors.fixed_cut = self.scenario.fixed_cut
        self._senders: dict[str, list[TopicPublisher]] = {}
        self._poses: dict[str, tuple[Pose, float]] = {}
        self._told: dict[str, tuple[str, str]] = {}
        # Simulated sensors come on when the whole fleet is up, so that it sets off as one.
        self._on, self._waited = not self.simulation, 0.0
        if self.simulation:
            self._announce = self.outlet(wire.UP_SINCE)
        else:
            self.listen(wire.REMOVE, self._roster.lose)
        if self.scenario.probe:  # the robots learn ρ for themselves, and get only the line's ends from here
            self._sensors.set_field(Uniform(self.scenario.line.end, start=self.scenario.line.start))
        else:
            self.listen(wire.FIELD, self._sensors.set_field)
        self.listen(wire.REPORTS, self._on_drivers)
        measuring = (served or robots.names) if self.scenario.probe and not self.simulation else ()
        self._couriers = {name: Courier(self, name) for name in measuring}
        self._pose_ages = {name: self.outlet(pose_age(name)) for name in measuring}
        self._told_ages: dict[str, float] = {}
        self.follow(robots.names)
        self.start_ticking(self.period)

    def on_join(self, name: str) -> list[Any]:
        self._roster.join(name)
        if self._served and name not in self._served:
            return []
        topics = (wire.neighbours(name), wire.range_to(name, 0), wire.range_to(name, 1), wire.local_rho(name))
        self._senders[name] = [self.outlet(topic) for topic in topics]
        return [*(outlet.publisher for outlet in self._senders[name]), *self._listen_to_sensors(name)]

    def _listen_to_sensors(self, name: str) -> list[Any]:
        robots = self.scenario.robots
        topics = wire.sensors(
            robots.ranges, robots.vehicle(name).left_topic, robots.vehicle(name).right_topic
        )
        if topics:
            self._sensors.rangers[name] = Ranger(self.line, len(topics), robots.min_gap, robots.range_offset)
        return [self.listen(topic, partial(self._on_echoes, name, i)) for i, topic in enumerate(topics)]

    def _on_echoes(self, name: str, sensor: int, echoes: list[tuple[float, float]]) -> None:
        if name in self._poses:
            pose, s = self._poses[name]
            beams = (self._beam(pose, s, sensor, *echo) for echo in echoes)
            self._sensors.rangers[name].see(sensor, self.now(), pose, s, beams)

    def _beam(self, pose: Pose, s: float, sensor: int, bearing: float, metres: float) -> Beam:
        robots = self.scenario.robots
        if robots.ranges == "laser_scan":
            return level_beam(pose, robots.scan_yaw + bearing, metres)
        if robots.drive == "differential":  # the rear sensor, then the front one
            return level_beam(pose, 0.0 if sensor else math.pi, metres)
        x, y, z = self.line.tangent(s)
        return (x, y, z) if sensor else (-x, -y, -z), metres

    def on_leave(self, name: str) -> None:
        self._roster.leave(name)
        self._senders.pop(name, None)
        self._told.pop(name, None)

    def on_pose(self, name: str, pose: Pose, s: float, off: float) -> None:
        when = self.now() - self.age_of(name, pose)
        if self._roster.see(name, when, s, off, pose.point, pose.yaw) and name in self._couriers:
            self._couriers[name].see(when, s)
        if (
            name in self._sensors.rangers
            and pose.finite
            and not (math.isnan(pose.yaw) and self._beams_need_heading)
        ):
            self._poses[name] = (pose, s)

    def on_line(self, line: Line) -> None:
        self._roster.set_line(line)
        for ranger in self._sensors.rangers.values():
            ranger.set_line(line)

    def _on_drivers(self, reports: wire.Reports) -> None:
        self._roster.report(self.now(), reports.robots)

    def reset(self) -> None:
        self._roster.forget_all()
        self._on, self._waited = not self.simulation, 0.0

    def _all_up(self, now: float) -> bool:
        return self._roster.all_up(now) and all(
            it.heard for outlets in self._senders.values() for it in outlets
        )

    def on_problem(self, name: str, text: str) -> None:
        """The driver says it."""

    def _send_fences(self, now: float) -> None:
        fences = {name: it for name, it in self._roster.fences(now).items() if name in self._senders}
        if fences or self._fenced:
            self._fence(dict.fromkeys(self._fenced, UNFENCED) | fences)
            self._fenced = set(fences)
        near = {
            name: it for name, it in self._roster.surroundings(now).items() if it and name in self._senders
        }
        if near or self._surrounded:
            self._surround(dict.fromkeys(self._surrounded, ()) | near)
            self._surrounded = set(near)

    def tick(self, now: float, elapsed: float) -> None:
        if not self._on:
            self._waited += elapsed
            if not (self._sensors.has_field and (self._all_up(now) or self._waited > PATIENCE)):
                return
            self._on = True
            self._announce(now)
        self._send_fences(now)
        for name, reading in self._sensors.read(now, self._served).items():
            neighbours, left, right, rho = self._senders[name]
            if self._told.get(name) != reading.neighbours:
                self._told[name] = reading.neighbours
                neighbours(reading.neighbours)
            if name in self._pose_ages and abs(reading.late - self._told_ages.get(name, 0.0)) > AGE_STEP:
                self._told_ages[name] = reading.late
                self._pose_ages[name](reading.late)
            left((now, reading.ranges[0]))
            right((now, reading.ranges[1]))
            rho((now, reading.odometer, reading.rho))

    def close(self) -> None:
        for courier in self._couriers.values():
            courier.close()


def create(robots: list[str]) -> list[BaseNode]:
    return [SensingNode(robots)]
