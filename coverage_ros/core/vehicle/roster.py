"""Who stands where on the line, who works, and where a robot whose pose is in doubt may be."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter

from ..line import Line
from ..rounds import link_timeout
from .bends import ROOM, bends_of
from .guard import STALE, UNFENCED, Limits, State
from .keep_out import Ball, horizon
from .report import Report
from .whereabouts import SLIP, Reminder

UNSURE = (State.NO_POSE, State.LATE, State.BROKEN, State.NOT_A_NUMBER)  # these say nothing of a pose
FURTHEST = 0.45  # laps from a robot on a ring to its fences
Fences = dict[str, tuple[float, float]]  # for `Guard.fences`, of the robots that have any


@dataclass
class Track:
    """What is known of one robot."""

    name: str
    s: float = math.nan  # where it was last trusted; NaN until it has been seen. On a ring's first lap
    odometer: float = 0.0
    seen_at: float = -math.inf
    off: float = 0.0
    working_at: float = -math.inf
    stopped: bool = False
    halfway: dict[int, tuple[str, float]] = field(default_factory=dict)  # to each neighbour, when last seen
    shown: float = math.nan  # by its latest pose that was no jump
    point: tuple[float, ...] = ()  # of that pose
    jumped_at: float | None = None
    report: Report | None = None  # its driver's latest
    reported_at: float = -math.inf
    away: bool = False  # recalled, by the last word of its driver that could tell
    trusted: tuple[float, ...] = ()  # the point at s
    yaw: float = math.nan  # when its driver was last heard; a reboot may have reset any later heading
    new_life_at: float = -math.inf  # when a driver that does not know of that was last heard
    downstream: int = 0  # as in its last report with no doubt
    apart: dict[str, float] = field(default_factory=dict)  # metres to each robot, when this one was last seen


class Roster:
    """The roster. Sensing and the monitor keep one each, by the same rules, so that they agree."""

    def __init__(self, limits: Limits, timeout: float, line: Line | None = None) -> None:
        self.limits, self.timeout = limits, link_timeout(timeout, limits.link_rate) + limits.stale - STALE
        self._recent = 0.75 * limits.stale + limits.relay  # seconds; the age of a pose that is not overdue
        # Over a thin link, two robots note halfway from different news, and so up to this many metres apart.
        self._disagreement = limits.max_speed * self._recent if limits.relay else 0.0
        self.tracks: dict[str, Track] = {}
        self._all_certain: list[
            tuple[Track, float]
        ] = []  # the places at the last call of `fences`, if it had none
        self.line = line
        self.ring = line if line and line.ring else None
        self.lap = self._lap()
        self._line_moves = False

    def _lap(self) -> float:
        """From a place to the same one seen across the join of a closed route."""
        if self.ring:
            return self.ring.length
        return self.line.length + self.line.shortcut(self.limits.clearance) if self.line else math.inf

    def set_line(self, line: Line) -> None:
        """The line has moved. The robots have not, so their odometers stay as they are."""
        old, self.line, self.ring = self.line or line, line, line if line.ring else None
        self.lap, self._all_certain, self._line_moves = self._lap(), [], True
        for track in self.tracks.values():
            if track.point:
                before = track.shown
                s, track.off = line.relocate(track.point, before, old, self.limits.max_stray)
                track.shown = line.wrap(s)
                shift = track.shown - before
                track.s = line.wrap(track.s + shift)
                track.halfway = {side: (name, at + shift) for side, (name, at) in track.halfway.items()}

    def join(self, name: str) -> None:
        self.tracks[name] = Track(name)

    def leave(self, name: str) -> None:
        del self.tracks[name]

    def forget_all(self) -> None:
        self.tracks = {name: Track(name) for name in self.tracks}

    def see(
        self,
        name: str,
        now: float,
        s: float,
        off: float = 0.0,
        point: tuple[float, ...] = (),
        yaw: float = math.nan,
    ) -> bool:
        """`now` is when the pose was taken. Given its `point`, a jump is not followed. Returns whether it counts."""
        track = self.tracks.get(name)
        if not (track and math.isfinite(s + off)):
            return False
        step = math.dist(point, track.point) if point and track.point else 0.0
        if step > SLIP and step > self._reach(track, now):
            track.jumped_at = now if track.jumped_at is None else track.jumped_at
            return False
        s = self.ring.wrap(s) if self.ring else s
        track.shown, track.point, track.off, track.seen_at, track.jumped_at = s, point, off, now, None
        if not (track.report and track.report.state.latched and track.s == track.s):
            self._trust(track)
            if now - track.reported_at <= self.limits.stale + self.limits.relay:
                track.yaw = yaw
        return True

    def _trust(self, track: Track) -> None:
        """The robot is where it was last shown."""
        if track.s == track.s:
            track.odometer += self.ring.between(track.s, track.shown) if self.ring else track.shown - track.s
        track.s, track.trusted = track.shown, track.point

    def _reach(self, track: Track, now: float) -> float:
        """How far from the last pose the next may be. After a silence, only its driver can tell."""
        limits, report = self.limits, track.report
        silent = now - track.seen_at > limits.stale + limits.relay
        if silent and report and not (_vouches(report) and track.reported_at > track.seen_at + limits.stale):
            return SLIP + 8 * limits.noise
        return limits.reach(now - track.seen_at if track.jumped_at is None else limits.lag)

    def correction(self, name: str) -> tuple[float, ...]:
        """For `Pose.corrected`, on that robot's poses."""
        report = self.tracks[name].report if name in self.tracks else None
        return report.correction if report else ()

    def reminders(self, now: float) -> dict[str, Reminder]:
        """For the drivers that have restarted, and have yet to hear where their robots were."""
        limits, reminders = self.limits, {}
        for name, track in self.tracks.items():
            if track.report and track.reported_at < track.new_life_at >= now - self.timeout:
                (x, y, z), state, doubt = track.trusted, track.report.state, track.report.doubt
                if state.driving and state is not State.IN_PLACE:
                    doubt += limits.max_speed * limits.stale + limits.stopping_distance(limits.max_speed)
                age = max(now - track.seen_at, 0.0)
                reminder = Reminder(x, y, z, track.s, doubt, age, *track.report.correction)
                reminders[name] = reminder._replace(yaw=track.yaw)
        return reminders

    def lose(self, name: str) -> None:
        """Someone has taken this robot off the line. It is back when its next pose comes."""
        if name in self.tracks:
            self.tracks[name] = Track(name)

    def report(self, now: float, states: Mapping[str, State | Report]) -> None:
        """What the drivers say of their robots."""
        for name, said in states.items():
            track = self.tracks.get(name)
            if track is None:
                continue
            report = Report(said) if isinstance(said, State) else said
            state, before = report.state, track.report
            if before and report.life != before.life and not report.reminded and track.trusted:
                track.new_life_at = now  # its word counts for nothing until it has been reminded
                continue
            track.report, track.reported_at = report, now
            if state.latched and track.s == track.s and report.place == report.place:
                s, track.s = track.s, self.ring.wrap(report.place) if self.ring else report.place
                if self.line and abs(s - track.s) > SLIP:
                    track.trusted = self.line.point(track.s)
            elif not state.faulty:
                track.working_at, track.stopped = now, state is State.STOPPED
                track.downstream = track.downstream if report.doubt else report.downstream
                track.away = state.away or (track.away and track.stopped)
                if before and before.state.latched and track.point and track.jumped_at is None:
                    self._trust(track)  # it has been started, and its next pose may be a while
            if track.jumped_at is not None and _vouches(report):
                believed = (before and not _vouches(before)) or now - track.jumped_at > self.timeout
                track.point = () if believed else track.point  # its driver has seen the new place too

    def works(self, track: Track, now: float) -> bool:
        return now - track.working_at <= self.timeout >= now - track.seen_at and not track.away

    def all_up(self, now: float) -> bool:
        return bool(self.tracks) and all(self.works(track, now) for track in self.tracks.values())

    def all_seen(self, now: float) -> bool:
        """False while a driver has its robot's pose and we have none: that robot could be anywhere."""
        return not any(t.s != t.s and now - t.working_at <= self.timeout for t in self.tracks.values())

    def on_the_line(self) -> list[Track]:
        """From left to right. One that has been carried well clear of the line is in nobody's way."""
        clear = self.limits.max_stray + self.limits.min_gap
        present = [t for t in self.tracks.values() if t.s == t.s and (t.off <= clear or _comes_back(t))]
        return sorted(present, key=attrgetter("s"))

    def fences(self, now: float) -> Fences:
        """How near its neighbours may be to each robot, where that is nearer than its ranges say."""
        order = self.on_the_line()
        fences: Fences = {}
        last = len(order) - 1
        cornered = self.line and not self.line.straight and bends_of(self.line, self.limits).cornered
        if self.lap == math.inf and not cornered and all(self._certain(track, now) for track in order):
            self._all_certain = [(track, track.s) for track in order]
            return fences
        for (a, left), (b, right) in pairwise(self._all_certain):
            a.halfway[1], b.halfway[0] = (b.name, (left + right) / 2), (a.name, (left + right) / 2)
        self._all_certain = []
        for i, track in enumerate(order):
            left = right = math.inf
            if i or (last and self.lap < math.inf):
                left = self._fence(track, 0, order[i - 1], 0.0 if i else -self.lap, now)
            if i < last or (last and self.lap < math.inf):
                right = self._fence(track, 1, order[i - last], 0.0 if i < last else self.lap, now)
            if self.ring and last:  # its driver may count other laps, and takes the nearest image of a fence
                left, right = (
                    min(left, FURTHEST * self.lap - track.s),
                    min(right, FURTHEST * self.lap + track.s),
                )
            if left < math.inf or right < math.inf:
                fences[track.name] = (-left, right)
        if cornered and last:
            self._make_way(order, fences)
        return fences

    def _make_way(self, order: list[Track], fences: Fences) -> None:
        """A robot that a fence sends back takes the queue behind it along."""
        gap = ROOM * self.limits.clearance
        for side, sign in enumerate((1, -1)):
            for first, then in pairwise(order[::sign] * (1 + (self.lap < math.inf))):
                back = sign * (fences.get(first.name, UNFENCED)[side] - first.s)
                if back > 0 and (short := back + gap - sign * (then.s - first.s) % self.lap) > 0:
                    low, high = fences.get(then.name, UNFENCED)
                    place = then.s + sign * short
                    fences[then.name] = (low, min(high, place)) if side else (max(low, place), high)

    def _fence(self, track: Track, side: int, other: Track, shift: float, now: float) -> float:
        """With places counted towards that side; infinite where the range says it all."""
        limits, sign, report, unseen = self.limits, 2 * side - 1, other.report, now - other.seen_at
        there = nearest = sign * (other.s + shift)
        if unseen <= self._recent or track.halfway.get(side, ("",))[0] != other.name:
            track.halfway[side] = (other.name, (track.s + other.s + shift) / 2)
        if report and report.place == report.place:
            shown, place = (self._beside(other.s, it) + shift for it in (other.shown, report.place))
            nearest = min(there, sign * shown, sign * place - report.doubt)
        if self._may_be_coming(other, now):
            # A neighbour out of sight may be coming closer, but by this same rule not past halfway.
            halfway = sign * self._beside(track.s, track.halfway[side][1]) + limits.min_gap / 2
            halfway -= self._disagreement
            nearest = min(nearest, max(there - limits.max_speed * unseen, halfway))
        nearest = min(nearest, there + sign * self._carried(other, track, now))
        if self.line and self._bent:
            room = bends_of(self.line, limits).give_way(track.s, other.s + shift)
            jams = room < 0 and self._held_up(other, track)  # a fence behind it sends it back
            nearest = min(nearest, sign * track.s + room + (0.0 if jams else limits.clearance))
        return nearest if shift or self.ring or nearest < there else math.inf  # no range crosses a ring's cut

    def _carried(self, track: Track, beside: Track, now: float) -> float:
        """Metres rightwards that a current may have taken a vehicle that nobody sees, and nothing holds."""
        limits, report = self.limits, track.report
        if now - track.seen_at <= limits.stale + limits.relay and not (report and report.state.latched):
            return 0.0
        way = track.downstream or beside.downstream
        return way * limits.drift * max(now - track.working_at - limits.relay, 0.0) if way else 0.0

    def _held_up(self, track: Track, by: Track) -> bool:
        """One that works against a current counts as moving, though it gets nowhere."""
        state = track.report and track.report.state
        if state is State.MOVING and track.trusted and by.trusted:
            return math.dist(track.trusted, by.trusted) < ROOM * self.limits.clearance
        return state is State.BLOCKED

    @property
    def _bent(self) -> bool:
        return self.line is not None and not self.line.straight

    def surroundings(self, now: float) -> dict[str, tuple[Ball, ...]]:
        """The robots near each one in space. Empty where the ranges along a straight line say it all."""
        limits, tracks = self.limits, [it for it in self.tracks.values() if it.trusted]
        aside = (it.off > limits.max_stray or it.away for it in tracks)
        if not (self._bent or self._line_moves or any(aside)):
            return {}
        found: dict[str, list[Ball]] = {it.name: [] for it in tracks}
        far, sure = horizon(limits), []
        for other in tracks:
            if other.apart and now - other.seen_at <= self._recent:
                other.apart = {}
            if self._certain(other, now):
                sure.append(other)
                continue
            for track in tracks:
                if track is not other:
                    balls = self._balls(track, other, now)
                    found[track.name] += (
                        it for it in balls if math.dist(track.trusted, it[:3]) - it[3] < far
                    )
        sure.sort(key=attrgetter("trusted"))
        xs = [it.trusted[0] for it in sure]
        for track in tracks:
            point = track.trusted
            for other in sure[bisect_left(xs, point[0] - far) : bisect_left(xs, point[0] + far)]:
                if other is not track and math.dist(point, other.trusted) < far:
                    x, y, z = other.trusted
                    found[track.name].append((x, y, z, 0.0))
        return {name: tuple(balls) for name, balls in found.items()}

    def _balls(self, track: Track, other: Track, now: float) -> list[Ball]:
        """Where a robot may be whose place is uncertain, by the rules of `_fence`."""
        limits, report, unseen = self.limits, other.report, now - other.seen_at
        (x, y, z), (a, b, c) = other.trusted, other.point or other.trusted
        apart = other.apart.setdefault(track.name, math.dist(track.trusted, other.trusted))
        radius = report.doubt if report else 0.0
        if self._may_be_coming(other, now):
            halfway = (apart - limits.min_gap) / 2 + self._disagreement
            radius = max(radius, min(limits.max_speed * unseen, halfway))
        balls = [(x, y, z, radius), *([(a, b, c, 0.0)] if (a, b, c) != (x, y, z) else [])]
        if self.line and track.away and not other.away:  # no fence keeps it off that stretch
            metres = self._carried(other, track, now)
            way = math.copysign(min(abs(metres), self.line.length), metres)
            count = math.ceil(2 * abs(way) / limits.clearance)
            balls += [(*self.line.point(other.s + way * (i + 1) / count), 0.0) for i in range(count)]
        return balls

    def _certain(self, track: Track, now: float) -> bool:
        fresh = now - track.seen_at <= self._recent and not self.limits.relay
        return fresh and (track.report is None or math.isnan(track.report.place))

    def _may_be_coming(self, track: Track, now: float) -> bool:
        """Its pose is old, and its driver does not say that it stands."""
        stands = track.report and track.report.state.faulty and now - track.reported_at <= self.timeout
        stands = stands or (track.away and track.report and not track.report.state.driving)
        return bool(self.limits.relay or now - track.seen_at > self.limits.stale) and not stands

    def _beside(self, s: float, place: float) -> float:
        """That place, on the lap of s."""
        return s + self.ring.between(s, place) if self.ring else place


def _comes_back(track: Track) -> bool:
    return (
        track.report is not None
        and not track.away
        and (track.report.state is State.RETURNING or track.report.state.displaced)
    )


def _vouches(report: Report) -> bool:
    """Its driver has fresh poses, and trusts them."""
    return not (report.state.latched or report.state in UNSURE)
