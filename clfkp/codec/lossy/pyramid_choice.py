"""What a pyramid correction does to a node, and how the encoder picks one."""

import math
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.entropy.range_coder import bit_length
from clfkp.kernels.jit import helper, inline
from clfkp.keypoints.target import strain_of

ONE = 1 << 20
_SYMBOL_BITS, _BITS_PER_DOUBLING = 1.5, 1.5  # a component's price: small symbols against close ones
_OVER_THRESHOLD_BITS = 30  # for each unit of strain: bits now against corrections at finer levels
_OVER_LIMIT_BITS = 100  # the same past the limit, where another round must follow

Ints = tuple[int, int, int]


class Quantiser(NamedTuple):
    basis: Array  # the change in each channel (rows) for a step of each component, in 256ths
    components: int
    bounds: Array  # the lowest and the highest colour


class Aim(NamedTuple):
    """What only the encoder knows. The decoder's is empty, so that both run one compiled kernel."""

    colours: Array  # this and the next three are a `Target`'s
    stiffness: Array
    reach: Array
    boxed: bool
    base: Array  # what the pyramid's values are added to; empty for nothing
    bounds: Array  # of that sum
    analysis: Array  # the inverse of the quantiser's basis
    severity: float  # a factor on every strain
    threshold: float  # the strain that this level lets pass
    thrift: float  # the bits that a unit of squared strain is worth


@inline
def bounded(bounds: Array, r: int, g: int, b: int) -> Ints:
    return (
        min(max(r, bounds[0, 0]), bounds[1, 0]),
        min(max(g, bounds[0, 1]), bounds[1, 1]),
        min(max(b, bounds[0, 2]), bounds[1, 2]),
    )


@inline
def _row(matrix: Array, row: int, x: float, y: float, z: float) -> float:
    return matrix[row, 0] * x + matrix[row, 1] * y + matrix[row, 2] * z


@inline
def corrected(quantiser: Quantiser, value: Ints, symbol: Ints, steps: tuple[int, int]) -> Ints:
    x, y, z = symbol[0] * steps[0], symbol[1] * steps[1], symbol[2] * steps[1]
    return bounded(
        quantiser.bounds,
        value[0] + (int(_row(quantiser.basis, 0, x, y, z)) >> 8),
        value[1] + (int(_row(quantiser.basis, 1, x, y, z)) >> 8),
        value[2] + (int(_row(quantiser.basis, 2, x, y, z)) >> 8),
    )


@inline
def _unbounded(aim: Aim, node: int, value: Ints, c: int) -> float:
    return value[c] / ONE + (aim.base[node, c] if len(aim.base) else 0.0)


@inline
def _error(aim: Aim, node: int, value: Ints, c: int) -> np.float32:
    decoded = min(max(_unbounded(aim, node, value, c), aim.bounds[0, c]), aim.bounds[1, c])
    return np.float32(decoded - aim.colours[node, c])


@inline
def strain(aim: Aim, node: int, value: Ints) -> float:
    change = _error(aim, node, value, 0), _error(aim, node, value, 1), _error(aim, node, value, 2)
    return aim.severity * float(strain_of(aim.stiffness, aim.reach, aim.boxed, node, change))


@inline
def _option(exact: float, index: int) -> tuple[int, float]:
    """Zero, or the integer on either side of `exact`; and about how many bits it takes."""
    if index == 0:
        return 0, 0.0
    value = math.floor(exact) + index - 1
    return value, (_SYMBOL_BITS + _BITS_PER_DOUBLING * bit_length(abs(value))) if value else np.inf


@helper
def choose(aim: Aim, quantiser: Quantiser, node: int, value: Ints, steps: tuple[int, int]) -> Ints:
    """The cheapest symbol that brings a node under the threshold, or else the best one."""
    r = ONE * (aim.colours[node, 0] - _unbounded(aim, node, value, 0))
    g = ONE * (aim.colours[node, 1] - _unbounded(aim, node, value, 1))
    b = ONE * (aim.colours[node, 2] - _unbounded(aim, node, value, 2))
    exact_x = _row(aim.analysis, 0, r, g, b) / steps[0]
    exact_y = _row(aim.analysis, 1, r, g, b) / steps[1]
    exact_z = _row(aim.analysis, 2, r, g, b) / steps[1]
    best, least = (0, 0, 0), np.inf
    for index in range(3**quantiser.components):
        x, x_bits = _option(exact_x, index % 3)
        y, y_bits = _option(exact_y, index // 3 % 3)
        z, z_bits = _option(exact_z, index // 9)
        cost = x_bits + y_bits + z_bits
        if cost < least:
            left = strain(aim, node, corrected(quantiser, value, (x, y, z), steps))
            cost += (
                aim.thrift * left * left
                + _OVER_THRESHOLD_BITS * max(left - aim.threshold, 0)
                + _OVER_LIMIT_BITS * (left > 1) * left
            )
            if cost < least:
                best, least = (x, y, z), cost
    return best
