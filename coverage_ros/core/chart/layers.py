"""The cells of a chart, in three layers: what this robot measured, and what those on each side of it did.

A robot tells its right neighbour the sum of its own layer and its left one, and the other way round. So every
sample is counted once, wherever the robots go, and one that is taken back is taken back everywhere.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..density import Array

RIM = 5  # cells
OWN = 2  # the layer after the left one (0) and the right one (1)


class Parcel(NamedTuple):
    """Adjacent cells, on their way to a neighbour."""

    start: float  # of the first, on the sender's odometer
    values: tuple[float, ...]
    doubts: tuple[float, ...]  # σ of each; 0 where nobody has been


class Layers:
    """Cell k lies between k and k + 1 cell widths. Its value is a mean reading or a slope; its weight, 1/σ²."""

    def __init__(self, size: int, cell: float) -> None:
        self.size, self._cell = size, cell
        self._weights, self._sums = np.zeros((3, size)), np.zeros((3, size))
        self._remembered = np.full(size, math.nan)  # stands in until this survey has been there
        self._bias = 0.0
        self.edition = 0  # rises with every change

    def clear(self) -> None:
        self._weights[:] = self._sums[:] = 0.0
        self.edition += 1

    def forget_holes(self) -> None:
        """The survey is over. What it could not reach is better guessed from its own cells than from older ones."""
        self._remembered[self._weights.sum(axis=0) <= 0] = math.nan
        self.edition += 1

    def add(self, cell: int, value: float, weight: float) -> None:
        self._weights[OWN, cell] += weight
        self._sums[OWN, cell] += weight * (value - self._bias)
        self.edition += 1

    def take_back(self, cells: list[int]) -> None:
        self._weights[OWN, cells] = self._sums[OWN, cells] = 0.0
        self._remembered[cells] = math.nan
        self.edition += 1

    def correct(self, bias: float) -> None:
        """This robot's own values are that much too high, and always have been."""
        if bias != self._bias:
            self._sums[OWN] -= (bias - self._bias) * self._weights[OWN]
            self._bias = bias
            self.edition += 1

    def merged(
        self,
        first: int,
        last: int,
        outermost: int = 1,
        slopes: bool = False,
        mean: bool = False,
        blur: float = math.inf,
    ) -> tuple[Array, Array]:
        """Values and weights, up to but without `last`. A hole has no weight, and the best guess as its value.

        Beyond all that is known, that guess is the median, or the `mean`, of so many `outermost` cells. The noise of
        adjacent `slopes` cancels, so a hole between those is bridged from the mean of a few. No mean is taken across
        a turn, from which their sums to both sides exceed the `blur` of a sum.
        """
        weights, values = self._weights[:, first:last].sum(axis=0), self._remembered[first:last]
        np.divide(self._sums[:, first:last].sum(axis=0), weights, out=values, where=weights > 0)
        known = np.flatnonzero(values == values)
        if 0 < len(known) < len(values):
            middle = np.mean if mean else np.median
            outer = (values[known[:outermost]], values[known[-outermost:]][::-1])
            beyond = (float(middle(_before_a_turn(it, blur))) for it in outer)
            holed = known[-1] - known[0] >= len(known)
            rims = _running_mean(values[known]) if slopes and holed else values[known]
            guesses = np.interp(np.arange(len(values)), known, rims, *beyond)
            return np.where(values == values, values, guesses), weights
        return values.copy(), weights

    def guessed(self, first: int, last: int) -> tuple[int, int]:
        """How many of those cells lie before and after all that is known. Ask it after `merged`."""
        known = ~np.isnan(self._remembered[first:last])
        return int(known.argmax()), int(known[::-1].argmax())

    def pack(self, side: int, first: int, last: int) -> Parcel:
        """For the neighbour on that side: all but what came from it."""
        weights = self._weights[OWN, first:last] + self._weights[1 - side, first:last]
        sums = self._sums[OWN, first:last] + self._sums[1 - side, first:last]
        weights[weights <= 0] = math.inf
        return Parcel(first * self._cell, tuple((sums / weights).tolist()), tuple((weights**-0.5).tolist()))

    def unpack(self, side: int, parcel: Parcel, shift: float) -> None:
        """`shift` turns the sender's odometer into ours. Each of our cells overlaps two of the sender's."""
        position = (parcel.start + shift) / self._cell
        if len(parcel.values) < 2 or not -len(parcel.values) < position < self.size:
            return
        first, share = math.floor(position) + 1, position % 1  # the share of the earlier of the two
        values, doubts = np.array(parcel.values), np.array(parcel.doubts)
        known = doubts > 1e-30
        nearest = slice(0, -1) if share > 0.5 else slice(1, None)
        mixed = share * values[:-1] + (1 - share) * values[1:]
        values = np.where(known[:-1] & known[1:], mixed, values[nearest])
        weights = (np.where(known, doubts, math.inf) ** -2.0)[nearest]
        low, high = max(first, 0), min(first + len(values), self.size)
        self._weights[side, low:high] = weights[low - first : high - first]
        self._sums[side, low:high] = (weights * values)[low - first : high - first]
        self.edition += 1


def _before_a_turn(values: Array, blur: float) -> Array:
    for sums in (np.cumsum(values), -np.cumsum(values)):
        turn = int(sums.argmax())
        if sums[turn] - max(sums[-1], 0.0) > blur:
            return values[: max(turn, 1)]
    return values


def _running_mean(values: Array) -> Array:
    return np.convolve(np.pad(values, RIM // 2, mode="reflect"), np.full(RIM, 1 / RIM), "valid")
