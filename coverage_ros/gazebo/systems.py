"""gz sim's system plugins, spelled for the version at hand."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from .discovery import GzSim
from .elements import Value, add


def add_system(parent: Element, gazebo: GzSim, system: str, **settings: Value) -> Element:
    """Load a system by its class name, such as JointController."""
    product = (gazebo.brand, "gazebo" if gazebo.ignition else "sim")
    words = (word.lower() for word in re.findall("[A-Z][a-z]+", system))
    plugin = add(parent, "plugin", "::".join((*product, "systems", system)), **settings)
    plugin.set("filename", "-".join((*product, *words, "system")))
    return plugin
