"""The clock's two topics."""

from __future__ import annotations

import struct

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from ..wire import CHORUS, STREAM, Qos, Scope, Topic, cdr
from .followers import Ack

BILLION = 10**9


def _write_time(nanoseconds: int) -> bytes:
    return cdr.PREAMBLE + struct.pack("<iI", *divmod(nanoseconds, BILLION))


def _read_time(data: bytes) -> int:
    seconds, nanoseconds = struct.unpack_from("<iI", data, 4)
    return int(seconds * BILLION + nanoseconds)


def _write_ack(ack: Ack) -> bytes:
    text = ack.text().encode() + b"\0"
    return cdr.PREAMBLE + struct.pack("<I", len(text)) + text


def _read_ack(data: bytes) -> Ack:
    return Ack.parse(data[8 : 7 + struct.unpack_from("<I", data, 4)[0]].decode())


# In nanoseconds. Each simulation has its own, while somebody else's simulator serves every namespace.
FOREIGN_CLOCK = Topic("/clock", Clock, STREAM, _write_time, _read_time, True, Scope.GLOBAL)
# In a queue of one, a new time would take the turn of a repeated old one, ahead of the readings between them.
_IN_TURN = Qos(STREAM.publisher, QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT))
OWN_CLOCK = FOREIGN_CLOCK._replace(qos=_IN_TURN, scope=Scope.FLEET)
ACKS = Topic("/coverage/clock_ack", String, CHORUS, _write_ack, _read_ack, True)
