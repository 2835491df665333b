"""The inverse of every kind of node but a 3D table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.evaluate import Program, Transform, greys
from clfkp.model import ASC_CDL, LUT1D, Exponent, Log, Matrix, Node, Range
from clfkp.model.tables import half_values

_OPPOSITES = [
    ("log10", "antiLog10"),
    ("log2", "antiLog2"),
    ("linToLog", "logToLin"),
    ("cameraLinToLog", "cameraLogToLin"),
]
_LOG_INVERSES = dict(_OPPOSITES) | {back: forth for forth, back in _OPPOSITES}
_WORST_CONDITION = 1e5  # beyond it, float32 keeps two digits of a matrix's inverse
_LEAST_CDL_GAIN = 0.01  # hosts reverse a smaller slope, power or saturation as if it were this
_NOISE = 0.02  # of a curve's range; one that turns back further has no inverse
_CURVE_LENGTHS = (4096, 65536)  # the longer is taken only if the shorter misses the next figure
_CURVE_ERROR = 1e-5


def exact_inverse(node: Node) -> list[Node]:
    """Warns of what the node loses, and refuses one that loses a whole dimension."""
    match node:
        case Matrix():
            return [_matrix(node)]
        case Range():
            return [_range(node)]
        case LUT1D():
            return _curve(node)
        case Log():
            if not (node.is_inverse or node.has_toe):
                notify("values at or below the logarithm's zero do not come back")
            style = _LOG_INVERSES[node.style]
        case Exponent():
            if node.style in ("basicFwd", "basicRev"):
                notify("it clamps, so negative values do not come back")
            style = node.style[:-3] + ("Fwd" if node.is_inverse else "Rev")
        case _:
            assert isinstance(node, ASC_CDL)
            _check_cdl(node)
            style = ("Rev" if node.style.startswith("Fwd") else "Fwd") + node.style[3:]
    plain = replace(node, in_bit_depth="32f", out_bit_depth="32f", id=None, descriptions=())
    return [replace(plain, style=style)]


def _matrix(node: Matrix) -> Matrix:
    square, offset = node.normalised[:, :3], node.normalised[:, 3]
    gains = abs(square).max(axis=1, keepdims=True)
    if not gains.all() or np.linalg.cond(square / gains) > _WORST_CONDITION:
        raise ClfkpError("it flattens colours onto a plane or a line, as black-and-white does")
    inverse = np.linalg.inv(square)
    return Matrix(np.column_stack([inverse, -inverse @ offset]) if offset.any() else inverse)


def _range(node: Range) -> Range:
    low, high = (None if v is None else v / node.in_scale for v in (node.min_in, node.max_in))
    least, most = (None if v is None else v / node.out_scale for v in (node.min_out, node.max_out))
    if least == most:
        raise ClfkpError("it gives one value for every input")
    if node.style == "Clamp":
        ends = [f"{side} {v:.4g}" for side, v in (("below", low), ("above", high)) if v is not None]
        notify(f"it clamps, so values {' or '.join(ends)} do not come back")
    return Range(least, most, low, high, node.style)


def _check_cdl(node: ASC_CDL) -> None:
    if node.saturation < _LEAST_CDL_GAIN:
        raise ClfkpError(f"a saturation of {node.saturation:g} is black-and-white")
    if (least := min(*node.slope, *node.power)) < _LEAST_CDL_GAIN:
        raise ClfkpError(f"a slope or power of {least:g} leaves a channel flat")
    if "NoClamp" not in node.style:
        notify("it clamps, so values that it takes beyond 0–1 do not come back")


def _curve(node: LUT1D) -> list[Node]:
    """CLF has only evenly spaced tables, so the inverse is one that is fine enough."""
    inputs = np.unique(half_values()) if node.half_domain else np.linspace(0, 1, node.size)
    forward = Program([node])
    outputs = forward(greys(inputs)) if node.half_domain else node.normalised
    knots = [_rising(inputs, column) for column in outputs.T[: node.table.shape[1]].astype(float)]
    for loss in dict.fromkeys(loss for *_, losses in knots for loss in losses):
        notify(loss)

    def back(values: Array) -> Array:
        return np.column_stack([np.interp(values, ys, xs) for ys, xs, _ in knots])

    # An inverse strays furthest at the knots that it passes over.
    tests = np.unique(np.concatenate([ys for ys, *_ in knots]))
    aims = forward(np.broadcast_to(back(tests), (len(tests), 3)))
    tried = []
    for nodes in _tables(back, float(tests[0]), float(tests[-1])):
        misses = abs(forward(Program(nodes)(greys(tests))) - aims) / np.maximum(abs(aims), 0.1)
        if misses.max() <= _CURVE_ERROR:
            return nodes
        tried.append((float(misses.max()), nodes))
    error, nodes = min(tried, key=lambda attempt: attempt[0])
    if error > 10 * _CURVE_ERROR:
        notify(f"its inverse is sampled, with a relative error of up to {error:.2g}")
    return nodes


def _tables(back: Transform, low: float, high: float) -> Iterator[list[Node]]:
    scaling = [] if (low, high) == (0, 1) else [Range(low, high, 0, 1)]
    for length in _CURVE_LENGTHS:
        yield [*scaling, LUT1D(back(np.linspace(low, high, length)))]
    yield [LUT1D(back(half_values()), half_domain=True)]


def _rising(inputs: Array, outputs: Array) -> tuple[Array, Array, list[str]]:
    """One channel's knots in the order of their outputs, and what it loses."""
    finite = abs(outputs) < np.finfo(np.float32).max
    inputs, outputs = inputs[finite], outputs[finite]
    if len(outputs) < 2 or np.ptp(outputs) == 0:
        raise ClfkpError("a channel has one value for every input")
    if outputs[-1] < outputs[0]:
        inputs, outputs = inputs[::-1], outputs[::-1]
    risen = np.maximum.accumulate(outputs)
    if (setback := (risen - outputs).max()) > _NOISE * np.ptp(outputs):
        place = inputs[(risen - outputs).argmax()]
        raise ClfkpError(f"it turns back around {place:.4g}, so two inputs give the same output")
    losses = [f"it turns back by up to {setback:.2g}, which is taken for flat"] if setback else []
    levels, firsts, counts = np.unique(risen, return_index=True, return_counts=True)
    starts, ends = inputs[firsts], inputs[firsts + counts - 1]
    # Runs that float32 alone makes flat, as near zero in a half-domain table, lose nothing.
    widths = abs(ends - starts) / np.maximum(np.minimum(abs(starts), abs(ends)), 1)
    if widths.max() > 1e-4:
        low, high = sorted((starts[widths.argmax()], ends[widths.argmax()]))
        losses.append(f"it is flat from {low:.4g} to {high:.4g}, so those values come back as one")
    chosen = (starts + ends) / 2
    chosen[0], chosen[-1] = ends[0], starts[-1]  # a flat end comes back as its inner edge
    return levels, chosen, losses
