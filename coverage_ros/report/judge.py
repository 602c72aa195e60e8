"""From poses and the drivers' reports to a run's log. The monitor and the runs with no ROS all judge with it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from ..core.density import Density
from ..core.line import Line
from ..core.vehicle.guard import UNFENCED, State
from ..core.vehicle.loop import Report
from ..core.vehicle.pose import Pose
from ..core.vehicle.roster import Roster
from ..core.vehicle.tracks import Track
from ..scenario.limits import limits_of
from ..scenario.model import Scenario
from .fieldwork import Fieldwork
from .log import Began, Ended, LogWriter, Note, Role, Standing
from .recollection import kept_gap, last_field, read_back
from .record import Record
from .watch import HOLD, NOWHERE, Described, Watch
from .whole_line import least_distance

SPEED_WINDOW = 0.5  # seconds; over a shorter time, noise would pass for speed
SHORT = 0.03  # metres by which a robot that creeps up to a fence may stop short of it


class Judge:
    def __init__(
        self, scenario: Scenario, backend: str, log: LogWriter | None = None, within: float | None = None
    ) -> None:
        """It goes on with the run that `log` has in it. `within` is the Φ/Φ* that counts as settled."""
        self._scenario, self._backend, self._limits = scenario, backend, limits_of(scenario)
        self._exact = backend != "hardware"  # it is given the true poses
        self.log, self._within = log or LogWriter(), within
        self.roll = Roster(self._limits, scenario.robots.timeout, scenario.line)
        blur = SPEED_WINDOW + 20 * self._limits.noise / self._limits.max_speed
        self._window = SPEED_WINDOW + (0.0 if self._exact else blur)
        self.problems: dict[str, str] = {}  # why a robot's poses are refused
        self.epoch = self.log.epoch  # the UNIX time at which real vehicles set off; their monitor sets it
        self.events_left = 0
        earlier = self.log.latest(Standing)
        known = earlier and not (scenario.probe and not self._exact)
        self._set_up(last_field(self.log, scenario) if known else scenario.density, earlier)

    def reset(self) -> None:
        """Time has gone back, and the run starts over."""
        self.log.start_over(keep_samples=not self._exact)
        self.epoch = None
        self.roll.forget_all()
        if self.roll.line is not self._scenario.line:
            self.roll.set_line(self._scenario.line)
        self._set_up(self._scenario.density if self._exact else self.watch.density, None)

    def _set_up(self, density: Density, earlier: Standing | None) -> None:
        limits, scenario, so_far = self._limits, self._scenario, earlier or Standing(0.0)
        hold = max(HOLD, 3 * limits.lag)
        watch = self.watch = Watch(density, kept_gap(scenario), limits.noise, hold, self._exact, self.log)
        self.fieldwork = Fieldwork(scenario, watch, self._exact)
        watch.ring, watch.tolerance = scenario.line.ring, self._within or watch.tolerance
        watch.standing, watch.scribe.belief = self._standing, lambda: self.fieldwork.beside_truth
        self.up_since: float | None = None
        self.dead: set[str] = set()  # those on the line that do not work
        self.rounds = so_far.rounds
        self._idle: dict[str, str] = {}
        self._now = self._listening_for = (
            0.0  # seconds since the fleet was up; who is dead cannot be told at once
        )
        self._off_line, self._top_speed, self._drift = so_far.off_line, so_far.top_speed, so_far.drift
        self._least_gap, self._extent = so_far.least_gap, so_far.extent
        self.fieldwork.troubles = dict(so_far.probes)
        # Where each robot's window began, and its speed in the one before.
        self._paced: dict[str, tuple[Pose, float]] = {}
        self._driving_at: dict[str, float] = {}
        self._arrived: set[str] = set()  # on the line
        self._yaws: dict[str, float] = {}
        self._begun, self._resumed = False, earlier
        if earlier:
            watch.go_on_from(earlier)
        elif self._exact:
            self._observe_start()
        watch.describe = self._describe

    def _observe_start(self) -> None:
        scenario = self._scenario
        places = dict(zip(scenario.robots.names, scenario.start_positions().tolist(), strict=True))
        points = {name: scenario.line.point(s) for name, s in places.items()}
        self.watch.describe = lambda: {
            name: (State.WAITING.value, Role.WORKING, s, (*points[name], math.nan))
            for name, s in places.items()
        }
        self._begin(0.0)
        self.watch.observe(0.0, places, points=points)
        self.watch.scribe.flush()
        self.watch.scribe.skipped()  # until the robots themselves have been seen

    def _begin(self, time: float) -> None:
        self._begun = True
        self.log.add(Began(time, self._backend, self.epoch))
        if self._resumed and self._resumed.time:
            unseen = time - self._resumed.time
            gap = f" Nobody judged the {unseen:.0f} s before that." if unseen >= 1 else ""
            self.log.add(Note(time, f"The run was resumed at {time:.1f} s.{gap}"))

    def note(self, text: str) -> None:
        """A sentence for the verdict."""
        self.log.add(Note(self.watch.time, text))

    def set_line(self, line: Line, laid: Density | None = None) -> None:
        """The line has moved, and places are on the new one from now on. ρ follows it, unless it is given as `laid`."""
        self.roll.set_line(line)
        self.fieldwork.change_line(line, laid)

    def leave(self, name: str) -> None:
        self.roll.leave(name)
        for memory in (self._paced, self._driving_at, self.problems, self._yaws):
            memory.pop(name, None)
        self._arrived.discard(name)

    def see(self, name: str, now: float, pose: Pose, s: float, off: float) -> None:
        """`now` is when the pose was taken."""
        if not self.roll.see(name, now, s, off, pose.point, pose.yaw):
            return
        self._yaws[name], report = pose.yaw, self.roll.tracks[name].report
        if self.up_since is None:
            return
        line, driving = self.fieldwork.line, report and report.state.driving
        moved = line is not self._scenario.line
        if moved and not line.ring:  # it has no fixed ends to keep within
            off = math.hypot(off, max(line.start - s, s - line.end, 0.0))
        if (report and report.state.away) or (moved and not driving):
            self._arrived.discard(name)  # it left, or was left behind, and has a way back to drive
        elif off <= self._limits.max_stray:
            self._arrived.add(name)
            if not (moved or self._extent[0] <= s <= self._extent[1]):
                self._extent = (min(self._extent[0], s), max(self._extent[1], s))
        # One that is not being driven may be carried, or flown by hand.
        if driving:
            if off > self._off_line and name in self._arrived:
                self._off_line = off
            self._pace(name, pose if self._exact else pose._replace(stamp=now))
        else:
            self._paced.pop(name, None)

    def _pace(self, name: str, pose: Pose) -> None:
        """A stamp that is off makes one window too fast and the next too slow, so the slower of each two counts."""
        earlier, before = self._paced.setdefault(name, (pose, 0.0))
        seconds = pose.stamp - earlier.stamp
        if seconds >= self._window:
            speed = math.dist(pose.point, earlier.point) / seconds
            self._top_speed = max(self._top_speed, speed if self._exact else min(speed, before))
            self._paced[name] = (pose, speed)

    def report(self, now: float, reports: Mapping[str, Report]) -> None:
        self.roll.report(now, reports)
        for name, report in reports.items():
            if report.state.driving and name in self.roll.tracks:
                self._driving_at[name] = now
                self._drift = self._limits.drift if report.drifting else self._drift

    def observe(self, now: float, elapsed: float) -> bool:
        """Take a sample. Returns whether there was anything to judge."""
        self._now = now
        judged = self.up_since is not None and self._observe(
            now, max(now - self.up_since, self.watch.time), elapsed
        )
        if not judged:
            self.watch.unsettle()
            self.watch.scribe.skipped()
        return judged

    def _observe(self, now: float, time: float, elapsed: float) -> bool:
        roll, watch, tracks = self.roll, self.watch, self.roll.on_the_line()
        if not self._begun:
            self._begin(time)
        self._listening_for += elapsed
        sure = self._listening_for > 2 * roll.timeout
        away = {name for name, track in roll.tracks.items() if track.report and track.report.state.away}
        self._idle = self._idle_robots(now, tracks, away) if sure else {}
        self.dead = {track.name for track in tracks if track.name in self._idle or track.name in away}
        places = {track.name: track.s for track in tracks}
        if not (tracks and (sure or len(places.keys() | away) == len(roll.tracks))):
            return False
        # The fleet has no say in where a recalled robot is taken, but must keep clear of one near the line.
        steered = {name for name in away if _under_way(roll.tracks[name])}
        near = [*tracks, *(roll.tracks[name] for name in steered - places.keys())]
        points = {track.name: point for track in near if (point := self._point(track))}
        self._least_gap = least_distance(points.values(), self._least_gap)
        for track in near:
            if track.report and (track.report.state.latched or track.name in away - steered):
                points.pop(track.name, None)
        closed = len(tracks) > 1 and roll.lap < math.inf and not roll.ring
        walls = (tracks[-1].s - roll.lap, tracks[0].s + roll.lap) if closed else ()
        self.fieldwork.prepare(time, places.keys() - self.dead)
        failing = any(_has_failed(track) for track in tracks if track.name not in self.dead)
        if (not sure and self._listening_for > HOLD) or steered or failing:
            watch.unsettle()
        watch.observe(time, places, self.dead, walls, self._berth(now, tracks), points, away)
        return True

    def _point(self, track: Track) -> tuple[float, ...]:
        """A real vehicle whose pose is where it cannot be counts where it was last trusted."""
        displaced = not self._exact and track.report and track.report.state.displaced
        return track.trusted if displaced else track.point

    def _idle_robots(self, now: float, on_the_line: list[Track], away: set[str]) -> dict[str, str]:
        """Those that are meant to work and do not, with the cause."""
        roll, idle, present = self.roll, {}, {track.name for track in on_the_line}
        others_drive = now - max(self._driving_at.values(), default=-math.inf) <= roll.timeout / 2
        for name, track in roll.tracks.items():
            if track.working_at < 0 and name not in self._scenario.robots.names:
                continue  # a newcomer counts from its first sign of life
            if name in away and now - track.reported_at <= roll.timeout:
                continue
            left_behind = (
                others_drive and now - self._driving_at.get(name, now if self._exact else 0) > roll.timeout
            )
            if left_behind or name not in present or not roll.works(track, now):
                idle[name] = self.cause(track, now)
        return idle

    def cause(self, track: Track, now: float) -> str:
        """Why this robot does not work."""
        heard = track.report if now - track.reported_at <= self.roll.timeout else None
        if heard and not heard.state.driving and heard.state is not State.NO_POSE:
            return str(heard.state.value)
        if track.name in self.problems:
            return self.problems[track.name]
        if math.isnan(track.s):
            return "not on the line: no pose"
        if heard is None:
            return "its driver is silent"
        return str((State.NO_POSE if track.jumped_at is None else State.JUMPED).value)

    def _berth(self, now: float, tracks: list[Track]) -> float:
        """How much further than the gap a robot is held from one whose place is uncertain, or round a corner."""
        fences, berth = self.roll.fences(now), self._corner_berth(tracks)
        for before, after in pairwise(tracks if fences and self.dead else ()):
            for track, other, side in ((before, after, 1), (after, before, 0)):
                fence, state = fences.get(track.name, UNFENCED)[side], track.report and track.report.state
                # One that is held up just short of its goal says that it is in place.
                against = state is State.IN_PLACE and abs(fence - track.s) < self._limits.clearance + SHORT
                if (against or state is State.BLOCKED) and 0 < abs(other.s - fence) < math.inf:
                    berth = max(berth, abs(other.s - fence) + SHORT)
        return berth

    def _corner_berth(self, tracks: list[Track]) -> float:
        """The gap is kept in space, which round a corner takes more of the line."""
        line, gap, berth = self.fieldwork.line, self._limits.clearance, 0.0
        for a, b in pairwise(() if line.straight else [*tracks, *tracks[: line.ring and len(tracks) > 1]]):
            if a.point and b.point and any(it.report and it.report.state is State.BLOCKED for it in (a, b)):
                apart = math.dist(a.point, b.point)
                along = abs(line.between(a.s, b.s))
                if apart < 1.1 * gap + 0.05 and along > 1.01 * apart:
                    berth = max(berth, along - gap + 0.01)
        return berth

    def _describe(self) -> Described:
        roll, now, described = self.roll, self._now, {}
        present = {track.name for track in roll.on_the_line()}
        for name, track in roll.tracks.items():
            report = track.report if now - track.reported_at <= roll.timeout else None
            state = self._idle.get(name) or (
                report.state.value if report and track.trusted else self.cause(track, now)
            )
            role = Role.AWAY if name in self.watch.away else Role.MISSING
            role = Role(name in self.dead) if name in present else role
            point = self._point(track) or track.trusted
            pose = (*point, self._yaws.get(name, math.nan)) if point else NOWHERE
            described[name] = (state, role, track.s, pose)
        return described

    def _standing(self) -> Standing:
        standing, tracks = self.watch.own_standing(), self.roll.tracks.values()
        declared = max(self._limits.max_drift or 0.0, abs(self._scenario.faults.current) * self._exact)
        return replace(
            standing,
            rounds=self.rounds,
            least_gap=min(standing.least_gap, self._least_gap),
            top_speed=self._top_speed,
            off_line=self._off_line,
            extent=self._extent,
            drift=max(self._drift, declared),
            idle=self._idle,
            doubted=tuple(
                t.name for t in tracks if t.name in self._idle and t.report and t.report.state.latched
            ),
            probes=dict(self.fieldwork.troubles),
            events_left=self.events_left,
        )

    def end(self, notes: tuple[str, ...] = (), real_time_factor: float | None = None) -> None:
        if self._resumed and self.watch.assessment is None and not self.dead:
            notes += ("No robot was heard after the run was resumed, so these are the places from before.",)
            self.log.renew(replace(self._resumed, settled_since=None))
        self.log.add(Ended(self.watch.time, real_time_factor, notes))
        self.watch.scribe.flush()

    def record(
        self, rounds: int, notes: tuple[str, ...] = (), real_time_factor: float | None = None
    ) -> Record:
        """Ends the run, and reads it back from the log. Needs at least one observation."""
        self.rounds = rounds
        self.end(notes, real_time_factor)
        return read_back(self.log, self._scenario)


def _has_failed(track: Track) -> bool:
    """It is known at once, though the others wait for `timeout` before they count it out."""
    return track.report is not None and (track.report.state is State.BROKEN or track.report.state.latched)


def _under_way(track: Track) -> bool:
    return track.report is not None and track.report.state.driving
