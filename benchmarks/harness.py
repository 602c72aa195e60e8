"""What the ROS benchmarks share. They watch a run from outside, with the tests' own tools."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
os.environ.update(ROS_DOMAIN_ID="29")

from coverage_ros.bringup.network import confine_to_this_host
from support.fleet import COMMAND, Run, summary, wait_for, write_scenario
from support.probe import Probe

__all__ = ["Bench", "Run", "bench", "megabytes", "shared_megabytes", "wait_for"]

# Set this variable to another installation's `coverage-ros` to measure that one.
PROGRAM = (os.environ["COVERAGE_ROS_PROGRAM"],) if "COVERAGE_ROS_PROGRAM" in os.environ else COMMAND

confine_to_this_host(os.environ)


class Bench:
    def __init__(self, stack: ExitStack, probe: bool = True) -> None:
        self._stack, self._numbers = stack, count()
        self.folder = Path(stack.enter_context(TemporaryDirectory()))
        if probe:  # it takes part in discovery, which a large fleet would feel
            self.probe = stack.enter_context(closing(Probe(int(os.environ["ROS_DOMAIN_ID"]))))

    def start(self, *command: object) -> Run:
        return self._stack.enter_context(closing(Run(command, self.folder / f"{next(self._numbers)}.log")))

    def run(self, *options: str, **scenario: object) -> Run:
        path = write_scenario(self.folder, **scenario)
        return self.start(*PROGRAM, "run", path, "--out", self.folder / "out", *options)

    def simulate(self, *options: str, **scenario: object) -> Run:
        path = write_scenario(self.folder, **scenario)
        return self.start(*COMMAND, "simulate", path, "--out", self.folder / "out", *options)

    def summary(self) -> Any:
        return summary(self.folder / "out")


@contextmanager
def bench(probe: bool = True) -> Iterator[Bench]:
    with ExitStack() as stack:
        yield Bench(stack, probe)


def megabytes(pid: int) -> float:
    """Resident, so a library is counted again in each process that has it. 0 for one that has ended."""
    try:
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    except OSError:
        return 0.0


def shared_megabytes(pid: int) -> float:
    """Proportional: a page is split among the processes that have it, so the sum is what they really take."""
    try:
        return int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) * 1024 / 1e6
    except (OSError, IndexError):
        return 0.0
