"""A scenario as one self-contained SDF world."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from ..core.density import Density
from ..scenario.model import Scenario
from . import pacing, route, rover
from .discovery import Gazebo, GzSim
from .elements import add, document, fill
from .names import DENSITY, WORLD
from .robot import STEP, check_scenario, has_lidar, robot_model, wheeled
from .scenery import base_world, density_model, level, line_model
from .systems import add_system
from .window import add_window


def world_sdf(scenario: Scenario, gazebo: Gazebo, speed: float | None = None) -> str:
    """The surroundings, the line, ρ and every robot at its start. It refers to no other file.

    With a `speed`, gz sim is paced: see `pacing`.
    """
    check_scenario(scenario, gazebo)
    line = scenario.line
    outdoors = isinstance(gazebo, GzSim) and (level(line) or not line.straight)
    world = base_world(line, outdoors)
    world.set("name", WORLD)
    # Robots without wheels are neutrally buoyant, or hover. Older gz sims ignore a link's own switch for that.
    fill(world, gravity=(0, 0, -9.81 if wheeled(scenario) else 0))
    _add_physics(world, scenario, gazebo, speed)
    add_window(world, line, gazebo)

    world.append(route.route_model(line) if outdoors else line_model(line))
    world.append(chart_model(scenario, scenario.density))
    if wheeled(scenario):
        world.append(rover.floor_model(line))
    for name, position in zip(scenario.robots.names, scenario.start_positions().tolist(), strict=True):
        world.append(robot_model(scenario, gazebo, name, position))
    return document(world)


def chart_model(scenario: Scenario, density: Density, name: str = DENSITY) -> Element:
    """ρ as the world shows it. A lidar sees all that is drawn, so among lidars the bars lie on the ground."""
    if scenario.line.straight and not has_lidar(scenario):
        return density_model(scenario.line, density, name)
    return route.chart_model(scenario.line, density, name, upright=not has_lidar(scenario))


def _add_physics(world: Element, scenario: Scenario, gazebo: Gazebo, speed: float | None) -> None:
    paced = isinstance(gazebo, GzSim) and speed is not None
    step = pacing.STEP if paced or wheeled(scenario) else STEP
    physics = add(world, "physics", "real_time", max_step_size=step, real_time_update_rate=1 / step)
    physics.set("type", "ode")  # gz sim ignores this and runs DART
    fill(physics, real_time_factor=1)
    if not isinstance(gazebo, GzSim):
        return
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        add_system(world, gazebo, system)
    if has_lidar(scenario):
        add_system(world, gazebo, "Sensors", render_engine="ogre2")
    if speed is not None:
        pacing.add_pacing(world, gazebo, speed)
