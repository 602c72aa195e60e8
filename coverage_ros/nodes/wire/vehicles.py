"""A vehicle's own topics: its pose, its commands and its sensors."""

from __future__ import annotations

import math
from functools import partial

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, Range

from ...core.line import Vector
from . import cdr
from .topic import STREAM, WORLD_FRAME, Scope, Topic

_own = partial(Topic, scope=Scope.VEHICLE)


def pose(topic: str, kind: str = "odometry", robot: str = "") -> Topic:
    """Decodes to a `Pose`. Only odometry is ever encoded, from (pose, body velocity, turn rate)."""
    if kind == "pose_stamped":
        return _own(topic, PoseStamped, STREAM, decode=cdr.read_pose_stamped, raw=True)
    return _own(
        topic, Odometry, STREAM, cdr.odometry(WORLD_FRAME, f"{robot}/base_link"), cdr.read_odometry, True
    )


def command(topic: str, kind: str = "twist", frame: str = "") -> Topic:
    """Encodes (stamp, velocity, turn rate); decodes to the last two."""
    if kind == "twist_stamped":
        return _own(topic, TwistStamped, STREAM, cdr.twist_stamped(frame), cdr.read_twist_stamped, True)
    return _own(topic, Twist, STREAM, cdr.twist, cdr.read_twist, True)


def setpoint(topic: str, frame: str = "") -> Topic:
    """Encodes (stamp, point, yaw), in the frame of the vehicle's own poses."""

    def encode(value: tuple[float, Vector, float]) -> PoseStamped:
        stamp, point, yaw = value
        message = PoseStamped()
        message.header.frame_id = frame
        message.header.stamp.sec, message.header.stamp.nanosec = cdr.split(stamp)
        message.pose.position.x, message.pose.position.y, message.pose.position.z = map(float, point)
        message.pose.orientation.z, message.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return message

    return _own(topic, PoseStamped, STREAM, encode)


def sensors(kind: str, left: str, right: str) -> list[Topic]:
    """A vehicle's own sensors. They decode to their echoes, as (bearing, metres)."""
    if kind == "laser_scan":
        return [_own(left, LaserScan, STREAM, decode=_decode_scan)]
    return [_own(name, Range, STREAM, decode=_decode_echo) for name in (left, right) if kind == "range"]


def _decode_echo(message: Range) -> list[tuple[float, float]]:
    """As in REP 117: −∞ is too close to measure, +∞ is nothing in range, and NaN is an error."""
    if math.isnan(message.range):
        raise ValueError("the range is not a number")
    beyond = message.range >= (message.max_range or math.inf)
    return [] if beyond else [(0.0, max(message.range, 0.0))]


def _decode_scan(message: LaserScan) -> list[tuple[float, float]]:
    """Many lasers give 0 for no echo, so of the values under the least only −∞ means too close."""
    if not math.isfinite(message.angle_min + message.angle_increment):
        raise ValueError("the angles are not numbers")
    return [
        (message.angle_min + i * message.angle_increment, max(metres, message.range_min))
        for i, metres in enumerate(message.ranges)
        if metres == -math.inf or (metres > 0 and message.range_min <= metres < message.range_max)
    ]
