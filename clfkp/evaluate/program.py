"""Turning nodes into kernel calls, and running them over pixels."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate import formula_kernels as formulas
from clfkp.evaluate import table_kernels as tables
from clfkp.kernels.threads import in_parallel
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Exponent, Log, Matrix, Node, ProcessList, Range
from clfkp.model.curves import ExponentParams
from clfkp.model.node import LARGEST_FLOAT

Step = tuple[Callable[..., None], *tuple[Any, ...]]  # a kernel and its constants

_PIECE = 1 << 14  # pixels that stay in the cache from one node to the next
_LEAST_DIVISOR = 0.01  # OpenColorIO's floor when it inverts a CDL


class Program:
    """Nodes made ready to run, in float32 on normalised values."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        with np.errstate(over="ignore", divide="ignore"):
            self._steps = [_step(node) for node in nodes]

    def __call__(self, rgb: Array) -> Array:
        # Numba would compile each kernel again for a read-only array.
        source = np.require(rgb, np.float32, ["C", "A", "W"]).reshape(-1, 3)
        if not self._steps:
            return source.reshape(rgb.shape).copy()
        out = np.empty(source.shape, np.float32)

        def run(part: slice) -> None:
            pixels, result = source[part], out[part]
            for function, *constants in self._steps:
                function(pixels, result, *constants)
                pixels = result

        in_parallel(run, len(source), _PIECE)
        return out.reshape(rgb.shape)


def transform_of(chain: ProcessList) -> Callable[[Array], Array]:
    """What a chain means: for one that only stands in for something, that thing itself."""
    return (chain.original and chain.original.run) or Program(chain.nodes)


def _floats(values: Any) -> Array:
    return np.array(values, np.float32, order="C")


def _finite(table: Array, largest: float = LARGEST_FLOAT) -> Array:
    """A table that interpolation cannot turn into NaN, made so in OpenColorIO's way."""
    if not math.isfinite(table.min()) or not math.isfinite(table.max()):
        np.nan_to_num(table, copy=False, nan=0, posinf=largest, neginf=-largest)
    return table


def _step(node: Node) -> Step:
    match node:
        case LUT1D():
            table = _finite(_floats(np.broadcast_to(node.normalised, (node.size, 3))))
            return (tables.half_curve if node.half_domain else tables.curve), table
        case LUT3D():
            padded = _finite(np.append(node.normalised, np.float32(0)))
            return tables.cube, padded, node.size, node.interpolation
        case Matrix():
            return formulas.matrix, _floats(node.normalised)
        case Range():
            return formulas.scale, _floats([*node.line, *node.bounds])
        case Log():
            return _log_step(node)
        case Exponent():
            return _exponent_step(node)
        case _:
            assert isinstance(node, ASC_CDL)
            return _cdl_step(node)


def _log_step(node: Log) -> Step:
    constants, toes = np.empty((3, 4)), np.full((3, 3), np.nan)
    for c, p in enumerate(node.channel_params):
        log_slope = p.log_side_slope / math.log2(p.base)
        constants[c] = p.lin_side_slope, p.lin_side_offset, log_slope, p.log_side_offset
        if node.has_toe:
            log_end, slope, offset = p.toe()
            toes[c] = log_end if node.is_inverse else p.lin_side_break, slope, offset
    if not node.is_inverse:
        return formulas.logarithm, _floats(constants), _floats(toes)
    constants[:, ::2], toes[:, 1] = 1 / constants[:, ::2], 1 / toes[:, 1]
    return formulas.antilogarithm, _floats(constants), _floats(toes)


def _exponent_step(node: Exponent) -> Step:
    mirror = "Mirror" in node.style
    if node.has_toe:
        rows = [_toe_constants(params, node.is_inverse) for params in node.channel_params]
        return formulas.power_with_toe, _floats(rows), mirror
    exponents = np.array([params.exponent for params in node.channel_params])
    negatives = formulas.PASS_THROUGH if "PassThru" in node.style else formulas.CLAMP
    exponents = 1 / exponents if node.is_inverse else exponents
    return formulas.power, _floats(exponents), formulas.MIRROR if mirror else negatives


def _toe_constants(params: ExponentParams, inverse: bool) -> list[float]:
    # The formulas divide by zero at the ends of the legal ranges; these are OpenColorIO's floors.
    g, k = max(params.exponent, 1 + 1e-6), max(params.offset or 0, 1e-6)
    x_end = k / (g - 1)
    y_end = (k * g / ((g - 1) * (1 + k))) ** g
    if inverse:
        return [y_end, x_end / y_end, 1, 0, 1 / g, 1 + k, -k]
    return [x_end, y_end / x_end, 1 / (1 + k), k / (1 + k), g, 1, 0]


def _cdl_step(node: ASC_CDL) -> Step:
    sop = np.column_stack([node.slope, node.offset, node.power])
    clamps = "NoClamp" not in node.style
    if node.style.startswith("Fwd"):
        return formulas.cdl, _floats(sop), np.float32(node.saturation), clamps
    # Reciprocals in float32, as OpenColorIO's: beside an HDR channel, their last bit shows.
    sop[:, ::2] = 1 / np.maximum(_floats(sop[:, ::2]), _LEAST_DIVISOR)
    saturation = np.float32(1) / np.float32(max(node.saturation, _LEAST_DIVISOR))
    return formulas.inverse_cdl, _floats(sop), saturation, clamps
