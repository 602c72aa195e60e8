"""What one probe has read along its own way."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from .settings import Settings

LONGEST_MEAN = 300  # samples
PLAY = 2.0  # σ of a place, by which it has to turn back before the trail does


class Crossing(NamedTuple):
    """One cell, driven through from edge to edge."""

    cell: int
    stamp: float
    mean: float
    slope: float
    speed: float  # positive rightwards
    samples: float  # that went into it; a share of one, where they lie further apart than cells

    def doubt(self, other: Crossing, noise: float, cell: float) -> float:
        """σ of the difference of two means of one place. On a slope, a small error in time or place tells."""
        misplaced = 0.05 * cell + 0.04 * abs(self.speed - other.speed)
        scatter = noise * math.sqrt(1 / max(self.samples, 1) + 1 / max(other.samples, 1))
        return math.hypot(scatter, max(abs(self.slope), abs(other.slope)) * misplaced)


class Trail:
    """Joins samples by straight lines and cuts those into cells, so that standing still adds no weight."""

    def __init__(self, settings: Settings) -> None:
        self._cell, self._longest_step = settings.cell, max(1.0, 3.5 / settings.rate)
        if settings.stepwise:
            self._longest_step = 3.5 * settings.stop_period
        # Noise would carry it to and fro over a cell with no change of the reading, which flattens every slope.
        self._play = PLAY * settings.range_noise * (settings.gradient and not settings.stepwise)
        self._last: tuple[float, float, float] | None = None
        self._entry: tuple[int, float, float] | None = None  # the last edge passed, when, and the value there
        self._area = self._samples = 0.0  # since then

    def begin(self, stamp: float, x: float, value: float) -> None:
        """A sample that is not joined to the one before."""
        self._last, self._entry = (stamp, x, value), None

    def add(self, stamp: float, x: float, value: float) -> list[Crossing]:
        x = min(max(self._last[1], x - self._play), x + self._play) if self._last else x
        last, self._last = self._last, (stamp, x, value)
        if last is None or not 0 <= stamp - last[0] <= self._longest_step:
            self._entry = None
            return []
        (t0, x0, v0), h = last, self._cell
        first, final = math.floor(x0 / h), math.floor(x / h)
        edges = range(first + 1, final + 1) if final > first else range(first, final, -1)
        crossings, done, at, height = [], 0.0, x0, v0
        for edge in edges:
            share = (edge * h - x0) / (x - x0)
            when, there = t0 + share * (stamp - t0), v0 + share * (value - v0)
            self._area += (edge * h - at) * (height + there) / 2
            if self._entry and self._entry[0] != edge:
                came_by, since, before = self._entry
                width, samples = (edge - came_by) * h, self._samples + share - done
                speed = width / max(when - since, 1e-6)
                mean, slope = self._area / width, (there - before) / width
                crossings.append(Crossing(min(edge, came_by), when, mean, slope, speed, samples))
            self._entry, self._area, self._samples = (edge, when, there), 0.0, 0.0
            done, at, height = share, edge * h, there
        self._area += (x - at) * (height + value) / 2
        self._samples += 1 - done
        return crossings


class Anchor(NamedTuple):
    """A fresh reading, and where it was taken."""

    x: float
    value: float
    doubt: float  # σ of the value


class Spot:
    """The reading where the robot is: a mean that grows for as long as neither robot nor field moves."""

    def __init__(self, settings: Settings) -> None:
        self._near = settings.cell / 2 + 3 * settings.range_noise
        self._still = settings.cell / 10 + 3 * settings.range_noise
        self.anchor: Anchor | None = None
        self.count = 0
        self._trend = 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=8)

    def add(self, x: float, value: float, noise: float) -> None:
        self._recent.append((x, value))
        mean_x, mean, _ = self.anchor or (x, value, 0.0)
        self._trend += 0.3 * (value - mean - self._trend)  # noise alone gives this 0.42 σ
        if abs(x - mean_x) > self._near or abs(self._trend) > 1.6 * noise:
            self.count, self._trend = 0, self._trend / 2
        self.count = min(self.count + 1, LONGEST_MEAN)
        self.anchor = Anchor(
            mean_x + (x - mean_x) / self.count,
            mean + (value - mean) / self.count,
            noise / math.sqrt(self.count),
        )

    def before_a_cliff(self, by: float) -> float:
        """Where the sample before the last was taken, if the reading changed that much at a stroke; else NaN."""
        if len(self._recent) < 3:
            return math.nan
        (_, v0), (x, v1), (_, v2) = (self._recent[i] for i in (-3, -2, -1))
        return x if abs(v2 - v1) > by + 3 * abs(v1 - v0) else math.nan

    @property
    def excursion(self) -> float:
        """How far the reading has just been from what it was before and is again, all within one place."""
        if len(self._recent) < 8:
            return 0.0
        (x0, v0), (x, value) = self._recent[0], self._recent[-1]
        if abs(x - x0) > 4 * self._near:
            return 0.0
        return max(min(abs(it - v0), abs(it - value)) for _, it in self._recent) - abs(value - v0)

    def leapt(self, by: float) -> bool:
        """Has the reading just changed that much at a stroke, under a robot that stood, and stayed so?"""
        if len(self._recent) < 8:
            return False
        (x0, v0), (_, v1), (x2, v2) = self._recent[0], self._recent[1], self._recent[2]
        least = by + 3 * abs(v1 - v0)
        if abs(v2 - v1) <= least or abs(x2 - x0) >= self._still:
            return False
        return all(abs(value - v1) > least / 2 for _, value in list(self._recent)[3:])
