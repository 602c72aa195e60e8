"""One run of Gazebo: its files, its command lines, and the environment that keeps it to itself."""

from __future__ import annotations

import os
import random
import socket
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InputError
from ..scenario.model import Scenario
from .bridge import bridge_yaml
from .discovery import Classic, Gazebo, GzSim
from .robot import has_lidar
from .sdf_file import resource_folders
from .world import world_sdf

LOOPBACK = "127.0.0.1"
# Below the ports that the system gives to any socket that asks, such as the run's own. If one of those took the
# master's port before gzserver had started, that would exit without a word.
MASTER_PORTS = range(20000, 32768)


@dataclass(frozen=True)
class Simulation:
    """The server is Gazebo itself, and gets the signals sent to it. A window may be a child of its command."""

    gazebo: Gazebo
    server: tuple[str, ...]
    gui: tuple[str, ...]
    environment: dict[str, str]  # to add for the server, the GUI, the bridge and the node that links to it
    bridge_file: Path | None = None  # gz sim: the bridge's parameter `config_file`

    @property
    def address(self) -> dict[str, str]:
        """The part of the environment that Gazebo's own tools need to reach this run."""
        endings = ("_PARTITION", "_IP", "_MASTER_URI")
        return {name: value for name, value in self.environment.items() if name.endswith(endings)}


def prepare(
    scenario: Scenario,
    gazebo: Gazebo,
    folder: Path,
    speed: float | None = None,
    own_world: Path | None = None,
) -> Simulation:
    """Write the run's files into `folder`, which has to last as long as the run. Start nothing.

    With a `speed`, gz sim waits for the fleet after every beat. Without, it runs by itself in real time.
    """
    folder.mkdir(parents=True, exist_ok=True)
    sdf = world_sdf(scenario, gazebo, speed, own_world, folder.resolve())
    world = folder.resolve() / "world.sdf"
    world.write_text(sdf, encoding="ascii")
    if not isinstance(gazebo, GzSim):
        return _classic(gazebo, world)
    bridge_file = world.with_name("bridge.yaml")
    bridge_file.write_text(bridge_yaml(scenario, gazebo, speed is not None), encoding="ascii")
    return _gz_sim(scenario, gazebo, world, bridge_file, own_world)


def _gz_sim(
    scenario: Scenario, gazebo: GzSim, world: Path, bridge_file: Path, own_world: Path | None
) -> Simulation:
    command = (
        gazebo.program,
        "gazebo" if gazebo.ignition else "sim",
        "--force-version",
        str(gazebo.version[0]),
    )
    # Up to 6.16 a removed robot's plugins live on, and print two errors at every step.
    quiet = ("--verbose", "0") if gazebo.version < (6, 17) else ()
    rendering = ("--headless-rendering",) if has_lidar(scenario) or own_world else ()
    environment = _private_environment("IGN" if gazebo.ignition else "GZ")
    if own_files := [Path(it) for it in (scenario.robots.model, own_world) if it]:
        variable = "IGN_GAZEBO_RESOURCE_PATH" if gazebo.ignition else "GZ_SIM_RESOURCE_PATH"
        # A ROS package's files are in the `share` of its prefix.
        shares = [f"{it}/share" for it in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if it]
        folders = [str(folder) for file in own_files for folder in resource_folders(file)]
        environment[variable] = os.pathsep.join(filter(None, [os.environ.get(variable), *folders, *shares]))
    return Simulation(
        gazebo,
        server=(*command, *quiet, *rendering, "-s", "-r", str(world)),
        gui=(*command, "-g"),
        environment=environment,
        bridge_file=bridge_file,
    )


def _classic(gazebo: Classic, world: Path) -> Simulation:
    environment = {
        **_private_environment("IGN"),  # its joints take their commands by that transport
        "GAZEBO_MASTER_URI": f"http://{LOOPBACK}:{_free_port()}",
        "GAZEBO_IP": LOOPBACK,
        "GAZEBO_HOSTNAME": "",
        "GAZEBO_IP_WHITE_LIST": LOOPBACK,  # it listens on every address, but then serves only this one
        "GAZEBO_MODEL_DATABASE_URI": "",
        "GAZEBO_LOG_PATH": str(world.parent),
        "ALSOFT_DRIVERS": "null",  # or it opens the sound card, and complains at length where there is none
    }
    client = Path(gazebo.program).with_name("gzclient")
    return Simulation(gazebo, (gazebo.program, str(world)), (str(client),), environment)


def _private_environment(prefix: str) -> dict[str, str]:
    return {
        f"{prefix}_IP": LOOPBACK,
        f"{prefix}_RELAY": "",
        f"{prefix}_PARTITION": f"coverage_{uuid.uuid4().hex[:12]}",
        "LC_ALL": "C.UTF-8",  # with a decimal comma, Gazebo misreads the numbers in SDF
    }


def _free_port() -> int:
    for port in random.SystemRandom().sample(MASTER_PORTS, 100):
        with socket.socket() as probe, suppress(OSError):
            probe.bind((LOOPBACK, port))
            return port
    raise InputError(
        f"Gazebo Classic needs a free TCP port from {MASTER_PORTS[0]} to {MASTER_PORTS[-1]} on {LOOPBACK}; "
        "check that the loopback interface is up"
    )
