"""Several nodes in one process, named by their modules. On a simulation's clock they tick in that order."""

from __future__ import annotations

import importlib.util

from ..core.errors import InputError
from .shell import Shell

DEFAULT = ("director", "kinematic", "driver", "sensing")


def create(modules: list[str]) -> list[Shell]:
    nodes = []
    for name in modules or DEFAULT:
        if not (name.isidentifier() and importlib.util.find_spec(f"{__package__}.{name}")):
            raise InputError(f"simulator: there is no node {name!r}; name some such as {' '.join(DEFAULT)}")
        nodes += importlib.import_module(f"{__package__}.{name}").create([])
    return nodes
