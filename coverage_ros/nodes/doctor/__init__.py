"""Holds a live set-up against its scenario, and names what would keep the vehicles from working."""

from .node import LISTEN, Doctor, see_the_whole_graph
from .timing import CLOCK_SLACK
from .wiring import SETTINGS

__all__ = ["CLOCK_SLACK", "LISTEN", "SETTINGS", "Doctor", "see_the_whole_graph"]
