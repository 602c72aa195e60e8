"""From the guard's permit to a velocity that a vehicle can follow, on the line or back onto it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..line import Line, Vector
from .bends import bends_of
from .guard import Limits, Permit
from .keep_out import Walls, share_allowed, slide
from .pose import Pose, turned
from .vectors import STILL as STILL
from .vectors import cap, dot, mix

LOOKAHEAD = 0.25  # metres, at least; a vehicle that lags looks further
TURN_GAIN = 4.0  # at most; the same
FACING = 0.6  # radians: with more than this to turn, a wheeled robot turns on the spot
CHANGE_GEAR = 0.15  # cosine; without it, late poses make it dither when the way lies square to one side
CORNER = 0.9  # the cosine of the least turn that is one
STRONG = 0.1  # of max_speed: a drift that a vehicle stems even while it turns
WALLED = 0.1  # of its speed: with less than this allowed, another robot bars the way
REJOIN_FROM, REJOIN_TO = 0.03, 0.008  # metres off the line


class Command(NamedTuple):
    velocity: Vector = STILL  # in the world frame
    turn: float = 0.0  # about z


class Holonomic:
    """Moves in any direction, in three dimensions, and never turns."""

    def __init__(self, line: Line, limits: Limits) -> None:
        self.line, self._limits, self._velocity = line, limits, STILL
        self._preview = min(1 / (2 * limits.gain), limits.lag / 4)  # seconds

    def steer(
        self, pose: Pose, s: float, permit: Permit, seconds: float, drift: Vector = STILL, walls: Walls = ()
    ) -> Command:
        """The permit's speeds are over ground, so the command is less the drift."""
        if not permit.state.driving:
            self._velocity = STILL
            return Command()
        limits, (x, y, z) = self._limits, pose.point
        tangent, foot = self.line.tangent(s), self.line.point(s)
        if permit.speed and not self.line.straight:
            # Aim where the line will be in a moment, or a corner would be overrun.
            # A drift could hold it at one for good, if it aimed less far than it is off the line.
            least = math.dist(foot, pose.point) if drift != STILL else 0.0
            ahead = math.copysign(max(abs(permit.speed) * self._preview, least, 1e-6), permit.speed)
            chord = mix(self.line.point(s + ahead), foot, -1.0)
            tangent = mix(STILL, chord, math.copysign(1 / (math.hypot(*chord) or 1.0), ahead))
        wanted = (tangent[0] * permit.speed, tangent[1] * permit.speed, tangent[2] * permit.speed)
        off, ignored = math.dist(foot, pose.point), 1e-6 + (4 * limits.noise if drift == STILL else 0.0)
        if off > ignored:
            pull = limits.gain * (off - ignored) / off
            wanted = cap(mix(wanted, (foot[0] - x, foot[1] - y, foot[2] - z), pull), limits.max_speed)
        if drift != STILL:
            wanted = cap(mix(wanted, drift, -1.0), limits.max_speed)
        step = limits.max_acceleration * seconds
        if math.dist(wanted, self._velocity) > step:
            wanted = mix(self._velocity, cap(mix(wanted, self._velocity, -1.0), step), 1.0)
        # Safety comes before comfort: brake as hard as the guard demands.
        along = dot(wanted, tangent) + (dot(drift, tangent) if drift != STILL else 0.0)
        if not permit.lowest <= along <= permit.highest:
            braking = min(max(along, permit.lowest), permit.highest) - along
            wanted = cap(mix(wanted, tangent, braking), limits.max_speed)
        self._velocity = wanted = slide(wanted, drift, walls) if walls else wanted
        return Command(wanted)


class Differential:
    """Rolls forwards or backwards, whichever needs less turning, towards a point of the line ahead of it."""

    def __init__(self, line: Line, limits: Limits) -> None:
        self.line, self._limits = line, limits
        self._speed, self._gear, self._rejoining = 0.0, 1.0, False
        self._aim = math.nan  # the place that it last steered for
        self._unseen_turn = 0.0  # radians that it has been told to turn, and its last pose may not show

    def steer(
        self, pose: Pose, s: float, permit: Permit, seconds: float, drift: Vector = STILL, walls: Walls = ()
    ) -> Command:
        if not permit.state.driving:
            self._speed = 0.0
            return Command()
        limits, (x, y, _), yaw = self._limits, pose.point, pose.yaw
        foot = self.line.point(s)
        off = math.dist(foot[:2], (x, y))
        self._rejoining = off > (REJOIN_TO if self._rejoining else REJOIN_FROM) + 2 * limits.noise
        top = bends_of(self.line, limits).speed(s)  # it looks less far at a bend, or it would cut across
        lookahead = max(LOOKAHEAD, top * limits.lag, min(5 * limits.noise, limits.max_speed * limits.lag))
        if self._rejoining:  # the less it has to go along the line, the more squarely it heads for it
            ahead = min(max(2.6 * permit.speed / limits.gain, -lookahead), lookahead)
            pace = min(math.hypot(permit.speed, 0.3 * limits.gain * off), limits.max_speed)
        else:
            ahead, pace = math.copysign(lookahead, permit.speed), abs(permit.speed)
        bent = drift != STILL and not self.line.straight
        if bent and abs(permit.to_go) > lookahead > (self._aim - s) * math.copysign(1, ahead):
            # It loses ground in a turn. If its aim fell back too, it would never get round a corner.
            ahead = max(ahead, self._aim - s) if ahead > 0 else min(ahead, self._aim - s)
        self._aim = s + ahead
        if not self.line.straight and dot(self.line.tangent(s + ahead), self.line.tangent(s)) < CORNER:
            # It aims no further than its goal, or one at the corner would be cut off for ever.
            share = min(max(abs(permit.to_go), 5 * limits.noise) / abs(ahead), 1.0)
            ahead *= share
            if bent and not self._rejoining:  # so near an aim would keep it swinging, as it stems the drift
                x, y, _ = mix(foot, mix(pose.point, foot, -1.0), share)
        target_x, target_y, _ = self.line.point(s + ahead)
        course = math.atan2(target_y - y, target_x - x)
        if walls and permit.speed and (self._rejoining or not limits.leeway):  # else see `_way_out`
            back = (pace * math.cos(course), pace * math.sin(course), 0.0)
            if share_allowed(back, STILL, walls) < WALLED:  # it goes on beside the line until it is past
                u, v, _ = slide(mix(STILL, self.line.tangent(s + ahead), permit.speed), STILL, walls)
                course, pace = math.atan2(v, u), math.hypot(u, v)
        if drift != STILL:  # it heads into the drift as far as it must
            u, v = pace * math.cos(course) - drift[0], pace * math.sin(course) - drift[1]
            course, pace = math.atan2(v, u), min(math.hypot(u, v), limits.max_speed)
        if pace and self._gear * math.cos(course - yaw) < -CHANGE_GEAR:
            self._gear = -self._gear
        error = math.remainder(course - yaw - (self._gear < 0) * math.pi, math.tau)
        heading, facing = (math.cos(yaw), math.sin(yaw), 0.0), max(1 - (error / FACING) ** 2, 0.0)
        wanted = facing * self._gear * pace
        if math.hypot(*drift) > STRONG * limits.max_speed:  # or it would lose in each turn all its gain
            wanted -= (1 - facing) * dot(drift, heading)
        away, across = self._way_out(s, heading, permit, walls) if limits.leeway else (0.0, False)
        if pace or across:  # while it turns, it draws away from whatever a current may be bringing too close
            wanted += (1 - facing) * limits.drift * away
        # One that stems a drift steers for ever, and with late poses a brisk turn would keep it swinging.
        gain = min(0.8 * limits.gain, TURN_GAIN if drift == STILL else 1 / limits.lag)
        turn = min(max(gain * error, -limits.max_turn_rate), limits.max_turn_rate) if pace else 0.0
        if drift != STILL:  # the direction of a very slow velocity is mostly noise
            turn *= min(20 * pace / limits.max_speed, 1.0)

        step = limits.max_acceleration * seconds
        self._speed += min(max(wanted - self._speed, -step), step)
        tangent = self.line.tangent(s + math.copysign(1e-6, permit.speed))  # at a corner, of its next leg
        along, carried = self._speed * dot(heading, tangent), dot(drift, tangent)
        escapes = across and self._speed * away > 0 and abs(self._speed) <= limits.drift
        if along and not escapes and not permit.lowest <= along + carried <= permit.highest:
            allowed = min(max(along + carried, permit.lowest), permit.highest) - carried
            self._speed *= min(max(allowed / along, 0.0), 1.0)
        self._unseen_turn = self._unseen_turn * math.exp(-seconds / limits.lag) + turn * seconds
        for way in (heading, turned(heading, self._unseen_turn)) if walls else ():
            self._speed *= share_allowed(mix(STILL, way, self._speed), drift, walls)
        return Command(mix(STILL, heading, self._speed), turn)

    def _way_out(self, s: float, heading: Vector, permit: Permit, walls: Walls) -> tuple[float, bool]:
        """How far its heading leads out of a margin, as a cosine, and whether that is across the line at a corner."""
        along = dot(self.line.tangent(s), heading)
        if away := -sum(dot(it, heading) for it, most in walls if not most):
            return away, abs(along) < CORNER
        return ((not permit.lowest) - (not permit.highest)) * along, False
