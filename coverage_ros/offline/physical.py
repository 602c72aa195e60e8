"""A scenario played on the offline fleet, with its events, as the director and a simulated world would."""

from __future__ import annotations

from ..core.laws import Law
from ..core.placement import free_place
from ..scenario.limits import limits_of
from ..scenario.model import Add, Event, Remove, Scenario
from .fleet import Fleet


class ScriptedFleet(Fleet):
    def __init__(self, scenario: Scenario, law: type[Law] | None = None) -> None:
        super().__init__(scenario, law)
        self.events_left = list(scenario.events)
        self.remarks: list[str] = []
        self._joined: set[str] = set()

    def tick(self) -> None:
        while self.events_left and self.events_left[0].at <= self.time + 1e-9:
            self._play(self.events_left.pop(0))
        super().tick()

    def _play(self, event: Event) -> None:
        if isinstance(event, Remove):
            if event.name in self.robots:
                self.remove(event.name)
        elif isinstance(event, Add):
            self._admit(event.position)
        else:
            self.set_field(event.density)

    def _admit(self, wanted: float) -> None:
        limits, line = limits_of(self.scenario), self.scenario.line
        taken = [(robot.s, limits.berth(robot.speed)) for robot in self.robots.values()]
        name = self.scenario.robots.next_name(self._joined)
        self._joined.add(name)
        s = free_place(wanted, taken, line.start, line.end)
        if s is None:
            self.remarks.append(f"There was no room for {name} at {self.time:.1f} s.")
        else:
            self.add(name, s)
