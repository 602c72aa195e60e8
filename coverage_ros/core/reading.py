"""What a robot senses in one moment: the two things beside it, and ρ between them."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple, Protocol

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


class Scale(Protocol):
    """Turns metres from the robot into mass, and back."""

    def mass(self, metres: float) -> float: ...

    def metres(self, mass: float) -> float: ...


class Stretch:
    """A reading's ρ, which turns metres into mass and back. Past its last knots, ρ stays as it is there.

    Every agent builds one for every reading, so this uses plain floats where `Table` uses arrays.
    """

    def __init__(self, knots: Array) -> None:
        x, rho = knots[:, 0], knots[:, 1]
        widths = x[1:] - x[:-1]
        masses = (widths * (rho[1:] + rho[:-1])).cumsum() * 0.5
        if not (
            len(masses) and 0 <= masses[-1] < math.inf and np.minimum(widths, rho[1:]).min() >= 0 <= rho[0]
        ):
            raise ValueError("ρ needs two or more knots in ascending order, with finite values of 0 or more")
        self._x: list[float] = x.tolist()
        self._rho: list[float] = rho.tolist()
        self._masses: list[float] = [0.0, *masses.tolist()]
        self._here = 0.0
        self._here = self.mass(0.0)

    def mass(self, metres: float) -> float:
        """The mass from the robot to a point that far right of it; negative for a point on its left."""
        i, slope = self._piece(self._x, metres)
        step = metres - self._x[i]
        return self._masses[i] + step * (self._rho[i] + slope * step / 2) - self._here

    def metres(self, mass: float) -> float:
        """The inverse of `mass`."""
        i, slope = self._piece(self._masses, mass + self._here)
        rest, base = mass + self._here - self._masses[i], self._rho[i]
        divisor = base + math.sqrt(max(base * base + 2 * slope * rest, 0.0))
        return self._x[i] + (2 * rest / divisor if divisor > 0 else 0.0)

    def _piece(self, edges: list[float], at: float) -> tuple[int, float]:
        i = bisect_right(edges, at) - 1
        if not 0 <= i < len(edges) - 1:
            return max(i, 0), 0.0
        return i, (self._rho[i + 1] - self._rho[i]) / (self._x[i + 1] - self._x[i])
