"""Where a vehicle is and which way it faces, and its place on the line."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..line import Line, Vector

ROUND_A_CORNER = 6  # metres along the line from one leg to the other, for each metre inside a corner of 143°


class Pose(NamedTuple):
    stamp: float
    point: Vector
    yaw: float = 0.0  # NaN where the source gives no heading

    @property
    def finite(self) -> bool:
        return math.isfinite(sum(self.point))

    def from_origin(self, origin: tuple[float, float, float, float]) -> Pose:
        """In the world frame, given the (x, y, z, yaw) at which this pose's own frame has its zero."""
        x, y, z = turned(self.point, origin[3])
        return self._replace(point=(x + origin[0], y + origin[1], z + origin[2]), yaw=self.yaw + origin[3])

    def corrected(self, correction: tuple[float, ...]) -> Pose:
        """As `from_origin`, for what `locate` has added to a robot's odometry. It is empty until then."""
        if not correction:
            return self
        x, y, z, yaw = correction
        return self.from_origin((x, y, z, yaw))

    def frame_to(self, other: Pose) -> tuple[float, float, float, float]:
        """The origin from which this pose becomes the other."""
        yaw = 0.0 if math.isnan(self.yaw + other.yaw) else math.remainder(other.yaw - self.yaw, math.tau)
        (x, y, z), (a, b, c) = other.point, turned(self.point, yaw)
        return x - a, y - b, z - c, yaw


def turned(vector: Vector, yaw: float) -> Vector:
    """Rotated about the vertical."""
    x, y, z = vector
    cos, sin = math.cos(yaw), math.sin(yaw)
    return cos * x - sin * y, sin * x + cos * y, z


class Follower:
    """Follows one robot along the line, and stays on its branch where a route comes close to itself."""

    def __init__(self, line: Line, max_stray: float, near: float | None = None) -> None:
        self._line, self._max_stray, self._near = line, max_stray, near
        self._last: Vector | None = None
        self._leapt_from: Vector | None = None  # the pose before the latest long step, and its s
        self._leapt_from_s = 0.0

    def set_line(self, line: Line) -> None:
        old, self._line = self._line, line
        self._leapt_from_s = line.carried(self._leapt_from_s, old)
        if self._near is not None:
            point = self._last or old.point(self._near)
            self._near = line.relocate(point, self._near, old, self._max_stray)[0]

    def note(self, pose: Pose, s: float) -> None:
        """In place of `locate`, where s is known already."""
        self._near, self._last = s, pose.point

    def locate(self, pose: Pose) -> tuple[float, float]:
        """s, and the distance from the line; NaN for a pose that is not a number."""
        if not pose.finite:
            return math.nan, math.nan
        leap = math.dist(pose.point, self._last) if self._last else 0.0
        lost = leap > self._max_stray
        if lost and self._near is not None:
            # A pose that comes back from a false place takes up the branch that it left.
            earlier, s = self._leapt_from, self._near + self._line.between(self._near, self._leapt_from_s)
            self._leapt_from, self._leapt_from_s = self._last, self._near
            if earlier and math.dist(pose.point, earlier) < leap:
                self._last, self._near, lost = earlier, s, False
        # At a corner s moves faster than the robot does, the more so the further off the line the robot is.
        reach = (
            2 * math.dist(pose.point, self._last) + self._max_stray / 2 if self._last else 2 * self._max_stray
        )
        s, off = self._line.locate(pose.point, self._near, reach)
        if (
            min(reach / ROUND_A_CORNER, self._max_stray / 2) < off <= self._max_stray
            and not self._line.straight
        ):
            s, off = self._line.locate(pose.point, s, ROUND_A_CORNER * off)  # it may have cut one
        if off > self._max_stray and self._last is None:  # it does not start where it was said to
            s, off = self._line.locate(pose.point)
        elif off > self._max_stray * (1 / 4 if lost else 1 if leap > self._max_stray else 2):
            # After a leap, or well off the line, it may be anywhere.
            other, least = self._line.locate(pose.point)
            if least < off - self._max_stray or (leap > self._max_stray and least < off / 2):
                s, off = s + self._line.between(s, other), least
        elif max(off, leap) > self._max_stray and self._beyond_an_end(s, off) > self._max_stray * (not lost):
            # It has come round the end of a closed route, and is on the stretch that leads to the other end.
            other, least = self._line.locate(pose.point)
            if least < min(off, self._max_stray / 2):
                s, off = other, least
        self._near, self._last = s, pose.point
        return s, off

    def _beyond_an_end(self, s: float, off: float) -> float:
        """Metres from the end that it has passed, or else 0."""
        beyond = max(self._line.ends[0] - s, s - self._line.ends[1])
        return math.hypot(off, beyond) if beyond > 0 else 0.0
