"""What the launch arguments mean, and what a stage makes of them. None of it needs `launch`."""

import math
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from coverage_ros import InputError, scenario_from
from coverage_ros.bringup.arguments import ROBOT, STATION, misspellings, options_from, simulation_arguments
from coverage_ros.bringup.stage import Stage
from support.fleet import COMMAND
from support.needs import need

DEFAULTS = {it.name: it.default for it in simulation_arguments("static")}


@pytest.mark.parametrize(
    ("pushed", "own", "namespace"),
    [
        ("", "", ""),
        ("/", "", ""),
        ("/lab", "", "/lab"),
        ("/lab", "north/", "/lab/north"),
        ("/lab", "/north", "/north"),
    ],
)
def test_a_namespace_goes_under_the_including_files_unless_it_is_absolute(pushed, own, namespace):
    assert options_from({**DEFAULTS, "namespace": own}, pushed).namespace == namespace


def test_values_become_options():
    options = options_from({**DEFAULTS, "speed": "max", "use_sim_time": "True", "rviz": "0"})
    assert (options.speed, options.use_sim_time, options.rviz, options.out) == (math.inf, True, False, None)


@pytest.mark.parametrize(("name", "value"), [("namespace", "2nd"), ("use_sim_time", "yes"), ("speed", "-1")])
def test_a_bad_value_is_named(name, value):
    with pytest.raises(InputError, match=value):
        options_from({**DEFAULTS, name: value})


def test_what_launch_ros_sets_is_not_taken_for_a_misspelling():
    [warning] = misspellings(["ros_namespace", "ros_remaps", "global_params", "namspace"], DEFAULTS)
    assert warning.startswith("namspace ") and warning.endswith("did you mean namespace?")


def test_every_argument_is_in_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "launch.md").read_text("utf-8")
    assert [
        name for name in {*DEFAULTS, *(it.name for it in ROBOT + STATION)} if f"| `{name}` |" not in page
    ] == []


def test_simulations_share_a_domain_only_under_different_names(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "101")
    with ExitStack() as stack:
        stages = [
            Stage(stack, scenario_from({"fleet": name}), "kinematic") for name in ("north", "south", "north")
        ]
        assert [it.environment["ROS_DOMAIN_ID"] == "101" for it in stages] == [True, True, False]
        with pytest.raises(InputError, match="a simulation on this host is using ROS domain 101"):
            Stage(stack, scenario_from({"fleet": "east"}), "hardware")


@pytest.mark.ros
@pytest.mark.parametrize("limit", ["size=8k", "size=64k", "nr_inodes=2"])
def test_a_nearly_full_temporary_folder_gets_one_line(limit, start, tmp_path):
    may_mount = shutil.which("unshare") and not subprocess.run(["unshare", "--mount", "true"]).returncode
    need("netns", may_mount, "needs root, to mount a small file system")
    (small := tmp_path / "small").mkdir()
    script = f'mount -t tmpfs -o {limit} small "$TMPDIR" && exec "$@"'
    run = start("unshare", "--mount", "sh", "-c", script, "sh", *COMMAND, "run", TMPDIR=str(small))
    assert run.wait() == 2
    [line] = run.output.splitlines()
    assert str(small) in line and "make room, or set TMPDIR" in line
