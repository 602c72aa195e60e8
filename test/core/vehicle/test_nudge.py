"""The first short move from a start with no room: it finds wrong wiring, and stops no sound vehicle."""

import math

import numpy as np
import pytest

from coverage_ros.core.vehicle.guard import State
from support.vehicle_fleets import fleet_of, least_gap, paths, states

KINDS = {
    "default": {},
    "wheels": {"drive": "differential", "max_speed": 0.2, "max_acceleration": 0.5},
    "fast": {"max_speed": 3, "max_acceleration": 2},
    "afloat": {"max_drift": 0.125},
}
kinds = pytest.mark.parametrize("keys", KINDS.values(), ids=KINDS)


def packed(keys, **faults):
    return fleet_of({"count": 3, "start": "left", "min_gap": 0.3, **keys}, 5, faults=faults)


@kinds
def test_a_reversed_heading_costs_little_more_than_a_tenth_of_the_gap(keys):
    fleet = packed(keys)
    fleet.robots["robot_3"].tracker.turned = math.pi
    assert least_gap(paths(fleet, 4)) > 0.85 * 0.3
    assert [it for it in states(fleet) if not it.driving] == [State.WRONG_WAY] == states(fleet)[2:]


@kinds
@pytest.mark.parametrize("other", [0, 1])
def test_two_with_swapped_names_stop_each_other_and_nobody_else(keys, other):
    fleet = packed(keys)
    a, b = fleet.robots[f"robot_{other + 1}"], fleet.robots["robot_3"]
    a.tracker.body, b.tracker.body = b.body, a.body
    assert least_gap(paths(fleet, 5)) > 0.75 * 0.3
    assert [it.latched for it in states(fleet)] == [other == 0, other == 1, True]


NOISY = {
    "float": {
        "pose_rate": 1,
        "response_time": 0.5,
        "max_speed": 0.3,
        "max_acceleration": 0.3,
        "noise": 0.005,
    },
    "rover": {
        "drive": "differential",
        "max_speed": 0.3,
        "max_acceleration": 0.5,
        "noise": 0.02,
        "min_gap": 0.6,
    },
    "drone": {"response_time": 0.55, "max_speed": 1, "noise": 0.05, "min_gap": 4, "max_stray": 2},
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("keys", NOISY.values(), ids=NOISY)
def test_noise_that_hides_one_nudge_does_not_hide_swapped_names(keys, seed):
    keys = {"count": 3, "start": "left", "min_gap": 0.3, "seed": seed, **keys}
    fleet = fleet_of(keys, 20 * keys["min_gap"], faults={"pose_noise": keys["noise"]})
    a, b = fleet.robots["robot_1"], fleet.robots["robot_2"]
    a.tracker.body, b.tracker.body = b.body, a.body
    assert least_gap(paths(fleet, 60)) > 0.75 * keys["min_gap"]
    assert [it.latched for it in states(fleet)] == [True, True, False]


@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("current", [-0.03, -0.01, -0.005, 0.01])
def test_a_weak_current_that_takes_back_the_nudge_of_a_weak_vehicle_stops_nobody(current, noise):
    fleet = packed({"noise": noise}, current=current, pose_noise=noise)
    for robot in fleet.robots.values():
        robot.efficiency = 0.6
    points = paths(fleet, 6)
    assert all(it.driving for it in states(fleet)) and points[-1, 2, 0] > 1.2


def test_a_dead_band_that_swallows_the_nudge_only_delays_the_start():
    fleet = packed(KINDS["fast"])
    for robot in fleet.robots.values():
        robot.dead_band = 0.5
    points = paths(fleet, 6)
    assert np.ptp(points[:20, 2, 0]) == 0 and points[-1, 2, 0] > 1.2
    assert all(it.driving for it in states(fleet))


def test_a_localiser_that_corrects_a_waiting_robot_once_stops_nobody():
    fleet = packed({})
    paths(fleet, 0.3)
    fleet.robots["robot_1"].tracker.shift = (0.0, 0.02, 0.0)
    assert paths(fleet, 14)[-1, :, 0] == pytest.approx([5 / 6, 15 / 6, 25 / 6], abs=0.02)


def test_a_hitch_that_loses_one_robots_nudge_and_delays_anothers_stops_nobody():
    fleet = fleet_of({"start": [0.2, 0.6, 2.0, 2.4], "min_gap": 0.3}, 8)
    lost, delayed = fleet.robots["robot_2"], fleet.robots["robot_4"]
    lost.stuck, delayed.tracker.latency = True, 0.2
    while delayed.s < 2.41:
        paths(fleet, 0.05)
    delayed.guard.stop()
    paths(fleet, 0.05)
    delayed.guard.resume()
    paths(fleet, 0.6)
    lost.stuck = False
    assert paths(fleet, 16)[-1, :, 0] == pytest.approx([1, 3, 5, 7], abs=0.02)


@kinds
def test_a_namesake_that_says_nothing_costs_two_nudges_and_no_more(keys):
    fleet = packed(keys)
    a, b = fleet.robots["robot_2"], fleet.robots["robot_3"]
    a.tracker.body, b.tracker.body, b.powered = b.body, a.body, False
    points = paths(fleet, 10)
    assert 0.03 < np.ptp(points[:, 1, 0]) < 0.075
    assert a.loop.state is State.NOT_MOVING


def test_a_float_whose_winch_is_stuck_through_both_nudges_does_not_back_into_its_neighbour():
    for seconds in range(14, 30, 2):
        keys = {"count": 3, "start": "left", "min_gap": 0.2, **NOISY["float"]}
        fleet = fleet_of(keys, 5, faults={"pose_noise": 0.005})
        fleet.robots["robot_2"].stuck = True
        paths(fleet, seconds)
        fleet.robots["robot_2"].stuck = False
        assert least_gap(paths(fleet, 12)) >= 0.2, seconds
