"""Gazebo Classic's real-time factor under a moving fleet, beside that of the same world with no ROS at all.

python benchmarks/gazebo.py [--count 15] [--seconds 20]
"""

import argparse
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from coverage_ros.core.laws import law_names
from coverage_ros.gazebo.classic.link import ClassicLink
from coverage_ros.gazebo.discovery import Classic, choose_gazebo
from coverage_ros.gazebo.simulation import prepare
from coverage_ros.scenario.load import load_scenario

TARGET = 0.9
# Packed at one end of a long line, the fleet is on the move for the whole measurement.
SCENARIO = "line: {length: 60}\nrobots: {start: left}\n"
RUN = (sys.executable, "-c", "from coverage_ros.cli.main import main; main()", "run")


@contextmanager
def running(command: Sequence[str], environment: Mapping[str, str], log: Path) -> Iterator[None]:
    with log.open("wb") as output:
        process = subprocess.Popen(command, env={**os.environ, **environment}, stdout=output, stderr=output)
    try:
        yield
    finally:
        process.terminate()
        process.wait()


def wait_for_line(log: Path, pattern: str) -> re.Match[str]:
    deadline = time.monotonic() + 120
    while not (found := re.search(pattern, log.read_text("utf-8", "replace"))):
        if time.monotonic() > deadline:
            sys.exit(f"the run did not start:\n{log.read_text('utf-8', 'replace')}")
        time.sleep(0.1)
    return found


def busy_seconds() -> float:
    """Of all this machine's cores together."""
    user, nice, system, _, _, *interrupts = map(int, Path("/proc/stat").read_text().split()[1:8])
    return (user + nice + system + sum(interrupts)) / os.sysconf("SC_CLK_TCK")


def measure(label: str, environment: Mapping[str, str], seconds: float) -> float:
    with ClassicLink(environment) as link:
        while not (link.poll(0.05).positions and link.ready):
            pass
        first, began, busy = link.poll(1.0), time.monotonic(), busy_seconds()
        while time.monotonic() < began + seconds:
            last = link.poll(0.05)
        elapsed = time.monotonic() - began
    factor, cores = (last.time - first.time) / elapsed, (busy_seconds() - busy) / elapsed
    travel = sum(abs(last.positions[name][0] - x) for name, (x, _, _) in first.positions.items())
    print(f"{label:<14}{factor:>18.3f}{cores:>12.2f}{travel:>12.1f}", flush=True)
    return factor


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=20.0)
    arguments = parser.parse_args()
    os.environ["GZ_VERSION"] = "classic"
    choice = choose_gazebo()
    if not isinstance(choice.gazebo, Classic):
        sys.exit(f"This measures Gazebo Classic (`make gazebo-classic`). {choice.reason}")
    print(f"{choice.gazebo}, {arguments.count} robots, {len(os.sched_getaffinity(0))} cores; target {TARGET}")
    print(f"{'':<14}{'real-time factor':>18}{'busy cores':>12}{'travel, m':>12}")
    factors = []
    with TemporaryDirectory() as name:
        file, log = Path(name, "scenario.yaml"), Path(name, "log")
        file.write_text(SCENARIO)
        alone = prepare(load_scenario(file, count=arguments.count), choice.gazebo, Path(name))
        with running(alone.server, alone.environment, log):
            measure("server alone", alone.environment, arguments.seconds)
        for law in law_names():
            options = ("--backend", "gazebo", "--keep-running", "--law", law, "--count", str(arguments.count))
            with running((*RUN, str(file), *options), {}, log):
                address = dict(word.split("=") for word in wait_for_line(log, "export (.*)\n")[1].split())
                wait_for_line(log, "Φ")
                factors.append(measure(f"{law} law", address, arguments.seconds))
    return int(min(factors) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
