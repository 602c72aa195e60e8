"""The middleware's own record of when a message was sent, by the sender's clock, and of when it arrived."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rclpy.node import Node

from ..wire import Topic


class Postmarks(Node):
    """No executor spins this node: Humble's hand a callback no such record, and the events executor fails at it."""

    def __init__(self) -> None:
        super().__init__("doctor_postmarks", start_parameter_services=False, enable_rosout=False)
        self._watched: dict[str, Any] = {}

    def watch(self, name: str, topic: Topic) -> None:
        self._watched[name] = self.create_subscription(
            topic.type, topic.name, lambda _: None, topic.qos.subscriber
        )

    def ages(self) -> Iterator[tuple[str, float]]:
        """For each name that has a new message, the seconds between the two times."""
        for name, subscription in self._watched.items():
            taken = subscription.handle.take_message(subscription.msg_type, True)
            info: dict[str, int] = taken[1] if taken else {}
            if info.get("source_timestamp") and info.get(
                "received_timestamp"
            ):  # not every middleware has them
                yield name, (info["received_timestamp"] - info["source_timestamp"]) * 1e-9
