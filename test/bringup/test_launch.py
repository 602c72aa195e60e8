"""The launch files, under upstream's own `ros2 launch`."""

import os
import re
import shutil
import signal
from contextlib import closing
from importlib.util import find_spec

import pytest

from coverage_ros.gazebo.discovery import choose_gazebo
from coverage_ros.scenario.share import share_path
from support.fleet import summary, wait_for, write_scenario
from support.gz import Truth, installed
from support.judge import ramp, ratio
from support.needs import need
from support.rails import address
from support.stand_ins import stand_ins

pytestmark = [pytest.mark.ros, pytest.mark.slow]

TWO_FLEETS = """
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap

def generate_launch_description():
    def ours(**arguments):
        arguments.update(backend="kinematic", rviz="false", until_settled="true")
        return IncludeLaunchDescription({launch!r}, launch_arguments=arguments.items())

    return LaunchDescription([
        GroupAction([
            PushRosNamespace("north"),
            SetRemap("/north/coverage/status", "/figures"),
            SetParameter("animate", True),
            SetParameter("use_sim_time", False),
            ours(scenario={north!r}, out={out!r} + "/north"),
        ]),
        GroupAction([PushRosNamespace("lab"), ours(scenario={south!r}, out={out!r} + "/south", namespace="south")]),
    ])
"""
HEADLESS = ("rviz:=false", "gui:=false")


@pytest.fixture
def launch(start, tmp_path):
    need("launch", shutil.which("ros2") and find_spec("ros2launch"), "`ros2 launch` is not installed")

    def launch(name, *arguments):
        file = share_path("launch", f"{name}.launch.py") if isinstance(name, str) else name
        return start("ros2", "launch", file, *arguments, ROS_LOG_DIR=str(tmp_path / "log"))

    return launch


@pytest.fixture
def scenario(tmp_path):
    robots = {"count": 2, "start": "left", "max_speed": 2, "max_acceleration": 8}
    path = write_scenario(tmp_path, "it's $(a) ρ.yaml", line={"length": 4}, robots=robots)
    return f"scenario:={path}"


@pytest.mark.parametrize("law", ["static", "dynamic", "sweep"])
def test_each_law_settles_the_fleet(law, launch, scenario, tmp_path):
    options = (
        "backend:=kinematic",
        "n:=3.0",
        "speed:=max",
        "until_settled:=true",
        f"out:={tmp_path / 'out'}",
    )
    run = launch(f"line_{law}", scenario, *HEADLESS, *options)
    run.succeeds()
    result = summary(tmp_path / "out")
    assert (result["law"], len(result["positions"])) == (law, 3)
    assert ratio(result["positions"], 0, 4) <= 1.01
    assert "[ERROR]" not in run.output


def test_a_users_file_includes_ours_twice_with_its_own_namespaces_remappings_and_parameters(
    launch, probe, tmp_path
):
    robots = {"count": 3, "start": "left", "max_speed": 1, "max_acceleration": 4}
    slopes = {"north": (1, 5), "south": (5, 1)}
    scenarios = {
        name: str(
            write_scenario(
                tmp_path,
                f"{name}.yaml",
                line={"length": 4},
                field={"type": "polynomial", "coefficients": [first, (last - first) / 4]},
                robots=robots,
            )
        )
        for name, (first, last) in slopes.items()
    }
    file, ours = tmp_path / "both.launch.py", str(share_path("launch", "line_sweep.launch.py"))
    file.write_text(TWO_FLEETS.format(launch=ours, out=str(tmp_path), **scenarios))
    points = probe.points(["north/robot_3", "lab/south/robot_3"])
    run = launch(file)
    # One that is started again keeps what the including file gave it.
    started = wait_for(lambda: re.search(r"north\.monitor-.*pid \[(\d+)", run.output), lambda: run.output)
    os.kill(int(started[1]), signal.SIGKILL)
    wait_for(lambda: probe.node.count_publishers("/figures"), "the remapped status")
    run.succeeds()
    assert "starting it again" in run.output and "ROS_DOMAIN_ID" not in run.output
    for (name, ends), point in zip(slopes.items(), ("north/robot_3", "lab/south/robot_3"), strict=True):
        positions = summary(tmp_path / name)["positions"]
        assert ratio(positions, 0, 4, ramp(0, 4, *ends)[0]) <= 1.01
        assert points[point][0] == pytest.approx(positions[-1], abs=0.05)
    assert [(tmp_path / name / "animation.gif").exists() for name in slopes] == [True, False]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("line_static", "scenario n backend rviz gui speed namespace use_sim_time"),
        ("robot", "scenario name namespace use_sim_time"),
        ("station", "scenario rviz namespace use_sim_time"),
    ],
)
def test_every_argument_is_described(name, arguments, launch):
    run = launch(name, "--show-args")
    run.succeeds()
    assert [word for word in arguments.split() if f"'{word}':" not in run.output] == []
    assert "no description" not in run.output


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("n:=5.5", "n:=5.5 is not a whole number"),
        ("n:=0", "count"),
        ("rviz:=maybe", "rviz:=maybe is neither true nor false"),
        ("namespace:=north-1", "'north-1' cannot be part of a namespace"),
        ("backend:=webots", "webots"),
        ("scenario:=/nowhere/lake.yaml", "/nowhere/lake.yaml"),
    ],
)
def test_a_bad_argument_gets_a_message_and_starts_nothing(argument, words, launch):
    run = launch("line_static", "backend:=kinematic", argument)
    assert run.wait() == 1
    assert words in run.output
    assert "Traceback" not in run.output and "process started" not in run.output


def test_a_robot_and_its_station_start_and_stop_cleanly(launch, scenario, probe):
    states = probe.diagnostics("/coverage/drivers")
    health = probe.diagnostics()
    runs = [launch("station", scenario, "rviz:=false"), launch("robot", scenario, "name:=robot_1")]
    wait_for(
        lambda: states.get("robot_1") == "no fresh pose" and health, lambda: f"reports: {states} {health}"
    )
    for run in runs:
        run.interrupt()
        run.succeeds()
        assert "[ERROR]" not in run.output
        assert run.processes() == {}


def test_robots_and_a_station_follow_the_clock_of_the_users_own_simulator(launch, scenario, start, tmp_path):
    places = {"robot_1": [(0.2, 0, 0, 0)], "robot_2": [(0.8, 0, 0, 0)]}
    vehicles = stand_ins(start, tmp_path, places, "--clock", "1")  # its time is decades from the wall clock's
    common = (scenario, "namespace:=north", "use_sim_time:=true")
    for name in places:
        launch("robot", *common, f"name:={name}")
    launch("station", *common, "rviz:=false", "start:=true", "until_settled:=true").succeeds()
    assert ratio([it.point[0] for it in vehicles], 0, 4) <= 1.01


@pytest.mark.gazebo
@pytest.mark.parametrize("law", ["static", "dynamic", "sweep"])
def test_each_law_settles_the_fleet_on_harmonic(law, launch, tmp_path, monkeypatch):
    harmonic = installed("harmonic")
    monkeypatch.setenv("GZ_VERSION", "harmonic")
    scenario = write_scenario(
        tmp_path, line={"length": 4}, robots={"count": 3, "start": "left", "max_speed": 1}
    )
    run = launch(f"line_{law}", f"scenario:={scenario}", "until_settled:=true", "namespace:=north", *HEADLESS)
    with closing(Truth(harmonic, address(run))) as truth:
        run.succeeds()
    assert ratio([point[0] for point in truth.points.values()], 0, 4) <= 1.01
    assert "[ERROR]" not in run.output


@pytest.mark.gazebo
@pytest.mark.parametrize("how", ["ctrl-c", "killed", "crash"])
def test_however_a_launch_in_gazebo_ends_it_leaves_nothing(how, launch, scenario):
    need("gazebo", choose_gazebo().gazebo, "there is no Gazebo")
    run = launch("line_sweep", scenario, "bakend:=kinematic", *HEADLESS)
    run.wait_for_output("Φ/Φ* = 1.")
    assert "bakend is not an argument of this launch file; did you mean backend?" in run.output
    if how == "ctrl-c":
        run.interrupt()
        run.succeeds()
        assert "[ERROR]" not in run.output
    elif how == "killed":
        run.process.kill()
    else:
        server = next(pid for pid, line in run.processes().items() if "world.sdf" in " ".join(line))
        os.kill(server, signal.SIGKILL)
        assert run.wait() == 1
        assert "gazebo was killed by signal 9; ending the run" in run.output
    wait_for(lambda: not run.processes(), lambda: f"the end of {run.processes()}")
