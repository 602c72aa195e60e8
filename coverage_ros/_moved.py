"""Every import path and name that a release had and that has moved since. The old one gives the same object."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# A module or a package with all that is in it, or `module:name` with the module's path of today.
MOVED = {
    "scenario.tables": "formats.tables",
    "scenario.routes": "formats.routes",
    "scenario.text": "formats.text",
    "scenario.packing": "formats.packing",
    "scenario.suffixes": "formats.suffixes",
    "scenario.geography": "formats.geography",
    "scenario.maps": "formats.maps",
    "scenario.route": "formats.route",
    "scenario.profile": "formats.profile",
    "scenario.account": "formats.account",
    "scenario.document": "formats.document",
    "scenario.entry": "formats.entry",
    "core.guard": "core.vehicle.guard",
    "core.steering": "core.vehicle.steering",
    "core.pose": "core.vehicle.pose",
    "core.ranging": "core.vehicle.ranging",
    "core.vehicle.confirmation": "core.vehicle.motion_check",
    "core.survey": "core.sensors",
    "offline.playback": "offline.lockstep_run",
    "api.recording": "api.lockstep_recorder",
    "nodes.shell": "nodes.base.node",
    "nodes.fleet_node": "nodes.base.fleet_node",
    "nodes.spin": "nodes.base.spin",
    "nodes.namespace": "nodes.base.namespace",
    "nodes.transport": "nodes.base.transport",
    "nodes.deadline": "nodes.base.deadline",
    "nodes.agent": "nodes.robot.agent",
    "nodes.driver": "nodes.robot.driver",
    "nodes.sensing": "nodes.robot.sensing",
    "nodes.monitor": "nodes.station.monitor",
    "nodes.markers": "nodes.station.markers",
    "nodes.field_server": "nodes.station.field_server",
    "nodes.world": "nodes.sim.world",
    "nodes.kinematic": "nodes.sim.kinematic",
    "nodes.director": "nodes.sim.director",
    "nodes.frames": "nodes.sim.frames",
    "nodes.gazebo_classic": "nodes.sim.gazebo_classic",
    "nodes.gazebo_relay": "nodes.sim.gazebo_relay",
    "nodes.gazebo_sim": "nodes.sim.gazebo_sim",
    "nodes.gazebo_world": "nodes.sim.gazebo_world",
    "nodes.simulator": "nodes.sim.simulator",
    "nodes.switch": "nodes.station.start_stop",
    "nodes.switchboard": "nodes.station.services",
    "nodes.starter": "nodes.station.auto_start",
    "nodes.rivals": "nodes.station.topic_clash",
    "nodes.base.node:Shell": "nodes.base.node:BaseNode",
    "nodes.base.node:Outlet": "nodes.base.node:TopicPublisher",
    "nodes.robot.driver:Seat": "nodes.robot.driver:DrivenVehicle",
    "core.vehicle.roster:Roll": "core.vehicle.roster:Roster",
    "core.vehicle.roster:UNSURE": "core.vehicle.tracks:UNSURE",
    "core.chart.agent:NEGLIGIBLE": "core.chart.timetable:NEGLIGIBLE",
    "core.chart.agent:LEAST_REST": "core.chart.timetable:LEAST_REST",
    "core.rounds:Speech": "core.rounds:NeighbourMessage",
    "core.rounds:Turn": "core.rounds:RoundMessage",
    "core.sensors:Survey": "core.sensors:SimulatedSensors",
    "offline.lockstep_run:Playback": "offline.lockstep_run:LockstepRun",
    "api.lockstep_recorder:Recording": "api.lockstep_recorder:LockstepRecorder",
    "core.vehicle.motion_check:Confirmation": "core.vehicle.motion_check:MotionCheck",
    "core.sensors:Roll": "core.vehicle.roster:Roster",
}
_PREFIX = f"{__package__}."


class _Alias(SourceFileLoader):
    """Its `path` is the module's new name."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(self.path)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        names = _old_names(self.name)

        def old_name(name: str) -> object:
            if name not in names:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            return getattr(import_module(_PREFIX + names[name][0]), names[name][1])

        # One that stayed in its module is there for `import *` too. Others wait, since they may import this one.
        vars(module).update({old: old_name(old) for old in names if _PREFIX + names[old][0] == self.name})
        vars(module).setdefault("__getattr__", old_name)


def _old_names(module: str) -> dict[str, list[str]]:
    start = f"{module.removeprefix(_PREFIX)}:"
    return {old.removeprefix(start): new.split(":") for old, new in MOVED.items() if old.startswith(start)}


class Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        parts = name.removeprefix(_PREFIX).split(".")
        for depth in range(len(parts), 0, -1):
            if new := MOVED.get(".".join(parts[:depth])):
                return ModuleSpec(name, _Alias(name, _PREFIX + ".".join([new, *parts[depth:]])))
        spec = PathFinder.find_spec(name, path) if _old_names(name) else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
        return spec
