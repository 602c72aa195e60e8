"""Whether somebody is at the other end of a topic, with a type and a QoS that match."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, QoSProfile, qos_check_compatible

from ..wire import Topic

SETTINGS = {
    "nav_msgs/msg/Odometry": "pose: odometry",
    "geometry_msgs/msg/PoseStamped": "pose: pose_stamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose: pose_with_covariance",
    "tf2_msgs/msg/TFMessage": "pose: tf",
    "sensor_msgs/msg/NavSatFix": "pose: nav_sat_fix",
    "sensor_msgs/msg/FluidPressure": "pose: fluid_pressure",
    "geometry_msgs/msg/Twist": "command: twist",
    "geometry_msgs/msg/TwistStamped": "command: twist_stamped",
    "sensor_msgs/msg/Range": "ranges: range",
    "sensor_msgs/msg/LaserScan": "ranges: laser_scan",
}


def wiring(node: Node, topic: Topic, inlet: bool) -> Iterator[str]:
    """The vehicle is to publish an inlet, and to subscribe to any other topic."""
    verb, wanted = "publishes" if inlet else "subscribes to", _type_name(topic.type)
    ends = (node.get_publishers_info_by_topic if inlet else node.get_subscriptions_info_by_topic)(topic.name)
    if not ends:
        others = [it for it, types in node.get_topic_names_and_types() if wanted in types]
        others = [it for it in others if (node.count_publishers if inlet else node.count_subscribers)(it)]
        nearest = "".join(f" (there is {it})" for it in difflib.get_close_matches(topic.name, others, 1))
        yield (
            f"missing topic: nobody {verb} {topic.name}{nearest}; "
            "start the vehicle, in this ROS_DOMAIN_ID, or correct the topic in the scenario"
        )
    for end in ends:
        theirs = _as_requested(end.qos_profile)
        pair = (theirs, topic.qos.subscriber) if inlet else (topic.qos.publisher, theirs)
        verdict, reason = qos_check_compatible(*pair)
        if end.topic_type != wanted:
            yield (
                f"type mismatch: {end.node_name} {verb} {topic.name} as {end.topic_type}, not {wanted}; "
                + _remedy(end.topic_type, wanted, inlet)
            )
        elif verdict == QoSCompatibility.ERROR:
            yield (
                f"QoS mismatch: {end.node_name} {verb} {topic.name} with a profile that cannot match ours "
                f"({reason.replace('ERROR: ', '').strip('; ')}); give it the default or the sensor data profile"
            )


def _remedy(theirs: str, ours: str, inlet: bool) -> str:
    setting = SETTINGS.get(theirs, "")
    if not inlet and setting == "pose: pose_stamped":
        setting = "command: position"
    key = SETTINGS.get(ours, "").partition(":")[0] if inlet else "command"
    return f"set `{setting}` under robots" if setting.startswith(f"{key}:") else "choose another topic"


def _type_name(kind: type) -> str:
    return f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"


def _as_requested(profile: Any) -> QoSProfile:
    """Discovery reports "no deadline" as an endless one, which the compatibility check would take for a real one."""
    deadline, lease = (
        span if span.nanoseconds < 1e18 else Duration()
        for span in (profile.deadline, profile.liveliness_lease_duration)
    )
    return QoSProfile(
        depth=1,
        reliability=profile.reliability,
        durability=profile.durability,
        liveliness=profile.liveliness,
        deadline=deadline,
        liveliness_lease_duration=lease,
    )
