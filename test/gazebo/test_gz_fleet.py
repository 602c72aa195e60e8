"""`coverage-ros run` on real gz sim servers, judged from Gazebo's own poses."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import yaml

from coverage_ros.gazebo.discovery import cache_folder
from coverage_ros.gazebo.services import GzServices
from coverage_ros.scenario.share import share_path
from support.fleet import FAST, summary, wait_for, write_scenario
from support.gz import Route
from support.rails import address

pytestmark = [pytest.mark.gazebo, pytest.mark.ros, pytest.mark.slow]

BRISK = {"max_speed": 2, "max_acceleration": 8, "min_gap": 0.2}
RAMP = {"type": "polynomial", "coefficients": [2, 0.25]}
LEVEL, VERTICAL = [(0, 0, 0), (6, 0, 0)], [(1, 2, 0), (1, 2, -6)]
SPIRAL = [(2 * np.cos(a), 2 * np.sin(a), 1 + a / 2) for a in np.linspace(0, 3, 30)]
RING = [(1.5 * np.cos(a), 1.5 * np.sin(a), 0) for a in np.linspace(0, 2 * np.pi, 60)]
only_harmonic = pytest.mark.parametrize("release", ["harmonic"])


def ramp(s):
    return 2 + s / 4


def line(folder, corners):
    if len(corners) == 2:
        return {"start": list(corners[0]), "end": list(corners[1])}
    np.savetxt(folder / "route.csv", corners, fmt="%.6f", delimiter=",", header="x,y,z", comments="")
    return {"route": "route.csv"}


def quiet(run):
    """Gazebo has complained of nothing."""
    return not any(word in run.output for word in ("[Err]", "[error]", "Traceback"))


@pytest.mark.parametrize(
    ("law", "corners"),
    [("static", LEVEL), ("dynamic", VERTICAL), ("sweep", SPIRAL)],
    ids=["static on a rail", "dynamic in the water", "sweep in free flight"],
)
def test_eight_robots_reach_the_optimum_without_contact_and_on_the_line(law, corners, gz_fleet, tmp_path):
    robots = {**BRISK, "count": 8}
    scenario = write_scenario(tmp_path, law=law, line=line(tmp_path, corners), field=RAMP, robots=robots)
    run, truth = gz_fleet(scenario, *FAST, "--out", tmp_path / "out")
    run.succeeds()
    route = Route(corners)
    assert len(truth.points) == 8
    assert route.ratio(truth.trail[0][1], ramp) > 1.5
    assert route.ratio(truth.points, ramp) <= 1.01
    assert route.furthest_off(truth.trail) < (1e-3 if len(corners) == 2 else 0.05)
    assert truth.least_distance() >= 0.199  # on the curve, a chord
    assert summary(tmp_path / "out")["events"] == []
    assert quiet(run) and run.processes() == {}


def test_events_play_a_pause_loses_nobody_and_a_reset_plays_them_again(gz_fleet, gz_sim, tmp_path):
    scenario = write_scenario(
        tmp_path,
        law="sweep",
        line=line(tmp_path, LEVEL),
        robots={**BRISK, "count": 3, "start": [0.5, 1, 1.5]},
        events=[{"at": 1, "remove": "robot_2"}, {"at": 2, "add": 5.5}, {"at": 2, "field": RAMP}],
    )
    run, truth = gz_fleet(scenario, *FAST, "--keep-running", "--out", tmp_path / "out")
    server, route = GzServices(gz_sim, address(run)), Route(LEVEL)

    def done(points):
        return points.keys() == {"robot_1", "robot_3", "robot_4"} and route.ratio(points, ramp) <= 1.01

    truth.until(done, "the fleet to settle after its events")
    server.pause()
    # For longer than a robot's timeout, and than the world takes to repeat its go.
    still = {}
    wait_for(lambda: time.monotonic() - still.setdefault(truth.time, time.monotonic()) > 3, "time to stand")
    paused = truth.time
    server.pause(False)
    truth.until(lambda points: truth.time > paused + 1.5 and done(points), "the fleet to go on")

    seen = len(truth.trail)
    server.reset()
    rewound = wait_for(
        lambda: [it for it in truth.trail[seen:] if it[0] < paused and len(it[1]) == 3], "a reset"
    )
    assert rewound[0][1].keys() == {"robot_1", "robot_2", "robot_3"}
    assert sorted(x for x, _, _ in rewound[0][1].values()) == pytest.approx([0.5, 1, 1.5], abs=0.15)
    truth.until(done, "the fleet to settle again")
    run.interrupt()
    run.succeeds()
    events = sorted(event["what"] for event in summary(tmp_path / "out")["events"])
    assert events == ["add robot_4", "new field", "remove robot_2"]
    assert truth.least_distance() >= 0.2
    assert quiet(run), run.output


@pytest.mark.parametrize(
    "robots", [{}, {"count": 3, "ranges": "laser_scan"}], ids=["five by their poses", "three by lidar"]
)
def test_rovers_settle_on_the_s_route_without_contact(robots, gz_fleet, probe, tmp_path):
    from sensor_msgs.msg import LaserScan

    keys, file = (
        yaml.safe_load(share_path("config", "patrol.yaml").read_text()),
        share_path("config", "s_route.csv"),
    )
    keys["line"]["route"] = str(file)
    keys["robots"].update(robots)
    scans = probe.record(LaserScan, "/robot_2/sensor_left")
    run, truth = gz_fleet(write_scenario(tmp_path, **keys), *FAST)
    run.succeeds(180)

    def rho(s):
        return 0.5 + 1.5 * np.exp(-(((s - 7.85) / 2) ** 2) / 2)

    route = Route(np.loadtxt(file, delimiter=",", skiprows=2))
    first, last = route.ratio(truth.trail[0][1], rho), route.ratio(truth.points, rho)
    print(
        f"Φ/Φ* {last:.4f}, least distance {truth.least_distance():.3f} m, {route.furthest_off(truth.trail):.3f} m off"
    )
    assert len(truth.points) == keys["robots"]["count"]
    assert first > 1.3 and last <= 1.02
    assert truth.least_distance() > 0.49  # their bumpers touch at 0.375
    assert route.furthest_off(truth.trail) < 0.1
    assert quiet(run), run.output
    if robots:  # the nearest echo is a turret of 7.5 cm, on a rover that is truly there
        x, y, _ = truth.points["robot_2"]
        others = [np.hypot(a - x, b - y) for name, (a, b, _) in truth.points.items() if name != "robot_2"]
        assert min(scans[-1][1].ranges) == pytest.approx(min(others) - 0.075, abs=0.02)


@only_harmonic
def test_two_named_fleets_of_rovers_settle_at_once_on_a_straight_and_a_closed_route(
    gz_fleet, probe, tmp_path
):
    robots = {"count": 3, "drive": "differential", "min_gap": 0.4, "max_speed": 1, "start": [1, 2, 3]}
    fleets = []
    for name, corners in (("north", LEVEL), ("south", RING)):
        file = write_scenario(
            tmp_path, f"{name}.yaml", fleet=name, line=line(tmp_path, corners), robots=robots
        )
        fleets.append(
            (*gz_fleet(file, *FAST, "--keep-running"), Route(corners), probe.points([f"{name}/robot_3"]))
        )
    for run, truth, route, heard in fleets:
        truth.until(lambda points, route=route: route.ratio(points) <= 1.01, "the fleet to settle")
        assert list(heard.values()) == [pytest.approx(truth.points["robot_3"], abs=0.05)]
        assert truth.least_distance() > 0.39
        assert "Another run has your ROS domain" not in run.output


@only_harmonic
def test_the_fleet_makes_up_for_a_deleted_robot_and_the_run_ends_with_its_server(gz_fleet, gz_sim, tmp_path):
    scenario = write_scenario(
        tmp_path, line=line(tmp_path, LEVEL), robots={**BRISK, "count": 2, "start": "left"}
    )
    run, truth = gz_fleet(scenario, *FAST, "--keep-running")
    truth.until(lambda points: points["robot_2"][0] > 1, "the fleet to set off")
    GzServices(gz_sim, address(run)).delete("robot_2")
    truth.until(
        lambda points: len(points) == 1 and abs(points["robot_1"][0] - 3) < 0.03, "the other to take over"
    )
    os.kill(
        next(pid for pid, words in run.processes().items() if "world.sdf" in " ".join(words)), signal.SIGKILL
    )
    assert run.wait() == 1
    assert "gazebo was killed by signal 9; ending the run" in run.output
    wait_for(lambda: not run.processes(), lambda: f"the end of {run.processes()}")


def test_no_process_outlives_a_run_that_is_killed_with_its_window_open(gz_fleet, screen, tmp_path):
    scenario = write_scenario(tmp_path, robots={"count": 1, "start": "left"})
    run, truth = gz_fleet(
        scenario, "--gui", DISPLAY=screen, HOME=str(tmp_path), XDG_CACHE_HOME=str(cache_folder().parent)
    )
    truth.until(lambda points: points["robot_1"][0] > 0.01, "the robot to set off")

    def draws(pid):
        with suppress(OSError):
            return "OgreNext" in Path(f"/proc/{pid}/maps").read_text()

    wait_for(lambda: any(map(draws, run.processes())), lambda: f"the window, in:\n{run.output}")
    run.process.kill()
    wait_for(lambda: not run.processes(), lambda: f"the end of {run.processes()}", 20)
