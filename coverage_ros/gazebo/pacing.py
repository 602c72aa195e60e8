"""Makes a gz sim server wait for the fleet, with nothing but Gazebo's own systems and two bridged topics.

The server publishes a beat every `BEAT` simulated seconds, and on each beat holds itself: it shrinks its step
to a microsecond. A message on the go topic gives it its full step back, until the next beat. So however late
the bridge is, the server is never more than a beat ahead of what the fleet has answered.

It is not paused and stepped, because every request to step also says whether to be paused, and would undo the
pause or the reset that a user had just asked for.
"""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from .discovery import GzSim
from .elements import add, fill
from .names import BEAT_TOPIC, GO_TOPIC, SCENERY, WORLD
from .robot import ODOMETRY_RATE
from .systems import add_system

BEAT = 1 / ODOMETRY_RATE
STEP = BEAT / 4  # a hold takes effect a step or two after its beat, which has to be before the next
HELD_STEP = 1e-6
HELD_PERIOD = 0.004  # wall seconds between the steps of a held server; it takes two to get going again
FASTEST = 8.0  # real-time factor between beats; any faster, and a busy machine's holds would come too late


def can_wait(gazebo: GzSim) -> bool:
    """Whether its TriggeredPublisher can call services."""
    return gazebo.version >= (6, 13)


def is_held(clock: float, beat: float) -> bool:
    """Whether a server's clock shows short steps since that beat. Until then a go might be lost in the hold."""
    return clock > beat and abs(math.remainder(clock - beat, STEP)) > HELD_STEP / 2


def add_pacing(world: Element, gazebo: GzSim, speed: float) -> None:
    """An older server only beats, and runs by itself in real time."""
    metronome = fill(add(world, "model", f"{SCENERY}metronome"), static=True)
    add(metronome, "link", "nothing")
    add_system(metronome, gazebo, "OdometryPublisher", odom_topic=BEAT_TOPIC, odom_publish_frequency=1 / BEAT)
    if can_wait(gazebo):
        _set_physics_on(world, gazebo, BEAT_TOPIC, "Odometry", HELD_STEP, HELD_STEP / HELD_PERIOD)
        # Faster than is asked, to leave time for the fleet's answer.
        _set_physics_on(world, gazebo, GO_TOPIC, "Double", STEP, min(max(4 * speed, 4.0), FASTEST))


def _set_physics_on(world: Element, gazebo: GzSim, topic: str, kind: str, step: float, factor: float) -> None:
    def trigger(topic: str, kind: str) -> Element:
        plugin = add_system(world, gazebo, "TriggeredPublisher")
        add(plugin, "input").attrib.update(type=f"{gazebo.brand}.msgs.{kind}", topic=topic)
        return plugin

    # The system wakes its worker before it has counted the call, and so can leave it until the next trigger.
    # Every trigger is therefore made into two.
    doubled = f"{topic}/doubled"
    for _ in range(2):
        add(trigger(topic, kind), "output").attrib.update(type=f"{gazebo.brand}.msgs.Empty", topic=doubled)
    gravity = world.findtext("gravity", "0").split()[-1]  # Jetty takes a request without it for zero
    add(trigger(doubled, "Empty"), "service").attrib.update(
        name=f"/world/{WORLD}/set_physics",
        reqType=f"{gazebo.brand}.msgs.Physics",
        repType=f"{gazebo.brand}.msgs.Boolean",
        timeout="1000",
        reqMsg=f"max_step_size: {step:g}, real_time_factor: {factor:g}, gravity: {{z: {gravity}}}",
    )
