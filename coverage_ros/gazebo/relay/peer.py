"""python peer.py SIM_VERSION [--check]

Gazebo's half of the relay. It imports nothing of this package, since its Python need not have it. The first
line of its input is the bridge's entries in JSON. After that, each line in or out is [entry's index, values].
It ends when its input does.
"""

from __future__ import annotations

import importlib
import json
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

# The suffixes of gz.transport and gz.msgs that can talk to each gz sim. Later ones have no suffix.
SUFFIXES = {6: [], 7: [("12", "9")], 8: [("13", "10"), ("14", "11")], 9: [("14", "11")]}
MODULES = {
    "Clock": "clock",
    "Odometry": "odometry",
    "LaserScan": "laserscan",
    "Double": "double",
    "Twist": "twist",
}
CLOCK_PERIOD = 0.02  # wall seconds; a server whose time stands may tell it a thousand times a second
STANDING = 1e-4  # simulated seconds


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nsec * 1e-9)


def _odometry(message: Any) -> list[Any]:
    frames = {item.key: item.value[0] for item in message.header.data}
    point, turn, twist = message.pose.position, message.pose.orientation, message.twist
    return [
        _seconds(message.header.stamp),
        frames.get("frame_id", ""),
        frames.get("child_frame_id", ""),
        [point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w],
        [twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.x, twist.angular.y, twist.angular.z],
    ]


def _scan(message: Any) -> list[Any]:
    angles = [message.angle_min, message.angle_max, message.angle_step]
    limits = [message.range_min, message.range_max]
    return [
        _seconds(message.header.stamp),
        message.frame.replace("::", "/"),
        angles,
        limits,
        list(message.ranges),
    ]


def _twist(values: list[float]) -> dict[str, Any]:
    return {
        "linear": dict(zip("xyz", values[:3], strict=True)),
        "angular": dict(zip("xyz", values[3:], strict=True)),
    }


READERS: dict[str, Callable[[Any], Any]] = {
    "Clock": lambda message: _seconds(message.sim),
    "Odometry": _odometry,
    "LaserScan": _scan,
}
WRITERS: dict[str, Callable[[Any], dict[str, Any]]] = {
    "Double": lambda value: {"data": value},
    "Twist": _twist,
}


def load(version: int) -> tuple[Any, dict[str, Any]]:
    """gz.transport, and the message classes by name."""
    for transport, msgs in SUFFIXES.get(version, [("", "")]):
        try:
            return importlib.import_module(f"gz.transport{transport}"), {
                kind: getattr(importlib.import_module(f"gz.msgs{msgs}.{module}_pb2"), kind)
                for kind, module in MODULES.items()
            }
        except ImportError:
            continue
    sys.exit(f"{sys.executable} has no bindings for gz sim {version}")


def serve(transport: Any, classes: dict[str, Any]) -> None:
    # Gazebo's libraries print to the standard output, which must not get into the pipe.
    pipe, lock = os.fdopen(os.dup(1), "w"), threading.Lock()
    os.dup2(2, 1)

    def forwarder(index: int, kind: str) -> Callable[[bytes, Any], None]:
        last, quiet_until = 0.0, 0.0

        def forward(data: bytes, _: Any) -> None:
            nonlocal last, quiet_until
            values = READERS[kind](classes[kind].FromString(data))
            if kind == "Clock":
                standing, last = abs(values - last) < STANDING, values
                if standing and time.monotonic() < quiet_until:
                    return
                quiet_until = time.monotonic() + CLOCK_PERIOD * standing
            line = json.dumps([index, values])
            with lock:
                try:
                    print(line, file=pipe, flush=True)
                except BrokenPipeError:
                    os._exit(0)

        return forward

    node, publishers = transport.Node(), {}
    for index, entry in enumerate(json.loads(sys.stdin.readline() or "[]")):
        topic, kind = entry["gz_topic_name"], entry["gz_type_name"].rpartition(".")[2]
        if entry["direction"] == "GZ_TO_ROS":
            node.subscribe_raw(
                topic, forwarder(index, kind), entry["gz_type_name"], transport.SubscribeOptions()
            )
        else:
            publishers[index] = (node.advertise(topic, classes[kind]), kind)
    for line in sys.stdin:
        index, values = json.loads(line)
        publisher, kind = publishers[index]
        publisher.publish(classes[kind](**WRITERS[kind](values)))
    os._exit(0)  # a node that closes waits for its callbacks, which wait for this thread's hold on Python


if __name__ == "__main__":
    bindings = load(int(sys.argv[1]))
    if "--check" in sys.argv:
        print("ready")
    else:
        serve(*bindings)
