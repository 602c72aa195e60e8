"""python reaper.py COMMAND ...

Runs the command, and at its end or on a signal kills all that it has started. Jetty opens its window through a
shell, so a signal to its command would leave the window behind. It imports only the standard library.
"""

from __future__ import annotations

import ctypes
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

PR_SET_CHILD_SUBREAPER = 36
ENDINGS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def _children() -> list[int]:
    found = []
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(file.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(file.parent.name))
    return found


def main(*command: str) -> int | str:
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))  # orphans become its children
    signal.pthread_sigmask(signal.SIG_BLOCK, {*ENDINGS, signal.SIGCHLD})
    try:
        first = os.posix_spawnp(command[0], command, os.environ, setsigmask=(), setsigdef=(signal.SIGPIPE,))
    except OSError as error:
        return f"cannot start {command[0]}: {error.strerror}"
    status = 0
    while signal.sigwait({*ENDINGS, signal.SIGCHLD}) == signal.SIGCHLD:
        ended, how = os.waitpid(first, os.WNOHANG)
        if ended:
            status = os.waitstatus_to_exitcode(how)
            break
    while children := _children():
        for child in children:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
