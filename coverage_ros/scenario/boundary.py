"""The line of a running fleet: which new shapes it takes, and how fast it goes to them.

It moves in steps that are a small part of `max_stray`, and waits while a working robot has fallen behind or takes
no new shapes. So it suits any vehicle without a model of it, and stands still while the fleet is stopped or has yet
to set off.
"""

from __future__ import annotations

import math
from itertools import pairwise
from operator import attrgetter

import numpy as np

from ..core.density import Density
from ..core.errors import InputError
from ..core.line import Line
from ..core.morph import Morph
from ..core.vehicle.roster import Roster
from ..core.vehicle.steering import REJOIN_FROM
from ..core.vehicle.tracks import Track
from .admission import Refused
from .events import NewLine
from .limits import limits_of
from .model import Scenario

PERIOD = 0.2  # seconds between two shapes, unless the link is slower
PACE = 0.5  # of max_speed, which leaves a robot 87% of it for moving along the line
STEP, LAG, DETAIL = (
    0.15,
    0.35,
    0.02,
)  # of max_stray: one step, a robot that is waited for, a bend that may be left out
UNTAKEN = 0.2  # of max_stray: how far the line goes on without word that a driver has taken a new shape
REWORK = 1.0  # seconds for which ρ is only stretched, before it is worked out anew
MOST_CHECKS = 40  # shapes on the way


class Boundary:
    def __init__(self, scenario: Scenario, line: Line | None = None) -> None:
        """`line` is where it had got to, for one that takes over from another."""
        self._scenario, self._limits = scenario, limits_of(scenario)
        self.line = line or scenario.line
        self.period = max(PERIOD, 1 / scenario.link_rate)
        self.waiting_for: list[str] = []
        self._morph: Morph | None = None
        self._latest: tuple[Density, Line, Density] | None = None  # the last answer of `lay`
        self._gone, self._stepped_at = 0.0, -math.inf
        self._taken: dict[
            str, tuple[tuple[int, int], float]
        ] = {}  # a driver's word, and the metres gone since
        self._laid: tuple[Density, Density, float] | None = (
            None  # a field, the same on the line, and since when
        )

    @property
    def target(self) -> Line | None:
        """None while it stands still."""
        return self._morph.target if self._morph else None

    def head_for(self, new: Line, count: int) -> None:
        """For a fleet of `count`. It raises `Refused` with the reason, and then goes on as it did."""
        try:
            new = Line(new.points, self.line.start, self.line.ring)
            if reason := objection(self._scenario, new, count):
                raise InputError(f"it {reason}")
            morph = Morph(self.line, new, DETAIL * self._limits.max_stray)
            self._check_the_way(morph, count)
        except InputError as error:
            raise Refused(f"cannot take the new line: {error}") from None
        self._morph, self._gone = morph, 0.0

    def _check_the_way(self, morph: Morph, count: int) -> None:
        checks = min(math.ceil(2 * morph.distance / self._limits.clearance), MOST_CHECKS)
        for metres in np.linspace(0, morph.distance, checks + 1)[1:-1].tolist():
            try:
                reason = objection(self._scenario, morph.shape(metres), count)
            except InputError:
                reason = "collapses"
            if reason:
                raise InputError(f"a shape on the way to it {reason}, or go there by a line in between")

    def step(self, now: float, roster: Roster) -> Line | None:
        """The next shape, if one is due. Call it at least each `period`, and give the roster each shape too."""
        if self._morph is None or 0 <= now - self._stepped_at < self.period - 1e-6:
            return None
        self._stepped_at = now
        working = [it for it in roster.tracks.values() if roster.works(it, now)]
        tight, deaf = self._tightest(working), self._out_of_date(working)
        self.waiting_for = [
            it.name
            for it in working
            if _stands_by(it) or it.name in deaf or self._lags(it, tight.get(it.name, math.inf))
        ]
        if self.waiting_for or not working:
            return None
        metres = min(
            PACE * self._limits.max_speed * self.period,
            STEP * self._limits.max_stray,
            *(it / 2 for it in tight.values()),
        )
        self._gone += metres
        self._taken = {name: (word, since + metres) for name, (word, since) in self._taken.items()}
        self.line = self._morph.shape(self._gone)
        if self.line is self._morph.target:
            self._morph = None
        return self.line

    def _out_of_date(self, working: list[Track]) -> set[str]:
        """Those whose drivers take no new shapes. They may still be on the line, but would follow the old one."""
        words = {it.name: (it.report.life, it.report.shapes) for it in working if it.report}
        if not any(shapes for _, shapes in words.values()):  # drivers need not count them
            words = {}
        unchanged = {name: it for name, it in self._taken.items() if words.get(name) == it[0]}
        self._taken = {name: (word, 0.0) for name, word in words.items()} | unchanged
        return {name for name, (_, since) in unchanged.items() if since > UNTAKEN * self._limits.max_stray}

    def _tightest(self, working: list[Track]) -> dict[str, float]:
        """How far from the line those may be that have a corner between them, which could else pass through them."""
        line, tight = self.line, dict[str, float]()
        order = sorted((it for it in working if it.trusted), key=attrgetter("s"))
        for a, b in () if line.straight or len(order) < 2 else pairwise(order + order[: line.ring]):
            apart = math.dist(a.trusted, b.trusted)
            if (
                apart < self._limits.max_stray
                and np.dot(line.tangent(a.s - apart), line.tangent(b.s + apart)) < 0.5
            ):
                for name in (a.name, b.name):
                    tight[name] = min(tight.get(name, math.inf), max(apart / 4, 1.2 * REJOIN_FROM))
        return tight

    def _lags(self, track: Track, most: float) -> bool:
        start, end = self.line.ends
        off = math.hypot(track.off, max(start - track.s, track.s - end, 0.0))
        return off > min(LAG * self._limits.max_stray, most) + 2 * self._limits.noise

    def lay(self, field: Density) -> Density:
        """That field on the line as it is now."""
        if self.line is self._scenario.line and field.end == self.line.end:
            return field
        if self._latest and self._latest[0] is field and self._latest[1] is self.line:
            return self._latest[2]
        laid = self._laid
        if not (laid and laid[0] is field and self._morph and 0 <= self._stepped_at - laid[2] < REWORK):
            laid = self._laid = (field, field.along(self.line), self._stepped_at)
        self._latest = (field, self.line, laid[1].stretched(self.line.start, self.line.end))
        return self._latest[2]


def _stands_by(track: Track) -> bool:
    """It is stopped, or has yet to set off."""
    return track.stopped or bool(track.report and track.report.departure)


def objection(scenario: Scenario, line: Line, count: int) -> str | None:
    """Why that many of the scenario's robots cannot work on this line, and what to do."""
    from ..formats.routes.crossings import near_pass  # every node loads a scenario, and few need this

    robots, gap = scenario.robots, limits_of(scenario).clearance
    if scenario.probe:
        return "would spoil the charts of robots with probes; start a new run on it"
    if robots.pose == "fluid_pressure" and np.ptp([*line.points, *scenario.line.points], axis=0)[:2].any():
        return "leaves the vertical on which these robots move; keep its x and y"
    on_a_rail = (scenario.backend, robots.recall_side, robots.drive) == ("gazebo", "never", "holonomic")
    if on_a_rail and scenario.line.straight and not any(isinstance(it, NewLine) for it in scenario.events):
        return "is off the rail that these robots ride in Gazebo; give `recall_side: left`, which frees them"
    heights = [it.points[:, 2] for it in (line, scenario.line)]
    if robots.drive == "differential" and not np.ptp(heights[1]) and np.ptp(np.concatenate(heights)) > 0.01:
        return f"is not level at z = {heights[1][0]:g}, where these robots drive; give it that height"
    if line.length < (needed := (count - (not line.ring)) * gap):
        return f"is {line.length:.3g} m long, and {count} robots need {needed:.3g} m; make it longer"
    if found := near_pass(line, max(robots.min_gap, 1e-6)):
        x, y, _ = line.point(found[0])
        how = "crosses itself" if found[2] < 1e-6 else f"passes {found[2]:.2f} m from itself, under min_gap,"
        return f"{how} at x = {x:.6g}, y = {y:.6g}; move the two stretches apart"
    return None
