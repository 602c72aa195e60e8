"""One robot's agent. It subscribes to its own sensing and to its two neighbours, and to nothing else."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from ...core.agent import Goal
from ...core.assembly import DESCRIPTIONS, AgentSettings, build_agent
from ...core.density import Array
from ...core.lossy import LossyLink
from ...core.period import TICK
from ...core.reading import Reading
from ...core.rounds import NeighbourMessage
from ...scenario.law import load_law
from .. import wire
from ..base.node import BaseNode
from ..probes.onboard import Onboard

HEARTBEAT = 0.11  # seconds; the driver stops a robot whose goals do not keep coming
RANGE_LIFE = 0.3


class AgentNode(BaseNode):
    def __init__(self, robot: str, lean: bool = False) -> None:
        super().__init__("agent", robot, lean)
        law = load_law(self.setting("law", "static", "A law's name, or a Python file."))
        estimate = self.setting("estimate", 3, "U, a rough guess at the number of robots.")
        defaults = AgentSettings._field_defaults
        settings = AgentSettings(
            **{key: self.setting(key, defaults[key], DESCRIPTIONS[key]) for key in defaults}
        )
        loss = self.setting("loss", 0.0, "Share of the neighbours' messages to drop on purpose.")
        delay = self.setting("delay", 0.0, "Seconds by which to delay them on purpose, at most.")
        seed = self.setting("seed", 0, "For those two.")
        probe = self.setting("probe_topic", "", "Where its probe publishes; empty for a robot with a map.")
        self._probe = Onboard(self, robot, probe, (law(estimate), *settings)) if probe else None
        self._agent = self._probe.agent if self._probe else build_agent(law(estimate), settings)
        self._link_faults = (loss, delay, f"{seed} {robot}")
        self._link = self._new_link()

        self._unthrottled = math.isinf(settings.rate)  # its rounds do not wait for the clock
        self._neighbours: tuple[str, ...] = ()
        self._ranges = [(-math.inf, 0.0), (-math.inf, 0.0)]
        self._rho: tuple[float, float, Array] | None = None  # the latest, until it has been used
        self._goal, self._goal_sent_at = Goal(0.0, 0.0), -math.inf
        self._listening: dict[str, list[Any]] = {}

        self._send_goal = self.outlet(wire.goal(robot))
        self._send_speech = self.outlet(wire.speech(robot)) if law.words else None
        self.listen(wire.neighbours(robot), self._on_neighbours)
        self.listen(wire.local_rho(robot), self._on_rho)
        for side in (0, 1):
            self.listen(wire.range_to(robot, side), partial(self._on_range, side))
        self.every(TICK if self._unthrottled else min(max(1 / settings.rate, 0.001), TICK), self._on_tick)

    def _new_link(self) -> LossyLink[tuple[str, NeighbourMessage]] | None:
        return LossyLink(*self._link_faults) if any(self._link_faults[:2]) else None

    def _on_neighbours(self, names: tuple[str, ...]) -> None:
        if len(names) == 2:
            self._neighbours = names

    def _on_range(self, side: int, value: tuple[float, float]) -> None:
        self._ranges[side] = value
        self._sense(within=1e-6)

    def _on_rho(self, value: tuple[float, float, Array]) -> None:
        # Wait for the ranges of the same stamp, unless that failed last time: real sensors keep their own time.
        within, self._rho = RANGE_LIFE if self._rho else 1e-6, value
        self._sense(within)
        if within == RANGE_LIFE:
            self._rho = value

    def _sense(self, within: float) -> None:
        if not (self._rho and self._neighbours):
            return
        (stamp, odometer, knots), (left, right) = self._rho, self._ranges
        if abs(left[0] - stamp) > within or abs(right[0] - stamp) > within:
            return
        self._rho, now = None, self.now()
        names, late = (self._neighbours[0], self._neighbours[1]), self._probe.pose_age if self._probe else 0.0
        reading = Reading(stamp, odometer, (left[1], right[1]), names, knots).late_by(late)
        try:
            self._goal = self._agent.sense(reading, now)
        except ValueError as error:
            self.complain(f"dropped a reading: {error}")
            return
        self._send_goal(self._goal)
        self._goal_sent_at = now
        if list(self._listening) != self._agent.partners:
            self._listen_to(self._agent.partners)

    def _listen_to(self, partners: list[str]) -> None:
        for name in self._listening.keys() - partners:
            for subscription in self._listening[name]:
                self.destroy_subscription(subscription)
        self._listening = {name: self._listening.get(name) or self._subscribe_to(name) for name in partners}

    def _subscribe_to(self, name: str) -> list[Any]:
        topics = self._probe.topics_of(name) if self._probe else [wire.speech(name)]
        return [self.listen(topic, partial(self._on_speech, name), self._unthrottled) for topic in topics]

    def _on_speech(self, name: str, speech: NeighbourMessage) -> None:
        now = self.now()
        if self._link:
            self._link.send(now, (name, speech))
            self._hear_late(now)
        else:
            self._say(self._agent.hear(name, speech, now))

    def _hear_late(self, now: float) -> None:
        for name, speech in self._link.arrivals(now) if self._link else ():
            self._say(self._agent.hear(name, speech, now))

    def _on_tick(self) -> None:
        now = self.now()
        if now < self._goal_sent_at:  # a reset; what is on its way would arrive a whole run late
            self._link, self._goal_sent_at = self._new_link(), -math.inf
        if self._probe:
            self._probe.tick(now)
        self._hear_late(now)
        self._say(self._agent.tick(now))
        if now - self._goal_sent_at > HEARTBEAT:
            self._send_goal(self._goal)  # its old stamp tells the driver that it is only a sign of life
            self._goal_sent_at = now

    def _say(self, speech: NeighbourMessage | None) -> None:
        if speech and self._probe:
            speech = self._probe.say(speech)
        if speech and self._send_speech:
            self._send_speech(speech)


def create(robots: list[str]) -> list[BaseNode]:
    return [AgentNode(robot, lean=len(robots) > 1) for robot in robots]
