"""What robots look like in gz sim: a rover on the ground, a float in the water, a drone anywhere else.

Lengths are in radii of the robot. A part that helps to find it when the whole line is in view (a pennant, a
float's disc, a drone's arms) grows with the scenery's unit instead. Nothing here collides.
"""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from ..core.line import Line
from .elements import Colour, add_visual, cast_shadows
from .scenery import heading, level, unit

WHEEL, HALF_TRACK = 0.45, 0.68
TURRET, LIDAR_HEIGHT = 0.4, 0.98  # at that height, a lidar sees only a rover's round turret

_ORANGE, _YELLOW, _WHITE = (1.0, 0.28, 0.02), (1.0, 0.80, 0.05), (0.95, 0.95, 0.95)
_BLACK, _STEEL, _BLUE, _RED = (0.07, 0.07, 0.08), (0.62, 0.64, 0.68), (0.08, 0.35, 0.85), (0.9, 0.1, 0.1)
_SIDEWAYS = math.pi / 2


class _Parts:
    """Adds visuals to a link, at a scale and turned by a yaw."""

    def __init__(self, link: Element, scale: float, yaw: float = 0.0) -> None:
        self._link, self._scale, self._yaw = link, scale, yaw

    def box(self, colour: Colour, at: tuple[float, ...], size: tuple[float, ...], yaw: float = 0.0) -> None:
        scaled = [self._scale * it for it in size]
        add_visual(self._link, self._name(), self._pose(at, 0.0, yaw), colour, "box", size=scaled)

    def disc(
        self, colour: Colour, at: tuple[float, ...], radius: float, length: float, roll: float = 0
    ) -> None:
        sizes = {"radius": self._scale * radius, "length": self._scale * length}
        add_visual(self._link, self._name(), self._pose(at, roll, 0.0), colour, "cylinder", **sizes)

    def ball(self, colour: Colour, at: tuple[float, ...], radius: float) -> None:
        add_visual(
            self._link, self._name(), self._pose(at, 0, 0), colour, "sphere", radius=self._scale * radius
        )

    def _name(self) -> str:
        return f"part_{len(self._link.findall('visual'))}"

    def _pose(self, at: tuple[float, ...], roll: float, yaw: float) -> tuple[float, ...]:
        x, y, z = (self._scale * it for it in at)
        cos, sin = math.cos(self._yaw), math.sin(self._yaw)
        return cos * x - sin * y, sin * x + cos * y, z, roll, 0.0, self._yaw + yaw


def dress_holonomic(body: Element, line: Line, radius: float) -> None:
    if level(line):
        yaw = heading(line)[1]
        dress_rover(body, radius, unit(line), yaw)
        for x in (-0.5, 0.5):
            for y in (-0.62, 0.62):
                _wheel(_Parts(body, radius, yaw), (x, y, 0.32), 0.32)
    elif line.points[:, 2].min() < 0 and line.points[:, 2].max() <= 0:
        _dress_float(_Parts(body, radius), max(1.0, 0.4 * unit(line) / radius))
    else:
        _dress_drone(_Parts(body, radius), max(1.0, 0.3 * unit(line) / radius))
    cast_shadows(body)


def dress_rover(body: Element, radius: float, scenery_unit: float, yaw: float = 0.0) -> None:
    """All but its wheels."""
    parts = _Parts(body, radius, yaw)
    parts.box(_ORANGE, (0, 0, 0.46), (1.6, 1.0, 0.44))
    parts.box(_WHITE, (0, 0, 0.72), (1.4, 0.9, 0.08))
    for x, lamp in ((0.8, _YELLOW), (-0.8, _RED)):
        parts.box(_BLACK, (x, 0, 0.28), (0.14, 1.02, 0.14))
        parts.ball(_STEEL, (0.875 * x, 0, 0.14), 0.14)
        for y in (-0.32, 0.32):
            parts.box(lamp, (x, y, 0.54), (0.04, 0.22, 0.12))
    parts.disc(_BLACK, (0, 0, 0.98), TURRET, 0.44)
    parts.disc(_BLUE, (0, 0, 1.24), TURRET, 0.08)
    top = max(3.0, 0.9 * scenery_unit / radius)
    parts.disc(_STEEL, (0, 0, (top + 1.28) / 2), 0.012 * top, top - 1.28)
    parts.box(_ORANGE, (-0.14 * top, 0, 0.91 * top), (0.28 * top, 0.01 * top, 0.18 * top))
    cast_shadows(body)


def dress_wheel(wheel: Element, radius: float) -> None:
    _wheel(_Parts(wheel, radius), (0, 0, 0), WHEEL)
    cast_shadows(wheel)


def _wheel(parts: _Parts, at: tuple[float, ...], radius: float) -> None:
    parts.disc(_BLACK, at, radius, 0.28, _SIDEWAYS)
    parts.disc(_STEEL, at, 0.58 * radius, 0.3, _SIDEWAYS)
    parts.box(_ORANGE, at, (1.1 * radius, 0.32, 0.25 * radius))  # a spoke, to see it turn


def _dress_float(parts: _Parts, girth: float) -> None:
    """A profiling float: a hull with a bladder below, a damping disc, and its probe and antenna on top."""
    parts.disc(_YELLOW, (0, 0, 0), 0.4 * girth, 1.5 * girth)
    parts.ball(_BLACK, (0, 0, -0.75 * girth), 0.38 * girth)
    parts.ball(_YELLOW, (0, 0, 0.75 * girth), 0.4 * girth)
    parts.disc(_ORANGE, (0, 0, 0.5 * girth), 0.85 * girth, 0.1 * girth)
    parts.disc(_STEEL, (0.12 * girth, 0, 1.25 * girth), 0.1 * girth, 0.4 * girth)
    parts.disc(_BLACK, (-0.15 * girth, 0, 1.45 * girth), 0.035 * girth, 0.8 * girth)


def _dress_drone(parts: _Parts, span: float) -> None:
    parts.box(_ORANGE, (0, 0, 0), (0.8 * span, 0.55 * span, 0.3 * span))
    for yaw in (math.pi / 4, -math.pi / 4):
        parts.box(_BLACK, (0, 0, 0.05 * span), (1.9 * span, 0.1 * span, 0.08 * span), yaw)
    for x in (-0.67, 0.67):
        for y in (-0.67, 0.67):
            parts.disc(_WHITE, (x * span, y * span, 0.16 * span), 0.42 * span, 0.03 * span)
