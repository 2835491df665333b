"""Finding the grid that a table's values were quantised to before they became floats.

Photoshop prints multiples of 1/32768 to six decimals, Resolve multiples of 1/65535 to six
significant digits, and images hold 8 or 16 bits. Integers on the true grid are far cheaper to
code than float bits.
"""

from dataclasses import dataclass

import numpy as np

from clfkp.base.arrays import Array

# A grid's integers are fractions, as they are or as printed; or the ranks of halfs or floats.
FRACTION, DECIMALS, DIGITS, HALF, FLOAT = range(5)
MOST_DIGITS = 12
LARGEST_DIVISOR = 1 << 30

_DIVISORS = sorted(
    {2**bits - less for bits in (8, 10, 12, 14, 15, 16) for less in (0, 1)}
    | {10**digits for digits in range(8)}
)
_PRINTINGS = [(FRACTION, 0), *((k, d) for d in (6, 5, 4, 7, 8, 3, 9) for k in (DECIMALS, DIGITS))]
_POWERS = np.array([float(10**exponent) for exponent in range(23)])
_LARGEST_CODE = 2**30
_SAMPLE = 2048
_MOST_REPEATS = 32


@dataclass(frozen=True)
class Grid:
    kind: int
    divisor: int = 1
    digits: int = 0

    def codes(self, values: Array) -> Array:
        """The nearest integers on the grid; zero where there is none."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.kind == FLOAT:
                return ranks(values)
            if self.kind == HALF:
                return ranks(values.astype(np.float16)).astype(np.int32)
            scaled = np.multiply(values, self.divisor, dtype=np.float64)
            np.rint(scaled, out=scaled)
            scaled[~(abs(scaled) <= _LARGEST_CODE)] = 0
            return scaled.astype(np.int32)

    def values(self, codes: Array) -> Array:
        if self.kind == FLOAT:
            return from_ranks(codes)
        if self.kind == HALF:
            return _widened(from_ranks(codes.astype(np.int16)))
        low, high = int(codes.min()), int(codes.max())
        if 2 * (high - low + 1) < codes.size:
            return self.values(np.arange(low, high + 1))[codes - low]
        exact = (codes / self.divisor).astype(np.float32)
        if self.kind == FRACTION:
            return exact
        wide = exact.astype(np.float64)
        scale = _POWERS[self.digits]
        if self.kind == DIGITS:
            magnitude = np.searchsorted(_POWERS, abs(wide) * _POWERS[10], "right") - 10
            scale = _POWERS[(self.digits - magnitude).clip(0)]
        return (np.rint(wide * scale) / scale).astype(np.float32)


def ranks(values: Array) -> Array:
    """Integers of the floats' own width that sort as the floats do."""
    bits = values.view(f"i{values.itemsize}")
    return bits ^ (bits >> 8 * values.itemsize - 1 & np.iinfo(bits.dtype).max)


def from_ranks(codes: Array) -> Array:
    return ranks(codes).view(f"f{codes.itemsize}")


def _widened(halfs: Array) -> Array:
    """CPUs differ in what they make of a NaN, so those are built from their bits."""
    with np.errstate(invalid="ignore"):
        values = halfs.astype(np.float32)
    bits = halfs[np.isnan(halfs)].view(np.uint16).astype(np.uint32)
    values.view(np.uint32)[np.isnan(halfs)] = bits >> 15 << 31 | 0x7F800000 | (bits & 0x3FF) << 13
    return values


def _share_on(grid: Grid, sample: Array) -> float:
    return float((grid.values(grid.codes(sample)) == sample).mean())


def find_grids(table: Array) -> list[Grid]:
    """The grids worth trying: the table's own if it has one, or else the general ones."""
    flat = table.ravel()
    sample = flat[np.arange(min(flat.size, 8 * _SAMPLE)) * 2654435761 % flat.size]
    sample = np.sort(sample[np.isfinite(sample)])
    # Clipped values fit any grid, so no value may count for much. Yet each must count for more
    # than one, or a few strays would outvote the 256 values of an 8-bit table.
    repeats = np.arange(len(sample)) - np.searchsorted(sample, sample)
    sample = sample[repeats < _MOST_REPEATS]
    sample = sample[:: len(sample) // _SAMPLE + 1]
    if not len(sample):
        return [Grid(FLOAT)]
    halfs = [Grid(HALF)] if _share_on(Grid(HALF), sample) > 0.95 else []
    for divisor in _DIVISORS:
        scaled = sample.astype(np.float64) * divisor
        if (abs(scaled - np.rint(scaled)) < 0.2).mean() > 0.9:
            grids = [Grid(kind, divisor, digits) for kind, digits in _PRINTINGS]
            best = max(grids, key=lambda grid: _share_on(grid, sample))
            if _share_on(best, sample) > 0.9:
                return [best, *halfs]
    peak = max(float(abs(sample).max()), 2.0**-6)
    fine = [Grid(FRACTION, 1 << 24 - int(np.ceil(np.log2(peak))))] if peak < 16 else []
    return halfs or [*fine, Grid(FLOAT)]
