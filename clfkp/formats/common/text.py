"""The text layer under every vendor format: encodings, comments, lines and tables."""

import codecs
import io
import re
import unicodedata
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.common.numbers import parse_count, parse_number, parse_numbers

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_A_NUMBER = r"(?:[13][Dd]|(?!(?i:nan|inf|infinity)\b)[^\s0-9+\-.,\u2212\ufeff\u200b])"
_STATEMENT_START = re.compile(_NOT_A_NUMBER)
_NEXT_STATEMENT = re.compile(r"\n(?![0-9][^Dd])[^\S\n]*+(?!#)" + _NOT_A_NUMBER)
_VISIBLE = re.compile(r"\S")
_LOOKALIKES = {0x2212: "-", 0xA0: " ", 0x202F: " ", 0x3000: " ", 0xFEFF: " ", 0x200B: " "}
_LONGEST_LINE = limits.Limit("the length of the line", 32 * limits.MEBIBYTE)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 4 and data[:4].count(0) == 2:
        return {b"\0\0": "utf-16-be"}.get(data[0:4:2]) or {b"\0\0": "utf-16-le"}.get(data[1:4:2])
    return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else None


def decode(data: bytes, declared: str | None = None) -> str:
    """Text with plain newlines. Unmarked bytes that are not UTF-8 are read as Western."""
    marked = marked_encoding(data)
    candidates = [marked] if marked else [declared or "utf-8", "cp1252", "latin-1"]
    if marked == "utf-8-sig":
        data, candidates = data.removeprefix(codecs.BOM_UTF8), ["utf-8", "latin-1"]
    for encoding in candidates:
        try:
            text = data.decode(encoding)
            break
        except UnicodeError:
            continue
    else:
        raise ClfkpError(f"the text is not valid {marked}; is the file cut short?")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if (zero := text.find("\0")) >= 0:
        raise ClfkpError("this is binary data, not text", text.count("\n", 0, zero) + 1)
    return text


def plain_numbers(text: str) -> str:
    """Respell numbers with decimal points and spaces between them.

    Commas are decimal marks unless the text has points too, or uses them as separators.
    """
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    if "," in text:
        separate = "." in text or re.search(r",(?![0-9])|,[0-9eE+-]*+,", text)
        text = text.replace(",", " " if separate else ".")
    return text.replace("\t", " ").replace(";", " ")


@dataclass(frozen=True)
class Line:
    number: int
    raw: str

    @property
    def text(self) -> str:
        """The line without its comment."""
        return self.raw.partition("#")[0].strip()

    @property
    def keyword(self) -> str:
        return self.text.split(maxsplit=1)[0].upper()

    @property
    def rest(self) -> str:
        return "".join(self.text.split(maxsplit=1)[1:])

    def error(self, cause: str) -> ClfkpError:
        return ClfkpError(cause, self.number)

    def ignore(self) -> None:
        notify(f"unknown line {quoted(self.text)} is ignored", self.number)

    def _words(self, count: int, after_keyword: bool) -> list[str]:
        words = plain_numbers(self.rest if after_keyword else self.text).split()
        if len(words) != count:
            wanted = "1 number" if count == 1 else f"{count} numbers"
            raise self.error(f"expected {wanted}, found {len(words)} in {quoted(self.text)}")
        return words

    def numbers(self, count: int, after_keyword: bool = True) -> Array:
        words = self._words(count, after_keyword)
        values = np.array([parse_number(word, self.number) for word in words])
        if not np.isfinite(values).all():
            raise self.error(f"the numbers in {quoted(self.text)} must be finite")
        return values

    def counts(self, count: int, what: str, after_keyword: bool = True) -> list[int]:
        return [parse_count(word, what, self.number) for word in self._words(count, after_keyword)]


@dataclass(frozen=True)
class Table:
    """A run of numeric rows, and the lines that it spans."""

    rows: Array
    first_line: int
    last_line: int
    text: str = field(default="", repr=False)

    def error_at(self, row: int, cause: str) -> ClfkpError:
        filled = (i for i, line in enumerate(io.StringIO(self.text)) if line.strip())
        return ClfkpError(cause, self.first_line + next(islice(filled, row, None), 0))

    def expect(self, count: int, reason: str) -> Array:
        if len(self.rows) != count:
            raise ClfkpError(
                f"expected {count} rows for {reason}, found {len(self.rows)}", self.last_line
            )
        return self.rows


class LutText:
    """A cursor over a vendor file that passes over blank lines and `#` comments.

    `comment_lines` gathers the comments met outside tables, and `comments` their words.
    """

    def __init__(self, data: bytes, is_csv: bool = False) -> None:
        self._text = decode(data)
        if is_csv:  # a spreadsheet may have quoted the numbers
            self._text = re.sub(r'"([0-9]+)"', r"\1", self._text)
        self._position = 0
        self._lines_read = 0
        self.line_number = 1
        self.comments: list[str] = []
        self.comment_lines: list[Line] = []
        if self.at_end():
            raise ClfkpError("the file holds no data: it is empty or all comments", 1)

    def _move_to(self, position: int) -> None:
        self.line_number += self._text.count("\n", self._position, position)
        self._position = position

    def _take_line(self) -> Line:
        self._lines_read += 1
        limits.HEADER_LINES.check(self._lines_read, self.line_number)
        end = self._text.find("\n", self._position)
        end = len(self._text) if end < 0 else end
        _LONGEST_LINE.check(end - self._position, self.line_number)
        line = Line(self.line_number, self._text[self._position : end].strip())
        self._position = end
        return line

    def at_end(self) -> bool:
        while visible := _VISIBLE.search(self._text, self._position):
            self._move_to(visible.start())
            if visible[0] != "#":
                return False
            if comment := (line := self._take_line()).raw.lstrip("#").strip():
                self.comment_lines.append(line)
                self.comments.append(comment)
        return True

    def at_numbers(self) -> bool:
        return not self.at_end() and not _STATEMENT_START.match(self._text, self._position)

    def line(self, expected: str = "more") -> Line:
        if self.at_end():
            raise ClfkpError(f"the file ends where {expected} should follow", self.line_number)
        return self._take_line()

    def peek(self, expected: str = "more") -> Line:
        line = self.line(expected)
        self._position = self._text.rfind("\n", 0, self._position) + 1
        return line

    def table(self, columns: int | None, dtype: type = np.float32) -> Table:
        """The rows up to the next line that starts with a word. Any layout if `columns` is None."""
        block = ""
        first = self.line_number
        if self.at_numbers():
            first = self.line_number
            statement = _NEXT_STATEMENT.search(self._text, self._position)
            block = self._text[self._position : statement.start() if statement else None].rstrip()
            self._move_to(self._position + len(block))
        if "#" in block:
            block = re.sub("#.*", "", block)
        values = parse_numbers(plain_numbers(block), first, columns, dtype)
        return Table(values.reshape(-1, columns or 1), first, self.line_number, block)

    def skip_words(self) -> None:
        """Pass over unknown header lines, with a warning for each."""
        while not self.at_end() and not self.at_numbers():
            self.line().ignore()

    def expect_end(self) -> None:
        if not self.at_end():
            line = self.line()
            raise line.error(f"expected numbers or the end of the file, found {quoted(line.text)}")


_SPELT_OUT = str.maketrans("øØłŁđĐ", "oOlLdD") | str.maketrans({"ß": "ss", "æ": "ae", "œ": "oe"})


def in_ascii(text: str) -> str:
    """Without accents, and with ? for whatever else ASCII lacks."""
    parts = unicodedata.normalize("NFKD", text.translate(_SPELT_OUT))
    return (
        "".join(c for c in parts if not unicodedata.combining(c))
        .encode("ascii", "replace")
        .decode()
    )


def one_line(text: str) -> str:
    """Text that is safe in a header: no line breaks, no control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
