"""When a robot with no map surveys, goes back to its place, and rests. All times are on the readings' clock."""

from __future__ import annotations

import math

from .chart import Chart
from .settings import Settings

NEGLIGIBLE = 0.003  # of a gap's mass: no reason to move
LEAST_REST = 6  # between two surveys, in the times that it takes to drive through a mean gap
RETURN = 3  # the same where `revisit` is too short: time to drive back, and to stand in place
ARRIVAL = 10  # poses on top of each of those, since a vehicle with few of them closes in slowly
SETTLING = 4  # stops in which a robot that stops to sample finds its place, after a survey or a long drive
PARKED = 0.4  # of a gap's mass: after that it moves only if it is this far out of place
PATIENCE = 60  # stops for which that must last, so that a passing wave moves nobody


class Timetable:
    def __init__(self, settings: Settings, chart: Chart, talks: bool) -> None:
        """`talks` says whether the law sends messages."""
        self._settings, self._chart, self._talks = settings, chart, talks
        self.survey_from = self._explored_at = self._upset_at = 0.0
        self._parked_until = self._retry_at = math.inf  # the latter is NaN once it has, in this survey
        self._company = (0.0, False)  # how many robots share the line, and whether it is mixed
        self._home = math.nan  # the place to go back to after this survey

    @property
    def alarm(self) -> float:
        return min(self.survey_from + self._settings.revisit, self._parked_until)

    @property
    def _passage(self) -> float:
        """Seconds for a survey's drive through a mean gap."""
        return self._chart.fleet.metres / self._chart.fleet.robots / self._settings.pace

    @property
    def _way_back(self) -> float:
        return RETURN * (self._passage + ARRIVAL * self._settings.pose_period)

    def survey_is_due(self, stamp: float) -> bool:
        chart = self._chart
        if chart.fleet.exploring:
            self._explored_at = stamp
        rested, age = stamp - self._explored_at, stamp - self.survey_from
        if chart.outdated:
            # At once after a quiet time, but a restless field must not keep robots from their places.
            return chart.survey == 0 or rested > LEAST_REST * self._passage
        return age > self._settings.revisit and rested > self._way_back

    def start(self, stamp: float) -> None:
        self.survey_from = self._explored_at = stamp

    def begin_survey(self, stamp: float, x: float) -> bool:
        """Returns whether it is on time, as opposed to brought forward."""
        on_time = stamp - self.survey_from > 0.9 * self._settings.revisit
        self.start(stamp)
        self._retry_at = math.inf
        self._home = x if on_time and not (self._settings.stepwise or self._talks) else math.nan
        return on_time

    def end_survey(self, stamp: float) -> None:
        if not math.isnan(self._retry_at):
            self._retry_at = stamp + self._passage  # when the others have gone to their places

    def retries(self, stamp: float) -> bool:
        """True once after a survey, when places that were out of reach are worth another try."""
        due = stamp > self._retry_at and not self._chart.fleet.exploring
        if due:
            self._retry_at = math.nan
        return due

    def note_company(self, stamp: float) -> None:
        if self._company != (company := (self._chart.fleet.robots, self._chart.mixed)):
            self._company, self._upset_at = company, stamp

    def home(self, stamp: float, x: float) -> float | None:
        """Where to go back to. A law with no messages might not find its place again before the next survey."""
        if self._chart.fleet.exploring or math.isnan(self._home):
            return None
        there = abs(self._home - x) < self._settings.cell / 2 + 2 * self._settings.range_noise
        if there or stamp - self._explored_at > self._way_back:
            self._home = math.nan if stamp > self.survey_from + self._passage else self._home
            return None
        return self._home

    def settling(self, stamp: float) -> bool:
        calm = stamp - max(self._explored_at, self._upset_at)
        return self._settings.stepwise and calm < SETTLING * self._settings.stop_period

    def may_rest(self, stamp: float, astray: float, resting: bool) -> bool:
        """`astray` is the mass between the robot and where its law wants it."""
        chart, stepwise = self._chart, self._settings.stepwise
        if stepwise and chart.fleet.exploring:
            return True  # this spares it a drive by half a chart
        negligible, far = NEGLIGIBLE * chart.gap_mass, PARKED * chart.gap_mass
        if stepwise and resting and not self.settling(stamp):
            limit = stamp + PATIENCE * self._settings.stop_period
            self._parked_until = min(self._parked_until, limit) if astray > far else math.inf
            if stamp < self._parked_until:
                return True
        self._parked_until = math.inf
        # A law with no messages gets there in many small moves, and must not be parked on the way.
        if astray > far or not (resting or self._talks):
            self._upset_at = stamp
        if not (resting or stepwise):
            return astray <= negligible / 3
        return astray <= negligible + 3 * chart.doubt
