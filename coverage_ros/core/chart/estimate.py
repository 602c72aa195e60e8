"""What robots believe of ρ, for people to look at. No robot ever hears it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..density import Array, Piecewise, Table
from .screen import Condition


class Estimate(NamedTuple):
    """One robot's, from one of its neighbours to the other."""

    exploring: bool
    condition: Condition  # of its probe
    edges: Array  # metres right of the robot, ascending
    rho: Array  # between each two


def stitched(estimates: Sequence[tuple[float, Estimate]], start: float, end: float) -> Table | None:
    """ρ on the whole line, from estimates and the places where they were made. Each counts up to halfway."""
    ordered = sorted(estimates, key=lambda it: it[0])
    borders = [start, *((a[0] + b[0]) / 2 for a, b in pairwise(ordered)), end]
    breaks, values = [], []
    for (s, estimate), (low, high) in zip(ordered, pairwise(np.clip(borders, start, end)), strict=False):
        inner = s + estimate.edges[1:-1]
        first, last = np.searchsorted(inner, low, side="right"), np.searchsorted(inner, high)
        if high > low:
            breaks += [low, *inner[first:last]]
            values += estimate.rho[first : last + 1].tolist()
    wide = np.diff([*breaks, end]) > 0
    rho = np.array(values)[wide]
    if not len(rho) or rho.max() <= 0:
        return None
    return Piecewise(np.array(breaks)[wide][1:], np.maximum(rho, 1e-9 * rho.max()), end, start=start)
