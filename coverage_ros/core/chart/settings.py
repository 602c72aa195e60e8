"""All that a charting robot is told. None of it says where the robot is, or what the field is like."""

from __future__ import annotations

import math
from dataclasses import dataclass

DESCRIPTIONS = {
    "gradient": "ρ is the size of the gradient of what the probe reads, not the reading itself.",
    "floor": "Added to ρ, as a share of its mean.",
    "noise": "σ of a sample, as declared.",
    "revisit": "Seconds between two surveys.",
    "rate": "Samples a second.",
    "cell": "Metres.",
    "reach": "Cells that the chart has room for, on each side of where the robot was switched on.",
    "speed": "The robot's top speed.",
    "pose_period": "Seconds between two poses, at most.",
    "range_noise": "σ of a range.",
}


@dataclass(frozen=True)
class Settings:
    gradient: bool = False
    floor: float = 0.0
    noise: float = 0.0
    revisit: float = math.inf
    rate: float = 10.0
    cell: float = 0.1
    reach: int = 200
    speed: float = 0.5
    pose_period: float = 0.2
    range_noise: float = 0.0
