"""Putting a run of numbers into the text.

Each number is a gap (the separators before it), then a form such as `-0.000e-05`, whose zeros
take its digits. Both are guessed from the last time that the circumstances were the same, so any
regular way of printing is learnt, and whatever departs from it is patched at a small cost.
"""

import re
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.range_coder import Coder
from clfkp.codec.recipes.notation import printed
from clfkp.kernels.jit import helper, inline, kernel

MOST_COLUMNS, MOST_PERIOD = 6, 64
WIDE_CELLS = 128
_LITERAL = -(1 << 15)  # in place of a place, for a byte that is no digit
_FORM = re.compile(rb"([-+]?)(0*)([.,]?)(0*)(?:[eE]([-+]?[0-9]{1,3}))?")
_LONGEST_FORM = 64
_HELD = 18  # digits that one integer holds
_POWERS = 10 ** np.arange(_HELD + 1, dtype=np.int64)
_DECADES = 48
# Where each kind of decision starts among the contexts.
_PATCH, _FREE_DIGIT, _FORM_INDEX, _GAP_INDEX, _CONTEXTS = 0, 32, 36, 40, 44


class Pieces(NamedTuple):
    """Forms or gaps, end to end."""

    starts: Array  # with the end of the last one
    data: Array
    places: Array  # for each byte, the power of ten that it stands for


class Printer(NamedTuple):
    """What a run is printed with, and what has been learnt of it. Guesses start at -1."""

    forms: Pieces
    gaps: Pieces
    notations: Array  # a row for each column
    line: int  # numbers in a lattice's line, before which some writers leave a blank; or 0
    form_guesses: Array  # [column, circumstances], then the column's last form
    gap_guesses: Array  # [place in the period, the form's length], then the last gap there
    cells: Array


def pieces(texts: list[bytes], are_forms: bool) -> Pieces:
    starts = np.cumsum([0, *map(len, texts)])
    places = np.full(starts[-1], _LITERAL, np.int16)
    for start, text in zip(starts, texts if are_forms else [], strict=False):
        if len(text) <= _LONGEST_FORM and (form := _FORM.fullmatch(text)):
            power = int(form[5] or 0)
            whole, fraction = (np.arange(*form.span(part)) + start for part in (2, 4))
            places[whole] = power + np.arange(len(whole))[::-1]
            places[fraction] = power - 1 - np.arange(len(fraction))
    return Pieces(starts, np.frombuffer(b"".join(texts), np.uint8).copy(), places)


def new_printer(forms: Pieces, gaps: Pieces, notations: Array, period: int, line: int) -> Printer:
    circumstances = 2 * _DECADES * (_HELD + 1)
    return Printer(
        forms,
        gaps,
        notations,
        line,
        np.full(((len(notations) + 2) // 3, circumstances + 1), -1, np.int32),
        np.full((period + 1, _LONGEST_FORM + 1), -1, np.int32),
        rc.new_cells(_CONTEXTS, WIDE_CELLS),
    )


@helper
def code_wide(coder: Coder, cells: Array, context: int, value: int) -> int:
    """A signed number of up to 62 bits: its length and first bits are learnt, the rest raw."""
    first = context * WIDE_CELLS
    if not rc.code_flag(coder, cells, first, value != 0):
        return 0
    size = abs(value)
    width, node = rc.bit_length(size) - 1, 1
    for bit in range(5, -1, -1):
        node = 2 * node + rc.code_flag(coder, cells, first + node, width >> bit & 1 == 1)
    width = min(node - 64, 61)
    is_negative = rc.code_flag(coder, cells, first + 64, value < 0)
    result = 1
    if width:
        top = rc.code_flag(coder, cells, first + 64 + width, size >> (width - 1) & 1 == 1)
        result = ((2 + top) << (width - 1)) + rc.code_raw(coder, width - 1, size)
    return -result if is_negative else result


@inline
def _code_choice(
    coder: Coder, cells: Array, first: int, guesses: Array, key: int, index: int
) -> int:
    """Which piece comes: the one last seen under `key`, or failing that the last of all."""
    is_new = guesses[key] < 0
    guess = max(guesses[-1] if is_new else guesses[key], 0)
    context = first + 2 * is_new
    if rc.code_flag(coder, cells, context * WIDE_CELLS, index != guess):
        guess = code_wide(coder, cells, context + 1, index)
    guesses[key] = guesses[-1] = min(max(guess, 0), 1 << 30)
    return guess


@inline
def _circumstances(is_negative: bool, digits: int, decimals: int) -> int:
    """A number's sign, its decade, and its length without trailing zeros."""
    if digits == 0:
        return is_negative * _DECADES * (_HELD + 1)
    length = 1
    while length < _HELD and digits >= _POWERS[length]:
        length += 1
    decade = min(max(length - decimals + _DECADES // 2, 0), _DECADES - 1)
    while digits % 10 == 0:
        digits, length = digits // 10, length - 1
    return (is_negative * _DECADES + decade) * (_HELD + 1) + length


@inline
def _digits_in(text: Array, at: int, places: Array, decimals: int) -> int:
    """The integer that the text at hand would have to come from."""
    digits = 0
    for i in range(len(places)):
        if places[i] != _LITERAL and 0 <= places[i] + decimals < _HELD:
            digits += (text[at + i] - 48) * _POWERS[places[i] + decimals]
    return digits


@inline
def _put_digits(
    coder: Coder, cells: Array, out: Array, places: Array, number: tuple[int, int]
) -> None:
    """Fill a form. A digit that the integer does not reach is coded by itself."""
    digits, decimals = number
    lowest = 0
    for i in range(len(places) - 1, -1, -1):
        if places[i] != _LITERAL:
            place = places[i] + decimals
            if 0 <= place < _HELD:
                while lowest < place:
                    digits, lowest = digits // 10, lowest + 1
                out[i] = 48 + digits % 10
            else:
                context = _FREE_DIGIT + min(max(-place, 0), 3)
                out[i] = 48 + code_wide(coder, cells, context, out[i] - 48) % 10


@inline
def _put_literals(out: Array, source: Pieces, start: int) -> None:
    for i in range(len(out)):
        if source.places[start + i] == _LITERAL:
            out[i] = source.data[start + i]


@kernel
def code_numbers(
    coder: Coder, printer: Printer, codes: Array, chosen: Array, text: Array, at: int
) -> int:
    """Print rows of integers at `at`, and give where they end; -1 if the stream is damaged.

    When writing, `text` is there already, and `chosen` has each number's form and gap.
    """
    forms, gaps, cells = printer.forms, printer.gaps, printer.cells
    columns, period = codes.shape[1], len(printer.gap_guesses) - 1
    for index in range(codes.size):
        row, column = index // columns, index % columns
        digits, decimals = printed(codes[row, column], printer.notations[column])
        form = gap = patch = 0
        if len(chosen):
            form, gap = chosen[index, 0], chosen[index, 1]
            places = forms.places[forms.starts[form] : forms.starts[form + 1]]
            start = at + gaps.starts[gap + 1] - gaps.starts[gap]
            patch = _digits_in(text, start, places, decimals) - digits
        digits += code_wide(coder, cells, _PATCH + min(max(decimals, 0), 31), patch)
        if not 0 <= digits < _POWERS[_HELD]:
            return -1

        key = _circumstances(codes[row, column] < 0, digits, decimals)
        guesses = printer.form_guesses[(columns - 1 - column) // 3]
        form = _code_choice(coder, cells, _FORM_INDEX, guesses, key, form)
        if not 0 <= form < len(forms.starts) - 1:
            return -1
        length = forms.starts[form + 1] - forms.starts[form]
        starts_line = printer.line > 0 and index % printer.line == 0
        guesses = printer.gap_guesses[period if starts_line else index % period]
        gap = _code_choice(coder, cells, _GAP_INDEX, guesses, min(length, _LONGEST_FORM - 1), gap)
        if not 0 <= gap < len(gaps.starts) - 1:
            return -1

        start = at + gaps.starts[gap + 1] - gaps.starts[gap]
        if start + length > len(text):
            return -1
        _put_literals(text[at:start], gaps, gaps.starts[gap])
        at = start + length
        _put_literals(text[start:at], forms, forms.starts[form])
        places = forms.places[forms.starts[form] : forms.starts[form + 1]]
        _put_digits(coder, cells, text[start:at], places, (digits, decimals))
    return at
