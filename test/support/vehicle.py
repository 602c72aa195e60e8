"""Stand-ins for real vehicles: a program of its own that shares no code with the package.

    vehicle.py NAME LOG [OPTION ...] [+ NAME LOG [OPTION ...]] ...

Each keeps its last command for ever, answers 100 ms late, and publishes best-effort poses. It writes what really
happened to a log, which is all that the tests judge by. SIGUSR1 switches the poses off and on.
"""

import argparse
import math
import signal
import sys
import time
from itertools import groupby

import numpy as np
import rclpy
import vehicle_body
import vehicle_sensors
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.clock import Clock as TimerClock
from rclpy.clock import ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

STEP = 0.04
FAULTS = ("frozen", "occluded", "silent", "jumped", "no_fix", "poor_fix", "stuck")

parser = argparse.ArgumentParser()
parser.add_argument("name")
parser.add_argument("log", type=argparse.FileType("w", bufsize=1))
parser.add_argument("--stamped", action="store_true")
parser.add_argument("--setpoints", action="store_true", help="takes places, measured from where it started")
parser.add_argument("--command-topic", default="cmd_vel")
parser.add_argument("--latched-commands", action="store_true", help="a QoS that no velocity publisher offers")
parser.add_argument("--fault", choices=FAULTS)
parser.add_argument("--after", type=float, default=0.0, help="metres that it drives before the fault")
parser.add_argument("--clock", type=float, help="publish /clock, at up to this multiple of real time")
vehicle_body.add_options(parser)
vehicle_sensors.add_options(parser)


class Vehicle:
    def __init__(self, options, world):
        self.options, self.world = options, world
        self.node = rclpy.create_node(
            "base", namespace=options.name, start_parameter_services=False, enable_rosout=False
        )
        self.body = vehicle_body.Body(options)
        self.sensors = vehicle_sensors.Sensors(self.node, options, self.body)
        self.commanded_at = None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.node.create_subscription(
            PoseStamped if options.setpoints else TwistStamped if options.stamped else Twist,
            options.command_topic,
            self.on_setpoint if options.setpoints else self.on_command,
            latched if options.latched_commands else 10,
        )

    def on_command(self, message):
        twist = message.twist if self.options.stamped else message
        velocity = (twist.linear.x, twist.linear.y, twist.linear.z)
        self.commanded_at = self.world.now()
        self.body.command(self.commanded_at, velocity, twist.angular.z)
        self.write("command", *velocity, twist.angular.z)

    def on_setpoint(self, message):
        place = message.pose.position
        setpoint = np.add((place.x, place.y, place.z), self.options.at[:3])
        self.commanded_at = self.world.now()
        self.body.command(self.commanded_at, setpoint=setpoint)
        self.write("setpoint", *setpoint, 0.0)

    def write(self, what, *numbers):
        print(what, self.world.now(), *numbers, file=self.options.log)

    def step(self, now, seconds):
        options, body = self.options, self.body
        if options.fault and not self.sensors.fault and body.travelled >= options.after:
            self.sensors.fault, body.stuck = options.fault, options.fault == "stuck"
            self.write("fault", *body.point, body.yaw)
        body.step(now, seconds)
        self.write("pose", *body.point, body.yaw)
        self.sensors.step(now, self.world.stamp(), self.world.tracked)


class RealTime:
    """Motion and logs keep to the steady clock. Stamps keep to the wall clock, as a real vehicle's do."""

    tracked = True

    def __init__(self, options):
        self.vehicles = [Vehicle(it, self) for it in options]
        self.period, self.epoch = STEP, time.time() - time.monotonic()
        self.stepped_at = self.epoch + time.monotonic()

    def now(self):
        return self.epoch + time.monotonic()

    def stamp(self):
        return time.time()

    def step(self):
        now = self.now()
        seconds, self.stepped_at = now - self.stepped_at, now
        for vehicle in self.vehicles:
            vehicle.step(now, seconds)


class SimulatedTime(RealTime):
    """Like a simulator whose real-time factor sags under load: it waits for drivers that have fallen behind."""

    def __init__(self, options):
        super().__init__(options)
        self.period, self.time, self.moved_at = STEP / options[0].clock, 1000.0, time.monotonic()
        self.clock = self.vehicles[0].node.create_publisher(Clock, "/clock", 1)

    def now(self):
        return self.time

    stamp = now

    def step(self):
        waited = time.monotonic() - self.moved_at
        if not any(it.commanded_at for it in self.vehicles) and waited < STEP:  # real time, until one is up
            return
        late = [it for it in self.vehicles if it.commanded_at and it.commanded_at < self.time - 0.13]
        if late and waited < 0.5:
            return
        for vehicle in late:  # its driver has fallen silent
            vehicle.commanded_at = math.inf
        self.time, self.moved_at = round(self.time + STEP, 6), time.monotonic()
        message = Clock()
        message.clock.sec, message.clock.nanosec = int(self.time), int(self.time % 1 * 1e9)
        self.clock.publish(message)
        for vehicle in self.vehicles:
            vehicle.step(self.time, STEP)


def main():
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    groups = groupby(sys.argv[1:], lambda word: word == "+")
    options = [parser.parse_args(list(words)) for plus, words in groups if not plus]
    world = (SimulatedTime if options[0].clock else RealTime)(options)
    signal.signal(signal.SIGUSR1, lambda *_: setattr(world, "tracked", not world.tracked))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        from rclpy.experimental import EventsExecutor as Executor
    except ImportError:
        Executor = SingleThreadedExecutor
    executor = Executor()
    for vehicle in world.vehicles:
        executor.add_node(vehicle.node)
    steady = TimerClock(clock_type=ClockType.STEADY_TIME)
    world.vehicles[0].node.create_timer(world.period, world.step, clock=steady)
    while True:
        executor.spin_until_future_complete(rclpy.Future(), timeout_sec=3600.0)


if __name__ == "__main__":
    main()
