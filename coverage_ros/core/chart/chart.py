"""One robot's chart: samples and bulletins in; ρ, the places that need a look, and its own bulletin out.

Places are on the robot's own odometer. A *survey* is one look at the whole line, which the robots share. Its
number spreads along the chain, and a robot that hears of a later one starts its cells afresh.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..density import Array
from ..reading import END
from ..rounds import NeighbourMessage
from .bulletin import MOST_CELLS, MOST_CROSSINGS, Bulletin, Tally
from .layers import Layers, Parcel
from .neighbour import Neighbour, Offset
from .relief import Relief, Staircase
from .screen import LARGEST
from .settings import Settings
from .trail import Anchor, Crossing, Spot, Trail
from .watch import CHANGE as CHANGE
from .watch import Watch

MARGIN = 10  # cells charted past each neighbour: a turn of the profile is known by both its sides
AVERAGED = 8  # outermost cells, whose slope is carried on where no probe has been
PRECISION = 0.016  # σ of a gap's mass over that mass. Φ is set by the worst gap, at about twice that.
MOST_SAMPLES = 48  # that a cell is worth, however small ρ is
MIXED_MASS = 4  # times `mixed`: with more rise and fall than this, the field has changed since its survey
_NO_RANGE = (LARGEST, -LARGEST)


class Chart:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._cell = settings, settings.cell
        self.layers = Layers(2 * (settings.reach + 2 * MARGIN), settings.cell)
        self.spot, self._trail = Spot(settings), Trail(settings)
        # Noisy places make the slope of one cell worthless, and keep the robot many cells from an end.
        self._outermost = 1 + settings.gradient * round(16 * settings.range_noise / settings.cell)
        # So does a probe's own noise, where each cell has its own samples. That cancels in the mean of a few.
        self._averages = settings.gradient and not settings.stepwise and self._outermost < AVERAGED
        self._outermost = AVERAGED if self._averages else self._outermost
        self.forget_offset()
        self.survey = 0
        self.outdated = False  # the field has been seen to change since this survey began
        self.watch = Watch(settings, MARGIN)
        self.noise = max(settings.noise, 1e-12)  # of this robot's probe
        self.bias = 0.0  # how much more that reads than the fleet's median probe
        self.fleet = Tally(robots=1.0)  # everything up to the ends or the obstacles on both sides
        self.gap_mass = 0.0  # what each gap should hold
        self.doubt = 0.0  # σ of the masses, as far as it changes from moment to moment
        # What was read at each end or obstacle, and in which survey.
        self.ends: list[tuple[int, Anchor] | None] = [None, None]
        self.end_change = [0.0, 0.0]  # by how much the reading there tends to change from survey to survey
        self.staleness = 0.0  # the share of `revisit` that has passed
        self.mixed = False  # the last survey found no gradient to follow
        self._seen = self._range = _NO_RANGE  # of its readings: on this survey, and on its last whole one
        self._tallies = (Tally(), Tally())  # up to the left and up to the right
        self._anchor: Anchor | None = None
        self._crossed: dict[int, Crossing] = {}  # the last time, in this survey
        self._drift = self._lead = self._line_mean = 0.0
        self._relief: Relief | None = None
        self._drawn = (-1, 0, 0)  # the edition and the cells that the relief was drawn from
        self._values = self._weights = np.zeros(0)
        self._bulletins, self._told, self._repeats = 0, -1, 0

    def forget_offset(self) -> None:
        self.offset = Offset(self._cell, self._settings.stride * self._settings.stepwise)

    def begin_survey(self, number: int, on_time: bool) -> None:
        """One that comes early follows a sudden change of the field, which may have passed for an offset."""
        self.offset.close_survey(self.drift if on_time else math.inf)
        self.layers.clear()
        self._seen = _NO_RANGE
        if not on_time:
            # The cell that it stands in was entered in the old field, and the ends were read there.
            self._trail, self._line_mean, self.ends = Trail(self._settings), 0.0, [None, None]
        self.watch.begin_survey()
        self.survey, self.outdated, self._crossed, self._drift = number, False, {}, self._drift / 2 * on_time

    @property
    def drift(self) -> float:
        """How fast a reading may change. A field that is worth revisiting does, whether or not that was seen."""
        return max(self.fleet.drift, self._drift, 2 * CHANGE * self.scale / self._settings.revisit)

    @property
    def in_left_half(self) -> bool:
        """Of the fleet."""
        return self._tallies[0].robots < self._tallies[1].robots

    @property
    def _mean_rho(self) -> float:
        return self.fleet.mass / max(self.fleet.metres, self._cell)

    @property
    def _least_tip(self) -> float:
        """The least rise after a turn at the rim of what is known that no noise explains."""
        if not self._averages:
            return math.inf
        return 5 * self.noise + 4 * self._settings.range_noise * self._mean_rho

    @property
    def scale(self) -> float:
        """What a change of the reading is measured against."""
        if self._settings.gradient:
            return self._settings.mixed if self.mixed else self.gap_mass
        here = self.spot.anchor.value if self.spot.anchor else 0.0
        return max(abs(here), 0.2 * self._mean_rho)

    def add(self, stamp: float, x: float, value: float, exploring: bool) -> None:
        """A sample of this robot's own, which has passed the screen. NaN leaves a hole before the next."""
        settings = self._settings
        if math.isnan(value):
            self._trail = Trail(settings)
            return
        self.spot.add(x, value, self.noise)
        leap = settings.mixed if self.mixed else CHANGE / 2 * self.scale
        self.outdated |= self.spot.leapt(7 * self.noise + leap) and not self._charted_near(x, value, leap / 2)
        if not (settings.gradient or settings.stepwise):
            self.outdated |= self.watch.run_of_spikes(self.spot, self.scale)
            before = self.spot.before_a_cliff(7 * self.noise + leap)
            self.outdated |= self.watch.note_cliff(x, before, self._crossed.values(), value)
        if exploring:
            self._seen = (min(self._seen[0], value), max(self._seen[1], value))
        elif settings.stepwise:  # only a survey's stops are near enough to each other to be joined
            self._trail.begin(stamp, x, value)
            return
        for crossing in self._trail.add(stamp, x, value):
            if not 0 <= crossing.cell < self.layers.size:
                continue
            self._compare(crossing)
            self._crossed[crossing.cell] = crossing
            briskness = min(4 * abs(crossing.speed) / settings.speed, 1.0)
            if not settings.gradient:  # a crawl through a cell has most of its samples in one part of it
                samples = min(crossing.samples, 4 * settings.rate * self._cell / settings.speed)
                self.layers.add(crossing.cell, crossing.mean, samples / self.noise**2)
            elif settings.stepwise:  # the longer the stride, the less it says of one cell
                self.layers.add(crossing.cell, crossing.slope, min(crossing.samples, 1.0) ** 2)
            elif exploring or briskness == 1:  # a slow robot would take a change in time for a slope
                self.layers.add(crossing.cell, crossing.slope, max(briskness**2, 1e-6))

    def _charted_near(self, x: float, value: float, error: float) -> bool:
        """A robot that crawls over a step of ρ sees a leap too, but to a value that the chart has just there."""
        if self._settings.gradient:
            return False
        values, weights = self.layers.merged(*self._cells(x, x, MARGIN // 2))
        return bool(np.any((np.abs(values - value + self.bias) < error) & (weights > 0)))

    def take_back(self, since: float) -> None:
        """The probe has been wrong since then."""
        cells = [cell for cell, crossing in self._crossed.items() if crossing.stamp >= since]
        self.layers.take_back(cells)
        self._crossed = {cell: it for cell, it in self._crossed.items() if it.stamp < since}
        self.spot, self._trail = Spot(self._settings), Trail(self._settings)
        self.forget_offset()
        self.ends, self.outdated, self._drift = [None, None], False, 0.0
        self._seen = self._range = _NO_RANGE

    def _compare(self, crossing: Crossing) -> None:
        before = self._crossed.get(crossing.cell)
        if before:
            change = abs(crossing.mean - before.mean) - 4 * crossing.doubt(before, self.noise, self._cell)
            self._drift = max(self._drift, change / max(crossing.stamp - before.stamp, 1.0))
            self.outdated |= self.watch.second_pass(change, abs(crossing.speed - before.speed), self.scale)

    def hear(self, side: int, neighbour: Neighbour, bulletin: Bulletin) -> None:
        if bulletin.survey != self.survey:
            return
        parcel = bulletin.parcels[1 - side]
        news = (parcel, self.survey, round(50 * neighbour.shift / self._cell))
        if parcel.values and news != neighbour.unpacked:
            neighbour.unpacked = news
            self.layers.unpack(side, parcel, neighbour.shift)
        if side == 0 and bulletin.crossings:
            noise = max(self.noise, bulletin.noise)
            self.offset.compare(self._crossed, bulletin.crossings, neighbour.shift, noise, self.drift)

    def draw(
        self,
        x: float,
        edges: Sequence[float],
        neighbours: Sequence[Neighbour],
        sighted: bool,
        exploring: bool,
    ) -> Staircase:
        """ρ between the two edges, and a little beyond."""
        self._lead = self.offset.value(self.drift)
        self.outdated |= self.watch.offset(self._lead, self.scale)
        relief = self._relief_between(*edges)
        own = self.spot.anchor if sighted else None
        if self._settings.gradient:
            places, masses = self._anchored(relief, x, own, neighbours)
        else:
            places, masses, self._anchor = *relief.fitted(()), None
        low, here, high = np.interp((edges[0], x, edges[1]), places, masses).tolist()
        gaps = ((x - edges[0], here - low), (edges[1] - x, high - here))
        self._count(gaps, neighbours, sighted, exploring)
        fleet, metres = self.fleet, max(self.fleet.metres, self._cell)
        # Behind an obstacle the floor stays what it was, since it is a share of the mean of the whole line.
        mean = self._mean_rho
        if fleet.ends == 2 and not fleet.exploring and self._range is not _NO_RANGE:  # by a whole survey
            self._line_mean = mean
        line_mean = mean if fleet.ends == 2 else self._line_mean or mean
        floor = max(self._settings.floor * line_mean, 1e-4 * mean, 1e-30)
        if self._settings.gradient:  # where there is only noise, spread evenly
            floor = max(floor, 5 * self.noise * fleet.robots / metres - mean)
            if not fleet.exploring:
                least = self._settings.mixed
                self.mixed = 0 <= fleet.high - fleet.low < least and fleet.mass < MIXED_MASS * least
        if self.mixed:  # every robot takes the same even ρ
            even = self._settings.mixed / (self._settings.reach * self._cell)
            self.gap_mass, self.doubt = even * metres / fleet.robots, 0.0
            return Staircase(places, even * (places - x))
        self.gap_mass = (mean + floor) * metres / fleet.robots
        return Staircase(places, masses + floor * (places - x))

    def _relief_between(self, low: float, high: float) -> Relief:
        edition, first, last = self._drawn
        need_first, need_last = self._cells(low, high, MARGIN // 2)
        fits = 0 <= need_first - first <= MARGIN and 0 <= last - need_last <= MARGIN
        if self._relief is None or edition != self.layers.edition or not fits:
            first, last = self._cells(low, high, MARGIN)
            tip = self._least_tip
            values, self._weights = self.layers.merged(
                first, last, self._outermost, self._settings.gradient, self._averages, tip / self._cell
            )
            if math.isnan(values[0]):  # nobody has been anywhere yet
                values[:] = 0.0 if self._settings.gradient else self.scale
            least_turn = 8 * self.noise + 0.03 * self.scale if self._settings.gradient else None
            edges = np.arange(first, last + 1, dtype=np.float64) * self._cell
            guessed, in_passing = self.layers.guessed(first, last), not self._settings.stepwise
            self._relief = Relief(edges, values, least_turn, guessed, in_passing, tip)
            self._values, self._drawn = values, (self.layers.edition, first, last)
        return self._relief

    def _cells(self, low: float, high: float, margin: int) -> tuple[int, int]:
        size = self.layers.size
        first = min(max(math.floor(low / self._cell) - margin, 0), size - 2)
        return first, min(max(math.ceil(high / self._cell) + margin, first + 2), size)

    def _anchored(
        self, relief: Relief, x: float, own: Anchor | None, neighbours: Sequence[Neighbour]
    ) -> tuple[Array, Array]:
        beside: list[Anchor | None] = []
        for side, neighbour in enumerate(neighbours):
            news, end = neighbour.latest, self.ends[side]
            anchor = end[1] if end else None
            if anchor and own:
                # Too much mass in an outer gap raises Φ by all of it, too little only by 1/n: so expect the worse.
                dearest = min(0.025 * self.fleet.robots, 1 / 3)  # which costs 2.5% if it was in vain
                more = min(self.end_change[side] * self.staleness, self.scale * dearest)
                anchor = anchor._replace(value=anchor.value + math.copysign(more, anchor.value - own.value))
            if news and news.anchor:
                there, value, doubt = news.anchor
                anchor = Anchor(
                    there + neighbour.shift, value + (-news.offset if side else self._lead), doubt
                )
            apart = anchor and (2 * side - 1) * (anchor.x - (own.x if own else x)) > self._cell / 4
            beside.append(anchor if apart else None)
        anchors = [it for it in (beside[0], own, beside[1]) if it]
        pairs = zip(beside, neighbours, strict=True)
        self.doubt = max((it.doubt for it in (own, *(a for a, n in pairs if n.robot)) if it), default=0.0)
        self._anchor = own
        if anchors and not own:  # the neighbours need a reading here to weigh their gaps by
            self._anchor = Anchor(x, relief.reading_at(x, anchors), self.doubt)
        return relief.fitted(anchors, [bool(beside[i] and not neighbours[i].robot) for i in (0, 1)])

    def _count(
        self,
        gaps: Sequence[tuple[float, float]],
        neighbours: Sequence[Neighbour],
        sighted: bool,
        exploring: bool,
    ) -> None:
        """As in the sweep law: add this robot and a gap to each neighbour's tally. Nothing accumulates."""
        # A vote that falls with the probe's bias makes the mean that they agree on a median.
        vote = sighted / (1 + abs(self.bias) / (self.noise / 10 + 1e-3 * self.scale))
        if not exploring and self._seen is not _NO_RANGE:
            self._range = (self._seen[0] - self.bias, self._seen[1] - self.bias)
        tallies = []
        for side, (neighbour, (metres, mass)) in enumerate(zip(neighbours, gaps, strict=True)):
            news = neighbour.latest
            it = news.tallies[1 - side] if news else Tally(ends=float(neighbour.name == END))
            lead = (-news.offset if side else self._lead) if news else 0.0
            drift = max(it.drift if news and news.survey == self.survey else 0.0, self._drift)
            counts = (it.robots + 1, it.metres + max(metres, 0.0), it.mass + max(mass, 0.0), it.ends)
            votes = (it.votes + vote, it.excess + it.votes * lead)
            extremes = (min(it.low, self._range[0]), max(it.high, self._range[1]))
            tallies.append(Tally(*counts, it.exploring + exploring, drift, *votes, *extremes))
        left, right = self._tallies = (tallies[0], tallies[1])
        both = Tally(*(a + b for a, b in zip(left, right, strict=True)))
        self.fleet = both._replace(
            robots=both.robots - 1,
            drift=max(left.drift, right.drift),
            low=min(left.low, right.low),
            high=max(left.high, right.high),
        )
        bias = both.excess / (both.votes - vote) if both.votes > vote else 0.0
        if abs(bias - self.bias) > self.noise / 50 + 1e-4 * self.scale:
            self.bias = bias
            if not self._settings.gradient:
                self.layers.correct(bias)

    def wanted(self, low: float, high: float, at_end: bool) -> list[float]:
        """The middles of the cells between the two that are not known well enough. Two in a row may be."""
        lacking = self._weights <= 0
        if not (self._settings.gradient or self._settings.stepwise) and self.gap_mass > 0:
            # A gap of mass m has m / (ρ·cell) cells, and its variance is cell² times the sum of theirs.
            mean = self.gap_mass * self.fleet.robots / max(self.fleet.metres, self._cell)
            rho = np.maximum(np.convolve(self._values, _BOX)[4:-4], mean / 5)
            enough = (1 + at_end) * self._cell / (PRECISION**2 * self.gap_mass) / rho
            lacking = self._weights < np.minimum(enough, MOST_SAMPLES / self.noise**2)
        cells = np.flatnonzero(lacking[:-2] & lacking[1:-1] & lacking[2:]).tolist()
        places = ((self._drawn[1] + cell + 1.5) * self._cell for cell in cells)
        return [place for place in places if low < place < high]

    def bulletin(
        self, speech: NeighbourMessage, stamp: float, x: float, edges: Sequence[float], sighted: bool
    ) -> Bulletin:
        """Cells go out while they change, and now and then for a neighbour that has missed them."""
        self._bulletins += 1
        spans = (self._cells(edges[0], x, MARGIN), self._cells(x, edges[1], MARGIN))
        turns = 1 + max(last - first for first, last in spans) // (MOST_CELLS - 1)
        if self._told != self.layers.edition:
            self._told, self._repeats = self.layers.edition, 2 * turns
        parcels, crossings = (Parcel(0.0, (), ()), Parcel(0.0, (), ())), []
        if self._repeats > 0 or self._bulletins % 8 == 0:
            self._repeats -= 1
            parcels = (self._parcel(0, *spans[0]), self._parcel(1, *spans[1]))
            crossings = [self._crossed[cell] for cell in sorted(self._crossed)[-MOST_CROSSINGS:]]
        noise, tallies = self.noise * sighted, (self._tallies[1], self._tallies[0])
        return Bulletin(
            speech, stamp, x, self.survey, noise, self._lead, self._anchor, tallies, parcels, tuple(crossings)
        )

    def _parcel(self, side: int, first: int, last: int) -> Parcel:
        """A long gap goes in parts, in turn. They overlap by a cell, which unpacking loses."""
        parts = math.ceil((last - first - 1) / (MOST_CELLS - 1))
        turn = self._bulletins if self._repeats >= 0 else self._bulletins // 8
        start = max(min(first + turn % parts * (MOST_CELLS - 1), last - MOST_CELLS), first)
        return self.layers.pack(side, start, min(start + MOST_CELLS, last))


_BOX = np.full(9, 1 / 9)
