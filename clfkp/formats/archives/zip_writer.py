"""Writing a ZIP file from members that are compressed already, which zipfile cannot do."""

import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO, Self

_LOCAL, _CENTRAL, _END = b"PK\3\4", b"PK\1\2", b"PK\5\6"
_FULL = 0xFFFFFFFF  # in a 32-bit field, says that the ZIP64 extra field has the value
_WIDE_FROM = _FULL // 2  # ZIP64 is used early, since deflating may add a little
_ZIP64, _UTF8, _TRAILING_SIZES = 1, 0x800, 0x8


@dataclass(frozen=True)
class Payload:
    """A member's bytes as they are stored, and the checksum and size of what they stand for."""

    pieces: Callable[[], Iterable[bytes]]
    method: int
    crc: int
    size: int

    @classmethod
    def stored(cls, data: bytes) -> Self:
        return cls(lambda: [data], zipfile.ZIP_STORED, zlib.crc32(data), len(data))


def extra_fields(extra: bytes) -> dict[int, bytes]:
    fields, at = {}, 0
    while at + 4 <= len(extra):
        tag, length = struct.unpack_from("<HH", extra, at)
        fields[tag] = extra[at + 4 : (at := at + 4 + length)]
    return fields


def extra_field(tag: int, data: bytes) -> bytes:
    return struct.pack("<HH", tag, len(data)) + data


def _narrowed(*values: int) -> tuple[list[int], bytes]:
    """Values for 32-bit fields, and the extra field that has them if any is too large."""
    if max(values) < _WIDE_FROM:
        return list(values), b""
    return [_FULL] * len(values), extra_field(_ZIP64, struct.pack(f"<{len(values)}Q", *values))


class ZipWriter:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._directory: list[bytes] = []

    def add(self, entry: zipfile.ZipInfo, payload: Payload) -> None:
        """`entry` gives the name, date, attributes, extra fields and comment."""
        stream, offset = self._stream, self._stream.tell()
        name = entry.filename.encode()
        fields = extra_fields(entry.extra)
        extra = b"".join(extra_field(tag, data) for tag, data in fields.items() if tag != _ZIP64)
        is_large = payload.size >= _WIDE_FROM
        stream.seek(offset + 30 + len(name) + 20 * is_large + len(extra))
        length = sum(map(stream.write, payload.pieces()))
        end = stream.tell()

        year, month, day, hour, minute, second = entry.date_time
        flags = entry.flag_bits & ~(_TRAILING_SIZES | _UTF8) | _UTF8 * (not name.isascii())
        version = 45 if is_large or offset >= _WIDE_FROM else 20
        time, date = hour << 11 | minute << 5 | second // 2, (year - 1980) << 9 | month << 5 | day
        common = struct.pack("<5HI", version, flags, payload.method, time, date, payload.crc)
        wide = extra_field(_ZIP64, struct.pack("<2Q", payload.size, length)) * is_large
        sizes = (_FULL, _FULL) if is_large else (length, payload.size)
        stream.seek(offset)
        stream.write(_LOCAL + common + struct.pack("<2I2H", *sizes, len(name), len(wide + extra)))
        stream.write(name + wide + extra)
        stream.seek(end)

        (size, length, offset), wide = _narrowed(payload.size, length, offset)
        lengths = len(name), len(wide + extra), len(entry.comment)
        rest = struct.pack("<2I5H2I", length, size, *lengths, 0, 0, entry.external_attr, offset)
        made_by = bytes([version, entry.create_system])
        self._directory.append(
            _CENTRAL + made_by + common + rest + name + wide + extra + entry.comment
        )

    def finish(self) -> None:
        stream, count, start = self._stream, len(self._directory), self._stream.tell()
        size = sum(map(stream.write, self._directory))
        if count >= 0xFFFF or start + size >= _WIDE_FROM:
            stream.write(
                b"PK\6\6" + struct.pack("<Q2H2I4Q", 44, 45, 45, 0, 0, count, count, size, start)
            )
            stream.write(b"PK\6\7" + struct.pack("<IQI", 0, start + size, 1))
        count, size, start = min(count, 0xFFFF), min(size, _FULL), min(start, _FULL)
        stream.write(_END + struct.pack("<4H2IH", 0, 0, count, count, size, start, 0))
