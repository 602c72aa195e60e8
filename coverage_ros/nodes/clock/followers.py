"""Who follows a simulation's clock, and which of them it must still wait for. No ROS."""

from __future__ import annotations

import os
import socket
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

FROZEN_PATIENCE = 1.0  # real seconds to wait for a process that a signal or a debugger has stopped
BUSY_PATIENCE = 10.0  # and for one that is running, at least
SLOWER = 10  # it may take this many times as long as the slowest step of late


class Ack(NamedTuple):
    """A process has done all that was due at `nanoseconds`."""

    host: str
    pid: int
    nanoseconds: int
    connecting: int = 0  # its new subscriptions that have yet to hear anything
    ending: bool = False  # it has the verdict, and the world is to stand still until it is gone
    name: str = ""  # of its first node, within the fleet's namespace

    def text(self) -> str:
        return " ".join(str(int(it) if isinstance(it, bool) else it) for it in self)

    @classmethod
    def parse(cls, text: str) -> Ack:
        """Raises ValueError."""
        host, pid, nanoseconds, connecting, ending, name = text.split(" ")
        return cls(host, int(pid), int(nanoseconds), int(connecting), ending == "1", name)


class Life(Enum):
    RUNNING = auto()  # as far as can be told
    FROZEN = auto()
    GONE = auto()


def this_host() -> str:
    """The same for all processes to which a process id means the same."""
    namespace = ""
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    return "".join(f"{socket.gethostname()}/{namespace}".split())


def life_of(ack: Ack) -> Life:
    """Silence cannot tell a dead process from one that a busy machine keeps waiting, but the kernel can."""
    if ack.host != this_host() or not Path("/proc/self/stat").exists():
        return Life.RUNNING
    try:
        state = Path(f"/proc/{ack.pid}/stat").read_bytes().rpartition(b")")[2].split()[0]
    except (OSError, IndexError):
        return Life.GONE
    return Life.GONE if state in b"ZX" else Life.FROZEN if state in b"Tt" else Life.RUNNING


class Followers:
    """A process follows from its first acknowledgement on, until it dies, freezes or hangs."""

    def __init__(self, life: Callable[[Ack], Life] = life_of) -> None:
        self.latest: dict[tuple[str, int], Ack] = {}
        self.awaited: set[tuple[str, int]] = set()
        self._life = life
        self._nanoseconds = 0
        self._waited = self._slowest = 0.0
        self._frozen: dict[tuple[str, int], float] = {}  # for how long, in this step

    @property
    def connecting(self) -> int:
        return sum(ack.connecting for ack in self.latest.values())

    def expect(self, nanoseconds: int) -> None:
        """The clock has moved."""
        self._slowest = max(0.99 * self._slowest, self._waited)
        self._nanoseconds, self._waited, self._frozen = nanoseconds, 0.0, {}
        self.awaited = set(self.latest)

    def hear(self, ack: Ack) -> None:
        key = (ack.host, ack.pid)
        self.latest[key] = ack
        if ack.nanoseconds == self._nanoseconds and not ack.ending:
            self.awaited.discard(key)
        elif ack.ending:
            self.awaited.add(key)

    def wait(self, seconds: float) -> list[Ack]:
        """That much real time has passed. Returns those that are given up although they still exist."""
        self._waited += seconds
        given_up = []
        for key in list(self.awaited):
            ack = self.latest[key]
            life = self._life(ack)
            self._frozen[key] = self._frozen.get(key, 0.0) + seconds if life is Life.FROZEN else 0.0
            hung = not ack.ending and self._waited > max(BUSY_PATIENCE, SLOWER * self._slowest)
            if life is Life.GONE or hung or self._frozen[key] > FROZEN_PATIENCE:
                self.awaited.remove(key)
                del self.latest[key]
                given_up += [] if life is Life.GONE else [ack]
                if not self.awaited:
                    self._waited = 0.0  # this says nothing of how slow the machine is
        return given_up
