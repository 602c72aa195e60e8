"""Judge a moving fleet sample by sample: has it settled, and what happened on the way?"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..core.coverage import Assessment, assess
from ..core.density import Density
from .record import Mark, Record
from .samples import Samples

TOLERANCE = 1.01  # Φ/Φ*
NOISY_TOLERANCE = 1.05  # for sensors with noise, which Φ itself is measured through
HOLD = 2.0  # seconds
AT_REST = 0.002  # metres in that time
MOST_MARKS = 1000


class Watch:
    def __init__(
        self, density: Density, min_gap: float, noise: float = 0.0, hold: float = HOLD, exact: bool = True
    ) -> None:
        """Unless the places are `exact`, they have that noise themselves."""
        self._hold, self._exact = hold, exact
        self.tolerance = NOISY_TOLERANCE if noise else TOLERANCE
        self.berth = 0.0
        self._question: object = None  # what the assessment is of
        self.density, self._min_gap, self._noise = density, min_gap, noise
        self.time = 0.0
        self.assessment: Assessment | None = None  # None while no robot works
        self._settled_since: float | None = None
        self._anchor: Mapping[str, float] = {}  # the places when the settled stretch began
        self._places: Mapping[str, float] = {}
        self._dead: frozenset[str] = frozenset()
        self._start: list[float] = []
        self._counted: dict[str, float] = {}  # each robot's place when its travel was last added up
        self._travel, self._least_gap = 0.0, math.inf
        self._samples: Samples[tuple[float, Mapping[str, float], float]] = Samples(1500)
        self._fields: Samples[tuple[float, Density]] = Samples(50)
        self._fields.add((0.0, density))
        self._marks: list[Mark] = []

    @property
    def started(self) -> bool:
        return bool(self._start)

    @property
    def settled(self) -> bool:
        return self._settled_since is not None and self.time - self._settled_since >= self._hold - 1e-9

    @property
    def positions(self) -> list[float]:
        return sorted(s for name, s in self._places.items() if name not in self._dead)

    @property
    def obstacles(self) -> list[float]:
        return sorted(self._places[name] for name in self._dead)

    @property
    def ratio(self) -> float:
        return self.assessment.ratio if self.assessment else math.nan

    def change_field(self, density: Density) -> None:
        self.density = density
        self._fields.add((self.time, density))
        drifting = self._marks and self._marks[-1].what == "new field" and self._marks[-1].recovery is None
        if drifting:  # one mark will do, and the fleet counts as settled for as long as it keeps up
            return
        self.mark("new field")

    def mark(self, what: str) -> None:
        self._marks = [*self._marks[1 - MOST_MARKS :], Mark(self.time, what, None)]
        self.unsettle()

    def unsettle(self) -> None:
        """Start the wait for a settled stretch afresh."""
        self._settled_since = None

    def observe(
        self,
        time: float,
        places: Mapping[str, float],
        dead: Collection[str] = (),
        walls: Sequence[float] = (),
        berth: float = 0.0,
    ) -> None:
        """`places` has every robot that stands on the line, the dead included.

        Robots keep the gap from `walls` beyond the ends too, and some are held `berth` further apart than the gap.
        """
        question = (self.density, places, frozenset(dead), walls, berth)
        same, self._question = self.started and question == self._question, question
        self.time, self.berth = time, berth
        if not same:
            self._take(places, dead, walls)
        self._samples.add((time, places, self.ratio))
        self._judge()

    def _take(self, places: Mapping[str, float], dead: Collection[str], walls: Sequence[float]) -> None:
        if self._start:
            self._mark_changes(places, frozenset(dead))
        self._places, self._dead = places, frozenset(dead)
        self._start = self._start or sorted(places.values())
        self._add_travel()
        self._least_gap = float(np.diff(sorted(places.values())).min(initial=self._least_gap))
        positions, obstacles = self.positions, [*self.obstacles, *walls]
        if self._noise and not self._exact and self.assessment:
            blur = 4 * self._noise * float(self.density.rho(self.assessment.optimal).max())
            self.tolerance = max(NOISY_TOLERANCE, 1 + blur / self.assessment.phi_optimal)
        self.assessment = (
            assess(self.density, positions, obstacles, self._min_gap + self.berth, self.tolerance)
            if positions
            else None
        )

    def _mark_changes(self, places: Mapping[str, float], dead: frozenset[str]) -> None:
        for what, names in (
            ("remove {}", self._places.keys() - places.keys()),
            ("add {}", places.keys() - self._places.keys()),
            ("{} is dead", dead - self._dead),
            ("{} is back", (self._dead - dead) & places.keys()),
        ):
            for name in sorted(names):
                self.mark(what.format(name))

    def _add_travel(self) -> None:
        counted = {name: self._counted.get(name, s) for name, s in self._places.items()}
        for name, s in self._places.items():
            if abs(s - counted[name]) > 6 * self._noise:  # noise on a robot that stands still is not travel
                self._travel += abs(s - counted[name])
                counted[name] = s
        self._counted = counted

    def _judge(self) -> None:
        if not (self.assessment and self.assessment.within_reach):
            self.unsettle()
            return
        # A cramped fleet's bound on Φ is loose, so it must also have stopped getting better.
        restless = self.assessment.cramped and any(
            abs(s - self._anchor.get(name, math.inf)) > AT_REST + 6 * self._noise
            for name, s in self._places.items()
        )
        if self._settled_since is None or restless:
            self._settled_since, self._anchor = self.time, self._places
        if self.settled and self._marks and self._marks[-1].recovery is None:
            self._marks = [
                mark if mark.recovery is not None else Mark(mark.at, mark.what, self._settled_since - mark.at)
                for mark in self._marks
            ]

    def record(
        self, law: str, backend: str, rounds: int, off_line: float, top_speed: float, notes: tuple[str, ...]
    ) -> Record:
        """Needs at least one observation."""
        times, places, ratios = zip(*self._samples.items(), strict=True)
        names = tuple(dict.fromkeys(name for sample in places for name in sample))
        cramped = self.assessment and self.assessment.cramped and not self.berth
        return Record(
            law=law,
            backend=backend,
            settled=self.settled,
            rounds=rounds,
            time=self._settled_since if self.settled and self._settled_since is not None else self.time,
            start=np.array(self._start),
            positions=np.array(self.positions),
            phi=self.assessment.phi if self.assessment else math.nan,
            phi_optimal=self.assessment.phi_optimal if self.assessment else math.nan,
            travel=self._travel,
            min_gap=self._least_gap if math.isfinite(self._least_gap) else None,
            names=names,
            times=np.array(times),
            tracks=np.array([[sample.get(name, math.nan) for name in names] for sample in places]),
            ratios=np.array(ratios),
            fields=tuple(self._fields.items()),
            marks=tuple(self._marks),
            obstacles=tuple(self.obstacles),
            off_line=off_line,
            top_speed=top_speed,
            notes=notes,
            phi_reachable=self.assessment.phi_reachable if self.assessment and cramped else None,
        )
