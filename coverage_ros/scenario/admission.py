"""Robots that join or leave a running fleet: their names, the room that they need, and when they are refused."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from ..core.errors import InputError
from ..core.line import Line, Vector
from ..core.placement import free_place
from ..core.vehicle.departure import needs_trial
from ..core.vehicle.identity import trial_metres
from ..core.vehicle.setpoint import POSITION_LOOP
from .limits import limits_of
from .model import Robots, Scenario


class Refused(InputError):
    """It says why, in a sentence for the user."""


class Admission:
    """Each request takes the next name, granted or not, so that a scenario's later events mean the same robots."""

    def __init__(self, robots: Robots) -> None:
        self._robots = robots
        self.names: list[str] = []  # of the newcomers so far

    def next_name(self) -> str:
        self.names.append(self._robots.next_name(self.names))
        return self.names[-1]

    def admit(
        self,
        scenario: Scenario,
        wanted: float,
        others: Iterable[tuple[float, float]],
        points: Sequence[Vector] = (),
    ) -> tuple[str, float]:
        """The newcomer's name, and the nearest place where the `others`, each (place, speed), can brake for it.

        `points` says where they are in space, in the same order.
        """
        line, limits = scenario.line, limits_of(scenario)
        if scenario.robots.command == "position":
            limits = replace(limits, response_time=limits.response_time + POSITION_LOOP)
        if not line.start <= wanted <= line.end:
            raise Refused(
                f"cannot add a robot at {wanted:g}: the line runs from {line.start:g} to {line.end:g}"
            )
        swing = trial_metres(limits) if needs_trial(limits) else 0.0  # a trial move stops for nobody
        name, taken = self.next_name(), [(s, limits.berth(speed) + swing) for s, speed in others]
        s = free_place(wanted, taken, line.start, line.end, line, points)
        if s is None:
            raise Refused(f"cannot add a robot at {wanted:g}: there is no room for {name}")
        return name, s


def check_way_off(robots: Robots, line: Line, name: str) -> None:
    """For a robot that is to be recalled."""
    if line.vertical or robots.recall_side == "never":
        why = "the line is vertical, as a cable is" if line.vertical else "recall_side is `never`"
        raise Refused(
            f"cannot recall {name}: there is no way off the line, since {why}; stop the fleet to fetch it"
        )


def check_present(what: str, name: str, present: Collection[str]) -> None:
    """`what` is to be done to that robot."""
    if name not in present:
        raise Refused(f"cannot {what} {name!r}: the robots are {', '.join(present)}")
    if what == "remove" and len(present) == 1:
        raise Refused(f"cannot remove {name}: it is the last robot")
