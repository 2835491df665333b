"""The tag types of an ICC profile that hold a transform or a text (ICC.1, clause 10).

Every transform takes and gives values from 0 to 1, whatever colours they encode.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array, resample_axis
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.common.stages import Stages, with_equal_axes
from clfkp.formats.common.text import one_line
from clfkp.model import LUT3D, Matrix, Node

_SAMPLES = 65536  # of a curve that is a formula: one for each 16-bit input
_PARAMETER_COUNTS = (1, 3, 4, 5, 7)


@dataclass
class Cursor:
    """Big-endian numbers from a tag or a profile, never past its end."""

    data: bytes = field(repr=False)
    what: str
    position: int = 0

    def take(self, length: int) -> bytes:
        if self.position + length > len(self.data):
            raise ClfkpError(f"{self.what} ends too soon; is the file cut short?")
        self.position += length
        return self.data[self.position - length : self.position]

    def integers(self, count: int, width: int) -> list[int]:
        return list(np.frombuffer(self.take(count * width), f">u{width}").tolist())

    def fractions(self, count: int, width: int) -> Array:
        return np.frombuffer(self.take(count * width), f">u{width}") / (256.0**width - 1)

    def fixed(self, count: int) -> Array:
        return np.frombuffer(self.take(4 * count), ">i4") / 65536

    def signature(self) -> str:
        return self.take(4).decode("latin-1")

    def at(self, position: int) -> "Cursor":
        return Cursor(self.data, self.what, position)


@dataclass(frozen=True)
class Pipeline:
    nodes: list[Node]
    has_old_lab: bool  # the 16-bit tables of version 2 put L* = 100 at 65280, not 65535


def pipeline(tag: Cursor, takes: str) -> Pipeline:
    """`takes` is the colour space of the input."""
    kind = tag.signature()
    if kind not in ("mft1", "mft2", "mAB ", "mBA "):
        raise ClfkpError(f"{tag.what} has the type {quoted(kind)}, which is not a table")
    inputs, outputs, size, _ = (tag := tag.at(8)).integers(4, 1)
    if (inputs, outputs) != (3, 3):
        raise ClfkpError(f"{tag.what} maps {inputs} channels to {outputs}, not 3 to 3")
    # As in Little CMS: Lab's greys do not lie on the diagonal that tetrahedra share.
    interpolation = "trilinear" if takes == "Lab" else "tetrahedral"
    if kind.startswith("mft"):
        nodes = _fixed_stages(tag, int(kind[3]), size, takes, interpolation)
    else:
        nodes = _optional_stages(tag, kind == "mAB ", interpolation)
    return Pipeline(nodes, kind == "mft2")


def _fixed_stages(tag: Cursor, width: int, size: int, takes: str, interpolation: str) -> list[Node]:
    """lut8Type and lut16Type: a matrix, curves, a cube, curves."""
    nodes: list[Node] = []
    if not np.allclose(matrix := tag.fixed(9).reshape(3, 3), np.eye(3), atol=1e-4):
        if takes == "XYZ":
            nodes.append(Matrix(matrix))
        else:
            notify(f"the matrix in {tag.what} is ignored, since ICC applies it to XYZ only")
    before, after = tag.integers(2, 2) if width == 2 else (256, 256)
    if min(before, after) < 2:
        raise ClfkpError(f"the curves in {tag.what} need at least 2 entries")
    nodes += _curve_nodes([tag.fractions(before, width) for _ in "rgb"])
    if size:
        nodes.append(_cube(tag, [size] * 3, width, interpolation))
    return nodes + _curve_nodes([tag.fractions(after, width) for _ in "rgb"])


def _optional_stages(tag: Cursor, is_forward: bool, interpolation: str) -> list[Node]:
    """lutAToBType: A curves, a cube, M curves, a matrix, B curves. lutBToAType runs backwards."""

    def cube(part: Cursor) -> list[Node]:
        sizes, [width, *_] = part.integers(16, 1)[:3], part.integers(4, 1)
        if width not in (1, 2):
            raise ClfkpError(f"the table in {tag.what} has {width} bytes to a value, not 1 or 2")
        return [_cube(part, sizes, width, interpolation)]

    def matrix(part: Cursor) -> list[Node]:
        affine = np.column_stack([part.fixed(9).reshape(3, 3), part.fixed(3)])
        return [] if np.array_equal(affine, np.eye(3, 4)) else [Matrix(affine)]

    def curves(part: Cursor) -> list[Node]:
        return _curve_nodes([_curve(part) for _ in "rgb"])

    stages = list(zip((curves, matrix, curves, cube, curves), tag.integers(5, 4), strict=True))
    ordered = stages[::-1] if is_forward else stages
    return [node for read, offset in ordered if offset for node in read(tag.at(offset))]


def _cube(tag: Cursor, sizes: list[int], width: int, interpolation: str) -> LUT3D:
    for size in sizes:
        limits.check_lattice(size)
    table = tag.fractions(3 * math.prod(sizes), width).astype(np.float32).reshape(*sizes, 3)
    # ICC leaves the interpolation open, and only a trilinear table can be refined without change.
    return LUT3D(with_equal_axes(table), interpolation if len(set(sizes)) == 1 else "trilinear")


def _curve(tag: Cursor) -> Array:
    """A curveType or parametricCurveType, as evenly spaced samples."""
    kind, _ = tag.signature(), tag.take(4)
    if kind == "para":
        form, _ = tag.integers(2, 2)
        if form >= len(_PARAMETER_COUNTS):
            raise ClfkpError(f"{tag.what} has a curve of the unknown form {form}")
        samples = _formula(form, tag.fixed(_PARAMETER_COUNTS[form]))
    elif kind == "curv":
        [count] = tag.integers(1, 4)
        limits.CURVE.check(count)
        if count > 1:
            samples = tag.fractions(count, 2)
        else:
            samples = _formula(0, np.array([tag.integers(1, 2)[0] / 256 if count else 1]))
    else:
        raise ClfkpError(f"{tag.what} has a curve of the unknown type {quoted(kind)}")
    tag.position += -tag.position % 4
    return samples


def _formula(form: int, parameters: Array) -> Array:
    if form == 0 and parameters[0] == 1:
        return np.array([0.0, 1.0])
    gamma, a, b, c, d, e, f = np.r_[parameters, [1, 1, 0, 0, 0, 0, 0][len(parameters) :]]
    x = np.linspace(0, 1, _SAMPLES)
    with np.errstate(all="ignore"):
        power = np.maximum(a * x + b, 0) ** gamma
        y = power + c if form < 3 else np.where(x >= d, power + e, c * x + f)
    return np.asarray(np.nan_to_num(y).clip(0, 1))


def _curve_nodes(curves: list[Array]) -> list[Node]:
    """Nothing for straight lines, which most profiles are full of."""
    if all(abs(c - np.linspace(0, 1, len(c))).max() <= 0.51 / 65535 for c in curves):
        return []
    length = math.lcm(*(len(curve) - 1 for curve in curves)) + 1
    length = min(length, max(_SAMPLES, *map(len, curves)))
    return Stages(curve=np.column_stack([resample_axis(c, 0, length) for c in curves])).nodes()


def text(tag: Cursor) -> str:
    """A textType, textDescriptionType or the first of a multiLocalizedUnicodeType; else nothing."""
    kind, body = tag.signature(), tag.at(8)
    words = ""
    if kind == "text":
        words = tag.data[8:].decode("utf-8", "replace")
    elif kind == "desc":
        words = body.take(body.integers(1, 4)[0]).decode("utf-8", "replace")
    elif kind == "mluc" and body.integers(1, 4)[0]:
        length, offset = tag.at(20).integers(2, 4)
        words = tag.at(offset).take(length).decode("utf-16-be", "replace")
    return one_line(words.partition("\0")[0][:1000])
