import pytest

from coverage_ros.core.errors import InputError
from coverage_ros.scenario.load import load_scenario, scenario_from
from coverage_ros.scenario.save import save_scenario

GPS = {"pose": "nav_sat_fix"}


@pytest.fixture
def on_earth(tmp_path):
    (tmp_path / "route.csv").write_text("latitude,longitude\n59.3,18.9\n59.301,18.902\n")
    return lambda robots: scenario_from({"line": {"route": "route.csv"}, "robots": robots}, tmp_path)


@pytest.mark.parametrize(
    ("robots", "fix"),
    [
        ({"pose": "fluid_pressure"}, "must be vertical"),
        (GPS | {"command": "position"}, "local_topic"),
        (GPS | {"vehicles": {"robot_1": {"origin": [1, 0, 0, 0]}}}, "leave `origin` out"),
        (GPS | {"ranges": "laser_scan"}, "give heading_topic"),
        (GPS | {"heading_topic": "/imu"}, "give each its own"),
        ({"pose": "tf", "pose_topic": "/tf"}, "base_link on /tf is both"),
        ({"water_density": 1.025}, "at least 900"),
    ],
)
def test_a_pose_source_that_cannot_work_is_refused(robots, fix, on_earth):
    with pytest.raises(InputError, match=fix):
        on_earth(robots)


def test_fixes_need_a_route_on_the_earth():
    with pytest.raises(InputError, match=r"robots\.pose: .* latitude and longitude"):
        scenario_from({"robots": GPS})


@pytest.mark.parametrize(
    "robots",
    [
        GPS | {"heading_topic": "/{name}/imu", "max_pose_error": 2, "vehicles": {"robot_2": {"heading": 0}}},
        {"pose": "tf", "pose_topic": "/tf", "base_frame": "{name}/base_link", "pose_frame": "site"},
    ],
)
def test_the_keys_survive_saving(robots, on_earth, tmp_path):
    scenario = on_earth(robots)
    assert len(scenario.robots.vehicles) == 8
    assert load_scenario(save_scenario(scenario, tmp_path / "saved")).robots == scenario.robots
