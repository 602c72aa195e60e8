"""gz sim's clock waits for the fleet and its bridge, and keeps to the speed that was asked for."""

import os
import shlex
import signal
import sys
import time
from pathlib import Path

import pytest

from coverage_ros.gazebo.discovery import find_bindings
from support.fleet import wait_for, write_scenario
from support.gz import Route

pytestmark = [
    pytest.mark.gazebo,
    pytest.mark.ros,
    pytest.mark.slow,
    pytest.mark.parametrize("release", ["harmonic"]),
]


def with_late_bridge(prefix, gz_sim, seconds):
    """The environment of a machine that has gz sim on its PATH, and a ros_gz_bridge that is late."""
    late = Path(__file__).parents[1] / "support" / "late_bridge.py"
    settings = ("-p", f"python:={find_bindings(gz_sim)}", "-p", f"version:={gz_sim.version[0]}")
    scripts = {
        "share/ament_index/resource_index/packages/ros_gz_bridge": "",
        "bin/gz": f'exec {shlex.quote(gz_sim.program)} "$@"',
        "lib/ros_gz_bridge/parameter_bridge": (
            f'exec {shlex.join((sys.executable, str(late), str(seconds)))} "$@" {shlex.join(settings)}'
        ),
    }
    for name, script in scripts.items():
        (prefix / name).parent.mkdir(parents=True)
        (prefix / name).write_text(f"#!/bin/sh\n{script}\n")
        (prefix / name).chmod(0o755)
    return {
        "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}",
        "AMENT_PREFIX_PATH": f"{prefix}:{os.environ.get('AMENT_PREFIX_PATH', '')}",
    }


def test_with_the_bridge_late_the_fleet_settles_and_keeps_its_gap(gz_fleet, gz_sim, tmp_path):
    """The three run at once, since each spends its time waiting. Two robots head for each other at full speed."""
    robots = {"count": 2, "start": [0.1, 1.9], "max_speed": 2, "max_acceleration": 8, "min_gap": 0.3}
    field = {"type": "piecewise", "breaks": [0.4, 1.6], "values": [0.1, 4, 0.1]}
    scenario = write_scenario(tmp_path, line={"length": 2}, field=field, robots=robots)
    route = Route([(0, 0), (2, 0)])

    def rho(s):
        return 0.1 + 3.9 * (abs(s - 1) < 0.6)

    fleets = {
        seconds: gz_fleet(scenario, **with_late_bridge(tmp_path / str(seconds), gz_sim, seconds))
        for seconds in (1.0, 0.5, 0.2)
    }
    for seconds, (run, truth) in sorted(fleets.items()):
        run.succeeds(180)
        print(
            f"{seconds} s late: Φ/Φ* {route.ratio(truth.points, rho):.4f}, gap {truth.least_distance():.3f} m"
        )
        assert "because it and ros_gz_bridge are installed" in run.output
        assert "runs slower" in run.output
        assert route.ratio(truth.points, rho) <= 1.01
        assert truth.least_distance() >= 0.3


def test_the_server_keeps_under_the_speed_and_stands_while_the_fleet_is_frozen(gz_fleet, tmp_path):
    scenario = write_scenario(tmp_path, robots={"count": 1, "start": "left"})
    run, truth = gz_fleet(scenario, "--speed", "0.4")
    truth.until(lambda points: points["robot_1"][0] > 0.01, "the robot to set off")
    began, first = time.monotonic(), truth.time
    truth.until(lambda _: truth.time > first + 1.2, "time to pass")
    assert time.monotonic() - began > 2  # 3 s, less what the clock may make up

    simulator = run.find("simulator")
    os.kill(simulator, signal.SIGSTOP)
    frozen, seen = truth.time, len(truth.trail)
    wait_for(lambda: len(truth.trail) > seen + 100, "a hundred more poses")
    assert truth.time - frozen < 0.15
    os.kill(simulator, signal.SIGCONT)
    truth.until(lambda _: truth.time > frozen + 0.3, "time to go on")
