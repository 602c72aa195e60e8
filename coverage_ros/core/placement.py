"""Finding room on the line for a robot that joins."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .line import Line, Vector

TRIES = 2000  # places along a line that bends


def crowded(places: Sequence[float], gap: float, line: Line) -> bool:
    """Whether two neighbours are closer than the gap in space, or would be as one went on round a sharp corner."""
    steps = np.linspace(0, min(2 * gap, line.length / 8), 17).tolist()
    pairs = (
        it for a, b in pairwise(sorted(places)) for step in steps for it in ((a, b + step), (a - step, b))
    )
    near = ((a, b) for a, b in pairs if b - a < min(4 * gap, line.length / 2))
    return any(math.dist(line.point(a), line.point(b)) < gap * (1 - 1e-9) for a, b in near)


def free_place(
    wanted: float,
    taken: Sequence[tuple[float, float]],
    start: float,
    end: float,
    line: Line | None = None,
    points: Sequence[Vector] = (),
) -> float | None:
    """The place nearest to `wanted` that keeps its distance from each (place, distance) taken, if there is one.

    Given the line, the distances are kept in space too: round its corners, and across its join. They are also
    kept from the `points` where those robots are, which may lie beside the line.
    """
    if not start <= wanted <= end:
        return None
    bent = line if line and not line.straight else None

    def apart(a: float, b: float) -> float:
        return math.dist(bent.point(a), bent.point(b)) if bent else abs(a - b)

    def free(place: float) -> bool:
        beside = zip(points, taken, strict=False)
        if line and any(math.dist(line.point(place), it) < distance - 1e-9 for it, (_, distance) in beside):
            return False
        return start <= place <= end and all(apart(place, s) >= distance - 1e-12 for s, distance in taken)

    candidates = [wanted, *(s + sign * distance for s, distance in taken for sign in (-1, 1))]
    candidates += np.linspace(start, end, TRIES).tolist() if bent else []
    return next(filter(free, sorted(candidates, key=lambda place: abs(place - wanted))), None)
