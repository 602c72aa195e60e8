"""Holds what was commanded against what the poses show.

Two things are kept. One is the motion commanded since the pose last moved that way: it may have happened unseen, so
it counts against the robot's room, and if it stays unconfirmed the robot is not moving. The other is, for each
direction, how far the poses have gone beyond anything that the commands and the greatest drift could explain.
"""

from __future__ import annotations

import math

from ..line import Vector
from .guard import LAG, Limits, State
from .leap import Leap
from .limits import EXCESS as EXCESS
from .limits import STEP_SIGMAS as STEP_SIGMAS
from .limits import least_leap
from .motion import MOST_DRIFT, SLOWEST, Motion
from .vectors import STILL, progress

STEP = 0.001  # metres; with the noise on top, the least that counts as motion
CRAWL = 0.05  # a vehicle that does less than this share of what it is told is not moving
FASTEST = 1.3  # the greatest share of a commanded speed that is no mismatch
UNSEEN_TURN = 1.5  # radians
TURNED = 0.05  # radians; a heading that has changed by less has not shown a turn

EXCESS_SIGMAS = 9  # 6.4 σ of a difference, since excess is the worst of all pairs of poses, over hours
ONE_POSE = 0.6  # of the excess that is a mismatch: the most that one pose adds, so that it takes two
AFLOAT = 5  # times the usual patience, in which the estimate of a drift has all but settled
PROBATION = 1.6  # lags: one for a command to show, and the rest for a pose that is half a period overdue


class MotionCheck:
    def __init__(self, limits: Limits, motion: Motion) -> None:
        self._limits, self._motion = limits, motion
        self._patience = limits.lag + limits.sluggishness  # for a command to show on the slowest vehicle
        # Uncommanded speed that is no mismatch: the greatest drift, or a tenth of the top speed for slip,
        # and a fiftieth on top so that a drift right at the limit adds up to nothing.
        self._slack = max(MOST_DRIFT * limits.drift, limits.max_speed / 10) + limits.max_speed / 50
        self.firm = max(limits.max_speed / 4, limits.drift)  # a speed that must move any vehicle
        self.restart(STILL)

    def restart(self, point: Vector) -> None:
        """Take the pose on trust, though not yet that the vehicle follows its commands."""
        self.unconfirmed = 0.0  # metres
        self.proven = self._pushed = False  # the latter: it was asked for a firm speed since it last moved
        self._anchor, self._asked, self._meant = point, STILL, STILL
        self._rear = point  # the furthest back that it has been since the anchor, with the noise filtered
        self._waited = self._tried = self._fastest = self._followed = self._in_flight = 0.0
        self._still_for = self._unchanged_for = self._outdone_for = 0.0  # seconds, with motion unconfirmed
        self._yaw, self._turned, self.repeating = math.nan, 0.0, False
        self._suspected, self._last_yaw = False, math.nan
        # A declared drift as it was held against before the pose began to repeat, and how far it has had its way.
        self._held_against, self._let_go = STILL, 0.0
        self._excess = [[0.0, 0.0], [0.0, 0.0], [0.0, 0.0]]
        self.leap, self._beyond = Leap(self._limits), 0.0  # the latter: metres of the last step, unexplained

    def put_on_probation(self) -> None:
        """Its commands may be driving another vehicle, so it gets no patience until it has proved itself again."""
        self.proven, self._followed, self._suspected = False, 0.0, True

    def insist(self) -> None:
        """It may go no further until its pose has followed, so the commands so far have to be enough."""
        self._pushed = True

    def expect(self, lead: Vector) -> None:
        """An autopilot takes it that far on from its pose, though the commands for that have been borne out."""
        if (metres := math.hypot(*lead)) > max(self.unconfirmed, self._step):
            self._asked, self.unconfirmed = lead, metres

    def arrive(self) -> None:
        """A live pose is at its setpoint, which bears out all commands, in whatever order it has followed them."""
        self._forgive(self.unconfirmed)

    @property
    def overdue(self) -> bool:
        return self._waited > self._limits.lag - self._limits.response_time

    @property
    def stalled(self) -> bool:
        """It should have moved by now, and no drift explains why it has not."""
        no_drift = self._unchanged_for > 2 * self._limits.lag or not self._motion.drifting
        return self._still_for > 2 * self._limits.lag and self.unconfirmed > 2 * self._step and no_drift

    @property
    def frozen(self) -> bool:
        """Its pose has been a mere repeat for so long that the next to differ shows old motion, not a drift."""
        return self.repeating and self._unchanged_for > 2 * self._limits.lag and self.unconfirmed > self._step

    @property
    def held_back(self) -> bool:
        """Its poses have not followed a telling command, though they have had the time."""
        return self._waited > self._patience and self.unconfirmed > self.telling

    @property
    def unseen(self) -> float:
        """Metres that it may have gone beyond its last pose."""
        return self.unconfirmed + self._in_flight if self.unconfirmed > self._step else self.unconfirmed

    @property
    def doubt(self) -> float:
        """Metres from its last pose within which it must be, once it has braked; 0 while the poses keep up."""
        adrift = self._let_go if self._let_go > EXCESS else 0.0
        if not self.overdue or self.unconfirmed < self._step:
            return adrift
        return adrift + self.unseen + self._fastest**2 / (2 * self._limits.max_acceleration)

    def furthest(self, point: Vector) -> Vector:
        """Where it would come to rest, if it has gone all of its `doubt` from that point as it was told."""
        (x, y, z), (u, v, w) = point, self._asked
        share = self.doubt / (math.hypot(u, v, w) or 1.0)
        return x + share * u, y + share * v, z + share * w

    @property
    def telling(self) -> float:
        """Metres of commands that any working vehicle's poses would show."""
        return 10 * STEP + 2 * self._step

    @property
    def _overtried(self) -> bool:
        """A telling command has had the time to show that a slow vehicle needs beyond a quick one's."""
        return self._tried > max(self._limits.lag - LAG, 0.0)

    @property
    def _mismatch(self) -> float:
        return EXCESS + EXCESS_SIGMAS * self._motion.noise

    @property
    def _step(self) -> float:
        return STEP + STEP_SIGMAS * self._motion.noise

    def command(self, meant: Vector, turn: float, seconds: float, in_place: bool = False) -> State | None:
        """For the last `seconds` it was meant to have this velocity over ground, and this rate of turn."""
        if (in_place or self._meant == STILL) and self.unconfirmed < self._step:
            self._waited = self._still_for = 0.0  # no pose could have shown so little
        self._meant = meant
        self._turned += turn * seconds
        if self.repeating and self._held_against != STILL:
            self._let_go += math.dist(self._held_against, self._motion.drift) * seconds
            if self._let_go > EXCESS + math.hypot(*self._held_against) * self._limits.lag:
                return State.NOT_MOVING
        if self.repeating and self._motion.drifting:  # a pose that does not change bears out no drift either
            (u, v, w), (x, y, z) = meant, self._motion.drift
            meant = (u - x, v - y, w - z)
        if meant != STILL:
            (x, y, z), (u, v, w) = self._asked, meant
            self._asked = (x + u * seconds, y + v * seconds, z + w * seconds)
            self.unconfirmed = max(self.unconfirmed, math.hypot(*self._asked))  # turning back undoes nothing
            speed = math.hypot(u, v, w)
            self._fastest = max(self._fastest, speed)
            if self._motion.drifting and not (self.repeating or self._limits.max_drift):
                speed = min(speed, math.dist(meant, self._motion.drift))  # that may be only weak motors
            self._pushed |= speed >= 0.99 * self.firm
        if self.unconfirmed:
            self._waited += seconds
            self._still_for += seconds
            self._unchanged_for += seconds
            # One that is in place along the line may be driving across it, after a line that moves.
            driven = not in_place or (self.repeating and math.hypot(*meant) > self.firm / 2)
            if self._pushed and self.unconfirmed > self.telling and driven:
                self._tried += seconds
        suspected = self._suspected and not self.proven
        if suspected and self._overtried and self._waited > PROBATION * self._limits.lag:
            return State.NOT_MOVING if self._still_for > self._limits.lag else State.WRONG_WAY
        # A current that it has yet to learn can hold a vehicle still, but never its very pose.
        afloat = self._limits.max_drift and self._unchanged_for < self._patience
        if afloat and in_place:
            self._tried = 0.0
        if self._tried > self._patience:
            # A weak vehicle may gain on the current at only half of the current's own speed.
            stemming = AFLOAT * self._patience + 2 * self._step / self._limits.drift if afloat else 0.0
            if self._still_for > max(self._patience, stemming):
                return State.NOT_MOVING
            # It is losing ground, which a drift explains only until the greatest one is held against.
            gaining = progress(self._anchor, self._motion.point, self._asked) > self._step / 2
            outdone = self._motion.at_its_limit and not gaining
            self._outdone_for = self._outdone_for + seconds if outdone else 0.0
            if self._outdone_for > self._patience:
                return State.WRONG_WAY
        if abs(self._turned) > UNSEEN_TURN + abs(turn) * self._limits.lag:
            return State.NOT_MOVING
        return None

    def halt(self, seconds: float) -> None:
        """For the last `seconds` it was not being driven."""
        self._meant, self._tried = STILL, max(self._tried - seconds, 0.0)
        self._waited += seconds if self.unconfirmed else 0.0

    def see(self, before: Vector, point: Vector, yaw: float, seconds: float, age: float) -> State | None:
        """Two poses, `seconds` apart; the later was `age` old when it came."""
        if self._turned and not abs(yaw - self._yaw) < TURNED:
            self._yaw, self._turned = yaw, 0.0
        repeated, self.repeating, self._beyond = self.repeating, point == before, 0.0
        if abs(yaw - self._last_yaw) > 0:  # a pose that turns on the spot has not frozen
            self._held_against = STILL
        self._last_yaw = yaw
        if self.repeating:
            return None
        strong = math.hypot(*self._motion.drift) > (self._limits.max_drift or math.inf) / 4
        self._held_against = self._motion.drift if strong else STILL
        self._unchanged_for = self._let_go = 0.0
        self._note_progress(point, age)
        if (
            self.overdue
            and self.unconfirmed > self.telling
            and progress(STILL, self._motion.drift, self._asked) > 0
        ):
            self._motion.unlearn(seconds)  # a true drift that way would have moved it
        if math.hypot(*self._meant) < self.firm:
            hidden = max(2 * self._motion.noise / self._limits.lag, (self._limits.max_drift or 0.0) / 4)
            self._forgive(seconds * min(self._limits.drift, hidden))
        return self._unexplained(before, point, seconds, repeated)

    def leapt(self, now: float, before: Vector, point: Vector, to_zero: bool = False) -> bool:
        """Whether the step that it has just seen was no motion. It is then kept in `leap`.

        One `to_zero` of its odometry is most likely a reset, so any that stands out of the noise counts, also
        after a silence.
        """
        motion, least, beyond = self._motion, least_leap(self._motion.noise), self._beyond
        if to_zero:
            fastest = math.hypot(
                *(max(-low, high) for low, high in zip(motion.low, motion.high, strict=True))
            )
            driven = (FASTEST * fastest + (self._limits.max_drift or 0.0)) * self._limits.stale
            least, beyond = self._step, max(beyond, math.dist(before, point) - driven)
        if beyond <= least:
            return False
        x, y, z = (b - a - moved for a, b, moved in zip(before, point, motion.moved, strict=True))
        self.leap.add(now, (x, y, z), least)
        return True

    def _note_progress(self, point: Vector, age: float) -> None:
        step, asked = self._step, math.hypot(*self._asked)
        if progress(self._rear, self._motion.point, self._asked) < 0:
            self._rear = self._motion.point
        # A vehicle that has turned back need not first regain an anchor that lies ahead of it.
        regained = progress(self._rear, point, self._asked)
        if math.dist(point, self._anchor) <= step and regained <= step:
            return
        along = progress(self._anchor, point, self._asked)
        along = max(along, regained) if regained > step else along
        if along < 0 or asked < STEP / 10:
            self._anchor, self._rear, self._still_for = point, point, 0.0
        elif along > step / 2 + CRAWL * asked:
            self._followed += min(along, 2 * asked)
            self.proven |= self._followed > EXCESS + 2 * step
            self._anchor, self._asked, self._fastest = point, STILL, math.hypot(*self._meant)
            self._rear, self._pushed = point, False
            self._in_flight = self._fastest * (self._limits.response_time + age)  # it cannot have shown yet
            self.unconfirmed = self._waited = self._tried = self._still_for = self._outdone_for = 0.0

    def _forgive(self, metres: float) -> None:
        """Noise hides a small error in the drift, and a current takes up commands until it has been learnt."""
        if metres and self.unconfirmed:
            share, (x, y, z) = max(1 - metres / self.unconfirmed, 0.0), self._asked
            self._asked, self.unconfirmed = (x * share, y * share, z * share), self.unconfirmed * share
            if not share:
                self._tried = self._still_for = 0.0
                self._pushed = False

    def _unexplained(self, before: Vector, point: Vector, seconds: float, repeated: bool) -> State | None:
        motion, found, most = self._motion, None, self._mismatch
        # A mismatch allows for drift all through a run of repeats. A leap does not: `pose_rate` says when it shows.
        unshown = self._slack * max(seconds - self._limits.stale / 1.5, 0.0) * repeated
        for axis, excess in enumerate(self._excess):
            step = point[axis] - before[axis]
            if not (step or excess[0] or excess[1]):
                continue
            for side, sign, bound in ((0, -1, -motion.low[axis]), (1, 1, motion.high[axis])):
                # The envelope already has the drift that is known, so only the rest of the allowance is left.
                known = min(sign * motion.drift[axis], MOST_DRIFT * self._limits.drift)
                allowed = bound * (FASTEST if bound > 0 else SLOWEST) + self._slack - known
                beyond = sign * step - allowed * seconds
                if beyond + unshown > 0:
                    self._beyond = math.hypot(self._beyond, beyond + unshown)
                if beyond > 0 or excess[side]:
                    # One pose alone is no mismatch: a localiser may be correcting itself.
                    excess[side] = max(excess[side] + min(beyond, ONE_POSE * most), 0.0)
                    if excess[side] > most:
                        found = self._cause(axis, sign)
        if found:
            self._excess = [[0.0, 0.0], [0.0, 0.0], [0.0, 0.0]]
        return found

    def _cause(self, axis: int, sign: int) -> State:
        """It went too far that way."""
        told = self._asked if self.unconfirmed > self._step and self._pushed else self._meant
        size = math.hypot(*told)
        if not size or (told is self._meant and size < self.firm / 2):
            return State.UNCOMMANDED
        return State.WRONG_WAY if sign * told[axis] < size / 2 else State.UNCOMMANDED
