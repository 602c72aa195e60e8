"""How well a fleet kept up with a field that moves, beside two fleets that need no law."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.chart.truth import Truth
from ..core.coverage import optimal_positions, phi, phi_optimal
from ..core.density import Array


class Following(NamedTuple):
    """Φ/Φ* at each of the run's samples."""

    fleet: Array
    placed_once: Array  # at the best places for the first profile, as from one cast
    evenly_spaced: Array
    complete: bool  # the run went on to the end of the data

    def figures(self) -> dict[str, dict[str, float]]:
        known = np.isfinite(self.fleet)
        return {
            name: {"median": float(np.median(ratios[known])), "mean": float(np.mean(ratios[known]))}
            for name, ratios in zip(self._fields[:3], self[:3], strict=True)
            if known.any() and isinstance(ratios, np.ndarray)
        }


def following(truth: Truth, count: int, times: Array, ratios: Array) -> Following:
    first = truth.density(0.0)
    once = optimal_positions(first, count)
    even = first.start + (np.arange(count) + 0.5) * first.length / count
    densities = (truth.density(time) for time in times.tolist())
    baselines = np.array(
        [np.divide((phi(it, once), phi(it, even)), phi_optimal(it, count)) for it in densities]
    )
    return Following(ratios, baselines[:, 0], baselines[:, 1], bool(times[-1] > truth.duration - 1e-6))
