"""How a stand-in vehicle truly moves. No ROS, and nothing of the package."""

import math
from collections import deque

import numpy as np

DELAY = 0.1  # seconds before a command takes effect

# PX4's defaults for x, y and z: MPC_XY_P and MPC_Z_P, then MPC_*_VEL_P_ACC, _I_ACC and _D_ACC.
PX4_POSITION = np.array([0.95, 0.95, 1.0])
PX4_P, PX4_I, PX4_D = np.array([[1.8, 1.8, 4.0], [0.4, 0.4, 2.0], [0.2, 0.2, 0.0]])
PX4_TILT = 1 / 6.5  # seconds in which the attitude follows: MC_ROLL_P and MC_PITCH_P are 6.5


def add_options(parser):
    parser.add_argument("--at", type=float, nargs=4, default=[0, 0, 0, 0], help="x, y, z, yaw")
    parser.add_argument("--flies", action="store_true", help="world-frame velocities; else two wheels")
    parser.add_argument("--px4", action="store_true", help="flies, through PX4's cascade of controllers")
    parser.add_argument("--time-constant", type=float, default=0.0, help="with which its speed follows")
    parser.add_argument("--dead-band", type=float, default=0.0, help="slower commands move nothing")
    parser.add_argument("--current", type=float, nargs=3, default=[0, 0, 0])
    parser.add_argument("--moored", action="store_true", help="no current until it is first told to move")


class Body:
    """It keeps its last command for ever."""

    def __init__(self, options):
        self.options = options
        self.point, self.yaw = np.array(options.at[:3], float), options.at[3]
        self.travelled, self.stuck, self.moored = 0.0, False, options.moored
        self.coming, self.told = deque(), (np.zeros(3), 0.0, None)
        self.velocity, self.turn = np.zeros(3), 0.0
        self.acceleration, self.integral = np.zeros(3), np.zeros(3)

    def command(self, now, velocity=(0, 0, 0), turn=0.0, setpoint=None):
        self.coming.append((now + DELAY, (np.array(velocity, float), turn, setpoint)))
        self.moored &= not (any(velocity) or turn)

    def step(self, now, seconds):
        options, (wanted, turn, setpoint) = self.options, self.told
        if setpoint is not None:
            wanted = PX4_POSITION * (setpoint - self.point)
        if math.hypot(*wanted) < options.dead_band:
            wanted = np.zeros(3)
        if self.stuck:
            wanted, turn = np.zeros(3), 0.0
        share = -math.expm1(-seconds / options.time_constant) if options.time_constant else 1.0
        self.turn += share * (turn - self.turn)
        if options.px4:
            self.fly(wanted, seconds)
        else:
            self.velocity += share * (wanted - self.velocity)
        velocity, yaw = self.velocity, self.yaw + self.turn * seconds / 2
        if not (options.flies or options.px4):
            velocity = velocity[0] * np.array([math.cos(yaw), math.sin(yaw), 0.0])
        self.point += (velocity if self.moored else velocity + options.current) * seconds
        self.travelled += math.hypot(*velocity) * seconds
        self.yaw += self.turn * seconds
        while self.coming and self.coming[0][0] <= now + seconds / 2:
            self.told = self.coming.popleft()[1]

    def fly(self, wanted, seconds):
        error = wanted - self.velocity
        thrust = PX4_P * error + self.integral - PX4_D * self.acceleration
        self.integral += PX4_I * error * seconds
        self.acceleration += -math.expm1(-seconds / PX4_TILT) * (thrust - self.acceleration)
        self.velocity += self.acceleration * seconds
