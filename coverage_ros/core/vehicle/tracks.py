"""Who stands where on the line, and who works, from the poses and the drivers' reports."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter

from ..line import Line
from ..rounds import link_timeout
from .guard import STALE, Limits, State
from .report import Report
from .whereabouts import SLIP, Reminder

UNSURE = (State.NO_POSE, State.LATE, State.BROKEN, State.NOT_A_NUMBER)  # these say nothing of a pose
SAME_POSE = 1e-4  # metres along the line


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
    recent: deque[tuple[float, ...]] = field(default_factory=lambda: deque(maxlen=64))  # points, jumps too


class Tracks:
    def __init__(self, limits: Limits, timeout: float, line: Line | None = None) -> None:
        self.limits, self.timeout = limits, link_timeout(timeout, limits.link_rate) + limits.stale - STALE
        self.tracks: dict[str, Track] = {}
        self.line = line
        self.ring = line if line and line.ring else None

    def set_line(self, line: Line) -> None:
        """The line has moved. The robots have not, so their odometers stay as they are."""
        old, self.line, self.ring = self.line or line, line, line if line.ring else None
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
        if point:
            track.recent.append(point)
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
                age = max(now - min(track.seen_at, track.reported_at), 0.0)  # a later pose may be a reset one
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
                if self.line and (abs(s - track.s) > SLIP or not (before and before.state.latched)):
                    track.trusted = self._last_trusted(track, self.line, s)
                if self.line and self._far_aside(track, self.line):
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

    def _last_trusted(self, track: Track, line: Line, followed_to: float) -> tuple[float, ...]:
        """Its driver gives only s. The pose that it means is mostly among the recent ones."""
        misses = [round(abs(line.locate(it, track.s)[0] - track.s), 9) for it in track.recent]
        if (least := min(misses, default=math.inf)) < SAME_POSE:
            return track.recent[misses.index(least)]
        return line.point(track.s) if abs(followed_to - track.s) > SLIP else track.trusted

    def _far_aside(self, track: Track, line: Line) -> bool:
        """A false pose may have the true place's s. None on duty has been trusted so far off the line."""
        off = math.dist(track.trusted, line.point(track.s)) if track.trusted else 0.0
        return off > self.limits.max_stray + self.limits.min_gap and not track.away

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


def _comes_back(track: Track) -> bool:
    return (
        track.report is not None
        and not track.away
        and (track.report.state is State.RETURNING or track.report.state.displaced)
    )


def _vouches(report: Report) -> bool:
    """Its driver has fresh poses, and trusts them."""
    return not (report.state.latched or report.state in UNSURE)
