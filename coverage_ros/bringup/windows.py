"""RViz, where there is one and a screen to show it on."""

from __future__ import annotations

import math
import os
import shutil

import numpy as np
import yaml

from ..core.line import Line
from ..gazebo.discovery import find_ros_program
from ..scenario.share import share_path
from .process import Role
from .stage import Stage


def has_screen() -> bool:
    """Gazebo and RViz draw with X11, on a Wayland desktop too."""
    return bool(os.environ.get("DISPLAY"))


def add_rviz(stage: Stage) -> None:
    if not shutil.which("rviz2"):
        stage.messages.append("RViz is not installed (ros-$ROS_DISTRO-rviz2), so it will not open.")
        return
    if not has_screen():
        stage.messages.append("There is no screen (DISPLAY is not set), so RViz will not open.")
        return
    configuration = stage.folder / "coverage.rviz"
    configuration.write_text(rviz_configuration(stage.scenario.line), encoding="utf-8")
    arguments = stage.ros_arguments("rviz", {"use_sim_time": stage.simulated_time})
    stage.add_program("rviz", ("rviz2", "-d", str(configuration), *arguments), Role.EXTRA)
    # RViz warns of a fixed frame that no transform mentions. No vehicle's tree will have this child.
    if publisher := find_ros_program("tf2_ros", "static_transform_publisher"):
        frames = ("--frame-id", "world", "--child-frame-id", "coverage_origin")
        quiet = ("--ros-args", *stage.remappings(), "--log-level", "warn")
        stage.add_program("world_frame", (str(publisher), *frames, *quiet), Role.EXTRA)


def rviz_configuration(line: Line) -> str:
    """config/coverage.rviz, with a camera that frames this line and what the markers draw beside it."""
    configuration = yaml.safe_load(share_path("config", "coverage.rviz").read_text(encoding="utf-8"))
    low, high = line.points.min(axis=0), line.points.max(axis=0)
    focus, (dx, dy, dz) = (low + high) / 2, line.tangent(line.start)
    steep = line.straight and abs(dz) > 0.9
    focus[0 if steep else 2] += 0.09 * line.length
    if line.straight:  # from the side, with s growing to the right
        yaw, pitch = (0.0 if steep else math.atan2(dy, dx)) - math.pi / 2, 0.1
        distance = line.length * (1.0 + 0.5 * abs(dz))
    else:
        yaw, pitch, distance = -math.pi / 2, 0.8, 1.3 * float(np.linalg.norm(high - low)) + 0.2 * line.length
    configuration["Visualization Manager"]["Views"]["Current"].update(
        {
            "Distance": round(distance, 3),
            "Focal Point": dict(zip("XYZ", focus.round(3).tolist(), strict=True)),
            "Pitch": pitch,
            "Yaw": round(yaw % math.tau, 3),
        }
    )
    return yaml.safe_dump(configuration, sort_keys=False)
