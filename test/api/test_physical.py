"""`simulate --physical`, from Python and from the command line."""

import json

import numpy as np
import pytest

import coverage_ros
from coverage_ros.cli.main import main
from support.fleet import write_scenario
from support.judge import ratio


def test_robots_take_the_time_that_their_motors_need():
    result = coverage_ros.simulate(coverage_ros.Uniform(8), "sweep", start=[0, 1], physical=True)
    assert result.settled and result.backend == "physical" and ratio(result.positions, 0, 8) <= 1.01
    assert 5 / 0.5 < result.time < 5 / 0.5 + 2
    assert result.top_speed == pytest.approx(0.5)


def test_a_duration_is_kept_to():
    result = coverage_ros.simulate(coverage_ros.Uniform(20), count=2, start="left", physical=True, duration=3)
    assert not result.settled and result.times[-1] == pytest.approx(3)


def test_events_and_faults_are_played_and_the_run_folder_repeats_it_exactly(tmp_path, capsys):
    events = [{"at": 6, "remove": "robot_1"}, {"at": 12, "add": 0.2}]
    keys = {"line": {"length": 4}, "robots": {"count": 3}, "faults": {"loss": 0.2, "delay": 0.1}}
    scenario = write_scenario(tmp_path, law="sweep", events=events, **keys)
    first, again = tmp_path / "first", tmp_path / "again"
    assert main(["simulate", str(scenario), "--physical", "--out", str(first)]) == 0
    assert "× real time" in capsys.readouterr().out
    assert main(["simulate", str(first / "scenario.yaml"), "--physical", "--out", str(again)]) == 0
    summary = json.loads((first / "summary.json").read_text())
    assert summary["backend"] == "physical"
    assert [it["what"] for it in summary["events"]] == ["remove robot_1", "add robot_4"]
    assert summary["positions"] == pytest.approx(np.array([1, 3, 5]) * 4 / 6, abs=0.01)
    for name in ("summary.json", "trajectory.csv"):
        assert (first / name).read_bytes() == (again / name).read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--duration", "5"], "--physical"), (["--physical", "--duration", "0"], "above zero")],
)
def test_a_duration_that_cannot_be_meant_is_refused(arguments, words, capsys):
    assert main(["simulate", *arguments]) == 2
    assert words in capsys.readouterr().err
