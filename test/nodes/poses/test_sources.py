"""Each pose source, fed with real messages but with no node."""

import cmath
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import FluidPressure, Imu, NavSatFix

from coverage_ros.nodes.poses import pose_source
from coverage_ros.nodes.poses.source import Inlet
from coverage_ros.nodes.wire.vehicles import link
from coverage_ros.scenario.load import scenario_from
from support.vehicle_world import degrees

pytestmark = pytest.mark.ros


def source_for(line=None, folder=".", own=None, **robots):
    keys = {"line": line or {"length": 20}, "robots": {"names": ["a"], "vehicles": {"a": own}, **robots}}
    return pose_source(scenario_from(keys, folder), "a")


def feed(source, now, message, inlet=0):
    inlet = source.inlets()[inlet]
    message.header.stamp.sec, message.header.stamp.nanosec = int(now), int(now % 1 * 1e9)
    assert isinstance(message, inlet.topic.type)
    return source.take(
        inlet, now, inlet.topic.decode(serialize_message(message) if inlet.topic.raw else message)
    )


def located(kind, frame, x=0.0, y=0.0, z=0.0, sigma=0.0):
    message = kind()
    message.header.frame_id = frame
    position = (message.pose if kind is PoseStamped else message.pose.pose).position
    position.x, position.y, position.z = float(x), float(y), float(z)
    if sigma:
        message.pose.covariance[7] = sigma**2
    return message


@pytest.mark.parametrize("frame", ["map", "/map", "world", "tb1/map"])
def test_a_localisers_pose_is_used_in_the_map_if_it_is_good_enough(frame):
    source = source_for(pose="pose_with_covariance", max_pose_error=0.3)
    assert feed(source, 1, located(PoseWithCovarianceStamped, "odom", 3)) is None
    assert "'odom', not 'map'" in source.problem
    assert feed(source, 2, located(PoseWithCovarianceStamped, frame, 3, sigma=0.4)) is None
    assert "error of 0.4 m, over max_pose_error" in source.problem
    assert feed(source, 3, located(PoseWithCovarianceStamped, frame, 3, sigma=0.2)).point == (3, 0, 0)
    assert not source.problem


def test_odometry_may_be_in_any_frame_but_not_change_it():
    source = source_for(own={"origin": [1, 0, 0, math.pi / 2]})
    assert feed(source, 1, located(Odometry, "odom", 2, sigma=1e3)).point == pytest.approx((1, 2, 0))
    assert feed(source, 1, located(Odometry, "odom", 2)) is None  # a repeat
    assert feed(source, 2, located(Odometry, "base_link")) is None
    assert "'base_link', not 'odom'" in source.problem
    source = source_for(pose_frame="{name}/odom")
    assert feed(source, 1, located(Odometry, "odom")) is None
    assert feed(source, 2, located(Odometry, "a/odom"))


def test_pressure_gives_depth_on_the_lines_vertical():
    line = {"start": [3, 4, 0], "end": [3, 4, -20]}
    source = source_for(line, pose="fluid_pressure", water_density=1025)
    # A decibar is 0.995 m of sea water.
    assert feed(source, 1, FluidPressure(fluid_pressure=201_325.0)).point == pytest.approx(
        (3, 4, -9.95), abs=0.005
    )
    assert feed(source, 2, FluidPressure(fluid_pressure=2013.25)) is None  # millibars
    assert "publish pascals" in source.problem
    assert not feed(source, 3, FluidPressure(fluid_pressure=math.nan)).finite
    gauge = source_for(line, pose="fluid_pressure", surface_pressure=0, own={"origin": [0, 0, 0.2, 0]})
    assert feed(gauge, 1, FluidPressure(fluid_pressure=9806.65)).point == pytest.approx((3, 4, -0.8))


@pytest.fixture
def boat(tmp_path):
    rows = [",".join(map(repr, degrees(east, 0))) for east in (0, 200, 400)]
    (tmp_path / "route.csv").write_text("\n".join(["latitude,longitude", *rows]))
    keys = {"pose": "nav_sat_fix", "pose_rate": 1, "max_stray": 5}
    return lambda **more: source_for({"route": "route.csv"}, tmp_path, **keys, **more)


def fix(east, north, sigma=0.5, status=0):
    message = NavSatFix(altitude=47.0, position_covariance_type=NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN)
    message.latitude, message.longitude = degrees(east, north)
    message.status.status, message.position_covariance[4] = status, sigma**2
    return message


def test_a_topic_that_is_found_a_moment_after_the_fix_is_not_yet_missed(boat):
    source = boat(drive="differential", heading_topic="/a/imu")
    assert math.isnan(feed(source, 1, fix(120, -3)).yaw)
    assert source.discovering(1.5) and not source.discovering(10)
    feed(source, 1.6, Imu(), inlet=1)
    assert not source.discovering(1.7)


def test_a_fix_is_placed_on_the_route_with_the_imus_heading(boat):
    source = boat(drive="differential", heading_topic="/a/imu")
    imu = Imu()
    imu.orientation.z, imu.orientation.w = math.sin(0.6), math.cos(0.6)
    assert feed(source, 1, imu, inlet=1) is None
    pose = feed(source, 1.1, fix(120, -3))
    assert pose.point == pytest.approx((120, -3, 0), abs=0.01) and pose.yaw == pytest.approx(1.2, abs=1e-3)
    assert math.isnan(feed(source, 4, fix(120, -3)).yaw) and "no heading" in source.problem
    imu.orientation_covariance[0] = -1  # it has no orientation to give
    feed(source, 5, imu, inlet=1)
    assert math.isnan(feed(source, 5, fix(120, -3)).yaw)


def test_lost_and_poor_fixes_are_refused(boat):
    source, unset, not_a_number = boat(), NavSatFix(), fix(1, 1)
    not_a_number.latitude = math.nan
    cases = [
        (fix(1, 1, status=-1), "no fix"),
        (unset, "no fix"),
        (not_a_number, "no fix"),
        (fix(1, 1, 6), "poor fix"),
    ]
    for now, (message, cause) in enumerate(cases, 1):
        assert feed(source, now, message) is None and source.problem.startswith(cause)
    unknown = fix(1, 1, 6)
    unknown.position_covariance_type = NavSatFix.COVARIANCE_TYPE_UNKNOWN
    assert feed(source, 9, unknown) and not source.problem


@pytest.mark.parametrize("yaw", [0.0, 1.5, 3.1])
def test_the_course_gives_the_heading_ahead_astern_and_at_rest_in_a_current(yaw, boat):
    source = boat(drive="differential", response_time=1.5, max_drift=0.3, noise=0.5)
    draw, place, speed, rate, errors = random.Random(1), 50 + 0j, 0.0, 0.0, []
    legs = [(1.5, 0.0), (1.0, 0.2), (-1.0, 0.0), (0.0, 0.0), (0.0, -0.3), (0.5, 0.0)]  # 15 s each
    for step in range(1800):
        now, (forward, turn) = 1 + step / 20, legs[step // 300]
        if step % 20 == 0:
            pose = feed(source, now, fix(draw.gauss(place.real, 0.5), draw.gauss(place.imag, 0.5)))
            errors.append(abs(math.remainder(pose.yaw - yaw, math.tau)))
        source.commanded(now, (forward, 0.0, 0.0), turn)
        speed, rate = speed + (0.9 * forward - speed) / 30, rate + (0.95 * turn - rate) / 30
        place, yaw = place + (speed * cmath.exp(1j * yaw) + 0.2j) / 20, yaw + rate / 20
    assert max(errors[8:]) < 0.45 and np.median(errors[30:]) < 0.2


def test_an_autopilots_frame_is_learnt_from_its_local_pose(boat):
    source = boat(command="position", local_topic="/a/local")
    assert feed(source, 1, fix(100, 2)) is None and "/a/local" in source.problem
    for now, east, local, origin in (
        (2, 100, (30, -5, 0.0), (70, 7, 0)),
        (3, 102, (32, -5, 10.0), (70, 7, -9.5)),  # it has taken off
        (4, 102, (32, -5, 9.7), (70, 7, -9.5)),  # and keeps that height
        (5, 102, (0, 0, 9.7), (102, 2, -9.5)),  # the autopilot has reset its origin
    ):
        feed(source, now, located(PoseStamped, "map", *local), inlet=1)
        assert feed(source, now, fix(east, 2)) and source.origin == pytest.approx((*origin, 0), abs=0.01)


def transform(stamp, parent, child, x, y, yaw):
    message = TransformStamped(child_frame_id=child)
    message.header.stamp.sec, message.header.frame_id = stamp, parent
    message.transform.translation.x, message.transform.translation.y = float(x), float(y)
    message.transform.rotation.z, message.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return link(message)


def test_tf_is_composed_from_the_map_down_to_the_base():
    source = source_for(pose="tf")

    def hear(now, *links, static=False):
        topic = SimpleNamespace(name="/tf_static" if static else "/tf")  # the real ones need tf2_msgs
        return source.take(Inlet(topic, lambda now, it: source.read(now, it, static)), now, list(links))

    def odometry(now):
        return hear(now, transform(now, "odom", "base_footprint", 2, 0, math.pi / 2))

    assert hear(1, transform(0, "base_footprint", "base_link", 0.1, 0, 0), static=True) is None
    assert odometry(5) is None and "nothing lies above 'odom'" in source.problem
    assert hear(6, transform(7, "/map", "odom", 10, 1, math.pi / 2)) is None
    assert hear(6, transform(6, "base_link", "wheel", 0, 1, 0)) is None
    stamp, point, yaw = odometry(6)
    assert stamp == 6 and point == pytest.approx((9.9, 3, 0)) and abs(yaw) == pytest.approx(math.pi)
    assert odometry(9) is None and "map → odom has stopped" in source.problem
    assert hear(10, transform(10, "base_link", "odom", 0, 0, 0)) is None  # a loop
