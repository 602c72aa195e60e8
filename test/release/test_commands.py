"""The flags, make targets and launch files of release 0.1.0."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from coverage_ros.bringup.arguments import ROBOT, STATION, simulation_arguments
from coverage_ros.cli.main import argument_parser, main
from support.needs import need

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SHARED = "--timeout 9 --out d --overwrite --animate --record --rviz --start"


@pytest.mark.parametrize(
    "line",
    [
        *("run", "station", "simulate", "reproduce", "start", "stop", "doctor"),
        f"run s.yaml --law sweep --count 3 --gui --open-network --keep-running {SHARED}",
        *(f"run --backend {name}" for name in ("auto", "kinematic", "gazebo", "hardware")),
        "robot s.yaml --law sweep --count 3 --name robot_1",
        f"station s.yaml --law sweep --count 3 --until-settled {SHARED}",
        "simulate s.yaml --law sweep --count 3 --tolerance 1e-3 --out d --overwrite --animate",
        "simulate --rounds 5",
        "plan t.csv --count 3 --json --plot p.png --position 1 --value 2 --transform gradient --floor 0.1",
        "plan t.csv --transform none --smooth 1 --missing 9 --missing 99 --cast 2 --clean false",
        "reproduce --out d --overwrite",
        "start s.yaml --timeout 3",
        "stop s.yaml --timeout 3",
        "doctor s.yaml --count 3 --timeout 3",
    ],
)
def test_a_released_command_line_is_accepted(line):
    assert callable(argument_parser().parse_args(line.split()).execute)


def test_plan_keeps_its_json(capsys):
    assert main(["plan", str(HERE / "scenarios" / "two_peaks.yaml"), "--count", "8", "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (plan["phi_optimal"], plan["length"], plan["warnings"]) == (pytest.approx(1.9099476), 20, [])
    assert [plan["positions"][0], *plan["points"][0]] == pytest.approx([3.3413064, 3.3413064, 0, 0])


@pytest.mark.parametrize("target", ["demo", "demo-gazebo", "gazebo", "install", "test", "test-all", "lint"])
def test_a_released_make_target_has_a_recipe(target):
    need("make", shutil.which("make"), "make is not installed")
    done = subprocess.run(["make", "--dry-run", "--always-make", target], cwd=ROOT, capture_output=True)
    assert done.returncode == 0 and b"Nothing to be done" not in done.stdout, done.stderr


def test_the_launch_files_keep_their_arguments_and_defaults():
    station = {"out": "", "rviz": "true", "record": "false", "until_settled": "false", "start": "false"}
    line = {**station, "n": "", "backend": "auto", "gui": "true", "open_network": "false"}
    for files, arguments, released in (
        (("line_static", "line_dynamic", "line_sweep"), simulation_arguments("static"), line),
        (("station",), STATION, {**station, "scenario": None}),
        (("robot",), ROBOT, {"scenario": None, "name": None}),
    ):
        defaults = {it.name: it.default for it in arguments}
        assert defaults.items() >= released.items() and "scenario" in defaults
        assert None not in [default for name, default in defaults.items() if name not in released]
        assert all((ROOT / "launch" / f"{name}.launch.py").is_file() for name in files)
