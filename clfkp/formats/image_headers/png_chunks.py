"""The small chunks that come before a PNG's pixels."""

import os
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from clfkp.base.files import PathLike

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_FRAME_LENGTH = 12  # a chunk's length, type and checksum


def _places(stream: BinaryIO) -> Iterator[tuple[bytes, slice]]:
    """Each chunk's type and whole extent. The stream is left at its contents."""
    if stream.read(start := len(_SIGNATURE)) != _SIGNATURE:
        return
    while len(head := stream.read(8)) == 8 and head[4:] != b"IDAT":
        end = start + _FRAME_LENGTH + int.from_bytes(head[:4])
        yield head[4:], slice(start, end)
        start = stream.seek(end)


def leading(path: PathLike, kinds: Collection[bytes]) -> dict[bytes, bytes]:
    """The contents of the chunks of some types; none if the file is no PNG."""
    size = os.path.getsize(path)
    with open(path, "rb") as stream:
        return {
            kind: stream.read(min(place.stop - place.start - _FRAME_LENGTH, size))
            for kind, place in _places(stream)
            if kind in kinds
        }


def replace(path: Path, kinds: Collection[bytes], new: Mapping[bytes, bytes]) -> None:
    """Drop the chunks of some types, and put others after the header."""
    with path.open("rb") as stream:
        (_, header), *others = _places(stream)
    if not (new or any(kind in kinds for kind, _ in others)):
        return
    data = bytearray(path.read_bytes())
    for kind, place in reversed(others):
        if kind in kinds:
            del data[place]
    data[header.stop : header.stop] = b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in new.items()
    )
    path.write_bytes(data)
