"""The place where stand-in vehicles work: a bay on the Earth, and its water column."""

import math

import numpy as np

LATITUDE, LONGITUDE = 59.3, 18.9  # of x = y = 0
ATMOSPHERE, SEA_WATER = 101_325.0, 1025.0  # Pa, kg/m³


def degrees(east, north):
    """Latitude and longitude, by WGS 84's two radii of curvature; good to centimetres within 400 m."""
    squashed = 1 - 6.69437999014e-3 * math.sin(math.radians(LATITUDE)) ** 2
    latitude = LATITUDE + math.degrees(north * squashed**1.5 / 6_335_439.327)
    parallel = 6_378_137 / math.sqrt(squashed) * math.cos(math.radians(latitude))
    return float(latitude), float(LONGITUDE + math.degrees(east / parallel))


def temperature(depth):
    """A thermocline at 8 m."""
    return 14 - 7 * np.tanh((depth - 8) / 2)
