"""The heading of a vehicle with no compass, from what it was told to do and where its fixes show it going.

The bearing between two fixes will not do: it is noise at low speed, wrong in a current, and reversed astern. So the
commands are dead-reckoned into a path q(t), in a frame of their own, and the fixes are fitted by

    p(t) = p₀ + R·q(t) + c·t

in complex numbers. R turns that frame into the world's, and c is the current. The model is linear in p, R and c,
so an ordinary Kalman filter fits it, from however wrong a first guess.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

STATED, GUESSED = 0.2, 0.7  # σ of R at the start
TURN_ERROR = 0.15  # σ of R, per √radian turned
SWING = 0.02  # σ of R, per √second: wind and waves turn a hull
SLIP = 0.1  # σ of the place, per √metre driven
CURRENT_LIFE = 600.0  # seconds in which the current may change altogether
BEST_FIX = 0.02  # σ, metres


class Course:
    def __init__(
        self, now: float, place: complex, yaw: float, stated: bool, response_time: float, max_drift: float
    ) -> None:
        self._response_time, self._max_drift = response_time, max_drift
        self._state = np.array([place, cmath.exp(1j * yaw), 0j])
        self._covariance = np.diag([1e4, (STATED if stated else GUESSED) ** 2, max_drift**2 / 2]) + 0j
        self._reckoned_at = self._seen_at = now
        self._told = self._doing = (0j, 0.0)  # body velocity and turn rate
        self._yaw = 0.0  # in the frame of q
        self._moved, self._turned = 0j, 0.0  # since the last fix

    def command(self, now: float, velocity: complex, turn: float) -> None:
        self._reckon(now)
        self._told = (velocity, turn)

    def see(self, now: float, place: complex, sigma: float) -> float:
        """The yaw, given a fix with that error on each axis."""
        self._reckon(now)
        seconds, self._seen_at = max(now - self._seen_at, 0.0), now
        step = np.array([[1, self._moved, seconds], [0, 1, 0], [0, 0, 1]])
        disturbance = [
            SLIP**2 * abs(self._moved),
            TURN_ERROR**2 * self._turned + SWING**2 * seconds,
            self._max_drift**2 * seconds / CURRENT_LIFE,
        ]
        state = step @ self._state
        covariance = step @ self._covariance @ step.conj().T + np.diag(disturbance)
        gain = covariance[:, 0] / (covariance[0, 0].real + 2 * max(sigma, BEST_FIX) ** 2)
        self._state = state + gain * (place - state[0])
        self._covariance = covariance - np.outer(gain, covariance[0])
        self._moved, self._turned = 0j, 0.0
        return math.remainder(self._yaw + cmath.phase(self._state[1]), math.tau)

    def _reckon(self, now: float) -> None:
        seconds, self._reckoned_at = max(now - self._reckoned_at, 0.0), now
        share = -math.expm1(-seconds / self._response_time) if self._response_time else 1.0
        (velocity, turn), (told_velocity, told_turn) = self._doing, self._told
        self._doing = (velocity + share * (told_velocity - velocity), turn + share * (told_turn - turn))
        angle = (turn + self._doing[1]) / 2 * seconds
        self._moved += (velocity + self._doing[0]) / 2 * seconds * cmath.exp(1j * (self._yaw + angle / 2))
        self._yaw += angle
        self._turned += abs(angle)
