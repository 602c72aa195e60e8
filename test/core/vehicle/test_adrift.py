"""A vehicle in a current that has lost its true pose is carried on unseen."""

import pytest

from coverage_ros.core.vehicle.states import State
from support.vehicle_fleets import fleet_of, least_gap, paths

CURRENT = 0.1


def holding(start=(1, 3, 5)):
    fleet = fleet_of({"start": list(start), "max_drift": 0.125}, 6, faults={"current": CURRENT})
    paths(fleet, 12)
    return fleet, fleet.robots["robot_2"]


def test_one_that_holds_its_place_exactly_is_not_taken_for_frozen():
    fleet, _ = holding()
    points = paths(fleet, 60)
    assert all(it.state.driving for it in fleet.reports.values())
    assert points[-1, :, 0] == pytest.approx([1, 3, 5], abs=0.02)


def test_one_whose_pose_freezes_while_it_holds_its_place_is_named_and_given_room():
    fleet, robot = holding()
    robot.tracker.frozen = True
    paths(fleet, 2)
    assert robot.loop.state is State.NOT_MOVING
    assert least_gap(paths(fleet, 18)) >= 0.3 and robot.s > 4.8


def test_reset_odometry_is_not_believed_when_the_current_carries_it_to_the_last_trusted_place():
    fleet, robot = holding(start=(1, 2.5, 5))
    fleet.reset_odometry("robot_2")
    for _ in range(10):  # half way through, it shows 3 m again
        paths(fleet, 1)
        assert robot.loop.state.displaced


def test_one_that_reboots_on_its_very_zero_is_not_believed_after_it_may_have_drifted():
    fleet, robot = holding()
    robot.tracked = robot.powered = False
    paths(fleet, 5)
    fleet.reset_odometry("robot_2")
    fleet.restart_driver("robot_2")
    robot.tracked = True
    paths(fleet, 1)
    assert robot.s > 3.4 and robot.loop.state is State.LOST
