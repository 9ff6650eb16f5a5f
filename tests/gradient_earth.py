"""Echoes in an earth whose velocity is linear in x and z, where traveltimes have a closed form."""

import numpy as np
from scipy.signal import hilbert

from support import ricker
from tlseis.core.axis import Axis
from tlseis.modelling.geometry import Geometry

AXES = [Axis(91, 10.0, 0.0, "Depth", "m"), Axis(161, 10.0, 0.0, "Distance", "m")]
TIME = Axis(300, 0.004, 0.0, "Time", "s")
FREQUENCY = 20.0
GRADIENT = np.array([0.6, 0.3])  # along x and z, in 1/s
DIFFRACTOR = np.array([600.0, 400.0])
FIXED = Geometry([Axis(5, 250.0, 300.0, "Source", "m")], [Axis(81, 20.0, 0.0, "Receiver", "m")])


def speed(points):
    return 1800 + points @ GRADIENT


def reflector_depth(x):
    return 650 + 0.2 * (x - 800)


VELOCITY = speed(np.stack(np.meshgrid(AXES[1].values, AXES[0].values, indexing="ij"), axis=-1))


def traveltime(a, b):
    gradient = np.linalg.norm(GRADIENT)
    return np.arccosh(1 + gradient**2 * np.sum((a - b) ** 2, axis=-1) / (2 * speed(a) * speed(b))) / gradient


def echoes(sources, receivers, time=TIME, diffractor=1.0, reflector=1.0):
    """A zero-phase diffraction, and a reflection at the least time over the reflector."""
    x = np.arange(-400.0, 2000.0, 4.0)[:, None]
    mirror = np.stack([x, reflector_depth(x)], axis=-1)
    reflected = (traveltime(mirror, sources) + traveltime(mirror, receivers)).min(axis=0)
    diffracted = traveltime(DIFFRACTOR, sources) + traveltime(DIFFRACTOR, receivers)
    events = (diffractor, diffracted), (reflector, reflected)
    return sum(size * ricker(time.values - arrival[:, None], FREQUENCY) for size, arrival in events)


def shots(geometry=FIXED, **options):
    return np.stack([echoes(source, receivers, **options) for source, receivers in geometry.shots()])


def section():
    points = np.column_stack([AXES[1].values, np.zeros(AXES[1].n)])
    return echoes(points, points)


def _vertex(values):
    top = int(values.argmax())
    left, middle, right = values[top - 1 : top + 2]
    return top + (left - right) / (2 * (left - 2 * middle + right))


def misplacement(image):
    """In cells: how far the envelope's peaks lie from the diffractor, and at worst from the reflector."""
    envelope = np.abs(hilbert(image))
    near = envelope[45:75, 28:52]
    column, row = np.unravel_index(near.argmax(), near.shape)
    found = np.array([45 + _vertex(near[:, row]), 28 + _vertex(near[column])])
    depths = np.array([52 + _vertex(trace[52:80]) for trace in envelope[60:100]])
    return np.abs(found - DIFFRACTOR / 10).max(), np.abs(depths - reflector_depth(AXES[1].values[60:100]) / 10).max()
