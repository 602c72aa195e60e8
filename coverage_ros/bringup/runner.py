"""Start a stage's processes without `launch`, watch over them, and leave none behind."""

from __future__ import annotations

import math
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

from .fork import Fork, can_fork
from .process import MONITORS, Process, Reaction, Supervisor
from .stage import Stage

POLL = 0.05  # seconds

Child = subprocess.Popen[bytes] | Fork


def run_stage(stage: Stage, timeout: float = math.inf, fork: bool = False) -> int:
    """Returns the exit status: 0 if the monitor, where there is one, is content and no process has failed.

    `fork` starts the nodes sooner and in less memory. It is for a process with no threads and no node of its own.
    """
    for message in stage.messages:
        print(message, file=sys.stderr)
    signals: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: signals.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    }
    supervisor, deadline = Supervisor(stage.processes), time.monotonic() + timeout
    running: dict[Child, Process] = {}
    try:
        for process in stage.processes:
            running[_start(stage, process, fork)] = process
        while not signals and _look_after(stage, running, supervisor, fork):
            if time.monotonic() > deadline:
                print(f"coverage-ros: the {timeout:g} s of --timeout are over", file=sys.stderr)
                break
            time.sleep(POLL)
    finally:
        _stop(running)
        for number, handler in before.items():
            signal.signal(number, handler)
    unhappy = any(child.returncode for child, process in running.items() if process.role in MONITORS)
    return int(supervisor.failed or unhappy)


def _start(stage: Stage, process: Process, fork: bool) -> Child:
    # Each leads a session of its own: Ctrl-C reaches it through us, and its children can be ended with it.
    environment = {**stage.environment, **process.environment}
    if fork and can_fork(process.command, environment):
        return Fork(process.command, environment)
    return subprocess.Popen(
        process.command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True
    )


def _look_after(stage: Stage, running: dict[Child, Process], supervisor: Supervisor, fork: bool) -> bool:
    """Deal with those that have exited. Returns whether the run goes on."""
    for child in [child for child in running if child.poll() is not None]:
        process = running.pop(child)
        _signal_group(child, signal.SIGKILL)
        reaction, message = supervisor.on_exit(process, child.wait())
        if message:
            print(f"coverage-ros: {message}", file=sys.stderr)
        if reaction is Reaction.END:
            return False
        if reaction is Reaction.RESTART:
            running[_start(stage, process, fork)] = process
    return True


def _stop(running: dict[Child, Process]) -> None:
    began = time.monotonic()
    for child in running:
        # SIGTERM, since SIGINT would end a Python that is still starting with a traceback.
        child.send_signal(signal.SIGTERM)
        child.send_signal(signal.SIGCONT)  # it may have been frozen
    for child, process in running.items():
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(began + process.grace - time.monotonic(), 0.0))
        _signal_group(child, signal.SIGKILL)
        child.wait()


def _signal_group(child: Child, number: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(child.pid, number)
