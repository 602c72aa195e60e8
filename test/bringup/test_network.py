"""Five vehicles and a station, each on a host of its own, with real packet loss between them."""

import sys
import time

import pytest

from support.fleet import COMMAND, wait_for, write_scenario
from support.hosts import lan
from support.judge import ramp, ratio
from support.stand_ins import StandIn, least_distance

pytestmark = [pytest.mark.ros, pytest.mark.slow]

PARTITION = 10  # seconds

SET_FIELD = """
import sys, rclpy
from std_msgs.msg import Float64MultiArray
rclpy.init()
node = rclpy.create_node("forecast")
publisher = node.create_publisher(Float64MultiArray, "/field/set", 1)
node.create_timer(0.5, lambda: publisher.publish(Float64MultiArray(data=list(map(float, sys.argv[1:])))))
rclpy.spin(node)
"""


@pytest.fixture
def hosts(start):
    """The station and five more. Every packet that comes in from another host has a 30% chance of being dropped."""
    hosts = lan(start, 6)
    for host in hosts:
        host.chain("cut", "input priority 0")
        loss = f"iifname lan ip saddr != {host.address} numgen random mod 100 < 30 counter drop"
        host.chain("loss", "input priority 1", loss)
    return hosts


@pytest.mark.parametrize("law", ["dynamic", "sweep"])
def test_the_fleet_settles_under_packet_loss_and_again_after_a_partition(law, hosts, tmp_path):
    hub, *others = hosts
    names = [f"robot_{i}" for i in range(1, 6)]
    robots = {"names": names, "drive": "differential", "max_speed": 0.7, "max_acceleration": 2}
    scenario = write_scenario(tmp_path, law=law, line={"length": 5}, robots=robots)
    vehicles = [
        StandIn(host.start, tmp_path, name, (x, 0, 0, 0))
        for host, name, x in zip(others, names, (0.2, 0.8, 1.4, 3.0, 3.6), strict=True)
    ]
    for host, name in zip(others, names, strict=True):
        host.start(*COMMAND, "robot", scenario, "--name", name)
    hub.start(*COMMAND, "station", scenario, "--start").wait_for_output(f"Started: {', '.join(names)}.", 180)

    def settles(rho):
        since = time.monotonic()

        def for_two_seconds():
            nonlocal since
            if ratio([it.point[0] for it in vehicles], 0, 5, rho) > 1.01:
                since = time.monotonic()
            return time.monotonic() - since > 2

        wait_for(for_two_seconds, lambda: f"coverage: {[it.point[0] for it in vehicles]}", 180)

    settles(ramp(0, 5, 1, 1)[0])
    assert all(host.counted("loss") > 100 for host in hosts)

    # The first two robots are cut off from the rest, and miss a new ρ.
    island, mainland = "10.77.0.2, 10.77.0.3", "10.77.0.1, 10.77.0.4, 10.77.0.5, 10.77.0.6"
    for host in hosts:
        beyond = mainland if host in others[:2] else island
        host.shell(f"nft 'add rule ip test cut ip saddr {{ {beyond} }} counter drop'")
    rho, numbers = ramp(0, 5, 4, 1)
    hub.start(sys.executable, "-c", SET_FIELD, *numbers)
    time.sleep(PARTITION)  # the length of the fault, not a wait for anything
    assert ratio([it.point[0] for it in vehicles], 0, 5, rho) > 1.1
    for host in hosts:
        assert host.counted("cut") > 0
        host.shell("nft flush chain ip test cut")

    settles(rho)
    assert least_distance(vehicles) >= 0.3
