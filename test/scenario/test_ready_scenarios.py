import pytest

from coverage_ros.cli.main import main
from coverage_ros.scenario.load import load_scenario
from coverage_ros.scenario.share import share_path

READY = {it.stem: it for it in sorted(share_path("config", "vehicles").glob("*.yaml"))}


@pytest.mark.slow
@pytest.mark.parametrize("path", READY.values(), ids=READY)
def test_each_settles_with_its_own_numbers(path, capsys):
    assert main(["simulate", str(path), "--physical"]) == 0
    assert "Settled" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["mavros", "px4_position"])
def test_px4_gets_its_stream_in_a_frame_that_is_not_turned(name):
    robots = load_scenario(READY[name]).robots
    assert robots.when_stopped == "stream"
    assert [robots.vehicle(it).origin[3] for it in robots.names] == [0] * robots.count
