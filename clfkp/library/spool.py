"""Where new members wait on disk until the library is next saved."""

import os
import zipfile
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO

from clfkp.base.files import pieces_of
from clfkp.base.notices import progress
from clfkp.batch.archiving_job import new_deflater
from clfkp.formats.archives.file_records import Record
from clfkp.formats.archives.zip_writer import Payload


class Spool:
    """Its stream has no buffer, so that a full disk shows at once."""

    def __init__(self, stream: IO[bytes], deflated: dict[int, int]) -> None:
        """`deflated` learns the CRC-32 of what it deflates, and of the result."""
        self._stream, self._deflated = stream, deflated

    def clear(self) -> None:
        self._stream.truncate(0)

    def as_it_is(self, pieces: Iterable[bytes], method: int, crc: int, size: int) -> Payload:
        start = self._stream.seek(0, os.SEEK_END)
        for piece in pieces:
            self._write(piece)
        return self._since(start, method, crc, size)

    def deflated(self, record: Record, read: Callable[[], Iterable[bytes]]) -> Payload:
        """A file of any size; or a copy of it, if that is no larger."""
        start = self._stream.seek(0, os.SEEK_END)
        deflater, crc, stored_crc, size = new_deflater(), 0, 0, 0
        for piece in read():
            crc, size = zlib.crc32(piece, crc), size + len(piece)
            self._write(stored := deflater.compress(piece))
            stored_crc = zlib.crc32(stored, stored_crc)
            progress(f"{record.path}: {size / max(record.size, 1):.0%}")
        self._write(stored := deflater.flush())
        if self._stream.tell() - start < size and record.is_file:
            self._deflated[crc] = zlib.crc32(stored, stored_crc)
            return self._since(start, zipfile.ZIP_DEFLATED, crc, size)
        self._stream.truncate(start)
        return self.as_it_is(read(), zipfile.ZIP_STORED, crc, size)

    def _since(self, start: int, method: int, crc: int, size: int) -> Payload:
        length = self._stream.tell() - start
        return Payload(partial(pieces_of, self._stream, start, length), method, crc, size)

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:  # a write may be partial
            rest = rest[self._stream.write(rest) :]
