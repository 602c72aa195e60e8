"""The topics of robots that measure the field."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np
from sensor_msgs.msg import FluidPressure, Illuminance, RelativeHumidity, Temperature
from std_msgs.msg import Float32, Float64, Float64MultiArray

from ...core.chart.estimate import Estimate
from ...core.chart.screen import Condition
from ...core.density import LARGEST_RHO
from . import cdr
from .topic import CHORUS, STREAM, Scope, Topic, plain

# The field that holds the value has the name of the kind.
STAMPED: dict[str, Any] = {
    "temperature": Temperature,
    "illuminance": Illuminance,
    "relative_humidity": RelativeHumidity,
    "fluid_pressure": FluidPressure,
}
FLOAT32 = "std_msgs/msg/Float32"
_CONDITIONS = list(Condition)


def probe(topic: str, kind: str, simulated: bool, single: bool = False) -> Topic:
    """Encodes (stamp, value); decodes to the value. Every sample matters, so they queue."""
    scope = Scope.FLEET if simulated else Scope.GLOBAL
    if kind not in STAMPED:
        number = Float32 if single else Float64
        return Topic(
            topic, number, CHORUS, lambda it: number(data=it[1]), lambda it: float(it.data), scope=scope
        )

    def encode(sample: tuple[float, float]) -> Any:
        message = STAMPED[kind](**{kind: sample[1]})
        message.header.stamp.sec, message.header.stamp.nanosec = cdr.split(sample[0])
        return message

    return Topic(topic, STAMPED[kind], CHORUS, encode, lambda it: float(getattr(it, kind)), scope=scope)


def chart(robot: str) -> Topic:
    """Its bulletins, for its two neighbours."""
    return Topic(f"/{robot}/chart", Float64MultiArray, STREAM, cdr.numbers, cdr.read_numbers, True)


def estimate(robot: str) -> Topic:
    """For the monitor: 1 while it explores, its probe's condition, k + 1 edges in metres from it, and k values of ρ."""
    return Topic(f"/{robot}/estimate", Float64MultiArray, STREAM, _encode_estimate, _decode_estimate, True)


def pose_age(robot: str) -> Topic:
    """`Reading.late`, from a real robot's sensing to its agent."""
    return plain(f"/{robot}/pose_age", Float64, STREAM)


def samples(robot: str) -> Topic:
    """For the station: a batch's number, and its samples' times, then their positions, then their values."""
    return Topic(f"/{robot}/samples", Float64MultiArray, CHORUS, _encode_batch, _decode_batch, True)


def receipt(robot: str) -> Topic:
    """The numbers of its latest batches that are in the station's log."""
    return Topic(f"/{robot}/receipt", Float64MultiArray, STREAM, cdr.numbers, cdr.read_numbers, True)


def _encode_batch(batch: tuple[float, list[tuple[float, float, float]]]) -> bytes:
    return cdr.numbers((batch[0], *chain.from_iterable(zip(*batch[1], strict=True))))


def _decode_batch(data: bytes) -> tuple[float, list[tuple[float, ...]]]:
    number, *numbers = cdr.read_numbers(data)
    rows = np.reshape(numbers, (3, -1)).T
    if not np.isfinite(rows[:, 0]).all():
        raise ValueError("a sample's time must be finite")
    return number, list(map(tuple, rows.tolist()))


def _encode_estimate(it: Estimate) -> bytes:
    return cdr.numbers((it.exploring, _CONDITIONS.index(it.condition), *it.edges.tolist(), *it.rho.tolist()))


def _decode_estimate(data: bytes) -> Estimate:
    numbers = np.array(cdr.read_numbers(data))
    count = (len(numbers) - 3) // 2
    edges, rho = numbers[2 : 3 + count], numbers[3 + count :]
    if not (count > 0 and len(rho) == count and (np.abs(numbers) < LARGEST_RHO).all()):
        raise ValueError("an estimate is two flags, k + 1 edges and k values, all finite")
    if numbers[1] not in range(len(_CONDITIONS)) or np.diff(edges).min() < 0 or rho.min() < 0:
        raise ValueError("an estimate needs a known condition, edges that ascend, and no negative ρ")
    return Estimate(bool(numbers[0]), _CONDITIONS[int(numbers[1])], edges, rho)
