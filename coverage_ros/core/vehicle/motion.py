"""What commands and poses together say of a vehicle: where it would come to rest, its drift, and its poses' noise.

No model of a real vehicle is exact, so each axis has an envelope: the range of velocities that anything from a
prompt to a sluggish vehicle could have after these commands. Only what falls outside it counts as news.
"""

from __future__ import annotations

import math

from ..line import Vector
from .guard import Limits
from .limits import SLOWEST as SLOWEST
from .vectors import STILL, dot, mix

NO_DRIFT = 1e-6  # metres a second
MOST_DRIFT = 1.2  # times `Limits.drift`: an estimate may overshoot
WEAKEST = 0.6  # a vehicle that reaches this share of a commanded speed still holds against a declared drift
MEMORY = 100  # poses over which their noise is averaged
AT_REST = 1e-3  # metres a second


class Motion:
    def __init__(self, limits: Limits, holds_itself: bool = False) -> None:
        """`holds_itself`: an autopilot works against the drift, which is then none of our business."""
        self._limits = limits
        self._most_drift = 0.0 if holds_itself else MOST_DRIFT * limits.drift
        self._most_held = self._most_drift / WEAKEST if limits.max_drift else self._most_drift
        stopping = limits.max_speed / limits.max_acceleration
        self._sluggish = limits.sluggishness
        self._learning = 2 * limits.lag + stopping  # that of the drift's estimate, well above the vehicle's
        self.drift, self.drifting = STILL, False
        self.noise = limits.noise  # σ of a pose: as declared, or as found if that is more
        self.point = STILL  # where it was at the last pose, with the noise filtered
        self.low, self.high = [0.0] * 3, [0.0] * 3  # the envelope since the pose before
        self._now_low, self._now_high = [0.0] * 3, [0.0] * 3
        # By the declared response; `moved` is since the last pose.
        self._velocity, self.moved = [0.0] * 3, [0.0] * 3
        self._estimate, self._surprise, self._in_hand = [0.0] * 3, [0.0] * 3, [0.0] * 3
        self._variance, self._count, self._age = 0.0, 0, 0.0
        self.resting = True

    def place(self, point: Vector) -> None:
        """Start afresh from a pose."""
        self.point, self.moved = point, [0.0] * 3

    @property
    def at_its_limit(self) -> bool:
        return math.hypot(*self._estimate) >= 0.99 * self._most_held

    @property
    def rest(self) -> Vector:
        """Where the vehicle would end up if it were held from now on."""
        if self.resting:
            return self.point
        (x, y, z), (dx, dy, dz), (u, v, w) = self.point, self.moved, self._velocity
        seconds = self._limits.response_time + self._age
        return x + dx + u * seconds, y + dy + v * seconds, z + dz + w * seconds

    def command(self, velocity: Vector, seconds: float) -> Vector:
        """This was the command for the last `seconds`. Returns the velocity over ground that it was to give."""
        if self.resting and velocity == STILL and not self.drifting:
            return STILL
        (x, y, z), (dx, dy, dz) = velocity, self.drift
        meant = (x + dx, y + dy, z + dz)
        follow, fade = seconds / (seconds + self._limits.response_time or 1.0), seconds / self._sluggish
        lows, highs, widest = self._now_low, self._now_high, 0.0
        for axis, wanted in enumerate(meant):
            low, high = lows[axis], highs[axis]
            if wanted or low or high:
                self._velocity[axis] = speed = self._velocity[axis] + follow * (wanted - self._velocity[axis])
                self.moved[axis] += speed * seconds
                lows[axis] = low = wanted if wanted < low else low + fade * (wanted - low)
                highs[axis] = high = wanted if wanted > high else high + fade * (wanted - high)
                if low < self.low[axis]:
                    self.low[axis] = low
                if high > self.high[axis]:
                    self.high[axis] = high
                widest += abs(low) + abs(high)
        self.resting = widest < AT_REST and meant == STILL
        return meant

    def see(self, before: Vector, point: Vector, seconds: float, age: float, held_back: bool = False) -> None:
        """Two poses, `seconds` apart; the later was `age` old when it came."""
        if point == before:
            self.place(point)  # it may be a repeat
            self.unlearn(seconds)
            return
        smoothing = 8 * self.noise / self._limits.max_speed
        weight = seconds / (seconds + smoothing) if smoothing > seconds / 10 else 1.0
        blur = 3.5 * self.noise * math.sqrt(weight / (2 - weight))
        # Near rest the envelope has zero in it, and would hide the drift that a vehicle works against.
        slow = max(*self.high, -min(self.low)) < 1.5 * self._most_drift
        holding = ((slow and weight < 1) or held_back) and bool(self._limits.max_drift)
        # The filter begins at one noisy pose, and its way from there to the mean is no drift.
        settling = not self._limits.max_drift and weight < 1 / (self._count + 2)
        weight = 1 / (self._count + 2) if settling else weight
        filtered, product = list(point), 0.0
        for axis, was in enumerate(self.point):
            low, high = self.low[axis] * seconds, self.high[axis] * seconds
            step = point[axis] - before[axis]
            if not (step or low or high or self._estimate[axis]):
                continue
            # Noise shows as a surprise that the next pose takes back; drift and faults do not.
            surprise = _surprise(step, low, high)
            product = max(product, -surprise * self._surprise[axis])
            self._surprise[axis] = surprise
            if weight < 1:
                expected = was + self.moved[axis]
                filtered[axis] = expected + weight * (point[axis] - expected)
                step = filtered[axis] - was
            if settling:
                continue
            if holding:
                surprise = step - self.moved[axis]
            elif blur:  # what noise could have done is kept in hand, until later poses bear it out
                surprise = _surprise(step + self._in_hand[axis], low, high)
                self._in_hand[axis] = min(max(surprise, -blur), blur)
                surprise -= self._in_hand[axis]
            unused = (self._estimate[axis] - self.drift[axis]) * seconds
            self._estimate[axis] += (surprise - unused) / max(self._learning, seconds)
        if self.drifting and not self._limits.max_drift:
            self._doubt_drift(mix((filtered[0], filtered[1], filtered[2]), self.point, -1.0), seconds)
        self._count = min(self._count + 1, MEMORY)
        self._variance += (product - self._variance) / max(self._count, 10)
        self.noise = max(self._limits.noise, math.sqrt(self._variance))
        self.place((filtered[0], filtered[1], filtered[2]))
        self._age = age
        self.low, self.high = self._now_low[:], self._now_high[:]
        self._judge_drift(blur / 2 if holding else blur)

    def learn(self, drift: Vector) -> None:
        """It has been measured in another way."""
        self._estimate = list(drift)
        self._judge_drift(0.0)

    def unlearn(self, seconds: float) -> None:
        """The drift is in doubt. A real one will show itself again as soon as it is held against any less."""
        if any(self._estimate):
            kept = math.exp(-2 * min(seconds, 1 / self._limits.pose_rate) / self._learning)
            self._estimate = [it * kept for it in self._estimate]
            self._judge_drift(0.0 if self.drifting else math.inf)

    def _doubt_drift(self, step: Vector, seconds: float) -> None:
        """Under way, weak motors look like a drift. One that was never declared has to show across the commands."""
        if math.hypot(*self.moved) > 1.5 * self._most_drift * seconds:
            driven = mix((self.moved[0], self.moved[1], self.moved[2]), self.drift, -seconds)
            across = mix(step, driven, -dot(step, driven) / (dot(driven, driven) or 1.0))
            self._estimate = [
                it + (metres - it * seconds) / (seconds + 4 * self._learning)
                for it, metres in zip(self._estimate, across, strict=True)
            ]

    def _judge_drift(self, blur: float) -> None:
        """Only a drift that stands out of the noise is held against, so that a robot on firm ground stands still."""
        size = math.hypot(*self._estimate)
        if size > self._most_held or size < NO_DRIFT:
            share = self._most_held / size if size >= NO_DRIFT else 0.0
            self._estimate, size = [it * share for it in self._estimate], size * share
        least = blur / self._learning + self._limits.max_speed / 200
        self.drifting = size > (least / 3 if self.drifting else least)
        self.drift = (self._estimate[0], self._estimate[1], self._estimate[2]) if self.drifting else STILL


def _surprise(step: float, low: float, high: float) -> float:
    """By how much a step lies outside its envelope. Nothing, if it is merely short, as a slow vehicle's is."""
    bound = low if step < low else high if step > high else step
    share = step / bound if bound else 0.0
    return (step - bound) * (max(1 - share / SLOWEST, 0.0) if 0 < share < 1 else 1.0)
