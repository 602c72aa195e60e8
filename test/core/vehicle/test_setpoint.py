import math
import random

from coverage_ros.core.vehicle.limits import Limits
from coverage_ros.core.vehicle.pose import Pose
from coverage_ros.core.vehicle.setpoint import Setpoint
from coverage_ros.core.vehicle.states import State

LIMITS = Limits(max_speed=1, max_acceleration=1, max_turn_rate=1, min_gap=4, max_stray=2, noise=0.05)


def test_stops_and_starts_do_not_walk_a_hovering_vehicle_away():
    setpoint, draw = Setpoint(LIMITS), random.Random(0)
    setpoint.hold(Pose(0.0, (0.0, 0.0, 0.0)), 0.0, State.STOPPED, afresh=True)
    for _ in range(20):  # it hovers on its setpoint. Twenty fresh ones would end some 4.5 σ away
        x = draw.gauss(setpoint.point[0], LIMITS.noise)
        setpoint.hold(Pose(0.0, (x, 0.0, 0.0)), x, State.STOPPED, afresh=True)
    assert math.hypot(*setpoint.point) == 0


def test_a_stop_under_way_holds_where_the_vehicle_is():
    setpoint = Setpoint(LIMITS)
    setpoint.hold(Pose(0.0, (1.0, 0.0, 0.0)), 1.0, State.STOPPED, afresh=True)
    setpoint.hold(Pose(0.0, (0.5, 0.0, 0.0)), 0.5, State.STOPPED, afresh=True)
    assert (setpoint.point, setpoint.s) == ((0.5, 0.0, 0.0), 0.5)
