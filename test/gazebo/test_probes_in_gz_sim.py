"""Floats with thermometers in gz sim, judged from Gazebo's own poses."""

import pytest

from support.fleet import FAST, write_scenario
from support.judge import ratio
from support.lakes import FLEET, epa_lake, gradient_rho

pytestmark = [pytest.mark.gazebo, pytest.mark.ros, pytest.mark.slow]


@pytest.mark.parametrize("release", ["harmonic"])
def test_floats_find_the_thermocline_with_no_map(gz_fleet, tmp_path):
    field, depths, temperatures = epa_lake()
    scenario = write_scenario(tmp_path, law="sweep", field=field, probe={"noise": 0.02}, robots=FLEET)
    run, truth = gz_fleet(scenario, *FAST)
    run.succeeds(300)
    assert ratio([-z for _, _, z in truth.points.values()], 0, 24, gradient_rho(depths, temperatures)) <= 1.05
    assert truth.least_distance() >= 0.1
