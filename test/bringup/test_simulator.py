import math
import os
import sys

import pytest

from coverage_ros import InputError, scenario_from
from coverage_ros.bringup.fork import can_fork
from coverage_ros.bringup.simulator import parse_speed
from coverage_ros.cli.main import main
from coverage_ros.scenario.limits import clock_step, control_period


def test_a_speed_is_a_positive_number_or_max():
    assert [parse_speed(text) for text in ("2", "0.5", "max", " MAX")] == [2, 0.5, math.inf, math.inf]
    for text in ("0", "-1", "nan", "fast", ""):
        with pytest.raises(InputError, match="is no speed"):
            parse_speed(text)


def test_real_vehicles_cannot_be_sped_up(capsys):
    assert main(["run", "--backend", "hardware", "--speed", "2"]) == 2
    assert "only a simulation" in capsys.readouterr().err


@pytest.mark.parametrize("count", [2, 50])
@pytest.mark.parametrize("rate", [1, 20, 21, 60, 1000])
def test_the_clock_stops_at_every_round_and_every_control_tick(rate, count):
    scenario = scenario_from({"rate": rate, "robots": {"count": count}})
    step = clock_step(scenario)
    steps = control_period(scenario) / step
    assert step * rate <= 1 + 1e-9 and steps == pytest.approx(round(steps))


def test_only_a_node_that_would_load_the_same_libraries_is_forked():
    node = (sys.executable, "-m", "coverage_ros.nodes", "agent")
    assert can_fork(node, {**os.environ, "ROS_DOMAIN_ID": "7"})
    assert not can_fork(node, {**os.environ, "LD_LIBRARY_PATH": "/another/lib"})
    assert not can_fork(("gz", "sim"), os.environ)
