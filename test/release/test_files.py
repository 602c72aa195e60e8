"""The scenarios that release 0.1.0 shipped, and run folders that it wrote, with the results that it gave."""

import csv
import json
from pathlib import Path

import pytest
import yaml

from coverage_ros import load_scenario, optimal_positions
from coverage_ros.cli.main import main
from coverage_ros.scenario.save import save_scenario
from support.fleet import summary

HERE = Path(__file__).parent
OPTIMAL = json.loads((HERE / "scenarios" / "optimal.json").read_text())


def within(old, new):
    """Whether all that the old document says is in the new one."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old)


def document(path):
    return yaml.safe_load(path.read_text("utf-8"))


@pytest.mark.parametrize("name", OPTIMAL)
def test_a_released_scenario_has_the_same_optimum(name):
    scenario = load_scenario(HERE / "scenarios" / name)
    best = optimal_positions(scenario.density, scenario.robots.count)
    assert best.tolist() == pytest.approx(OPTIMAL[name], abs=0.005 * scenario.line.length)


def test_every_released_key_keeps_its_value(tmp_path):
    path = HERE / "scenarios" / "every_key.yaml"
    old, new = document(path), document(save_scenario(load_scenario(path), tmp_path))
    topics = [old["robots"].pop(f"{key}_topic") for key in ("pose", "command", "left", "right")]
    saved = [
        new["robots"]["vehicles"]["alpha"][f"{key}_topic"] for key in ("pose", "command", "left", "right")
    ]
    assert saved == [topic.format(name="alpha") for topic in topics]  # they are saved for each vehicle
    assert [key for key in old if not within(old[key], new[key])] == []


@pytest.mark.parametrize(("name", "flags"), [("events", []), ("table", []), ("own_law", ["--rounds", "10"])])
def test_a_released_run_folder_repeats(name, flags, tmp_path):
    folder = HERE / "runs" / name
    assert main(["simulate", str(folder / "scenario.yaml"), "--out", str(tmp_path), *flags]) == 0
    old, new = summary(folder), summary(tmp_path)
    assert [key for key in old if key != "notes" and not within(old[key], new[key])] == []
    assert within(document(folder / "scenario.yaml"), document(tmp_path / "scenario.yaml"))
    before, after = (
        [{key: float(cell) if cell else None for key, cell in row.items()} for row in csv.DictReader(lines)]
        for lines in ((it / "trajectory.csv").read_text().splitlines() for it in (folder, tmp_path))
    )
    assert within(before, after)
