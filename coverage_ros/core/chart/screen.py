"""Which of a probe's samples to believe, and what to say of a probe that has gone wrong."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum
from typing import NamedTuple

from .settings import Settings

LARGEST = 1e20  # no reading comes near this
STUCK_AFTER = 30  # equal samples, from a probe whose noise should have shown
SPIKE_MEMORY = 200  # samples
FEW_SPIKES, MANY_SPIKES = 2.5, 16.0  # among those
LEAP = 25  # σ by which a slow probe's samples may differ in any water


class Condition(Enum):
    GOOD = "good"
    WAITING = "waiting for its first samples"
    SPIKY = "it has spikes, which are dropped"
    NOISY = "it is noisier than `noise` says"
    OFFSET = "it is offset from the others, which is corrected"
    SILENT = "it is silent"
    NOT_A_NUMBER = "its samples are not numbers"
    STUCK = "it is stuck at one value"
    WILD = "it is too noisy or too spiky to use"

    @property
    def faulty(self) -> bool:
        """The robot then steers by its neighbours' samples alone."""
        return self in (Condition.SILENT, Condition.NOT_A_NUMBER, Condition.STUCK, Condition.WILD)


class Sample(NamedTuple):
    stamp: float
    value: float


class Screen:
    """A Hampel filter over five samples, so each comes out two samples late."""

    def __init__(self, settings: Settings) -> None:
        self._declared = settings.noise
        self.patience = max(2.0, 4 / settings.rate)  # seconds without a sample
        self.noise = max(settings.noise, 1e-12)  # σ: as declared, unless the samples show more
        self.changed_at = -math.inf  # when the value last did
        self.dropped = self._run = 0  # spikes in a row: before the last sample that passed, and since
        self._window: deque[Sample] = deque(maxlen=5)
        self._bends: deque[float] = deque(maxlen=61)
        self._bends_at_rest: deque[float] = deque(maxlen=61)
        self._wiggles: deque[float] = deque(maxlen=61)  # fourth differences, which a curve of the field lacks
        self._count = self._stood = self._repeats = self._fine = 0
        self._least_step, self._passed = math.inf, (0.0, 0.0)  # the latter: the last two values
        self._spikes, self._wild = 0.0, False
        self._resumed = False  # the value has changed again after a repeat, as a stuck one does not
        self._asked_at: float | None = None
        self._good_at = self._bad_at = -math.inf

    def add(self, stamp: float, value: float, coarse: bool = False, standing: bool = True) -> Sample | None:
        """Returns the sample that has now passed, if one has. They are `coarse` while taken far apart."""
        window = self._window
        if not self.note(stamp, value) or len(window) < 5:
            return None
        a, b, c, d, e = values = [sample.value for sample in window]
        self._fine = 0 if coarse else self._fine + 1
        if self._fine >= 4 or not (
            self._declared or self._count >= 10
        ):  # or the field's own bends would count
            self._learn_noise(abs(b - 2 * c + d), abs(c))
            self._wiggles.append(abs(a - 4 * b + 6 * c - 4 * d + e))
        self._stood = self._stood + 1 if standing else 0
        if self._stood >= 5:
            self._bends_at_rest.append(abs(b - 2 * c + d))
        # The top of a real peak stands out too, but there the slopes on both sides are steep as well.
        slope = min(abs(b - a), abs(e - d))
        usual, last = sorted(values)[2], self._passed[1]
        if self._spikes > 1:  # those slopes may be spikes too, and so may most of the five
            slope = min(slope, 4 * abs(last - self._passed[0]))
            usual = last if min(abs(d - last), abs(e - last)) < abs(c - last) / 10 else usual
        spike = abs(c - usual) > 6 * self.noise + 2 * slope + self._quantum
        self._count_spike(spike)
        self._passed = self._passed if spike else (self._passed[1], c)
        self.dropped, self._run = self._run, (self._run + 1) * spike
        repeat = c == b and self._least_step < self._declared / 4  # a new reading would show its noise
        return None if spike or repeat else window[2]

    def note(self, stamp: float, value: float) -> bool:
        """Take a sample as a sign of life. Returns whether it is a number."""
        if not abs(value) < LARGEST:
            self._bad_at = stamp
            return False
        window = self._window
        if window and stamp - window[-1].stamp > self.patience:
            window.clear()
        step = abs(value - window[-1].value) if window else math.inf
        if step:
            self._resumed |= self._repeats > 0
            self._repeats, self.changed_at, self._least_step = 0, stamp, min(self._least_step, step)
        else:
            self._repeats += 1
        self._good_at = stamp
        window.append(Sample(stamp, value))
        return True

    def _count_spike(self, spike: bool) -> None:
        self._spikes += spike - self._spikes / SPIKE_MEMORY
        self._wild = self._spikes > (MANY_SPIKES / 2 if self._wild else MANY_SPIKES)

    def condition(self, now: float, others_noise: float, jitter: float = 0.0) -> Condition:
        """`others_noise` is that of the neighbours' probes: if all are noisy, they are all that there is.

        `jitter` is the σ that the robot adds, by not keeping quite still on a slope.
        """
        if self._asked_at is None:
            self._asked_at = now
        if now - self._good_at > self.patience:
            if now - self._asked_at <= 2 * self.patience:
                return Condition.WAITING
            return Condition.NOT_A_NUMBER if now - self._bad_at <= self.patience else Condition.SILENT
        if self._repeats >= STUCK_AFTER and self._declared and not (self._quantum and self._resumed):
            return Condition.STUCK
        noisy = self._too_noisy(jitter)
        if self._wild or (noisy and self.noise > 5 * others_noise > 0 and not self._curved):
            return Condition.WILD
        if self._spikes > FEW_SPIKES:
            return Condition.SPIKY
        # A robot that speeds up on a slope bends its readings too, so only those at rest can accuse its probe.
        at_rest = sorted(self._bends_at_rest) if noisy else []
        proven = len(at_rest) >= 15 and at_rest[len(at_rest) // 2] / 1.65 > 2 * self._declared
        return Condition.NOISY if proven else Condition.GOOD

    def _too_noisy(self, jitter: float) -> bool:
        return (
            self._declared > 0 and self._count >= 30 and self.noise > 2 * math.hypot(self._declared, jitter)
        )

    @property
    def _curved(self) -> bool:
        """What passes for noise is mostly the field's own curve. The median fourth difference of noise is 5.64 σ."""
        return sorted(self._wiggles)[len(self._wiggles) // 2] / 5.64 < self.noise / 2

    @property
    def _quantum(self) -> float:
        """The steps in which the probe counts, if they are so coarse that they can hide its noise."""
        return 1.5 * self._least_step if self._declared < self._least_step < 20 * self._declared else 0.0

    def _learn_noise(self, bend: float, size: float) -> None:
        """The median second difference of white noise is 1.65 σ, and neither slopes nor spikes change it."""
        self._bends.append(bend)
        self._count += 1
        if self._count % 10 == 0:
            seen = sorted(self._bends)[len(self._bends) // 2] / 1.65
            enough = seen > self._declared * (1.7 if self._count > 30 else 4)
            self.noise = max(seen if enough else self._declared, 1e-6 * size, 1e-12)


class SlowScreen(Screen):
    """For a robot that stops to sample. It cannot wait two samples at each stop, nor tell the water from noise.

    A sample passes at once unless it leaps. One that leaps is held back, so that the robot stays for another, and
    it was a spike if that one does not bear it out.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.span = 0.0  # by how much the readings along the line are known to differ
        self._last = self._held = math.nan
        self._step = 0.0  # between the last two that passed

    def add(self, stamp: float, value: float, coarse: bool = False, standing: bool = True) -> Sample | None:
        if not self.note(stamp, value):
            return None
        self._fine = 0 if coarse else self._fine + 1
        if self._fine >= 2 and len(self._window) >= 3:
            a, b = self._window[-3].value, self._window[-2].value
            self._learn_noise(abs(a - 2 * b + value), abs(b))
        last, held, self._held = self._last, self._held, math.nan
        if last != last:  # the first has nothing to be held against
            self._last = value
            return None
        leap = LEAP * self.noise + max(self.span / 5, 2 * self._step) + self._quantum
        borne_out = abs(value - held) <= max(leap, abs(value - last))
        self._count_spike(held == held and not borne_out and bool(self._declared or self._count >= 10))
        if abs(value - last) > leap and not abs(value - held) <= max(leap, abs(held - last) / 10):
            self._held = value
            return None
        self._last, self._step = value, min(abs(value - last), leap)
        return self._window[-1]

    def _too_noisy(self, jitter: float) -> bool:
        return False
