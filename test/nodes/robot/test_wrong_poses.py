"""Trackers that lie and vehicles that disobey. Each run is judged by where the stand-ins truly went."""

import math
import re

import numpy as np
import pytest

from support.fleet import summary, wait_for

pytestmark = [pytest.mark.ros, pytest.mark.slow]

NOT_MOVING, WRONG_WAY, UNCOMMANDED = "not moving", "wrong way", "uncommanded"
REVERSED = ("--heading-error", math.pi)


def failing(fault, after):
    return "--fault", fault, "--after", after


def swapped(other, topic="odom"):
    return "--pose-topic", f"/{other}/{topic}"


def test_a_frozen_tracker_stops_its_robot_before_any_contact(trial):
    trial.set_up({"a": [0.3], "b": [0.9, *failing("frozen", 0.3)], "c": [1.5]}).run().wait()
    trial.assert_safe()
    trial.assert_stopped("b", NOT_MOVING)


def test_a_reversed_heading_stops_its_robot_before_any_contact(trial):
    trial.set_up({"a": [0.3], "b": [0.9, *REVERSED], "c": [1.5]}).run().wait()
    trial.assert_safe()
    trial.assert_stopped("b", WRONG_WAY)


def test_swapped_names_stop_both_robots_before_any_contact(trial):
    trial.set_up({"a": [0.3, *swapped("b")], "b": [2.6, *swapped("a")], "c": [3.4]}).run().wait()
    trial.assert_safe()
    for name in "ab":
        trial.assert_stopped(name, f"{NOT_MOVING}|{WRONG_WAY}|{UNCOMMANDED}")


def test_an_occluded_robot_stays_an_obstacle_where_it_was_last_seen(trial):
    trial.set_up({"a": [0.3], "b": [0.9], "c": [1.5, *failing("occluded", 0.3)]}).run().wait()
    trial.assert_safe()
    trial.assert_stopped("c", "jumped")
    assert summary(trial.out)["obstacles"] == [pytest.approx(trial.named["c"].point[0], abs=0.2)]


def test_stuck_wheels_and_a_lost_pose_leave_obstacles_that_the_rest_settle_around(trial):
    fleet = {
        "a": [0.3],
        "stuck": [1.2, "--fault", "stuck"],
        "b": [1.8],
        "lost": [2.6, *failing("silent", 0.4)],
    }
    trial.set_up(fleet | {"c": [3.4]}, line={"length": 5}).run().succeeds()
    trial.assert_safe(5)
    trial.assert_stopped("stuck", NOT_MOVING)
    trial.assert_stopped("lost", "no fresh pose")
    a, stuck, b, lost, c = (it.point[0] for it in trial.vehicles)
    told = summary(trial.out)
    assert told["settled"] and told["obstacles"] == pytest.approx([stuck, lost], abs=0.25)
    assert (a, b, c) == pytest.approx((stuck / 2, (stuck + lost) / 2, (lost + 5) / 2), abs=0.15)


def test_nothing_moves_on_late_poses_with_no_heading_or_when_nobody_takes_the_commands(trial, coverage_ros):
    fleet = {
        "late": [0.3, "--latency", 2],
        "marker": [(0.9, 0, 0, math.pi), "--quaternion-norm", 0],
        "stamped": [1.5, "--stamped"],
        "sound": [2.1],
    }
    run = trial.set_up(fleet).run("--keep-running")
    run.wait_for_output("command: twist_stamped")
    coverage_ros("start", trial.scenario, "--timeout", 4)
    wait_for(lambda: trial.named["sound"].point[0] > 2.5, lambda: f"the sound robot to move:\n{run.output}")
    run.wait_for_output("1 robot at")  # the monitor has counted the others out
    run.interrupt()
    run.wait()
    trial.assert_safe()
    for name, cause in (("late", "latency"), ("marker", "heading")):
        trial.assert_stopped(name, cause)
        assert not trial.named[name].commands[:, 1:].any()


SLOW_POSES = {"pose_rate": 1, "response_time": 1.5, "max_speed": 1.0, "max_acceleration": 0.5, "noise": 0.1}
SLOW_POSES |= {"min_gap": 3, "max_stray": 4, "drive": "differential"}
AT_1_HZ = {
    "lies": {
        "a": [8],
        "frozen": [16, *failing("frozen", 1.4)],  # past its trial move, and short of its place at 18
        "b": [26],
        "reversed": [36, *REVERSED],
        "occluded": [44, *failing("occluded", 3)],
    },
    "mix-ups": {
        "castor": [4.5, *swapped("pollux")],
        "stuck": [17, "--fault", "stuck"],
        "pollux": [40, *swapped("castor")],
        "late": [48, "--latency", 4],
        "jumped": [56, *failing("jumped", 3)],
    },
}
CAUSES = {"frozen": NOT_MOVING, "reversed": "wrong heading", "occluded": "jumped", "stuck": NOT_MOVING}
CAUSES |= {"late": "latency", "jumped": "jumped"}
CAUSES |= dict.fromkeys(("castor", "pollux"), f"{NOT_MOVING}|{WRONG_WAY}|{UNCOMMANDED}")


@pytest.mark.parametrize("fleet", AT_1_HZ.values(), ids=AT_1_HZ)
def test_every_wrong_pose_ends_in_a_safe_stop_at_1_hz(fleet, trial, coverage_ros):
    options = ("--rate", 1, "--time-constant", 1.5, "--noise", 0.1)
    run = trial.set_up(fleet, *options, robots=SLOW_POSES, line={"length": 80}, speed=6).run("--keep-running")
    wait_for(lambda: all(len(it.commands) > 100 for it in trial.vehicles), "the drivers")
    coverage_ros("start", trial.scenario, "--timeout", 4)
    wait_for(lambda: any(it.speed for it in trial.vehicles), "the start")
    clock, struck = trial.vehicles[0], fleet.keys() & CAUSES
    began = clock.time

    def named():
        return {
            name
            for name in struck
            if re.search(rf"\b{name} (stops|cannot move): .*({CAUSES[name]})", run.output)
        }

    wait_for(lambda: named() == struck or clock.time > began + 120, "every stop, or two simulated minutes")
    stopped, since = named(), clock.time
    wait_for(lambda: clock.time > since + 20, "the vehicles to coast to rest, and to stand")
    run.interrupt()
    run.wait()
    trial.assert_safe(80)
    # Once its twin has stopped, a swapped robot that has nowhere to go has nothing to show.
    assert struck - stopped in (set(), {"castor"}, {"pollux"}), run.output
    for name in stopped:
        trial.assert_stopped(name, CAUSES[name])
        assert np.ptp(trial.named[name].poses[-250:, 1]) < 0.05  # and has stood for the last ten seconds
