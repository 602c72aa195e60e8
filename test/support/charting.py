"""Fleets with probes on the simulated clock."""

from itertools import pairwise

import numpy as np

from coverage_ros.offline.fleet import TICK, Fleet
from coverage_ros.scenario.load import scenario_from

from .lakes import FLEET


def fleet_on(field, probe, law="sweep", seed=0, robots=None, **keys):
    keys |= {"probe": probe} if probe is not None else {}
    return Fleet(
        scenario_from(
            {"law": law, "field": field, "robots": {**FLEET, "seed": seed, **(robots or {})}, **keys}
        )
    )


def places(fleet):
    return np.array([robot.s for robot in fleet.robots.values()])


def run(fleet, seconds):
    """Returns the metres that the robots drove. The guard's promises are checked at every tick."""
    line, gap, travel = fleet.scenario.line, fleet.scenario.robots.min_gap, 0.0
    robots = [fleet.robots[name] for name in fleet.order]
    before = [robot.s for robot in robots]
    for _ in range(round(seconds / TICK)):
        fleet.tick()
        now = [robot.s for robot in robots]
        if now != before:
            assert line.start - 1e-9 <= now[0] and now[-1] <= line.end + 1e-9, now
            assert all(b - a >= gap for a, b in pairwise(now)), now
            travel, before = travel + sum(abs(a - b) for a, b in zip(now, before, strict=True)), now
    return travel
