"""The way to Gazebo's half of the relay. Values are those of `peer`, and entries those of the bridge's file."""

from __future__ import annotations

import json
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..discovery import PEER


class RelayLink:
    def __init__(
        self,
        python: str,
        version: int,
        entries: Sequence[Mapping[str, str]],
        receive: Callable[[int, Any], None],
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """`receive` gets an entry's index and a message's values, on a thread of its own."""
        self._peer = subprocess.Popen(
            (python, str(PEER), str(version)),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=environment,
            start_new_session=True,  # out of reach of Ctrl-C; it ends with its input, and so with this process
        )
        self._write(entries)
        self._reader = threading.Thread(target=self._read, args=(receive,), daemon=True)
        self._reader.start()

    @property
    def alive(self) -> bool:
        return self._reader.is_alive()

    def send(self, index: int, values: Any) -> None:
        self._write([index, values])

    def close(self) -> None:
        self._peer.kill()
        self._reader.join()
        with suppress(BrokenPipeError), self._peer:  # closes the pipes, and waits
            pass

    def _write(self, value: Any) -> None:
        with suppress(BrokenPipeError):  # `alive` tells
            print(json.dumps(value), file=self._peer.stdin, flush=True)

    def _read(self, receive: Callable[[int, Any], None]) -> None:
        for line in self._peer.stdout or ():
            if line.endswith("\n"):
                receive(*json.loads(line))
