"""Every topic: its name, its type, its QoS, and how a plain value becomes a message and back.

Only standard message types are used. The topics that carry a message per robot and tick go through `cdr`.
"""

from __future__ import annotations

import json
import math
from typing import Any, NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PointStamped
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Range
from std_msgs.msg import Bool, Float64, Float64MultiArray, Int32, MultiArrayDimension, String

from ...core.density import Table
from ...core.vehicle.guard import State
from ...core.vehicle.loop import Report
from ...core.vehicle.roster import Fences
from . import cdr
from .line import LINE_ANSWER as LINE_ANSWER
from .line import line as line
from .line import set_line as set_line
from .topic import CHORUS as CHORUS
from .topic import LATCHED as LATCHED
from .topic import REQUEST as REQUEST
from .topic import STREAM as STREAM
from .topic import WORLD_FRAME as WORLD_FRAME
from .topic import Qos as Qos
from .topic import Scope as Scope
from .topic import Topic as Topic
from .topic import plain
from .vehicles import command as command
from .vehicles import pose as pose
from .vehicles import sensors as sensors
from .vehicles import setpoint as setpoint


def _words(name: str, qos: Qos = LATCHED) -> Topic:
    return Topic(
        name, String, qos, lambda words: String(data=" ".join(words)), lambda it: tuple(it.data.split())
    )


# One robot's own topics.


def range_to(robot: str, side: int) -> Topic:
    """(stamp, metres)."""
    name = f"{robot}/{('range_left', 'range_right')[side]}"
    has_variance = "variance" in Range.get_fields_and_field_types()  # Humble's has none
    return Topic(f"/{name}", Range, STREAM, cdr.range_(name, has_variance), cdr.read_range, True)


def local_rho(robot: str) -> Topic:
    """(stamp, odometer, knots)."""
    return Topic(f"/{robot}/rho", Float64MultiArray, STREAM, cdr.local_rho, cdr.read_local_rho, True)


def neighbours(robot: str) -> Topic:
    return _words(f"/{robot}/neighbours")


def speech(robot: str) -> Topic:
    return Topic(f"/{robot}/z", Float64MultiArray, STREAM, cdr.numbers, cdr.read_numbers, True)


def goal(robot: str) -> Topic:
    return Topic(f"/{robot}/goal", PointStamped, STREAM, cdr.goal(f"{robot}/line"), cdr.read_goal, True)


def relayed_pose(robot: str) -> Topic:
    """From a host's radio. Encodes (stamp, point, yaw), in the world frame; decodes to a `Pose`."""
    return setpoint(f"/{robot}/relayed_pose", WORLD_FRAME)._replace(scope=Scope.FLEET)


# The field: rows of (position, ρ), linear in between.


def _encode_field(table: Table) -> Float64MultiArray:
    message = Float64MultiArray(data=np.column_stack((table.x, table.values)).ravel().tolist())
    message.layout.dim = [
        MultiArrayDimension(label="knot", size=len(table.x), stride=2 * len(table.x)),
        MultiArrayDimension(label="position rho", size=2, stride=2),
    ]
    return message


def _decode_field(message: Float64MultiArray) -> Table:
    if len(message.data) % 2:
        raise ValueError("the data must be pairs: position, ρ, position, ρ, …")
    return Table(message.data[::2], message.data[1::2])


FIELD = Topic("/field/rho", Float64MultiArray, LATCHED, _encode_field, _decode_field)
SET_FIELD = FIELD._replace(name="/field/set", qos=REQUEST)


# The fleet.


class Health(NamedTuple):
    name: str
    level: bytes
    message: str
    values: tuple[tuple[str, str], ...] = ()


OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def level_of(state: State) -> bytes:
    return OK if state.driving else ERROR if state.faulty else WARN


def _encode_health(value: tuple[float, list[Health]]) -> DiagnosticArray:
    message = DiagnosticArray()
    message.header.stamp.sec, message.header.stamp.nanosec = cdr.split(value[0])
    message.status = [
        DiagnosticStatus(
            level=level, name=name, message=text, values=[KeyValue(key=k, value=v) for k, v in pairs]
        )
        for name, level, text, pairs in value[1]
    ]
    return message


def _encode_states(value: tuple[float, dict[str, State]]) -> DiagnosticArray:
    return _encode_health((value[0], [Health(name, level_of(it), it.value) for name, it in value[1].items()]))


def _decode_states(message: DiagnosticArray) -> tuple[float, dict[str, State]]:
    stamp = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
    return stamp, {status.name: State(status.message) for status in message.status}


class Reports(NamedTuple):
    """One driver's word on its robots."""

    stamp: float
    robots: dict[str, Report]
    driver: str = ""  # tells it from any other
    uptime: float = 0.0  # seconds


# The fields of a report that are left out while they have their usual values.
_SELDOM = {key: it for key, it in Report._field_defaults.items() if key not in ("place", "doubt")}


def _like(usual: Any, text: str) -> Any:
    try:
        said = json.loads(text)
        return tuple(map(float, said)) if isinstance(usual, tuple) else type(usual)(said)
    except (TypeError, OverflowError) as error:
        raise ValueError(f"{text!r} does not fit a driver's report") from error


def _encode_reports(value: Reports) -> DiagnosticArray:
    statuses: list[Health] = []
    for name, report in value.robots.items():
        pairs: tuple[tuple[str, str], ...] = (
            () if statuses else (("driver", value.driver), ("uptime", f"{value.uptime:.2f}"))
        )
        if not math.isnan(report.place):
            pairs += (("place", f"{report.place:.4f}"), ("doubt", f"{report.doubt:.4f}"))
        for key, usual in _SELDOM.items():
            if (said := getattr(report, key)) != usual:
                pairs += ((key, json.dumps(said)),)
        statuses.append(Health(name, level_of(report.state), report.state.value, pairs))
    return _encode_health((value.stamp, statuses))


def _decode_reports(message: DiagnosticArray) -> Reports:
    stamp, states = _decode_states(message)
    robots, driver, uptime = {}, "", 0.0
    for status in message.status:
        pairs = {it.key: it.value for it in status.values}
        place, doubt = float(pairs.get("place", "nan")), float(pairs.get("doubt", 0))
        seldom = {key: _like(usual, pairs[key]) for key, usual in _SELDOM.items() if key in pairs}
        robots[status.name] = Report(states[status.name], place, doubt, **seldom)
        driver, uptime = pairs.get("driver", driver), float(pairs.get("uptime", uptime))
    return Reports(stamp, robots, driver, uptime)


def read_reports(data: bytes) -> Reports:
    """From the serialised message."""
    try:
        return _decode_reports(deserialize_message(data, DiagnosticArray))
    except RuntimeError as error:
        raise ValueError(str(error)) from None


def _encode_fences(fences: Fences) -> String:
    return String(data=" ".join(f"{name} {left:.4f} {right:.4f}" for name, (left, right) in fences.items()))


def _decode_fences(message: String) -> Fences:
    words = message.data.split()
    triples = zip(words[::3], map(float, words[1::3]), map(float, words[2::3]), strict=True)
    return {
        name: (left, right) for name, left, right in triples if not (math.isnan(left) or math.isnan(right))
    }


def _encode_status(figures: dict[str, float]) -> Float64MultiArray:
    message = Float64MultiArray(data=[float(figure) for figure in figures.values()])
    message.layout.dim = [
        MultiArrayDimension(label=" ".join(figures), size=len(figures), stride=len(figures))
    ]
    return message


def _decode_status(message: Float64MultiArray) -> dict[str, float]:
    return dict(zip(message.layout.dim[0].label.split(), message.data, strict=True))


DRIVERS = Topic("/coverage/drivers", DiagnosticArray, CHORUS, _encode_states, _decode_states)
REPORTS = DRIVERS._replace(encode=_encode_reports, decode=_decode_reports)  # the same topic, in full
FENCES = Topic("/coverage/fences", String, CHORUS, _encode_fences, _decode_fences)
STOP = plain("/coverage/stop", Bool, REQUEST)
HALTED = _words("/coverage/halted", CHORUS)
REMOVE = plain("/coverage/remove", String, REQUEST)
FAIL = plain("/coverage/fail", String, REQUEST)
REPAIR = plain("/coverage/repair", String, REQUEST)
RECALL = plain("/coverage/recall", String, REQUEST)
REJOIN = plain("/coverage/rejoin", String, REQUEST)
ADD = plain("/coverage/add", Float64, REQUEST)
STATUS = Topic("/coverage/status", Float64MultiArray, STREAM, _encode_status, _decode_status)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, REQUEST, _encode_health)

# Simulations only.
ROSTER = _words("/coverage/robots")
UP_SINCE = plain("/coverage/up_since", Float64, LATCHED)
EVENTS_LEFT = plain("/coverage/events_left", Int32, LATCHED)


def markers() -> Topic:
    from visualization_msgs.msg import MarkerArray  # only the monitor pays for this import

    return Topic("/coverage/markers", MarkerArray, STREAM)
