"""From a table's integer to the decimal digits that a program printed for it, with no floats."""

from typing import NamedTuple

from clfkp.base.arrays import Array
from clfkp.codec.entropy.range_coder import bit_length
from clfkp.kernels.jit import helper, inline

# What an integer stands for: a fraction, as it is or once it was a float32; the bits of a float32
# or a half; or the rank of a decimal among those with as many significant digits.
FRACTION, SINGLE, FLOAT, HALF, RANKED = range(5)
# Where printing stops: after so many decimals or significant digits, or once the float is told.
DECIMALS, SIGNIFICANT, SHORTEST = range(3)

WIDEST = 59  # bits in a numerator or denominator, so that ten times either fits
MOST_DIGITS, MOST_RANKED_DIGITS, MOST_DECIMALS = 17, 15, 40
LARGEST_SINGLE = 1 << 22
_FRACTION_BITS = 23
LEAST_EXPONENT = -45  # of a ranked decimal


class Notation(NamedTuple):
    kind: int = FRACTION
    divisor: int = 1
    mode: int = DECIMALS
    precision: int = 0
    ties_up: int = 0  # else to even


@inline
def _rounded(whole: int, rest: int, divisor: int, ties_up: int) -> int:
    is_up = 2 * rest > divisor or (2 * rest == divisor and (ties_up | whole) & 1 == 1)
    return whole + is_up


@inline
def _as_single(size: int, divisor: int) -> tuple[int, int]:
    """The float32 nearest to a fraction, as a numerator over a power of two."""
    size, divisor = min(size, LARGEST_SINGLE), min(divisor, LARGEST_SINGLE)
    shift = 24 + bit_length(divisor) - bit_length(size)
    shift -= (size << shift) // divisor >> 24
    return _rounded((size << shift) // divisor, (size << shift) % divisor, divisor, 0), 1 << shift


@inline
def _from_bits(bits: int, bias: int) -> tuple[int, int]:
    """A float as a fraction. One too small or too large for that only costs more bytes."""
    exponent = min(bits >> _FRACTION_BITS, 255)
    numerator = bits % (1 << _FRACTION_BITS) | min(exponent, 1) << _FRACTION_BITS
    shift = bias + _FRACTION_BITS - max(exponent, 1)
    if shift < 0:
        return numerator << min(-shift, WIDEST - 24), 1
    return numerator >> min(max(shift - WIDEST, 0), 24), 1 << min(shift, WIDEST)


@inline
def _divided(numerator: int, divisor: int, notation: Array) -> tuple[int, int]:
    """Long division. `gap` is the distance between floats, in the units of the remainder."""
    mode, precision = notation[2], notation[3]
    enough = 10 ** (
        min(max(precision, 1), MOST_DIGITS) - 1 if mode == SIGNIFICANT else MOST_DIGITS - 1
    )
    digits, rest = numerator // divisor, numerator % divisor
    decimals, gap = 0, 1
    while digits < enough and decimals < (precision if mode == DECIMALS else MOST_DECIMALS):
        if mode == SHORTEST and 2 * min(rest, divisor - rest) < gap:
            break
        digit = rest * 10 // divisor
        digits, rest = digits * 10 + digit, rest * 10 - digit * divisor
        decimals, gap = decimals + 1, min(gap, divisor) * 10
    return _rounded(digits, rest, divisor, notation[4]), decimals


@helper
def printed(code: int, notation: Array) -> tuple[int, int]:
    """The digits of an integer's magnitude, and how many of them follow the decimal point."""
    kind, divisor = notation[0], notation[1]
    size = abs(max(min(code, (1 << WIDEST) - 1), 1 - (1 << WIDEST)))
    if size == 0:
        return 0, notation[3] if notation[2] == DECIMALS else 0
    if kind == RANKED:
        places = min(max(notation[3], 1), MOST_RANKED_DIGITS) - 1
        decade, rank = divmod(size - 1, 9 * 10**places)
        return 10**places + rank, places - min(decade, 127) - LEAST_EXPONENT
    if kind == SINGLE:
        size, divisor = _as_single(size, divisor)
    elif kind == FLOAT:
        size, divisor = _from_bits(size, 127)
    elif kind == HALF:
        size, divisor = _from_bits(size % (1 << 15) << 13, 15)  # programs print it as a float32
    return _divided(size, divisor, notation)
