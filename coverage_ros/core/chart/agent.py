"""An agent with no map. It gives the ordinary agent ρ from its chart, and overrules it only to go and look."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..agent import BLIND_AFTER, Agent, Goal
from ..history import History
from ..laws import Law
from ..reading import END, Reading
from ..rounds import NeighbourMessage, link_timeout
from .bulletin import is_bulletin, read_bulletin
from .chart import Chart
from .estimate import Estimate
from .explorer import Explorer, Side
from .neighbour import Neighbour
from .relief import Staircase
from .screen import Condition, Sample, Screen, SlowScreen
from .settings import Settings
from .stops import Stops
from .timetable import Timetable
from .watch import OFFSET

PERIOD = 0.2  # seconds between redrawings of ρ, and between bulletins
SLOW_PERIOD = 1.0  # the same for a robot that stops to sample
RETRIES = 8  # more runs for each place that a survey could not reach
MOST_STEPS = 200  # of an estimate


class ChartingAgent(Agent):
    """Its readings' own ρ is never looked at. Some of its speeches are bulletins, with the law's inside."""

    def __init__(
        self,
        law: Law,
        rate: float,
        timeout: float,
        push_gap: float,
        noisy: bool = False,
        link_rate: float = math.inf,
        *,
        settings: Settings,
    ) -> None:
        self._settings, self.slow_link = settings, math.isfinite(link_rate)
        self.period = SLOW_PERIOD if settings.stepwise else PERIOD
        self._period = max(self.period, 1 / link_rate)
        self._chart_timeout = max(link_timeout(timeout, link_rate), 10 * self.period)
        super().__init__(law, rate, link_timeout(timeout, link_rate), push_gap, noisy)

    def _restart(self) -> None:
        super()._restart()
        settings = self._settings
        self.chart, self._explorer = Chart(settings), Explorer(settings, self._push_gap)
        self._stops = Stops(settings) if settings.stepwise else None
        self._screen = SlowScreen(settings) if self._stops else Screen(settings)
        self.condition = Condition.WAITING
        self._neighbours: list[Neighbour] = []
        self._zero = self._x = 0.0  # the chart's place for the odometer's zero, and for the robot
        self._edges = (0.0, 0.0)
        self._fixes, self._fixed_at = History(200), -math.inf
        self._samples: deque[Sample] = deque(maxlen=200)  # that wait to learn where they were taken
        # Where the last to leave them was taken, and the last to come.
        self._charted_to = self._sampled_at = math.nan
        self._rho: Staircase | None = None
        self._drawn_at = self._told_at = -math.inf
        self._timetable = Timetable(settings, self.chart, bool(self._law.words))
        self._resting = False
        self._dwelt = [0.0, 0.0]  # seconds at each end, in this survey

    @property
    def partners(self) -> list[str]:
        return [neighbour.name for neighbour in self._neighbours if neighbour.robot]

    @property
    def exploring(self) -> bool:
        return self._explorer.target is not None

    @property
    def parked(self) -> bool:
        """It has found its place, and stays there unless something happens."""
        unready = self._timetable.settling(self._drawn_at) or self.condition is Condition.WAITING
        return self._resting and not unready

    @property
    def alarm(self) -> float:
        """When a parked robot sets off, on the readings' clock, if nothing changes until then."""
        return self._timetable.alarm

    def estimate(self) -> Estimate | None:
        if self._rho is None:
            return None
        inner = [edge for edge in self._rho.edges if self._edges[0] < edge < self._edges[1]]
        edges = np.array([self._edges[0], *inner[:: len(inner) // MOST_STEPS + 1], self._edges[1] + 1e-6])
        edges = edges[np.diff(edges, append=math.inf) > 1e-7]
        rho = np.diff(np.interp(edges, self._rho.edges, self._rho.masses)) / np.diff(edges)
        busy = self.exploring or self.condition is Condition.WAITING
        return Estimate(busy, self.condition, edges - self._x, np.maximum(rho, 0.0))

    def sample(self, stamp: float, value: float) -> None:
        """What the probe read. `stamp` is on the readings' clock."""
        if self._stops and not self._stops.steady(stamp):
            self._screen.note(stamp, value)
            return
        coarse, self._sampled_at = abs(self._x - self._sampled_at) > 0.75 * self._settings.cell, self._x
        passed = self._screen.add(stamp, value, coarse, self._resting)
        if passed and not self.condition.faulty:
            if self._screen.dropped > 1 and self.exploring and not self._settings.gradient:
                self._samples.append(passed._replace(value=math.nan))  # they may have been a strip of ρ
            self._samples.append(passed)
            if self._stops:
                self._stops.sampled(stamp)

    def sense(self, reading: Reading, now: float) -> Goal:
        self.locate(reading)
        if self._rho is None or reading.stamp - self._drawn_at > 0.99 * self.period:
            self._rho, self._drawn_at = self._redraw(reading.stamp), reading.stamp
        self._rho.stand_at(self._x)
        metres = self._follow(reading, self._rho, now).metres
        target, stops = self._explorer.target, None if self.condition.faulty else self._stops
        if target is None:
            target = self._timetable.home(reading.stamp, self._x)
        self._resting = target is None and (
            self.condition is Condition.WAITING
            or self._timetable.may_rest(self._drawn_at, abs(self._rho.mass(metres)), self._resting)
        )
        metres = 0.0 if self._resting else metres if target is None else target - self._x
        if stops:
            metres = stops.move(reading.stamp, self._x, metres if target is None else None)
        return Goal(reading.stamp, metres)

    def tick(self, now: float) -> NeighbourMessage | None:
        speech = super().tick(now)
        if not self._reading or now - self._sensed_at > BLIND_AFTER:
            return None
        if 0 <= now - self._told_at < self._period - 1e-6:
            return None if self.slow_link else speech
        self._told_at, sighted = now, not self.condition.faulty
        stamp = self._reading.stamp
        return self.chart.bulletin(self._speech() or (), stamp, self._x, self._edges, sighted).numbers()

    def hear(self, name: str, speech: NeighbourMessage, now: float) -> NeighbourMessage | None:
        if is_bulletin(speech):
            bulletin = read_bulletin(speech)
            side = next((i for i, it in enumerate(self._neighbours) if it.robot and it.name == name), None)
            if bulletin is None or side is None or self._reading is None:
                return None
            neighbour, speech = self._neighbours[side], bulletin.speech
            if neighbour.hear(bulletin, self._reading.stamp):
                if bulletin.survey > self.chart.survey:
                    self._begin_survey(bulletin.survey, self._reading.stamp)
                if neighbour.misplaced(
                    self._settings.cell + self._settings.speed * self._settings.pose_period
                ):
                    neighbour.latest = bulletin._replace(anchor=None)
                else:
                    self.chart.hear(side, neighbour, bulletin)
        answer = super().hear(name, speech, now)
        return None if self.slow_link else answer

    def locate(self, reading: Reading) -> None:
        """Put the robot, its neighbours and its latest samples on the chart. `sense` does this first."""
        self._admit(reading)
        settings, stamp, last = self._settings, reading.stamp, self._reading
        if last:
            seconds = stamp - last.stamp + 2 * settings.pose_period
            possible = 3 * settings.speed * seconds + 2 * settings.cell + 8 * settings.range_noise
            x, width = self._zero + reading.odometer, self.chart.layers.size * settings.cell
            left, right = (it * (it < width / 2) for it in reading.ranges)  # no chart holds a longer gap
            on_chart = left < x < width - right
            if abs(reading.odometer - last.odometer) > possible or not on_chart:
                self._restart()  # it was carried off, has gone far round a ring, or its odometer began anew
                last = None
        if last is None:
            self._zero = self.chart.layers.size * settings.cell / 2 - reading.odometer
            self._timetable.start(stamp)
        x = self._zero + reading.odometer
        # Readings may come faster than poses. Only one that brings a new pose says where the robot was.
        taken_at = max(stamp - reading.late, self._fixed_at)
        if x != self._x or taken_at - self._fixed_at > 1.5 * settings.pose_period:
            self._fixes.add(taken_at, x)
            self._fixed_at = taken_at
        self._x, self._edges = x, (x - reading.ranges[0], x + reading.ranges[1])
        for side, name in enumerate(reading.neighbours):
            if len(self._neighbours) <= side or self._neighbours[side].name != name:
                self._neighbours[side : side + 1] = [Neighbour(name, stamp, self._chart_timeout)]
                self.chart.ends[side], self._explorer.short[side] = None, 0.0
                self._explorer.made_way = False
                if side == 0:
                    self.chart.forget_offset()
            self._neighbours[side].places.add(stamp, self._edges[side])
        while self._samples and (self._stops or self._samples[0].stamp <= self._fixed_at):
            when, value = self._samples.popleft()
            self._charted_to = x if self._stops else self._fixes.at(when)
            self.chart.add(when, self._charted_to, value, self.exploring)

    def _redraw(self, stamp: float) -> Staircase:
        chart, sides = self.chart, [self._side(side, stamp) for side in (0, 1)]
        self._check_probe(stamp)
        sighted = not self.condition.faulty
        chart.outdated |= chart.watch.standing(chart.spot, self._resting, chart.noise, chart.scale)
        if self._timetable.survey_is_due(stamp):
            self._begin_survey(chart.survey + 1, stamp)
        chart.staleness = (stamp - self._timetable.survey_from) / self._settings.revisit
        unread = [sides[i].limit for i in (0, 1) if sighted and not self._read_end(i, sides[i])]
        surveying = chart.fleet.exploring
        rho = chart.draw(self._x, self._edges, self._neighbours, sighted, self.exploring)
        if surveying and not chart.fleet.exploring:
            chart.layers.forget_holes()
            self._timetable.end_survey(stamp)
        if self._timetable.retries(stamp):
            for side in self._explorer.try_again(RETRIES):
                chart.ends[side] = None  # it was read too far from the end
        self._timetable.note_company(stamp)
        if isinstance(self._screen, SlowScreen):
            self._screen.span = (
                chart.fleet.mass if self._settings.gradient else chart.fleet.high - chart.fleet.low
            )
        if sighted and self._stops and not self._stops.free(stamp):
            return rho
        slack, at_end = self._settings.cell / 2, not all(it.robot for it in self._neighbours)
        wanted = chart.wanted(sides[0].limit + slack, sides[1].limit - slack, at_end)
        if not sighted:
            # Nobody can look where this robot stands, now or when it has made way.
            hidden, spots = (
                2 * self._push_gap + 4 * self._settings.cell,
                (self._x, sides[0].limit, sides[1].limit),
            )
            wanted = [place for place in wanted if min(abs(place - it) for it in spots) > hidden]
            self._explorer.make_way(self._x, sides, wanted)
        elif self.condition is not Condition.WAITING:
            low, high = sorted((self._x, self._charted_to))  # the samples from here are still being screened
            wanted = sorted([place for place in wanted if not low <= place <= high] + unread)
            chart.watch.keep_within(self._furthest(0), self._furthest(1))
            if sides[0].limit < chart.watch.recheck < sides[1].limit:
                wanted = sorted([*wanted, chart.watch.recheck])
            # Slow robots set off outwards from the middle, so that the first need not do two gaps in a row.
            heard = all(it.latest for it in self._neighbours if it.robot)
            self._explorer.leftwards = self._stops is not None and heard and chart.in_left_half
            self._explorer.plan(stamp, self._x, sides, wanted)
            if self._stops:
                self._stops.head_for(self._x, self._explorer.target, wanted, first=chart.survey == 0)
        return rho

    def _side(self, side: int, stamp: float) -> Side:
        neighbour, sign = self._neighbours[side], 2 * side - 1
        room = self._explorer.short[side] + self._kept_from(neighbour)
        limit = self._x + sign * max(sign * (self._edges[side] - self._x) - room, 0.0)
        return Side(self._edges[side], limit, neighbour.helps(stamp))

    def _kept_from(self, neighbour: Neighbour) -> float:
        return 0.0 if neighbour.name == END else self._push_gap

    def _furthest(self, side: int) -> float:
        """The furthest place that it will ever be able to look at, on that side."""
        neighbour, sign = self._neighbours[side], 2 * side - 1
        room = self._settings.cell / 2 + self._kept_from(neighbour)
        return sign * math.inf if neighbour.robot else self._edges[side] - sign * room

    def _read_end(self, i: int, side: Side) -> bool:
        """A gradient's outer gaps need a reading at their far side. False while this survey lacks it."""
        chart, settings = self.chart, self._settings
        if self._neighbours[i].robot or not settings.gradient:
            return True
        anchor, end = chart.spot.anchor, chart.ends[i]
        enough = min(max((chart.noise / (0.004 * chart.scale + 1e-30)) ** 2, 2), 3 * settings.rate)
        enough = 1 if self._stops else enough
        near = settings.cell + 3 * settings.range_noise
        there = anchor is not None and abs(anchor.x - side.limit) < near
        self._dwelt[i] += self.period * there
        # A boat on a slope never keeps still enough for a mean.
        if anchor and there and (chart.spot.count >= enough or self._dwelt[i] > 3 + 2 * settings.settling):
            if end and end[0] != chart.survey:
                change = abs(anchor.value - end[1].value)
                chart.end_change[i] += (change - chart.end_change[i]) * (0.25 if chart.end_change[i] else 1)
            end = chart.ends[i] = (chart.survey, anchor)
        return end is not None and end[0] == chart.survey

    def _check_probe(self, stamp: float) -> None:
        chart, screen = self.chart, self._screen
        others = [it.latest.noise for it in self._neighbours if it.latest and it.latest.noise]
        wobble = self._settings.range_noise * self._settings.gradient
        jitter = (self._rho.mass(wobble) - self._rho.mass(-wobble)) / 2 if self._rho and wobble else 0.0
        condition = screen.condition(stamp, min(others, default=0.0), jitter)
        chart.noise = self._settings.noise or screen.noise if condition.faulty else screen.noise
        if condition.faulty and not self.condition.faulty:
            self._samples.clear()
            self._explorer.target = None
            since = {Condition.STUCK: screen.changed_at, Condition.WILD: -math.inf}
            chart.take_back(since.get(condition, math.inf))
        if condition is Condition.GOOD and abs(chart.bias) > chart.noise + OFFSET * chart.scale:
            condition = Condition.OFFSET
        self.condition = condition

    def _begin_survey(self, number: int, stamp: float) -> None:
        on_time = self._timetable.begin_survey(stamp, self._x)
        self.chart.begin_survey(number, on_time)
        if not on_time:
            self._samples.clear()
        self._explorer.try_again()
        self._explorer.made_way = False
        self._dwelt = [0.0, 0.0]
