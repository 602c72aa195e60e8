"""A simulated vehicle with no physics, for the kinematic world and the offline fleet."""

from __future__ import annotations

import math

from ..line import Line, Vector
from .guard import POSE_RATE, RESPONSE_TIME, Limits
from .pose import Follower, Pose, turned
from .steering import STILL

POSITION_GAIN = 0.95  # of its autopilot; this is PX4's


class Body:
    """It is ideal, except where the scenario declares a vehicle slower than the defaults allow for."""

    def __init__(self, line: Line, limits: Limits, s: float, body_frame: bool, current: float = 0.0) -> None:
        x, y, _ = line.tangent(s)
        self.pose, self.s, self.off = Pose(0.0, line.point(s), math.atan2(y, x)), s, 0.0
        self.velocity = STILL  # through the water, in the world frame
        self._own, self._turn = STILL, 0.0  # its velocity in the frame of its commands, and its rate of turn
        self.current = current  # along the line
        self.time_constant = limits.response_time if limits.response_time > RESPONSE_TIME else 0.0
        self.pose_period = 1 / limits.pose_rate if limits.pose_rate < POSE_RATE else 0.0
        self._line, self._body_frame, self._max_stray = line, body_frame, limits.max_stray
        self._follower = Follower(line, limits.max_stray, s)
        self._posed_at = -math.inf

    def move(self, now: float, seconds: float, velocity: Vector, turn: float) -> None:
        """Follow a command for that long."""
        _, (x, y, z), yaw = self.pose
        if velocity == self.velocity == STILL and not (turn or self._turn or self.current):
            self.pose = Pose(now, (x, y, z), yaw)
            return
        if self.time_constant:  # it acts on the vehicle's own speeds, so that a hull goes where it points
            kept, (a, b, c), (u, v, w) = math.exp(-seconds / self.time_constant), self._own, velocity
            if abs(a) + abs(b) + abs(c) + abs(self._turn) < 1e-9:
                a = b = c = self._turn = 0.0
            velocity = (u + kept * (a - u), v + kept * (b - v), w + kept * (c - w))
            turn += kept * (self._turn - turn)
        self._own, self._turn = velocity, turn
        if self._body_frame and (yaw or turn):
            velocity = turned(velocity, yaw + turn * seconds / 2)
        self.velocity = u, v, w = velocity
        if self.current:
            a, b, c = self._line.tangent(self.s)
            u, v, w = u + a * self.current, v + b * self.current, w + c * self.current
        self.pose = Pose(now, (x + u * seconds, y + v * seconds, z + w * seconds), yaw + turn * seconds)
        self.s, self.off = self._follower.locate(self.pose)

    def set_line(self, line: Line) -> None:
        self._line = line
        self._follower.set_line(line)
        self.s, self.off = self._follower.locate(self.pose)

    def rejoin_at(self, s: float) -> None:
        """At the join of a closed route it is on two stretches, and may be said to take either."""
        there, off = self._line.locate(self.pose.point, s)
        if off <= self._max_stray:
            self.s, self.off = there, off
            self._follower.note(self.pose, there)

    def towards(self, setpoint: Vector) -> Vector:
        """The command by which its autopilot makes for a setpoint, and holds it against the current."""
        (x, y, z), tangent = self.pose.point, self._line.tangent(self.s)
        gain = min(POSITION_GAIN, 0.5 / self.time_constant) if self.time_constant else POSITION_GAIN
        u, v, w = (
            gain * (to - at) - it * self.current
            for to, at, it in zip(setpoint, (x, y, z), tangent, strict=True)
        )
        return turned((u, v, w), -self.pose.yaw) if self._body_frame else (u, v, w)

    def pose_is_due(self, now: float) -> bool:
        """Ask once a step."""
        if 0 <= now - self._posed_at < self.pose_period - 1e-6:
            return False
        self._posed_at = now
        return True
