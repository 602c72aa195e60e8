"""Wrong poses and failing wheels, on the offline fleet. Each test judges by where the robots truly are."""

import math

import numpy as np
import pytest

from coverage_ros.core.vehicle.guard import State
from coverage_ros.offline.fleet import TICK, Fleet
from coverage_ros.scenario.load import scenario_from
from support.judge import ratio

STARTS = [0.3, 0.9, 1.5, 2.1]


def fleet_of(start=STARTS, length=4, law="sweep", faults=None, **robots):
    robots = {"start": start, "drive": "differential", **robots}
    return Fleet(
        scenario_from({"law": law, "line": {"length": length}, "robots": robots, "faults": faults or {}})
    )


def run(fleet, seconds):
    """The true places, a row for each tick."""
    rows = []
    for _ in range(round(seconds / TICK)):
        fleet.tick()
        rows.append([robot.s for robot in fleet.robots.values()])
    return np.array(rows)


def assert_safe(places, length=4, gap=0.3):
    assert np.diff(places, axis=1).min() >= gap
    assert places.min() >= 0 and places.max() <= length


def freeze(robot):
    robot.tracker.frozen = True


def reverse(robot):
    robot.tracker.turned = math.pi


def stick(robot):
    robot.stuck = True


def occlude(robot):
    robot.tracker.lost_at = (0.0, 0.0, 0.0)


def delay(robot):
    robot.tracker.latency = 2.0


def lose_heading(robot):
    robot.tracker.turned = math.nan


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize("victim", ["robot_2", "robot_4"])
@pytest.mark.parametrize(
    ("fault", "when", "state"),
    [
        (freeze, 0, State.NOT_MOVING),
        (freeze, 1, State.NOT_MOVING),
        (stick, 0, State.NOT_MOVING),
        (stick, 1, State.NOT_MOVING),
        (reverse, 0, State.WRONG_WAY),
        (reverse, 1, State.JUMPED),
        (occlude, 1, State.JUMPED),
        (delay, 0, State.LATE),
        (delay, 1, State.LATE),
        (lose_heading, 0, State.NO_HEADING),
    ],
)
def test_a_wrong_pose_ends_in_a_stop_that_names_its_cause(fault, when, state, victim, drive):
    fleet = fleet_of(drive=drive)
    if when:
        run(fleet, when)
    fault(fleet.robots[victim])
    places = run(fleet, 15)
    assert_safe(places)
    assert {name: it.state for name, it in fleet.reports.items() if not it.state.driving} == {victim: state}
    assert np.ptp(places[-100:], axis=0).max() < 0.002


@pytest.mark.parametrize("length", [24, 36])
def test_a_slow_boat_whose_pose_freezes_near_its_place_is_named_before_its_room_is_used_up(length):
    boat = {"pose_rate": 1, "response_time": 1.5, "max_speed": 1.0, "max_acceleration": 0.5, "noise": 0.1}
    fleet = fleet_of([length / 6, length / 2 - 3, 5 * length / 6], length, min_gap=3, max_stray=4, **boat)
    for it in fleet.robots.values():
        it.tracker.period, it.tracker.noise, it.body.time_constant = 1.0, 0.1, 1.5
    robot = fleet.robots["robot_2"]
    assert any(run(fleet, TICK)[0, 1] > length / 2 - 0.4 for _ in range(4000))
    freeze(robot)
    assert_safe(run(fleet, 150), length, gap=3)
    assert robot.loop.state is State.NOT_MOVING


def test_swapped_names_stop_both_robots_before_any_contact():
    fleet = fleet_of([0.3, 2.6, 3.4])
    a, b = fleet.robots["robot_1"], fleet.robots["robot_2"]
    a.tracker.body, b.tracker.body = b.body, a.body
    assert_safe(run(fleet, 10))
    assert a.loop.state.latched and b.loop.state.latched


def test_a_latch_holds_until_the_next_start():
    fleet = fleet_of()
    robot = fleet.robots["robot_4"]
    stick(robot)
    run(fleet, 4)
    robot.stuck = False
    assert np.ptp(run(fleet, 3)[:, 3]) == 0
    robot.loop.start()
    assert ratio(run(fleet, 10)[-1], 0, 4) < 1.01


@pytest.mark.parametrize(
    "fault", [occlude, lambda robot: setattr(robot, "tracked", False)], ids=["occluded", "silent"]
)
def test_the_others_cover_their_side_of_the_place_where_a_robot_was_last_trusted(fault):
    fleet = fleet_of()
    run(fleet, 8)
    fault(fleet.robots["robot_3"])
    places = run(fleet, 10)
    assert_safe(places)
    assert places[-1] == pytest.approx([0.625, 1.875, 2.5, 3.25], abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [freeze, reverse, stick, occlude, delay])
def test_every_wrong_pose_still_ends_safely_at_one_pose_a_second(fault):
    boats = {"pose_rate": 1, "response_time": 1.5, "max_speed": 1.5, "max_acceleration": 0.5, "min_gap": 5}
    fleet = fleet_of([20, 40, 60], 200, faults={"pose_noise": 0.5}, drive="holonomic", max_stray=6, **boats)
    if fault is not reverse:
        run(fleet, 15)
    fault(fleet.robots["robot_2"])
    places = run(fleet, 200)
    assert_safe(places, 200, 5)
    assert [name for name, it in fleet.reports.items() if it.state.faulty] == ["robot_2"]
    assert np.ptp(places[-200:, 1]) < 0.01


def test_a_tracker_that_freezes_in_a_current_does_not_let_its_robot_drive_on():
    fleet = fleet_of([1], 4, faults={"current": 0.1})
    run(fleet, 10)
    robot = fleet.robots["robot_1"]
    freeze(robot)
    robot.body.current = 0.0
    places = run(fleet, 20)
    assert 2 - places.min() < 0.15 and np.ptp(places[-100:]) < 0.002


def test_a_localisers_correction_is_no_mismatch():
    fleet = fleet_of()
    for metres in (0.15, 0.0, -0.12):
        run(fleet, 1)
        fleet.robots["robot_4"].tracker.shift = (metres, 0.0, 0.0)
    run(fleet, 5)
    assert all(it.state.driving for it in fleet.reports.values())
