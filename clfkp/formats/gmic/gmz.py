"""G'MIC's .gmz: a list of named images, here each a look.

    13 uint8 little_endian      the number of images, and their type
    1 482 1 6 #2092             width, height, depth, channels; with #, the length of a zlib stream

Each such line is followed by its pixels, a channel after another. The last image holds "GMZ" and
the names, each ended by a zero. A look is a column of keypoints with 4 or 6 channels, or a cube.
"""

import math
import re
import zlib
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats import gmic
from clfkp.formats.common.parts import Part
from clfkp.formats.common.strays import NotATable
from clfkp.formats.common.text import one_line
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.gmic import kinds
from clfkp.model import LUT3D, ProcessList

_LIST = re.compile(rb"([0-9]{1,9}) (\w{1,20}) (little|big)_endian\n")
_IMAGE = re.compile(rb"([0-9]{1,9}) ([0-9]{1,9}) ([0-9]{1,9}) ([0-9]{1,9})(?: #([0-9]{1,18}))?\n")
_TYPES = {
    **dict.fromkeys(("uint8", "uchar", "unsigned_char"), "u1"),
    **dict.fromkeys(("uint16", "ushort", "unsigned_short"), "u2"),
    **dict.fromkeys(("uint32", "uint", "unsigned_int"), "u4"),
    **dict.fromkeys(("int16", "short"), "i2"),
    **dict.fromkeys(("int32", "int"), "i4"),
    **dict.fromkeys(("float32", "float"), "f4"),
    **dict.fromkeys(("float64", "double"), "f8"),
}
_MARK = b"GMZ\0"


@dataclass(frozen=True)
class _Image:
    """Still as it is stored, so that listing a library inflates nothing but its names."""

    shape: tuple[int, ...]  # width, height, depth, channels
    dtype: np.dtype
    is_deflated: bool
    line: bytes
    stored: bytes = field(repr=False)

    def pixels(self) -> Array:
        """Indexed [x, y, z, channel]."""
        limits.CHAIN_VALUES.check(count := math.prod(self.shape))
        data, length = self.stored, count * self.dtype.itemsize
        if self.is_deflated:
            try:
                data = (stream := zlib.decompressobj()).decompress(data, length + 1)
            except zlib.error:
                raise ClfkpError("an image in the .gmz is damaged") from None
            if len(data) != length or not stream.eof:
                raise ClfkpError("an image in the .gmz does not have the size that it declares")
        return np.frombuffer(data, self.dtype).reshape(self.shape[::-1]).T


def split(data: bytes, options: ReadOptions) -> list[Part] | None:
    looks = _looks(data)
    if len(looks) < 2:
        return None
    header = b"2" + data[data.index(b" ") : data.index(b"\n") + 1]
    parts = []
    for name, image in looks.items():
        names = np.frombuffer(_MARK + name.encode() + b"\0", np.uint8)
        tail = b"1 %d 1 1\n" % len(names) + names.astype(image.dtype).tobytes()
        parts.append(Part(name, ".gmz", header + image.line + image.stored + tail))
    return parts


def read(data: bytes, options: ReadOptions) -> ProcessList:
    if len(looks := _looks(data)) != 1:
        raise ClfkpError(f"the .gmz holds {len(looks)} looks, not one")
    [(name, image)] = looks.items()
    width, height, depth, channels = image.shape
    if width == depth == 1 and height and channels in (4, 6):
        limits.KEYPOINTS.check(height)
        table = _rebuilt(image.pixels()[0, :, 0], options.size or kinds.DEFAULT_SIZE)
    elif width == height == depth >= 2 and channels in (1, 3):
        limits.LATTICE.check(width)
        table = image.pixels()
    else:
        raise NotATable(f"{quoted(name)} is a {width}×{height} picture, not a CLUT")
    with np.errstate(all="ignore"):
        return ProcessList((LUT3D(np.broadcast_to(table / 255, (*table.shape[:3], 3))),), name=name)


def _rebuilt(rows: Array, size: int) -> Array:
    kinds.check_keypoints(rows)
    is_rbf = bool(len(rows) > 1 and kinds.steps(rows[:2])[0] > 0)
    with np.errstate(over="ignore"):
        kinds.note_disagreement(rows, is_rbf)
    return kinds.interpolated(rows, size) if is_rbf else gmic.diffused(rows, size)


def _looks(data: bytes) -> dict[str, _Image]:
    *images, last = _images(data)
    limits.METADATA_BYTES.check(math.prod(last.shape))
    with np.errstate(invalid="ignore"):
        text = last.pixels().T.astype(np.uint8).tobytes()
    if not text.startswith(_MARK):
        raise ClfkpError("the .gmz does not end with the names of its images")
    names = text[len(_MARK) :].split(b"\0", len(images))[: len(images)]
    if len(names) != len(images):
        raise ClfkpError(f"the .gmz has {len(images)} images, but {len(names)} names")
    looks: dict[str, _Image] = {}
    repeats: Counter[str] = Counter()
    for number, (raw, image) in enumerate(zip(names, images, strict=True), 1):
        name = given = one_line(raw.decode("utf-8", "replace")) or str(number)
        while name in looks:
            repeats[given] += 1
            name = f"{given}-{repeats[given] + 1}"
        if name != given:
            notify(f"another image is named {quoted(given)}; it is listed as {quoted(name)}")
        looks[name] = image
    return looks


def _images(data: bytes) -> list[_Image]:
    if not (header := _LIST.match(data)):
        raise NotATable("not a G'MIC image list: it does not start with a count and a type")
    limits.GMZ_IMAGES.check(count := int(header[1]))
    if not count or (kind := _TYPES.get(header[2].decode())) is None:
        raise ClfkpError(f"a .gmz of {count} {header[2].decode()} images holds no looks")
    dtype = np.dtype(("<" if header[3] == b"little" else ">") + kind)
    images, position = [], header.end()
    for number in range(1, count + 1):
        if not (line := _IMAGE.match(data, position)):
            raise ClfkpError(f"image {number} of {count} has no header; is the file cut short?")
        shape = tuple(int(length) for length in line.groups()[:4])
        position = line.end() + (int(line[5]) if line[5] else math.prod(shape) * dtype.itemsize)
        if position > len(data):
            raise ClfkpError(f"the file ends within image {number} of {count}")
        shape = shape if all(shape) else (0, 0, 0, 0)
        images.append(_Image(shape, dtype, bool(line[5]), line[0], data[line.end() : position]))
    return images
