"""Numbers to and from text, in bulk.

orjson does the regular case: it parses about three times as fast as numpy, and prints the
shortest text that gives each float32 back.
"""

import re
import struct
from collections.abc import Iterator

import numpy as np
import orjson

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, quoted
from clfkp.model.node import LARGEST_FLOAT

_PIECE = 1 << 17
_LONGEST_ROW = 64 * limits.MEBIBYTE
_DIGITS = b"0123456789.eE+-"
_TO_COMMAS = bytes.maketrans(b" \n", b",,")
_FLOAT32_OVERFLOW = LARGEST_FLOAT * (1 + 2.0**-25)


def parse_number(word: str, line: int | None = None) -> float:
    try:
        if not word.isascii() or "_" in word:
            raise ValueError
        value = float(word)
    except ValueError:
        raise ClfkpError(f"{quoted(word)} is not a number", line) from None
    if abs(value) >= _FLOAT32_OVERFLOW and "inf" not in word.lower():
        raise ClfkpError(f"{quoted(word)} is too large for a 32-bit float", line)
    return value


def parse_count(word: str, what: str, line: int | None = None) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,18}", word):
        raise ClfkpError(f"{what} must be a whole number, not {quoted(word)}", line)
    return int(word)


def parse_numbers(
    text: str, first_line: int = 1, columns: int | None = None, dtype: type = np.float32
) -> Array:
    """All the numbers in `text`, flat. With `columns`, each line holds that many or none."""
    parts: list[Array] = [np.empty(0, dtype)]
    line, total = first_line, 0
    for piece in _pieces(text, r"\s" if columns is None else r"\n"):
        limits.Limit("the length of the line", _LONGEST_ROW).check(len(piece), line)
        values = _parse_regular(piece, columns)
        if values is None or not np.abs(values).max(initial=0) < _FLOAT32_OVERFLOW:
            values = _parse_irregular(piece, line, columns)
        total += len(values)
        limits.CHAIN_VALUES.check(total // 2, line)  # .spi3d rows spend half on indices
        parts.append(values.astype(dtype))
        line += piece.count("\n")
    return np.concatenate(parts)


def _pieces(text: str, boundary: str) -> Iterator[str]:
    """Cut text into pieces small enough that Python's own floats cost little memory."""
    search = re.compile(boundary).search
    start = 0
    while start < len(text):
        cut = search(text, start + _PIECE)
        end = cut.end() if cut else len(text)
        yield text[start:end]
        start = end


def _parse_regular(piece: str, columns: int | None) -> Array | None:
    """The numbers, if the piece is spelt plainly enough to be read as a JSON list."""
    data = piece.strip().encode("ascii", "replace")
    gaps = data.translate(None, _DIGITS) + b"\n"
    if columns is None:
        if gaps.strip():
            return None
        if b"\n " in data or b"  " in data or b"\t" in data:
            data = b" ".join(data.split())
    elif gaps != (b" " * (columns - 1) + b"\n") * (len(gaps) // columns):
        return None
    try:
        values = orjson.loads(b"[%b]" % data.translate(_TO_COMMAS))
    except orjson.JSONDecodeError:
        return None
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))  # four times np.array's speed


def _parse_irregular(piece: str, first_line: int, columns: int | None) -> Array:
    rows = [row.split() for row in piece.split("\n")]
    if piece.isascii() and "_" not in piece and (not columns or {*map(len, rows)} <= {0, columns}):
        try:
            values = np.array([float(word) for row in rows for word in row])
            if np.abs(values).max(initial=0) < _FLOAT32_OVERFLOW:
                return values
        except ValueError:
            pass  # the careful pass below finds the line
    numbers: list[float] = []
    for line, row in enumerate(rows, first_line):
        numbers += [parse_number(word, line) for word in row]
        if columns and len(row) not in (0, columns):
            is_cut = len(row) < columns and row is rows[-1]
            cause = f"expected {columns} numbers on the line, found {len(row)}"
            raise ClfkpError(cause + "; the file may be cut short" * is_cut, line)
    return np.array(numbers)


def format_rows(rows: Array) -> bytes:
    """A line of text for each row, from which every value comes back exactly."""
    step = max(1, _PIECE // rows.shape[1])
    return b"".join(_format_piece(rows[i : i + step]) for i in range(0, len(rows), step))


def format_fractions(rows: Array, decimals: int) -> bytes:
    """Rows of values from 0 to 1, all with the same number of decimals."""
    whole = np.rint(rows.astype(np.float64) * 10**decimals).astype(np.int64)
    digits = whole[..., None] // 10 ** np.arange(decimals, -1, -1) % 10 + ord("0")
    characters = np.insert(digits.astype(np.uint8), [1, decimals + 1], [*b". "], axis=-1)
    characters[:, -1, -1] = ord("\n")
    return characters.tobytes()


def _format_piece(rows: Array) -> bytes:
    flat = np.ascontiguousarray(rows).ravel()
    text = orjson.dumps(flat, option=orjson.OPT_SERIALIZE_NUMPY)
    if not np.isfinite(flat).all():
        names = iter(flat[~np.isfinite(flat)])
        text = re.sub(b"null", lambda _: _special(next(names)), text)
    if flat.dtype == np.float32 and (abs(flat) == np.float32(7.03853069e-26)).any():
        # The one shortest spelling that comes back wrong when it is read through a double.
        text = text.replace(b"7.038531e-26", b"7.03853069e-26")
    characters = np.frombuffer(text, np.uint8)[1:].copy()
    commas = np.flatnonzero(characters == ord(","))
    characters[commas] = ord(" ")
    characters[commas[rows.shape[1] - 1 :: rows.shape[1]]] = ord("\n")
    characters[-1] = ord("\n")
    return characters.tobytes()


def _special(value: float) -> bytes:
    return b"NaN" if np.isnan(value) else b"INF" if value > 0 else b"-INF"


def format_numbers(*values: float) -> str:
    return " ".join(repr(float(value)) for value in values)
