"""Keeping the gap in space, whichever way a vehicle goes: round a corner, past another branch, or off the line.

Every robot nearby is a ball. Each gives a wall halfway across the room to it, before which the vehicle must be
able to stop. Two robots that do this to each other keep the gap, since their walls face each other.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ..line import Vector
from .limits import Limits
from .pose import turned
from .vectors import STILL, dot, mix

Ball = tuple[float, float, float, float]  # a robot's point, and the metres from it that the robot may be
Walls = Sequence[tuple[Vector, float]]  # a unit vector, and the greatest speed over ground that way
LEAD = 1.25  # times the way that it has yet to coast, during which the other robot takes up more of the room
GLANCING = 0.1  # cosine; a wall that the line meets more shallowly is slid along, and slows nobody
ACROSS = 0.8  # cosine; a robot that lies further off the way than this is round a corner
TOUCHING = 0.0005  # metres beyond min_gap
SHEER = 0.55  # radians by which a late pose may have turned a wall, or a vehicle's heading


def horizon(limits: Limits) -> float:
    """Metres between two robots beyond which neither has to slow down for the other."""
    return limits.clearance + 3 * limits.stopping_distance(limits.max_speed + limits.drift)


def walls_round(
    limits: Limits, balls: Iterable[Ball], point: Vector, rest: Vector, unseen: float, leap: float = 0.0
) -> Walls:
    """For a vehicle last seen at `point`, which would coast to `rest`, and may have gone `unseen` metres.

    That point may be out by `leap` metres.
    """
    walls = []
    x, y, z = point
    for a, b, c, radius in balls:
        if metres := math.dist(point, (a, b, c)):
            normal = u, v, w = (a - x) / metres, (b - y) / metres, (c - z) / metres
            lead = (rest[0] - x) * u + (rest[1] - y) * v + (rest[2] - z) * w
            room = (metres - radius - leap - limits.clearance) / 2
            speed = limits.speed_within(room, max(LEAD * lead, unseen))
            if speed < limits.max_speed + limits.drift:
                walls.append((normal, speed))
    return walls


def cones_round(limits: Limits, balls: Iterable[Ball], point: Vector) -> Walls:
    """Sliding along a robot right at `min_gap` may lead into it. These walls leave only the ways clearly off it."""
    walls = []
    for a, b, c, _ in balls:
        if 0 < (metres := math.dist(point, (a, b, c))) < limits.min_gap + TOUCHING:
            normal = mix(STILL, mix((a, b, c), point, -1.0), 1 / metres)
            walls += [(turned(normal, angle), 0.0) for angle in (-SHEER, SHEER)]
    return walls


def squeeze_across(
    limits: Limits, balls: Iterable[Ball], point: Vector, tangent: Vector, walls: Walls
) -> Vector:
    """Round a corner, a current closes a gap that it keeps along the line. This is a drift to stem against that.

    Stemming it does not lead into the walls of any other robot.
    """
    away = STILL
    for a, b, c, _ in balls:
        way, metres = mix((a, b, c), point, -1.0), math.dist(point, (a, b, c))
        short = limits.clearance - limits.leeway / 3 - metres
        if short > 0 and abs(dot(way, tangent)) < ACROSS * metres:
            away = mix(away, way, -min(limits.gain * short, 1.5 * limits.drift) / metres)
    return mix(STILL, slide(away, STILL, walls), -1.0) if any(away) else STILL


def spare_along(limits: Limits, balls: Iterable[Ball], point: Vector, axis: Vector) -> tuple[float, float]:
    """Metres against the axis and with it that keep `min_gap` from robots that stand still."""
    spare = [math.inf, math.inf]
    for *centre, radius in balls:
        x, y, z = (there - here for there, here in zip(centre, point, strict=True))
        side = dot((x, y, z), axis) > 0
        spare[side] = min(spare[side], math.hypot(x, y, z) - radius - limits.min_gap - 4 * limits.noise)
    return max(spare[0], 0.0), max(spare[1], 0.0)


def speeds_along(tangent: Vector, walls: Walls) -> tuple[float, float]:
    """The greatest speeds against the tangent and with it."""
    most = [math.inf, math.inf]
    for normal, speed in walls:
        if abs(cosine := dot(tangent, normal)) > GLANCING:
            most[cosine > 0] = min(most[cosine > 0], speed / abs(cosine))
    return most[0], most[1]


def share_allowed(velocity: Vector, drift: Vector, walls: Walls) -> float:
    """How much of a velocity keeps within the walls."""
    share = 1.0
    for normal, speed in walls:
        if (towards := dot(velocity, normal)) > 1e-9:
            share = min(share, max(speed - dot(drift, normal), 0.0) / towards)
    return share


def slide(velocity: Vector, drift: Vector, walls: Walls) -> Vector:
    """The velocity, less what goes into the walls."""
    x, y, z = velocity
    for (u, v, w), speed in walls:
        if (excess := x * u + y * v + z * w - max(speed - dot(drift, (u, v, w)), 0.0)) > 0:
            x, y, z = x - excess * u, y - excess * v, z - excess * w
    share = share_allowed((x, y, z), drift, walls)  # one wall may have turned it into another
    return x * share, y * share, z * share
