"""The generated world on a real gz sim server, watched through the topics that the bridge file names."""

import os
import re
import subprocess
import time

import pytest
import yaml

from coverage_ros.gazebo.discovery import GzSim
from coverage_ros.gazebo.errors import GazeboError
from coverage_ros.gazebo.robot import robot_sdf
from coverage_ros.gazebo.services import GzServices
from support.rails import scenario_on

pytestmark = [pytest.mark.gazebo, pytest.mark.slow]


class Topics:
    """gz sim's side of each ROS topic."""

    def __init__(self, simulation):
        self.simulation = simulation
        self.entries = {it["ros_topic_name"]: it for it in yaml.safe_load(simulation.bridge_file.read_text())}

    def run(self, *arguments):
        command = [self.simulation.gazebo.program, *arguments]
        environment = {**os.environ, **self.simulation.environment}
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=30).stdout

    def echo(self, topic):
        return self.run("topic", "-e", "-n", "1", "-t", self.entries[topic]["gz_topic_name"])

    def pose(self, name):
        """The simulated time and the position."""
        text = self.echo(f"/{name}/odom")
        return number(text, "stamp", "sec") + number(text, "stamp", "nsec") / 1e9, [
            number(text, "position", axis) for axis in "xyz"
        ]

    def drive(self, name, speed):
        entry = self.entries[f"/{name}/joint_velocity"]
        self.run("topic", "-t", entry["gz_topic_name"], "-m", entry["gz_type_name"], "-p", f"data: {speed}")


def number(text, block, key):
    """Protobuf's text format leaves zeros out."""
    found = re.search(rf"\b{key}: (\S+)", re.search(rf"{block} {{(.*?)}}", text, re.DOTALL)[1])
    return float(found[1]) if found else 0.0


def follows(topics, line, name, speed):
    """Whether the robot takes up a speed. The tool may publish before it is heard, so it is repeated."""
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        topics.drive(name, speed)
        (t0, first), (t1, last) = topics.pose(name), topics.pose(name)
        (before, _), (now, stray) = line.locate(first), line.locate(last)
        assert stray < 1e-4
        if (now - before) / (t1 - t0) == pytest.approx(speed, abs=1e-3):
            return True
    return False


@pytest.mark.parametrize(("release", "slope"), [("harmonic", "vertical"), ("jetty", "sloping")])
def test_a_robot_waits_at_its_start_and_then_follows_its_velocity(serve, gz_sim, slope):
    scenario = scenario_on(slope)
    topics = Topics(serve(scenario, gz_sim)[0])
    assert "sim {" in topics.echo("/clock")
    assert scenario.line.locate(topics.pose("robot_1")[1]) == pytest.approx(
        (scenario.start_positions()[0], 0), abs=1e-4
    )
    assert follows(topics, scenario.line, "robot_1", -0.2)


@pytest.mark.parametrize("release", ["harmonic"])
def test_a_spawned_robot_drives_and_a_deleted_one_is_no_obstacle(serve, gz_sim):
    scenario = scenario_on("sloping", offsets=(2.0, 10.5))
    simulation, server = serve(scenario, gz_sim)
    topics, services = Topics(simulation), GzServices(gz_sim, simulation.environment)
    topics.echo("/clock")
    services.delete("robot_2")
    services.spawn(robot_sdf(scenario, gz_sim, "robot_3", 10.123456))
    assert scenario.line.locate(topics.pose("robot_3")[1]) == pytest.approx((10.123456, 0), abs=1e-4)
    assert follows(topics, scenario.line, "robot_3", 1.0)
    assert server.poll() is None

    server.kill()
    server.wait()
    with pytest.raises(GazeboError, match="did not carry out"):
        GzServices(gz_sim, simulation.environment, timeout=0.2).pause()


def test_a_missing_tool_is_an_error(tmp_path):
    with pytest.raises(GazeboError, match="could not call"):
        GzServices(GzSim(str(tmp_path / "gz"), (8, 9, 0))).delete("robot_1")
