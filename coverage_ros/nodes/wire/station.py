"""The services of a fleet, and the topic by which two stations notice each other."""

from __future__ import annotations

import math
from typing import NamedTuple

from std_msgs.msg import String

from .topic import CHORUS, Topic

START, HALT = "/coverage/start", "/coverage/halt"  # std_srvs/Trigger, under the fleet's namespace


class Claim(NamedTuple):
    age: float  # seconds that the station has been up, so that no clocks need agree
    host: str
    token: str  # the same for a whole run


def _decode_claim(message: String) -> Claim:
    age, host, token = message.data.split()
    if not math.isfinite(float(age)):
        raise ValueError("the age is not a number")
    return Claim(float(age), host, token)


CLAIM = Topic(
    "/coverage/station", String, CHORUS, lambda it: String(data=" ".join(map(str, it))), _decode_claim
)
