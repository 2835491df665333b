"""Writing a ZIP file from members that are compressed already, which zipfile cannot do."""

import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Self

from clfkp.base import limits
from clfkp.formats.common import zip_headers as headers
from clfkp.formats.common.packs import inflated
from clfkp.formats.common.zip_headers import FULL, UTF8, ZIP64, extra_field, extra_fields

_WIDE_FROM = FULL // 2  # ZIP64 is used early, since deflating may add a little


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

    @classmethod
    def deflated(cls, data: bytes) -> Self:
        packed = zlib.compress(data, wbits=-15)
        return cls(lambda: [packed], zipfile.ZIP_DEFLATED, zlib.crc32(data), len(data))

    def unpacked(self) -> Iterator[bytes]:
        """The bytes that it stands for, unchecked."""
        inflater = zlib.decompressobj(-15)
        for raw in self.pieces():
            yield from inflated(inflater, raw) if self.method else [raw]

    def read(self) -> bytes:
        limits.FILE_BYTES.check(self.size)
        return b"".join(self.unpacked())


def entry_bytes(entry: zipfile.ZipInfo) -> int:
    """What it takes in the directory, at least."""
    return headers.CENTRAL_BYTES + len(entry.filename.encode() + entry.extra + entry.comment)


def _narrowed(*values: int) -> tuple[list[int], bytes]:
    """Values for 32-bit fields, and the extra field that has them if any is too large."""
    if max(values) < _WIDE_FROM:
        return list(values), b""
    return [FULL] * len(values), extra_field(ZIP64, struct.pack(f"<{len(values)}Q", *values))


class ZipWriter:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._directory: list[bytes] = []

    def add(self, entry: zipfile.ZipInfo, payload: Payload) -> None:
        """`entry` gives the name, date, attributes, extra fields and comment."""
        stream, offset = self._stream, self._stream.tell()
        name = entry.filename.encode()
        fields = extra_fields(entry.extra)
        extra = b"".join(extra_field(tag, data) for tag, data in fields.items() if tag != ZIP64)
        is_large = payload.size >= _WIDE_FROM
        stream.seek(offset + headers.LOCAL_BYTES + len(name) + 20 * is_large + len(extra))
        length = sum(map(stream.write, payload.pieces()))
        end = stream.tell()

        year, month, day, hour, minute, second = entry.date_time
        flags = entry.flag_bits & ~(headers.TRAILING_SIZES | UTF8) | UTF8 * (not name.isascii())
        version = 45 if is_large or offset >= _WIDE_FROM else 20
        time, date = hour << 11 | minute << 5 | second // 2, (year - 1980) << 9 | month << 5 | day
        common = struct.pack("<5HI", version, flags, payload.method, time, date, payload.crc)
        wide = extra_field(ZIP64, struct.pack("<2Q", payload.size, length)) * is_large
        sizes = (FULL, FULL) if is_large else (length, payload.size)
        stream.seek(offset)
        stream.write(
            headers.LOCAL + common + struct.pack("<2I2H", *sizes, len(name), len(wide + extra))
        )
        stream.write(name + wide + extra)
        stream.seek(end)

        (size, length, offset), wide = _narrowed(payload.size, length, offset)
        lengths = len(name), len(wide + extra), len(entry.comment)
        rest = struct.pack("<2I5H2I", length, size, *lengths, 0, 0, entry.external_attr, offset)
        made_by = bytes([version, entry.create_system])
        self._directory.append(
            headers.CENTRAL + made_by + common + rest + name + wide + extra + entry.comment
        )

    def finish(self) -> None:
        stream, count, start = self._stream, len(self._directory), self._stream.tell()
        size = sum(map(stream.write, self._directory))
        if count >= 0xFFFF or start + size >= _WIDE_FROM:
            stream.write(
                headers.WIDE_END
                + struct.pack("<Q2H2I4Q", 44, 45, 45, 0, 0, count, count, size, start)
            )
            stream.write(headers.WIDE_LOCATOR + struct.pack("<IQI", 0, start + size, 1))
        count, size, start = min(count, 0xFFFF), min(size, FULL), min(start, FULL)
        stream.write(headers.END + struct.pack("<4H2IH", 0, 0, count, count, size, start, 0))
