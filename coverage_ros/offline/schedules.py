"""Random schedules of faults for `Fleet`. All of one follows from its seed, so a failure replays."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..core.density import Uniform
from ..core.line import Line
from ..core.vehicle.convoy import FOLLOWING, NOISY
from ..core.vehicle.guard import State
from ..scenario.admission import Refused
from ..scenario.limits import limits_of
from ..scenario.model import Scenario
from .fleet import TICK, Fleet
from .mishaps import BLIND_SPOT, GRAZE, WEAK_LEADER, Mishaps
from .probes import PROBE_FAULTS, exploring
from .schedules_referee import Referee
from .schedules_space import MIN_GAP as MIN_GAP
from .schedules_space import PROBES as PROBES
from .schedules_space import draw_field, draw_scenario, vehicles

LENGTH = 80.0  # of the line on which boats swap names
MOST_ROBOTS = 8
DEADLINE = 400.0  # seconds after the last fault, with ten drives along the line on top
Fault = Callable[[], "str | None"]


@dataclass(frozen=True)
class Outcome:
    story: tuple[str, ...]
    failure: str | None
    ratio: float  # Φ/Φ* at the end
    least_gap: float
    recovery: float  # seconds from the last fault until the fleet had settled
    hazards: tuple[str, ...] = ()  # what no guard can be sure to survive, and happened before any failure
    gap_share: float = math.inf  # the least gap over min_gap, also after a failure


def run_schedule(
    law: str, seed: int, honest: bool = False, probes: bool = False, perimeter: bool = False
) -> Outcome:
    """In an `honest` one, poses are only noisy and late, and it is a failure if the guard ever stops a robot.

    With `probes`, robots have no map, and their probes fail too. Without, that is so in one schedule of ten.
    A `perimeter` begins with a line that moves or with a recall, and half of its lines are rings.
    """
    draw = random.Random(f"{law} {seed}")
    probes = probes or (draw.random() < 0.1 and not perimeter)
    return _Schedule(draw, *draw_scenario(draw, law, seed, probes, perimeter), honest).run(perimeter)


def run_swapped_boats(law: str, seed: int) -> Outcome:
    """Three slow boats with noisy poses start anywhere. Two have each other's name, until they have been stopped."""
    draw, kind = random.Random(f"{law} {seed}"), ("slow boat", "slow boat", "ardupilot_boat")[seed % 3]
    robots = replace(vehicles()[kind], names=("a", "b", "c"), vehicles={}, start="random", seed=seed)
    length = LENGTH * robots.min_gap / 3
    scenario = Scenario(
        law=law, line=Line([[0.0, 0.0, 0.0], [length, 0.0, 0.0]]), density=Uniform(length), robots=robots
    )
    schedule = _Schedule(draw, scenario, f"3 × {kind} at {scenario.start_positions().round(1)}", honest=False)
    schedule.mishaps.lasting = 100.0
    schedule.strike(schedule.mishaps.swap_names)
    return schedule.settle()


def run_miswired(law: str, seed: int) -> Outcome:
    """Any fleet starts packed at an end, with one heading reversed or two names swapped until that is mended."""
    draw = random.Random(f"{law} {seed}")
    while (drawn := draw_scenario(draw, law, seed, False, False))[0].robots.start == "random":
        pass
    schedule = _Schedule(draw, *drawn, honest=False)
    schedule.mishaps.lasting = 20 * schedule.mishaps.pace
    schedule.strike(draw.choice([schedule.mishaps.reverse_heading, schedule.mishaps.swap_names]))
    return schedule.settle()


class _Schedule:
    def __init__(self, draw: random.Random, scenario: Scenario, story: str, honest: bool) -> None:
        self.random, self.honest, self.story = draw, honest, [story]
        self.fleet, self.limits = Fleet(scenario), limits_of(scenario)
        self.referee = Referee(self.fleet)
        self.fleet.repeats = draw.choice([0.0, 0.2])
        self.undo: list[tuple[float, Callable[[], None]]] = []
        self.mishaps = Mishaps(self.fleet, self.limits, draw, self._later)
        self.mishaps.note_field()
        self._line_moved = False
        self._excuses: set[str] | None = None  # the hazards so far, at the first failure
        self._prompt = draw.random() < 0.5
        for name in self.fleet.robots:
            self._equip(name, awkward=honest or draw.random() < 0.3)
        weak = any(it.efficiency < FOLLOWING for it in self.fleet.robots.values())
        if weak and self.limits.leeway and self.limits.noise >= NOISY and scenario.robots.start != "random":
            self.mishaps.hazards.add(WEAK_LEADER)

    def _equip(self, name: str, awkward: bool) -> None:
        """An awkward vehicle uses up the lag that the guard allows for, in one of several ways."""
        robot, robots, draw = self.fleet.robots[name], self.fleet.scenario.robots, self.random
        robot.prompt, robot.tracker.noise = self._prompt, robots.noise
        if awkward:
            period = 1 / robots.pose_rate
            ways = [(0.0, 0.0), (period, 0.0), (period / 2, period / 2), (0.0, 0.75 * period)]
            robot.tracker.period, robot.tracker.latency = (period, 0.1) if period > 0.2 else draw.choice(ways)
            robot.body.time_constant = robot.body.time_constant or draw.choice([0.0, 0.1])
            robot.efficiency = 1.0 if robots.command == "position" else draw.choice([1.0, 1.0, 0.6])
            self.story.append(
                f"{name}: a pose every {robot.tracker.period} s, {robot.tracker.latency:.2f} s late; "
                f"reaches {robot.efficiency} of a speed in {robot.body.time_constant} s"
            )

    def _faults(self) -> list[Fault]:
        mishaps, scenario = self.mishaps, self.fleet.scenario
        faults: list[Fault] = [self.remove, self.remove_an_end, self.remove_two, self.add]
        faults += [self.new_field, self.blackout, self.move_line, mishaps.recall]
        faults += [self.spoil_probe] * 3 * bool(scenario.probe)
        if self.honest:
            return faults
        faults += [self.restart, self.garble]
        if scenario.robots.max_drift and self.random.random() < 0.8:  # mostly, nothing stops these
            return faults + [mishaps.drift] * 4
        faults += [self.kill, self.freeze, mishaps.break_down, mishaps.stick_wheels]
        faults += [mishaps.lose_pose, mishaps.freeze_pose, mishaps.delay_poses, mishaps.occlude]
        faults += [mishaps.reverse_heading, mishaps.swap_names, mishaps.jump_pose, mishaps.reset_odometry]
        return [*faults, mishaps.come_back_elsewhere, mishaps.reboot_base, mishaps.reboot, mishaps.shift_pose]

    def run(self, perimeter: bool) -> Outcome:
        faults = self._faults()
        if perimeter:
            faults += [self.move_line, self.mishaps.recall, self.mishaps.miss_the_line] * (len(faults) // 8)
            self._pass(self.mishaps.pace * self.random.expovariate(1 / 2))
            self.strike(self.random.choice([self.move_line, self.mishaps.recall]))
        for number in range(self.random.randint(1, 6)):
            if number or self.random.random() < 0.7:  # else the fleet is switched on with it
                self._pass(self.mishaps.pace * (0.55 * (not number) + self.random.expovariate(1 / 2)))
            self.strike(self.random.choice(faults))
        return self.settle()

    def strike(self, fault: Fault) -> None:
        self.story.append(f"{self.fleet.time:.2f} s: {fault.__name__} {fault() or ''}")

    def settle(self) -> Outcome:
        referee, scenario = self.referee, self.fleet.scenario
        while self.undo:
            self._pass(TICK)
        tolerance = 1.05 if self.limits.noise or scenario.probe else 1.01
        found = referee.assessment(tolerance)
        # The dead may leave too little room to judge by Φ*, or be neither on the line nor clear of it.
        if found is None or found.cramped or self._line_moved or any("recall" in it for it in self.story):
            self._revive()
        ratio, recovery, settled = self._await_calm(tolerance)
        if not (settled or referee.failure):
            unsettled = f"unsettled: Φ/Φ* = {ratio:.4f}"
            # It is a failure either way. If it ends once the dead can measure too, they are the likely cause.
            if scenario.probe and self._revive() and self._await_calm(tolerance)[2]:
                self.mishaps.hazards.add(BLIND_SPOT)
            referee.fail(unsettled)
        hazards = tuple(sorted(self.mishaps.hazards if self._excuses is None else self._excuses))
        hazards = (GRAZE,) if referee.graze and not referee.failure else hazards
        return Outcome(
            tuple(self.story),
            referee.failure or referee.graze,
            ratio,
            referee.least_gap,
            recovery,
            hazards,
            referee.least_gap / self.limits.min_gap,
        )

    def _revive(self) -> list[str]:
        dead = [name for name, it in self.fleet.robots.items() if not it.running]
        for name in dead:
            self.fleet.restart(name)
        return dead

    def _await_calm(self, tolerance: float) -> tuple[float, float, bool]:
        """Φ/Φ* at the end, the seconds that the fleet took, and whether it has settled."""
        fleet, referee = self.fleet, self.referee
        found, calm, since = referee.assessment(tolerance), fleet.time, fleet.time
        deadline = calm + DEADLINE + 10 * fleet.scenario.line.length / self.limits.max_speed
        while (
            fleet.time < since + max(2.0, 3 * self.limits.lag) and since <= deadline and not referee.failure
        ):
            self._pass(self.mishaps.pace / 2)
            found = referee.assessment(tolerance)
            busy = any(exploring(it.agent) for it in fleet.robots.values() if it.running)
            for name in [name for name, it in fleet.reports.items() if it.state is State.STRAYED]:
                fleet.rejoin(name)  # the line has left it behind while its pose was in doubt
            busy |= bool(fleet.boundary.target) or any(it.state.away for it in fleet.reports.values())
            if busy or not (found and found.within_reach):
                since = fleet.time
        return found.ratio if found else math.inf, since - calm, since <= deadline and not referee.failure

    def _pass(self, seconds: float) -> None:
        fleet, referee = self.fleet, self.referee
        for _ in range(round(seconds / TICK)):
            if due := [undo for at, undo in self.undo if at <= fleet.time]:
                self.undo = [item for item in self.undo if item[0] > fleet.time]
                for undo in due:
                    undo()
            fleet.tick()
            referee.watch()
            for name, report in fleet.reports.items():
                if report.state.faulty:
                    self._check_stop(name, report.state)
            if referee.failure and self._excuses is None:
                self._excuses = set(self.mishaps.hazards)

    def _check_stop(self, name: str, state: State) -> None:
        if self.fleet.time <= self.limits.stale:  # its first pose may be on its way
            return
        if self.honest or (state.latched and name not in self.mishaps.struck):
            self.referee.fail(f"false stop: {name}: {state.value}")
        else:
            self.mishaps.note_stop(name)

    def _anyone(self) -> str:
        return self.random.choice(self.fleet.order)

    def _for_a_while(self, target: object, attribute: str, value: object, normal: object) -> None:
        setattr(target, attribute, value)
        self._later(
            self.mishaps.pace * self.random.uniform(0.1, 4), lambda: setattr(target, attribute, normal)
        )

    def _later(self, seconds: float, action: Callable[[], None]) -> None:
        self.undo.append((self.fleet.time + seconds, action))

    def _remove(self, names: list[str]) -> str:
        names = [name for name in names if name not in self.mishaps.struck][: len(self.fleet.robots) - 1]
        for name in names:
            self.fleet.remove(name)
        return ", ".join(names)

    # The faults. Each returns whom it struck.

    def kill(self) -> str:
        self.fleet.robots[name := self._anyone()].running = False
        return name

    def freeze(self) -> str:
        self._for_a_while(self.fleet.robots[name := self._anyone()], "running", False, True)
        return name

    def restart(self) -> str:
        self.fleet.restart(name := self._anyone())
        return name

    def remove(self) -> str:
        return self._remove([self._anyone()])

    def remove_an_end(self) -> str:
        return self._remove([self.fleet.order[self.random.choice([0, -1])]])

    def remove_two(self) -> str:
        first = self.random.randrange(max(len(self.fleet.robots) - 1, 1))
        return self._remove(self.fleet.order[first : first + 2])

    def add(self) -> str:
        s = self.random.uniform(0, self.fleet.line.length)
        # Nobody sets a robot down beside one that may be out of control.
        if len(self.fleet.robots) >= MOST_ROBOTS or self.mishaps.struck:
            return "nobody"
        try:
            self.fleet.admit(s)
        except Refused:
            return "nobody"
        self.fleet.robots[self.fleet.admission.names[-1]].tracker.noise = self.fleet.scenario.robots.noise
        return f"{self.fleet.admission.names[-1]} near {s:.2f}"

    def new_field(self) -> None:
        self.fleet.set_field(draw_field(self.random, self.fleet.scenario.line.length))
        self.mishaps.note_field()

    def move_line(self) -> str:
        """It is turned, stretched and shifted."""
        line, between = self.fleet.line, self.random.uniform
        centre, angle, scale = line.points.mean(axis=0), between(-0.3, 0.3), between(0.85, 1.3)
        cos, sin = scale * math.cos(angle), scale * math.sin(angle)
        shift = [line.length * between(-0.1, 0.1), line.length * between(-0.1, 0.1), 0.0]
        points = (line.points - centre) @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]] + centre + shift
        try:
            self.fleet.move_line(Line(points, ring=line.ring))
        except Refused:
            return "nobody"
        self._line_moved = True
        return f"by {shift[0]:.2f}, {shift[1]:.2f} m, {angle:.2f} rad and × {scale:.2f}"

    def spoil_probe(self) -> str:
        name, fault, probes = (
            self._anyone(),
            self.random.choice(list(PROBE_FAULTS)),
            self.fleet.environment.probes,
        )
        assert probes
        probes.spoil[name] = PROBE_FAULTS[fault](self.random)
        self._later(self.random.uniform(1, 15), probes.spoil.clear)
        return f"{name}: {fault}"

    def blackout(self) -> None:
        """No speech gets through. Past the timeout, tokens and flows on their way are lost for good."""
        self._for_a_while(self.fleet.link, "loss", 1.0, self.fleet.scenario.faults.loss)

    def garble(self) -> str:
        """In a neighbour's name: speeches of any size, broken numbers, and plausible lies."""
        name, draw = self._anyone(), self.random
        agent = self.fleet.robots[name].agent
        for partner in agent.partners:
            for size in range(22):
                odd = [math.nan, math.inf, 1e300, -1.0] if draw.random() < 0.5 else []
                words = [
                    draw.choice([*odd, draw.uniform(-9, 9), float(draw.randrange(9))]) for _ in range(size)
                ]
                number = float(agent.round + draw.choice([0, 1, 50]))
                self.fleet.link.send(self.fleet.time, (partner, name, (number, *words)))
        return name
