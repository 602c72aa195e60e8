"""Which Gazebo `make gazebo` installs. Scripts stand in for conda, and note what they are asked."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

TOOLS = Path(__file__).parents[2] / "tools"
CONDA = """#!/bin/sh
echo "$*" >>"$XDG_CACHE_HOME/asked"
mkdir -p "$5/bin"
[ -z "$FAIL" ] || exit 1
printf '#!/bin/sh\\necho 8.10.0\\n' >"$5/bin/gz"
chmod +x "$5/bin/gz"
"""


@pytest.fixture
def make_gazebo(tmp_path):
    """On a machine that has the basic tools and the given conda, but no apt."""
    programs, cache = tmp_path / "bin", tmp_path / "my cache"
    programs.mkdir()
    for name in ("bash", "cat", "chmod", "dirname", "flock", "head", "mkdir", "readlink", "rm"):
        (programs / name).symlink_to(shutil.which(name))

    def run(conda=None, **more):
        if conda:
            (programs / conda).write_text(CONDA)
            (programs / conda).chmod(0o755)
        environment = {"PATH": str(programs), "XDG_CACHE_HOME": str(cache), **more}
        done = subprocess.run([TOOLS / "install-gazebo"], env=environment, capture_output=True, text=True)
        asked = (cache / "asked").read_text().splitlines() if (cache / "asked").exists() else []
        return done.returncode, done.stdout + done.stderr, asked

    return run


@pytest.mark.parametrize("conda", ["micromamba", "mamba", "conda"])
def test_any_conda_installs_harmonic_once_and_from_conda_forge_alone(conda, make_gazebo, tmp_path):
    status, _, asked = make_gazebo(conda)
    assert status == 0
    assert [line.split()[-1] for line in asked] == ["gz-sim8", "gz-transport14-python"]
    assert all("--override-channels --channel conda-forge " in line for line in asked)
    assert os.access(tmp_path / "my cache/coverage_ros/harmonic/launcher/gz", os.X_OK)
    status, output, again = make_gazebo()
    assert (status, again) == (0, asked) and "already" in output


def test_an_install_that_fails_leaves_nothing_to_be_taken_for_a_gazebo(make_gazebo, tmp_path):
    assert make_gazebo("conda", FAIL="1")[0] == 1
    assert list(tmp_path.rglob("launcher")) == []
    assert make_gazebo()[0] == 0


def test_without_conda_it_says_that_it_turns_to_classic(make_gazebo):
    _, output, _ = make_gazebo()
    assert "so this installs Gazebo Classic" in output and "this needs Debian" in output


def test_an_unknown_release_is_refused(make_gazebo):
    status, output, asked = make_gazebo("conda", GZ_VERSION="../elsewhere")
    assert (status, asked) == (1, []) and "choose harmonic, ionic or jetty" in output
