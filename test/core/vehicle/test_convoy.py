"""A packed fleet that sets off in a current."""

import numpy as np
import pytest

from coverage_ros.core.vehicle.guard import Limits, State
from coverage_ros.core.vehicle.idling import Idling
from support.vehicle_fleets import fleet_of, least_gap, paths, states

AFLOAT = {"count": 4, "start": "left", "max_drift": 0.125}


@pytest.mark.parametrize("current", [0.0, 0.05, -0.12])
def test_the_drift_of_an_idle_vehicle_is_known_within_two_lags(current):
    limits, draw = Limits(0.5, 1, 1.5, 0.3, 0.5, 0.002, max_drift=0.125), np.random.default_rng(1)
    idling = Idling(limits, enough=0.005)
    for at in np.arange(0, 2 * limits.lag, 0.05):
        idling.see(at, tuple(draw.normal((3 + current * at, 1, 0), limits.noise)))
    assert idling.known and not idling.over
    assert idling.drift == pytest.approx((current, 0, 0), abs=0.01 * bool(current))
    idling.see(0.75, (3.03 + current * 0.75, 1, 0))
    assert idling.over
    assert idling.beyond(0.75, (3.03 + current * 0.75, 1, 0)) == pytest.approx((0.03, 0, 0), abs=0.005)


def test_the_leaders_keep_going_for_one_that_is_carried_past_the_end():
    """All of ρ is at that end, so no goal takes anybody away from it."""
    field = {"type": "piecewise", "breaks": [1.2], "values": [1, 0.001]}
    fleet = fleet_of(AFLOAT, 8, law="static", field=field, faults={"current": -0.12})
    points = paths(fleet, 10)
    assert least_gap(points) > 0.3 - 1e-6
    assert points[:, 0, 0].min() > -0.12 * 4 * 0.35  # each reacts within a lag of the one ahead
    assert points[100:, 0, 0].min() > 0  # and it is back within 5 s


def test_a_recalled_leader_first_takes_its_convoy_clear():
    fleet = fleet_of({**AFLOAT, "count": 2}, 8, faults={"current": -0.12})
    fleet.recall("robot_2")
    points = paths(fleet, 15)
    assert points[:, 0, 0].min() > -0.12 * 2 * 0.5
    assert states(fleet)[1].away and abs(points[-1, 1, 1]) > 0.5


@pytest.mark.parametrize("current", [0.0, 0.02])
def test_boats_with_each_others_names_are_found_by_a_nudge(current):
    fleet = fleet_of({**AFLOAT, "count": 3}, 8, faults={"current": current})
    a, b = fleet.robots["robot_2"], fleet.robots["robot_3"]
    a.tracker.body, b.tracker.body, a.follower, b.follower = b.body, a.body, b.follower, a.follower
    assert least_gap(paths(fleet, 5)) > 0.85 * 0.3
    assert states(fleet)[1:] == [State.MISNAMED] * 2


@pytest.mark.parametrize("at", [60.0, -60.0])
def test_a_drift_is_measured_afresh_after_a_silence_or_a_step_of_the_clock(at):
    idling = Idling(Limits(0.5, 1, 1.5, 0.3, 0.5, 0.0, max_drift=0.125), enough=0.005)
    for time in (0.0, 0.05, at):
        idling.see(time, (0.1 * time, 0.0, 0.0))
    assert not idling.known
    idling.see(at + 0.05, (0.1 * at + 0.001, 0.0, 0.0))
    assert idling.known and idling.drift == pytest.approx((0.02, 0, 0))


def test_a_boat_that_was_pushed_by_hand_before_the_start_is_still_checked():
    fleet = fleet_of({**AFLOAT, "count": 3}, 8)
    last = fleet.robots["robot_3"]
    for robot in fleet.robots.values():
        robot.guard.stop()
    last.tracker.turned, last.body.current = np.pi, 0.1
    paths(fleet, 0.5)
    last.body.current = 0.0
    paths(fleet, 1)
    for robot in fleet.robots.values():
        robot.loop.start()
    assert least_gap(paths(fleet, 6)) > 0.3 - 1e-6
    assert states(fleet)[2] is State.WRONG_WAY
