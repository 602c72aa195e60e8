"""A simulation on a laptop, and on another host a vehicle that does all it can to find it."""

import shutil
import sys
from functools import partial

import pytest

from coverage_ros.bringup.network import confine_to_this_host, way_in
from coverage_ros.scenario.share import share_path
from support.fleet import COMMAND, wait_for, write_scenario
from support.hosts import lan
from support.needs import need
from support.stand_ins import StandIn

PEERS = """<profiles><participant profile_name="lab" is_default_profile="true"><rtps><builtin><initialPeersList>
<locator><udpv4><address>{}</address></udpv4></locator></initialPeersList></builtin></rtps></participant></profiles>"""

ECHO = """
import rclpy
from nav_msgs.msg import Odometry
rclpy.init()
node = rclpy.create_node("echo")
node.create_subscription(Odometry, "/robot_1/odom", lambda it: print("heard", flush=True), 1)
rclpy.spin(node)
"""


@pytest.fixture
def hosts(start):
    laptop, vehicle = lan(start, 2)
    laptop.chain("sent", "output priority 0", "oifname lan meta l4proto udp counter")
    laptop.chain("calls", "input priority 0", f"ip saddr {vehicle.address} ip daddr {laptop.address} counter")
    return laptop, vehicle


@pytest.mark.ros
@pytest.mark.slow
def test_a_vehicle_that_names_the_laptop_as_a_peer_hears_nothing_of_a_simulation(hosts, tmp_path):
    laptop, host = hosts
    scenario = write_scenario(tmp_path, line={"length": 4}, robots={"count": 2, "start": "left"})
    # Under this range a node calls on 32 of a peer's processes, and under the default on only 4.
    caller = partial(host.start, ROS_STATIC_PEERS=laptop.address, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    vehicle = StandIn(caller, tmp_path, "robot_1", (0.2, 0, 0, 0))
    by_multicast = StandIn(host.start, tmp_path, "robot_2", (0.8, 0, 0, 0))
    laptop.folder = tmp_path
    for name in ("lab.xml", "DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml"):
        (tmp_path / name).write_text(PEERS.format(host.address))
    lab = {
        "ROS_STATIC_PEERS": host.address,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "FASTRTPS_DEFAULT_PROFILES_FILE": tmp_path / "lab.xml",
    }
    elsewhere = {"ROS_DISCOVERY_SERVER": f"{host.address}:11811"}
    run = laptop.start(
        *COMMAND, "run", scenario, "--keep-running", **lab, **elsewhere, ROS2_EASY_MODE=host.address
    )
    run.wait_for_output("Φ/Φ* = 1.0")
    calls = laptop.counted("calls")
    wait_for(lambda: laptop.counted("calls") > calls, "the vehicle to call the laptop again")
    assert (laptop.counted("sent"), len(vehicle.commands)) == (0, 0)
    assert "ROS's tools reach it after: unset ROS_DISCOVERY_SERVER" in run.output

    # Other terminals reach it, and do not open a way for the vehicle.
    laptop.folder = "/"
    laptop.start(sys.executable, "-c", ECHO, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST").wait_for_output(
        "heard"
    )
    stops = [laptop.start(*COMMAND, "stop", scenario, **settings) for settings in ({}, elsewhere)]
    for stop in stops:
        stop.succeeds()
        assert "Stopped: robot_1, robot_2." in stop.output
    assert len(vehicle.commands) == len(by_multicast.commands) == 0
    run.close()

    # The vehicles were within reach all along: a simulation that is not confined finds them, and gives up.
    opened = laptop.start(*COMMAND, "run", scenario, "--open-network", **lab)
    assert opened.wait() != 0 and "a real vehicle publishes" in opened.output


@pytest.mark.ros
@pytest.mark.slow
def test_cyclone_stays_on_this_host_and_has_room_for_the_demo(hosts):
    need("cyclone", shutil.which("ddsperf"), "Cyclone DDS's ddsperf is not installed")
    laptop, host = hosts
    peer = f'<Discovery><Peers><Peer address="{laptop.address}"/></Peers></Discovery>'
    outsider = host.start("stdbuf", "-oL", "ddsperf", "pong", CYCLONEDDS_URI=peer)
    inside = {"CYCLONEDDS_URI": "the user's own"}
    confine_to_this_host(inside)
    runs = [laptop.start("stdbuf", "-oL", "ddsperf", "pong", **inside) for _ in range(14)]
    wait_for(lambda: all(run.output.count(": new") == 14 for run in runs), lambda: runs[-1].output)
    calls = laptop.counted("calls")
    wait_for(lambda: laptop.counted("calls") > calls, "the other host to call the laptop again")
    assert (laptop.counted("sent"), outsider.output.count(": new")) == (0, 1)  # it knows only itself


@pytest.mark.parametrize(
    ("shell", "commands"),
    [
        ({}, ""),
        (
            {
                "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
                "ROS_STATIC_PEERS": "lab",
                "ROS_LOCALHOST_ONLY": "1",
            },
            "",
        ),
        ({"ROS_DISCOVERY_SERVER": "lab:11811"}, "unset ROS_DISCOVERY_SERVER"),
        ({"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}, "export RMW_IMPLEMENTATION=rmw_fastrtps_cpp"),
    ],
)
def test_a_terminal_is_told_only_what_it_must_change(shell, commands):
    assert way_in(shell) == commands


def test_a_cyclone_terminal_is_given_the_simulations_configuration():
    commands = way_in({"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp", "ROS_LOCALHOST_ONLY": "1"})
    assert f"file://{share_path('config', 'loopback_cyclone.xml')}" in commands
    assert "unset ROS_LOCALHOST_ONLY" in commands and "RMW_IMPLEMENTATION" not in commands
