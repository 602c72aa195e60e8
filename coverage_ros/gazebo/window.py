"""The world's <gui>: a camera that frames the line and, for gz sim, the window's panels."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

import numpy as np

from ..core.line import Line
from .discovery import Gazebo, GzSim
from .elements import Value, add, spell
from .route import facing
from .scenery import PLOT_HEIGHT, heading, unit

_ASPECT = 1.7  # of the narrowest window in which the whole line should fit
_TILT = 0.2  # radians below the horizon
_OVERLOOK = 0.6  # the same, for a route that bends


def camera_pose(line: Line, field_of_view: float) -> tuple[float, ...]:
    """From the side and a little above, far enough for the line and the plot of ρ to fit."""
    if not line.straight:
        return _overlook(line, field_of_view)
    pitch, yaw = heading(line)
    plot, level, steep = PLOT_HEIGHT * unit(line), abs(math.cos(pitch)), abs(math.sin(pitch))
    width, height = line.length * level + plot * steep, line.length * steep + plot * level
    distance = 1.25 * max(width, _ASPECT * height) / 2 / math.tan(field_of_view / 2)

    x, y, z = line.point((line.start + line.end) / 2)
    ahead, back = plot / 2 * math.sin(pitch), distance * math.cos(_TILT)
    return (
        x + ahead * math.cos(yaw) + back * math.sin(yaw),
        y + ahead * math.sin(yaw) - back * math.cos(yaw),
        z + plot / 2 * level + distance * math.sin(_TILT),
        0.0,
        _TILT,
        yaw + math.pi / 2,
    )


def _overlook(line: Line, field_of_view: float) -> tuple[float, ...]:
    """From above the route's long side, and as close as leaves every point of it in view."""
    yaw = facing(line)
    right = np.array([math.sin(yaw), -math.cos(yaw), 0.0])
    ahead = np.array(
        [*(math.cos(_OVERLOOK) * np.array([math.cos(yaw), math.sin(yaw)])), -math.sin(_OVERLOOK)]
    )
    centre = (line.points.min(axis=0) + line.points.max(axis=0)) / 2
    points, margin = line.points - centre, 1.5 * unit(line)
    across = np.maximum(
        abs(points @ right) + margin, _ASPECT * (abs(points @ np.cross(right, ahead)) + margin)
    )
    distance = float(np.max(across / math.tan(field_of_view / 2) - points @ ahead))
    return (*(centre - distance * ahead).tolist(), 0.0, _OVERLOOK, yaw)


def add_window(world: Element, line: Line, gazebo: Gazebo) -> None:
    gui = add(world, "gui")
    if not isinstance(gazebo, GzSim):
        add(gui, "camera", "user_camera", pose=camera_pose(line, math.radians(60)))
        return

    degrees = 60 if gazebo.version[0] >= 8 else 90  # older ones may have no setting for it
    # gz sim takes the camera's pose only from a plugin, and one plugin here replaces all its default ones.
    view = _add_panel(
        gui,
        gazebo,
        "MinimalScene",
        {"state": "docked"},
        engine="ogre2",
        scene="scene",
        ambient_light=world.findtext("scene/ambient", ""),
        background_color=world.findtext("scene/background", ""),
        camera_pose=camera_pose(line, math.radians(degrees)),
        horizontal_fov=degrees,
    )
    hidden: dict[str, Value] = {"state": "floating", "resizable": False, "width": 5, "height": 5}
    for helper in ("GzSceneManager", "InteractiveViewControl", "CameraTracking"):
        _add_panel(gui, gazebo, helper, hidden)

    bar: dict[str, Value] = {"state": "floating", "resizable": False, "z": 1}
    # The panel takes its width from its buttons, of which later versions have more.
    buttons: dict[str, Value] = {**bar, "height": 72, **({"width": 121} if gazebo.ignition else {})}
    figures = {**bar, "width": 290, "height": 110}
    control = _add_panel(gui, gazebo, "WorldControl", buttons, play_pause=True, step=True, use_event=True)
    stats = _add_panel(gui, gazebo, "WorldStats", figures, sim_time=True, real_time=True)
    for frame, side in ((control, "left"), (stats, "right")):
        anchors = add(frame, "anchors")
        anchors.set("target", view.findtext("title", ""))
        for edge in (side, "bottom"):
            add(anchors, "line").attrib.update(own=edge, target=edge)


def _add_panel(
    gui: Element, gazebo: GzSim, kind: str, layout: dict[str, Value], **settings: Value
) -> Element:
    """Load a GUI plugin, and return the element that describes its frame."""
    plugin = add(gui, "plugin", kind, **settings)
    plugin.set("filename", kind)
    frame = add(plugin, f"{gazebo.brand}-gui", title=kind)
    for key, value in {"showTitleBar": False, **layout}.items():
        entry = add(frame, "property")
        entry.attrib.update(key=key, type={bool: "bool", str: "string"}.get(type(value), "double"))
        entry.text = spell(value)
    return frame
