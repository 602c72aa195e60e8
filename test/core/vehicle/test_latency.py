import pytest

from coverage_ros.core.vehicle.latency import Latency

EPOCH = 1.7e9


def ages(delay=lambda t: 0.02, ours=lambda t: 0.0, theirs=lambda t: 0.0):
    """Over 60 s. `ours` and `theirs` are the errors of the two wall clocks."""
    latency, times = Latency(0.3), [i / 10 for i in range(600)]
    return [latency.age(EPOCH + t, EPOCH + t + ours(t), EPOCH + t - delay(t) + theirs(t)) for t in times]


def step(seconds):
    return lambda t: seconds * (t > 30)


def test_late_poses_are_late_from_the_first_to_the_last():
    assert ages(delay=lambda t: 2.0) == pytest.approx([2] * 600, abs=1e-3)


def test_a_queue_that_keeps_growing_is_never_taken_for_a_clock():
    assert ages(delay=lambda t: t / 2)[-1] == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize("seconds", [-30, 3600])
@pytest.mark.parametrize("who", [("ours",), ("theirs",), ("ours", "theirs")])
def test_setting_a_clock_makes_no_pose_late(who, seconds):
    assert max(ages(**dict.fromkeys(who, step(seconds)))) < 0.03


def test_a_vehicle_that_stamps_the_time_since_it_booted_is_late_only_when_it_is():
    found = ages(delay=step(1.0), theirs=lambda t: 100 - EPOCH)
    assert max(found[:300]) < 1e-3 and min(found[302:]) > 0.99
