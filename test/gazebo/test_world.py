"""The files that are generated for Gazebo, checked without a server."""

import shutil
import socket
import subprocess
from dataclasses import replace
from urllib.parse import urlsplit
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import yaml

from coverage_ros.core.line import Line
from coverage_ros.gazebo.bridge import bridge_yaml
from coverage_ros.gazebo.discovery import Classic, GzSim
from coverage_ros.gazebo.robot import robot_sdf
from coverage_ros.gazebo.scenery import density_sdf
from coverage_ros.gazebo.simulation import prepare
from coverage_ros.gazebo.world import chart_model, world_sdf
from coverage_ros.scenario.model import Add
from coverage_ros.scenario.share import share_path
from support.needs import need
from support.rails import LINES, scenario_on

CLASSIC, FORTRESS, HARMONIC = Classic("gzserver", (11, 1, 0)), GzSim("ign", (6, 7, 0)), GzSim("gz", (8, 9, 0))
CORNER = Line([[0, 0, 1], [10, 0, 1], [10, 10, 1]])


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


@pytest.fixture
def complaints(tmp_path):
    """What libsdformat has to say against a document, warnings included."""

    def check(program, text):
        (tmp_path / "file.sdf").write_text(text)
        done = subprocess.run([program, "sdf", "-k", tmp_path / "file.sdf"], capture_output=True, text=True)
        lines = (done.stdout + done.stderr).splitlines()
        return [line for line in lines if "backward.so" not in line and line != "Valid."], "Valid." in lines

    programs = filter(shutil.which, ("ign", "gz"))
    program = next(
        (it for it in programs if check(it, '<sdf version="1.7"><world name="w"/></sdf>')[1]), None
    )
    need("sdformat", program, "there is no `ign sdf` or `gz sdf`; install ignition-tools and libsdformat-dev")
    assert not check(program, '<sdf version="1.7"><model name="no links"/></sdf>')[1]
    return lambda text: check(program, text)


@pytest.mark.gazebo
@pytest.mark.parametrize("slope", LINES)
def test_libsdformat_accepts_every_generated_document_without_a_warning(slope, complaints):
    scenario = scenario_on(slope)
    documents = [density_sdf(scenario.line, scenario.density, "scenery-density-1")]
    for gazebo in (CLASSIC, FORTRESS, HARMONIC):
        documents += [world_sdf(scenario, gazebo), robot_sdf(scenario, gazebo, "robot_3", 10.0)]
    for text in documents:
        assert complaints(text) == ([], True)


@pytest.mark.gazebo
@pytest.mark.parametrize("robots", [{}, {"drive": "differential", "ranges": "laser_scan"}])
def test_libsdformat_accepts_paced_worlds_of_free_bodies_and_of_rovers(robots, complaints):
    assert complaints(world_sdf(replace(scenario_on(**robots), line=CORNER), HARMONIC, speed=1.0)) == (
        [],
        True,
    )


def test_a_rover_stands_on_the_ground_facing_along_the_route_and_fits_within_its_gap():
    scenario = replace(scenario_on(offsets=(2, 14), drive="differential", min_gap=0.8), line=CORNER)
    world = fromstring(world_sdf(scenario, HARMONIC)).find("world")
    rover = world.find("model[@name='robot_2']")
    assert numbers(world, "gravity") == [0, 0, -9.81]
    assert numbers(rover, "pose") == pytest.approx([10, 4, 1, 0, 0, np.pi / 2])
    left, right = (rover.find(f"link[@name='{side}_wheel']") for side in ("left", "right"))
    drive = rover.find("plugin[@name='gz::sim::systems::DiffDrive']")
    assert numbers(drive, "wheel_separation") == pytest.approx(
        [numbers(left, "pose")[1] - numbers(right, "pose")[1]]
    )
    assert numbers(drive, "wheel_radius") == numbers(left, "collision/geometry/sphere/radius")
    assert numbers(drive, "wheel_radius") == numbers(left, "pose")[2:3]
    assert 2 * numbers(rover, ".//collision[@name='bumper']/geometry/cylinder/radius")[0] < 0.8


@pytest.mark.parametrize("ranges", ["poses", "laser_scan"])
def test_the_bars_follow_a_bend_and_stay_out_of_a_lidars_sight(ranges):
    scenario = replace(scenario_on(drive="differential", ranges=ranges), line=CORNER)
    bars = chart_model(scenario, scenario.density).findall(".//visual")
    poses, sizes = (np.array([numbers(it, path) for it in bars]) for path in ("pose", "geometry/box/size"))
    s = np.where(poses[:, 5] < 1, poses[:, 0], 10 + poses[:, 1])
    assert s == pytest.approx(np.arange(0.125, 20, 0.25))
    lengths = sizes[:, 2 if ranges == "poses" else 1]
    assert lengths / lengths[0] == pytest.approx(np.select([s < 5, s < 12], [1, 6], 2))
    if ranges == "laser_scan":
        lidar = fromstring(robot_sdf(scenario, HARMONIC, "robot_1", 0.0)).find(".//sensor")
        assert (poses[:, 2] + sizes[:, 2] / 2).max() < numbers(lidar, "pose")[2] / 2


def test_a_runs_bridge_has_relative_names_for_all_that_its_world_says_and_hears():
    scenario = scenario_on(drive="differential", ranges="laser_scan")
    entries = yaml.safe_load(bridge_yaml(scenario, HARMONIC, paced=True))
    world = fromstring(world_sdf(scenario, HARMONIC, speed=1.0))
    topics = {it.text for tag in ("topic", "odom_topic") for it in world.iter(tag)}
    topics |= {it.get("topic") for it in world.iter("input")}
    assert {it["ros_topic_name"] for it in entries if it["gz_topic_name"] in topics} == {
        "gazebo/beat",
        "gazebo/go",
        *(f"robot_{i}/{topic}" for i in (1, 2) for topic in ("odom", "body_velocity", "sensor_left")),
    }
    assert "clock" not in [it["ros_topic_name"].strip("/") for it in entries]


@pytest.mark.gazebo
def test_libsdformat_accepts_the_shipped_worlds(complaints):
    files = share_path("worlds").glob("*.sdf")
    assert {file.stem: complaints(file.read_text()) for file in files} == {
        "ground": ([], True),
        "track": ([], True),
        "water_column": ([], True),
    }


def test_a_robot_stands_at_its_start_on_a_rail_that_is_longer_than_the_line():
    world = fromstring(world_sdf(scenario_on("vertical", offsets=(1, 30)), CLASSIC))
    robot = world.find("world/model[@name='robot_2']")
    assert numbers(robot, "pose") == [0, 0, -32, 0, 0, 0]
    assert numbers(robot, "joint/axis/xyz") == [0, 0, -1]
    assert numbers(robot, "joint/axis/limit/lower")[0] < -30 - 5
    assert numbers(robot, "joint/axis/limit/upper")[0] > 10 + 5
    assert 2 * numbers(robot, "link/collision/geometry/sphere/radius")[0] < 0.3
    assert world.find(".//visual[@name='buoy']") is not None
    assert world.find(".//uri") is None


def test_the_bars_are_as_tall_as_rho():
    scenario = scenario_on()  # ρ is 1, then 6 from 5 m, then 2 from 12 m
    bars = fromstring(density_sdf(scenario.line, scenario.density, "bars")).findall(".//visual")
    x, height = np.array([(numbers(it, "pose")[0], numbers(it, "geometry/box/size")[2]) for it in bars]).T
    assert height / height[0] == pytest.approx(np.select([x < 5, x < 12], [1, 6], 2))


@pytest.mark.parametrize(
    ("gazebo", "name", "filename"),
    [
        (FORTRESS, "ignition::gazebo::systems::JointController", "ignition-gazebo-joint-controller-system"),
        (HARMONIC, "gz::sim::systems::JointController", "gz-sim-joint-controller-system"),
    ],
)
def test_plugins_are_spelled_for_the_version(gazebo, name, filename):
    plugins = fromstring(world_sdf(scenario_on(), gazebo)).findall(".//plugin")
    assert {"name": name, "filename": filename} in [plugin.attrib for plugin in plugins]


def test_classic_needs_no_plugin():
    assert fromstring(world_sdf(scenario_on(), CLASSIC)).find(".//plugin") is None


@pytest.mark.parametrize(("gazebo", "package"), [(FORTRESS, "ignition.msgs"), (HARMONIC, "gz.msgs")])
def test_the_bridge_carries_one_clock_and_the_topics_of_every_robot_to_come(gazebo, package):
    scenario = replace(scenario_on(), events=tuple(Add(i, 10.0) for i in range(20)))
    keys = ("ros_topic_name", "ros_type_name", "direction", "gz_topic_name", "gz_type_name")
    entries = yaml.safe_load(bridge_yaml(scenario, gazebo))
    assert all(entry.keys() == set(keys) for entry in entries)
    rows = [tuple(entry[key] for key in keys) for entry in entries]
    assert [row for row in rows if "clock" in row[0]] == [
        ("/clock", "rosgraph_msgs/msg/Clock", "GZ_TO_ROS", "/world/coverage/clock", f"{package}.Clock")
    ]
    for name in ("robot_1", "robot_22"):
        model = fromstring(robot_sdf(scenario, gazebo, name, 10.0))
        odometry, joint = model.findtext(".//odom_topic"), model.findtext(".//topic")
        assert (
            f"/{name}/odom",
            "nav_msgs/msg/Odometry",
            "GZ_TO_ROS",
            odometry,
            f"{package}.Odometry",
        ) in rows
        assert (
            f"/{name}/joint_velocity",
            "std_msgs/msg/Float64",
            "ROS_TO_GZ",
            joint,
            f"{package}.Double",
        ) in rows


@pytest.mark.parametrize(("gazebo", "prefix"), [(CLASSIC, "IGN"), (FORTRESS, "IGN"), (HARMONIC, "GZ")])
def test_each_run_has_its_own_partition_on_loopback_and_a_decimal_point(gazebo, prefix, tmp_path):
    first, second = (prepare(scenario_on(), gazebo, tmp_path / name) for name in ("a; b", "$c"))
    assert first.address[f"{prefix}_PARTITION"] != second.address[f"{prefix}_PARTITION"]
    assert first.address[f"{prefix}_IP"] == "127.0.0.1"
    assert first.environment["LC_ALL"] == "C.UTF-8"
    assert first.server[-1] == str(tmp_path / "a; b" / "world.sdf")


def test_the_port_of_classics_master_is_none_that_the_system_could_give_away_meanwhile(tmp_path):
    given = []
    for _ in range(500):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            given.append(listener.getsockname()[1])
    for _ in range(5):
        port = urlsplit(prepare(scenario_on(), CLASSIC, tmp_path).address["GAZEBO_MASTER_URI"]).port
        assert port < min(given)
        socket.create_server(("127.0.0.1", port)).close()
