"""The `probe` section, and tables with times."""

import math
from pathlib import Path

import numpy as np
import pytest

from coverage_ros.core.chart.truth import moving
from coverage_ros.core.errors import InputError
from coverage_ros.scenario.load import load_scenario, scenario_from
from coverage_ros.scenario.probe import KEYS
from coverage_ros.scenario.save import save_scenario
from support import lakes

DEPTHS = np.linspace(0, 20, 21)


def test_a_probe_takes_the_fields_transform_and_floor_unless_it_has_its_own(tmp_path):
    field = lakes.write_cast(tmp_path, DEPTHS, 25 - DEPTHS) | {"floor": 0.3}
    inherited, own = (scenario_from({"field": field, "probe": it}) for it in (None, {"transform": "none"}))
    assert (inherited.probe.transform, inherited.probe.floor, inherited.probe.revisit) == (
        "gradient",
        0.3,
        math.inf,
    )
    assert (inherited.density.rho(5), own.density.rho(5)) == pytest.approx((1.3, 20))


@pytest.mark.parametrize(
    ("probe", "complaint"),
    [
        ({"topic": "/thermometer"}, "probe.topic: every robot needs a probe of its own"),
        ({"type": "temp"}, "probe.type: 'temp' is not a choice"),
        ({"noise": -1}, "probe.noise: -1 is out of range"),
        ({"revisit": 0}, "probe.revisit: 0 is too small"),
        ({"resolution": 5}, "give from 0.01 to 1 m"),
        ({"sigma": 1}, "probe.sigma: unknown key"),
    ],
)
def test_a_bad_key_is_named(probe, complaint):
    with pytest.raises(InputError, match=complaint):
        scenario_from({"probe": probe})


def test_a_field_that_moves_wants_revisit_and_cannot_be_an_event(tmp_path):
    field = lakes.write_moving(tmp_path, lakes.wave, DEPTHS, (0, 50, 100))
    assert "add revisit" in scenario_from({"field": field, "probe": {}}).warnings[0]
    with pytest.raises(InputError, match="must stand still"):
        scenario_from({"events": [{"at": 1, "field": field}]})


@pytest.mark.parametrize("kind", ["moving", "moving map", "cast", "formula", "no field"])
def test_a_saved_scenario_has_the_same_probe_and_the_same_water(tmp_path, kind):
    fields = {
        "cast": lakes.write_cast(tmp_path, DEPTHS, lakes.wave(DEPTHS, 0)),
        "formula": lakes.TWO_PEAKS,
        "no field": None,
    }
    field = fields.get(kind, lakes.write_moving(tmp_path, lakes.wave, DEPTHS, (0, 25, 75), speedup=5))
    probe = {} if kind == "moving map" else {"probe": {"transform": "gradient", "noise": 0.02, "revisit": 9}}
    scenario = scenario_from({"field": field, "link_rate": 2, **probe})
    again = load_scenario(save_scenario(scenario, tmp_path / "saved"))
    assert (again.probe, again.link_rate, again.warnings) == (scenario.probe, 2, ())
    assert again.density.mass(DEPTHS) == pytest.approx(scenario.density.mass(DEPTHS))
    if kind.startswith("moving"):
        assert moving(again.density).duration == 15
        assert moving(again.density).profile(5) == pytest.approx(lakes.wave(DEPTHS, 25), abs=1e-5)


def test_the_page_on_probes_has_every_key():
    page = (Path(__file__).parents[2] / "docs/probes.md").read_text("utf-8")
    assert [key for key in KEYS if f"| `{key}` |" not in page] == []
