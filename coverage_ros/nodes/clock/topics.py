"""The clock's two topics."""

from __future__ import annotations

import struct

from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from ..wire import CHORUS, STREAM, Scope, Topic, cdr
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
OWN_CLOCK = Topic("/clock", Clock, STREAM, _write_time, _read_time, True)
FOREIGN_CLOCK = OWN_CLOCK._replace(scope=Scope.GLOBAL)
ACKS = Topic("/coverage/clock_ack", String, CHORUS, _write_ack, _read_ack, True)
