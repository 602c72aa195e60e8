"""Pose sources: from what a vehicle publishes to its pose in the world frame."""

from __future__ import annotations

from ...scenario.model import Scenario
from .cartesian import CartesianSource, SimulatedSource
from .pressure import PressureSource
from .satellite import SatelliteSource
from .source import PoseSource
from .transforms import TransformSource

__all__ = ["PoseSource", "pose_source"]

_SOURCES: dict[str, type[PoseSource]] = {
    "odometry": CartesianSource,
    "pose_stamped": CartesianSource,
    "pose_with_covariance": CartesianSource,
    "tf": TransformSource,
    "nav_sat_fix": SatelliteSource,
    "fluid_pressure": PressureSource,
}


def pose_source(scenario: Scenario, name: str, simulation: bool = False) -> PoseSource:
    return (SimulatedSource if simulation else _SOURCES[scenario.robots.pose])(scenario, name)
