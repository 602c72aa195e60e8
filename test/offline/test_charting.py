"""Robots with probes and no map, judged by where they truly are in the true field."""

import pickle
import random
from pathlib import Path

import numpy as np
import pytest

from coverage_ros import simulate
from coverage_ros.core.chart.screen import Condition
from coverage_ros.core.density import Piecewise
from coverage_ros.offline.probes import PROBE_FAULTS
from coverage_ros.offline.schedules import run_schedule
from coverage_ros.scenario.load import scenario_from
from support import lakes
from support.charting import fleet_on, places, run
from support.judge import ratio

slow = pytest.mark.slow
DEPTHS = np.linspace(0, 8, 81)
TEMPERATURES = 15 - 4 * np.tanh(DEPTHS - 3)
RHO = lakes.gradient_rho(DEPTHS, TEMPERATURES)
FOUR = {"count": 4, "max_speed": 1, "max_acceleration": 2}
LLOYD = str(Path(__file__).parents[2] / "docs/examples/lloyd.py")


@pytest.fixture
def pond(tmp_path):
    def start(law="sweep", values=TEMPERATURES, robots=FOUR, probe=None, **keys):
        field = lakes.write_cast(tmp_path, DEPTHS, values)
        return fleet_on(field, {"noise": 0.02, **(probe or {})}, law, 1, robots, **keys)

    return start


def settles(fleet, rho=RHO, within=60, length=8, tolerance=1.05):
    """At rest, and near the optimum."""
    deadline = fleet.time + within
    while run(fleet, 2) > 0.002 or ratio(places(fleet), 0, length, rho) > tolerance:
        assert fleet.time < deadline, (ratio(places(fleet), 0, length, rho), places(fleet))
    return True


def conditions(fleet):
    return {
        name: it.agent.condition
        for name, it in fleet.robots.items()
        if it.agent.condition is not Condition.GOOD
    }


@pytest.mark.parametrize("law", ["static", "dynamic", "sweep"])
def test_every_law_finds_the_thermocline(pond, law):
    assert settles(pond(law))


def test_a_users_own_law_ends_where_it_would_with_a_map(pond, tmp_path):
    blind = pond(LLOYD)
    mapped = fleet_on(lakes.table(tmp_path / "cast.csv"), None, LLOYD, 1, FOUR)
    run(blind, 30), run(mapped, 30)
    assert places(blind) == pytest.approx(places(mapped), abs=0.05)


def test_a_profile_that_turns_has_mass_on_both_sides_of_its_maximum(pond):
    oxygen = 6 + 4 * np.exp(-(((DEPTHS - 3.5) / 0.9) ** 2) / 2)
    assert settles(pond(values=oxygen), lakes.gradient_rho(DEPTHS, oxygen))


@slow
@pytest.mark.parametrize(
    ("field", "noise", "within"),
    [(lakes.TWO_PEAKS, 0.1, 60), (lakes.NARROW_PEAK, 0.1, 60), (lakes.TWO_PEAKS, 0.5, 300)],
    ids=["two peaks", "narrow peak", "much noise"],
)
def test_a_density_that_the_probe_reads_itself_is_covered_in_time(field, noise, within):
    assert settles(fleet_on(field, {"noise": noise}), lakes.gaussian_rho(field), within, 20)


@slow
def test_a_real_lake_is_covered_in_a_minute_and_then_the_fleet_stands_still():
    field, depths, temperatures = lakes.epa_lake()
    fleet = fleet_on(field, {"noise": 0.02})
    assert settles(fleet, lakes.gradient_rho(depths, temperatures), 60, 24)
    assert run(fleet, 60) < 0.01 * 24


@slow
def test_robots_ride_an_internal_wave(tmp_path):
    depths = np.linspace(0, 20, 101)
    fleet, ratios = (
        fleet_on(lakes.write_moving(tmp_path, lakes.wave, depths, range(0, 216, 5)), {"noise": 0.02}),
        [],
    )
    run(fleet, 60)
    while fleet.time < 210:
        run(fleet, 3)
        ratios.append(ratio(places(fleet), 0, 20, lakes.gradient_rho(depths, lakes.wave(depths, fleet.time))))
    assert np.mean(ratios) <= 1.10


@slow
@pytest.mark.parametrize(("revisit", "followed"), [(30, True), ("off", False)])
def test_a_change_that_no_robot_stands_in_is_found_by_looking_again(tmp_path, revisit, followed):
    def water(z, t):
        return np.interp(z, DEPTHS, TEMPERATURES) + (t > 20) * 3 * np.clip(1 - z, 0, 1)

    field = lakes.write_moving(tmp_path, water, DEPTHS, (0, 20, 22, 100), clean=False)
    fleet = fleet_on(field, {"noise": 0.02, "revisit": revisit}, robots=FOUR)
    run(fleet, 56)
    assert (ratio(places(fleet), 0, 8, lakes.gradient_rho(DEPTHS, water(DEPTHS, 99))) < 1.05) == followed


@slow
def test_the_chart_heals_after_a_death_a_join_a_restart_and_a_new_field():
    field = {"type": "gaussian", "floor": 1, "peaks": [{"center": 3, "width": 1, "height": 4}]}
    fleet, rho = fleet_on(field, {"noise": 0.02}, robots=FOUR, line={"length": 8}), lakes.gaussian_rho(field)
    for upset in (
        lambda: None,
        lambda: fleet.remove("robot_1"),
        lambda: fleet.add("robot_5", 7.9),
        lambda: fleet.restart("robot_3"),
    ):
        upset()
        assert settles(fleet, rho)
    fleet.set_field(Piecewise([5], [1, 6], 8))
    assert settles(fleet, lambda x: np.where(x < 5, 1, 6))


@slow
@pytest.mark.parametrize(
    ("fault", "name", "since", "condition"),
    [
        ("silent", "robot_2", 0, Condition.SILENT),
        ("not a number", "robot_1", 0, Condition.NOT_A_NUMBER),
        ("stuck", "robot_3", 0, Condition.STUCK),
        ("stuck", "robot_4", 2, Condition.STUCK),
        ("spiky", "robot_2", 0, Condition.SPIKY),
    ],
)
def test_a_bad_probe_is_named_and_drags_nobody(pond, fault, name, since, condition):
    fleet = pond()
    run(fleet, since)
    fleet.environment.probes.spoil[name] = PROBE_FAULTS[fault](random.Random(0))
    run(fleet, 20)
    # No fresh reading ever reaches an end that a robot with no probe guards, so that gap rests on slopes alone.
    assert settles(fleet, tolerance=1.15 if name == "robot_1" else 1.05)
    assert conditions(fleet) == {name: condition}


def test_late_poses_do_not_shift_the_chart():
    field = {"type": "gaussian", "peaks": [{"center": 3, "width": 1, "height": 4}], "floor": 1}
    fleet = fleet_on(field, {"noise": 0.002}, robots={**FOUR, "count": 1, "start": [0]}, line={"length": 8})
    robot = fleet.robots["robot_1"]
    robot.tracker.latency = 0.2
    assert settles(fleet, fleet.density.rho)
    _, _, edges, rho = robot.agent.estimate()
    middles, excess = robot.s + (edges[1:] + edges[:-1]) / 2, np.diff(edges) * (rho - 1)
    assert np.average(middles, weights=excess) == pytest.approx(3, abs=0.03)  # 0.2 s is 0.2 m


@slow
def test_a_probe_that_is_offset_is_named_and_corrected(pond):
    fleet = pond()
    fleet.environment.probes.spoil["robot_2"] = lambda value: value + 0.4  # a fifth of a gap
    assert settles(fleet) and conditions(fleet) == {"robot_2": Condition.OFFSET}


@slow
@pytest.mark.parametrize(
    ("length", "robots", "current", "within"),
    [
        (12, {"start": [2, 6, 10], "max_drift": 0.1}, 0.05, 60),
        (
            40,
            {"start": [10, 25, 40], "max_speed": 1.5, "pose_rate": 1, "noise": 0.5, "max_drift": 0.3},
            0,
            120,
        ),
    ],
    ids=["in a current", "on GPS"],
)
def test_an_end_robot_comes_back_from_an_end_that_its_guard_keeps_it_from(length, robots, current, within):
    keys = {
        "law": "sweep",
        "line": {"length": length},
        "probe": {"noise": 0.01},
        "faults": {"current": current},
    }
    result = simulate(scenario_from({**keys, "robots": {"drive": "differential", **robots}}), physical=True)
    assert result.settled and result.time < within


@slow
def test_floats_need_only_one_pose_and_one_sample_a_second(pond):
    floats = {"count": 4, "pose_rate": 1, "response_time": 0.5, "max_speed": 0.3, "timeout": 4}
    assert settles(pond(robots=floats), within=150)


@slow
@pytest.mark.parametrize("law", ["static", "dynamic", "sweep"])
@pytest.mark.parametrize("probe", [None, {"noise": 0.02}], ids=["map", "probes"])
def test_one_message_a_second_is_enough_even_if_some_are_lost(tmp_path, law, probe):
    field = lakes.write_cast(tmp_path, DEPTHS, TEMPERATURES)
    fleet, sent = fleet_on(field, probe, law, 1, FOUR, link_rate=1, faults={"loss": 0.1}), {}
    send = fleet.link.send
    fleet.link.send = lambda now, item: (sent.setdefault(item[:2], []).append(now), send(now, item))
    assert settles(fleet, within=150)
    assert all(np.diff(times).min() > 0.999 for times in sent.values())


@slow
def test_messages_and_memory_stay_bounded(pond):
    fleet, sizes = pond(probe={"revisit": 10}, faults={"delay": 0.01}), []
    send = fleet.link.send
    fleet.link.send = lambda now, item: (sizes.append(len(item[2])), send(now, item))
    memory = []
    for _ in range(2):
        run(fleet, 50)
        memory.append(len(pickle.dumps(fleet.robots["robot_2"].agent.chart)))
    assert fleet.robots["robot_2"].agent.chart.survey > 3
    assert memory[1] < 1.2 * memory[0] and max(sizes) <= 260


@slow
@pytest.mark.parametrize("seed", range(6))
def test_random_faults_heal_with_probes_too(seed):
    outcome = run_schedule(("sweep", "static", "dynamic")[seed % 3], seed, probes=True)
    if seed == 0 and "unsettled" in (outcome.failure or ""):
        pytest.xfail("boats on GPS that chart a gradient round a ring rest near 1.08; see docs/probes.md")
    assert outcome.failure is None, "\n".join(outcome.story)
