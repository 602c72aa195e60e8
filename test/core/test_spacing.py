"""The best places that keep a gap, against a search of every place on a grid."""

import numpy as np
import pytest

from coverage_ros.core.coverage import assess, best_positions, optimal_positions, phi
from coverage_ros.core.density import Piecewise, Table, Uniform
from coverage_ros.core.smooth import Gaussian, Peak


def least_phi_on_a_grid(density, count, gap):
    x = np.linspace(0, 10, 501)
    mass = density.mass(x)
    step = np.where(x - x[:, None] >= gap - 1e-9, (mass - mass[:, None]) / 2, np.inf)
    worst = mass
    for _ in range(count - 1):
        worst = np.maximum(worst[:, None], step).min(axis=0)
    return np.maximum(worst, density.total - mass).min()


@pytest.mark.parametrize("seed", range(24))
def test_no_places_on_a_grid_do_better(seed):
    random = np.random.default_rng(seed)
    density = [
        Piecewise(np.sort(random.uniform(0, 10, 5)), random.uniform(0.2, 2, 6) ** 4, 10),
        Table(np.linspace(0, 10, 12), random.uniform(0, 2, 12) ** 4),
        Gaussian([Peak(random.uniform(0, 10), random.uniform(0.2, 1), 5) for _ in range(2)], 10, floor=0.1),
    ][seed % 3]
    count, gap = int(random.integers(3, 8)), random.choice([0.8, 1.2, 1.6])
    best, bound = best_positions(density, count, gap), least_phi_on_a_grid(density, count, gap)
    assert np.diff(best).min() >= gap - 1e-8 and best[0] >= -1e-8 and best[-1] <= 10
    assert 0.93 * bound <= phi(density, best) <= 1.001 * bound


def test_with_room_enough_the_best_places_are_the_optimum():
    assert best_positions(Uniform(10), 5, 2).tolist() == optimal_positions(Uniform(10), 5).tolist()


def test_robots_that_just_fit_stand_end_to_end_and_one_more_has_no_place():
    assert best_positions(Uniform(10), 6, 2) == pytest.approx([0, 2, 4, 6, 8, 10])
    assert best_positions(Uniform(10), 7, 2) is None


def test_on_a_closed_route_the_gap_holds_across_the_join():
    density = Piecewise([0.5, 9.5], [20, 1, 20], 10)
    best = best_positions(density, 3, 1, closed=True)
    assert best[0] + 10 - best[-1] >= 1 - 1e-9
    assert phi(density, best) == pytest.approx(
        10, rel=1e-3
    )  # each end's robot leaves its half metre behind it


def test_an_assessment_gives_the_least_phi_that_the_gap_and_the_obstacles_allow():
    density = Piecewise(
        [4.5, 5.5], [1e-6, 8, 1e-6], 10
    )  # one robot in the middle, and the next two on bare line
    assert assess(density, [3, 4.5, 5.5], min_gap=1).phi_reachable == pytest.approx(2, rel=1e-3)
    assert assess(Uniform(10), [0.5, 6], obstacles=[2], min_gap=1.5).phi_reachable == pytest.approx(
        1.5, rel=1e-3
    )
    assert assess(Uniform(10), [1, 8], min_gap=1).phi_reachable == 2.5
