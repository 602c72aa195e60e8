"""What a robot senses in one moment: the two things beside it, and ρ between them."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Protocol, cast

import numpy as np

from .density import Array

# What can stand beside a robot other than a working robot. No robot's name has brackets.
END = "(end)"
OBSTACLE = "(obstacle)"


class Reading(NamedTuple):
    stamp: float
    odometer: float  # metres driven rightwards, less those leftwards, since the sensors were switched on
    ranges: tuple[float, float]  # metres to the left and to the right
    neighbours: tuple[str, str]  # a name, END or OBSTACLE
    rho: Array  # rows of (metres right of the robot, ρ), linear in between

    @property
    def late(self) -> float:
        """Seconds of age that the robot's latest pose had, in the first reading to show it."""
        return 0.0

    def late_by(self, seconds: float) -> Reading:
        """That is no field, so that a reading still unpacks into five."""
        if not seconds:
            return self
        reading = _LateReading(*self)
        reading.late = seconds
        return reading


class _LateReading(Reading):
    late: float = 0.0


class Scale(Protocol):
    """Turns metres from the robot into mass, and back."""

    def mass(self, metres: float) -> float: ...

    def metres(self, mass: float) -> float: ...


class Stretch:
    """A reading's ρ, which turns metres into mass and back. Past its last knots, ρ stays as it is there.

    Every agent builds one for every reading and asks it a few things, so it works on views of plain floats.
    """

    def __init__(self, knots: Array) -> None:
        x, rho = np.array(knots.T, dtype=float, order="C")
        widths, masses = x[1:] - x[:-1], np.zeros(len(knots))
        np.add.accumulate(widths * (rho[1:] + rho[:-1]), out=masses[1:])  # twice over
        self._x, self._rho, self._masses = (cast("Sequence[float]", it.data) for it in (x, rho, masses))
        self._last = len(knots) - 1
        if not (
            self._last > 0
            and 0 <= masses[-1] < math.inf
            and widths[widths.argmin()] >= 0 <= rho[rho.argmin()]
        ):
            raise ValueError("ρ needs two or more knots in ascending order, with finite values of 0 or more")
        self._here = 0.0
        self._here = self.mass(0.0)

    def mass(self, metres: float) -> float:
        """The mass from the robot to a point that far right of it; negative for a point on its left."""
        i, x, rho, slope = self._piece(self._x, metres)
        step = metres - x
        return self._masses[i] / 2 + step * (rho + slope * step / 2) - self._here

    def metres(self, mass: float) -> float:
        """The inverse of `mass`."""
        i, x, rho, slope = self._piece(self._masses, 2 * (mass + self._here))
        rest = mass + self._here - self._masses[i] / 2
        square = rho * rho + 2 * slope * rest
        divisor = rho + math.sqrt(square) if square > 0 else rho
        return x + (2 * rest / divisor if divisor > 0 else 0.0)

    def _piece(self, edges: Sequence[float], at: float) -> tuple[int, float, float, float]:
        """Its number, its first knot, and its slope."""
        i = bisect_right(edges, at) - 1
        if i < 0:
            return 0, self._x[0], self._rho[0], 0.0
        x, rho = self._x[i], self._rho[i]
        return i, x, rho, (self._rho[i + 1] - rho) / (self._x[i + 1] - x) if i < self._last else 0.0
