"""The line in space: straight, or a route through waypoints, measured by arc length."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .density import Array
from .errors import InputError

Vector = tuple[float, float, float]


class Line:
    """A polyline in the world frame. Its coordinate s runs from `start` at the first point to `end`."""

    def __init__(self, points: ArrayLike, start: float = 0.0) -> None:
        given = np.array(points, dtype=float)
        if given.ndim != 2 or given.shape[1] != 3 or not np.isfinite(given).all():
            raise InputError("each point of a line must be three finite numbers, [x, y, z]")
        moves = np.linalg.norm(np.diff(given, axis=0), axis=1) > 1e-9
        if not moves.any():
            raise InputError("a line needs at least two different points")
        self.points: Array = given[np.concatenate(([True], moves))]
        steps = np.diff(self.points, axis=0)
        self._lengths = np.linalg.norm(steps, axis=1)
        self._tangents = steps / self._lengths[:, None]
        self.stations: Array = start + np.concatenate(([0.0], np.cumsum(self._lengths)))  # s at each point
        self.start, self.end = float(start), float(self.stations[-1])
        self.straight = bool(np.abs(self._tangents - self._tangents[0]).max() < 1e-9)
        # Plain floats, since a control loop asks about one point at a time and numpy is slow at that.
        self._corners: list[float] = self.stations[1:-1].tolist()
        self._pieces = list(
            zip(self.stations.tolist(), self.points.tolist(), self._tangents.tolist(), strict=False)
        )

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def vertical(self) -> bool:
        return self.straight and abs(self.tangent(self.start)[2]) > 1 - 1e-9

    def shortcut(self, gap: float) -> float:
        """What to add to the metres from both ends, to have the distance between two robots across a join.

        It is exact at the worst places where they are `gap` apart, and below zero at a corner. It is infinite
        where the ends are further apart than that, so that the route is open.
        """
        if self.length < 3 * gap or not math.dist(self.points[0], self.points[-1]) < gap:
            return math.inf
        for along in np.linspace(0, 3 * gap, 301).tolist():
            shares = np.linspace(0, along, 11).tolist()
            if (
                min(math.dist(self.point(self.start + a), self.point(self.end - along + a)) for a in shares)
                >= gap
            ):
                break
        return gap - along

    def point(self, s: float) -> Vector:
        """Where s is in the world. Beyond an end, the line goes straight on."""
        station, (x, y, z), (dx, dy, dz) = self._pieces[bisect_right(self._corners, s)]
        step = s - station
        return x + step * dx, y + step * dy, z + step * dz

    def tangent(self, s: float) -> Vector:
        """The unit vector towards greater s."""
        dx, dy, dz = self._pieces[bisect_right(self._corners, s)][2]
        return dx, dy, dz

    def locate(
        self, point: Sequence[float], near: float | None = None, reach: float = 1.0
    ) -> tuple[float, float]:
        """The s closest to a point, and the point's distance from there.

        Given `near`, only the pieces within `reach` of that s count. Whoever follows a robot passes its last
        s, and so never jumps to another branch where a route comes close to itself.
        """
        if self.straight:
            station, (x, y, z), (dx, dy, dz) = self._pieces[0]
            s = station + (point[0] - x) * dx + (point[1] - y) * dy + (point[2] - z) * dz
        else:
            low, high = (-math.inf, math.inf) if near is None else (near - reach, near + reach)
            s = self._closest(np.asarray(point), low, high)
        return s, math.dist(point, self.point(s))

    def _closest(self, point: Array, low: float, high: float) -> float:
        first, last = bisect_right(self._corners, low), bisect_right(self._corners, high) + 1
        origins, tangents = self.points[first:last], self._tangents[first:last]
        stations = self.stations[first:last]
        along = np.einsum("ij,ij->i", point - origins, tangents)
        inside = np.clip(np.clip(along, low - stations, high - stations), 0.0, self._lengths[first:last])
        i = int(np.argmin(np.linalg.norm(origins + inside[:, None] * tangents - point, axis=1)))
        s, unclipped = float(stations[i] + inside[i]), float(stations[i] + along[i])
        past_an_end = (s <= self.start and unclipped < s) or (s >= self.end - 1e-12 and unclipped > s)
        return unclipped if past_an_end else s
