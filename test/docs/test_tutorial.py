"""Every command of docs/tutorial.md works as written, and gives what the page says."""

import re
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from coverage_ros.cli.main import main
from support.fleet import summary
from support.needs import need, real_data
from support.stand_ins import least_distance, stand_ins
from support.thin_fleet import Floats

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```$", PAGE, re.MULTILINE | re.DOTALL)
LINES = [line for language, text in BLOCKS if language == "sh" for line in text.splitlines()]
READY, JULY, FOUR, REHEARSAL, DOCTOR, HARDWARE, REPORT = (shlex.split(line)[1:] for line in LINES)
((VERDICT,), (PYTHON,)) = ([text for language, text in BLOCKS if language == it] for it in ("", "python"))
NUMBER = r"\d+\.?\d*"

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_a_checkout_with_the_readers_files(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    for language, text in BLOCKS:
        if language == "yaml":
            (tmp_path / text.split()[1]).write_text(text)
    monkeypatch.chdir(tmp_path)


def numbers(text):
    return [float(it) for it in re.findall(NUMBER, text)]


def test_the_made_up_lake_gives_the_verdict_that_is_shown_and_opens_in_xarray(capsys):
    assert main(READY) == 0
    said = "".join(capsys.readouterr().out.splitlines(keepends=True)[: VERDICT.count("\n")])
    assert re.sub(NUMBER, "", said) == re.sub(NUMBER, "", VERDICT)
    assert numbers(said) == pytest.approx(numbers(VERDICT), rel=0.1, abs=0.01)
    need("check", find_spec("xarray"), "install the extra `check`")
    exec(PYTHON, {})
    assert "°C at 5 m" in capsys.readouterr().out


def test_july_is_as_the_table_says(capsys):
    """With four floats, which take half as long as eight."""
    Path("Sparkling.wtr").symlink_to(real_data("Sparkling.wtr"))
    assert FOUR[:3] == JULY[:3] and main(FOUR) == 0
    said = capsys.readouterr().out
    found = re.findall(rf"RMSE ({NUMBER})", said) + re.findall(rf"a day +({NUMBER})", said)
    (row,) = re.findall(r"^\| 4 floats \|(.*)", PAGE, re.MULTILINE)
    assert list(map(float, found)) == pytest.approx(numbers(row), rel=0.05)


@pytest.mark.ros
def test_stand_ins_for_the_readers_floats_pass_the_doctor_and_settle(start, coverage_ros, tmp_path):
    """They keep a faster clock than the wall's, which is all that the added flag says."""
    assert main(REHEARSAL) == 0
    fleet = {f"f{i + 1}": [(0, 0, -depth, 0)] for i, depth in enumerate((2, 7, 12, 17, 22, 27))}
    floats = stand_ins(start, tmp_path, fleet, *Floats.options, "--water-density", 1000, "--clock", 2)
    coverage_ros(*DOCTOR, "--use-sim-time").succeeds()
    coverage_ros(*HARDWARE, "--use-sim-time").succeeds(240)
    depths = np.array([-it.point[2] for it in floats])
    assert depths == pytest.approx(summary("runs/floats")["positions"], abs=0.2)
    assert Floats(6, length=30).ratio([it.point for it in floats], floor=1) <= 1.05
    assert least_distance(floats) >= 0.2
    Path("runs/floats/section.nc").unlink()
    assert main(REPORT) == 0 and Path("runs/floats/section.nc").exists()
