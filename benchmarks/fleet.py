"""Fleets of real ROS nodes on the kinematic backend.

python benchmarks/fleet.py [packed] [rounds] [demo] [hundred] [busy] [largest] [loss]
"""

import math
import os
import re
import signal
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from geometry_msgs.msg import PointStamped
from harness import bench, megabytes, shared_megabytes, wait_for

WINDOW = 10.0  # seconds over which a rate is measured


def packed() -> None:
    """15 robots from one end of 20 m, against what physics allows."""
    for law in ("sweep", "dynamic"):
        with bench() as it:
            it.run("--speed", "max", law=law, robots={"count": 15, "start": "left"}).succeeds(300)
            result = it.summary()
        drives = np.abs((np.arange(15) + 0.5) * 20 / 15 - result["start"])
        limit = drives.max() / 0.5
        print(
            f"packed, {law}: {result['time']:.1f} s, {result['time'] / limit:.3f} times the limit of {limit:.1f} s; "
            f"{result['travel']:.1f} m, {result['travel'] / drives.sum():.3f} times the least"
        )


def rounds() -> None:
    """15 processes as fast as they can go. Ours also sense, plan and drive meanwhile."""
    with bench() as it:
        program = Path(__file__).with_name("bare_exchange.py")
        middle = [it.start(sys.executable, program, rank, 15) for rank in range(15)][7]
        middle.wait_for_output("200.0 ")
        time.sleep(WINDOW)
        (first, began), *_, (last, ended) = (
            map(float, line.split()) for line in middle.output.splitlines()[3:]
        )
    bare = (last - first) / (ended - began)
    print(f"rounds, bare exchange: {bare:.0f} a second")
    for law in ("sweep", "dynamic"):
        with bench() as it:
            it.run("--keep-running", law=law, rate=math.inf, robots={"count": 15})
            status = it.probe.status()
            before = wait_for(lambda status=status: status.get("time", 0) > 3 and dict(status), "the start")
            time.sleep(WINDOW)
            rate = (status["rounds"] - before["rounds"]) / (status["time"] - before["time"])
        print(f"rounds, {law}: {rate:.0f} a second, {rate / bare:.2f} times that")


def long_line(count: int) -> dict[str, Any]:
    """2 m for each robot, with ρ doubled over a fifth of the line."""
    field = {"type": "piecewise", "breaks": [0.5 * count, 0.9 * count], "values": [1, 2, 1]}
    robots = {"count": count, "seed": 9, "max_speed": 2}
    return {"law": "sweep", "line": {"length": 2 * count}, "field": field, "robots": robots}


def settle(title: str, scenario: dict[str, Any], *options: str, busy_loops: int = 0) -> None:
    """One run, timed by what it prints, beside the same fleet with no ROS. Any event is a false alarm."""
    with bench(probe=False) as it:
        it.simulate("--physical", **scenario).succeeds(600)
        baseline = it.summary()["time"]
        for _ in range(busy_loops):
            it.start(sys.executable, "-c", "while True: pass")
        began, run = time.monotonic(), it.run("--overwrite", *options, **scenario)
        shown: dict[float, float] = {}  # when each simulated time was first seen
        resident = shared = measured_at = 0.0
        processes: list[int] = []
        while run.process.poll() is None:
            now = time.monotonic()
            for simulated in re.findall(r"^t = *([\d.]+)", run.output, re.MULTILINE)[-1:]:
                shown.setdefault(float(simulated), now)
            if shown and now - measured_at > 2:
                processes, measured_at = processes or list(run.processes()), now
                resident = max(resident, sum(map(megabytes, processes)))
                shared = max(shared, sum(map(shared_megabytes, processes)))
            time.sleep(0.05)
        result = it.summary()
    (first, up), *_, (last, ended) = shown.items()
    print(
        f"{title}: up in {up - began:.1f} s; real-time factor {(last - first) / (ended - up):.2f}; "
        f"{'settled' if result['settled'] else 'NOT settled'} after {result['time']:.1f} s, "
        f"{result['time'] / baseline:.2f} times the {baseline:.1f} s with no ROS; "
        f"{len(result['events'])} false alarms; "
        f"{len(processes)} processes, {shared:.0f} MB ({resident:.0f} MB resident); "
        f"load {os.getloadavg()[0]:.1f}",
        flush=True,
    )


def demo() -> None:
    scenario = yaml.safe_load((Path(__file__).resolve().parents[1] / "config" / "two_peaks.yaml").read_text())
    settle("demo", scenario)
    settle("demo at full speed", scenario, "--speed", "max")


def hundred() -> None:
    settle("100 robots", long_line(100))


def busy() -> None:
    settle("100 robots beside two busy loops", long_line(100), busy_loops=2)


def largest() -> None:
    settle("300 robots", long_line(300))


def loss() -> None:
    """From SIGKILL of the last of eight agents until the other seven have their new targets."""
    names = [f"robot_{i}" for i in range(1, 8)]
    with bench() as it:
        run = it.run("--keep-running", law="sweep", robots={"count": 8, "max_speed": 2})
        status, points = it.probe.status(), it.probe.points([*names, "robot_8"])
        goals = {name: it.probe.record(PointStamped, f"/{name}/goal") for name in names}
        wait_for(lambda: status.get("settled"), "the fleet to settle")
        targets = dict(zip(names, (np.arange(7) + 0.5) * points["robot_8"][0] / 7, strict=True))
        os.kill(run.find("agent", "robot_8"), signal.SIGKILL)
        began = time.monotonic()

        def on_target(name: str) -> bool:
            return bool(abs(points[name][0] + goals[name][-1][1].point.x - targets[name]) < 0.05)

        for name in names[::-1]:
            wait_for(lambda name=name: on_target(name), "a new target")
        print(
            f"loss: new targets after {time.monotonic() - began:.2f} s; the timeout and 2n rounds are 1.80 s"
        )


if __name__ == "__main__":
    every = {it.__name__: it for it in (packed, rounds, demo, hundred, busy, largest, loss)}
    for name in sys.argv[1:] or every:
        every[name]()
