"""Finding whatever looks like a ZIP member or directory in a damaged file, in one pass."""

import errno
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import IO

from clfkp.base import limits
from clfkp.base.errors import ClfkpError
from clfkp.base.files import read_at
from clfkp.base.notices import progress
from clfkp.formats.archives.file_records import PLAIN, TAG, Record, parsed
from clfkp.formats.archives.zip_writer import Payload
from clfkp.formats.common import zip_headers
from clfkp.formats.common.packs import inflated
from clfkp.formats.common.zip_headers import CENTRAL, END, LOCAL, TRAILING_SIZES, End, Header

_SIGNATURE = re.compile(b"|".join((LOCAL, CENTRAL, END)))
_TRAILER = b"PK\7\x08"
_SECTOR, _WINDOW = 4096, 1 << 16
_MOST_PASSES = 16  # over the file; headers that all claim the same bytes would take for ever


@dataclass(frozen=True, slots=True)
class Content:
    """Where a member's bytes are, once they have matched its checksum."""

    start: int
    length: int
    method: int
    crc: int
    size: int


class Wreck:
    """A file that may hold anything. A sector that the disk cannot read counts as zeros."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.size = stream, stream.seek(0, io.SEEK_END)
        self.bad_sectors: set[int] = set()
        self._allowance = _MOST_PASSES * (self.size + limits.MEBIBYTE)
        self._inflated = 0
        self._window, self._window_at = b"", 0

    def read(self, at: int, length: int) -> bytes:
        """For looking around, which is rationed."""
        data = self._read(at, length)
        self._allowance -= len(data)
        if self._allowance < 0:
            raise ClfkpError("too many of its headers claim the same bytes, so it is no library")
        return data

    def _read(self, at: int, length: int) -> bytes:
        end = min(at + length, self.size)
        if not 0 <= at < end:
            return b""
        sectors = range(at // _SECTOR, (end - 1) // _SECTOR + 1)
        try:
            if self.bad_sectors.isdisjoint(sectors):
                return read_at(self._stream, at, end - at)
        except OSError as error:
            if error.errno != errno.EIO:
                raise
        if len(sectors) == 1:
            self.bad_sectors.add(sectors[0])
            return bytes(end - at)
        middle = sectors[len(sectors) // 2] * _SECTOR
        return self._read(at, middle - at) + self._read(middle, end - middle)

    def next_signature(self, at: int) -> int | None:
        while at + 4 <= self.size:
            if not self._window_at <= at <= self._window_at + len(self._window) - 4:
                self._window, self._window_at = self._read(at, _WINDOW), at
                if len(self._window) < 4:  # the file has shrunk
                    return None
            if match := _SIGNATURE.search(self._window, at - self._window_at):
                return self._window_at + match.start()
            at = self._window_at + len(self._window) - 3
        return None

    def content(self, start: int, header: Header) -> Content | None:
        """What is at `start`, if it is what the header describes."""
        is_open_ended = header.flags & TRAILING_SIZES and header.at == header.offset
        if header.method == zipfile.ZIP_DEFLATED:
            found = self._deflated(start, 1 << 62 if is_open_ended else header.size)
        elif header.method == zipfile.ZIP_STORED and header.length == header.size:
            found = self._stored(start, header.length)
        else:
            return None
        if found and is_open_ended:
            trailer = self.read(start + found.length, 8).removeprefix(_TRAILER)
            return found if trailer[:4] == found.crc.to_bytes(4, "little") else None
        return found if found and (found.crc, found.size) == (header.crc, header.size) else None

    def _stored(self, start: int, length: int) -> Content | None:
        if start + length > self.size:
            return None
        crc = 0
        for at in range(start, start + length, limits.MEBIBYTE):
            crc = zlib.crc32(self.read(at, min(limits.MEBIBYTE, start + length - at)), crc)
        return Content(start, length, zipfile.ZIP_STORED, crc, length)

    def _deflated(self, start: int, most: int) -> Content | None:
        inflater, at, crc, size = zlib.decompressobj(-15), start, 0, 0
        while not inflater.eof:
            # Ever larger steps, so that a false start costs little.
            if not (raw := self.read(at, min(max(at - start, 128), limits.MEBIBYTE))):
                return None
            at += len(raw)
            try:
                for piece in inflated(inflater, raw):
                    crc, size = zlib.crc32(piece, crc), size + len(piece)
                    self._inflated += len(piece)
                    limits.ARCHIVE_BYTES.check(self._inflated // 2)  # each may be tried twice
                    if size > most:
                        return None
            except zlib.error:
                return None
        length = at - start - len(inflater.unused_data)
        return Content(start, length, zipfile.ZIP_DEFLATED, crc, size)

    def payload(self, content: Content) -> Payload:
        def pieces() -> Iterator[bytes]:
            end = content.start + content.length
            for at in range(content.start, end, limits.MEBIBYTE):
                yield self._read(at, min(limits.MEBIBYTE, end - at))

        return Payload(pieces, content.method, content.crc, content.size)


@dataclass(slots=True, eq=False)
class Sighting:
    """One member, as its own header and the directory tell of it. Either may be gone, or wrong."""

    at: int
    local: Header | None = None
    listed: Header | None = None
    content: Content | None = None
    record: Record | None = None
    storage: int = PLAIN

    @property
    def headers(self) -> list[Header]:
        return [header for header in (self.listed, self.local) if header]

    def read_record(self) -> None:
        """Its checksum covers the name, so it also tells which header has that right."""
        for header, named in product(self.headers, repeat=2):
            with suppress(ClfkpError):
                data = zip_headers.extra_fields(header.extra).get(TAG, b"")
                self.record, self.storage = parsed(named.text, data)
                return


@dataclass(eq=False)
class Index:
    """What is left of a directory: the library's, or that of a ZIP file inside it."""

    at: int
    entries: list[Header] = field(default_factory=list)
    end: End | None = None


def _sighted(wreck: Wreck, header: Header) -> Sighting:
    content = wreck.content(header.end, header)
    # An empty member's checksum proves nothing, so the next header must be where it says.
    if content and not content.length and not b"PK".startswith(wreck.read(header.end, 2)):
        content = None
    sighting = Sighting(header.at, header, None, content)
    sighting.read_record()
    return sighting


def scan(wreck: Wreck) -> tuple[list[Sighting], list[Index]]:
    """A sound member is stepped over, so only a damaged one shows what it has inside."""
    sightings: list[Sighting] = []
    indexes: list[Index] = []
    current: Index | None = None
    reached = entries = 0
    while (at := wreck.next_signature(reached)) is not None:
        reached = at + 4
        limits.SCANNED_HEADERS.check(len(sightings) + len(indexes) + entries)
        progress(f"scanning: {at / wreck.size:.0%}")
        if header := zip_headers.local_header(wreck.read, at):
            sighting = _sighted(wreck, header)
            if header.extra or header.end <= wreck.size:
                sightings.append(sighting)  # or even its name may be cut short
            if (content := sighting.content) and content.length:
                reached, current = content.start + content.length, None
            continue
        entry = zip_headers.directory_entry(wreck.read, at)
        end = None if entry else zip_headers.end_record(wreck.read, at)
        if current is None and (entry or end):
            indexes.append(current := Index(at))
        if current and entry:
            if entry.extra or entry.comment or entry.end <= wreck.size:  # its name is whole
                current.entries.append(entry)
            entries += 1
            if wreck.read(entry.end, 4) in (CENTRAL, END):
                reached = entry.end
        elif current and end:
            current.end, current, reached = end, None, at + zip_headers.END_BYTES
            if end.base == 0:  # what follows is left from another file
                break
    return sightings, indexes
