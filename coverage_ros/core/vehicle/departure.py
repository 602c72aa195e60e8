"""How a fleet sets off where poses alone would not keep it safe. The drivers agree on it through their reports.

Vehicles with slow, noisy or seldom poses show a wrong name too late, and two of them take each other for a current.
So they first make a trial move, one at a time, and nobody sets off until all have. Where no move suits
every vehicle that might take the command, the first trial is a turn on the spot, which needs no room.

A vehicle that may drift, and starts inside its margins, cannot wait for that. It leaves in a `Convoy`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..line import Line, Vector
from ..period import TICK
from .convoy import AVERAGED as AVERAGED
from .convoy import FOLLOWING as FOLLOWING
from .convoy import NOISY as NOISY
from .convoy import Convoy
from .guard import Guard
from .identity import Trial, trial_metres
from .keep_out import Walls
from .limits import LAG, Limits
from .report import Phase as Phase
from .report import Report
from .report import Word as Word
from .states import State
from .vectors import STILL, dot

SELDOM = 2.0  # poses a second; with fewer, it takes too long however exact they are
SHORT = 0.03  # metres; no trial is shorter
CORNER = 0.5  # the cosine of a turn, round which vehicles that drift together close in by 13%
ASIDE = 0.6  # of max_stray: further than any trial leads, and with room left to turn back
OUTRUN = 1.2  # times the metres of a trial, that a brisk vehicle goes
TURN = 0.6  # radians of a trial on the spot
SAME_PLACE = 0.005  # metres; a report from here is the vehicle's own


def needs_trial(limits: Limits) -> bool:
    return (limits.noise >= NOISY and limits.lag > LAG) or limits.pose_rate < SELDOM


def _turn_of(word: Word) -> tuple[float, float]:
    """The one with the least room goes first: it can least afford to wait, and it keeps the others' moves short."""
    return min(word.ahead, word.astern), word.place


class Departure:
    def __init__(self, limits: Limits, guard: Guard) -> None:
        self._limits, self._guard = limits, guard
        self._checks = needs_trial(limits)
        self._longest = min(trial_metres(limits), limits.max_stray / 2)  # metres of a trial
        self._least = max(2 * limits.noise, SHORT)
        self.phase = Phase.WAITING if self._checks or limits.leeway else Phase.GONE
        self.holds = False  # a current has carried it, so that it cannot wait idle
        self.clear = (math.inf, math.inf)  # metres astern and ahead that the robots nearby leave it, in space
        self.proven = False  # by a trial
        self.turn = 0.0  # radians a second, with the velocity of the last `step`
        self._alone = False  # others are under way
        self._word: Word | None = None
        self._heard: dict[str, tuple[float, State, Word]] = {}
        self._began = self._now = self._first_off = 0.0
        self._convoy: Convoy | None = None
        self._trial: Trial | None = None
        self._heading = math.nan  # at the beginning of a trial that is a turn
        self._named = False  # such a trial has shown that the poses are its own
        self._lever = trial_metres(limits) / TURN  # metres of a `Trial` for each radian of it
        self._axis: Vector = (1.0, 0.0, 0.0)
        self._twice = False  # there is room for its trial to go out twice
        self._carried = 0.0  # by the drift along the axis, when the trial began

    @property
    def word(self) -> tuple[float, ...]:
        word = self._convoy.word if self._convoy else self._word
        if word and (trial := self._trial):
            metres = 0.0 if self._turns else round(trial.metres * (1 + trial.stays_out), 3)
            word = word._replace(ahead=max(metres, 0.0), astern=max(-metres, 0.0))
        return tuple(word._replace(phase=float(self.phase))) if word else ()

    @property
    def waits(self) -> bool:
        """The agent's goal is not yet to be followed."""
        return self.phase < Phase.CONVOY

    @property
    def needed(self) -> bool:
        """It may not leave the line yet: it has to show its name, or others are following it."""
        return self.waits or bool(self._convoy and self._convoy.young)

    @property
    def swing(self) -> float:
        """Metres by which its trial may take it back. Vehicles that are under way must leave it those."""
        return abs(self._trial.metres) if self._trial and self._alone and not self._turns else 0.0

    @property
    def _turns(self) -> bool:
        return self._trial is not None and not math.isnan(self._heading)

    def hear(self, now: float, others: Mapping[str, Report]) -> None:
        for name, report in others.items() if self.phase is not Phase.GONE else ():
            self._alone |= report.state in (State.MOVING, State.BLOCKED)
            if len(report.departure) == len(Word._fields):
                self._heard[name] = (now, report.state, Word(*report.departure))
            else:
                self._heard.pop(name, None)

    def see(self, point: Vector, yaw: float = math.nan) -> None:
        if self._trial and self._turns:
            if math.isfinite(yaw):
                self._trial.see(self._lever * math.remainder(yaw - self._heading, math.tau))
        elif self._trial:
            self._trial.see(dot(point, self._axis))

    def forgive(self) -> None:
        """Whatever has kept its pose from following may have been mended."""
        if self._trial and self._trial.lingers:  # it has nothing to go back over
            self.phase, self._trial = Phase.WAITING, None
        elif self._trial:
            self._trial.forget()

    def interrupt(self) -> None:
        """The vehicle may not drive just now. It begins again when it may."""
        latch = self._guard.latch  # a pose that has jumped may come back, and says nothing of the name
        if self.phase < Phase.PASSED and latch and not latch.displaced and self._word:
            self.phase, self._trial = Phase.FAILED, None
        elif self.phase < Phase.PASSED:
            self.phase, self._trial, self._word, self._alone = Phase.WAITING, None, None, False
        elif self.phase is Phase.CONVOY:
            self.commanded(0.0, TICK)

    def step(
        self,
        now: float,
        seconds: float,
        line: Line,
        s: float,
        off: float,
        axis: Vector,
        drift: Vector,
        yaw: float = math.nan,
    ) -> Vector | None:
        """While it `waits`: its velocity, or None if it is to hold its place as usual.

        It can move along `axis`. `yaw` is NaN unless it can turn on the spot, and its poses would show that.
        """
        limits, self._now, self.turn = self._limits, now, 0.0
        if self._word is None:
            self._began, self._first_off = now, off
            self._word = Word(self.phase, round(line.wrap(s), 3), *self._rooms(line, s, axis))
        carried = line.between(self._word.place, s)
        self.holds |= abs(carried) > 3 * limits.noise + self._tolerated(line, s, carried > 0, axis)
        aside = off / limits.max_stray if off > self._first_off + 3 * limits.noise else 0.0
        if aside > ASIDE and not self.holds:  # a trial is open-loop, so it first has to come back
            self.holds, self._trial = True, None
            self.phase = Phase.WAITING if self.phase is Phase.TRYING else self.phase
        if self._cannot_wait(line, s):
            self._join_convoy()
        elif not self._checks:
            self._leave()
        elif now - self._began < limits.lag + 3 * limits.relay:
            pass  # it listens for the others
        elif self.phase is Phase.WAITING and self.holds and aside > ASIDE / 3:
            pass  # it is on its way back
        elif self.phase is Phase.WAITING and not any(self._before_us()):
            self._word = Word(self.phase, self._word.place, *self._rooms(line, s, axis))
            self._begin_trial(axis, drift, yaw)
        elif self.phase is Phase.PASSED and not any(self._before_us(all_of_them=True)):
            if not self._under_suspicion:
                self._join_convoy()
            else:
                self._word = Word(self.phase, self._word.place, *self._rooms(line, s, axis))
                self._begin_trial(axis, drift, yaw)
        if self._trial and not self._trial.begun and self._forestalled:
            self.phase, self._trial = Phase.WAITING, None
        if self._trial:
            self._trial.suspected = self._under_suspicion
        if self._trial and self._turns:
            self.turn = self._trial.speed(seconds) / self._lever
            if self._trial.verdict is not None:
                self._named, self._trial = self._trial.verdict, None
                self.phase = Phase.WAITING if self._named else Phase.FAILED
            return STILL
        if self._trial and self._trial.sets_off(seconds):  # the one before may have coasted closer meanwhile
            room = self._rooms(line, s, self._axis)[self._trial.metres < 0]
            if room < self._least:
                self._pass_unproven()
            else:
                self._trial.shorten(room)
        if self._trial and self._trial.turns_back(seconds):
            self._look_back(self._trial, line, s)
        if self._trial:
            speed = self._trial.speed(seconds) - self._carried
            if self._trial.verdict is not None:
                self.phase = Phase.PASSED if self._trial.verdict else Phase.FAILED
                self.proven, self._trial = self._trial.sure, None
            x, y, z = self._axis
            return x * speed, y * speed, z * speed
        return None if self.holds or not self.waits else STILL

    def convoy(
        self, now: float, line: Line, s: float, to_go: float, wanted: float, walls: Walls = ()
    ) -> float | None:
        """In a convoy: its speed along the line through the water, or None if it may go as it `wanted`."""
        assert self._convoy
        self._now = now
        speed = self._convoy.speed(now, line, s, to_go, wanted, walls, [it for _, it in self._others()])
        if self._convoy.over:
            self._leave()
        return speed

    def urge(self, line: Line) -> int:
        """The way in which its convoy has to go, or else 0."""
        return self._convoy.urge(line, [it for _, it in self._others()]) if self._convoy else 0

    def commanded(self, speed: float, seconds: float) -> None:
        """Its command along the line, which those behind it in a convoy go by."""
        if self._convoy:
            self._convoy.commanded(speed, seconds)

    def _look_back(self, trial: Trial, line: Line, s: float) -> None:
        """A current may have brought it back already, or its wheels were stuck on the way out."""
        side = trial.metres * dot(line.tangent(s), self._axis) < 0
        if self._twice and trial.first_round and self._rooms(line, s, self._axis)[trial.metres > 0] <= 0:
            trial.stays_out = True
        elif self._guard.spare(side) + 5 * self._limits.noise < abs(trial.metres):
            if trial.stood_still:
                trial.verdict = False
            else:
                trial.linger()

    def _tolerated(self, line: Line, s: float, side: int, axis: Vector) -> float:
        """Metres that it lets itself be carried to that side. Until it is proven, that may be another's trial."""
        sign, usual = 2 * side - 1, 1.5 * trial_metres(self._limits)
        if (trial := self._trial) and not self._turns:
            own = OUTRUN * abs(trial.metres) * (1 + trial.stays_out)
            return max(own, usual * (self._guard.spare(side) >= 0))
        others = [] if self.proven else [it for _, it in self._others()]
        forwards = sign * dot(line.tangent(s), axis) > 0
        trials = [OUTRUN * (it.ahead if forwards else it.astern) for it in others if it.phase == Phase.TRYING]
        trials += [OUTRUN * 2 * self._longest for it in others if it.phase == Phase.FAILED]
        if self._guard.spare(side) >= 0:
            return max([usual, *trials])
        at_the_end = sign * (line.ends[side] - s) < 3 * self._limits.noise
        return 0.0 if at_the_end else max(trials, default=0.0)

    def _cannot_wait(self, line: Line, s: float) -> bool:
        """Idle vehicles drift together and keep their gaps. That ends at an end, at a corner, or when one holds."""
        limits, (start, end) = self._limits, line.ends
        if min(self._guard.room(0), self._guard.room(1)) >= 0 or not (limits.leeway or self.holds):
            return False
        packed = max(self._guard.room(0), self._guard.room(1)) < 0 and not self._trial
        bend = dot(line.tangent(s - limits.min_gap), line.tangent(s + limits.min_gap))
        at_a_corner = bend < CORNER and not self._trial
        if (
            self.holds
            or not self._checks
            or at_a_corner
            or (packed and min(s - start, end - s) < 2 * limits.noise)
        ):
            return True
        assert self._word
        near = (
            it for _, it in self._others() if abs(line.between(self._word.place, it.place)) < limits.clearance
        )
        return any(it.phase == Phase.CONVOY for it in near) and not self._under_suspicion

    @property
    def _under_suspicion(self) -> bool:
        """It has shown nothing yet, and may well be the namesake of one that has failed."""
        return not (self.proven or self._named) and any(it.phase == Phase.FAILED for _, it in self._others())

    @property
    def _forestalled(self) -> bool:
        """Two may begin their trials before either has heard of the other's. The one on the left goes on."""
        assert self._word
        trying = (it for state, it in self._others() if state is State.CHECKING and it.phase == Phase.TRYING)
        return any(it.place < self._word.place for it in trying)

    def _join_convoy(self) -> None:
        """It is in one until its poses show room on both sides."""
        assert self._word
        self.phase, self._trial = Phase.CONVOY, None
        self._convoy = Convoy(self._limits, self._guard, self._now, self._word.place)

    def _leave(self) -> None:
        self.phase, self._word, self._convoy, self._heard = Phase.GONE, None, None, {}

    def _others(self) -> Iterator[tuple[State, Word]]:
        assert self._word
        patience = 2.0 + 4 * self._limits.relay
        for heard_at, state, word in self._heard.values():
            if self._now - heard_at <= patience and abs(word.place - self._word.place) > SAME_PLACE:
                yield state, word

    def _before_us(self, all_of_them: bool = False) -> Iterator[bool]:
        assert self._word
        for state, word in self._others():
            queues = word.phase == Phase.WAITING and (all_of_them or _turn_of(word) < _turn_of(self._word))
            yield state is State.CHECKING and (queues or word.phase == Phase.TRYING)

    def _rooms(self, line: Line, s: float, axis: Vector) -> tuple[float, float]:
        """Ahead and astern along the axis. Neighbours that wait too leave it all of the room in between."""
        cosine = dot(line.tangent(s), axis)
        room = self._guard.room if self._alone else self._guard.spare
        left, right = (max(room(side), 0.0) / max(abs(cosine), 0.1) for side in (0, 1))
        most = 2 * self._longest  # enough for a vehicle that goes out twice, instead of out and back
        ahead, astern = (right, left) if cosine > 0 else (left, right)
        return round(min(ahead, self.clear[1], most), 3), round(min(astern, self.clear[0], most), 3)

    def _begin_trial(self, axis: Vector, drift: Vector, yaw: float) -> None:
        """Its commands may reach any vehicle that has not passed, so it looks for a move that all have room for."""
        assert self._word
        noise, own = self._limits.noise, self._word
        doubtful = [
            it
            for _, it in self._others()
            if it.phase in (Phase.WAITING, Phase.FAILED)
            or (it.phase == Phase.PASSED and not (it.ahead or it.astern))  # for want of room
        ]
        # Less than 3σ hardly shows on a weak vehicle, and the others have that margin beyond any room.
        ahead = min([own.ahead, *(it.ahead and max(it.ahead, 3 * noise) for it in doubtful)])
        astern = min([own.astern, *(it.astern and max(it.astern, 3 * noise) for it in doubtful)])
        common, self._heading = max(ahead, -astern, key=abs), math.nan
        if abs(common) < self._least and not (self._named or self.holds or math.isnan(yaw)):
            self.phase, self._heading = Phase.TRYING, yaw
            fastest = min(self._limits.max_speed, self._limits.max_turn_rate * self._lever)
            self._trial = Trial(replace(self._limits, max_speed=fastest), TURN * self._lever)
            return
        # It may be out of another's room.
        most = math.inf if self._named or not doubtful else max(3 * noise, SHORT)
        alone = math.copysign(min(max(own.ahead, own.astern), most), own.ahead - own.astern)
        for room in (0.0 if self._named else common, alone):
            metres = math.copysign(min(abs(room), self._longest), room)
            if abs(metres) >= self._least:
                self.phase, self._trial, self._axis = Phase.TRYING, Trial(self._limits, metres), axis
                self._carried, self._twice = self.holds * dot(drift, axis), abs(room) > 1.99 * abs(metres)
                return
        self._pass_unproven()

    def _pass_unproven(self) -> None:
        """It has no room to show anything, and the others' trials must allow for that."""
        assert self._word
        self.phase, self._trial, self._word = Phase.PASSED, None, self._word._replace(ahead=0.0, astern=0.0)
