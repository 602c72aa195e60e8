"""Sums on three-tuples. They run many times a tick, where numpy's overhead would be most of the cost."""

from __future__ import annotations

import math

from ..line import Vector

STILL: Vector = (0.0, 0.0, 0.0)


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def mix(a: Vector, b: Vector, weight: float) -> Vector:
    """a + weight · b"""
    return a[0] + weight * b[0], a[1] + weight * b[1], a[2] + weight * b[2]


def cap(a: Vector, most: float) -> Vector:
    size = math.hypot(*a)
    return a if size <= most else mix(STILL, a, most / size)


def progress(here: Vector, there: Vector, way: Vector) -> float:
    """Metres from one point to the other, in the direction of `way`; 0 if that has none."""
    (x, y, z), (a, b, c), (u, v, w) = there, here, way
    return ((x - a) * u + (y - b) * v + (z - c) * w) / (math.hypot(u, v, w) or 1.0)
