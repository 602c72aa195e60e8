"""`coverage-ros run` on a real gzserver, judged from Gazebo's own poses and contacts."""

import math
import os
import signal
import time
from contextlib import ExitStack

import numpy as np
import pytest

from coverage_ros.gazebo.classic.link import ClassicLink
from coverage_ros.gazebo.errors import GazeboError
from support.fleet import summary, wait_for, write_scenario
from support.judge import ratio
from support.rails import address, after, until

pytestmark = [pytest.mark.gazebo, pytest.mark.ros]

BRISK = {"max_speed": 2, "max_acceleration": 8, "min_gap": 0.2}
LEVEL, VERTICAL = ([0, 0, 0], [6, 0, 0]), ([1, 2, 0], [1, 2, -6])
RAMP = {"type": "polynomial", "coefficients": [2, 0.25]}


@pytest.fixture
def fleet(classic, coverage_ros, tmp_path):
    """Starts a run on a line of 6 m. Returns it, and a link that watches its server."""
    with ExitStack() as stack:

        def start(*options, ends=LEVEL, robots=None, **keys):
            line = {"start": ends[0], "end": ends[1]}
            scenario = write_scenario(tmp_path, line=line, robots={**BRISK, **(robots or {})}, **keys)
            run = coverage_ros("run", scenario, "--backend", "gazebo", *options, GZ_VERSION="classic")
            link = stack.enter_context(ClassicLink(address(run)))
            until(link, lambda state: link.ready and state.positions)
            link.watch_contacts()
            return run, link

        yield start


def places(state):
    """Along the level line."""
    return sorted(x for x, _, _ in state.positions.values())


def to_the_end(link):
    """Every state until the server is gone."""
    states = []
    with pytest.raises(GazeboError, match="is gone"):
        until(link, states.append)
    return states


def settles(link, status, names, rho=np.ones_like):
    """Wait for the monitor's word, and then check it."""
    status.clear()
    state = until(link, lambda state: state.positions.keys() == names and status.get("settled"))
    assert ratio(places(state), 0, 6, rho) <= 1.01


@pytest.mark.parametrize(
    ("law", "ends"),
    [
        pytest.param("static", LEVEL, marks=pytest.mark.slow, id="static"),
        pytest.param("dynamic", LEVEL, marks=pytest.mark.slow, id="dynamic"),
        pytest.param("sweep", LEVEL, id="sweep"),
        pytest.param("dynamic", VERTICAL, marks=pytest.mark.slow, id="vertical"),
    ],
)
def test_eight_robots_reach_the_optimum_without_contact_and_on_the_line(law, ends, fleet, tmp_path):
    run, link = fleet("--out", tmp_path / "out", law=law, ends=ends, field=RAMP, robots={"count": 8})
    trail = [list(state.positions.values()) for state in to_the_end(link)]
    run.succeeds()

    origin, direction = np.array(ends[0]), np.subtract(ends[1], ends[0]) / 6
    along = (np.array(trail) - origin) @ direction
    off = np.linalg.norm(np.array(trail) - origin - along[..., None] * direction, axis=-1)
    first, last = (ratio(along[i], 0, 6, lambda x: 2 + x / 4) for i in (0, -1))
    print(f"Φ/Φ* {last:.4f}, least gap {np.diff(np.sort(along)).min():.3f} m, off the line {off.max():.1e} m")
    assert along.shape[1] == 8
    assert first > 1.5 and last <= 1.01
    assert off.max() < 1e-3
    assert link.contacts == set()
    assert np.diff(np.sort(along)).min() >= 0.2
    assert summary(tmp_path / "out")["backend"] == "gazebo"
    assert run.processes() == {}


@pytest.mark.slow
def test_events_play_and_a_reset_plays_them_again(fleet, probe):
    status = probe.status()
    events = [{"at": 1, "remove": "robot_2"}, {"at": 2, "add": 5.5}, {"at": 2, "field": RAMP}]
    run, link = fleet(
        "--keep-running", law="sweep", robots={"count": 3, "start": [0.5, 1, 1.5]}, events=events
    )
    founders, in_the_end = {"robot_1", "robot_2", "robot_3"}, {"robot_1", "robot_3", "robot_4"}
    settles(link, status, in_the_end, lambda x: 2 + x / 4)

    link.reset()
    state = until(link, lambda state: state.resets == 1 and state.positions.keys() == founders)
    assert places(state) == pytest.approx([0.5, 1, 1.5], abs=0.05)
    settles(link, status, in_the_end, lambda x: 2 + x / 4)
    assert link.contacts == set()
    run.interrupt()
    run.succeeds()


@pytest.mark.slow
def test_the_fleet_makes_up_for_a_robot_deleted_in_gazebo_and_ignores_other_models(fleet, probe):
    status = probe.status()
    _, link = fleet("--keep-running", robots={"count": 2, "start": "left"})
    until(link, lambda state: places(state)[1] > 1)
    link.spawn(
        '<sdf version="1.7"><model name="crate"><pose>0 9 0 0 0 0</pose>'
        '<allow_auto_disable>false</allow_auto_disable><link name="box"/></model></sdf>'
    )
    link.delete("robot_2")
    state = until(link, lambda _: status.get("settled") and status["robots"] == 1)
    assert state.positions.keys() == {"robot_1", "crate"}
    assert state.positions["robot_1"][0] == pytest.approx(3, abs=0.03)
    assert status["obstacles"] == 0


@pytest.mark.slow
def test_a_reset_of_only_the_time_or_only_the_poses_also_starts_again(fleet):
    _, link = fleet("--keep-running", robots={"count": 1, "start": "left"})
    for half in ({"time": False}, {"poses": False}):
        before = until(link, lambda state: state.time > 2 and places(state)[0] > 2)
        link.reset(**half)
        until(link, lambda state, before=before: state.time < before.time and places(state)[0] < 0.5)
    assert until(link, lambda state: ratio(places(state), 0, 6) <= 1.01).resets >= 2


@pytest.mark.slow
def test_a_pause_longer_than_the_timeout_loses_no_robot(fleet, tmp_path):
    robots = {"count": 3, "start": "left", "timeout": 1}
    run, link = fleet("--out", tmp_path / "out", law="dynamic", robots=robots)
    until(link, lambda state: places(state)[-1] > 1)
    link.pause()
    paused = until(link, lambda state: state.paused)
    end = time.monotonic() + 3 * robots["timeout"]
    assert until(link, lambda _: time.monotonic() > end) == paused
    assert ratio(places(paused), 0, 6) > 1.01
    link.pause(False)
    state = to_the_end(link)[-1]
    run.succeeds()
    assert ratio(places(state), 0, 6) <= 1.01
    assert summary(tmp_path / "out")["events"] == []


@pytest.mark.slow
def test_a_robot_whose_commands_stop_stops(fleet):
    run, link = fleet(robots={"count": 1, "start": "left", "max_speed": 0.2})
    driver = run.find("driver")
    until(link, lambda state: places(state)[0] > 0.1)
    os.kill(driver, signal.SIGSTOP)
    state = until(
        link, lambda state: math.isclose(places(state)[0], places(after(link, 0.5))[0], abs_tol=1e-6)
    )
    assert places(state)[0] < 2  # its goal is at 3
    os.kill(driver, signal.SIGCONT)
    until(link, lambda later: places(later)[0] > places(state)[0] + 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["gazebo", "gazebo_classic", "the runner"])
def test_whichever_process_is_killed_no_server_is_left_driving(victim, fleet):
    run, link = fleet(robots={"count": 1, "start": "left", "max_speed": 0.1})
    until(link, lambda state: places(state)[0] > 0.01)
    server = next(pid for pid, line in run.processes().items() if line[0].endswith("gzserver"))
    pids = {"gazebo": server, "gazebo_classic": run.find("gazebo_classic"), "the runner": run.process.pid}
    os.kill(pids[victim], signal.SIGKILL)
    wait_for(lambda: not run.processes(), lambda: f"the end of {run.processes()}")
    assert "Traceback" not in run.output
    if victim != "the runner":
        assert run.wait() == 1
        assert f"{victim} was killed by signal 9; ending the run" in run.output


@pytest.mark.slow
def test_two_runs_on_one_host_settle_each_by_itself(fleet):
    runs = [fleet("--keep-running", law="sweep", robots={"count": n, "start": "left"}) for n in (1, 2)]
    for count, (run, link) in enumerate(runs, 1):
        state = until(link, lambda state: ratio(places(state), 0, 6) <= 1.01)
        assert len(state.positions) == count
        assert run.process.poll() is None
    assert "Another run has your ROS domain" in runs[1][0].output
