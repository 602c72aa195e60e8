"""A station's services and TF frames, once it is clear that no other fleet has its topics."""

from __future__ import annotations

import subprocess
import sys
import time
import uuid
from importlib.util import find_spec

from ..core.errors import InputError
from . import network
from .process import Role
from .stage import Stage


def add_switchboard(stage: Stage) -> None:
    if not stage.confined:
        _refuse_a_second_fleet(stage)
        # A name that sorts by the wall clock, and the start by this host's steady one.
        stage.environment["COVERAGE_ROS_STATION"] = (
            f"{time.time_ns()}-{uuid.uuid4().hex[:8]} {time.monotonic()}"
        )
    if stage.backend == "hardware":  # a simulation hosts this node beside its driver
        stage.add_scenario_node("switchboard", Role.RESTARTED, use_sim_time=False)
    elif find_spec("tf2_msgs"):
        stage.add_scenario_node("frames", Role.EXTRA, use_sim_time=False)  # it copies the poses' stamps


def _refuse_a_second_fleet(stage: Stage) -> None:
    """Before anything of this run can publish a ρ or a start that the other's robots would take."""
    if stage.backend == "hardware" and not network.claim_station(stage.stack, stage.namespace):
        raise InputError(
            "another fleet is using these topics, from this host; end it, "
            "or give this scenario a name of its own, as in `fleet: north`"
        )
    if network.is_confined(stage.environment):
        return
    command = (sys.executable, "-m", "coverage_ros.nodes", "rivals", "--ros-args", *stage.remappings())
    lookout = subprocess.run(command, env=stage.environment, stdout=subprocess.PIPE, text=True)
    if lookout.returncode == 2 and lookout.stdout:
        raise InputError(lookout.stdout.splitlines()[-1])
