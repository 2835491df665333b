"""The usual 10-bit DPX through a LUT, a strip at a time, with all else copied byte for byte.

That is several times as fast as through OpenImageIO, and needs next to no memory.
"""

import os
import shutil
import sys
from io import BufferedIOBase

import numpy as np

from clfkp.base import limits
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike
from clfkp.evaluate.program import Program
from clfkp.formats.image_headers.dpx_header import LENGTH, Header
from clfkp.pictures import sample_kernels

_STRIP = 1 << 16  # pixels: calls from Python against staying in the cache


def usual_header(path: PathLike) -> Header | None:
    """None for any other file, and for one that is cut short or too large."""
    with open(path, "rb") as stream:
        header, size = Header.read(stream), os.fstat(stream.fileno()).st_size
    if header is None or not header.holds_a_pixel_a_word:
        return None
    pixels = header.get("width") * header.get("height")
    is_whole = 0 < 4 * pixels <= size - header.get("offset")
    return header if is_whole and pixels <= limits.IMAGE_PIXELS.most else None


def copy_graded(
    program: Program, header: Header, source: BufferedIOBase, output: BufferedIOBase
) -> int:
    """Gives the number of values that were clipped."""
    source.seek(LENGTH)
    output.write(header.data)
    for start in range(LENGTH, header.get("offset"), _STRIP):
        output.write(source.read(min(_STRIP, header.get("offset") - start)))
    is_swapped = (header.order == "<") != (sys.byteorder == "little")
    room, colours = np.empty(_STRIP, np.uint32), np.empty((_STRIP, 3), np.float32)
    clipped, pixels = 0, header.get("width") * header.get("height")
    for start in range(0, pixels, _STRIP):
        words = room[: pixels - start]
        if source.readinto(words.data) != words.nbytes:
            raise ClfkpError("the file grew shorter while it was read")
        sample_kernels.from_words(words, is_swapped, colours.ravel())
        graded = program(colours[: len(words)])
        clipped += sample_kernels.to_words(graded.ravel(), is_swapped, words)
        output.write(words.data)
    shutil.copyfileobj(source, output)
    return clipped
