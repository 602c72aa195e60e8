"""What a topic is: a name, a type, a QoS, and the way from a plain value to a message and back."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

WORLD_FRAME = "world"


class Qos(NamedTuple):
    publisher: QoSProfile
    subscriber: QoSProfile


# Only the latest matters. A reliable publisher and a best-effort subscriber match whatever the other end is.
STREAM = Qos(QoSProfile(depth=1), QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))
# The same, with several publishers on one topic.
CHORUS = Qos(QoSProfile(depth=1), QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT))
# Whoever comes late gets the last one.
LATCHED = Qos(*[QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)] * 2)
# Every one must arrive, but never an old one.
REQUEST = Qos(*[QoSProfile(depth=100)] * 2)


def _same(value: Any) -> Any:
    return value


class Scope(Enum):
    """What a fleet's namespace does to a topic's name."""

    FLEET = auto()  # goes in front of it
    VEHICLE = auto()  # the same in a simulation; a real vehicle's topic stays as the scenario writes it
    GLOBAL = auto()  # nothing


class Topic(NamedTuple):
    name: str  # as it is for a fleet with no namespace
    type: type
    qos: Qos
    encode: Callable[[Any], Any] = _same
    decode: Callable[[Any], Any] = _same  # raises ValueError for a malformed message
    raw: bool = False  # the two work on serialised bytes
    scope: Scope = Scope.FLEET


def plain(name: str, kind: type, qos: Qos) -> Topic:
    return Topic(name, kind, qos, lambda value: kind(data=value), lambda message: message.data)
