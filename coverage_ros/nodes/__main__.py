"""ros2 run coverage_ros NODE [ROBOT ...] [--ros-args ...]
python -m coverage_ros.nodes NODE [ROBOT ...] [--ros-args ...]

NODE is a module of this package with a `create` function, and the robots are those that it serves.
"""

from __future__ import annotations

import importlib.util
import os
import signal
import sys
from itertools import takewhile


def main(argv: list[str]) -> int:
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # before the imports, which take a while
        signal.signal(number, lambda number, _: signals.append(number))
    signal.pthread_sigmask(
        signal.SIG_UNBLOCK, {signal.SIGINT}
    )  # `launch` starts a node with Ctrl-C held back
    parent = int(os.environ.get("COVERAGE_ROS_PARENT", 0))

    def should_stop() -> bool:
        return bool(signals) or parent not in (0, os.getppid())

    if should_stop():
        return 1
    from ..core.errors import InputError
    from .namespace import adopt
    from .spin import spin

    words = list(takewhile(lambda word: word != "--ros-args", argv[1:]))
    known = words and words[0].isidentifier() and importlib.util.find_spec(f"{__package__}.{words[0]}")
    module = importlib.import_module(f"{__package__}.{words[0]}") if known else None
    if module is None or not hasattr(module, "create") or any(word.startswith("-") for word in words):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        argv = adopt(argv)
        return 1 if should_stop() else spin(lambda: module.create(words[1:]), should_stop, argv)
    except InputError as error:
        print(f"coverage-ros: {error}", file=sys.stderr)
        return 2
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C would kill Python while it exits


if __name__ == "__main__":
    sys.exit(main(sys.argv))
