"""What a scenario declares of its vehicles, and the deadlines, margins and gains that follow."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from ..period import TICK

STALE = 0.3  # seconds after which a range or a goal no longer counts; a pose gets `Limits.stale`
TICKS = 2 * TICK  # seconds that news takes through sensing and the driver
POSE_RATE, RESPONSE_TIME = 5.0, 0.15  # of a vehicle that declares neither
LAG = 1 / POSE_RATE + RESPONSE_TIME  # `Limits.lag` of such a vehicle
REACTION = LAG + TICKS
GAIN = 3.0  # speed per metre still to go, about, that a vehicle gets if it answers at once
QUICKEST_GAIN = 5.4  # `Limits.gain` for that: the lead of `RESPONSE_TIME` takes the rest
SLOWEST = 0.25  # a vehicle that reaches this share of a commanded speed is slow, and not held back by drift
CORRECTION = 0.2  # metres by which a localiser may correct itself in one step
EXCESS = 0.025  # metres of unexplained motion, with the noise on top, that are a mismatch
# The difference of two poses has a σ of √2 times that of one.
STEP_SIGMAS = 6  # 4.2 σ of a difference, which noise passes in some direction once in 2,000 pairs


def least_leap(noise: float) -> float:
    """Metres of an unexplained step that cast doubt on a pose. A false alarm costs only room."""
    return EXCESS + STEP_SIGMAS * noise


@dataclass(frozen=True)
class Limits:
    max_speed: float
    max_acceleration: float
    max_turn_rate: float
    min_gap: float
    max_stray: float
    noise: float  # σ of a range or a pose
    pose_rate: float = POSE_RATE
    response_time: float = RESPONSE_TIME
    max_drift: float | None = None
    link_rate: float = math.inf  # messages a second between vehicles

    def __hash__(self) -> int:
        return hash((self.max_speed, self.min_gap))  # it keys a cache that every tick asks

    @cached_property
    def stale(self) -> float:
        """Seconds after which a pose no longer counts: when the next is half a period overdue."""
        return max(STALE, 1.5 / self.pose_rate)

    @cached_property
    def relay(self) -> float:
        """Seconds beyond `stale` that the pose of another robot may take to cross a thin link."""
        return 1.25 / self.link_rate + 0.5 if self.link_rate < math.inf else 0.0

    @cached_property
    def lag(self) -> float:
        """Seconds from a command until a pose shows it. Quick poses leave their share to the network."""
        return 1 / min(self.pose_rate, POSE_RATE) + self.response_time

    @cached_property
    def sluggishness(self) -> float:
        """The time constant of the slowest vehicle to expect. A ramp covers 0.6 of a step in 0.6 of its time."""
        return self.lag + 0.6 * self.max_speed / self.max_acceleration

    @cached_property
    def gain(self) -> float:
        """Speed per metre between the goal and the place where the vehicle would come to rest."""
        beyond_the_default = (
            self.response_time + (self.lag - self.response_time - 1 / POSE_RATE) / 2 - RESPONSE_TIME
        )
        return 1 / (1 / QUICKEST_GAIN + 2 * max(beyond_the_default, 0.0))

    @cached_property
    def drift(self) -> float:
        """The speed at which a vehicle may move without having been told to."""
        return self.max_speed / 4 if self.max_drift is None else self.max_drift

    @cached_property
    def leeway(self) -> float:
        """Metres that a declared drift can carry the vehicle before it is held."""
        return (self.max_drift or 0.0) * (self.lag + 1 / self.gain)

    @cached_property
    def clearance(self) -> float:
        """The gap to keep by the sensors, so that the true one stays above `min_gap`."""
        return self.min_gap + 0.001 + 5 * self.noise + self.leeway

    def berth(self, speed: float) -> float:
        """How far from a robot at that speed a newcomer must appear, for the robot to see it and brake."""
        return self.clearance + 0.03 + self.stopping_distance(speed)

    def stopping_distance(self, speed: float) -> float:
        """Metres from the last pose of a vehicle at that speed to where it rests, if it is stopped now."""
        return abs(speed) * (self.lag + TICKS) + speed * speed / (2 * self.max_acceleration)

    def speed_within(self, room: float, unseen: float = 0.0) -> float:
        """The speed from which it can stop within `room` of its last pose, of which it may have used `unseen`."""
        if room <= max(unseen, 0.0):
            return 0.0
        braking, reaction = self.max_acceleration, self.lag + TICKS
        from_the_pose = math.sqrt(reaction * reaction + 2 * room / braking) - reaction
        from_further_on = math.sqrt(TICKS * TICKS + 2 * (room - unseen) / braking) - TICKS
        return braking * min(from_the_pose, from_further_on)

    def reach(self, seconds: float) -> float:
        """Two poses that far apart in time and further than this in metres are a jump."""
        return 2 * self.max_speed * min(seconds, 1e3) + CORRECTION + 8 * self.noise
