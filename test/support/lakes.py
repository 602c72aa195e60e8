"""Fields for robots with probes, and their true ρ worked out with none of the package's code."""

import csv

import numpy as np

from .needs import real_data

FLEET = {"count": 8, "max_speed": 0.5, "min_gap": 0.1}
PEAKS = [{"center": 6, "width": 1.5, "height": 4}, {"center": 14.5, "width": 1.2, "height": 2.5}]
TWO_PEAKS = {"type": "gaussian", "floor": 0.4, "peaks": PEAKS}
NARROW_PEAK = {"type": "gaussian", "floor": 1, "peaks": [{"center": 13, "width": 0.4, "height": 39}]}


def gaussian_rho(field):
    def rho(x):
        bumps = (
            it["height"] * np.exp(-(((x - it["center"]) / it["width"]) ** 2) / 2) for it in field["peaks"]
        )
        return field["floor"] + sum(bumps)

    return rho


def gradient_rho(depths, values, floor=0.1):
    slopes = np.abs(np.diff(values)) / np.diff(depths)
    mean = np.abs(np.diff(values)).sum() / (depths[-1] - depths[0])
    return lambda x: slopes[np.searchsorted(depths[1:-1], x)] + floor * mean


def table(path, **keys):
    return {
        "type": "table",
        "file": str(path),
        "position": "depth",
        "value": "temp",
        "transform": "gradient",
        **keys,
    }


def epa_lake():
    """Its `field` section, its depths and its temperatures."""
    path = real_data("lake_epa_nla2007.csv")
    with path.open() as file:
        rows = [(float(row["depth"]), float(row["temp"])) for row in csv.DictReader(file)]
    return table(path), *np.transpose(rows)


def write_cast(folder, depths, values):
    path = folder / "cast.csv"
    path.write_text(
        "depth,temp\n" + "".join(f"{z:.3f},{value:.6f}\n" for z, value in zip(depths, values, strict=True))
    )
    return table(path, clean=False)


def wave(z, t):
    """A thermocline at 10 m that an internal wave lifts and lowers by 3 m."""
    return 14 - 7 * np.tanh((z - 10 - 3 * np.sin(2 * np.pi * t / 300)) / 1.5)


def write_moving(folder, temperature, depths, times, **keys):
    path = folder / "moving.csv"
    rows = (f"{t:g},{z:.3f},{temperature(z, t):.6f}\n" for t in times for z in depths)
    path.write_text("time,depth,temp\n" + "".join(rows))
    return table(path, **keys)
