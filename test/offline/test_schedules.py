"""The real protocol on a simulated clock. benchmarks/faults.py runs a thousand schedules for each law."""

import numpy as np
import pytest

from coverage_ros.offline.fleet import TICK, Fleet
from coverage_ros.offline.schedules import MIN_GAP, run_schedule
from coverage_ros.scenario.model import Faults, Scenario
from support.judge import ratio

LAWS = ("static", "dynamic", "sweep")


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "seeds", [range(10), pytest.param(range(10, 60), marks=pytest.mark.slow)], ids=["few", "more"]
)
def test_random_fault_schedules_heal(law, seeds):
    for seed in seeds:
        outcome = run_schedule(law, seed)
        replay = f"python benchmarks/faults.py {law} --seed {seed}"
        assert outcome.failure is None and outcome.ratio <= 1.01 and outcome.least_gap >= MIN_GAP, replay


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "seeds", [range(3), pytest.param(range(3, 20), marks=pytest.mark.slow)], ids=["few", "more"]
)
def test_honest_noise_and_delay_stop_no_robot(law, seeds):
    for seed in seeds:
        outcome = run_schedule(law, seed, honest=True)
        assert outcome.failure is None, f"python benchmarks/faults.py {law} --honest --seed {seed}"


def test_a_schedule_replays_from_its_seed():
    assert run_schedule("dynamic", 3) == run_schedule("dynamic", 3) != run_schedule("dynamic", 4)


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_under_range_noise_the_fleet_stays_put_for_ten_minutes(law):
    fleet, places = Fleet(Scenario(law=law, faults=Faults(range_noise=0.01))), []
    for _ in range(round(720 / TICK)):
        fleet.tick()
        places.append([robot.s for robot in fleet.robots.values()])
    watched = np.array(places[round(120 / TICK) :])
    ratios = np.array([ratio(row, 0, 20) for row in watched[::40]])
    assert ratios.max() < 1.05
    assert ratios[-30:].mean() < ratios[:30].mean() + 0.002  # no drift from the first minute to the last
    assert (np.diff(watched, axis=0) == 0).mean() > 0.98  # no jitter
