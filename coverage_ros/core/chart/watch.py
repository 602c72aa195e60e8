"""Signs that the field is no longer the one that was surveyed. A method that returns True has seen one."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from operator import attrgetter

from .settings import Settings
from .trail import Crossing, Spot

CHANGE = 0.15  # a reading that differs by this share from the last one there shows a new field
OFFSET = 0.02  # a probe that differs from another by less than this share does no harm
BLOT = 20  # times the reading: two passes over one cell that differ by this much


class Watch:
    """`scale` is what a change of the reading is measured against."""

    def __init__(self, settings: Settings, margin: int) -> None:
        """A place is known by the `margin` cells on each side of it."""
        self._settings, self._margin = settings, margin
        self.recheck = math.nan  # a place to drive back to, before a leap that may have been one in time
        self._cliffs: deque[int] = deque(maxlen=20)  # cells where it has gone back already
        # Leaps that it has yet to see undone: where, its way then, and the readings before and after.
        self._leaps: list[tuple[float, float, float, float]] = []
        self._reading = math.nan  # the latest
        self._contradictions = 0
        self._at_rest = math.nan  # the reading with which a rest began
        # These may be true, and then show again. Where surveys are dear, the next in turn will do.
        self._queries = set() if settings.stepwise else {"blot", "offset"}

    def begin_survey(self) -> None:
        self.recheck = self._at_rest = math.nan
        self._leaps = []

    def second_pass(self, change: float, speeds_apart: float, scale: float) -> bool:
        """Two passes over one cell differ by `change` more than their noise explains."""
        settings = self._settings
        if settings.gradient:
            return False
        self._contradictions = self._contradictions + 1 if change > CHANGE / 2 * scale else 0
        blot = change > BLOT * scale > 0 and self._once("blot")  # a run of spikes, or a true cliff
        # Late poses shift a step of ρ, so that a few cells beside it differ between two passes.
        return blot or self._contradictions >= 3 + round(speeds_apart * settings.pose_period / settings.cell)

    def run_of_spikes(self, spot: Spot, scale: float) -> bool:
        """Three in a row pass the screen, and no second pass need ever cross their cell."""
        return spot.excursion > BLOT * scale > 0 and self._once("blot")

    def offset(self, lead: float, scale: float) -> bool:
        """A neighbour's probe seems to read that much less. The field may have changed between their visits."""
        return abs(lead) > OFFSET * scale and self._once("offset")

    def standing(self, spot: Spot, resting: bool, noise: float, scale: float) -> bool:
        """A robot at rest has no other way to follow a ρ that creeps."""
        if not (resting and spot.anchor) or self._settings.gradient:
            self._at_rest = math.nan
        elif math.isnan(self._at_rest):
            self._at_rest = spot.anchor.value if spot.count >= 10 else math.nan
        elif spot.count >= 5:
            return abs(spot.anchor.value - self._at_rest) > 4 * noise + CHANGE * scale
        return False

    def note_cliff(
        self, x: float, before: float, crossed: Iterable[Crossing], reading: float = math.nan
    ) -> bool:
        """Under way, a new field looks just like a step of ρ. Only a step is undone by going back `before` it."""
        settings, cell = self._settings, math.floor(x / self._settings.cell)
        previous, self._reading = self._reading, reading
        self._leaps = [
            (place, way, old, new)
            for place, way, old, new in self._leaps
            if (x - place) * way > self._margin * settings.cell or abs(reading - new) <= abs(reading - old)
        ]
        if abs(x - self.recheck) < 2 * settings.cell:
            self.recheck, leaps, self._leaps = math.nan, self._leaps, []
            if any((x - place) * way < 0 for place, way, _, _ in leaps):
                return True
        if math.isnan(before) or any(abs(cell - it) <= self._margin for it in self._cliffs):
            return False
        if last := max(crossed, key=attrgetter("stamp"), default=None):
            metres = self._margin * settings.cell + 2 * abs(last.speed) * settings.pose_period
            place = before - math.copysign(metres, last.speed)
            # The way back to an earlier one leads past this one.
            self.recheck = self.recheck if (place - self.recheck) * last.speed > 0 else place
            self._cliffs.append(cell)
            self._leaps.append((before, math.copysign(1.0, last.speed), previous, reading))
        return False

    def keep_within(self, low: float, high: float) -> None:
        """It cannot drive back beyond these places."""
        if not math.isnan(self.recheck):
            self.recheck = min(max(self.recheck, low), high)

    def _once(self, sign: str) -> bool:
        first = sign in self._queries
        self._queries.discard(sign)
        return first
