"""The pieces of a chart, each against the maths."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverage_ros.core.chart.bulletin import MOST_CELLS, Bulletin, Tally, read_bulletin
from coverage_ros.core.chart.estimate import Estimate, stitched
from coverage_ros.core.chart.layers import Layers, Parcel
from coverage_ros.core.chart.relief import Relief, without_ripples
from coverage_ros.core.chart.screen import Condition, Screen, SlowScreen
from coverage_ros.core.chart.settings import Settings
from coverage_ros.core.chart.simulated import SimulatedProbes
from coverage_ros.core.chart.trail import Anchor, Crossing, Trail
from coverage_ros.core.chart.truth import Measured, Truth, truth_of
from coverage_ros.core.smooth import Gaussian


def screened(values, noise=0.02, others=0.02):
    screen = Screen(Settings(noise=noise))
    screen.condition(0.0, others)
    passed = [screen.add(i / 10, value) for i, value in enumerate(values)]
    return [it.value for it in passed if it], screen.condition(len(values) / 10, others)


def noisy(values, sigma=0.02):
    return (np.asarray(values, dtype=float) + np.random.default_rng(0).normal(0, sigma, len(values))).tolist()


def test_spikes_are_dropped_alone_and_in_pairs():
    values = noisy([5] * 100)
    values[20], values[50], values[51], values[80] = 40, -3, -4, 5.5
    passed, condition = screened(values)
    assert len(passed) == 92 and np.abs(np.array(passed) - 5).max() < 0.1
    assert condition is Condition.SPIKY


def test_spikes_are_dropped_where_they_are_most_of_five_samples():
    values = noisy([5] * 60)
    for i in (10, 20, 30, 31, 33, 35):
        values[i] -= 100
    assert np.abs(np.array(screened(values)[0]) - 5).max() < 0.1


def test_a_probe_that_sticks_for_a_moment_passes_no_repeat():
    values = noisy(np.linspace(5, 5.5, 100))
    values[50:65] = [values[49]] * 15
    assert screened(values)[0] == values[2:50] + values[65:-2]


@pytest.mark.parametrize("step", [0.05, 0.5])
def test_a_narrow_peak_and_a_cliff_are_no_spikes(step):
    x = np.arange(-10, 10, step)
    values = noisy(1 + 39 * np.exp(-((x / 0.4) ** 2) / 2) + 10 * (x > 5))
    assert screened(values)[0] == values[2:-2]


@pytest.mark.parametrize(
    ("values", "others", "expected"),
    [
        (noisy([5] * 80), 0.02, Condition.GOOD),
        (noisy([5] * 40) + [5.0] * 40, 0.02, Condition.STUCK),
        ([5.0] + [5.0625] * 60, 0.02, Condition.STUCK),  # from its second sample
        ([5.0] * 20 + [5.0625] * 60, 0.02, Condition.GOOD),  # a thermometer that counts in sixteenths
        (noisy([5] * 40) + [math.nan] * 40, 0.02, Condition.NOT_A_NUMBER),
        (noisy([5] * 80, 0.5), 0.02, Condition.WILD),
        (noisy([5] * 80, 0.5), 0.5, Condition.NOISY),
        (noisy(0.2 * np.arange(80) ** 2), 0.02, Condition.NOISY),  # a sharp curve, and so not WILD
    ],
)
def test_a_probes_condition_is_told_from_its_samples(values, others, expected):
    assert screened(values, others=others)[1] is expected


def test_bends_of_a_robot_under_way_accuse_no_probe():
    screen = Screen(Settings(noise=0.02))
    for i, value in enumerate(noisy([5] * 80, 0.1)):
        screen.add(i / 10, value, standing=False)
    assert screen.condition(8.0, 0.1) is Condition.GOOD


def test_a_slow_probe_holds_a_leap_back_until_the_next_sample_bears_it_out():
    screen, values = SlowScreen(Settings(noise=0.02, rate=1 / 60)), [20, 20, 20.1, 35, 20.2, 14, 14.1, 13.9]
    passed = [screen.add(60 * i, value) for i, value in enumerate(values)]
    assert [it and it.value for it in passed] == [None, 20, 20.1, None, 20.2, None, 14.1, 13.9]


@pytest.mark.parametrize("step", [0.05, 4])
def test_a_simulated_probe_lags_as_its_equation_says(step):
    slope = Measured(Truth(np.zeros(1), np.array([0.0, 10]), np.array([[0.0, 10]])))
    probes = SimulatedProbes(Settings(rate=1 / 8, lag=5), slope, 0, 0, 0)
    read = [probes.read("a", t, t, t / 2) for t in np.arange(0, 16.01, step).tolist()]
    assert [it for it in read if it is not None] == pytest.approx(
        [(t - 5 * (1 - math.exp(-t / 5))) / 2 for t in (0, 8, 16)]
    )


@given(st.lists(st.floats(-0.3, 0.3), min_size=5, max_size=60))
def test_a_crossing_has_the_cells_own_mean_however_the_robot_wanders(steps):
    trail = Trail(Settings(cell=0.1))
    for i, x in enumerate((5 + np.cumsum(steps)).tolist()):
        for it in trail.add(i / 10, x, 3 * x - 1):
            assert (it.mean, it.slope) == pytest.approx((3 * (it.cell + 0.5) / 10 - 1, 3))


def test_nothing_is_charted_across_a_silence():
    trail = Trail(Settings(cell=0.1))
    assert [len(trail.add(*it)) for it in ((0, 0.05, 1), (0.1, 0.25, 1), (5, 2.05, 1), (5.1, 2.25, 1))] == [
        0,
        1,
        0,
        1,
    ]


def test_cells_that_go_to_and_fro_count_once_and_keep_their_place():
    left, right, shift = Layers(40, 0.1), Layers(40, 0.1), 0.53
    for cell in range(5, 25):
        left.add(cell, (cell + 0.5) / 10, 4.0)  # its own place
    for _ in range(3):
        right.unpack(0, left.pack(1, 0, 30), shift)
        left.unpack(1, right.pack(0, 0, 40), -shift)
    values, weights = right.merged(12, 29)
    assert values == pytest.approx((np.arange(12, 29) + 0.5) / 10 - shift) and weights == pytest.approx(4)
    assert left.merged(5, 25)[1] == pytest.approx(4)
    left.take_back(list(range(40)))
    right.unpack(0, left.pack(1, 0, 30), shift)
    assert not right.merged(0, 40)[1].any()


def test_noise_is_no_mass_but_a_turn_is():
    x = np.linspace(-10, 10, 201)
    raw = np.array(noisy(4 * np.exp(-(x**2) / 2)))
    assert np.abs(np.diff(raw)).sum() > 10
    assert np.abs(np.diff(without_ripples(raw, 0.16))).sum() == pytest.approx(8, abs=0.15)


@pytest.mark.parametrize("fresh", [0.2, 3, 6, 15])
def test_fresh_readings_set_a_gaps_mass_whatever_its_cells_remember(fresh):
    edges = np.linspace(0, 10, 101)
    relief = Relief(edges, np.diff(-3 * np.tanh(edges - 3)) * 10, 0.1)
    anchors = [Anchor(0.02, 20, 0), Anchor(6.03, 20 - fresh, 0), Anchor(9, 19 - fresh, 0)]
    places, masses = relief.fitted(anchors, (True, False))
    assert np.diff(np.interp([0.02, 6.03, 9], places, masses)) == pytest.approx([fresh, 1], rel=1e-3)
    assert np.diff(masses).min() > -1e-12


def test_a_bulletin_reads_back_and_no_damaged_one_is_taken():
    parcel, tally = Parcel(1.5, (2.0,) * MOST_CELLS, (0.1,) * MOST_CELLS), Tally(2, 3, 4, 1, 0, 0, 2, -1)
    crossing = Crossing(7, 1, 2, 3, -0.5, 2)
    bulletin = Bulletin((1, 2), 9, 3, 4, 0.1, -0.2, Anchor(3, 8, 0), (tally,) * 2, (parcel,) * 2, (crossing,))
    numbers, draw = bulletin.numbers(), random.Random(0)
    assert read_bulletin(numbers) == bulletin
    for i in range(1, len(numbers)):
        assert read_bulletin(numbers[:i]) is None
        assert (
            read_bulletin((*numbers[:i], draw.choice([math.nan, math.inf, 1e300]), *numbers[i + 1 :])) is None
        )


def test_estimates_meet_halfway_and_reach_the_ends():
    def flat(rho):
        return Estimate(False, Condition.GOOD, np.array([-2.0, 0.0, 2.0]), np.array([rho, 2 * rho]))

    density = stitched([(7.0, flat(10)), (3.0, flat(1))], 0, 10)
    assert density.rho([0.1, 2.9, 4.9, 5.1, 9.9]) == pytest.approx([1, 1, 2, 10, 20])


def test_a_field_that_moves_is_linear_between_its_times_and_held_after_them():
    truth = Truth(
        np.array([0.0, 100]), np.array([0.0, 1, 4]), np.array([[9.0, 5, 5], [9, 9, 3]]), True, 0.5, 10
    )
    assert truth.duration == 10
    assert [truth.value(*it) for it in ((5, 1), (5, 2.5), (99, 4))] == pytest.approx([7, 5.5, 3])
    assert truth.density(5).rho([0.5, 2]) == pytest.approx(np.array([2, 1]) + 0.5 * 5 / 4)


@pytest.mark.parametrize(("gradient", "ring"), [(False, False), (True, False), (True, True)])
def test_probes_in_a_bare_density_read_what_gives_that_density(gradient, ring):
    density, x = Gaussian([(3, 1, 4)], 10, floor=0.5), np.linspace(0, 10, 21)
    truth = truth_of(density, gradient, 0.1, ring)
    assert truth.density(0).mass(x) == pytest.approx(density.mass(x), abs=0.01)
    assert not ring or truth.value(0, 0) == pytest.approx(truth.value(0, 10))


@pytest.mark.parametrize("way", [1, -1])
def test_a_ripple_at_the_last_known_cell_is_no_turn_however_far_its_slope_is_carried_on(way):
    """The profile falls by 5, and then its last known cell has noise."""
    slopes = np.array([-1.0] * 5 + [0.0] * 5 + [0.04] * 11)[::way]
    masses = Relief(np.arange(22.0), slopes, 0.2, (0, 10)[::way]).fitted(())[1]
    assert masses[-1] == pytest.approx(5, abs=0.05)


def test_noise_in_its_places_does_not_flatten_the_slope_that_a_slow_robot_charts():
    trail, draw = Trail(Settings(cell=0.04, gradient=True, range_noise=0.02)), np.random.default_rng(0)
    places = np.linspace(1, 5, 800).tolist()
    slopes = [it.slope for i, x in enumerate(places) for it in trail.add(i / 10, draw.normal(x, 0.02), 3 * x)]
    assert np.mean(slopes) == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize(("power", "mass"), [(1, 2 * 20), (2, 2 * 20**2)], ids=["sharp", "round"])
def test_a_turn_keeps_its_mass_though_the_samples_pass_it_by(power, mass):
    """They lie four cells apart, and two to each side of it."""
    edges, samples = np.arange(-20.0, 21.0), np.r_[-20, -18:19:4, 20]
    slopes = np.diff(np.interp(edges, samples, -(np.abs(samples) ** power)))
    assert Relief(edges, slopes, 0.5, in_passing=True).fitted(())[1][-1] == pytest.approx(mass, rel=0.02)


@pytest.mark.parametrize("steeper", [0.5, 2])
def test_the_tip_of_a_turn_is_where_its_flanks_meet(steeper):
    edges, samples = np.arange(-20.0, 21.0), np.r_[-20:-1, 1:21]
    slopes = np.diff(np.interp(edges, samples, np.minimum(samples, -steeper * samples)))
    masses = Relief(edges, slopes, 0.5, in_passing=True).fitted(())[1]
    assert masses[-1] == pytest.approx(20 + 20 * steeper, rel=0.01)
