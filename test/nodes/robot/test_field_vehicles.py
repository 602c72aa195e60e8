"""Boats on GPS, drones behind PX4's controllers and floats with a depth sensor, by where they truly went."""

import math

import numpy as np
import pytest

from support.fleet import wait_for
from support.judge import ratio
from support.stand_ins import least_distance
from support.vehicle_world import degrees, temperature

pytestmark = [pytest.mark.ros, pytest.mark.slow]

ALONG = np.linspace(0, 400, 4001)
BEARINGS = {"curved": 0.9 * np.sin(ALONG / 40), "closed": ALONG * math.tau / 400}
STARTS = {"curved": (130, 143, 156, 250), "closed": (7, 150, 200, 393)}  # some are 13 m apart
BOATS = {
    "pose": "nav_sat_fix",
    "pose_topic": "/{name}/fix",
    "pose_rate": 1,
    "noise": 0.5,
    "response_time": 1.5,
}
BOATS |= {"max_drift": 0.3, "max_speed": 2, "max_acceleration": 0.5, "max_turn_rate": 0.6}
BOATS |= {"min_gap": 8, "max_stray": 10}
BOAT = ("--pose", "nav_sat_fix", "--pose-topic", "fix", "--rate", 1, "--noise", 0.5, "--time-constant", 1.5)
CURRENT = ("--moored", "--current", 0.12, -0.16, 0)


def lay_route(folder, bearings):
    """Writes the GPX file, and returns the route's points as complex numbers, 0.1 m apart."""
    route = np.concatenate(([0], np.cumsum(0.1 * np.exp(0.5j * (bearings[1:] + bearings[:-1])))))
    points = "".join(
        '<trkpt lat="{!r}" lon="{!r}"/>'.format(*degrees(it.real, it.imag)) for it in route[::40]
    )
    (folder / "route.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
    return route


def afloat(route, bearings, metres):
    return route[10 * metres].real, route[10 * metres].imag, 0, bearings[10 * metres]


@pytest.mark.parametrize(("shape", "compass"), [("curved", True), ("closed", False)])
def test_boats_on_gps_settle_in_a_current(shape, compass, trial, tmp_path):
    route = lay_route(tmp_path, BEARINGS[shape])
    fleet = {
        name: [afloat(route, BEARINGS[shape], at)] for name, at in zip("abcd", STARTS[shape], strict=True)
    }
    robots = BOATS | ({"heading_topic": "/{name}/imu"} if compass else {})
    field = {"type": "gaussian", "floor": 1, "peaks": [{"center": 150, "width": 50, "height": 1}]}
    options = (*BOAT, *CURRENT, *["--imu"] * compass)
    trial.set_up(fleet, *options, robots=robots, line={"route": "route.gpx"}, field=field, speed=8)
    trial.run().succeeds(180)
    places = [ALONG[np.abs(route - complex(x, y)).argmin()] for x, y, _ in trial.last_driven()]
    achieved = ratio(places, 0, 400, lambda s: 1 + np.exp(-((s - 150) ** 2) / (2 * 50**2)))
    print(f"{achieved:.3f}·Φ*, least gap {least_distance(trial.vehicles):.1f} m")
    assert achieved <= 1.05 and least_distance(trial.vehicles) >= 8
    trial.assert_no_false_alarm()


def test_a_boat_that_loses_its_fix_or_gets_a_poor_one_stops(trial, tmp_path):
    route = lay_route(tmp_path, BEARINGS["curved"])
    faults = {"no_fix": 20, "poor_fix": 200}
    fleet = {
        it: [afloat(route, BEARINGS["curved"], at), "--fault", it, "--after", 5] for it, at in faults.items()
    }
    robots = BOATS | {"heading_topic": "/{name}/imu"}
    run = trial.set_up(fleet, *BOAT, "--imu", robots=robots, line={"route": "route.gpx"}, speed=8).run()
    wait_for(lambda: all(it.failed_at and it.time > it.failed_at + 10 for it in trial.vehicles), "the faults")
    for vehicle in trial.vehicles:
        assert vehicle.stopped_since(vehicle.failed_at) < 2
        assert f"{vehicle.name}: {vehicle.name.replace('_', ' ')}" in run.output


@pytest.mark.parametrize("command", ["twist_stamped", "position"])
def test_drones_behind_px4s_controllers_settle_with_no_overshoot(command, trial):
    starts = {name: (x, 0.0, 5.0, 0.0) for name, x in zip("abcd", (2, 8, 30, 38), strict=True)}
    robots = {
        "drive": "holonomic",
        "frame": "world",
        "command": command,
        "response_time": 0.55,
        "pose_rate": 10,
    }
    robots |= {"max_speed": 1.5, "min_gap": 2, "max_stray": 2}
    robots["vehicles"] = {name: {"origin": list(at)} for name, at in starts.items()}
    options = ("--px4", "--from-zero", "--rate", 12, "--setpoints" if command == "position" else "--stamped")
    line = {"start": [0, 0, 5], "end": [40, 0, 5]}
    trial.set_up({name: [at] for name, at in starts.items()}, *options, robots=robots, line=line, speed=6)
    trial.run().succeeds()
    trial.assert_safe(40)
    trial.assert_no_false_alarm()
    assert trial.ratio(40) <= 1.02
    for drone, goal in zip(trial.vehicles, (5, 15, 25, 35), strict=True):
        x = drone.poses[:, 1]
        overshoot = (np.sign(goal - x[0]) * (x - goal)).max()
        print(f"{drone.name} overshoots by {overshoot:.3f} m")
        assert overshoot < 0.1 and np.abs(drone.poses[:, 2:4] - [0, 5]).max() < 0.1


def test_setpoints_reach_an_autopilot_in_its_own_frame_while_the_poses_are_fixes(trial, tmp_path):
    route = lay_route(tmp_path, BEARINGS["curved"])
    fleet = {name: [afloat(route, BEARINGS["curved"], at)] for name, at in (("a", 70), ("b", 330))}
    robots = {"drive": "holonomic", "command": "position", "local_topic": "/{name}/local_position"}
    robots |= {"pose": "nav_sat_fix", "pose_topic": "/{name}/fix", "response_time": 0.55, "noise": 0.05}
    robots |= {"max_speed": 3, "min_gap": 8, "max_stray": 5}
    options = ("--px4", "--setpoints", "--local", "--pose", "nav_sat_fix", "--pose-topic", "fix")
    options += ("--rate", 6, "--noise", 0.05)
    trial.set_up(fleet, *options, robots=robots, line={"route": "route.gpx"}, speed=8).run().succeeds()
    trial.assert_no_false_alarm()
    for drone, goal in zip(trial.vehicles, route[[1000, 3000]], strict=True):
        assert abs(complex(*drone.point[:2]) - goal) < 5 and np.abs(drone.poses[:, 3]).max() < 0.3
        assert max(np.abs(route - complex(x, y)).min() for _, x, y, _ in drone.setpoints[::10]) < 1


def test_floats_find_a_thermocline_with_only_pressure_and_temperature(trial, probe):
    from std_msgs.msg import Float64

    ages = probe.record(Float64, "/float_0/pose_age")
    fleet = {f"float_{i}": [(0, 0, -depth, 0)] for i, depth in enumerate((1.5, 5, 8.5, 12, 15.5, 18.5))}
    robots = {
        "drive": "holonomic",
        "frame": "world",
        "pose": "fluid_pressure",
        "pose_topic": "/{name}/pressure",
    }
    robots |= {"pose_rate": 1, "response_time": 0.5, "water_density": 1025, "noise": 0.005}
    robots |= {"max_speed": 0.3, "max_acceleration": 0.3, "min_gap": 0.2}
    thermometer = {"topic": "/{name}/temperature", "type": "temperature", "transform": "gradient"}
    thermometer |= {"floor": 0.1, "noise": 0.02}
    options = (
        "--flies",
        "--pose",
        "fluid_pressure",
        "--pose-topic",
        "pressure",
        "--thermometer",
        "--rate",
        1,
    )
    options += ("--noise", 0.005, "--time-constant", 0.5)
    trial.set_up(fleet, *options, robots=robots, line={"end": [0, 0, -20]}, probe=thermometer, speed=8)
    trial.run().succeeds(240)

    def rho(depth):
        gradient = (temperature(depth - 1e-4) - temperature(depth + 1e-4)) / 2e-4
        return gradient + 0.1 * (temperature(0) - temperature(20)) / 20

    achieved = ratio([-it.point[2] for it in trial.vehicles], 0, 20, rho)
    print(f"{achieved:.3f}·Φ*, least gap {least_distance(trial.vehicles):.2f} m")
    assert achieved <= 1.05 and least_distance(trial.vehicles) >= 0.2
    assert not any(it.commands[:, 1:3].any() for it in trial.vehicles)  # only depth is commanded
    assert ages and 0 < np.median([it.data for _, it in ages]) < 1.5  # or its poses would be stale
