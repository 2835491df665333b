"""Kernels for the nodes given by a formula.

Each reads `source` and writes `out`, both of shape (pixels, 3). Constants that differ between
channels come as a float32 array with a row for each channel.
"""

import numpy as np
from numpy import float32

from clfkp.base.arrays import Array
from clfkp.kernels.jit import inline, kernel

# What a power law does below zero.
CLAMP, MIRROR, PASS_THROUGH = range(3)

_SMALLEST = float32(np.finfo(np.float32).tiny)
_ZERO, _ONE = float32(0), float32(1)
_LUMA = (float32(0.2126), float32(0.7152), float32(0.0722))

Colour = tuple[float32, float32, float32]


@inline
def _at_least(value: float32, floor: float32) -> float32:
    """NaN gives the floor, as in OpenColorIO."""
    return value if value > floor else floor


@kernel
def matrix(source: Array, out: Array, rows: Array) -> None:
    for pixel in range(len(source)):
        r, g, b = source[pixel, 0], source[pixel, 1], source[pixel, 2]
        for c in range(3):
            out[pixel, c] = r * rows[c, 0] + g * rows[c, 1] + b * rows[c, 2] + rows[c, 3]


@kernel
def scale(source: Array, out: Array, constants: Array) -> None:
    slope, offset, low, high = constants[0], constants[1], constants[2], constants[3]
    for pixel in range(len(source)):
        for channel in range(3):
            value = source[pixel, channel] * slope + offset
            if low > -np.inf:
                value = _at_least(value, low)
            if high < np.inf:
                value = value if value < high else high
            out[pixel, channel] = value


@kernel
def logarithm(source: Array, out: Array, constants: Array, toe: Array) -> None:
    """`toe` holds where the straight part ends, its slope and its offset; NaN for none."""
    for c in range(3):
        lin_slope, lin_offset, log_slope, log_offset = constants[c]
        for pixel in range(len(source)):
            value = source[pixel, c]
            if value <= toe[c, 0]:
                out[pixel, c] = value * toe[c, 1] + toe[c, 2]
            else:
                argument = _at_least(value * lin_slope + lin_offset, _SMALLEST)
                out[pixel, c] = np.log2(argument) * log_slope + log_offset


@kernel
def antilogarithm(source: Array, out: Array, constants: Array, toe: Array) -> None:
    """Takes the slopes' reciprocals."""
    for c in range(3):
        lin_gain, lin_offset, log_gain, log_offset = constants[c]
        for pixel in range(len(source)):
            value = source[pixel, c]
            if value <= toe[c, 0]:
                out[pixel, c] = (value - toe[c, 2]) * toe[c, 1]
            else:
                out[pixel, c] = (np.exp2((value - log_offset) * log_gain) - lin_offset) * lin_gain


@inline
def _power(value: float32, exponent: float32, negatives: int) -> float32:
    if value > 0:
        return value if exponent == 1 else value**exponent
    if negatives == MIRROR:
        return -(abs(value) ** exponent) if value < 0 else value
    return _ZERO if negatives == CLAMP else value


@kernel
def power(source: Array, out: Array, exponents: Array, negatives: int) -> None:
    for pixel in range(len(source)):
        for c in range(3):
            out[pixel, c] = _power(source[pixel, c], exponents[c], negatives)


@kernel
def power_with_toe(source: Array, out: Array, constants: Array, mirror: bool) -> None:
    for c in range(3):
        end, slope, in_gain, in_offset, exponent, out_gain, out_offset = constants[c]
        for pixel in range(len(source)):
            sign = -_ONE if mirror and source[pixel, c] < 0 else _ONE
            value = source[pixel, c] * sign
            if value > end:
                value = (value * in_gain + in_offset) ** exponent * out_gain + out_offset
            else:
                value *= slope
            out[pixel, c] = value * sign


@inline
def _limit(value: float32, clamps: bool) -> float32:
    return min(_at_least(value, _ZERO), _ONE) if clamps else value


@inline
def _cdl_power(value: float32, exponent: float32, clamps: bool) -> float32:
    return _power(_limit(value, clamps), exponent, PASS_THROUGH) if value == value else _ZERO


@inline
def _saturate(r: float32, g: float32, b: float32, amount: float32) -> Colour:
    luma = r * _LUMA[0] + g * _LUMA[1] + b * _LUMA[2]
    return luma + amount * (r - luma), luma + amount * (g - luma), luma + amount * (b - luma)


@kernel
def cdl(source: Array, out: Array, sop: Array, saturation: float32, clamps: bool) -> None:
    for pixel in range(len(source)):
        for c in range(3):
            out[pixel, c] = _cdl_power(source[pixel, c] * sop[c, 0] + sop[c, 1], sop[c, 2], clamps)
        colour = _saturate(out[pixel, 0], out[pixel, 1], out[pixel, 2], saturation)
        for c in range(3):
            out[pixel, c] = _limit(colour[c], clamps)


@kernel
def inverse_cdl(source: Array, out: Array, sop: Array, saturation: float32, clamps: bool) -> None:
    """Takes the reciprocals of slope, power and saturation."""
    for pixel in range(len(source)):
        for c in range(3):
            out[pixel, c] = _limit(source[pixel, c], clamps)
        colour = _saturate(out[pixel, 0], out[pixel, 1], out[pixel, 2], saturation)
        for c in range(3):
            value = (_cdl_power(colour[c], sop[c, 2], clamps) - sop[c, 1]) * sop[c, 0]
            out[pixel, c] = _limit(value, clamps)
