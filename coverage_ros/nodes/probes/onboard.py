"""What an agent's node needs more when its robot has a probe and no map."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import cast

from ...core.assembly import AgentSettings, build_agent
from ...core.chart.agent import ChartingAgent
from ...core.chart.bulletin import is_bulletin, read_bulletin
from ...core.chart.screen import Condition
from ...core.chart.settings import DESCRIPTIONS, Settings
from ...core.laws import Law
from ...core.rounds import NeighbourMessage
from .. import wire
from ..base.node import BaseNode
from ..wire import probes
from .listener import ProbeListener

TELL = 0.5  # seconds between estimates, for the monitor


class Onboard:
    def __init__(
        self, node: BaseNode, robot: str, topic: str, agent: tuple[Law, float, float, float, bool, float]
    ) -> None:
        """`agent` has the arguments of an `Agent`."""
        kind = node.setting("probe_type", "float", "The kind of message on probe_topic.")
        given = {
            it.name: node.setting(f"chart_{it.name}", getattr(Settings, it.name), DESCRIPTIONS[it.name])
            for it in fields(Settings)
        }
        self.agent = cast(ChartingAgent, build_agent(agent[0], AgentSettings(*agent[1:]), Settings(**given)))
        self._node, self._robot, self._talks = node, robot, agent[0].words > 0
        self._samples: list[float] = []
        self._listener = ProbeListener(
            node, topic.replace("{name}", robot), kind, node.paced, self._on_sample
        )
        self._send_chart, self._send_estimate = (
            node.outlet(probes.chart(robot)),
            node.outlet(probes.estimate(robot)),
        )
        self.pose_age = 0.0
        node.listen(probes.pose_age(robot), self._on_pose_age)
        self._diagnostics = node.outlet(wire.DIAGNOSTICS)
        node.every(TELL, self._tell)
        node.every(1.0, self._diagnose)

    def topics_of(self, neighbour: str) -> list[wire.Topic]:
        """On a slow link the bulletins alone come, with the law's words inside."""
        plain = self._talks and not self.agent.slow_link
        return [probes.chart(neighbour), *([wire.speech(neighbour)] if plain else [])]

    def say(self, speech: NeighbourMessage) -> NeighbourMessage | None:
        """Sends a bulletin. Returns what is left for the law's own topic."""
        if not is_bulletin(speech):
            return speech
        self._send_chart(speech)
        bulletin = read_bulletin(speech) if self.agent.slow_link else None
        return bulletin.speech if bulletin else None

    def tick(self, now: float) -> None:
        for value in self._samples:
            self.agent.sample(now, value)
        self._samples.clear()

    def _on_pose_age(self, seconds: float) -> None:
        self.pose_age = seconds if 0 <= seconds < math.inf else 0.0

    def _on_sample(self, value: float) -> None:
        """A probe's own stamp may be of any clock, so its arrival counts. In a simulation that precedes the time."""
        self._samples.append(value)
        if not self._node.paced:
            self.tick(self._node.now())

    def _tell(self) -> None:
        self._listener.look()
        if self._send_estimate.heard and (estimate := self.agent.estimate()):
            self._send_estimate(estimate)

    def _diagnose(self) -> None:
        condition, chart = self.agent.condition, self.agent.chart
        level = wire.OK if condition is Condition.GOOD else wire.ERROR if condition.faulty else wire.WARN
        text = condition.value + "; the robot goes by its neighbours' samples" * condition.faulty
        values = (
            ("topic", self._listener.topic.name),
            ("noise", f"{chart.noise:.3g}"),
            ("offset", f"{chart.bias:.3g}"),
        )
        self._diagnostics(
            (self._node.wall(), [wire.Health(f"coverage: {self._robot} probe", level, text, values)])
        )
