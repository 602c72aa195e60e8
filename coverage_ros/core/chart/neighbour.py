"""What a charting robot knows of one neighbour: where its odometer's zero is, and how its probe differs."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence

from ..history import History
from ..reading import END, OBSTACLE
from .bulletin import Bulletin
from .trail import Crossing

SURE = 3.5  # σ by which an offset must stand out. A false one would do as much harm as a real one.
KEPT = 0.8  # of the weight of earlier surveys' offsets, at each new survey


class Neighbour:
    """An end of the line and an obstacle are neighbours that never speak."""

    def __init__(self, name: str, now: float, timeout: float) -> None:
        self.name, self.robot = name, name not in (END, OBSTACLE)
        self.places = History(round(100 * min(timeout, 100.0)))  # where it stood, on this robot's odometer
        self.latest: Bulletin | None = None  # None again once it has fallen silent
        self.shift = 0.0  # from its odometer to ours
        self.unpacked: object = None  # its last parcel, which need not be unpacked twice
        self._timeout, self._given_up_at = timeout, now + 5 * timeout
        self._shifts: deque[float] = deque(maxlen=15)

    def hear(self, bulletin: Bulletin, own_stamp: float) -> bool:
        """False for one that a later one has overtaken."""
        if self.latest and 0 < self.latest.stamp - bulletin.stamp < self._timeout:
            return False
        # A stamp from a clock that disagrees with ours says less than the time of arrival.
        plausible = -self._timeout / 4 < own_stamp - bulletin.stamp < self._timeout
        if self.latest and bulletin.survey < self.latest.survey:
            self._shifts.clear()  # it was restarted
        self._shifts.append(self.places.at(bulletin.stamp if plausible else own_stamp) - bulletin.x)
        self.shift = sorted(self._shifts)[len(self._shifts) // 2]
        self.latest, self._given_up_at = bulletin, own_stamp + self._timeout
        return True

    def misplaced(self, tolerance: float) -> bool:
        """True while its last bulletin disagrees with those before on where it is, as just after a restart."""
        return abs(self._shifts[-1] - self.shift) > tolerance

    def helps(self, now: float) -> bool:
        """Will it look at what lies nearer to it than to this robot? A newcomer is expected to."""
        if now > self._given_up_at:
            self.latest = None
            return False
        return self.robot and (self.latest is None or self.latest.noise > 0)


class Offset:
    """How much more this probe reads than the left neighbour's, by the cells that both have crossed."""

    def __init__(self, cell: float, stride: float = 0.0) -> None:
        """With a `stride` between samples, visits are minutes apart, and the water may have risen by as much."""
        self._cell, self._stride = cell, stride
        self._best = (
            0.0,
            math.inf,
            0.0,
        )  # of this survey: the difference, its σ, and the seconds between the two
        self._weight = self._sum = 0.0  # of earlier surveys

    def compare(
        self,
        own: Mapping[int, Crossing],
        theirs: Sequence[Crossing],
        shift: float,
        noise: float,
        drift: float,
    ) -> None:
        pairs = []
        for other in theirs:
            position = other.cell + shift / self._cell
            a, b, share = own.get(math.floor(position)), own.get(math.floor(position) + 1), position % 1
            if a and b:
                near = b if share > 0.5 else a
                bend = abs(a.slope - b.slope) * self._cell / 8  # what a straight line between the two misses
                steepest = max(abs(a.slope), abs(b.slope), abs(other.slope))
                heave = 4 * noise + 1.5 * self._stride * steepest if self._stride else 0.0
                doubt = math.hypot(near.doubt(other, noise, self._cell), bend, heave, 1e-12)
                lag = max(abs(a.stamp - other.stamp), abs(b.stamp - other.stamp))
                difference = a.mean + share * (b.mean - a.mean) - other.mean
                pairs.append((difference, doubt, lag, max(near.doubt(other, 0.0, self._cell), heave)))
        if len(pairs) < 2:
            return
        weights = [1 / (doubt**2 + (drift * lag) ** 2) for _, doubt, lag, _ in pairs]
        difference, doubt, lag, shared = (
            sum(weight * it for weight, it in zip(weights, column, strict=True)) / sum(weights)
            for column in zip(*pairs, strict=True)
        )
        # Noise averages out over the cells, but an error in time or place is the same in all of them.
        found = (difference, max(doubt / math.sqrt(len(pairs) / 1.5), shared), lag)
        if _doubt(found, drift) < _doubt(self._best, drift):
            self._best = found

    def value(self, drift: float) -> float:
        """0 unless it is certain that there is one."""
        weight, total = self._with_this_survey(drift)
        return total / weight if abs(total) > SURE * math.sqrt(weight) else 0.0

    def close_survey(self, drift: float) -> None:
        self._weight, self._sum = (KEPT * it for it in self._with_this_survey(drift))
        self._best = (0.0, math.inf, 0.0)

    def _with_this_survey(self, drift: float) -> tuple[float, float]:
        weight = _doubt(self._best, drift) ** -2
        if self._weight and weight:
            apart = abs(self._sum / self._weight - self._best[0]) / math.sqrt(1 / self._weight + 1 / weight)
            if apart > 2 * SURE:  # the earlier surveys took a change of the field for an offset
                return weight, weight * self._best[0]
        return self._weight + weight, self._sum + weight * self._best[0]


def _doubt(comparison: tuple[float, float, float], drift: float) -> float:
    """The field may have changed between the two visits, and faster than robots happened to see it do."""
    return math.hypot(comparison[1], 2 * drift * max(comparison[2], 0.1))
