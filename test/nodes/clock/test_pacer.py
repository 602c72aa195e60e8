"""A simulation's own clock, from outside."""

import os
import signal
import time
from itertools import cycle

import pytest

from support.fleet import COMMAND, FAST, summary, wait_for, write_scenario

pytestmark = pytest.mark.ros

ROBOTS = {"count": 3, "start": "left", "max_speed": 1}


@pytest.mark.slow
def test_a_fleet_that_is_held_up_says_so_and_moves_exactly_as_one_at_full_speed(coverage_ros, tmp_path):
    scenario = write_scenario(tmp_path, law="sweep", line={"length": 8}, robots=ROBOTS)
    coverage_ros("run", scenario, *FAST, "--out", tmp_path / "free").succeeds()

    run = coverage_ros("run", scenario, "--speed", 10, "--out", tmp_path / "held")
    run.wait_for_output("Φ/Φ*")
    victims = cycle([run.find("agent", "robot_2"), run.find("simulator"), run.find("monitor")])

    def hold_one_up():
        pid = next(victims)
        os.kill(pid, signal.SIGSTOP)
        time.sleep(0.4)  # on the wall clock, a pose or a goal would be stale after this long
        os.kill(pid, signal.SIGCONT)
        return "does not keep up" in run.output

    wait_for(hold_one_up, lambda: f"a word on the overload in:\n{run.output}")
    run.succeeds()
    free, held = summary(tmp_path / "free"), summary(tmp_path / "held")
    assert not held["events"]
    assert held["time"] == pytest.approx(free["time"], abs=0.11)  # the monitor looks every 0.1 s
    assert held["positions"] == pytest.approx(free["positions"], abs=0.005)
    assert held["travel"] == pytest.approx(free["travel"], abs=0.01)


def test_two_fleets_in_one_domain_each_have_a_clock_that_keeps_to_its_speed(coverage_ros, probe, tmp_path):
    from rosgraph_msgs.msg import Clock

    speeds, heard, began = {"north": 0.25, "south": 3}, {}, time.time()
    for name, speed in speeds.items():
        scenario = write_scenario(tmp_path, f"{name}.yaml", fleet=name, robots={"count": 1})
        coverage_ros("run", scenario, "--keep-running", "--speed", speed)
        heard[name] = probe.record(Clock, f"/{name}/clock")

    def times(name):
        return [(at - began, it.clock.sec + it.clock.nanosec * 1e-9) for at, it in list(heard[name])]

    def latest(name):
        return max((simulated for _, simulated in times(name)), default=0)

    wait_for(lambda: latest("north") > 0.5 and latest("south") > latest("north") + 3, "the clocks to part")
    for name, speed in speeds.items():
        assert all(simulated <= speed * real + 0.05 for real, simulated in times(name))
        assert times(name) == sorted(times(name), key=lambda it: it[1])
    assert not probe.node.count_publishers("/clock")


def test_the_executor_of_older_releases_keeps_the_same_time(start, tmp_path):
    """Humble has no events executor. Python reads this file in each node, however that is started."""
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['rclpy.experimental'] = None\n")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    scenario = write_scenario(tmp_path, law="sweep", line={"length": 6}, robots=ROBOTS)
    start(*COMMAND, "run", scenario, *FAST, "--out", tmp_path / "out", PYTHONPATH=path).succeeds()
    result = summary(tmp_path / "out")
    assert result["positions"] == pytest.approx([1, 3, 5], abs=0.02) and not result["events"]
    assert result["rounds"] >= 20 * result["time"]


@pytest.mark.slow
def test_a_law_that_hangs_is_left_behind_as_an_obstacle(coverage_ros, probe, tmp_path):
    law = tmp_path / "stuck.py"
    law.write_text(
        "import sys, time\n"
        "from coverage_ros import Law\n\n"
        "class Stuck(Law):\n"
        "    def step(self, state, view, from_left, from_right):\n"
        "        if 'robot_2' in sys.argv:\n"
        "            time.sleep(1000)\n"
        "        return state, 0.0 * view.left\n"
    )
    states = probe.diagnostics()
    run = coverage_ros("run", write_scenario(tmp_path, robots=ROBOTS), "--law", law, "--keep-running", *FAST)
    run.wait_for_output("robot_2/agent does not answer")
    wait_for(lambda: states.get("coverage: robot_2") == "obstacle: its agent is silent", lambda: states)
    os.kill(run.find("agent", "robot_2"), signal.SIGKILL)


@pytest.mark.slow
def test_time_waits_for_a_late_agent_and_the_start_shows_its_progress(coverage_ros, tmp_path):
    law, gate = tmp_path / "late.py", tmp_path / "gate"
    law.write_text(
        "import os, sys, time\n"
        "from coverage_ros import Law\n\n"
        f"while 'robot_2' in sys.argv and not os.path.exists({str(gate)!r}):\n"
        "    time.sleep(0.05)\n\n"
        "class Late(Law):\n"
        "    def step(self, state, view, from_left, from_right):\n"
        "        return state, 0.0 * view.left\n"
    )
    run = coverage_ros("run", write_scenario(tmp_path, robots=ROBOTS), "--law", law, "--keep-running", *FAST)
    run.wait_for_output("of 3 robots are up")
    assert "Φ/Φ*" not in run.output
    gate.touch()
    run.wait_for_output("Φ/Φ*")
    assert "starting without" not in run.output
