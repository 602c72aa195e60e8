"""Turns an agent's goals into commands, through the vehicle loop. It runs apart from the agent."""

from __future__ import annotations

import math
import secrets
import sys
import time
import uuid
from dataclasses import dataclass, field
from typing import Any

from ...core.line import Line
from ...core.radio.stop import DEAF_AFTER_START, DEAF_AFTER_STOP
from ...core.reading import END
from ...core.vehicle.guard import STALE, UNFENCED, Guard, State
from ...core.vehicle.keep_out import Ball
from ...core.vehicle.loop import VehicleLoop
from ...core.vehicle.pose import Pose
from ...core.vehicle.roster import Fences
from ...core.vehicle.steering import STILL, Command, Differential, Holonomic
from ...scenario.interface import interface_of
from .. import wire
from ..base.fleet_node import FleetNode
from ..base.node import BaseNode, TopicPublisher
from ..wire.orders import SURROUNDINGS
from ..wire.station import PULSE, PULSE_PERIOD, Pulse
from .orders import Orders
from .resumption import Resumption

FAREWELLS = 5  # zero commands at the end: many vehicles keep their last command for ever
DISCOVERY = 3.0  # seconds that DDS may take to match a vehicle whose poses are already coming
COMMAND_TYPES = {"Twist": "twist", "TwistStamped": "twist_stamped", "PoseStamped": "position"}


@dataclass
class DrivenVehicle:
    """One driven robot. Its guard and its steering are those of its loop."""

    guard: Guard
    steering: Holonomic | Differential
    send: TopicPublisher
    pose: Pose
    s: float = 0.0
    neighbours: tuple[str, ...] = ("", "")
    state: State = State.NO_POSE
    loop: VehicleLoop = field(init=False)
    fenced_at: float = -math.inf
    first_pose_at: float = math.inf
    zeros: int = 0  # commands that the vehicle has had since it was last driven
    said: str = ""  # the latest fault in the log
    surrounded_at: float = -math.inf


class DriverNode(FleetNode):
    def __init__(self, served: list[str]) -> None:
        super().__init__("driver", served[0] if len(served) == 1 else None)
        self._stopped = not self.simulation  # real robots wait to be started
        self._halted = False  # by an emergency stop
        self._started_at = self._stopped_at = -math.inf
        self._vehicles: dict[str, DrivenVehicle] = {}
        self._ticks, self._refused = 0, False
        self._identity, self._born_at = uuid.uuid4().hex[:12], time.monotonic()
        self._life = 0 if self.simulation else 1 + secrets.randbelow(2**16)
        self._pulse_at = -math.inf
        self._has_field = self.simulation or self.scenario.probe is not None
        self._report = self.outlet(wire.REPORTS)
        self._tell_halted = self.outlet(wire.HALTED)
        self.listen(wire.STOP, self._on_stop)
        self.listen(wire.HALTED, self._on_halted)
        self.listen(wire.FENCES, self._on_fences)
        self.listen(SURROUNDINGS, self._on_surroundings)
        self._orders = Orders(self, lambda name: it.loop if (it := self._vehicles.get(name)) else None)
        names, robots = tuple(served) or self.scenario.robots.names, self.scenario.robots
        self._resumption: Resumption | None = None
        if not self.simulation:
            self.listen(wire.REPORTS, self._on_reports)
            self.listen(PULSE, self._on_pulse)
            if not self._has_field:
                self.listen(wire.FIELD._replace(decode=bytes, raw=True), self._on_field)
            self._resumption = Resumption(self, names[0]) if robots.resume and len(names) == 1 else None
        self.every(PULSE_PERIOD, self._pass_on_the_stop, steady=True)
        self.follow(names)
        self.start_ticking(self.period)

    def _new_vehicle(self, name: str, send: TopicPublisher) -> DrivenVehicle:
        interface = interface_of(self.scenario.robots, name)
        loop = VehicleLoop(self.line, self.limits, interface, self._stopped, self._life)
        vehicle = DrivenVehicle(loop.guard, loop.steering, send, Pose(0.0, STILL))
        vehicle.loop = loop
        return vehicle

    def on_join(self, name: str) -> list[Any]:
        robots = self.scenario.robots
        topic = robots.vehicle(name).command_topic
        if robots.command == "position":
            send = self.outlet(wire.setpoint(topic, robots.vehicle(name).pose_frame or "map"))
        else:
            frame = wire.WORLD_FRAME if robots.frame == "world" else f"{name}/base_link"
            send = self.outlet(wire.command(topic, robots.command, frame))
        self._vehicles[name] = self._new_vehicle(name, send)

        def on_neighbours(names: tuple[str, ...]) -> None:
            if len(names) == 2:
                self._vehicles[name].neighbours = names

        def on_range(side: int, stamp: float, metres: float) -> None:
            vehicle = self._vehicles[name]
            vehicle.guard.range(side, stamp, math.inf if vehicle.neighbours[side] == END else metres)

        return [
            send.publisher,
            *self._orders.watch_battery(name),
            self.listen(wire.goal(name), lambda goal: self._vehicles[name].guard.goal(self.now(), goal)),
            self.listen(wire.neighbours(name), on_neighbours),
            self.listen(wire.range_to(name, 0), lambda value: on_range(0, *value)),
            self.listen(wire.range_to(name, 1), lambda value: on_range(1, *value)),
        ]

    def on_leave(self, name: str) -> None:
        del self._vehicles[name]
        for vehicle in self._vehicles.values():
            vehicle.loop.part_with(name)

    def on_pose(self, name: str, pose: Pose, s: float, off: float) -> None:
        vehicle, now = self._vehicles[name], self.now()
        if self._by_wheels and vehicle.first_pose_at == math.inf:  # its odometry starts where it was spawned
            vehicle.loop.zero = pose.point
        vehicle.pose, vehicle.s, vehicle.first_pose_at = pose, s, min(vehicle.first_pose_at, now)
        vehicle.loop.see(now, pose, s, off, self.age_of(name, pose))

    def on_line(self, line: Line) -> None:
        for vehicle in self._vehicles.values():
            vehicle.loop.set_line(line)

    def _on_field(self, message: bytes) -> None:
        self._has_field = True

    def _on_fences(self, fences: Fences) -> None:
        for name in fences.keys() & self._vehicles.keys():
            self._vehicles[name].guard.fences, self._vehicles[name].fenced_at = fences[name], self.now()

    def _on_surroundings(self, surroundings: dict[str, tuple[Ball, ...]]) -> None:
        for name in surroundings.keys() & self._vehicles.keys():
            vehicle = self._vehicles[name]
            vehicle.loop.others, vehicle.surrounded_at = surroundings[name], self.now()

    def correction(self, name: str) -> tuple[float, ...]:
        return self._vehicles[name].loop.correction

    def _on_pulse(self, pulse: Pulse) -> None:
        """The stop first: a robot that has waited for the station must not move before it has that."""
        if pulse.phase == "stopped":
            self._on_halted(())
        self._pulse_at = self.now()

    def _on_reports(self, reports: wire.Reports) -> None:
        if reports.driver == self._identity or self.finished:
            return
        for vehicle in self._vehicles.values():
            vehicle.loop.suspect(reports.robots)
        # Of two drivers for one robot, the one that came later gives way.
        both, lead = reports.robots.keys() & self._vehicles.keys(), reports.uptime - self._uptime
        if both and (lead > 1 or (lead > -1 and reports.driver > self._identity)):
            print(
                f"coverage-ros: {', '.join(sorted(both))} already has a driver in this ROS domain; "
                "end that one first, or give this fleet another `fleet` name and other vehicles",
                file=sys.stderr,
            )
            self.finished, self.exit_status, self._refused = True, 2, True

    @property
    def _uptime(self) -> float:
        return time.monotonic() - self._born_at

    def _on_stop(self, stop: bool) -> None:
        now = time.monotonic()
        if stop:
            self._stopped = self._halted = True
            for vehicle in self._vehicles.values():
                vehicle.guard.stop()
                vehicle.zeros = vehicle.zeros if self._stopped_at > self._started_at else 0
            self._halt()
            self._pass_on_the_stop()
            self._stopped_at = now
        elif now - self._stopped_at >= DEAF_AFTER_STOP:
            # A start is repeated until all have set off, and must not undo what has latched meanwhile.
            if self._stopped or now - self._started_at > DEAF_AFTER_STOP:
                for vehicle in self._vehicles.values():
                    vehicle.loop.start()
            self._stopped = self._halted = False
            self._started_at = now

    def _pass_on_the_stop(self) -> None:
        """This confirms an emergency stop, and brings it to a robot that was out of reach when it came."""
        if self._halted:
            self._tell_halted(self._vehicles)

    def _on_halted(self, names: tuple[str, ...]) -> None:
        if not self._halted and time.monotonic() - self._started_at > DEAF_AFTER_START:
            self._on_stop(True)

    def _halt(self) -> None:
        for vehicle in self._vehicles.values():
            self._send(vehicle, Command(), driving=False)

    def _send(self, vehicle: DrivenVehicle, command: Command, driving: bool) -> None:
        robots = self.scenario.robots
        silent = robots.when_stopped == "silent" and not self.simulation
        if driving:
            vehicle.zeros = 0
        elif silent or vehicle.loop.state is State.RECALLED or (vehicle.guard.by_hand and not self._stopped):
            vehicle.zeros += vehicle.send.heard
            if vehicle.zeros > FAREWELLS:
                return
        if robots.command != "position":
            vehicle.send((self.wall(), *command))
        elif setpoint := vehicle.loop.setpoint:
            vehicle.send((self.wall(), *setpoint))

    def reset(self) -> None:
        self._halt()
        for name, old in self._vehicles.items():
            self._vehicles[name] = self._new_vehicle(name, old.send)
            self._vehicles[name].neighbours = old.neighbours

    def tick(self, now: float, elapsed: float) -> None:
        if self._refused:
            return
        self._ticks += 1
        due, seconds = self._ticks % 2 == 0, min(elapsed, STALE)
        orphaned = now - self._pulse_at > (self.scenario.robots.station_timeout or math.inf)
        for name, vehicle in self._vehicles.items():
            loop = vehicle.loop
            if now - vehicle.fenced_at > 2 * STALE:
                vehicle.guard.fences = UNFENCED
            if now - vehicle.surrounded_at > 2 * STALE:
                loop.others = ()
            if not self.simulation:
                loop.heard, loop.origin = vehicle.send.heard, self.sources[name].origin
                loop.guard.orphaned = orphaned
            elif self.backend == "gazebo" and loop.state is State.NOT_MOVING:
                loop.start()  # its poses are true, and it holds all robots still while it adds or removes one
            command = loop.tick(now, seconds)
            self._send(vehicle, command, loop.state.driving)
            if not self.simulation:
                self.sources[name].commanded(now, *command)
                self._log_fault(name, vehicle, now)
            if self._resumption and self._resumption.is_due(now, loop, self._halted):
                self.get_logger().info(f"{name} is where it was before its restart, and goes back to work")
                self._stopped = False
                loop.guard.resume()
            due |= loop.state.latched and loop.state is not vehicle.state
            vehicle.state = loop.state
        if due:
            self._send_reports(now)

    def _send_reports(self, now: float) -> None:
        robots = {name: vehicle.loop.report for name, vehicle in self._vehicles.items()}
        news = self.limits.leeway or any(it.departure or it.state.latched for it in robots.values())
        if len(robots) > 1 and news:
            for vehicle in self._vehicles.values():
                vehicle.loop.suspect(robots)
        for name, report in () if self._has_field else robots.items():
            robots[name] = report._replace(state=State.NO_FIELD) if report.state is State.WAITING else report
        self._report(wire.Reports(now, robots, self._identity, self._uptime))

    def _log_fault(self, name: str, vehicle: DrivenVehicle, now: float) -> None:
        state = vehicle.loop.state
        if state.driving:
            vehicle.said = ""
        elif state is State.UNHEARD:
            if vehicle.said != state.name and now - vehicle.first_pose_at > DISCOVERY:
                vehicle.said = state.name
                self.get_logger().error(f"{name} cannot move: {self._why_unheard(name)}")
        elif state.faulty and vehicle.said != state.name:
            if vehicle.state.driving:
                vehicle.said = state.name
                self.get_logger().warning(f"{name} stops: {state.value}")
            elif state.latched or state in (State.LATE, State.NO_HEADING, State.STRAYED):
                vehicle.said = state.name
                self.get_logger().warning(f"{name} cannot move: {state.value}")

    def _why_unheard(self, name: str) -> str:
        topic = self._vehicles[name].send.publisher.topic_name
        for end in self.get_subscriptions_info_by_topic(topic):
            kind = end.topic_type.rsplit("/")[-1]
            if COMMAND_TYPES.get(kind, self.scenario.robots.command) != self.scenario.robots.command:
                return (
                    f"nobody takes its commands, since {end.node_name} wants {kind} on {topic}; "
                    f"set `command: {COMMAND_TYPES[kind]}` under robots"
                )
        return f"nobody takes its commands on {topic}; check `command_topic` under robots, or ask `doctor`"

    def close(self) -> None:
        # A best-effort vehicle acknowledges nothing, so repeat the stop and give each time to leave.
        for _ in range(0 if self._refused else FAREWELLS):
            self._halt()
            time.sleep(0.04)
        if self._resumption:
            self._resumption.memory.close()


def create(robots: list[str]) -> list[BaseNode]:
    return [DriverNode(robots)]
