"""The best places that keep a least gap in metres, for a fleet whose optimum is too tight.

For a trial Φ, the first robot may stand wherever it leaves at most Φ of mass behind it. Each next one stands
at least the gap further on, and at most 2Φ of mass. The places that each can reach form a few intervals, and
Φ is feasible if the last robot can come within Φ of the end. Bisection finds the least such Φ.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right

import numpy as np

from .density import Array, Density

Intervals = list[tuple[float, float]]

_TOLERANCE = 1e-5  # of Φ
_POINTS = 1000  # at least, at which the mass is tabulated, evenly by metres and again by mass
_JOIN_SHARES = 16  # ways to split the gap across the join of a closed route


def spaced_positions(
    density: Density,
    count: int,
    gap: float,
    left: float = -math.inf,
    right: float = math.inf,
    closed: bool = False,
) -> Array | None:
    """The places of least Φ that are `gap` apart, or None if the robots do not fit.

    `left` and `right` are obstacles, which end the stretch to cover and are kept clear of too. On a `closed`
    route, the first and the last robot keep the gap across the join.
    """
    search = _Search(density, count, gap, max(left, density.start), min(right, density.end))
    first, last = max(left + gap, density.start), min(right - gap, density.end)
    found = search.best(first, last)
    if found and closed and count > 1 and (found[1][0] - density.start) + (density.end - found[1][-1]) < gap:
        margins = np.linspace(0, gap, _JOIN_SHARES + 1).tolist()
        tries = (
            search.best(max(first, density.start + it), min(last, density.end - gap + it)) for it in margins
        )
        found = min(filter(None, tries), default=None)
    return np.array(found[1]) if found else None


class _Search:
    def __init__(self, density: Density, count: int, gap: float, start: float, end: float) -> None:
        self._count, self._gap = count, gap
        self._low, self._high = density.mass([start, end]).tolist()
        points = max(_POINTS, 4 * count)
        even = np.linspace(start, end, points), density.place(np.linspace(self._low, self._high, points))
        knots = density.outline().x
        x = np.unique(np.concatenate((*even, knots[:: 1 + len(knots) // (20 * points)])).clip(start, end))
        masses = np.maximum.accumulate(density.mass(x))
        # Plain floats, since the search asks about one point at a time and numpy is slow at that.
        self._x, self._masses = x.tolist(), masses.tolist()
        self._starts = np.unique(np.concatenate((x, x - gap)).clip(start, end))
        self._weights = np.interp(self._starts + gap, x, masses) - np.interp(self._starts, x, masses)

    def best(self, first: float, last: float) -> tuple[float, list[float]] | None:
        """The least Φ and its places, with all robots between `first` and `last`."""
        if (slack := last - first - (self._count - 1) * self._gap) < -1e-9:
            return None
        total = self._high - self._low
        low = high = total / (2 * self._count)
        if slack < 1e-9 or total <= 0:
            return total, np.linspace(first, last, self._count).tolist()
        while not (reached := self._reached(high, first, last)):
            low, high = high, 2 * high
        while high - low > _TOLERANCE * high:
            if trial := self._reached(middle := (low + high) / 2, first, last):
                high, reached = middle, trial
            else:
                low = middle
        return high, self._chosen(high, reached)

    def _reached(self, phi: float, first: float, last: float) -> list[Intervals] | None:
        """For each robot, where it can stand and leave a place for the next. None if one has nowhere."""
        light, reached = self._light(2 * phi), []
        spans = [(first, min(last, self._place(self._low + phi)))]
        for _ in range(self._count - 1):
            reached.append(usable := _common(spans, light))
            spans = []
            for a, b in usable:
                near, far = a + self._gap, min(last, self._place(self._mass(b) + 2 * phi))
                if spans and near <= spans[-1][1]:
                    spans[-1] = spans[-1][0], far
                elif near <= far:
                    spans.append((near, far))
            if not spans:
                return None
        ends = _common(spans, [(self._place(self._high - phi), last)])
        return [*reached, ends] if ends else None

    def _light(self, most: float) -> Intervals:
        """The places from which a step of the gap crosses no more than that mass."""
        x, over = self._starts, self._weights - most
        k = np.flatnonzero(np.diff(over > 0))
        crossings = x[k] + (x[k + 1] - x[k]) * over[k] / (over[k] - over[k + 1])
        edges = [*x[:1][over[:1] <= 0].tolist(), *crossings.tolist(), *x[-1:][over[-1:] <= 0].tolist()]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _chosen(self, phi: float, reached: list[Intervals]) -> list[float]:
        """From the last robot back, the place nearest to an even share of the mass that is left."""
        places: list[float] = []
        mass, bounds = self._high, (-math.inf, math.inf)
        for rank in range(self._count, 0, -1):
            share = (rank - 0.5) / (rank + 0.5 if places else rank)
            wish = min(max(self._place(self._low + share * (mass - self._low)), bounds[0]), bounds[1])
            near = (min(max(wish, a), b) for a, b in reached[rank - 1])
            # Rounding may leave the bounds and the intervals a hair apart, and the gap then comes first.
            place = min(near, key=lambda it: (max(bounds[0] - it, it - bounds[1], 1e-9), abs(it - wish)))
            places.append(place := min(place, bounds[1]))
            mass = self._mass(place)
            bounds = self._place(mass - 2 * phi), place - self._gap
        return places[::-1]

    def _mass(self, x: float) -> float:
        return _between(x, self._x, self._masses)

    def _place(self, mass: float) -> float:
        return _between(mass, self._masses, self._x)


def _between(at: float, known: list[float], values: list[float]) -> float:
    k = bisect_right(known, at)
    if k in (0, len(known)):
        return values[-1 if k else 0]
    return values[k - 1] + (values[k] - values[k - 1]) * (at - known[k - 1]) / (known[k] - known[k - 1])


def _common(spans: Intervals, others: Intervals) -> Intervals:
    found = []
    for a, b in spans:
        for k in range(max(bisect_left(others, (a, a)) - 1, 0), bisect_right(others, (b, math.inf))):
            if (start := max(a, others[k][0])) <= (end := min(b, others[k][1])):
                found.append((start, end))
    return found
