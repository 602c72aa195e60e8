"""What a scenario asks of the guard, and of the control loops."""

from __future__ import annotations

from ..core.guard import Limits
from .model import Scenario

LARGE_FLEET = 40


def limits_of(scenario: Scenario) -> Limits:
    robots = scenario.robots
    return Limits(
        robots.max_speed,
        robots.max_acceleration,
        robots.max_turn_rate,
        robots.min_gap,
        robots.max_stray,
        scenario.noise,
        robots.pose_rate,
        robots.response_time,
        robots.max_drift,
    )


def control_period(scenario: Scenario) -> float:
    """Seconds between poses, readings and commands. It is apart from the rate of the law's rounds."""
    return 0.05 if scenario.robots.count <= LARGE_FLEET else 0.1
