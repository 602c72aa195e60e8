"""The installed package, under upstream's own `ros2 run` and `ros2 service`."""

import shutil
import subprocess
from importlib.util import find_spec

import pytest

from support.fleet import wait_for, write_scenario
from support.judge import ratio
from support.needs import need

pytestmark = [pytest.mark.ros, pytest.mark.slow]


@pytest.fixture
def executables():
    tools = shutil.which("ros2") and all(map(find_spec, ("ros2run", "ros2service")))
    need("launch", tools, "`ros2 run` and `ros2 service` are not installed")
    found = subprocess.run(["ros2", "pkg", "executables", "coverage_ros"], capture_output=True, text=True)
    need("launch", found.returncode == 0, "no workspace with coverage_ros is sourced")
    return found.stdout.split()[1::2]


def test_a_fleet_of_nodes_started_one_by_one_obeys_its_services_and_settles(
    executables, start, probe, tmp_path
):
    assert {"agent", "field_server", "sensing", "driver", "monitor", "coverage-ros"} <= set(executables)
    robots = {"count": 2, "start": "left", "max_speed": 0.4}
    scenario = write_scenario(tmp_path, fleet="north", line={"length": 8}, robots=robots)
    points, status = probe.points(["north/robot_1", "north/robot_2"]), probe.diagnostics("/north/diagnostics")
    simulated = ("--ros-args", "-p", "backend:=kinematic")
    runs = [
        start("ros2", "run", "coverage_ros", node, *simulated, "-p", f"scenario:={scenario}")
        for node in ("kinematic", "director", "field_server", "sensing", "driver", "monitor", "switchboard")
    ] + [
        start("ros2", "run", "coverage_ros", "agent", name, *simulated, "-r", "__ns:=/north")
        for name in ("robot_1", "robot_2")
    ]
    wait_for(lambda: len(points) == 2 and points["north/robot_2"][0] > 0.5, "motion")

    def call(service):
        run = start("ros2", "service", "call", f"/north/coverage/{service}", "std_srvs/srv/Trigger")
        run.succeeds()
        return run.output

    assert "success=True, message='Stopped: robot_1, robot_2.'" in call("halt")
    wait_for(lambda: "stopped" in status.get("coverage: robot_2", ""), lambda: status)
    assert "success=True, message='Started: robot_1, robot_2.'" in call("start")
    wait_for(lambda: ratio([point[0] for point in points.values()], 0, 8) <= 1.01, lambda: points)
    for run in runs:
        run.interrupt()
        run.succeeds()
