"""Rovers in a gz sim that the user starts and bridges, driven as real vehicles on its clock."""

import math
import sys
from contextlib import closing

import pytest
import yaml

from coverage_ros.gazebo.discovery import find_bindings
from coverage_ros.scenario.load import load_scenario
from support.fleet import summary, write_scenario
from support.gz import Route, Truth

pytestmark = [pytest.mark.gazebo, pytest.mark.ros, pytest.mark.slow]

STARTS = {"robot_1": 0.5, "robot_2": 1.5, "robot_3": 2.5}


def users_bridge(file):
    """As a TurtleBot's: cmd_vel goes straight to DiffDrive, and odom is what its wheels have counted from zero."""
    rows = [("GZ_TO_ROS", "/clock", "rosgraph_msgs/msg/Clock", "/clock", "gz.msgs.Clock")]
    for it in STARTS:
        rows += [
            (
                "GZ_TO_ROS",
                f"/{it}/odom",
                "nav_msgs/msg/Odometry",
                f"/model/{it}/wheel_odometry",
                "gz.msgs.Odometry",
            ),
            (
                "ROS_TO_GZ",
                f"/{it}/cmd_vel",
                "geometry_msgs/msg/Twist",
                f"/model/{it}/cmd_vel",
                "gz.msgs.Twist",
            ),
        ]
    keys = ("direction", "ros_topic_name", "ros_type_name", "gz_topic_name", "gz_type_name")
    file.write_text(yaml.safe_dump([dict(zip(keys, row, strict=True)) for row in rows]))
    return file


@pytest.mark.parametrize("release", ["harmonic"])
def test_rovers_pass_doctor_and_settle_as_hardware_on_simulated_time(
    gz_sim, serve, start, coverage_ros, tmp_path
):
    origins = {name: {"origin": [0.6 * s, 0.8 * s, 0, math.atan2(0.8, 0.6)]} for name, s in STARTS.items()}
    robots = {
        "count": 3,
        "drive": "differential",
        "min_gap": 0.5,
        "start": [*STARTS.values()],
        "vehicles": origins,
    }
    line = {"start": [0, 0, 0], "end": [3, 4, 0]}
    scenario = write_scenario(tmp_path, backend="hardware", law="sweep", line=line, robots=robots)
    simulation, _ = serve(load_scenario(scenario), gz_sim)
    settings = (f"config_file:={users_bridge(tmp_path / 'bridge.yaml')}", f"python:={find_bindings(gz_sim)}")
    arguments = ("--ros-args", *(word for it in settings for word in ("-p", it)))
    start(sys.executable, "-m", "coverage_ros.nodes", "gazebo_relay", *arguments, **simulation.environment)

    with closing(Truth(gz_sim, simulation.address)) as truth:
        truth.until(lambda points: len(points) == 3, "the simulator")
        doctor = coverage_ros("doctor", scenario, "--use-sim-time")
        doctor.succeeds()
        assert "All is well." in doctor.output
        coverage_ros("run", scenario, "--use-sim-time", "--start", "--out", tmp_path / "out").succeeds()
    route = Route([(0, 0), (3, 4)])
    print(f"Φ/Φ* {route.ratio(truth.points):.4f}, least distance {truth.least_distance():.3f} m")
    assert route.ratio(truth.trail[0][1]) > 2 and route.ratio(truth.points) <= 1.02
    assert truth.least_distance() >= 0.5
    assert summary(tmp_path / "out")["backend"] == "hardware"
