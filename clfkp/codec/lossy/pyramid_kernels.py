"""One pass of the pyramid: predict each new node, and code a correction to it.

Values are integers in units of 1/ONE, so the contexts may depend on decoded values.
"""

from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.range_coder import Coder
from clfkp.codec.lossy.pyramid_choice import (
    Aim,
    Ints,
    Quantiser,
    bounded,
    choose,
    corrected,
    strain,
)
from clfkp.kernels.jit import Integer, helper, inline, kernel

# The format fixes every number in this file; none of them is for tuning.
WEIGHT_BITS = 14
MOST_ROUNDS = 12

# Where each kind of decision starts among the adaptive bits.
_ANY, _MORE, _NONZERO, _SIGN, FLAG_CELLS = 0, 128, 136, 264, 291
COUNT_CONTEXTS = 36
_LARGEST_SYMBOL = 1 << 28


class Field(NamedTuple):
    values: Array  # (nodes, 3)
    quantiser: Quantiser
    carry: int  # sixteenths of the neighbours' corrections that are expected to recur
    stretch: int  # sixteenths by which the colour steps grow at full saturation
    flags: Array
    counts: Array


class Pass(NamedTuple):
    """The nodes that halving one axis adds: every combination of three lists of indices."""

    axis: int
    depth: int  # 0 for the finest level
    size: int
    step: int
    indices: tuple[Array, Array, Array]
    taps: Array  # (new indices, 4): flat offsets to the nodes interpolated, nearest two first
    weights: Array
    # These two have zeros before each axis, so that every node has earlier neighbours.
    symbols: Array
    shifts: Array  # each node's value less its interpolation


@inline
def _interpolate(values: Array, node: int, taps: Array, weights: Array, c: int) -> tuple[int, int]:
    """A channel's cubic interpolation, and how far that is from the linear one."""
    total = 1 << WEIGHT_BITS - 1
    for tap in range(4):
        total += weights[tap] * values[np.uintp(node + taps[tap]), c]
    cubic = total >> WEIGHT_BITS
    left, right = values[np.uintp(node + taps[0]), c], values[np.uintp(node + taps[1]), c]
    return cubic, abs(cubic - left - ((right - left) * weights[4] >> WEIGHT_BITS))


@inline
def _carried(shifts: Array, at: int, one: int, other: int, carry: int) -> int:
    """What the earlier neighbours across the pass's axis suggest."""
    sides = np.int64(shifts[np.uintp(at - one)]) + shifts[np.uintp(at - other)]
    return (16 * sides - carry * shifts[np.uintp(at - one - other)]) * carry + 128 >> 8


@inline
def _nearby(symbols: Array, at: int, strides: Ints) -> tuple[Integer, Integer, Integer]:
    return (
        np.int64(symbols[np.uintp(at - strides[0])]),
        np.int64(symbols[np.uintp(at - strides[1])]),
        np.int64(symbols[np.uintp(at - strides[2])]),
    )


@inline
def _size(symbols: Ints) -> int:
    return abs(symbols[0]) + abs(symbols[1]) + abs(symbols[2])


@inline
def _bucket(value: int, most: int) -> int:
    """0, 1, 2, 3–4, 5–8…"""
    return min(rc.bit_length(value - 1) + 1 if value else 0, most)


@helper
def _code_symbol(
    coder: Coder, field: Field, near: tuple[Ints, Ints, Ints], bend: int, symbol: Ints
) -> Ints:
    """A correction's components. `near` holds each one's values at three earlier neighbours."""
    first = second = third = earlier = 0
    components = field.quantiser.components
    for c in range(components):
        busy = _bucket(_size(near[c]) + bend // 2 + abs(earlier), 11)
        known = 0 if c == 0 else 1 + (first != 0 or second != 0)
        value = 0
        cell = _NONZERO + 8 * (3 * c + known) + min(busy, 7)
        if rc.code_flag(coder, field.flags, cell, symbol[c] != 0):
            lean = np.sign(near[c][0] + near[c][1] + near[c][2])
            cell = _SIGN + 9 * c + 3 * (lean + 1) + np.sign(earlier) + 1
            negative = rc.code_flag(coder, field.flags, cell, symbol[c] < 0)
            value = rc.code_count(coder, field.counts, 12 * c + busy, abs(symbol[c]) - 1) + 1
            value = min(value, _LARGEST_SYMBOL) * (-1 if negative else 1)
        first, second, third = (
            (value, 0, 0) if c == 0 else (first, value, 0) if c == 1 else (first, second, value)
        )
        earlier = value
    return first, second, third


@inline
def _steps(field: Field, step: int, value: Ints) -> tuple[int, int]:
    """The step for the first component, and for the other two."""
    saturation = min(max(value[0], value[1], value[2]) - min(value[0], value[1], value[2]), 1 << 20)
    return step, step + (step * saturation * field.stretch >> 24)


@kernel
def code_rows(coder: Coder, field: Field, work: Pass, rows: tuple[int, int], aim: Aim) -> None:
    """Code a range of a pass's rows, in each of which only blue changes."""
    writing = len(aim.colours) > 0
    reds, greens, blues = work.indices
    strides = (3 * (len(greens) + 1) * (len(blues) + 1), 3 * (len(blues) + 1), 3)
    one, other = strides[(work.axis + 1) % 3], strides[(work.axis + 2) % 3]
    values, quantiser, shifts, symbols = field.values, field.quantiser, work.shifts, work.symbols
    for row in range(rows[0], rows[1]):
        i, j = divmod(row, len(greens))
        for k in range(len(blues)):
            node = (reds[i] * work.size + greens[j]) * work.size + blues[k]
            at = (i + 1) * strides[0] + (j + 1) * strides[1] + (k + 1) * 3
            along = (i, j, k)[work.axis]
            taps, weights = work.taps[along], work.weights[along]
            r, red_bend = _interpolate(values, node, taps, weights, 0)
            g, green_bend = _interpolate(values, node, taps, weights, 1)
            b, blue_bend = _interpolate(values, node, taps, weights, 2)
            plain = bounded(quantiser.bounds, r, g, b)
            value = bounded(
                quantiser.bounds,
                plain[0] + _carried(shifts, at, one, other, field.carry),
                plain[1] + _carried(shifts, at + 1, one, other, field.carry),
                plain[2] + _carried(shifts, at + 2, one, other, field.carry),
            )
            steps = _steps(field, work.step, value)
            near = (
                _nearby(symbols, at, strides),
                _nearby(symbols, at + 1, strides),
                _nearby(symbols, at + 2, strides),
            )
            bend = _bucket(4 * (red_bend + green_bend + blue_bend) // steps[1], 7)
            busy = _bucket(_size(near[0]) + _size(near[1]) + _size(near[2]), 4)
            grey = int(reds[i] == greens[j] == blues[k])
            cell = _ANY + (120 if grey else 40 * min(work.depth, 2) + 8 * busy) + bend

            for round_ in range(MOST_ROUNDS):
                wanted = writing and strain(aim, node, value) > (1 if round_ else aim.threshold)
                if not rc.code_flag(coder, field.flags, cell, wanted):
                    break
                symbol = choose(aim, quantiser, node, value, steps) if writing else (0, 0, 0)
                symbol = _code_symbol(coder, field, near, bend if round_ == 0 else 0, symbol)
                if round_ == 0:
                    symbols[at], symbols[at + 1], symbols[at + 2] = symbol
                value = corrected(quantiser, value, symbol, steps)
                steps = max(steps[0] // 3, 1), max(steps[1] // 3, 1)
                cell = _MORE + 4 * grey + (_size(symbol) == 0) + 2 * (round_ > 0)
            for c in range(3):
                values[node, c], shifts[at + c] = value[c], value[c] - plain[c]
