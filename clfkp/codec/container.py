"""The outer bytes of a .clfkp file: header, outline, table segments and checksum."""

import struct
import zlib
from dataclasses import astuple, dataclass, replace

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.codec.promise import EXPLICIT_METRICS, PRESETS, Promise, Result, hdr_visual
from clfkp.model.displays import PRIMARIES, TRANSFERS, Display

MAGIC = b"\x89CKP"
VERSION = 1

_PROMISES = (*PRESETS, *EXPLICIT_METRICS)
_PROMISE_BITS, _TETRAHEDRAL, _HAS_OUTLINE, _HAS_DISPLAY = 0x07, 0x08, 0x10, 0x20
# For a Result's fields, of which the last three come only with a display. The scales keep small
# errors out of half's subnormals.
_FIGURE_SCALES = np.array([1, 1, 1, 1024, 1024, 1, 1, 1])
_DISPLAY_FIELDS = {"transfer function": TRANSFERS, "primaries": PRIMARIES, "range": (False, True)}
# Ends the last segment if the promise is for every input. A segment reads the same with it, and
# never ends so by itself; a flag would have shut release 1.0 out.
_EVERYWHERE = b"\0"


@dataclass(frozen=True)
class Container:
    promise: Promise
    result: Result
    outline: bytes | None  # JSON; None for a lone, undescribed 32f LUT3D
    tetrahedral: bool  # that LUT3D's interpolation
    segments: list[bytes]


def pack(container: Container) -> bytes:
    promise = container.promise
    explicit = promise.quality == "custom"
    flags = _PROMISES.index(promise.metric if explicit else promise.quality)
    flags |= _TETRAHEDRAL * container.tetrahedral | _HAS_OUTLINE * (container.outline is not None)
    parts = [MAGIC, bytes([VERSION, flags | _HAS_DISPLAY * bool(promise.display)])]
    if promise.display:
        fields = zip(_DISPLAY_FIELDS.values(), astuple(promise.display), strict=True)
        parts.append(bytes(choices.index(value) for choices, value in fields))
    if explicit:
        parts.append(struct.pack("<2d", promise.max_error, promise.mean_error))
    if promise.quality != "lossless":
        scales = _figure_scales(promise)
        figures = np.array(astuple(container.result)[: len(scales)], float)
        with np.errstate(over="ignore"):
            parts.append((scales * figures).astype("<f2").tobytes())
    blocks = list(container.segments)
    if promise.everywhere:
        blocks[-1] += _EVERYWHERE
    if container.outline is not None:
        limits.METADATA_BYTES.check(len(container.outline))
        blocks.insert(0, zlib.compress(container.outline, 9, wbits=-15))
    for block in blocks[:-1]:
        parts += [_length_bytes(len(block)), block]
    if container.outline is not None:
        parts.append(_length_bytes(len(blocks[-1])))
    body = b"".join([*parts, blocks[-1]])
    return body + struct.pack("<I", zlib.crc32(body))


def _figure_scales(promise: Promise) -> Array:
    return _FIGURE_SCALES if promise.display else _FIGURE_SCALES[:-3]


def _length_bytes(length: int) -> bytes:
    if length < 128:
        return bytes([length])
    return bytes([length & 127 | 128]) + _length_bytes(length >> 7)


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    @property
    def left(self) -> int:
        return len(self._data) - self._position

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise ClfkpError("damaged file: a field runs past the end")
        self._position += count
        return self._data[self._position - count : self._position]

    def block(self) -> bytes:
        length = 0
        for shift in range(0, 35, 7):
            [byte] = self.take(1)
            length |= (byte & 127) << shift
            if byte < 128:
                return self.take(length)
        raise ClfkpError("damaged file: a length is too long")


def unpack(data: bytes) -> Container:
    if not data.startswith(MAGIC):
        cut = MAGIC.startswith(data)
        raise ClfkpError("the file is empty or cut short" if cut else "not a .clfkp file")
    if len(data) > 4 and data[4] != VERSION:
        raise ClfkpError(f"format version {data[4]} is unknown; this clfkp reads version {VERSION}")
    if len(data) < 10 or struct.pack("<I", zlib.crc32(data[:-4])) != data[-4:]:
        raise ClfkpError("the checksum does not match: the file is damaged or cut short")
    flags, cursor = data[5], _Cursor(data[6:-4])
    promise, result = _read_promise(flags, cursor), Result()
    if promise.quality != "lossless":
        scales = _figure_scales(promise)
        with np.errstate(invalid="ignore"):
            result = Result(*(np.frombuffer(cursor.take(2 * len(scales)), "<f2") / scales).tolist())
    outline = _inflate(cursor.block()) if flags & _HAS_OUTLINE else None
    segments = [cursor.take(cursor.left)] if outline is None else []
    while cursor.left:
        limits.NODES.check(len(segments) + 1)
        segments.append(cursor.block())
    if promise.everywhere and segments and segments[-1].endswith(_EVERYWHERE):
        segments[-1] = segments[-1].removesuffix(_EVERYWHERE)
    else:
        promise = replace(promise, everywhere=False)
    tetrahedral = outline is None and bool(flags & _TETRAHEDRAL)
    return Container(promise, result, outline, tetrahedral, segments)


def _read_promise(flags: int, cursor: _Cursor) -> Promise:
    name, has_display = _PROMISES[flags & _PROMISE_BITS], bool(flags & _HAS_DISPLAY)
    if flags >= 2 * _HAS_DISPLAY or (name != "visual" and has_display != (name == "itp")):
        raise ClfkpError(f"header flags {flags:#04x} are unknown; a newer clfkp may read them")
    display = _read_display(cursor) if has_display else None
    if name in PRESETS:
        return hdr_visual(display) if display else PRESETS[name]
    max_error, mean_error = struct.unpack("<2d", cursor.take(16))
    return Promise.explicit(name, max_error, mean_error, display)


def _read_display(cursor: _Cursor) -> Display:
    transfer, primaries, legal = numbers = cursor.take(len(_DISPLAY_FIELDS))
    for (field, choices), number in zip(_DISPLAY_FIELDS.items(), numbers, strict=True):
        if number >= len(choices):
            raise ClfkpError(f"display {field} {number} is unknown; a newer clfkp may read it")
    return Display(TRANSFERS[transfer], PRIMARIES[primaries], bool(legal))


def _inflate(block: bytes) -> bytes:
    inflater = zlib.decompressobj(-15)
    try:
        outline = inflater.decompress(block, limits.METADATA_BYTES.most + 1)
    except zlib.error as error:
        raise ClfkpError(f"damaged file: the outline does not inflate: {error}") from None
    limits.METADATA_BYTES.check(len(outline))
    if not inflater.eof:
        raise ClfkpError("damaged file: the outline is cut short")
    return outline
