"""Setting off: the trial of each vehicle's name, and the convoy from a packed start."""

import random

import numpy as np
import pytest

from coverage_ros.core.vehicle.guard import Limits, State
from coverage_ros.core.vehicle.identity import Trial, trial_metres
from support.vehicle_fleets import SLOW_BOATS, fleet_of, least_gap, paths, states

BOAT = Limits(1.5, 0.5, 0.6, 8, 10, noise=0.5, pose_rate=1, response_time=1.5)


@pytest.mark.parametrize(("share", "verdict"), [(1, True), (0.6, True), (0, False), (-1, False)])
@pytest.mark.parametrize("seed", range(3))
def test_a_trial_tells_a_vehicles_own_motion_from_a_current(share, verdict, seed):
    trial, draw, place, speed, tick = Trial(BOAT, trial_metres(BOAT)), random.Random(seed), 0.0, 0.0, 0
    while trial.verdict is None:
        speed += (share * trial.speed(0.1) - speed) * 0.1 / 1.5
        place, tick = place + (speed + 0.3) * 0.1, tick + 1
        if tick % 10 == 0:
            trial.see(draw.gauss(place, 0.5))
    assert trial.verdict is verdict
    assert trial.share == pytest.approx(share, abs=3 * trial.error)


def boats(seed):
    return fleet_of({"start": [6, 22, 38], "seed": seed, **SLOW_BOATS}, 80, faults={"pose_noise": 0.1})


def test_slow_noisy_boats_move_one_at_a_time_before_any_sets_off():
    fleet, turns = boats(0), []
    while not fleet.time or not any(it is State.MOVING for it in states(fleet)):
        paths(fleet, 0.05)
        driven = [name for name, it in fleet.robots.items() if any(it.commands[1].velocity)]
        assert len(driven) <= 1 or State.MOVING in states(fleet)
        turns += driven if len(driven) == 1 else []
        assert fleet.time < 60
    assert list(dict.fromkeys(turns)) == list(fleet.robots)


@pytest.mark.parametrize("seed", [1, *(pytest.param(it, marks=pytest.mark.slow) for it in (0, 2, 3))])
def test_slow_noisy_boats_with_swapped_names_do_not_take_each_other_for_a_current(seed):
    fleet = boats(seed)
    a, b = fleet.robots["robot_1"], fleet.robots["robot_3"]
    a.tracker.body, b.tracker.body = b.body, a.body
    points = paths(fleet, 70)
    assert least_gap(points) >= 3
    assert np.ptp(points[:, ::2], axis=0).max() < 1.5
    assert [it.latched for it in states(fleet)] == [True, False, True]


def test_boats_packed_against_the_end_in_a_current_leave_in_convoy():
    keys = {"count": 4, "start": "right", "max_speed": 1.5, "max_drift": 0.3, "min_gap": 8, "max_stray": 10}
    fleet = fleet_of(SLOW_BOATS | keys, 150, law="static", faults={"pose_noise": 0.5, "current": 0.15})
    points = paths(fleet, 45)
    assert least_gap(points) >= 8 and points[..., 0].max() < 151.5


@pytest.mark.slow
def test_boats_that_crept_out_of_a_convoy_finish_their_trial_moves_and_take_their_places():
    keys = {"count": 6, "start": "right", "max_speed": 1.5, "max_drift": 0.3, "min_gap": 8, "max_stray": 10}
    keys |= {"noise": 0.5, "max_turn_rate": 0.6}
    fleet = fleet_of(SLOW_BOATS | keys, 150, law="static", faults={"pose_noise": 0.5, "current": 0.15})
    points = paths(fleet, 320)
    assert least_gap(points) >= 8 and points[..., 0].max() < 151.5
    assert points[-400:, :, 0].mean(axis=0) == pytest.approx(12.5 + 25 * np.arange(6), abs=1.5)


@pytest.mark.parametrize("seed", range(2))
def test_boats_that_wait_for_their_turn_do_not_let_a_current_carry_them_off_the_line(seed):
    keys = {"start": [20, 60, 100, 140], "max_speed": 1.5, "max_drift": 0.3, "min_gap": 8, "max_stray": 10}
    keys |= {"noise": 0.5, "max_turn_rate": 0.6, "seed": seed}
    fleet, off = fleet_of(SLOW_BOATS | keys, 160, faults={"pose_noise": 0.5}), 0.0
    while not fleet.time or State.CHECKING in states(fleet) or fleet.time < 5:
        for body in (it.body for it in fleet.robots.values()):
            x, y, z = body.pose.point
            body.pose, off = body.pose._replace(point=(x, y + 0.3 * 0.05, z)), max(off, abs(y))
        paths(fleet, 0.05)
        assert fleet.time < 200
    assert off < 10 < 0.3 * fleet.time
    assert not any(it.faulty for it in states(fleet))


@pytest.mark.parametrize("swapped", [False, True])
def test_boats_with_no_room_for_the_same_move_first_turn_on_the_spot(swapped):
    fleet = fleet_of({"start": [20, 23.1, 60], **SLOW_BOATS}, 80, faults={"pose_noise": 0.1})
    a, b, _ = fleet.robots.values()
    if swapped:
        a.tracker.body, b.tracker.body = b.body, a.body
    assert least_gap(paths(fleet, 75)) >= 3
    assert [it is State.MISNAMED for it in states(fleet)] == [swapped, swapped, False]
    assert (a.s < 19) is not swapped


@pytest.mark.parametrize("seed", range(2))
def test_a_convoy_does_not_run_into_a_weak_leader(seed):
    keys = {"count": 3, "start": "left", "max_speed": 1.5, "max_drift": 0.3, "min_gap": 8, "max_stray": 10}
    fleet = fleet_of(SLOW_BOATS | keys | {"seed": seed}, 150, faults={"pose_noise": 0.5})
    fleet.robots["robot_3"].efficiency = 0.6
    assert least_gap(paths(fleet, 40)) > 8 - 2 * 0.5  # poses with that σ cannot show less


@pytest.mark.parametrize("start", [[0.3, 0.75, 3.0], "left"])
def test_floats_with_each_others_name_are_found_though_their_poses_are_exact(start):
    """The first two want to go the same way, so each would bear out the other's nudge."""
    floats = {"pose_rate": 1, "response_time": 0.5, "max_speed": 0.3, "max_acceleration": 0.3, "min_gap": 0.2}
    fleet = fleet_of({**floats, "count": 3, "start": start, "noise": 0.005}, 6)
    a, b = fleet.robots["robot_2"], fleet.robots["robot_1" if start != "left" else "robot_3"]
    a.tracker.body, b.tracker.body, a.follower, b.follower = b.body, a.body, b.follower, a.follower
    assert least_gap(paths(fleet, 90)) > (0.16 if start == "left" else 0.2)
    # With no room for a trial of its own, the second cannot be cleared, and waits.
    assert a.loop.state.latched and (
        b.loop.state is State.CHECKING if start == "left" else b.loop.state.latched
    )


def test_the_boats_with_the_least_room_make_their_trials_first():
    fleet = fleet_of({"start": [6, 30, 33.9, 60], **SLOW_BOATS}, 80, faults={"pose_noise": 0.1})
    turns = []
    while len(turns) < 4:
        paths(fleet, 0.05)
        turns += [
            name for name, it in fleet.robots.items() if any(it.commands[1].velocity) and name not in turns
        ]
        assert fleet.time < 150
    assert set(turns[:2]) == {"robot_2", "robot_3"} and turns[2:] == ["robot_1", "robot_4"]
