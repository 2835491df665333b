"""Between the numbers that image files hold and normalised float32, in one pass each way."""

from functools import cache

import numpy as np
from numpy import float32, uint32

from clfkp.base.arrays import Array
from clfkp.formats.common import images
from clfkp.kernels.jit import inline, kernel

_TEN_BITS = float32(1023)
_CLIPPED_BEYOND = float32(0.501)  # from the middle; less than that is rounding
# The bits of float32s: where halves turn subnormal, where they overflow, and infinity.
_LEAST_NORMAL, _TOO_LARGE, _INFINITY = uint32(0x38800000), uint32(0x47800000), uint32(0x7F800000)
_HALF_INFINITY, _HALF_NAN = uint32(0x7C00), uint32(0x7E00)
_REBIAS = uint32(0x38000000)  # between the two types' exponents


@inline
def _swapped(word: uint32) -> uint32:
    ends = uint32(word << uint32(24)) | uint32(word >> uint32(24))
    middle = uint32(word << uint32(8)) & uint32(0xFF0000) | uint32(word >> uint32(8)) & uint32(
        0xFF00
    )
    return uint32(ends | middle)


@inline
def _code(value: float32, most: float32) -> uint32:
    """Clipped and rounded. NaN counts as 0."""
    value = value if value > float32(0) else float32(0)
    return uint32(np.int32(np.rint(min(value, float32(1)) * most)))


@inline
def _is_clipped(value: float32) -> np.int32:
    return np.int32(abs(value - float32(0.5)) > _CLIPPED_BEYOND)


@kernel
def from_words(words: Array, is_swapped: bool, out: Array) -> None:
    """From a DPX's words, which have red in their top ten bits, to flat colours."""
    for i in range(len(words)):
        word = _swapped(words[i]) if is_swapped else words[i]
        for c in range(3):
            out[3 * i + c] = (
                float32(np.int32(word >> uint32(22 - 10 * c) & uint32(1023))) / _TEN_BITS
            )


@kernel
def to_words(values: Array, is_swapped: bool, out: Array) -> int:
    """Gives the number of values that were clipped."""
    clipped = np.int32(0)
    for i in range(len(out)):
        word = uint32(0)
        for c in range(3):
            word = uint32(word | _code(values[3 * i + c], _TEN_BITS) << uint32(22 - 10 * c))
            clipped = np.int32(clipped + _is_clipped(values[3 * i + c]))
        out[i] = _swapped(word) if is_swapped else word
    return int(clipped)


@kernel
def _to_halves(values: Array, out: Array) -> None:
    """The bits of the nearest half floats, with ties to even."""
    for i in range(len(out)):
        bits = float32(values[i]).view(uint32)
        size = uint32(bits & uint32(0x7FFFFFFF))
        half = uint32(size - _REBIAS + uint32(0xFFF) + (size >> uint32(13) & uint32(1))) >> uint32(
            13
        )
        # Adding a half leaves just the digits that a subnormal has, and rounds them.
        tiny = float32(abs(values[i]) + float32(0.5)).view(uint32) & uint32(0xFFFF)
        half = tiny if size < _LEAST_NORMAL else half
        half = half if size < _TOO_LARGE else _HALF_NAN if size > _INFINITY else _HALF_INFINITY
        out[i] = half | bits >> uint32(16) & uint32(0x8000)


@kernel
def _looked_up(codes: Array, table: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = table[codes[i]]


@cache
def _every_half() -> Array:
    with np.errstate(invalid="ignore"):
        return np.arange(1 << 16, dtype=np.uint16).view(np.float16).astype(float32)


def normalised(pixels: Array) -> Array:
    """As `images.normalised`, and faster for half floats."""
    if pixels.dtype != np.float16:
        return images.normalised(pixels)
    out = np.empty(pixels.shape, float32)
    _looked_up(pixels.ravel().view(np.uint16), _every_half(), out.ravel())
    return out


def quantised(values: Array, dtype: np.dtype, bits: int) -> Array:
    """As `images.quantised`, and faster for half floats."""
    if dtype != np.float16:
        return images.quantised(values, dtype, bits)
    out = np.empty(values.shape, dtype)
    _to_halves(values.ravel(), out.ravel().view(np.uint16))
    return out
