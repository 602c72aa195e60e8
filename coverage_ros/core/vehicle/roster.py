"""Where the others may be, as each robot's guard is told: fences along the line, and balls in space."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import pairwise
from operator import attrgetter

from ..line import Line
from .bends import ROOM, bends_of
from .guard import UNFENCED, Limits, State
from .keep_out import Ball, horizon
from .tracks import Track, Tracks

FURTHEST = 0.45  # laps from a robot on a ring to its fences
Fences = dict[str, tuple[float, float]]  # for `Guard.fences`, of the robots that have any


class Roster(Tracks):
    """Sensing and the monitor keep one each, by the same rules, so that they agree."""

    def __init__(self, limits: Limits, timeout: float, line: Line | None = None) -> None:
        super().__init__(limits, timeout, line)
        self._recent = 0.75 * limits.stale + limits.relay  # seconds; the age of a pose that is not overdue
        # Over a thin link, two robots note halfway from different news, and so up to this many metres apart.
        self._disagreement = limits.max_speed * self._recent if limits.relay else 0.0
        self._all_certain: list[tuple[Track, float]] = []  # the places at the last `fences`, if it had none
        self.lap = self._lap()
        self._line_moves = False

    def _lap(self) -> float:
        """From a place to the same one seen across the join of a closed route."""
        if self.ring:
            return self.ring.length
        return self.line.length + self.line.shortcut(self.limits.clearance) if self.line else math.inf

    def set_line(self, line: Line) -> None:
        super().set_line(line)
        self.lap, self._all_certain, self._line_moves = self._lap(), [], True

    def fences(self, now: float) -> Fences:
        """How near its neighbours may be to each robot, where that is nearer than its ranges say."""
        order = self.on_the_line()
        fences: Fences = {}
        last = len(order) - 1
        cornered = self.line and not self.line.straight and bends_of(self.line, self.limits).cornered
        yielding = cornered or any(map(_rejoins, order))
        if self.lap == math.inf and not yielding and all(self._certain(track, now) for track in order):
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
        if yielding and last:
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
        carried = min(0.0, *(sign * it for it in self._carried(other, track, now)))
        nearest = min(nearest, there - (report.doubt if report and carried else 0.0) + carried)
        if self.line and self._bent:
            room = bends_of(self.line, limits).give_way(track.s, other.s + shift)
            jams = room < 0 and self._held_up(other, track)  # a fence behind it sends it back
            nearest = min(nearest, sign * track.s + room + (0.0 if jams else limits.clearance))
        if _rejoins(other) and self._pressed(other, track):
            nearest = min(nearest, sign * (other.s + shift) - ROOM * limits.clearance)
        return nearest if shift or self.ring or nearest < there else math.inf  # no range crosses a ring's cut

    def _carried(self, track: Track, beside: Track, now: float) -> set[float]:
        """Metres rightwards that a current may have taken a vehicle that nobody sees, and nothing holds.

        Either way, if the two disagree on the current, as they may when one has just gone round a bend.
        """
        limits, report = self.limits, track.report
        if now - track.seen_at <= limits.stale + limits.relay and not (report and report.state.latched):
            return {0.0}
        metres = limits.drift * max(now - track.working_at - limits.relay, 0.0)
        return {way * metres for way in (track.downstream, beside.downstream) if way} or {0.0}

    def _held_up(self, track: Track, by: Track) -> bool:
        """One that works against a current counts as moving, though it gets nowhere."""
        state = track.report and track.report.state
        return self._pressed(track, by) if state is State.MOVING else state is State.BLOCKED

    def _pressed(self, track: Track, by: Track) -> bool:
        apart = math.dist(track.trusted, by.trusted) if track.trusted and by.trusted else math.inf
        return apart < ROOM * self.limits.clearance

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
            for metres in self._carried(other, track, now):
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


def _rejoins(track: Track) -> bool:
    return track.report is not None and track.report.state is State.REJOINING
