"""The world in Gazebo Classic. This node is the whole link: it publishes the clock and the odometry."""

from __future__ import annotations

from ...core.line import Vector
from ...core.vehicle.pose import Pose
from ...core.vehicle.steering import STILL
from ...gazebo.classic.link import ClassicLink, WorldState
from ...gazebo.robot import STEP, robot_sdf
from .. import wire
from ..base.node import BaseNode, TopicPublisher
from ..wire.gazebo import CLOCK
from .gazebo_world import GazeboWorld

QUIET_START = 0.5  # simulated seconds in which half a reset can be completed, unseen by the other nodes


class ClassicWorld(GazeboWorld):
    def __init__(self) -> None:
        super().__init__()
        self._link = ClassicLink()
        self._clock_outlet = self.outlet(CLOCK)
        self._odometry: dict[str, TopicPublisher] = {}
        self._speeds: dict[str, float] = {}  # as the joints have them
        self._arriving: set[str] = set()
        self._leaving: dict[str, bool] = {}  # whether the server has been told
        self._reported, self._resets = WorldState(), 0
        self.supervise(STEP, self._exchange)

    def now(self) -> float:
        return self._link.state.time

    @property
    def rebuilding(self) -> bool:
        return bool(self._arriving or self._leaving)

    def spawn(self, name: str, s: float, founder: bool) -> None:
        self._odometry[name] = self.outlet(
            wire.pose(self.scenario.robots.vehicle(name).pose_topic, robot=name)
        )
        self._arriving.add(name)
        if not founder:
            self.add_model(robot_sdf(self.scenario, None, name, s))

    def despawn(self, name: str) -> None:
        self.drive(name, 0.0)
        self._leaving[name] = False
        self.destroy_publisher(self._odometry.pop(name).publisher)
        self._speeds.pop(name, None)

    def add_model(self, sdf: str) -> None:
        self._link.spawn(sdf)

    def delete_model(self, name: str) -> None:
        self._link.delete(name)

    def drive(self, name: str, speed: float) -> None:
        if speed != self._speeds.get(name) and name in self._link.state.positions:
            self._speeds[name] = speed
            self._link.set_velocity(name, speed)

    def _exchange(self) -> None:
        was_ready, before = self._link.ready, self._link.state
        state = self._link.poll()
        if not self._link.ready:
            return
        if not was_ready:
            self._link.complete_resets()  # the window offers half ones, which would look like faults
            self.populate()
        if state.time < QUIET_START:
            return
        if state.resets > self._resets:
            self._resets = state.resets
            self._speeds.clear()
            self._reported = WorldState()
            self.repopulate()
        if state.time != before.time:
            self._call_the_roll(state)
            self._clock_outlet(state.time)
            if state.time - self._reported.time > self.period - STEP / 2:
                self._report(state)
            self.steer(state.time)

    def _call_the_roll(self, state: WorldState) -> None:
        self._arriving.difference_update(state.positions)
        for name in self.places.keys() - state.positions.keys() - self._arriving:
            self.remove(name)  # somebody has deleted it in the window
        for name in self._leaving.keys() - self._arriving:  # a deletion must not overtake the arrival
            if name not in state.positions:
                del self._leaving[name]
            elif not self._leaving[name]:
                self._leaving[name] = True
                self.delete_model(name)

    def _report(self, state: WorldState) -> None:
        for name in self.places.keys() & state.positions.keys():
            point = self.points[name] = state.positions[name]
            self.places[name] = self.scenario.line.locate(point)[0]
            self._odometry[name]((Pose(state.time, point), self._velocity(name, state), 0.0))
        self._reported = state

    def _velocity(self, name: str, state: WorldState) -> Vector:
        if name not in self._reported.positions:
            return STILL
        seconds = state.time - self._reported.time
        (x, y, z), (x0, y0, z0) = state.positions[name], self._reported.positions[name]
        return (x - x0) / seconds, (y - y0) / seconds, (z - z0) / seconds

    def close(self) -> None:
        self._link.close()


def create(robots: list[str]) -> list[BaseNode]:
    return [ClassicWorld()]
