"""The fields of a DPX header (SMPTE ST 268) that OpenImageIO gets wrong, or is too slow for."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self

LENGTH = 1664  # of the generic header
UNDEFINED = 0xFFFFFFFF
# EXIF's number for each of DPX's orientations.
ORIENTATIONS = (1, 2, 4, 3, 5, 6, 8, 7)

_ORDERS = {b"SDPX": ">", b"XPDS": "<"}
_ELEMENTS, _ELEMENT_LENGTH, _MOST_ELEMENTS = 780, 72, 8
# Each field's place and type. Those of an image element count from its start.
_FIELDS = {
    "offset": (4, "I"),
    "creator": (160, "100s"),
    "orientation": (768, "H"),
    "elements": (770, "H"),
    "width": (772, "I"),
    "height": (776, "I"),
}
_ELEMENT_FIELDS = {
    "signed": (0, "I"),
    "black": (4, "I"),
    "black_quantity": (8, "I"),
    "white": (12, "I"),
    "white_quantity": (16, "I"),
    "descriptor": (20, "B"),
    "transfer": (21, "B"),
    "colorimetric": (22, "B"),
    "bits": (23, "B"),
    "packing": (24, "H"),
    "encoding": (26, "H"),
    "data": (28, "I"),
    "line_padding": (32, "I"),
}
_RGB, _FILLED_FROM_THE_TOP = 50, 1


@dataclass(frozen=True)
class Header:
    """Read and changed in place, by the names above."""

    data: bytearray
    order: str  # as `struct` writes it

    @classmethod
    def read(cls, stream: BinaryIO) -> Self | None:
        data = stream.read(LENGTH)
        order = _ORDERS.get(data[:4])
        return cls(bytearray(data), order) if order and len(data) == LENGTH else None

    def get(self, name: str, element: int = 0) -> int:
        return int(struct.unpack_from(*self._field(name, element))[0])

    def set(self, name: str, value: int, element: int = 0) -> None:
        struct.pack_into(*self._field(name, element), value)

    def _field(self, name: str, element: int) -> tuple[str, bytearray, int]:
        place, kind = _FIELDS.get(name) or _ELEMENT_FIELDS[name]
        if name not in _FIELDS:
            place += _ELEMENTS + _ELEMENT_LENGTH * element
        return self.order + kind, self.data, place

    @property
    def elements(self) -> range:
        return range(min(self.get("elements"), _MOST_ELEMENTS))

    @property
    def creator(self) -> bytes:
        return bytes(struct.unpack_from(*self._field("creator", 0))[0])

    @property
    def holds_a_pixel_a_word(self) -> bool:
        """Whether it is what nearly every DPX is: 10-bit RGB, in an unbroken run of words."""
        usual = {"elements": 1, "descriptor": _RGB, "bits": 10, "packing": _FILLED_FROM_THE_TOP}
        return (
            all(self.get(name) == value for name, value in usual.items())
            and self.get("signed") == self.get("encoding") == 0
            and self.get("line_padding") in (0, UNDEFINED)
            and self.get("data") in (self.get("offset"), 0, UNDEFINED)
            and self.get("offset") >= LENGTH
        )


@contextmanager
def edited(path: Path) -> Iterator[Header]:
    with path.open("r+b") as stream:
        header = Header.read(stream)
        assert header is not None
        yield header
        stream.seek(0)
        stream.write(header.data)
