"""Room for where a robot may be instead: after a step of its pose, and while a current carries it unseen."""

import numpy as np
import pytest

from coverage_ros.core.vehicle.guard import State
from support.vehicle_fleets import fleet_of, least_gap, paths, states


@pytest.mark.parametrize("metres", [0.06, 0.12, 0.2])
def test_a_false_step_that_passes_for_a_correction_costs_none_of_the_gap(metres):
    field = {"type": "piecewise", "breaks": [1.6, 2.4], "values": [0.01, 1, 0.01]}
    fleet = fleet_of({"start": [0.5, 1.3, 2.1], "min_gap": 0.5}, 6, field=field)
    paths(fleet, 0.5)
    fleet.robots["robot_2"].tracker.shift = (-metres, 0.0, 0.0)
    assert least_gap(paths(fleet, 15)) >= 0.5
    assert not any(it.faulty for it in states(fleet))


def test_the_room_is_given_back_when_the_pose_steps_back_or_has_long_stayed():
    fleet = fleet_of({"start": [1, 3, 5]}, 6)
    paths(fleet, 1)
    tracker, doubts = fleet.robots["robot_2"].tracker, []
    for shift, seconds in ((0.15, 3), (0.0, 1), (0.15, 3), (0.15, 35)):
        tracker.shift = (shift, 0.0, 0.0)
        paths(fleet, seconds)
        doubts.append(fleet.reports["robot_2"].doubt)
    assert doubts == pytest.approx([0.15, 0, 0.15, 0], abs=0.01)


def test_a_step_past_a_neighbour_is_no_correction():
    fleet = fleet_of({"count": 4, "start": "left", "min_gap": 0.1}, 5)
    before = paths(fleet, 0.5)
    fleet.robots["robot_2"].tracker.shift = (0.18, 0.0, 0.0)
    points = np.concatenate((before, paths(fleet, 8)))
    assert states(fleet)[1] is State.JUMPED
    # The one behind sees the room a tick before it hears that it is false, and gathers a·TICK² of way.
    assert np.diff(points[..., 0], axis=1).min() >= 0.1 - 1.0 * 0.05**2


@pytest.mark.parametrize("current", [0.1, -0.1])
def test_the_neighbour_downstream_makes_way_for_a_boat_that_drifts_with_no_pose(current):
    fleet = fleet_of({"start": [1, 3, 5], "max_drift": 0.125}, 6, faults={"current": current})
    paths(fleet, 8)
    fleet.robots["robot_2"].tracked = False
    points = paths(fleet, 16)
    assert abs(points[-1, 1, 0] - 3) > 1.5
    assert least_gap(points) >= 0.3


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_boat_at_the_end_steps_aside_for_one_that_drifts_down_on_it(drive):
    fleet = fleet_of({"start": [0.75, 2.25], "max_drift": 0.125, "drive": drive}, 3, faults={"current": 0.1})
    paths(fleet, 8)
    fleet.robots["robot_1"].tracked = False
    points = paths(fleet, 26)
    assert points[-1, 0, 0] > 3.2 and points[:, 1, 0].max() < 3.01
    assert least_gap(points) >= 0.3 and np.abs(points[..., 1]).max() < 0.5
