"""What all the nodes share: plain values on topics, parameters, and a tick that follows a simulation's clock."""

from __future__ import annotations

import struct
import time
from collections.abc import Callable
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from ..core.errors import InputError
from .wire import Scope, Topic, cdr

T = TypeVar("T", bool, int, float, str)


class Outlet:
    """Call it with a value to publish that value."""

    def __init__(self, node: Node, topic: Topic) -> None:
        self.publisher: Any = node.create_publisher(topic.type, topic.name, topic.qos.publisher)
        self._encode = topic.encode

    def __call__(self, value: Any) -> None:
        self.publisher.publish(self._encode(value))

    @property
    def heard(self) -> bool:
        return bool(self.publisher.get_subscription_count())


class Shell(Node):
    finished = False  # set it to end the process in good order
    exit_status = 0
    simulation = False  # its vehicles are this package's simulated ones

    def __init__(self, name: str, robot: str | None = None, lean: bool = False) -> None:
        """A lean node has no parameter services and no rosout, whose endpoints slow a large fleet's discovery."""
        super().__init__(name, namespace=robot, start_parameter_services=not lean, enable_rosout=not lean)
        self.simulated_time = bool(self.get_parameter("use_sim_time").value)
        self.fleet_namespace = self.get_namespace().removesuffix(f"/{robot}" if robot else "").rstrip("/")
        self._ticked_at = 0.0
        # The events executor still delivers what it had queued for a subscription or a timer that is gone.
        self._live: set[object] = set()

    def setting(self, name: str, default: T, description: str) -> T:
        """A read-only parameter. `rate:=20` is as good as `rate:=20.0`, and `8.0` as `8`."""
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        value: Any = self.declare_parameter(name, default, descriptor).value
        kind = type(default)
        try:
            if kind in (str, float) or kind(value) == value:
                return kind(value)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{self.get_fully_qualified_name()}: parameter {name} must be a {kind.__name__}: {value!r}"
        )

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9) if self.simulated_time else time.time()

    def wall(self) -> float:
        """The time that vehicles put in their stamps, and hold ours against."""
        return self.now() if self.simulated_time else time.time()

    def resolve(self, topic: Topic) -> Topic:
        """Under the fleet's namespace, if it belongs there."""
        inside = topic.scope is Scope.FLEET or (topic.scope is Scope.VEHICLE and self.simulation)
        return topic._replace(name=self.fleet_namespace + topic.name, scope=Scope.GLOBAL) if inside else topic

    def outlet(self, topic: Topic) -> Outlet:
        return Outlet(self, self.resolve(topic))

    def listen(self, topic: Topic, callback: Callable[[Any], None]) -> Any:
        """Subscribe to the topic's values. A malformed message is dropped with a warning."""
        topic = self.resolve(topic)
        decode, raw = topic.decode, topic.raw

        def receive(message: Any) -> None:
            if subscription not in self._live:
                return
            try:
                if raw and message[:2] != cdr.PREAMBLE[:2]:  # from a machine with another byte order
                    message = serialize_message(deserialize_message(message, topic.type))
                value = decode(message)
            except (ValueError, struct.error) as error:
                self.complain(f"dropped a message on {topic.name}: {error}")
            else:
                callback(value)

        subscription = self.create_subscription(
            topic.type, topic.name, receive, topic.qos.subscriber, raw=raw
        )
        self._live.add(subscription)
        return subscription

    def destroy_subscription(self, subscription: Any) -> bool:
        self._live.discard(subscription)
        return super().destroy_subscription(subscription)

    def destroy_node(self) -> None:
        self._live.clear()
        super().destroy_node()

    def complain(self, text: str) -> None:
        self.get_logger().warning(text, throttle_duration_sec=5.0)

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """On this machine's steady clock, whatever a simulation does."""

        def ring() -> None:
            if timer in self._live:
                callback()

        timer = self.create_timer(seconds, ring, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._live.add(timer)

    def start_ticking(self, seconds: float) -> None:
        self.every(seconds, self._on_timer)

    def notice_reset(self) -> None:
        """Call this before taking news that may be from after a reset: it can come ahead of the next tick."""
        if self.now() < self._ticked_at:
            self._ticked_at = self.now()
            self.reset()

    def _on_timer(self) -> None:
        self.notice_reset()
        now, before = self.now(), self._ticked_at
        if now > before:
            self._ticked_at = now
            self.tick(now, now - before if before else 0.0)

    def tick(self, now: float, elapsed: float) -> None:
        """Called once `start_ticking` has been, except while the simulation is paused."""

    def reset(self) -> None:
        """Called when time has gone back: the simulation was reset, or the clock was set."""

    def close(self) -> None:
        """Called at the end, while the node can still publish."""
