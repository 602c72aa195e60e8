"""Which Gazebo this machine has."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InputError

FORTRESS = 6  # the oldest gz sim that will do, and the last one that was called Ignition
CLASSIC = 11
RELEASES = {"fortress": FORTRESS, "garden": 7, "harmonic": 8, "ionic": 9, "jetty": 10}
PEER = Path(__file__).with_name("relay") / "peer.py"
_BARE_VERSION = r"^(\d+\.\d+\.\d+)(?:~\w+)?$"

INSTALL_ADVICE = (
    "On Ubuntu with ROS 2, run `sudo apt install ros-$ROS_DISTRO-ros-gz` and source ROS again. "
    "Without ROS, run `make gazebo` in the coverage_ros checkout. "
    "The kinematic backend needs no Gazebo."
)


@dataclass(frozen=True)
class GzSim:
    """gz sim, Fortress or later."""

    program: str  # `gz`, or Fortress's `ign`
    version: tuple[int, ...]

    @property
    def ignition(self) -> bool:
        """Whether it spells its names the old way."""
        return self.version[0] <= FORTRESS

    @property
    def brand(self) -> str:
        """The first word of its message types and GUI tags."""
        return "ignition" if self.ignition else "gz"

    def __str__(self) -> str:
        return f"gz sim {_dotted(self.version)}"


@dataclass(frozen=True)
class Classic:
    """Gazebo Classic."""

    program: str  # gzserver
    version: tuple[int, ...]

    def __str__(self) -> str:
        return f"Gazebo Classic {_dotted(self.version)}"


Gazebo = GzSim | Classic


@dataclass(frozen=True)
class Choice:
    gazebo: Gazebo | None
    reason: str  # one sentence for the user: which, and why
    bindings: str | None = None  # the Python that the relay uses, where that stands in for ros_gz_bridge

    def require(self) -> Gazebo:
        """The Gazebo, for a user who asked for one."""
        if self.gazebo is None:
            raise InputError(f"{self.reason} {INSTALL_ADVICE}")
        return self.gazebo


def choose_gazebo() -> Choice:
    """gz sim if ROS can reach it, else Classic, else none. GZ_VERSION names a release to prefer, or `classic`."""
    if _release() == "classic":
        return _classic_since("GZ_VERSION is classic")
    obstacles = []
    for sim in find_gz_sims():
        if sim.version[0] < FORTRESS:
            obstacles.append(f"{sim} is older than Fortress")
        # The machine's bridge is built for the machine's Gazebo, not for one from `make gazebo`.
        elif find_bridge() and not Path(sim.program).is_relative_to(cache_folder()):
            return Choice(sim, f"Using {sim} ({sim.program}), because it and ros_gz_bridge are installed.")
        elif python := find_bindings(sim):
            return Choice(
                sim, f"Using {sim} ({sim.program}), through a relay on its Python bindings.", python
            )
        else:
            obstacles.append(f"{sim} has no ros_gz_bridge or Python bindings to link it to ROS")
    return _classic_since(obstacles[0] if obstacles else "gz sim is not on PATH")


def _classic_since(obstacle: str) -> Choice:
    classic = find_classic()
    if classic is None:
        return Choice(None, f"No Gazebo can be used: {obstacle}, and there is no gzserver {CLASSIC}.")
    return Choice(classic, f"Using {classic} ({classic.program}), because {obstacle}.")


def cache_folder() -> Path:
    """Where `make gazebo` installs."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "coverage_ros"


def _release() -> str:
    """Humble's bridge is built for Fortress."""
    named = os.environ.get("GZ_VERSION", "").lower()
    return named or ("fortress" if os.environ.get("ROS_DISTRO") == "humble" else "")


def find_gz_sim() -> GzSim | None:
    return next(iter(find_gz_sims()), None)


def find_gz_sims() -> list[GzSim]:
    """The best first: the release that is asked for, then those on PATH before `make gazebo`'s, then the newest."""
    on_path = [
        GzSim(program, version)
        for name, verb in (("gz", "sim"), ("ign", "gazebo"))
        for program in _on_path(name)
        # Classic has a `gz` too. It answers with its help text, in which no line is a bare version.
        for version in _versions([program, verb, "--versions"], _BARE_VERSION)
    ]
    cached = [
        GzSim(str(program), version)
        for program in cache_folder().glob("*/launcher/gz")
        for version in _versions([str(program), "sim", "--versions"], _BARE_VERSION)
    ]
    wanted = RELEASES.get(_release())
    found = {*on_path, *cached}
    return sorted(
        found, key=lambda sim: (sim.version[0] == wanted, sim in on_path, sim.version), reverse=True
    )


def find_bindings(sim: GzSim) -> str | None:
    """A Python that can talk to that gz sim: the one installed with it, else this one, else the system's."""
    prefix = Path(sim.program).parent.parent
    candidates = (prefix / "bindings/bin/python3", prefix / "bin/python3", sys.executable, "/usr/bin/python3")
    for python in dict.fromkeys(map(str, candidates)):
        if _output([python, str(PEER), str(sim.version[0]), "--check"]).strip() == "ready":
            return python
    return None


def find_classic() -> Classic | None:
    """The gzserver on PATH, else the one from `make gazebo-classic`."""
    for program in (*_on_path("gzserver"), str(cache_folder() / "gazebo" / "bin" / "gzserver")):
        for version in _versions([program, "--version"], r"^Gazebo .*version (\d+\.\d+\.\d+)"):
            if version[0] == CLASSIC:
                return Classic(program, version)
    return None


def find_bridge() -> Path | None:
    return find_ros_program("ros_gz_bridge", "parameter_bridge")


def find_ros_program(package: str, name: str) -> Path | None:
    """Look it up in the ament index, as `ros2 run` would."""
    for prefix in map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))):
        marker = prefix / "share" / "ament_index" / "resource_index" / "packages" / package
        program = prefix / "lib" / package / name
        if marker.exists() and os.access(program, os.X_OK):
            return program
    return None


def _on_path(name: str) -> list[str]:
    """Every program of that name, since one Gazebo's may hide another's."""
    programs = (shutil.which(name, path=folder) for folder in os.get_exec_path())
    return list({os.path.realpath(program): program for program in programs if program}.values())


def _versions(command: list[str], pattern: str) -> list[tuple[int, ...]]:
    return [tuple(map(int, text.split("."))) for text in re.findall(pattern, _output(command), re.MULTILINE)]


def _output(command: list[str]) -> str:
    """What a command prints. Its exit status says nothing: gzserver's is never zero."""
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=30
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
