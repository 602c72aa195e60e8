"""A window's command is run so that nothing that it starts is left behind."""

import sys
from contextlib import closing

import pytest

from coverage_ros.bringup import reaper
from support.fleet import Run, wait_for

# A grandchild in a session of its own, which ignores all the signals that it can.
STUBBORN = "setsid sh -c 'trap \"\" TERM INT HUP; echo up; while :; do sleep 1; done' & "


@pytest.mark.parametrize(("ending", "status"), [("wait", 0), ("sleep 0.2; exit 3", 3)])
def test_its_grandchildren_go_when_it_is_told_to_end_or_its_command_ends(ending, status, tmp_path):
    with closing(
        Run((sys.executable, reaper.__file__, "sh", "-c", STUBBORN + ending), tmp_path / "log")
    ) as run:
        if ending == "wait":
            run.wait_for_output("up")
            run.process.terminate()
        assert run.wait() == status
        wait_for(lambda: not run.processes(), lambda: f"the end of {run.processes()}", 5)
