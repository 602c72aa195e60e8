import os
import shutil
import subprocess
from contextlib import ExitStack, closing

import pytest

from coverage_ros.gazebo.discovery import find_classic
from coverage_ros.gazebo.simulation import prepare
from support.gz import Truth, installed
from support.needs import need
from support.rails import address


@pytest.fixture(scope="session")
def classic():
    found = find_classic()
    need("gazebo", found is not None, "there is no gzserver; run `make gazebo-classic`")
    return found


@pytest.fixture(params=["harmonic", "jetty"])
def release(request):
    return request.param


@pytest.fixture
def gz_sim(release):
    return installed(release)


@pytest.fixture
def gz_fleet(gz_sim, release, coverage_ros):
    """Starts `coverage-ros run` in gz sim. Returns the run, and the truth about its robots."""
    with ExitStack() as stack:

        def start(scenario, *options, **environment):
            run = coverage_ros(
                "run", scenario, "--backend", "gazebo", *options, GZ_VERSION=release, **environment
            )
            truth = stack.enter_context(closing(Truth(gz_sim, address(run))))
            assert f"Using {gz_sim}" in run.output
            return run, truth

        yield start


@pytest.fixture
def screen():
    """The DISPLAY of an X server of the test's own."""
    need("xvfb", shutil.which("Xvfb"), "Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "640x480x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.fixture
def serve(tmp_path):
    """Start a real server on a scenario. It is killed when the test ends."""
    servers = []

    def start(scenario, gazebo):
        simulation = prepare(scenario, gazebo, tmp_path / f"run {len(servers)} ρ")
        environment = {**os.environ, **simulation.environment}
        servers.append(subprocess.Popen(simulation.server, env=environment))
        return simulation, servers[-1]

    yield start
    for server in servers:
        server.kill()
        server.wait()
