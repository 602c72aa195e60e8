"""The names that the world, the bridge and the links to the servers have to agree on."""

WORLD = "coverage"
JOINT = "slide"
BODY = "body"

# Every model that is not a robot starts with this. No robot can, since ROS names have no hyphen.
SCENERY = "scenery-"
DENSITY = f"{SCENERY}density"

# What paces the server (see `pacing`). They are spelled alike in Gazebo and, under the fleet's namespace, in ROS.
BEAT_TOPIC, GO_TOPIC = "/gazebo/beat", "/gazebo/go"
SERVER_CLOCK_TOPIC = "/gazebo/clock"  # in ROS; /clock itself is then the fleet's own


def gz_odometry_topic(robot: str) -> str:
    return f"/model/{robot}/odometry"


def gz_velocity_topic(robot: str) -> str:
    return f"/model/{robot}/joint/{JOINT}/cmd_vel"


def gz_twist_topic(robot: str) -> str:
    return f"/model/{robot}/cmd_vel"


def gz_scan_topic(robot: str) -> str:
    return f"/model/{robot}/scan"


def ros_odometry_topic(robot: str) -> str:
    """nav_msgs/Odometry, in world coordinates."""
    return f"/{robot}/odom"


def ros_velocity_topic(robot: str) -> str:
    """std_msgs/Float64, metres a second towards the end of the line."""
    return f"/{robot}/joint_velocity"


def ros_twist_topic(robot: str) -> str:
    """geometry_msgs/Twist in the body's frame, for a robot that is not on a rail."""
    return f"/{robot}/body_velocity"


def ros_scan_topic(robot: str) -> str:
    """sensor_msgs/LaserScan, where a vehicle's laser is by default."""
    return f"/{robot}/sensor_left"
