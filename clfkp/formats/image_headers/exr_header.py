"""Declaring channels of an EXR file to be integers, which OpenImageIO's binding cannot always do.

It takes a part's pixels in one type, and no type holds both floats and 32-bit ids. So ids are
written as floats with the same bits, and their type is then corrected in the header.
"""

import mmap
from collections.abc import Collection, Sequence
from pathlib import Path

# These store floats and integers in the same way.
BLIND_COMPRESSIONS = ("none", "rle", "zips", "zip", "piz")

_FIRST_ATTRIBUTE = 8
_UINT = bytes(4)
_CHANNEL_BYTES = 16  # after its name: type, linearity, and sampling both ways


def declare_integers(path: Path, names_by_part: Sequence[Collection[str]]) -> None:
    with path.open("r+b") as stream, mmap.mmap(stream.fileno(), 0) as file:
        file.seek(_FIRST_ATTRIBUTE)
        for names in names_by_part:
            while attribute := _text(file):
                _text(file)  # its type
                end = int.from_bytes(file.read(4), "little") + file.tell()
                while attribute == "channels" and (channel := _text(file)):
                    start = file.tell()
                    if channel in names:
                        file.write(_UINT)
                    file.seek(start + _CHANNEL_BYTES)
                file.seek(end)


def _text(file: mmap.mmap) -> str:
    return file.read(file.find(b"\0") + 1 - file.tell())[:-1].decode(errors="replace")
