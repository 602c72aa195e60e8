"""What is started for RViz, and where its camera looks."""

import math
from contextlib import ExitStack

import numpy as np
import pytest
import yaml

from coverage_ros.bringup.stage import Stage
from coverage_ros.bringup.windows import add_rviz, rviz_configuration
from coverage_ros.core.line import Line
from coverage_ros.scenario.share import share_path
from support.rails import LINES, scenario_on

BEND = Line([[0, 0, 0], [30, 0, 0], [30, 40, 0]])


@pytest.mark.parametrize("line", [*LINES.values(), BEND])
def test_the_whole_line_is_in_view(line):
    view = yaml.safe_load(rviz_configuration(line))["Visualization Manager"]["Views"]["Current"]
    yaw, pitch = view["Yaw"], view["Pitch"]
    back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
    right = np.array([-math.sin(yaw), math.cos(yaw), 0])
    rays = line.points - list(view["Focal Point"].values()) - view["Distance"] * back
    half_height = -rays @ back * math.tan(math.pi / 8)  # RViz's camera sees 45° from top to bottom
    assert (np.abs(rays @ np.cross(back, right)) < half_height).all()
    assert (np.abs(rays @ right) < 1.4 * half_height).all()


def test_the_shipped_file_frames_the_default_line_and_shows_the_markers():
    shipped = yaml.safe_load(share_path("config", "coverage.rviz").read_text())
    assert shipped == yaml.safe_load(rviz_configuration(LINES["level"]))
    assert [it["Topic"]["Value"] for it in shipped["Visualization Manager"]["Displays"]] == [
        "coverage/markers",
        "coverage/bodies",
    ]


@pytest.mark.parametrize(
    ("installed", "screen", "names", "words"),
    [
        (True, ":0", ["rviz", "world_frame"], ""),
        (True, "", [], "no screen"),
        (False, ":0", [], "not installed"),
    ],
)
def test_rviz_and_its_transform_start_only_where_they_can(
    installed, screen, names, words, tmp_path, monkeypatch
):
    files = (
        "rviz2",
        "lib/tf2_ros/static_transform_publisher",
        "share/ament_index/resource_index/packages/tf2_ros",
    )
    for name in files if installed else ():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch(0o755)
    for name, value in {"PATH": tmp_path, "AMENT_PREFIX_PATH": tmp_path, "DISPLAY": screen}.items():
        monkeypatch.setenv(name, str(value))
    with ExitStack() as stack:
        stage = Stage(stack, scenario_on(), "kinematic")
        add_rviz(stage)
    assert [process.name for process in stage.processes] == names
    assert words in " ".join(stage.messages)
