"""A robot that falls silent may come back only where its commands and its drift could have taken it."""

import math

import numpy as np
import pytest

from coverage_ros.core.vehicle.states import State
from support.vehicle_fleets import fleet_of, least_gap, paths, states

TURTLEBOTS = {"start": [0.5, 1.1, 1.7], "drive": "differential", "max_speed": 0.3, "min_gap": 0.5}


def silent_for_four_seconds(whole_robot=False, **keys):
    """Its middle robot has driven 0.9 m from where it was switched on."""
    fleet = fleet_of(TURTLEBOTS | keys, 4)
    paths(fleet, 9)
    robot = fleet.robots["robot_2"]
    robot.tracked, robot.powered = False, not whole_robot
    paths(fleet, 4)
    robot.tracked = True
    if whole_robot:
        fleet.restart_driver("robot_2")
    return fleet, robot


@pytest.mark.parametrize("whole_robot", [False, True], ids=["base", "whole robot"])
def test_odometry_that_comes_back_at_zero_holds_its_robot_until_it_is_located(whole_robot):
    fleet, robot = silent_for_four_seconds(whole_robot)
    fleet.reset_odometry("robot_2")
    paths(fleet, 1)
    robot.loop.start()
    held = paths(fleet, 6)
    assert states(fleet)[1] is State.LOST and np.ptp(held[:, 1], axis=0).max() == 0
    assert held[-1, :, 0] == pytest.approx([1, 2, 3], abs=0.01)  # each side of it is covered

    assert fleet.locate("robot_2") == ""
    fleet.remove("robot_3")
    after = paths(fleet, 8)
    assert after[-1, :, 0] == pytest.approx([1, 3], abs=0.01) and least_gap(after) >= 0.5


@pytest.mark.parametrize("seconds", [0.8, 1.0, 2.0])
def test_odometry_that_is_reset_under_way_holds_its_robot_from_a_decimetre_off_its_zero(seconds):
    """There is no silence, and the first pose afterwards is already a little way from zero."""
    fleet = fleet_of(TURTLEBOTS, 6)
    paths(fleet, seconds)
    robot = fleet.robots["robot_3"]
    assert robot.speed > 0.1 and robot.s - 1.7 > 0.1
    fleet.reset_odometry("robot_3")
    paths(fleet, 0.5)
    assert states(fleet)[2] is State.JUMPED


def test_a_robot_may_drive_through_the_zero_of_its_odometry():
    fleet = fleet_of({**TURTLEBOTS, "start": [2, 2.6]}, 6)
    paths(fleet, 10)
    fleet.remove("robot_2")
    assert fleet.robots["robot_1"].s < 1.6 and paths(fleet, 10)[-1, 0, 0] == pytest.approx(3, abs=0.01)


def test_a_heading_that_flips_is_a_jump_even_at_one_pose_a_second():
    boats = {"pose_rate": 1, "response_time": 1.5, "max_speed": 1, "max_acceleration": 0.5, "min_gap": 3}
    fleet = fleet_of({"start": [10, 14], "drive": "differential", "max_stray": 3, **boats}, 80)
    paths(fleet, 10)
    fleet.robots["robot_2"].tracker.turned = math.pi
    paths(fleet, 1.1)
    assert states(fleet)[1] is State.JUMPED


def test_one_that_comes_back_where_it_was_goes_on_by_itself():
    fleet, _ = silent_for_four_seconds()
    assert paths(fleet, 4)[-1, :, 0] == pytest.approx([2 / 3, 2, 10 / 3], abs=0.01)
    assert all(it.driving for it in states(fleet))


def test_a_restarted_driver_is_told_how_its_odometry_was_corrected():
    fleet, robot = silent_for_four_seconds()
    fleet.reset_odometry("robot_2")
    paths(fleet, 0.5)
    fleet.locate("robot_2")
    paths(fleet, 0.5)
    fleet.restart_driver("robot_2")
    paths(fleet, 0.5)
    assert states(fleet)[1] is State.STOPPED
    assert robot.loop.pose.point == pytest.approx(robot.body.pose.point)


@pytest.mark.parametrize(("max_drift", "state"), [(None, State.LOST), (0.1, State.MOVING)])
def test_only_a_declared_drift_explains_a_move_during_a_silence(max_drift, state):
    fleet, robot = silent_for_four_seconds(max_drift=max_drift)
    robot.body.pose = robot.body.pose._replace(point=(robot.s + 0.35, 0.0, 0.0))
    paths(fleet, 0.5)
    assert states(fleet)[1] is state


def test_a_robot_that_has_never_had_to_move_is_held_too():
    fleet = fleet_of({"start": [1, 3], "pose": "pose_with_covariance"}, 4)
    paths(fleet, 1)
    robot = fleet.robots["robot_2"]
    robot.tracked = False
    paths(fleet, 4)
    robot.tracked, robot.tracker.shift = True, (0.9, 0.0, 0.0)
    paths(fleet, 0.5)
    assert states(fleet)[1] is State.LOST


def test_a_localiser_is_confirmed_and_never_shifted():
    fleet, robot = silent_for_four_seconds(pose="pose_with_covariance")
    robot.tracker.shift = (0.0, 0.9, 0.0)
    paths(fleet, 0.5)
    assert "0.90 m from there" in fleet.locate("robot_2")
    assert "must all be numbers" in robot.loop.locate(fleet.time, 1.0, math.inf, 0.0)
    assert states(fleet)[1] is State.LOST
    robot.tracker.shift = None  # as after an estimate given in RViz
    paths(fleet, 0.5)
    assert states(fleet)[1].driving and not robot.loop.correction


@pytest.mark.parametrize(("shift", "held"), [(0.0, False), (-1.2, True)])
def test_a_drone_that_falls_silent_under_way_can_only_be_on_its_way_to_its_setpoint(shift, held):
    drones = {"command": "position", "frame": "world", "pose": "pose_stamped", "max_speed": 0.4}
    fleet = fleet_of({"start": [0.5, 2.0], "min_gap": 0.5, **drones}, 12)
    paths(fleet, 5)
    robot = fleet.robots["robot_2"]
    assert robot.speed > 0.3
    robot.tracked = False
    paths(fleet, 6)
    robot.tracked, robot.tracker.shift = True, (shift, 0.0, 0.0)
    after = paths(fleet, 2)
    assert (states(fleet)[1] is State.LOST) == held and states(fleet)[1].driving != held
    assert after[:, 1, 0].min() > after[0, 1, 0] - 0.01  # it does not fly back to the false place


def test_an_autopilot_whose_frame_has_reset_gets_no_setpoint():
    fleet, robot = silent_for_four_seconds(drive="holonomic", command="position", frame="world")
    fleet.reset_odometry("robot_2")
    assert np.ptp(paths(fleet, 3)[:, 1], axis=0).max() < 0.1
    assert robot.loop.setpoint is None


@pytest.mark.parametrize("whole_robot", [False, True], ids=["base", "whole robot"])
@pytest.mark.parametrize(("turned", "lost"), [(0.0, False), (0.5, True), (-1.6, True)])
def test_a_robot_that_has_only_turned_is_held_when_a_reboot_resets_its_heading(whole_robot, turned, lost):
    fleet = fleet_of(TURTLEBOTS | {"start": [1, 3]}, 4)
    robot = fleet.robots["robot_2"]
    for step in range(1, 21):
        robot.body.pose = robot.body.pose._replace(yaw=turned * step / 20)
        paths(fleet, 0.1)
    robot.tracked, robot.powered = False, not whole_robot
    paths(fleet, 4)
    robot.tracked = True
    fleet.reset_odometry("robot_2")
    if whole_robot:
        fleet.restart_driver("robot_2")
    paths(fleet, 1)
    assert (states(fleet)[1] is State.LOST) == lost


def test_a_boat_that_drifts_from_its_zero_unseen_and_comes_back_there_is_held():
    fleet = fleet_of({"start": [1, 3, 5], "max_drift": 0.125}, 6, faults={"current": 0.08})
    paths(fleet, 6)
    robot = fleet.robots["robot_2"]
    assert robot.s == pytest.approx(3, abs=0.04)
    robot.tracked = False
    paths(fleet, 6)
    fleet.reset_odometry("robot_2")
    robot.tracked = True
    paths(fleet, 1)
    assert robot.s > 3.5 and states(fleet)[1] is State.LOST
    assert fleet.locate("robot_2") == ""
    assert paths(fleet, 12)[-1, :, 0] == pytest.approx([1, 3, 5], abs=0.05)
