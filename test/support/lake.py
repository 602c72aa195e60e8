"""A made-up lake with a known thermocline, for tests of the file readers."""

import numpy as np

from coverage_ros.core.coverage import optimal_positions

DEPTHS = np.arange(0.0, 31)


def water(depth, thermocline=12.0):
    return 15 - 7 * np.tanh((np.asarray(depth) - thermocline) / 4)


TEMPS = water(DEPTHS)


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


def cast(depths=DEPTHS, temps=TEMPS, header="depth,temp"):
    return f"{header}\n" + rows("{:.4f},{:.3f}", depths, temps)


def expected_positions(depths=DEPTHS, temps=TEMPS):
    """Of 8 robots: the mass above a depth is the change so far, plus a floor of a tenth."""
    change = np.append(0, np.cumsum(np.abs(np.diff(temps))))
    mass = change + 0.1 * change[-1] * (depths - depths[0]) / np.ptp(depths)
    return np.interp((np.arange(8) + 0.5) / 8, mass / mass[-1], depths)


def assert_placed(scenario, depths=DEPTHS, temps=TEMPS, within=0.1):
    errors = optimal_positions(scenario.density, 8) - expected_positions(depths, temps)
    assert (np.abs(errors) < within).all(), (errors.round(2), scenario.warnings)


def said(scenario):
    return "\n".join(scenario.warnings)
