"""One colour through a chain, node by node."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.evaluate import Program
from clfkp.evaluate.probes import HALF_MAX
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Exponent, Log, Node, ProcessList, Range
from clfkp.model.process_list import check_chain

_ROUNDING = 1e-6  # a value this close to a limit is on it
_NUDGE = 1e-3  # a table that ignores this much either way is flat

Mark = tuple[Array, str]  # which channels, and what befell them


@dataclass(frozen=True)
class TraceStep:
    """The colour after a node. `notes` say where it was clipped or left a table's domain."""

    node: Node
    rgb: tuple[float, ...]
    notes: tuple[str, ...]


def trace(process_list: ProcessList, rgb: Any, *, depth: int | None = None) -> list[TraceStep]:
    """A step for each node, in normalised values. With `depth`, `rgb` is in code values."""
    check_chain(process_list)
    colour, steps = normalised(rgb, depth), []
    with np.errstate(all="ignore"):
        for node in process_list.nodes:
            before, colour = colour, Program([node])(colour)
            marks = [*_marks(node, before, colour), (~np.isfinite(colour), "not finite")]
            notes = [
                f"{', '.join(np.array([*'RGB'])[channels])} {what}"
                for channels, what in marks
                if channels.any()
            ]
            steps.append(TraceStep(node, tuple(colour.tolist()), tuple(notes)))
    return steps


def normalised(rgb: Any, depth: int | None) -> Array:
    try:
        values = np.array(rgb, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (3,) or not (abs(values) <= np.finfo(np.float32).max).all():
        raise ClfkpError("expected a colour of three finite numbers")
    if depth is None:
        return values.astype(np.float32)
    if not 1 <= depth <= 24:
        raise ClfkpError(f"the bit depth must be from 1 to 24, not {depth}")
    if values.min() < 0 or values.max() > 2**depth - 1:
        raise ClfkpError(f"{depth}-bit code values are from 0 to {2**depth - 1}")
    return (values / (2**depth - 1)).astype(np.float32)


def _marks(node: Node, before: Array, after: Array) -> Iterator[Mark]:
    match node:
        case LUT1D() | LUT3D():
            yield from _table_marks(node, before, after)
        case Range():
            (slope, offset), (low, high) = node.line, node.bounds
            yield from _beyond(before * slope + offset, low, high, "clipped at {limit:.6g}")
        case ASC_CDL() if "NoClamp" not in node.style:
            unclamped = Program([replace(node, style=node.style + "NoClamp")])(before)
            yield abs(unclamped - after) > _ROUNDING, "clipped by the CDL's clamp to 0–1"
        case Exponent() if node.style in ("basicFwd", "basicRev"):
            yield before < 0, "clipped at 0"
        case Log() if not (node.is_inverse or node.has_toe):
            lines = np.array([(p.lin_side_slope, p.lin_side_offset) for p in node.channel_params])
            yield before * lines[:, 0] + lines[:, 1] <= 0, "clipped: no logarithm at or below 0"


def _beyond(values: Array, low: float, high: float, what: str) -> Iterator[Mark]:
    yield values < low - _ROUNDING, what.format(side="below", limit=low)
    yield values > high + _ROUNDING, what.format(side="above", limit=high)


def _table_marks(node: LUT1D | LUT3D, before: Array, after: Array) -> Iterator[Mark]:
    low, high = (-HALF_MAX, HALF_MAX) if isinstance(node, LUT1D) and node.half_domain else (0, 1)
    outside = list(_beyond(before, low, high, "{side} the table's domain, clipped at {limit:g}"))
    yield from outside
    nudged = [Program([node])(before + sign * _NUDGE * np.eye(3)).diagonal() for sign in (-1, 1)]
    is_flat = (abs(np.array(nudged) - after) < _ROUNDING).all(axis=0)
    is_flat &= ~(outside[0][0] | outside[1][0])
    values = node.normalised.reshape(-1, node.table.shape[-1])
    for end, limits in (
        ("lowest", np.nanmin(values, axis=0)),
        ("highest", np.nanmax(values, axis=0)),
    ):
        yield is_flat & (abs(after - limits) < _ROUNDING), f"clipped at the table's {end} value"
