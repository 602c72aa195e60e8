"""Unannounced faults, on real processes. Each law has one fleet, which goes through them all in turn."""

import os
import signal
from itertools import pairwise

import pytest

from support.fleet import wait_for, write_scenario
from support.judge import ramp, ratio

pytestmark = pytest.mark.ros

LENGTH, COUNT, MIN_GAP, RATE, TIMEOUT = 3.0, 5, 0.1, 20, 1.0
NAMES = [f"robot_{i}" for i in range(1, COUNT + 1)]
LEVEL, RISING, FALLING = (ramp(0, LENGTH, *ends) for ends in ((1, 1), (1, 3), (3, 1)))


class Fleet:
    def __init__(self, law, start, coverage_ros, probe, folder):
        robots = {
            "count": COUNT,
            "min_gap": MIN_GAP,
            "max_speed": 1,
            "max_acceleration": 4,
            "timeout": TIMEOUT,
        }
        scenario = write_scenario(folder, law=law, rate=RATE, line={"length": LENGTH}, robots=robots)
        self.out, self.start, self.probe = folder / "out", start, probe
        self.run = coverage_ros("run", scenario, "--keep-running", "--out", self.out, "--speed", 4)
        self.points, self.states = probe.points(NAMES), probe.diagnostics()
        self.names, self.rho, self.least_gap = list(NAMES), LEVEL[0], LENGTH
        wait_for(lambda: len(self.points) == COUNT, "the robots")
        self.agents = {name: self.run.find("agent", name) for name in NAMES}
        self.commands = {name: self.run.processes()[pid] for name, pid in self.agents.items()}

    def x(self, name):
        return self.points[name][0]

    def covers(self, *dead):
        """Wait until each stretch between the dead is covered as well as its robots can."""

        def worst():
            places = [self.x(name) for name in self.names]
            self.least_gap = min(self.least_gap, *(b - a for a, b in pairwise(places)))
            walls = [0.0, *map(self.x, dead), LENGTH]
            working = [self.x(name) for name in self.names if name not in dead]
            sides = [([x for x in working if a < x < b], a, b) for a, b in pairwise(walls)]
            return max(ratio(inside, a, b, self.rho) for inside, a, b in sides if inside)

        wait_for(lambda: worst() <= 1.01, lambda: f"coverage, with {dead} dead: {self.points}")

    def set_field(self, field):
        from std_msgs.msg import Float64MultiArray

        self.rho = field[0]
        self.probe.publish("/field/set", Float64MultiArray(data=field[1]), listeners=2)  # server, monitor

    def signal(self, number, *names):
        for name in names:
            os.kill(self.agents[name], number)

    def restart(self, *names):
        for name in names:
            self.agents[name] = self.start(*self.commands[name]).process.pid

    def remove(self, name):
        from std_msgs.msg import String

        self.probe.publish("/coverage/remove", String(data=name))
        self.names.remove(name)


@pytest.fixture
def fleet(request, start, coverage_ros, probe, tmp_path):
    fleet = Fleet(request.param, start, coverage_ros, probe, tmp_path)
    fleet.covers()
    return fleet


@pytest.mark.parametrize(
    "fleet",
    ["dynamic", *(pytest.param(it, marks=pytest.mark.slow) for it in ("static", "sweep"))],
    indirect=True,
)
def test_the_fleet_heals_after_every_fault(fleet, probe, request):
    from std_msgs.msg import Float64MultiArray

    # An agent is killed; under the dynamic law, just as the token is handed to it.
    if request.node.callspec.id == "dynamic":
        speeches = probe.record(Float64MultiArray, "/robot_2/z")
        wait_for(lambda: speeches and speeches[-1][1].data[-1] == 1, "the token")
    fleet.signal(signal.SIGKILL, "robot_3")
    fleet.covers("robot_3")
    wait_for(lambda: fleet.states.get("coverage: robot_3") == "obstacle: its agent is silent", "diagnostics")
    wait_for(lambda: "nobody can pass robot_3" in fleet.states["coverage: fleet"], "the monitor's word")
    fleet.restart("robot_3")  # with no memory
    fleet.covers()

    # One is frozen while ρ changes, and resumes with a stale mind.
    fleet.signal(signal.SIGSTOP, "robot_2")
    fleet.set_field(RISING)
    fleet.covers("robot_2")
    fleet.signal(signal.SIGCONT, "robot_2")
    fleet.covers()

    # Two neighbours are lost together.
    fleet.signal(signal.SIGKILL, "robot_3", "robot_4")
    fleet.covers("robot_3", "robot_4")

    # The field server is killed. It comes back with the ρ that it had, and takes a new one.
    from rclpy.qos import DurabilityPolicy, QoSProfile

    fields = probe.record(
        Float64MultiArray, "/field/rho", QoSProfile(depth=5, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    )
    wait_for(lambda: fields, "the field")
    os.kill(fleet.run.find("field_server"), signal.SIGKILL)
    wait_for(lambda: len(fields) == 2, "the field again")
    assert fields[1][1].data == fields[0][1].data
    fleet.rho = FALLING[0]
    wait_for(lambda: fleet.set_field(FALLING) or len(fields) > 2, "the new server to take a field")

    # The dead are carried off, an end robot is lost, and the fleet needs no monitor to get over it.
    os.kill(fleet.run.find("monitor"), signal.SIGKILL)
    fleet.remove("robot_3")
    fleet.remove("robot_4")
    fleet.covers()
    fleet.signal(signal.SIGKILL, "robot_1")
    fleet.covers("robot_1")

    assert fleet.least_gap >= MIN_GAP
    fleet.run.interrupt()
    assert fleet.run.wait() == 1  # a process failed
    assert "Traceback" not in fleet.run.output


@pytest.mark.parametrize("fleet", ["sweep"], indirect=True)
def test_sweep_has_new_targets_within_the_timeout_and_2n_rounds(fleet, probe):
    """Counted in the fleet's own rounds, which a busy machine does not add to."""
    from geometry_msgs.msg import PointStamped
    from std_msgs.msg import Float64MultiArray

    speeches, rounds = probe.record(Float64MultiArray, "/robot_3/z"), {}
    wall = fleet.x("robot_5")

    def on_goal(rank, name, goal):
        if abs(fleet.x(name) + goal.point.x - (2 * rank + 1) * wall / 8) < 0.01:
            rounds.setdefault(name, speeches[-1][1].data[0])

    wait_for(lambda: speeches, "speeches")
    goals = []
    for rank, name in enumerate(NAMES[:4]):
        goals.append(probe.record(PointStamped, f"/{name}/goal"))
        probe.listen(PointStamped, f"/{name}/goal", lambda it, at=(rank, name): on_goal(*at, it))
    wait_for(lambda: all(goals), "goals")
    assert not rounds
    lost_in = speeches[-1][1].data[0]
    fleet.signal(signal.SIGKILL, "robot_5")
    wait_for(lambda: len(rounds) == 4, lambda: f"new targets: {rounds}")
    assert max(rounds.values()) - lost_in <= TIMEOUT * RATE + 2 * COUNT
