"""A station's services and TF frames, and the refusal of a station or a driver whose topics are taken."""

from __future__ import annotations

import subprocess
import sys
import time
import uuid
from collections.abc import Sequence
from importlib.util import find_spec

from ..core.errors import InputError
from . import network
from .process import Role
from .stage import Stage


def add_switchboard(stage: Stage) -> None:
    if not stage.confined:
        if stage.backend == "hardware" and not network.claim_part(stage.stack, "station", stage.namespace):
            raise InputError(
                "another fleet is using these topics, from this host; end it, "
                "or give this scenario a name of its own, as in `fleet: north`"
            )
        _look_out(stage, stage.scenario.robots.names if stage.backend == "hardware" else (), station=True)
        # A name that sorts by the wall clock, and the start by this host's steady one.
        stage.environment["COVERAGE_ROS_STATION"] = (
            f"{time.time_ns()}-{uuid.uuid4().hex[:8]} {time.monotonic()}"
        )
    if stage.backend == "hardware":  # a simulation hosts this node beside its driver
        stage.add_scenario_node("switchboard", Role.RESTARTED, use_sim_time=False)
    elif find_spec("tf2_msgs"):
        stage.add_scenario_node("frames", Role.EXTRA, use_sim_time=False)  # it copies the poses' stamps


def claim_vehicle(stage: Stage, name: str) -> None:
    """Before its agent starts, since a twin would mislead the neighbours."""
    if not network.claim_part(stage.stack, "robot", f"{stage.namespace}/{name}"):
        raise InputError(f"{name} already has a driver on this host; end that one first")
    if "COVERAGE_ROS_STATION" not in stage.environment:  # or else the station has looked
        _look_out(stage, [name], station=False)


def _look_out(stage: Stage, robots: Sequence[str], station: bool) -> None:
    """For other hosts, before this run can publish a ρ, a start or a command that another's robots would take."""
    if network.is_confined(stage.environment):
        return
    topics = " ".join(stage.scenario.robots.vehicle(name).command_topic for name in robots)
    arguments = stage.ros_arguments("rivals", {"station": station, "command_topics": topics})
    command = (sys.executable, "-m", "coverage_ros.nodes", "rivals", *robots, *arguments)
    lookout = subprocess.run(command, env=stage.environment, stdout=subprocess.PIPE, text=True)
    if lookout.returncode == 2 and lookout.stdout:
        raise InputError(lookout.stdout.splitlines()[-1])
