"""Reading each kind of CLF node."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.formats.clf import names
from clfkp.formats.clf.node_source import NOTES, NodeSource
from clfkp.formats.common import safe_xml
from clfkp.formats.common.numbers import parse_number
from clfkp.formats.common.safe_xml import Xml
from clfkp.formats.common.stages import uneven_positions
from clfkp.model import (
    ASC_CDL,
    LUT1D,
    LUT3D,
    Exponent,
    ExponentParams,
    Log,
    LogParams,
    Matrix,
    Node,
    Range,
)
from clfkp.model.curves import CHANNELS, EXPONENT_STYLES, LOG_STYLES, PLAIN_LOG_BASES
from clfkp.model.linear import CDL_STYLES, RANGE_STYLES
from clfkp.model.node import SCALES
from clfkp.model.tables import INTERPOLATIONS, TableNode


def _bad_dim(kind: str, dim: list[int], wanted: str) -> ClfkpError:
    return ClfkpError(f"{kind}: Array dim is {quoted(' '.join(map(str, dim)))}; {wanted}")


def _curve_shape(dim: list[int]) -> tuple[int, ...]:
    if len(dim) != 2 or dim[1] not in (1, 3):
        raise _bad_dim("LUT1D", dim, "the dimensions must be 'n 1' or 'n 3'")
    limits.CURVE.check(dim[0])
    return tuple(dim)


def _cube_shape(dim: list[int]) -> tuple[int, ...]:
    if len(dim) != 4 or dim != [dim[0]] * 3 + [3]:
        raise _bad_dim("LUT3D", dim, "the dimensions must be 'n n n 3', with equal sizes")
    limits.LATTICE.check(dim[0])
    return tuple(dim)


def _matrix_shape(dim: list[int]) -> tuple[int, ...]:
    if dim[:2] not in ([3, 3], [3, 4], [4, 4], [4, 5]) or dim[2:] not in ([], [3], dim[:1]):
        raise _bad_dim("Matrix", dim, "the dimensions must be '3 3' or '3 4'")
    return tuple(dim[:2])


def _read_lut1d(source: NodeSource) -> list[Node]:
    source.open(("interpolation", "halfDomain", "rawHalfs"), ("Array", "IndexMap"))
    source.choice("interpolation", ["linear"], "linear")
    half_domain, raw_halfs = source.flag("halfDomain"), source.flag("rawHalfs")
    table = source.array(_curve_shape, np.float32)
    if raw_halfs:
        if not ((table >= 0) & (table <= 65535) & (table == np.floor(table))).all():
            raise ClfkpError("LUT1D: rawHalfs values must be whole numbers from 0 to 65535")
        table = table.astype(np.uint16).view(np.float16)
    return _after_index_map(source, LUT1D(table, half_domain, raw_halfs, **source.common))


def _read_lut3d(source: NodeSource) -> list[Node]:
    source.open(("interpolation",), ("Array", "IndexMap"))
    interpolation = source.choice("interpolation", INTERPOLATIONS, "trilinear")
    table = source.array(_cube_shape, np.float32)
    return _after_index_map(source, LUT3D(table, interpolation, **source.common))


def _after_index_map(source: NodeSource, lut: TableNode) -> list[Node]:
    """The table, behind the nodes that do what its IndexMap says."""
    if (element := source.optional("IndexMap")) is None:
        return [lut]
    line = element.sourceline
    if source.dialect.version >= 3:
        source.findings.deviation(element, "IndexMap was removed in CLF v3; it is read as a Range")
    words = re.split(r"(@)|\s+", safe_xml.own_text(element).strip(), maxsplit=1 << 20)
    words = [word for word in words if word]
    if len(words) < 6 or len(words) % 3 or set(words[1::3]) != {"@"}:
        raise ClfkpError("IndexMap needs at least two entries of the form value@index", line)
    inputs, indices = (np.array([parse_number(w, line) for w in words[i::3]]) for i in (0, 2))
    if (dim := element.get("dim", str(len(inputs))).strip()) != str(len(inputs)):
        raise ClfkpError(f"IndexMap has dim {quoted(dim)}, but {len(inputs)} entries", line)
    # The draft of v3 calls the two ends of a LUT3D 0 and 1.
    ends = isinstance(lut, LUT3D) and source.dialect.version >= 3 and list(indices) == [0, 1]
    positions = indices if ends else indices / (lut.size - 1)
    depth = lut.in_bit_depth
    if len(inputs) == 2:
        scaled = positions * lut.in_scale
        low, high = inputs
        return [Range(low, high, *scaled, in_bit_depth=depth, out_bit_depth=depth), lut]
    if depth.endswith("f"):
        raise ClfkpError("an IndexMap of more than 2 entries needs an integer inBitDepth", line)
    curve = uneven_positions(inputs, positions, int(lut.in_scale))
    return [replace(curve, in_bit_depth=depth), replace(lut, in_bit_depth="32f")]


def _read_matrix(source: NodeSource) -> list[Node]:
    source.open((), ("Array",))
    matrix = source.array(_matrix_shape, np.float64)
    array = source.required("Array")
    if source.dialect.namespace == names.SMPTE and len(array.get("dim", "").split()) == 3:
        source.findings.deviation(array, "Matrix: ST 2136-1 allows two numbers in Array dim")
    if len(matrix) == 4:
        gain = SCALES[source.common["out_bit_depth"]] / SCALES[source.common["in_bit_depth"]]
        untouched = np.allclose(matrix[3], [0, 0, 0, gain, 0][: matrix.shape[1]])
        if matrix[:3, 3].any():
            raise ClfkpError("Matrix: Array dim has 4 rows and involves alpha, which CLF lacks")
        lost = "" if untouched else "; its change of alpha is dropped"
        source.findings.deviation(array, f"Matrix: Array dim must be 3 3 or 3 4{lost}")
        matrix = np.delete(matrix[:3], 3, axis=1)
    return [Matrix(matrix, **source.common)]


def _read_range(source: NodeSource) -> list[Node]:
    source.open(("style",), names.RANGE_FIELDS)
    values = {
        field: source.numbers(element, 1)[0]
        for tag, field in names.RANGE_FIELDS.items()
        if (element := source.optional(tag)) is not None
    }
    if not values and (source.dialect.version < 3 or source.dialect.namespace == names.DRAFT):
        source.findings.deviation(source.element, "an empty Range only rescales the bit depth")
        full_in, full_out = (SCALES[source.common[f"{end}_bit_depth"]] for end in ("in", "out"))
        return [Range(0, full_in, 0, full_out, "noClamp", **source.common)]
    return [Range(**values, style=source.choice("style", RANGE_STYLES, "Clamp"), **source.common)]


def _parameters(source: NodeSource, element: Xml, fields: dict[str, str]) -> dict[str, Any]:
    """A Params element's numbers by field. An unknown one could be a misspelt one: an error."""
    source.findings.parts(element, ())
    values: dict[str, Any] = {}
    for key, text in element.attrib.items():
        key = source.findings.spelling(element, key, (*fields, "channel"))
        if key == "channel":
            values[key] = source.findings.spelling(element, text, CHANNELS)
        elif key in fields:
            values[fields[key]] = parse_number(text.strip(), element.sourceline)
        elif not key.startswith("{"):
            raise ClfkpError(f"{source.tag}: unknown parameter {quoted(key)}", element.sourceline)
    return values


def _read_log(source: NodeSource) -> list[Node]:
    source.open(("style",), ("LogParams",))
    style = source.choice("style", LOG_STYLES)
    elements = source.all("LogParams")
    sets = [_parameters(source, e, names.LOG_FIELDS | {"linearOffset": "offset"}) for e in elements]
    offsets = [values.pop("offset", None) for values in sets]
    stated = [values["base"] for values in sets if "base" in values]
    if sets and not stated and source.dialect.namespace == names.DRAFT:
        source.findings.remark(
            elements[0], "no base is given: 2 is used as in CLF v3, though the 2019 draft had 10"
        )
    base = stated[0] if stated else PLAIN_LOG_BASES.get(style, 2.0)
    params = tuple(LogParams(values.pop("base", base), **values) for values in sets)
    if style in PLAIN_LOG_BASES and set(params) == {LogParams(PLAIN_LOG_BASES[style])}:
        params = ()
    node = Log(style, params, **source.common)
    for element, offset, one in zip(elements, offsets, params, strict=False):
        if offset is not None:
            used = f"{one.toe()[2]:.7g} is used" if node.has_toe else "it is ignored"
            source.findings.deviation(
                element, f"CLF v3 derives linearOffset: the file says {offset:.7g}, and {used}"
            )
    return [node]


def _read_exponent(source: NodeSource) -> list[Node]:
    source.open(("style",), ("ExponentParams",))
    style = source.choice("style", EXPONENT_STYLES)
    params = []
    for element in source.all("ExponentParams"):
        values = _parameters(source, element, names.EXPONENT_FIELDS)
        if "exponent" not in values:
            raise ClfkpError("ExponentParams: attribute exponent is missing", element.sourceline)
        if style.startswith("basic") and values.get("offset") == 0:
            source.findings.deviation(element, f"style {style} does not allow an offset, even 0")
            del values["offset"]
        params.append(ExponentParams(**values))
    return [Exponent(style, tuple(params), **source.common)]


def read_cdl_values(source: NodeSource) -> dict[str, Any]:
    """The fields that an opened element's SOPNode and SatNode give."""
    values: dict[str, Any] = {}

    def take(tag: str, parent: Xml, count: int) -> None:
        element = source.required(tag, parent)
        # ST 2136-1's schema gives an empty element its neutral value.
        if source.dialect.namespace != names.SMPTE or not _is_empty(element):
            numbers = source.numbers(element, count)
            values[tag.lower()] = tuple(numbers) if count > 1 else numbers[0]

    if (sop := source.optional("SOPNode")) is not None:
        source.descend(sop, ("Slope", "Offset", "Power"))
        for tag in ("Slope", "Offset", "Power"):
            take(tag, sop, 3)
    if (sat := source.optional("SatNode")) is not None:
        source.descend(sat, ("Saturation",))
        if not _is_empty(sat):
            take("Saturation", sat, 1)
        elif source.dialect.namespace != names.SMPTE:
            cause = "SatNode: Saturation is missing, which only ST 2136-1 allows; it is taken as 1"
            (source.findings.deviation if source.findings.strict else source.findings.remark)(
                sat, cause
            )
    return values


def _is_empty(element: Xml) -> bool:
    """Apart from notes. Anything else in it might be a value that was meant."""
    has_parts = any(safe_xml.local_name(c) not in NOTES for c in safe_xml.children(element))
    return not has_parts and not safe_xml.own_text(element).strip()


def _read_cdl(source: NodeSource) -> list[Node]:
    source.open(("style",), ("SOPNode", "SatNode"))
    style = source.choice("style", CDL_STYLES, "Fwd")
    return [ASC_CDL(**read_cdl_values(source), style=style, **source.common)]


NODE_READERS: dict[str, Callable[[NodeSource], list[Node]]] = {
    "LUT1D": _read_lut1d,
    "LUT3D": _read_lut3d,
    "Matrix": _read_matrix,
    "Range": _read_range,
    "Log": _read_log,
    "Exponent": _read_exponent,
    "ASC_CDL": _read_cdl,
}
