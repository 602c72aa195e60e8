"""`coverage-ros run` on the kinematic backend, from outside."""

import csv
import math
import signal
from pathlib import Path

import numpy as np
import pytest

from support.fleet import FAST, summary, wait_for, write_scenario
from support.judge import ramp, ratio
from support.needs import real_data

pytestmark = pytest.mark.ros

ROOT = Path(__file__).resolve().parents[2]
BRISK = {"max_speed": 2, "max_acceleration": 8}


def slow_but(law):
    return [
        pytest.param(it, marks=[] if it == law else pytest.mark.slow) for it in ("static", "dynamic", "sweep")
    ]


def settle(coverage_ros, tmp_path, *options, **scenario):
    run = coverage_ros(
        "run", write_scenario(tmp_path, **scenario), "--out", tmp_path / "out", *FAST, *options
    )
    run.succeeds(180)
    assert not run.processes()
    return run, summary(tmp_path / "out")


@pytest.mark.parametrize("law", slow_but("dynamic"))
def test_ten_robots_settle_on_a_real_lakes_thermocline(law, coverage_ros, tmp_path):
    lake = str(real_data("lake_epa_nla2007.csv"))
    field = {"type": "table", "file": lake, "position": "depth", "value": "temp", "transform": "gradient"}
    _, result = settle(coverage_ros, tmp_path, law=law, field=field, robots={"count": 10, **BRISK})
    assert result["settled"] and result["law"] == law and result["backend"] == "kinematic"
    assert sum(4 <= depth <= 9 for depth in result["positions"]) >= 6
    assert result["min_gap"] >= 0.3
    assert (tmp_path / "out" / "report.png").stat().st_size > 10_000


@pytest.mark.parametrize("law", ["static", "dynamic"])
def test_an_agent_subscribes_only_to_its_own_sensing_and_its_neighbours(law, coverage_ros, probe, tmp_path):
    names = ["d", "a", "c", "b"]
    robots = {"names": names, "start": [1, 2, 3, 4]}
    coverage_ros("run", write_scenario(tmp_path, law=law, robots=robots), "--keep-running", "--speed", 4)
    status = probe.status()
    wait_for(lambda: status.get("rounds", 0) > 20, "the fleet to be under way")

    def topics(name, kind):
        return {
            topic
            for topic, _ in getattr(probe.node, f"get_{kind}_names_and_types_by_node")("agent", f"/{name}")
        }

    wait_for(
        lambda: {("agent", f"/{it}") for it in names} <= set(probe.node.get_node_names_and_namespaces()),
        "agents",
    )
    for i, name in enumerate(names):
        allowed = {f"/{name}/{it}" for it in ("neighbours", "range_left", "range_right", "rho")} | {"/clock"}
        if law != "static":
            allowed |= {f"/{it}/z" for it in names[max(i - 1, 0) : i + 2] if it != name}
        spoken = {f"/{name}/goal", *([f"/{name}/z"] if law != "static" else [])}
        wait_for(lambda: topics(name, "subscriber") >= allowed, f"{name}'s subscriptions")  # noqa: B023
        wait_for(lambda: topics(name, "publisher") >= spoken, f"{name}'s publishers")  # noqa: B023
        assert topics(name, "subscriber") == allowed
        assert topics(name, "publisher") - {"/parameter_events", "/rosout"} == spoken
        assert not topics(name, "client")


def test_motion_is_physical_while_the_dynamic_law_pushes_a_packed_fleet(coverage_ros, probe, tmp_path):
    from nav_msgs.msg import Odometry

    logs = [probe.record(Odometry, f"/robot_{i}/odom") for i in range(1, 5)]
    robots = {"count": 4, "start": "left", "max_speed": 1, "max_acceleration": 4}
    options = ("--animate", "--speed", "1")  # any faster, it can be over before the probe has discovered it
    _, result = settle(coverage_ros, tmp_path, *options, law="dynamic", line={"length": 4}, robots=robots)
    tracks = [
        {it.header.stamp.sec + it.header.stamp.nanosec * 1e-9: it.pose.pose.position.x for _, it in log}
        for log in logs
    ]
    times = sorted(set.intersection(*map(set, tracks)))
    places = np.array([[track[time] for track in tracks] for time in times])
    assert np.diff(places, axis=1).min() >= 0.3 - 1e-9
    assert (np.abs(np.diff(places, axis=0)) / np.diff(times)[:, None]).max() <= 1 + 1e-4
    assert ratio(places[-1], 0, 4) <= 1.01
    assert result["start"] == pytest.approx([0, 0.3, 0.6, 0.9])
    assert result["travel"] == pytest.approx(0.5 + 1.2 + 1.9 + 2.6, rel=0.1)
    assert (tmp_path / "out" / "animation.gif").is_file()


def test_events_over_a_bad_link_are_marked_with_their_recovery_times(coverage_ros, tmp_path):
    events = [
        {"at": 1, "remove": "robot_2"},
        {"at": 2, "add": 3.9},
        {"at": 3, "field": {"type": "polynomial", "coefficients": [1, 0.5]}},
    ]
    _, result = settle(
        coverage_ros,
        tmp_path,
        law="sweep",
        line={"length": 4},
        robots={"count": 3, **BRISK},
        events=events,
        faults={"loss": 0.2, "delay": 0.05},
    )
    assert ratio(result["positions"], 0, 4, ramp(0, 4, 1, 3)[0]) <= 1.0101
    assert [it["what"] for it in result["events"]] == ["remove robot_2", "add robot_4", "new field"]
    assert all(it["recovery"] >= 0 for it in result["events"])
    with (tmp_path / "out" / "trajectory.csv").open() as file:
        assert "robot_4" in next(csv.reader(file))


def test_a_running_fleet_takes_orders_by_hand_and_shrugs_off_nonsense(coverage_ros, probe, tmp_path):
    from sensor_msgs.msg import Range
    from std_msgs.msg import Bool, Float64, Float64MultiArray, String

    robots = {"count": 2, "start": [0.5, 1.5], **BRISK}
    scenario = write_scenario(tmp_path, law="dynamic", line={"length": 4}, robots=robots)
    run = coverage_ros("run", scenario, "--keep-running", "--speed", 4)
    points, states = probe.points(["robot_1", "robot_2", "robot_3"]), probe.diagnostics("/coverage/drivers")

    def covers(count, rho=np.ones_like):
        wait_for(
            lambda: len(points) == count and ratio([it[0] for it in points.values()], 0, 4, rho) <= 1.01,
            lambda: f"coverage: {points}",
        )

    covers(2)
    for data in (
        [],
        [1.0],
        [0.0, -1.0, 4.0, 1.0],
        [0.0, math.nan, 4.0, 1.0],
        [0.0, 1.0, 1.0, 1.0],
        [1e308] * 20,
    ):
        for topic in ("/field/set", "/robot_1/z", "/robot_2/rho"):
            probe.publish(topic, Float64MultiArray(data=data))
    probe.publish("/robot_1/range_right", Range(range=math.nan))
    probe.publish("/coverage/remove", String(data="nobody"))
    probe.publish("/coverage/add", Float64(data=math.nan))
    run.wait_for_output("cannot remove 'nobody'")
    probe.publish("/coverage/add", Float64(data=2.0))
    covers(3)

    # ρ drifts from level to rising, while an emergency stop holds the fleet.
    probe.publish("/coverage/stop", Bool(data=True))
    wait_for(lambda: [it[:7] for it in states.values()] == ["stopped"] * 3, lambda: f"the stop: {states}")
    status = probe.status()
    for last in np.linspace(1, 3, 50):
        # The monitor listens as well as the field server, and may be found first.
        probe.publish("/field/set", Float64MultiArray(data=ramp(0, 4, 1, last)[1]), listeners=2)
    rho = ramp(0, 4, 1, 3)[0]
    before, since = dict(points), wait_for(lambda: status.get("time"), "the monitor")
    wait_for(lambda: status["time"] > since + 1, "a second of the run")
    assert points == before and ratio([it[0] for it in points.values()], 0, 4, rho) > 1.1
    coverage_ros("start", scenario).succeeds()
    covers(3, rho)
    run.interrupt()
    run.succeeds()


def test_a_cramped_fleet_says_so_first_and_rests_against_the_gap(coverage_ros, tmp_path):
    field = {"type": "piecewise", "breaks": [1.8, 2.2], "values": [0.01, 10, 0.01]}
    robots = {"count": 3, "min_gap": 0.5, "start": [1, 2, 3], **BRISK}
    run, result = settle(coverage_ros, tmp_path, law="sweep", line={"length": 4}, field=field, robots=robots)
    assert "less than min_gap" in run.output.splitlines()[0]
    assert result["positions"] == pytest.approx([1.5, 2, 2.5], abs=0.02)
    assert result["min_gap"] >= 0.5


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM", "timeout"])
def test_an_interrupted_run_is_written_and_leaves_nothing(how, coverage_ros, tmp_path):
    scenario = write_scenario(tmp_path, line={"length": 500}, robots={"count": 1, "start": "left"})
    if how == "timeout":
        run = coverage_ros("run", scenario, "--timeout", "0.2")
    else:
        run = coverage_ros("run", scenario, "--out", tmp_path / "out")
        run.wait_for_output("Φ/Φ*")
        run.interrupt() if how == "Ctrl-C" else run.process.send_signal(signal.SIGTERM)
    assert run.wait() == 1
    assert not run.processes() and "Traceback" not in run.output
    if how != "timeout":
        assert not summary(tmp_path / "out")["settled"]
        again = coverage_ros("run", scenario, "--out", tmp_path / "out")
        assert again.wait() == 2 and "--overwrite" in again.output


def test_two_runs_do_not_meet_and_no_node_outlives_a_killed_runner(coverage_ros, tmp_path):
    scenario = write_scenario(tmp_path, line={"length": 2}, robots={"count": 1, "start": "left", **BRISK})
    first = coverage_ros("run", scenario, "--keep-running")
    first.find("agent")
    second = coverage_ros("run", scenario, "--law", ROOT / "docs" / "examples" / "lloyd.py", *FAST)
    second.succeeds()
    assert "this one uses ROS_DOMAIN_ID=" in second.output
    hardware = coverage_ros("run", scenario, "--backend", "hardware")
    assert hardware.wait() == 2 and "would drive the vehicles" in hardware.output
    first.process.kill()
    wait_for(lambda: not first.processes(), first.processes)


@pytest.mark.slow
def test_a_large_fleet_shares_processes_but_keeps_a_node_a_robot(coverage_ros, probe, tmp_path):
    scenario = write_scenario(tmp_path, law="sweep", robots={"count": 24, **BRISK})
    run = coverage_ros("run", scenario, "--out", tmp_path / "out", "--keep-running", *FAST)
    wait_for(lambda: probe.node.get_node_names().count("agent") == 24, "24 agents")
    assert sum("agent" in line for line in run.processes().values()) <= 8
    run.wait_for_output("It keeps running")
    run.interrupt()
    run.succeeds()
    assert ratio(summary(tmp_path / "out")["positions"], 0, 20) <= 1.0101
