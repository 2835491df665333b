"""By how much ΔE ITP inside a cell may pass the worst at its corners.

The metric changes with the ratios of the light that the eye's three cones receive. Those change
faster the nearer a colour is to black, so a cell's reach is its span over its height above black:

    room = steepness · reach · √(ΔE · (spread of the errors + largest error · min(reach, 1)))
"""

import math

import numpy as np
from numpy import float32

from clfkp.base.arrays import Array
from clfkp.kernels.jit import inline, kernel
from clfkp.model.displays import Display

# About 1.2 times what the most awkward errors need. A test holds them against dense sampling.
# Higher is safer and slower. sRGB's is for the kink where its toe ends.
_STEEPNESS, _STEEPNESS_BY_TRANSFER = 48.0, {"pq": 24.0, "srgb": 190.0}
_LEAST_HEIGHT = 3e-4  # keeps the reach finite at black
_BRIGHT_REACH = 3.3  # of a unit of span, however high: PQ and HLG end as exponentials
# In XYZ with gamma 2.6, a cone gets no light where Y falls to these shares of X or Z.
_LEAST_Y_TO_X, _LEAST_Y_TO_Z = 0.52, 0.33


@inline
def corner_node(plane: int, g: int, b: int, corner: int, size: int) -> np.uintp:
    """Of a cell in lattices that lie end to end."""
    row = (plane + (corner >> 2)) * size + g + (corner >> 1 & 1)
    return np.uintp(row * size + b + (corner & 1))


@kernel
def _extremes(values: Array, size: int, out: Array) -> None:
    """The least and the greatest of each of the values' rows, at the corners of every cell."""
    for row in range(len(values)):
        cell = 0
        for plane in range(values.shape[1] // size**2):
            for g in range(size - 1 if plane % size < size - 1 else 0):
                for b in range(size - 1):
                    least, most = float32(math.inf), float32(-math.inf)
                    for corner in range(8):
                        value = values[row, corner_node(plane, g, b, corner, size)]
                        least, most = min(least, value), max(most, value)
                    out[0, row, cell], out[1, row, cell] = least, most
                    cell += 1


def itp_rooms(
    aims: Array, actuals: Array, size: int, worst: Array, spans: Array, display: Display
) -> Array:
    """From rows of colours on lattices, and each cell's worst error and span."""
    values = np.empty((6, len(aims)), float32)
    np.subtract(actuals.T, aims.T, out=values[:3])
    np.subtract(np.minimum(aims, actuals).T, display.levels[0], out=values[3:])
    if display.primaries == "xyz":
        x, y, z = values[3:]
        values[3:] = np.minimum(y - _LEAST_Y_TO_X * x, y - _LEAST_Y_TO_Z * z)
    least, most = extremes = np.empty((2, 6, len(worst)), float32)
    _extremes(values, size, extremes)
    spread, largest = (most[:3] - least[:3]).max(axis=0), abs(extremes[:, :3]).max(axis=(0, 1))
    height = np.maximum(least[3:].max(axis=0), 0) + _LEAST_HEIGHT
    reach = (spans + spread) * (1 / height + _BRIGHT_REACH)
    steepness = _STEEPNESS_BY_TRANSFER.get(display.transfer, _STEEPNESS)
    return np.asarray(steepness * reach * np.sqrt(worst * (spread + largest * reach.clip(0, 1))))
