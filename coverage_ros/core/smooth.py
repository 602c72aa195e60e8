"""Densities given by a formula. F is exact, and Newton's method inverts it to rounding error."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from .density import MOST_KNOTS, Array, Density, Table, check_interval, check_values
from .errors import InputError

FEW_POINTS = 2048


def _elementwise(function: Callable[[float], float]) -> Callable[[ArrayLike], Array]:
    on_objects = np.frompyfunc(function, 1, 1)
    return lambda x: np.asarray(on_objects(x), dtype=float)


_ERF, _ERFC = _elementwise(math.erf), _elementwise(math.erfc)


class Smooth(Density):
    """What the formulas share. A subclass sets its parameters, then calls this constructor."""

    def __init__(self, start: float, end: float) -> None:
        check_interval(start, end)
        self.start, self.end = float(start), float(end)
        with np.errstate(all="ignore"):
            x = self._seeds()
            check_values(x, self.rho(x))
            self.total = float(self.mass(end))
        if not self.total > 0:
            raise InputError("ρ has no mass on the line; raise it, or move its peaks onto the line")

    @abstractmethod
    def _landmarks(self) -> ArrayLike:
        """Points that a regular sampling of ρ could miss."""

    def _seeds(self) -> Array:
        landmarks = np.clip(self._landmarks(), self.start, self.end)
        return np.union1d(np.linspace(self.start, self.end, 33), landmarks)

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """x and F(x), with pieces halved until a trapezoid is a millionth of M from the truth on each."""
        x = self._seeds()
        while True:
            rho, mass = self.rho(x), self.mass(x)
            coarse = np.abs((rho[:-1] + rho[1:]) / 2 * np.diff(x) - np.diff(mass)) > 1e-6 * self.total
            finer = np.union1d(x, ((x[:-1] + x[1:]) / 2)[coarse])
            if not len(x) < len(finer) <= MOST_KNOTS:
                return x, np.maximum.accumulate(mass)
            x = finer

    def outline(self) -> Table:
        x = self._knots[0]
        rho = self.rho(x)
        return Table(x, np.maximum(rho, 1e-12 * rho.max()))  # a far tail would round to zero

    def place(self, mass: ArrayLike) -> Array:
        mass = np.clip(mass, 0.0, self.total)
        knots, masses = self._knots
        i = np.searchsorted(masses[1:-1], mass)
        low, high, x = knots[i], knots[i + 1], np.interp(mass, masses, knots)
        for _ in range(200):
            excess = self.mass(x) - mass
            low, high = np.where(excess <= 0, x, low), np.where(excess >= 0, x, high)
            with np.errstate(all="ignore"):
                newton = x - excess / self.rho(x)
            # Where ρ is nearly zero Newton's step can leave the bracket; halve the bracket there.
            safe = (newton == x) | ((low < newton) & (newton < high))
            x, before = np.where(safe, newton, (low + high) / 2), x
            if (np.abs(x - before) <= 1e-14 * self.length).all():
                break
        return x[()]


class Peak(NamedTuple):
    center: float
    width: float  # σ
    height: float


def _error_functions(count: int) -> tuple[Callable[[ArrayLike], Array], Callable[[ArrayLike], Array]]:
    """erf and erfc for that many points. scipy's are faster, but cost a process 0.2 s and 13 MB to import."""
    if count <= FEW_POINTS:
        return _ERF, _ERFC
    from scipy.special import erf, erfc

    return erf, erfc


class Gaussian(Smooth):
    """ρ = floor + Σ height · exp(−(x − center)² / 2·width²)."""

    def __init__(
        self,
        peaks: Sequence[tuple[float, float, float]],
        end: float = 1.0,
        *,
        floor: float = 0.1,
        start: float = 0.0,
    ) -> None:
        self.peaks, self.floor = tuple(Peak(*peak) for peak in peaks), floor
        if not 0 <= floor < math.inf:
            raise InputError(f"the floor must be a finite number, zero or above, not {floor:g}")
        for number, (center, width, height) in enumerate(self.peaks, 1):
            if not (math.isfinite(center) and 0 < width < math.inf and 0 <= height < math.inf):
                raise InputError(
                    f"peak {number} has center {center:g}, width {width:g} and height {height:g}; "
                    "all must be finite, the width above zero and the height not negative"
                )
        super().__init__(start, end)

    def _landmarks(self) -> ArrayLike:
        return [center + k * width for center, width, _ in self.peaks for k in range(-6, 7)]

    def rho(self, x: ArrayLike) -> Array:
        x = np.clip(x, self.start, self.end)
        rho = self.floor + 0.0 * x
        for center, width, height in self.peaks:
            rho = rho + height * np.exp(-(((x - center) / width) ** 2) / 2)
        return rho

    def mass(self, x: ArrayLike) -> Array:
        x = np.clip(x, self.start, self.end)
        erf, erfc = _error_functions(np.size(x))
        mass = self.floor * (x - self.start)
        for center, width, height in self.peaks:
            low, high = (self.start - center) / (width * math.sqrt(2)), (x - center) / (width * math.sqrt(2))
            # Far from the center erf is ±1 to many digits, and only erfc keeps the difference.
            side = math.copysign(1.0, low)
            rise = erf(high) - erf(low) if abs(low) < 1 else side * (erfc(side * low) - erfc(side * high))
            mass = mass + height * width * math.sqrt(math.pi / 2) * rise
        return mass


class Polynomial(Smooth):
    """ρ = Σ coefficients[k] · xᵏ."""

    def __init__(self, coefficients: Sequence[float], end: float = 1.0, *, start: float = 0.0) -> None:
        self.coefficients = np.array(coefficients, dtype=float)
        if not len(self.coefficients) or not np.isfinite(self.coefficients).all():
            raise InputError("a polynomial needs at least one coefficient, and all must be finite numbers")
        check_interval(start, end)
        # On a line far from zero the terms would cancel, so expand about the line's nearer end.
        self._origin = min(max(0.0, float(start)), float(end))
        self._terms = _about(self._origin, self.coefficients)
        self._integral = polynomial.polyint(self._terms, lbnd=start - self._origin)
        super().__init__(start, end)

    def _landmarks(self) -> ArrayLike:
        """The extremes: a polynomial that is negative anywhere is negative at one of them or at an end."""
        return self._origin + np.real(polynomial.polyroots(polynomial.polyder(self._terms)))

    def rho(self, x: ArrayLike) -> Array:
        x = np.clip(x, self.start, self.end)
        rho = polynomial.polyval(x - self._origin, self._terms)
        rounding = 1e-15 * polynomial.polyval(np.abs(x), np.abs(self.coefficients))
        return np.where((-rounding < rho) & (rho < 0), 0.0, rho)[()]  # it may touch zero

    def mass(self, x: ArrayLike) -> Array:
        return cast(
            Array, polynomial.polyval(np.clip(x, self.start, self.end) - self._origin, self._integral)
        )


def _about(origin: float, coefficients: Array) -> Array:
    """The same polynomial in powers of x − origin, worked out without rounding."""
    terms, shift = [Fraction(it) for it in coefficients.tolist()], Fraction(origin)
    for done in range(len(terms) - 1):
        for k in reversed(range(done, len(terms) - 1)):
            terms[k] += shift * terms[k + 1]
    try:
        return np.array([float(term) for term in terms])
    except OverflowError:
        raise InputError(f"ρ is too large at {origin:g}; scale it down: only its ratios matter") from None
