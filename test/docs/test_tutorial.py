"""Every command of docs/tutorial.md works as written, and gives what the page says."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from coverage_ros.cli.main import main
from support.fleet import summary
from support.stand_ins import least_distance, stand_ins

ROOT = Path(__file__).resolve().parents[2]
BLOCKS = re.findall(
    r"^```(\w*)\n(.*?)^```$", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.MULTILINE | re.DOTALL
)
LINES = [line for language, text in BLOCKS if language == "sh" for line in text.splitlines()]
PLAN, MAP, ROS, PROBES, REHEARSAL, DOCTOR, HARDWARE = (shlex.split(line)[1:] for line in LINES)
(TABLE,) = (text for language, text in BLOCKS if not language)
DEPTHS = [float(row.split()[1]) for row in TABLE.splitlines()[1:]]


@pytest.fixture(autouse=True)
def in_a_checkout_with_the_readers_files(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    for language, text in BLOCKS:
        if language == "yaml":
            (tmp_path / text.split()[1]).write_text(text)
    monkeypatch.chdir(tmp_path)


def test_the_plan_is_the_one_shown(capsys):
    assert main(PLAN) == 0
    assert capsys.readouterr().out.endswith(TABLE)


@pytest.mark.slow
def test_the_floats_find_the_planned_depths_with_a_map_and_without():
    assert main(MAP) == main(PROBES) == main(REHEARSAL) == 0
    known, measured = summary("runs/lake"), summary("runs/probes")
    assert known["positions"] == pytest.approx(DEPTHS, abs=0.01) and known["time"] == pytest.approx(23, abs=1)
    assert measured["positions"] == pytest.approx(DEPTHS, abs=0.15)
    assert Path("runs/lake/report.png").exists() and Path("runs/probes/samples.csv").exists()


@pytest.mark.slow
@pytest.mark.ros
def test_they_do_on_ros(coverage_ros):
    run = coverage_ros(*ROS)
    run.succeeds()
    assert [float(it) for it in re.findall(r"robots at (.*)", run.output)[-1].split()] == pytest.approx(
        DEPTHS, abs=0.02
    )


@pytest.mark.slow
@pytest.mark.ros
def test_stand_ins_for_the_readers_floats_pass_the_doctor_and_settle(start, coverage_ros, tmp_path):
    """They keep a faster clock than the wall's, which is all that the added flag says."""
    fleet = {f"f{i + 1}": [(0, 0, -depth, 0)] for i, depth in enumerate((2, 7, 12, 17, 22, 27))}
    options = (
        "--flies",
        "--pose",
        "fluid_pressure",
        "--pose-topic",
        "pressure",
        "--thermometer",
        "--rate",
        1,
    )
    floats = stand_ins(
        start, tmp_path, fleet, *options, "--noise", 0.005, "--time-constant", 0.5, "--clock", 5
    )
    coverage_ros(*DOCTOR, "--use-sim-time").succeeds()
    coverage_ros(*HARDWARE, "--use-sim-time").succeeds(240)
    depths = np.array([-it.point[2] for it in floats])
    assert depths == pytest.approx(summary("runs/floats")["positions"], rel=0.04)
    assert np.ptp(depths[1:-1]) < 5 and least_distance(floats) >= 0.2  # four have gathered on the thermocline
