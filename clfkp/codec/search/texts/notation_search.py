"""The integers that a table's numbers were printed from, and how.

Photoshop prints multiples of 1/32768 to six decimals, and Resolve multiples of 1/65535 to six
significant digits. Each plausible notation is tried on a sample, and the cheapest wins.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.recipes import notation as kinds
from clfkp.codec.recipes.notation import DECIMALS, FRACTION, SHORTEST, SIGNIFICANT, Notation
from clfkp.codec.recipes.runs import MOST_ORDER, Group, Shape, differences
from clfkp.codec.search.texts.tokens import Tokens

# The bits that printing some rows of the group takes, given its notation and their integers.
PrintingCost = Callable[[Notation, list[tuple[int, Array]]], float]

_POWERS = 10 ** np.arange(19, dtype=np.int64)
_BINARY_DIVISORS = [2**bits - less for bits in (8, 10, 12, 14, 15, 16) for less in (0, 1)]
_LARGEST_IN_CUBE, _LARGEST_IN_CURVE = 2**31 - 1, 2**54  # the second leaves room for differences
# A larger sample picks better between close notations, and takes longer.
_WINDOWS, _CURVE_WINDOW, _PRINTED_ROWS, _SAMPLE = 4, 512, 96, 1024
_MOST_GRIDS = 2


def best_group(tokens: Tokens, shape: Shape, printing_cost: PrintingCost) -> Group:
    """`tokens` has a row for each of the run's, and this group's columns."""
    largest = _LARGEST_IN_CUBE if shape.lattice else _LARGEST_IN_CURVE
    unit = shape.lattice**2 or 1
    length = min(2 * unit if shape.lattice else _CURVE_WINDOW, shape.rows)
    starts = np.unique(
        np.linspace(0, (shape.rows - length) // unit, 2 * _WINDOWS + 1)[1::2].astype(int)
    )
    windows = [
        (start * unit, tokens.part(slice(start * unit, start * unit + length))) for start in starts
    ]
    middle = slice(first := max(length - _PRINTED_ROWS, 0) // 4, first + _PRINTED_ROWS)

    def trial(notation: Notation) -> tuple[float, Group]:
        tables = [codes_of(window, notation, largest) for _, window in windows]
        bits, group = _cube_bits(tables, shape.lattice) if shape.lattice else _curve_bits(tables)
        rows = [(start + first, t[middle]) for (start, _), t in zip(windows, tables, strict=True)]
        bits += printing_cost(notation, rows) / sum(codes.size for _, codes in rows)
        return bits, replace(group, notation=notation)

    sample = tokens.part(np.arange(min(shape.rows, _SAMPLE)) * 2654435761 % shape.rows)
    candidates = dict.fromkeys(_candidates(sample, shape, largest))
    _, group = min(map(trial, candidates), key=lambda result: result[0])
    return replace(group, codes=codes_of(tokens, group.notation, largest))


def _bits(errors: Array) -> float:
    return float(np.log2(1 + 2 * abs(errors.astype(np.float64))).mean())


def _cube_bits(slabs: list[Array], size: int) -> tuple[float, Group]:
    errors = np.reshape(slabs, (-1, 2, size, size, slabs[0].shape[1]))
    for axis in (1, 2, 3):
        errors = np.diff(errors, axis=axis)
    return _bits(errors), Group()


def _curve_bits(windows: list[Array]) -> tuple[float, Group]:
    rows = np.concatenate(windows)
    links = (False, True) if rows.shape[1] > 1 else (False,)
    costs = {
        (order, link): _bits(differences(rows, order, link))
        for link in links
        for order in range(MOST_ORDER)
    }
    order, is_linked = min(costs, key=costs.__getitem__)
    return costs[order, is_linked], Group(order=order, is_linked=is_linked)


def _lengths(mantissas: Array) -> Array:
    return np.searchsorted(_POWERS, abs(mantissas), "right")


def _candidates(sample: Tokens, shape: Shape, largest: int) -> Iterator[Notation]:
    values = sample.values().ravel()
    decimals, digits = (
        int(np.quantile(counts, 0.98).clip(0, most))
        for counts, most in (
            (-sample.exponents, kinds.MOST_DECIMALS),
            (_lengths(sample.mantissas), kinds.MOST_DIGITS),
        )
    )
    precisions = [(DECIMALS, decimals)]
    if (sample.exponents[sample.mantissas != 0] != -decimals).sum() > 0.02 * values.size:
        precisions.append((SIGNIFICANT, digits))
    peak = max(float(np.quantile(abs(values), 0.999)), 1e-3)
    finest = int(np.clip(np.log10(largest / peak), 0, kinds.MOST_DIGITS))
    whole_digits = int(np.ceil(np.log10(peak)))
    for mode, precision in precisions:
        places = precision if mode == DECIMALS else precision - whole_digits
        yield Notation(FRACTION, 10 ** min(max(places, 0), finest), mode, precision)
        if mode == SIGNIFICANT:
            most = 7 if shape.lattice else 14  # what `largest` holds
            yield Notation(kinds.RANKED, 1, mode, min(precision, most))
        if decimals:
            for kind, divisor in _grids(values, shape, digits):
                yield from (Notation(kind, divisor, mode, precision, up) for up in (0, 1))
                if mode == SIGNIFICANT and digits <= 9:  # as many as a float32 can need
                    yield Notation(kinds.SINGLE if kind == FRACTION else kind, divisor, SHORTEST)


def _grids(values: Array, shape: Shape, digits: int) -> Iterator[tuple[int, int]]:
    distinct = np.unique(values.clip(-1e9, 1e9))  # clipped values would fit any grid
    ramp = (shape.lattice or shape.rows) - 1
    divisors = np.unique([*_BINARY_DIVISORS, max(ramp, 1)])
    scaled = distinct * divisors[:, None]
    fits = (abs(scaled - np.rint(scaled)) < 0.2).mean(axis=1) > 0.9
    for divisor in divisors[fits][:_MOST_GRIDS].tolist():
        yield FRACTION, divisor
        if divisor & divisor - 1:
            yield kinds.SINGLE, divisor
    halfs = distinct.clip(-65504, 65504).astype(np.float16)
    if np.isclose(halfs, distinct, 5e-5, 1e-9).mean() > 0.9:
        yield kinds.HALF, 1
    if digits >= 7:
        yield kinds.FLOAT, 1


def _shifted(mantissas: Array, places: Array) -> Array:
    """Times 10^places, to the nearest integer, or to the largest that there is room for."""
    up, down = _POWERS[places.clip(0, 18)], _POWERS[(-places).clip(0, 18)]
    return np.asarray((np.minimum(mantissas, _POWERS[18] // up) * up + down // 2) // down)


def codes_of(tokens: Tokens, notation: Notation, largest: int) -> Array:
    sizes, exponents = abs(tokens.mantissas), tokens.exponents.astype(np.int64)
    if notation.kind == kinds.RANKED:
        lengths, places = _lengths(sizes), notation.precision - 1
        decades = (exponents + lengths - 1 - kinds.LEAST_EXPONENT).clip(0, 127)
        ranks = _shifted(sizes, places + 1 - lengths) - 10**places
        codes = np.where(sizes > 0, decades * 9 * 10**places + ranks + 1, 0)
    elif notation.kind in (kinds.FLOAT, kinds.HALF):
        kind = np.float32 if notation.kind == kinds.FLOAT else np.float16
        floats = abs(tokens.values()).clip(0, float(np.finfo(kind).max)).astype(kind)
        codes = floats.view(f"i{floats.itemsize}").astype(np.int64)
    elif notation.divisor in _POWERS:
        codes = _shifted(sizes, exponents + len(str(notation.divisor)) - 1)
    else:
        codes = np.rint(abs(tokens.values()).clip(0, 1e9) * notation.divisor).astype(np.int64)
    return np.asarray(np.minimum(codes, largest) * np.sign(tokens.mantissas))
