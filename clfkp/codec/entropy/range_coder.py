"""The binary range coder's kernels, in integers only.

Each function serves both directions: it is given the value to write, which it ignores when
reading, and returns the value written or read. A traversal is thus written once, and encoder
and decoder cannot drift apart.
"""

from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.kernels.bits import leading_zeros
from clfkp.kernels.jit import helper, inline

WINDOW = 1 << 48
CERTAIN = 1 << 24  # probabilities are fractions of this
LOW, RANGE, POSITION, READING = range(4)  # while reading, LOW holds the code's distance from it
CELLS = 32  # adaptive bits in the model of one kind of integer

_SHIFT_BELOW = 1 << 40
_LEAST = 64
_SLOWEST = 1023
_RATES = 65536 // (np.arange(_SLOWEST + 1) + 2)
_LONGEST = 40  # bits in any integer


class Coder(NamedTuple):
    state: Array
    data: Array


def new_cells(contexts: int, cells_each: int = 1) -> Array:
    """Adaptive bits. A cell holds the probability of a 1, above a 10-bit count of its uses."""
    return np.full(contexts * cells_each, CERTAIN // 2 << 10, np.int64)


@inline
def _shift_bytes(coder: Coder) -> None:
    state, data = coder
    while state[RANGE] < _SHIFT_BELOW:
        position = state[POSITION]
        if state[READING]:
            state[LOW] = state[LOW] << 8 | (data[position] if position < len(data) else 0)
        else:
            # Past the buffer's end bytes are only counted: the caller has lost interest.
            if position < len(data):
                data[position] = state[LOW] >> 40 & 255
                carry = state[LOW] >> 48
                while carry:
                    position -= 1
                    data[position] += 1
                    carry = int(data[position] == 0)
            state[LOW] = (state[LOW] & (_SHIFT_BELOW - 1)) << 8
        state[RANGE] <<= 8
        state[POSITION] += 1


@inline
def code_bit(coder: Coder, chance_of_one: int, bit: bool) -> bool:
    state = coder.state
    split = (state[RANGE] >> 24) * chance_of_one
    if state[READING]:
        bit = state[LOW] < split
        state[LOW] -= 0 if bit else split
    else:
        state[LOW] += 0 if bit else split
    state[RANGE] = split if bit else state[RANGE] - split
    _shift_bytes(coder)
    return bit


@inline
def code_raw(coder: Coder, width: int, value: int) -> int:
    """The low `width` bits of a value, with no model, sixteen at a time from the top."""
    state = coder.state
    result = 0
    while width > 0:
        taken = min(width, 16)
        width -= taken
        mask = (1 << taken) - 1
        state[RANGE] >>= taken
        if state[READING]:
            part = min(state[LOW] // state[RANGE], mask)
            state[LOW] = min(state[LOW] - part * state[RANGE], state[RANGE] - 1)
        else:
            part = value >> width & mask
            state[LOW] += part * state[RANGE]
        result = result << taken | part
        _shift_bytes(coder)
    return result


@inline
def code_flag(coder: Coder, cells: Array, index: int, bit: bool) -> bool:
    """A bit whose probability is learnt: fast at first, then ever more steadily."""
    chance, uses = cells[index] >> 10, cells[index] & _SLOWEST
    bit = code_bit(coder, chance, bit)
    chance += ((CERTAIN - _LEAST if bit else _LEAST) - chance) * _RATES[uses] >> 16
    cells[index] = chance << 10 | min(uses + 1, _SLOWEST)
    return bit


@inline
def code_count(coder: Coder, cells: Array, context: int, value: int) -> int:
    """A number from 0 up: its length in unary, one learnt bit, then raw bits."""
    first = context * CELLS
    value += 1
    width = 0
    while width < _LONGEST and code_flag(coder, cells, first + min(width, 15), value >> width > 1):
        width += 1
    if width == 0:
        return 0
    top = code_flag(coder, cells, first + 16 + min(width, 15), value >> (width - 1) & 1 == 1)
    result = (2 + top) << (width - 1)
    return result - 1 + (code_raw(coder, width - 1, value) if width > 1 else 0)


@inline
def fold(value: int) -> int:
    """0, 1, -1, 2, -2… as 0, 1, 2, 3, 4…"""
    return 2 * value - 1 if value > 0 else -2 * value


@inline
def unfold(folded: int) -> int:
    return (folded + 1) >> 1 if folded & 1 else -(folded >> 1)


@inline
def bit_length(value: int) -> int:
    return 64 - leading_zeros(np.int64(value))


@helper
def code_near(coder: Coder, expected: int, value: int) -> int:
    """A signed number whose magnitude is about `expected` sixteenths, with nothing to learn."""
    spread = 16 + expected + expected * min(expected, 1 << 20) // (32 + min(expected, 1 << 20))
    if code_bit(coder, max(16 * CERTAIN // spread, 1), value == 0):
        return 0
    negative = code_bit(coder, CERTAIN // 2, value < 0)
    width = max(bit_length(expected) - 6, 0)
    scaled = expected >> width
    further = CERTAIN * scaled // (scaled + 18)
    start, steps = 1, 0
    while width < _LONGEST and code_bit(coder, further, abs(value) >= start + (1 << width)):
        start += 1 << width
        steps += 1
        width += steps >= 8  # far out, each step doubles, so an outlier stays cheap
    magnitude = start + code_raw(coder, width, abs(value) - start)
    return -magnitude if negative else magnitude
