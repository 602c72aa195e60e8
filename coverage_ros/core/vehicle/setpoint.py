"""The place that is sent to an autopilot. It is steered as if it were the vehicle, so it stays in the guard's room."""

from __future__ import annotations

import math

from ..line import Line, Vector
from .limits import Limits
from .pose import Pose
from .states import State

POSITION_LOOP = 1.0  # seconds that an autopilot's own position control adds to its response
SPEED_SHARE = 0.9  # of max_speed; an autopilot overshoots a setpoint's speed by some 5% as it catches up
HOVER = 0.15  # metres, with the noise on top, by which a vehicle that holds a place strays from it
SWAY = 0.15  # radians; the same for its heading
BLIND = (State.NO_POSE, State.LATE, State.NOT_A_NUMBER)


def hover(limits: Limits) -> float:
    """Metres by which the poses of a vehicle that holds a place stray from it."""
    return HOVER + 4 * limits.noise


class Setpoint:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.point: Vector | None = (
            None  # None until the vehicle has given a pose, and while that is displaced
        )
        self.s = self.yaw = 0.0
        # An autopilot's speed grows with the distance to its setpoint, so that distance is bounded.
        following = max(POSITION_LOOP, 2 * (limits.response_time - POSITION_LOOP))
        self._leash = SPEED_SHARE * limits.max_speed * (following + 1 / limits.pose_rate) + 2 * limits.noise

    def follow(self, line: Line, s: float) -> None:
        """The vehicle is at s. Where a route comes close to itself, both have to be on the same stretch of it."""
        reach = 3 * (self._leash + self._limits.max_stray)
        if self.point and abs(self.s - s) > reach:
            self.s = line.locate(self.point, s, reach)[0]

    def move(self, line: Line, pose: Pose, velocity: Vector, seconds: float) -> bool:
        """Returns whether it has moved. It waits for a vehicle that has fallen behind."""
        assert self.point
        limits, (x, y, z), (u, v, w) = self._limits, self.point, velocity
        moved = (x + u * seconds, y + v * seconds, z + w * seconds)
        if math.dist(moved, pose.point) > max(self._leash, math.dist(self.point, pose.point)):
            return False
        self.point = moved
        self.s = line.locate(moved, self.s, 2 * limits.max_speed * seconds + limits.max_stray)[0]
        return True

    def hold(self, pose: Pose, s: float, state: State, afresh: bool, leap: float = 0.0) -> None:
        """It stays where the vehicle stopped, against the wind, but a pilot who flies the vehicle drags it along.

        A pose that may be out by `leap` metres must not, or the vehicle would chase it for ever.
        """
        if state.displaced:  # the autopilot's frame may have moved with the pose, so no place is safe to send
            self.point = None
        elif state.latched or state in BLIND:
            return
        elif afresh or self.point is None:
            self.yaw = 0.0 if math.isnan(pose.yaw) else pose.yaw
            # Or each stop and start would move it by the noise of one pose.
            if self.point is None or math.dist(self.point, pose.point) >= 4 * self._limits.noise:
                self.point, self.s = pose.point, s
        else:
            slack, metres = hover(self._limits) + leap, math.dist(self.point, pose.point)
            if metres > slack:
                x, y, z = (
                    at + (it - at) * slack / metres for it, at in zip(self.point, pose.point, strict=True)
                )
                self.point, self.s = (x, y, z), s
            if abs(math.remainder(pose.yaw - self.yaw, math.tau)) > SWAY:
                self.yaw = pose.yaw
