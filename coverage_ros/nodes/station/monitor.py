"""Listens to everything and commands nothing: judges the fleet, shows it, and writes the run's files."""

from __future__ import annotations

import math
import sys
from contextlib import closing
from typing import Any

import numpy as np

from ...core.chart.truth import moving
from ...core.density import Density, Table
from ...core.errors import InputError
from ...core.line import Line
from ...core.vehicle.guard import State
from ...core.vehicle.pose import Pose
from ...core.vehicle.tracks import Track
from ...report.judge import Judge
from ...report.keeper import Keeper
from ...report.recollection import same_table
from ...report.terminal import LiveView, say, verdict
from ...report.watch import Watch
from ...scenario.law import load_law
from .. import wire
from ..base.beginning import Beginning
from ..base.fleet_node import FleetNode
from ..base.node import BaseNode
from ..clock.steady import Stopwatch, time_asleep
from ..probes.player import Player
from ..probes.station import Soundings
from ..wire.line import LINE_MOVING
from .markers import Scene

PERIOD = 0.1
ASLEEP = 2.0  # seconds; a shorter sleep is not noted
STALLED = 10.0  # seconds for which robots on their own odometry must think themselves in place


class Monitor(FleetNode):
    def __init__(self) -> None:
        super().__init__("monitor", spoil_poses=False)
        out = self.setting("out", "", "The folder for the run's files; none if empty.")
        self._animate = self.setting("animate", False, "Write an animation there too.")
        self._until_settled = self.setting("until_settled", False, "End once the fleet has settled.")
        log = self.setting("log", "", "A folder with the run's log, begun or to go on with; else `out`.")
        self._keeper = Keeper(log, out, self.scenario, self.backend, self.get_logger().warning)
        self._judge: Judge = self._keeper.judge
        self._roster = self._judge.roll
        self.remember_by(self._roster)
        self._judge.events_left = len(self.scenario.events)
        self._talks = load_law(self.scenario.law).words > 0
        self._round_teller: tuple[str, Any] | None = None
        self._view, self._scene = LiveView(sys.stdout), Scene(self.scenario.line, self.limits.min_gap)
        self._ticks = 0
        self._rounds_before: int | None = None  # those of agents that ran before a restart
        self._field: Table | None = None  # heard since the last tick
        self._announced = False  # that the fleet has settled
        self._busy_at = 0.0  # the run's time when a robot last thought that it had somewhere to go
        self._stopwatch: Stopwatch | None = None
        self._asleep = time_asleep()

        self._status, self._diagnostics = self.outlet(wire.STATUS), self.outlet(wire.DIAGNOSTICS)
        self._markers = self.outlet(wire.markers())
        self._soundings = Soundings(self, self._judge, str(self._keeper.out or ""))
        self._view.estimated = self._judge.fieldwork.estimated
        self._view.estimate = lambda: self._judge.fieldwork.beside_truth
        self._played = bool(moving(self.scenario.density))  # it is judged at each moment, not frame by frame
        Player(self, self._on_new_field)
        if not self._played:
            self.listen(wire.FIELD, self._on_field)
        self._line_moving = False
        self.listen(LINE_MOVING, self._on_line_moving)
        self.listen(wire.LINE_ANSWER, self._on_line_answer)
        self.listen(wire.REPORTS, self._on_drivers)
        self.listen(wire.EVENTS_LEFT, self._on_events_left)
        self._beginning = Beginning(self, self._on_begin)
        if not self.simulation:
            self.listen(wire.REMOVE, self._roster.lose)
        self.follow(self.scenario.robots.names)
        self.start_ticking(PERIOD)

    @property
    def _watch(self) -> Watch:
        return self._judge.watch

    def reset(self) -> None:
        self._judge.reset()
        self._beginning.since = None
        self._keeper.start_over()
        self._rounds_before, self._busy_at, self._stopwatch = 0, 0.0, None

    def on_join(self, name: str) -> list[Any]:
        self._roster.join(name)
        return self._soundings.join(name)

    def on_leave(self, name: str) -> None:
        self._judge.leave(name)

    def on_pose(self, name: str, pose: Pose, s: float, off: float) -> None:
        self._judge.problems.pop(name, None)
        when = self.now() - self.age_of(name, pose)
        self._judge.see(name, when, pose, s, off)
        self._soundings.see(name, when, s)

    def on_problem(self, name: str, text: str) -> None:
        self._judge.problems[name] = text

    @property
    def _line_has_moved(self) -> bool:
        return self._judge.fieldwork.line is not self.scenario.line

    def on_line(self, line: Line) -> None:
        if not np.array_equal(line.points, self._judge.fieldwork.line.points):
            self._judge.set_line(line)
            self._scene.set_line(line)

    def _on_line_moving(self, going: bool) -> None:
        self._line_moving = going

    def _on_line_answer(self, refusal: str) -> None:
        if refusal:
            self._judge.note(f"At {self._watch.time:.1f} s: {refusal}.")

    def _on_field(self, table: Table) -> None:
        """It waits for the tick, since it may have overtaken the line that it lies on."""
        self._field = table

    def _on_new_field(self, density: Density) -> None:
        """Where the published ρ changes all the time, only the request tells a new field from the old."""
        if self._played or self._line_has_moved:
            self._judge.fieldwork.change_field(density)

    def _take_field(self) -> None:
        table, self._field, work = self._field, None, self._judge.fieldwork
        if table and self._line_has_moved:
            work.lay(table)
        elif table and not same_table(table, self._watch.density.outline()):
            work.change_field(table)

    def _on_drivers(self, reports: wire.Reports) -> None:
        self._judge.report(self.now(), reports.robots)

    def _on_begin(self, since: float) -> None:
        if self.simulation:
            self._judge.up_since, self._stopwatch = since, Stopwatch(self.now)
        elif self._judge.epoch is None:
            self._judge.epoch = self.wall() - (self.now() - since)

    def _keep_the_date(self, now: float) -> None:
        """With real vehicles the run's time is that since its epoch, also after a restart or a laptop's sleep."""
        judge, before, self._asleep = self._judge, self._asleep, time_asleep()
        if judge.epoch is None:
            return
        if judge.up_since is None:
            judge.up_since = now - max(self.wall() - judge.epoch, self._watch.time)
        elif (slept := self._asleep - before) > ASLEEP:
            judge.note(f"The station slept for {slept:.0f} s after {self._watch.time:.1f} s.")
            judge.up_since -= slept
            self._watch.unsettle()

    def _on_events_left(self, count: int) -> None:
        self._judge.events_left = count
        self._watch.unsettle()

    def tick(self, now: float, elapsed: float) -> None:
        self._ticks += 1
        self._keep_the_date(now)
        self._take_field()
        self._soundings.tick()
        judge, watch = self._judge, self._watch
        if self._line_moving:
            watch.unsettle()
        judged = judge.observe(now, elapsed)
        places = {track.name: track.s for track in self._roster.on_the_line()}
        if judged:
            self._count_rounds([name for name in places if name not in judge.dead])
            self._show()
            self._status(self._figures())
        if self._ticks % 2 == 0 and self._markers.heard:
            self._draw(places)
        if self._ticks % 10 == 0:
            robots = [self._health(track, now) for track in self._roster.tracks.values()]
            self._diagnostics((now, [self._fleet_health(judge.dead), *robots]))
        self._keeper.show_samples()
        if not self._all_in_place() or judge.events_left or self._line_moving:
            self._busy_at = watch.time
        over = judged and (judge.fieldwork.over or self._stalled)
        self.finished |= self._until_settled and over and not judge.events_left

    def _show(self) -> None:
        """A run with no end says when the fleet has settled, and is then quiet for as long as that lasts."""
        watch, judge = self._watch, self._judge
        done = watch.settled and not (judge.events_left or judge.fieldwork.truth or self._until_settled)
        if not (done and self._announced):
            self._view.show(watch.time, watch.density, watch.positions, watch.obstacles, watch.ratio)
        if done and not self._announced:
            self._view.announce(f"{self._keeper.headline()}. It keeps running; Ctrl-C ends it.")
        self._announced = done

    def _draw(self, places: dict[str, float]) -> None:
        watch, work, tracks = self._watch, self._judge.fieldwork, self._roster.tracks
        self._scene.estimated, self._scene.estimate = work.estimated, work.beside_truth
        away: dict[str, Any] = {
            name: it.point for name, it in tracks.items() if name in watch.away and it.point
        }
        places = {name: s for name, s in places.items() if name not in away}
        dead = self._judge.dead - away.keys()
        self._markers(self._scene.draw(watch.density, places, dead, watch.assessment, away))

    def _all_in_place(self) -> bool:
        reports = (it.report for it in self._roster.tracks.values() if it.name not in self._judge.dead)
        return all(it and it.state in (State.IN_PLACE, State.BLOCKED) for it in reports)

    @property
    def _stalled(self) -> bool:
        """A user's own robots steer by their wheels, and may come to rest short of their true places."""
        on_wheels = (
            self.backend == "gazebo" and self.scenario.robots.model and not self._judge.fieldwork.truth
        )
        return bool(on_wheels) and self._watch.time - self._busy_at > STALLED and not self._watch.settled

    def _count_rounds(self, working: list[str]) -> None:
        """Agents that talk keep in step, so any one of them can tell the round. The others keep the rate."""
        if not self._talks:
            self._judge.rounds = round(
                self._watch.time * (40 if math.isinf(self.scenario.rate) else self.scenario.rate)
            )
        elif working and (self._round_teller is None or self._round_teller[0] not in working):
            if self._round_teller:
                self.destroy_subscription(self._round_teller[1])
            self._round_teller = (working[0], self.listen(wire.speech(working[0]), self._on_speech))

    def _on_speech(self, speech: tuple[float, ...]) -> None:
        if speech and math.isfinite(speech[0]):
            if self._rounds_before is None:
                self._rounds_before = max(self._judge.rounds - int(speech[0]) - 1, 0)
            self._judge.rounds = self._rounds_before + int(speech[0]) + 1

    def _figures(self) -> dict[str, float]:
        watch = self._watch
        return {
            "time": watch.time,
            "phi": watch.assessment.phi if watch.assessment else math.nan,
            "phi_optimal": watch.assessment.phi_optimal if watch.assessment else math.nan,
            "ratio": watch.ratio,
            "settled": watch.settled,
            "robots": len(watch.positions),
            "obstacles": len(watch.obstacles),
            "rounds": self._judge.rounds,
        }

    def _health(self, track: Track, now: float) -> wire.Health:
        name = f"coverage: {track.name}"
        if math.isnan(track.s):
            return wire.Health(name, wire.ERROR, self._judge.cause(track, now))
        place = (("position", f"{track.s:.3f}"), ("off the line", f"{track.off:.3f}"))
        if track.report and self._roster.works(track, now):
            return wire.Health(name, wire.level_of(track.report.state), track.report.state.value, place)
        return wire.Health(name, wire.ERROR, f"obstacle: {self._judge.cause(track, now)}", place)

    def _fleet_health(self, dead: set[str]) -> wire.Health:
        text = (
            "starting" if self._judge.up_since is None else "settled" if self._watch.settled else "spreading"
        )
        if dead:
            text += f"; nobody can pass {', '.join(sorted(dead))}, so each side is covered on its own"
        figures = tuple((key, f"{value:.6g}") for key, value in self._figures().items())
        return wire.Health("coverage: fleet", wire.WARN if dead else wire.OK, text, figures)

    def _notes(self) -> tuple[str, ...]:
        if self._judge.up_since is None:
            return ("The run ended before the fleet had started.",)
        stalled = "By their wheel odometry the robots are in place, but that has drifted. These figures are the truth."
        return (stalled,) * self._stalled + ("The line had not reached its last shape.",) * self._line_moving

    def close(self) -> None:
        factor, judge = self._stopwatch.factor if self._stopwatch else None, self._judge
        self._view.close()
        self._soundings.tick()
        if judge.up_since is None:
            self._watch.unsettle()
        self.exit_status = int(self._until_settled)
        with closing(self._keeper):
            if not self._watch.started:
                print("No robot has moved, so there is no run to report.", file=sys.stderr)
                for track in self._roster.tracks.values():
                    print(f"  {track.name}: {judge.cause(track, self.now())}", file=sys.stderr)
                self._keeper.show_samples()
                return
            record, scenario = self._keeper.conclude(self._notes(), factor)
            self.exit_status = int(bool(record.broken) or (self._until_settled and not record.succeeded))
            say(sys.stdout, verdict(record, scenario))  # first, since a month's files take minutes
            try:
                self._keeper.write(record, scenario, self._animate)
            except InputError as error:
                print(f"coverage-ros: {error}", file=sys.stderr)
                self.exit_status = 2


def create(robots: list[str]) -> list[BaseNode]:
    return [Monitor()]
