"""Kernels for the table nodes. A step reads `source` and writes `out`, of shape (pixels, 3)."""

import math

import numpy as np
from numpy import float32

from clfkp.base.arrays import Array
from clfkp.kernels.jit import inline, kernel
from clfkp.kernels.lanes import Vector, load4, store3

_HALF_MAX = 65504.0
_HALF_MAX_BITS = 0x7BFF
_HALF_NAN_BITS = 0x7E00
_HALF_SIGN = 0x8000


@inline
def _locate(value: float32, size: int) -> tuple[np.int32, float32]:
    """The cell that a value falls in, and how far through it. NaN counts as 0."""
    last = float32(size - 1)
    place = value * last
    place = place if place > float32(0) else float32(0)
    place = place if place < last else last
    cell = np.int32(min(place, float32(size - 2)))
    return cell, place - float32(cell)


@inline
def _between(low: float32, high: float32, fraction: float32) -> float32:
    """Exact at both ends, even beside an infinite neighbour."""
    if fraction == 0:
        return low
    return high if fraction == 1 else low + (high - low) * fraction


@kernel
def curve(source: Array, out: Array, table: Array) -> None:
    for pixel in range(len(source)):
        for channel in range(3):
            cell, fraction = _locate(source[pixel, channel], len(table))
            out[pixel, channel] = _between(table[cell, channel], table[cell + 1, channel], fraction)


@inline
def _locate_half(value: float32) -> tuple[int, float32]:
    """The bits of the half float next towards zero, and how far on the value lies."""
    if math.isnan(value):
        return _HALF_NAN_BITS, float32(0)
    magnitude = min(abs(float(value)), _HALF_MAX)
    exponent = math.frexp(max(magnitude, 2.0**-14))[1]
    place = math.ldexp(magnitude, 11 - exponent) + (exponent + 13) * 1024
    cell = min(int(place), _HALF_MAX_BITS - 1)
    return cell + (_HALF_SIGN if np.signbit(value) else 0), float32(place - cell)


@kernel
def half_curve(source: Array, out: Array, table: Array) -> None:
    for pixel in range(len(source)):
        for channel in range(3):
            cell, fraction = _locate_half(source[pixel, channel])
            out[pixel, channel] = _between(table[cell, channel], table[cell + 1, channel], fraction)


@inline
def _mix(low: Vector, high: Vector, fraction: float32) -> Vector:
    return low * (float32(1) - fraction) + high * fraction


@inline
def _along_blue(table: Array, index: int, fraction: float32) -> Vector:
    return _mix(load4(table, index), load4(table, index + 3), fraction)


@kernel
def _find_cells(source: Array, size: int, cells: Array, fractions: Array) -> None:
    """For flat colours, where each one's cell starts in a flat table, and how far through it
    each channel lies. Apart from the look-ups, this runs on many pixels at once."""
    for pixel in range(len(cells)):
        node = np.int32(0)
        for channel in range(3):
            cell, fractions[channel, pixel] = _locate(source[3 * pixel + channel], size)
            node = np.int32(node * size + cell)
        cells[pixel] = 3 * node


def cube(source: Array, out: Array, table: Array, size: int, interpolation: str) -> None:
    """`table` is flat, with one spare value for the fourth lane of its last colour."""
    cells, fractions = np.empty(len(out), np.int32), np.empty((3, len(out)), float32)
    _find_cells(source.ravel(), size, cells, fractions)
    mix = _trilinear if interpolation == "trilinear" else _tetrahedral
    mix(cells, fractions, out, table, size)


@kernel
def _trilinear(cells: Array, fractions: Array, out: Array, table: Array, size: int) -> None:
    red_step, green_step = 3 * size * size, 3 * size
    for pixel in range(len(cells)):
        red, green, blue = fractions[0, pixel], fractions[1, pixel], fractions[2, pixel]
        near = int(cells[pixel])
        far = near + red_step
        low = _mix(
            _along_blue(table, near, blue), _along_blue(table, near + green_step, blue), green
        )
        high = _mix(
            _along_blue(table, far, blue), _along_blue(table, far + green_step, blue), green
        )
        store3(out, 3 * pixel, _mix(low, high, red))


@kernel
def _tetrahedral(cells: Array, fractions: Array, out: Array, table: Array, size: int) -> None:
    """Walks from a cell's black corner to its white one, largest fraction first."""
    red_step, green_step = 3 * size * size, 3 * size
    diagonal = red_step + green_step + 3
    for pixel in range(len(cells)):
        red, green, blue = fractions[0, pixel], fractions[1, pixel], fractions[2, pixel]
        # Selections rather than branches: real images would mispredict half of those.
        high, low = max(red, green), min(red, green)
        first = red_step if red >= green else green_step
        last = red_step + green_step - first
        first = 3 if blue > high else first
        last = 3 if blue <= low else last
        most, middle, least = max(high, blue), min(high, max(low, blue)), min(low, blue)
        black = int(cells[pixel])
        colour = (
            load4(table, black) * (float32(1) - most)
            + load4(table, black + first) * (most - middle)
            + load4(table, black + diagonal - last) * (middle - least)
            + load4(table, black + diagonal) * least
        )
        store3(out, 3 * pixel, colour)
