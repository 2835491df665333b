"""Cutting a text into numbers and the gaps between them."""

import re
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.kernels.jit import Integer, helper, inline, kernel

AFTER_BREAK, AFTER_WORD = 1, 2  # flags on what a number's gap holds
_SLOTS = 1 << 17  # in the table that tells forms and gaps apart
_ZERO, _PLUS, _MINUS, _HASH, _E = b"0+-#e"
_SEPARATOR, _BREAK, _DIGIT, _LETTER, _OTHER = range(5)
_KINDS = np.full(256, _OTHER, np.uint8)
_KINDS[[*b" \t,;", *range(128, 256)]] = _SEPARATOR
_KINDS[[*b"\r\n"]] = _BREAK
_KINDS[48:58] = _DIGIT
_KINDS[[*range(65, 91), *range(97, 123), *b"_"]] = _LETTER
_NAN, _INF = (int.from_bytes(word) for word in (b"nan", b"inf"))


class Tokens(NamedTuple):
    """For each number. Its value is mantissa × 10^exponent."""

    ends: Array
    starts: Array
    mantissas: Array
    exponents: Array
    flags: Array
    pieces: Array  # its form and its gap, as numbers that are equal where those are

    def part(self, chosen: slice | Array) -> "Tokens":
        return Tokens(*(column[chosen] for column in self))

    def values(self) -> Array:
        return np.asarray(self.mantissas * 10.0 ** self.exponents.clip(-280, 280))


@inline
def _kind(text: Array, at: int) -> int:
    return _KINDS[text[at]] if at < len(text) else _BREAK


@inline
def _is_sign(text: Array, at: int) -> bool:
    return at < len(text) and (text[at] == _PLUS or text[at] == _MINUS)


@inline
def _read_exponent(text: Array, at: int) -> tuple[int, int]:
    """Where it ends, and its value; nothing if there is none."""
    if at >= len(text) or text[at] | 32 != _E:
        return at, 0
    first = end = at + 1 + _is_sign(text, at + 1)
    value = 0
    while _kind(text, end) == _DIGIT and end < first + 3:
        end, value = end + 1, 10 * value + text[end] - _ZERO
    return (end, -value if text[at + 1] == _MINUS else value) if end > first else (at, 0)


@inline
def _is_special(text: Array, at: int) -> bool:
    if at + 3 > len(text):
        return False
    word = np.int64(text[at]) << 16 | np.int64(text[at + 1]) << 8 | text[at + 2] | 0x202020
    return word in (_NAN, _INF)


@helper
def _read_number(text: Array, start: int, mark: int) -> tuple[int, int, int, int]:
    """Where its digits end and where it ends, its mantissa and exponent. No number ends at once."""
    at = start + _is_sign(text, start)
    if _is_special(text, at):
        return start, at + 3, 0, 0
    mantissa = exponent = count = is_fraction = 0
    while at < len(text) and at < start + 50:
        if _KINDS[text[at]] == _DIGIT:
            count += 1
            if mantissa < 10**17:
                mantissa, exponent = 10 * mantissa + text[at] - _ZERO, exponent - is_fraction
            else:
                exponent += 1 - is_fraction
        elif text[at] == mark and not is_fraction:
            is_fraction = 1
        else:
            break
        at += 1
    end, power = _read_exponent(text, at)
    sign = -1 if text[start] == _MINUS else 1
    return at, end if count else start, sign * mantissa, exponent + power


@helper
def _slot(hashes: Array, text: Array, span: tuple[int, int], digits_end: int) -> int:
    """A number for a piece of text, with its digits as zeros; -1 if there are too many pieces."""
    code: Integer = np.int64(1)
    for at in range(span[0], span[1]):
        is_digit = at < digits_end and _KINDS[text[at]] == _DIGIT
        code = (code ^ (_ZERO if is_digit else text[at])) * 0x5851F42D4C957F2D + 1
    for probe in range(64):
        slot = ((code >> 32) + probe) & (_SLOTS - 1)
        if hashes[slot] == 0 or hashes[slot] == code:
            hashes[slot] = code
            return slot
    return -1


@kernel
def _scan(text: Array, mark: int, found: Tokens, hashes: Array) -> int:
    at = count = flags = before = 0
    while at < len(text):
        kind = _KINDS[text[at]]
        if kind <= _BREAK:
            at, flags = at + 1, flags | (AFTER_BREAK if kind == _BREAK else 0)
        elif text[at] == _HASH:
            while _kind(text, at) != _BREAK:
                at += 1
        else:
            digits_end, end, mantissa, exponent = _read_number(text, at, mark)
            if end > at and _kind(text, end) != _LETTER and count < len(found.ends):
                found.starts[count], found.ends[count], found.flags[count] = at, end, flags
                found.mantissas[count], found.exponents[count] = mantissa, exponent
                found.pieces[count, 0] = _slot(hashes[0], text, (at, end), digits_end)
                found.pieces[count, 1] = _slot(hashes[1], text, (before, at), before)
                at, before, count, flags = end, end, count + 1, 0
            else:
                at, flags = at + 1, flags | AFTER_WORD
                while kind != _OTHER and _DIGIT <= _kind(text, at) <= _LETTER:
                    at += 1
    return count


def _decimal_mark(text: Array) -> int:
    middle = text[len(text) // 2 :][:4096].tobytes()
    has_commas = len(re.findall(rb"\d,\d", middle)) > len(re.findall(rb"\d\.\d", middle))
    return ord("," if has_commas and not re.search(rb",\d+,\d", middle) else ".")


def tokenise(text: Array) -> Tokens:
    most = len(text) // 2 + 1  # memory that is never touched costs nothing
    columns = (np.empty(most, kind) for kind in (np.int32, np.int32, np.int64, np.int16, np.uint8))
    found = Tokens._make([*columns, np.empty((most, 2), np.int32)])
    count = _scan(text, _decimal_mark(text), found, np.zeros((2, _SLOTS), np.int64))
    return found.part(slice(count))
