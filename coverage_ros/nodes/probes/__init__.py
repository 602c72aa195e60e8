"""Probes on ROS: a robot's end of them, the station's, and the probes of a simulation, which are this node."""

from __future__ import annotations

from ..shell import Shell


def create(robots: list[str]) -> list[Shell]:
    from .simulated import ProbesNode  # it loads scenarios, which an agent has no use for

    return [ProbesNode()]
