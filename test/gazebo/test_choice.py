"""Which backend a machine gets. Scripts on PATH tell their versions as each Gazebo does."""

from contextlib import ExitStack
from dataclasses import replace

import pytest

from coverage_ros.bringup.backends import add_world, choose_backend
from coverage_ros.bringup.stage import Stage
from coverage_ros.core.errors import InputError
from coverage_ros.core.line import Line
from coverage_ros.scenario.model import Faults
from support.rails import scenario_on

ANSWERS = {
    "harmonic": ("bin/gz", "echo 8.9.0"),
    "fortress": ("bin/ign", "echo 6.16.0"),
    "citadel": ("bin/ign", "echo 3.15.1"),
    "classic": ("bin/gzserver", "echo Gazebo multi-robot simulator, version 11.10.2; exit 255"),
    "classic's tool": ("bin/gz", "echo Invalid arguments; exit 255"),
    "gzclient": ("bin/gzclient", ""),
    "bindings": ("bin/python3", "echo ready"),
    "cached harmonic": ("coverage_ros/harmonic/launcher/gz", "echo 8.10.0"),
    "its bindings": ("coverage_ros/harmonic/bindings/bin/python3", "echo ready"),
    "cached jetty": ("coverage_ros/jetty/launcher/gz", "echo 10.1.0"),
    "jetty's bindings": ("coverage_ros/jetty/bin/python3", "echo ready"),
    "bridge": ("lib/ros_gz_bridge/parameter_bridge", ""),
}
CACHED = ("cached harmonic", "its bindings", "cached jetty", "jetty's bindings")


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr("coverage_ros.gazebo.discovery.PEER", tmp_path / "no other Python has the bindings")
    for name in ("AMENT_PREFIX_PATH", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("ROS_DISTRO", "GZ_VERSION", "DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / "ros_gz_bridge").touch()

    def install(*things):
        for name, script in map(ANSWERS.get, things):
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)

    return install


@pytest.mark.parametrize(
    ("things", "name", "words"),
    [
        (["harmonic", "fortress", "bridge", "classic"], "gazebo", "Using gz sim 8.9.0"),
        (["fortress", "bridge", "classic", "classic's tool"], "gazebo", "Using gz sim 6.16.0"),
        (["harmonic", "classic"], "gazebo", "because gz sim 8.9.0 has no ros_gz_bridge"),
        (["harmonic", "bindings", "classic"], "gazebo", "through a relay"),
        ([*CACHED, "classic"], "gazebo", "Using gz sim 10.1.0"),
        ([*CACHED, "bridge"], "gazebo", "through a relay"),
        ([*CACHED, "harmonic", "bridge"], "gazebo", "Using gz sim 8.9.0"),
        (["classic", "classic's tool"], "gazebo", "Using Gazebo Classic 11.10.2"),
        (["citadel", "bridge"], "kinematic", "older than Fortress"),
        ([], "kinematic", "Using the kinematic simulator. No Gazebo can be used"),
    ],
)
def test_auto_says_which_it_takes_and_why(things, name, words, install):
    install(*things)
    backend = choose_backend("auto", scenario_on())
    assert backend.name == name
    assert words in backend.reason


def test_humble_gets_fortress_since_its_bridge_is_built_for_that(install, monkeypatch):
    install("harmonic", "fortress", "bridge")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert choose_backend("gazebo", scenario_on()).gazebo.version[0] == 6
    monkeypatch.setenv("GZ_VERSION", "harmonic")
    assert choose_backend("gazebo", scenario_on()).gazebo.version[0] == 8


@pytest.mark.parametrize(
    ("release", "major"), [("harmonic", 8), ("Jetty", 10), ("classic", 11), ("ionic", 10)]
)
def test_a_release_that_is_named_is_taken_if_it_is_there(release, major, install, monkeypatch):
    install(*CACHED, "classic")
    monkeypatch.setenv("GZ_VERSION", release)
    assert choose_backend("gazebo", scenario_on()).gazebo.version[0] == major


@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (scenario_on("sloping", drive="differential"), "line"),
        (scenario_on(drive="differential", min_gap=0.05), "robots.min_gap"),
        (scenario_on(command="position"), "robots.command"),
        (replace(scenario_on(), faults=Faults(current=0.1)), "faults.current"),
    ],
)
def test_what_gz_sim_cannot_do_is_refused_or_goes_to_the_kinematic_simulator(scenario, key, install):
    install("harmonic", "bridge")
    with pytest.raises(InputError, match=f"^{key}: .*or use the kinematic backend$"):
        choose_backend("gazebo", scenario)
    assert choose_backend("auto", scenario).name == "kinematic"


def test_asking_for_a_gazebo_that_is_not_there_says_what_to_install(install):
    with pytest.raises(InputError, match=r"apt install ros-\$ROS_DISTRO-ros-gz.*make gazebo"):
        choose_backend("gazebo", scenario_on())


@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (replace(scenario_on(), line=Line([[0, 0, 0], [10, 0, 0], [10, 10, 0]])), "line.route"),
        (scenario_on(drive="differential"), "robots.drive"),
        (scenario_on(min_gap=0.0), "robots.min_gap"),
    ],
)
def test_what_rails_cannot_do_is_refused_or_goes_to_the_kinematic_simulator(scenario, key, install):
    install("classic")
    with pytest.raises(InputError, match=f"^{key}: .*or use the kinematic backend$"):
        choose_backend("gazebo", scenario)
    backend = choose_backend("auto", scenario)
    assert backend.name == "kinematic"
    assert "because Gazebo's robots" in backend.reason


@pytest.mark.parametrize(
    ("things", "screen", "names", "words"),
    [
        (["harmonic", "bridge"], ":0", ["gazebo", "bridge", "simulator", "gazebo_window"], "GZ_PARTITION="),
        (["harmonic", "bindings"], "", ["gazebo", "gazebo_relay", "simulator"], "There is no screen"),
        (["classic", "gzclient"], ":0", ["gazebo", "gazebo_classic", "gazebo_window"], "GAZEBO_MASTER_URI="),
        (["classic", "gzclient"], "", ["gazebo", "gazebo_classic"], "There is no screen"),
        (["classic"], ":0", ["gazebo", "gazebo_classic"], "gzclient is not installed"),
    ],
)
def test_the_window_opens_only_where_it_can(things, screen, names, words, install, monkeypatch):
    install(*things)
    monkeypatch.setenv("DISPLAY", screen)
    with ExitStack() as stack:
        stage = Stage(stack, scenario_on(), "gazebo")
        add_world(stage, choose_backend("gazebo", stage.scenario), gui=True)
    assert [process.name for process in stage.processes] == names
    assert words in "\n".join(stage.messages)
