"""From a chart's cells to ρ.

Where ρ is a gradient, the cells give only its shape. How much mass a gap holds comes from the fresh readings
at its two sides, so robots that stand still can follow a field that moves.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..density import Array
from .trail import Anchor

FLANK = 3  # cells


class Staircase:
    """ρ that is constant between edges, as a robot at `here` sees it. Past the last edges it goes on as it is."""

    def __init__(self, edges: Array, masses: Array) -> None:
        self.edges: list[float] = edges.tolist()
        self.masses: list[float] = masses.tolist()  # rising strictly
        self._x = self._mass = 0.0

    def stand_at(self, x: float) -> None:
        self._x, self._mass = x, _along(x, self.edges, self.masses)

    def mass(self, metres: float) -> float:
        return _along(self._x + metres, self.edges, self.masses) - self._mass

    def metres(self, mass: float) -> float:
        return _along(self._mass + mass, self.masses, self.edges) - self._x


def _along(x: float, xs: list[float], ys: list[float]) -> float:
    i = bisect_right(xs, x, 1, len(xs) - 1)
    width = xs[i] - xs[i - 1]
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / width if width > 0 else ys[i]


def without_ripples(profile: Array, least_turn: float) -> Array:
    """A fit that is monotone between the profile's real turns. Its rises and falls hold no noise as mass."""
    fitted = profile.copy()
    for first, last in pairwise(_turns(profile.tolist(), least_turn)):
        sign = 1.0 if profile[last] >= profile[first] else -1.0
        piece = sign * profile[first : last + 1]
        both = np.maximum.accumulate(piece) + np.minimum.accumulate(piece[::-1])[::-1]
        fitted[first : last + 1] = sign * np.minimum(np.maximum(both / 2, piece[0]), piece[-1])
    return fitted


def _turns(profile: list[float], least: float) -> list[int]:
    """The two ends, and each extreme from which the profile falls or rises by `least` on both sides."""
    turns, low, high, rising = [0], 0, 0, None
    for i, value in enumerate(profile):
        if value > profile[high]:
            high = i
        elif value < profile[low]:
            low = i
        if rising is not False and profile[high] - value > least:
            turns += [high] if rising else []
            rising, low = False, i
        elif rising is not True and value - profile[low] > least:
            turns += [low] if rising is False else []
            rising, high = True, i
    return [*turns, len(profile) - 1]


def _level_false_turn(profile: Array, guessed: int, least: float, least_tip: float) -> None:
    """The noise of one slope, carried on through the guessed cells at the end, must not make a turn of a ripple."""
    if guessed:
        turn, known = _turns(profile.tolist(), least)[-2], len(profile) - 1 - guessed
        if turn and abs(profile[known] - profile[turn]) < min(least, least_tip):
            profile[known:] = profile[known]


def _sharpen(steps: Array, profile: Array, turn: int) -> None:
    """Samples cut a sharp turn short. Its flanks say how steep it stays, which at a round one is not at all."""
    # Its top is flat, and the turn may have been found at one edge of that.
    turn = min(range(turn - 1, turn + 2), key=lambda it: steps[it - FLANK : it + FLANK].sum())
    flanks = steps[turn - 3 * FLANK : turn + 3 * FLANK].reshape(6, FLANK).sum(axis=1)
    left, right = (max(min(2 * near - far, near), 1e-30) for far, near in (flanks[:2], flanks[:3:-1]))
    # The flanks meet where, carried on, they give the rise that there is across the top.
    way = np.sign(profile[turn] - profile[turn - 3 * FLANK])
    rise = way * (profile[turn + FLANK] - profile[turn - FLANK])
    share = min(max((rise + 2 * right) / (left + right), 0.0), 2.0)
    tip = share * left + (2 - share) * right
    steps[turn - FLANK : turn + FLANK] += max(tip - flanks[2] - flanks[3], 0.0) / (2 * FLANK)


class Relief:
    """The mass left of each edge by the cells alone, and for a gradient the profile that it comes from."""

    def __init__(
        self,
        edges: Array,
        values: Array,
        least_turn: float | None,
        guessed: tuple[int, int] = (0, 0),
        in_passing: bool = False,
        least_tip: float = math.inf,
    ) -> None:
        """`least_turn` is None where the values are ρ itself. Otherwise they are slopes.

        So many of the first and of the last values are only `guessed`. Samples may have been taken `in_passing`.
        A turn just before the guessed ones may be trusted from a smaller rise, `least_tip`.
        """
        steps = values * (edges[1] - edges[0])
        self.edges, self._masses = edges, np.zeros(len(edges))
        self._profile = np.zeros(len(edges))
        if least_turn is None:
            np.cumsum(np.maximum(steps, 0.0), out=self._masses[1:])
        else:
            np.cumsum(steps, out=self._profile[1:])
            _level_false_turn(self._profile[::-1], guessed[0], least_turn, least_tip)
            _level_false_turn(self._profile, guessed[1], least_turn, least_tip)
            self._profile = without_ripples(self._profile, least_turn)
            steps = np.abs(np.diff(self._profile))
            turns = _turns(self._profile.tolist(), least_turn) if in_passing else []
            for before, turn, after in zip(turns, turns[1:], turns[2:], strict=False):
                if min(turn - before, after - turn) > 3 * FLANK:
                    _sharpen(steps, self._profile, turn)
            np.cumsum(steps, out=self._masses[1:])

    def fitted(
        self, anchors: Sequence[Anchor], unwatched: Sequence[bool] = (False, False)
    ) -> tuple[Array, Array]:
        """Edges and masses that agree with the anchors, which ascend.

        The more a gap's mass differs from what its cells hold, the less of their shape is kept. The rest is
        spread evenly, or beside the robot where the gap's other side is `unwatched`: a ρ that is too high
        there only makes the robot's steps short.
        """
        if len(anchors) < 2:
            return self.edges, self._masses
        xs = [anchor.x for anchor in anchors]
        held = np.interp(xs, self.edges, self._masses).tolist()
        profile = np.interp(xs, self.edges, self._profile).tolist()
        shaped, places, even = [0.0], [xs[0]], [0.0]
        narrowest = min(b - a for a, b in pairwise(xs))
        for i, (a, b) in enumerate(pairwise(anchors)):
            old, rise, fresh = held[i + 1] - held[i], profile[i + 1] - profile[i], b.value - a.value
            mass = max(old + (fresh - rise) * rise / old if old > 0 else 0.0, abs(fresh))
            kept = (min(old, mass) / max(old, mass)) ** 2 if mass > 0 else 0.0
            shaped.append(shaped[-1] + kept * mass)
            if i == 0 and unwatched[0] and b.x - narrowest > a.x:
                places, even = [*places, b.x - narrowest], [*even, even[-1]]
            even.append(even[-1] + (1 - kept) * mass)
            if i == len(anchors) - 2 and unwatched[1] and a.x + narrowest < b.x:
                places, even = [*places, a.x + narrowest], [*even, even[-1]]
            places.append(b.x)
        # Beyond the outer anchors the cells count as they are.
        total = float(self._masses[-1])
        held, shaped = [0.0, *held, total], [-held[0], *shaped, shaped[-1] + total - held[-1]]
        edges = np.concatenate((self.edges, places))
        edges.sort()
        masses = np.interp(np.interp(edges, self.edges, self._masses), held, shaped)
        return edges, masses + np.interp(edges, places, even)

    def reading_at(self, x: float, anchors: Sequence[Anchor]) -> float:
        """What a probe would read there, by one anchor or by one on each side."""
        xs = [anchors[0].x, x, anchors[-1].x]
        left, here, right = np.interp(xs, self.edges, self._profile).tolist()
        low, middle, high = np.interp(xs, *self.fitted(anchors)).tolist()
        share = (middle - low) / (high - low) if high > low else 0.0
        fresh = anchors[-1].value - anchors[0].value
        if (
            len(anchors) == 2
            and min(left, right) <= here <= max(left, right)
            and high - low <= 1.01 * abs(fresh)
        ):
            return anchors[0].value + share * fresh
        return float(anchors[0].value + here - left + share * (fresh - (right - left)))
