"""Writing a device link from RGB to RGB: curves and a 16-bit table, in version 2 of ICC.

Its lut16Type is the one table that every colour engine reads. Blue changes fastest.
"""

import struct

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.formats.common.stages import as_stages, header_lines, is_unit, to_codes
from clfkp.formats.common.text import in_ascii, one_line
from clfkp.formats.format_options import WriteOptions
from clfkp.model import ProcessList

_DEPTH = 16
_LARGEST_LATTICE, _LONGEST_CURVE = 255, 4096
_STRAIGHT = np.array([[0.0] * 3, [1.0] * 3])
_CORNERS = np.moveaxis(np.indices((2, 2, 2)), 0, -1).astype(float)
_D50 = (0xF6D6, 0x10000, 0xD32D)
_DATE = (2000, 1, 1, 0, 0, 0)  # so that the same LUT is always the same file


def lattice(wanted: int) -> int:
    return min(wanted, _LARGEST_LATTICE)


def write(process_list: ProcessList, options: WriteOptions) -> bytes | None:
    if options.output_depth not in (None, _DEPTH):
        raise ClfkpError(f"a device link has {_DEPTH} bits, not {options.output_depth}")
    stages = as_stages(process_list)
    if stages is None or not (is_unit(stages.curve_domain) and is_unit(stages.cube_domain)):
        return None
    curve = _STRAIGHT if stages.curve is None else stages.curve
    cube = _CORNERS if stages.cube is None else stages.cube
    if len(curve) > _LONGEST_CURVE or len(cube) > _LARGEST_LATTICE:
        return None
    notices = [line for line in header_lines(process_list) if line.startswith("Copyright: ")]
    notice = " ".join(line.removeprefix("Copyright: ") for line in notices)
    return _profile(
        {
            b"desc": _description(one_line(process_list.name or "") or "LUT"),
            b"cprt": b"text" + bytes(4) + _ascii(notice),
            b"pseq": b"pseq" + bytes(8),  # made of no other profiles
            b"A2B0": _table(curve, cube),
        }
    )


def _table(curve: Array, cube: Array) -> bytes:
    matrix = (np.eye(3) * 0x10000).astype(">i4").tobytes()
    head = b"mft2" + struct.pack(">4x3Bx36s2H", 3, 3, len(cube), matrix, len(curve), 2)
    parts = (curve.T, cube, _STRAIGHT.T)
    return head + b"".join(to_codes(part, _DEPTH).astype(">u2").tobytes() for part in parts)


def _ascii(text: str) -> bytes:
    return in_ascii(text).encode() + b"\0"


def _description(text: str) -> bytes:
    """In ASCII, then in UTF-16, then an empty one for the classic Mac OS."""
    plain, wide = _ascii(text), f"{text}\0".encode("utf-16-be")
    lengths = struct.pack(">4xI", len(plain)), struct.pack(">4xI", len(wide) // 2)
    return b"desc" + lengths[0] + plain + lengths[1] + wide + bytes(70)


def _profile(tags: dict[bytes, bytes]) -> bytes:
    directory, body = struct.pack(">I", len(tags)), b""
    start = 128 + 4 + 12 * len(tags)
    for name, data in tags.items():
        directory += struct.pack(">4s2I", name, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    fields = (start + len(body), 0x02400000, b"link", b"RGB ", b"RGB ", *_DATE, b"acsp", *_D50)
    return struct.pack(">I4xI4s4s4s6H4s28x3I48x", *fields) + directory + body
