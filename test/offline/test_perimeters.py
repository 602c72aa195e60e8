"""A line that moves, and robots that leave it and come back, judged by where the bodies are."""

import math

import numpy as np
import pytest

from coverage_ros.core.line import Line
from coverage_ros.core.vehicle.guard import State
from coverage_ros.offline.physical import ScriptedFleet
from coverage_ros.scenario.load import scenario_from
from support.rings import circle, least_gap, ring_fleet, worst_share


def run_until(fleet, done, deadline):
    end = fleet.time + deadline
    while not done():
        assert fleet.time < end
        for _ in range(4):
            fleet.tick()
            assert least_gap(fleet) >= fleet.scenario.robots.min_gap - 1e-3


def radius(robot, centre=(0, 0, 0)):
    return math.dist(robot.body.pose.point, centre)


def optimal(fleet, *but):
    return worst_share(fleet.density, [it.s for name, it in fleet.robots.items() if name not in but]) < 1.01


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_ring_that_grows_passes_a_dead_robot_and_leaves_it_behind(tmp_path, drive):
    fleet = ring_fleet(tmp_path, circle(1.5), law="sweep", robots={"count": 4, "drive": drive})
    run_until(fleet, lambda: optimal(fleet), 30)
    fleet.fail("robot_2")
    fleet.move_line(Line(circle(3, (0.3, 0), corners=61, phase=2)[::-1]))
    run_until(fleet, lambda: not fleet.boundary.target and optimal(fleet, "robot_2"), 60)
    working = [it for name, it in fleet.robots.items() if name != "robot_2"]
    run_until(fleet, lambda: all(abs(radius(it, (0.3, 0, 0)) - 3) < 0.05 for it in working), 5)


def test_the_line_waits_for_a_robot_that_missed_the_news_and_for_a_stopped_fleet():
    fleet = ScriptedFleet(scenario_from({"line": {"length": 4}, "robots": {"count": 3}}))
    fleet.robots["robot_2"].loop.set_line = lambda line: None
    fleet.move_line(Line([[0, 3, 0], [4, 3, 0]]))
    run_until(fleet, lambda: fleet.time > 8, 9)
    assert fleet.boundary.waiting_for == ["robot_2"] and 0 < fleet.line.points[0, 1] < 0.5
    del fleet.robots["robot_2"].loop.set_line
    fleet.robots["robot_2"].loop.set_line(fleet.line)
    fleet.robots["robot_1"].guard.stop()
    run_until(fleet, lambda: fleet.time > 10, 9)
    assert "robot_1" in fleet.boundary.waiting_for and fleet.line.points[0, 1] < 0.5
    fleet.robots["robot_1"].loop.start()
    run_until(fleet, lambda: all(abs(it.body.pose.point[1] - 3) < 0.01 for it in fleet.robots.values()), 30)


def test_a_line_that_turns_about_a_robot_that_missed_the_news_does_not_leave_it_to_drive_off():
    fleet = ScriptedFleet(scenario_from({"line": {"length": 12}, "robots": {"start": [2, 6, 10]}}))
    fleet.withhold_line("robot_2", True)
    fleet.move_line(Line([[0, -2, 0], [12, 2, 0]]))
    run_until(fleet, lambda: fleet.time > 8, 9)
    assert fleet.boundary.waiting_for == ["robot_2"]
    fleet.remove("robot_3")
    run_until(fleet, lambda: fleet.robots["robot_2"].body.pose.point[0] > 8.9, 20)
    assert fleet.robots["robot_2"].body.off < 0.35 * 0.5
    fleet.withhold_line("robot_2", False)
    run_until(fleet, lambda: not fleet.boundary.target, 30)


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_recalled_robot_is_driven_round_by_hand_and_rejoins_where_another_stands(tmp_path, drive):
    fleet = ring_fleet(tmp_path, circle(1.5), law="sweep", robots={"count": 4, "drive": drive})
    leaver = fleet.robots["robot_2"]
    fleet.recall("robot_2")
    run_until(fleet, lambda: leaver.loop.state is State.RECALLED and optimal(fleet, "robot_2"), 40)
    assert radius(leaver) > 1.5 + 0.5 + 0.3
    (x, y, _), (a, b, _) = leaver.body.pose.point, fleet.robots["robot_4"].body.pose.point
    for angle in np.linspace(math.atan2(y, x), math.atan2(b, a), 400):
        point = (radius(leaver) * math.cos(angle), radius(leaver) * math.sin(angle), 0.0)
        leaver.body.pose = leaver.body.pose._replace(point=point)
        fleet.tick()
        assert leaver.loop.state is State.RECALLED
    fleet.rejoin("robot_2")
    run_until(fleet, lambda: abs(radius(leaver) - 1.5) < 0.05 and optimal(fleet), 40)
