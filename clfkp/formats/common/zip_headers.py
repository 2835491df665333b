"""ZIP's own records, read one at a time from anywhere in a file, and taken on no trust."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

Read = Callable[[int, int], bytes]  # from a place, at most so many bytes

LOCAL, CENTRAL, END, WIDE_END, WIDE_LOCATOR = b"PK\3\4", b"PK\1\2", b"PK\5\6", b"PK\6\6", b"PK\6\7"
FULL = 0xFFFFFFFF  # in a 32-bit field, says that the ZIP64 extra field has the value
ZIP64 = 1  # that field's tag
ENCRYPTED, TRAILING_SIZES, UTF8 = 0x1, 0x8, 0x800  # flags
METHODS = (0, 8)  # those that we read: stored and deflated
LOCAL_BYTES, CENTRAL_BYTES, END_BYTES = 30, 46, 22  # without names, extra fields and comments
_WIDE_END_BYTES = 76  # with its locator

LONGEST_TRAILER = 24  # of the sizes that some programs write after a member

Date = tuple[int, int, int, int, int, int]
NO_DATE: Date = (1980, 1, 1, 0, 0, 0)


@dataclass(slots=True)
class Header:
    """A member's local header, or its entry in the directory."""

    at: int
    end: int
    offset: int  # of the local header
    flags: int
    method: int
    stamp: int
    crc: int
    length: int  # as stored
    size: int
    name: bytes
    extra: bytes
    comment: bytes = b""
    attributes: int = 0

    @property
    def date(self) -> Date:
        day, time = divmod(self.stamp, 1 << 16)
        return 1980 + (day >> 9), day >> 5 & 15, day & 31, time >> 11, time >> 5 & 63, time % 32 * 2

    @property
    def is_bare(self) -> bool:
        """As release 1.0 rewrote every member: stored, with no date and no extra field."""
        return (self.date, self.method) == (NO_DATE, 0) and not any(
            extra_fields(self.extra).values()
        )

    @property
    def text(self) -> str:
        """Its name. Many tools write UTF-8 without the flag that says so."""
        try:
            return self.name.decode().replace("\\", "/")
        except UnicodeError:
            return self.name.decode("cp437").replace("\\", "/")


@dataclass(frozen=True)
class End:
    """The record that follows the directory."""

    end: int
    count: int
    directory_at: int
    directory_bytes: int
    base: int  # where the ZIP file starts, if its offsets are right
    is_one_disk: bool


def extra_fields(extra: bytes) -> dict[int, bytes]:
    fields, at = {}, 0
    while at + 4 <= len(extra):
        tag, length = struct.unpack_from("<HH", extra, at)
        fields[tag] = extra[at + 4 : (at := at + 4 + length)]
    return fields


def extra_field(tag: int, data: bytes) -> bytes:
    return struct.pack("<HH", tag, len(data)) + data


def _widened(extra: bytes, *values: int) -> list[int]:
    if FULL not in values:
        return list(values)
    data = extra_fields(extra).get(ZIP64, b"")
    wide = iter(struct.unpack_from(f"<{len(data) // 8}Q", data))
    return [next(wide, FULL) if value == FULL else value for value in values]


def local_header(read: Read, at: int) -> Header | None:
    fixed = read(at, LOCAL_BYTES)
    if len(fixed) < LOCAL_BYTES or not fixed.startswith(LOCAL):
        return None
    flags, method, stamp, crc, length, size, names, extras = struct.unpack("<6x2H4I2H", fixed)
    rest = read(at + LOCAL_BYTES, names + extras)
    size, length = _widened(extra := rest[names:], size, length)
    end = at + LOCAL_BYTES + names + extras
    return Header(at, end, at, flags, method, stamp, crc, length, size, rest[:names], extra)


def directory_entry(read: Read, at: int) -> Header | None:
    fixed = read(at, CENTRAL_BYTES)
    if len(fixed) < CENTRAL_BYTES or not fixed.startswith(CENTRAL):
        return None
    flags, method, stamp, crc, length, size = struct.unpack_from("<8x2H4I", fixed)
    names, extras, comments, attributes, offset = struct.unpack_from("<3H4x2I", fixed, 28)
    rest = read(at + CENTRAL_BYTES, names + extras + comments)
    name, extra, comment = rest[:names], rest[names : names + extras], rest[names + extras :]
    size, length, offset = _widened(extra, size, length, offset)
    end = at + CENTRAL_BYTES + names + extras + comments
    return Header(
        at, end, offset, flags, method, stamp, crc, length, size, name, extra, comment, attributes
    )


def end_record(read: Read, at: int) -> End | None:
    fixed = read(at, END_BYTES)
    if len(fixed) < END_BYTES or not fixed.startswith(END):
        return None
    disks, here, count, size, offset, comments = struct.unpack("<4xI2H2IH", fixed)
    end = at + END_BYTES + comments
    wide = read(at - _WIDE_END_BYTES, _WIDE_END_BYTES) if at >= _WIDE_END_BYTES else b""
    if wide.startswith(WIDE_END):
        disks, here, count, size, offset = struct.unpack_from("<5Q", wide, 16)
        at -= _WIDE_END_BYTES
    return End(end, count, at - size, size, at - size - offset, not disks and here == count)
