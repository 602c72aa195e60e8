"""The topics that only the Gazebo backends have, and the messages that the relay makes of Gazebo's."""

from __future__ import annotations

import struct
from array import array
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64

from ...gazebo.names import BEAT_TOPIC, GO_TOPIC, SERVER_CLOCK_TOPIC, ros_twist_topic, ros_velocity_topic
from . import REQUEST, STREAM, Topic, cdr, command


def _write_clock(seconds: float) -> bytes:
    return cdr.PREAMBLE + struct.pack("<iI", *cdr.split(seconds))


def _read_clock(data: bytes) -> float:
    seconds, nanoseconds = struct.unpack_from("<iI", data, 4)
    return float(seconds + nanoseconds * 1e-9)


def _write_number(number: float) -> bytes:
    return cdr.PREAMBLE + struct.pack("<d", number)


CLOCK = Topic("/clock", Clock, STREAM, _write_clock, raw=True)
SERVER_CLOCK = CLOCK._replace(name=SERVER_CLOCK_TOPIC, decode=_read_clock)
BEAT = Topic(BEAT_TOPIC, Odometry, REQUEST, decode=lambda data: cdr.read_odometry(data).stamp, raw=True)
GO = Topic(GO_TOPIC, Float64, STREAM, _write_number)


def joint_velocity(robot: str) -> Topic:
    """Metres a second towards the end of the line, for ros_gz_bridge to pass on."""
    return Topic(ros_velocity_topic(robot), Float64, STREAM, _write_number)


def body_velocity(robot: str) -> Topic:
    """The same for a robot that has no rail: (stamp, velocity in its own frame, turn rate)."""
    return command(ros_twist_topic(robot))


def write_odometry(values: list[Any]) -> bytes:
    stamp, frame, child, pose, twist = values
    data = _write_clock(stamp)
    for name, alignment in ((frame.encode() + b"\0", 4), (child.encode() + b"\0", 8)):
        data += struct.pack("<I", len(name)) + name
        data += bytes((len(cdr.PREAMBLE) - len(data)) % alignment)
    return data + struct.pack("<7d288x6d288x", *pose, *twist)  # each is followed by its covariance


def write_scan(values: list[Any]) -> LaserScan:
    message = LaserScan()
    stamp, message.header.frame_id, angles, limits, ranges = values
    message.header.stamp.sec, message.header.stamp.nanosec = cdr.split(stamp)
    message.angle_min, message.angle_max, message.angle_increment = angles
    message.range_min, message.range_max = limits
    message.ranges = array("f", ranges)
    return message
