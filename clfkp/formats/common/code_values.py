"""Tables of integers, whose scale a file often leaves unsaid."""

import re

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.formats.common.text import Table, plain_numbers
from clfkp.formats.format_options import ReadOptions

OVERSHOOT = 1.25  # values this far above full scale still count as that depth
_DEPTHS = (8, 10, 12, 14, 16)
_LEAST_PEAK = 64  # below this, the numbers are hardly code values
_FIRST_ROWS = 256  # enough to tell most float tables from integers, at no cost
_GROUPED = re.compile(r"(?<!\S)([1-9][0-9]?)\.000(?!\S)")
_BARE_INTEGER = re.compile(r"(?<!\S)[0-9]+(?!\S)")


def _is_whole(rows: Array) -> Array:
    return np.asarray(np.isfinite(rows) & (rows == np.rint(rows)))


def whole(table: Table, extension: str) -> Array:
    """The rows of a format that has nothing but integers."""
    if len(wrong := np.argwhere(~_is_whole(table.rows))):
        value = table.rows[tuple(wrong[0])]
        raise table.error_at(wrong[0][0], f"a {extension} holds whole numbers, not {value:g}")
    _refuse_grouped_thousands(table)
    return table.rows


def _refuse_grouped_thousands(table: Table) -> None:
    """Among bare integers, 1.000 is whole whether its point is decimal or groups thousands."""
    if ".000" not in table.text and ",000" not in table.text:
        return
    text = plain_numbers(table.text)
    if (found := _GROUPED.search(text)) and _BARE_INTEGER.search(text):
        number = found[1]
        raise ClfkpError(
            f"{found[0]} may be {number} or {number}000; save the numbers without separators",
            table.first_line + text.count("\n", 0, found.start()),
        )


def likely_depth(peak: float) -> int | None:
    fitting = (depth for depth in _DEPTHS if peak <= 2**depth * OVERSHOOT)
    return next(fitting, 16 if peak < 2**17 else None) if peak >= _LEAST_PEAK else None


def from_codes(table: Table, full_scale: int, why: str, input_depth: int | None) -> Array:
    """Integers as fractions of the scale that the file gives, unless they belie it."""
    if input_depth:
        full_scale = 2**input_depth - 1
    elif (peak := table.rows.max(initial=0)) > full_scale * OVERSHOOT:
        raise table.error_at(
            int(table.rows.max(axis=1).argmax()),
            f"{peak:g} is far above {full_scale}, the full scale {why}; give --input-depth",
        )
    return table.rows / np.float32(full_scale)


def has_codes(rows: Array) -> bool:
    """Whether a table that should hold fractions looks like integer code values instead."""
    is_whole = _is_whole(rows[:_FIRST_ROWS]).all() and _is_whole(rows).all()
    return bool(is_whole and rows.max(initial=0) >= _LEAST_PEAK)


def as_fractions(table: Table, options: ReadOptions) -> Array:
    """The rows of a float format, scaled if they turn out to be code values."""
    rows = table.rows
    if not has_codes(rows):
        return rows
    if options.input_depth:
        return rows / np.float32(2**options.input_depth - 1)
    peak = rows.max()
    # A few round numbers, or ones spelt as floats, may well be nits.
    if len(rows) <= 8 or re.search("[.eE]", plain_numbers(table.text)):
        notify(
            f"the values are whole numbers up to {peak:g}, and are read as they stand; "
            "if they are code values, give --input-depth"
        )
        return rows
    depth = likely_depth(peak)
    if depth is None or not 0.5 < peak / 2**depth <= 1:
        raise ClfkpError(
            f"the table holds integers up to {peak:g}, which suits no one bit depth; "
            "give --input-depth (1 leaves them as they stand)",
            table.first_line,
        )
    notify(
        f"the table holds integers, and is read as {depth}-bit, since the largest is {peak:g}; "
        "--input-depth overrides this (1 leaves them as they stand)"
    )
    return rows / np.float32(2**depth - 1)
