"""All that a charting robot is told. None of it says where the robot is, or what the field is like."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    gradient: bool = False  # ρ is the size of the gradient of what the probe reads, not the reading itself
    floor: float = 0.0  # added to ρ, as a share of its mean
    noise: float = 0.0  # σ of a sample, as declared
    revisit: float = math.inf  # seconds between surveys
    rate: float = 10.0  # samples a second
    cell: float = 0.1  # metres
    reach: int = 200  # cells that the chart holds on each side of where the robot was switched on
    speed: float = 0.5  # the robot's top speed
    pose_period: float = 0.05  # seconds
    range_noise: float = 0.0  # σ, metres
