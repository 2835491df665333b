"""The inputs on which two transforms are compared: those that their signal holds."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from clfkp.baking.request import InputRange
from clfkp.baking.shapers import linear_shaper, log_shaper, shaper_for
from clfkp.base.arrays import Array, identity_table
from clfkp.evaluate.probes import Transform, greys, lattice_inputs
from clfkp.model import Node
from clfkp.model.signal import Signal
from clfkp.signals.scene import SCENE_TOP

_DEFAULT_LATTICE = 33
_SLACK = 1e-3
_DISPLAY_TOP = 100.0  # PQ's 10,000 nits


class Lattice(NamedTuple):
    size: int
    to_inputs: Transform  # from places between 0 and 1
    nodes: Array  # the inputs that fall on nodes


def span_of(takes: Signal) -> InputRange:
    """The inputs that matter."""
    if takes.is_linear:
        return 0.0, SCENE_TOP if takes.is_scene else _DISPLAY_TOP
    return takes.black_and_white


def spread_of(takes: Signal, span: InputRange | None = None) -> Transform:
    """From places between 0 and 1 to `span`, or else to the inputs that matter. Light goes by
    stops."""
    if span and not (takes.is_encoded and not takes.is_guess):
        return shaper_for(span).inverse
    if span or not takes.is_linear:
        return linear_shaper(*span or span_of(takes)).inverse
    back = log_shaper(*span_of(takes)).inverse
    return lambda places: np.maximum(back(places), 0)  # black itself, whatever the rounding


def lattices_for(
    chains: Iterable[Sequence[Node]], takes: Signal, span: InputRange | None
) -> list[Lattice]:
    """That of each chain's first cube, as far as the signal reaches; and the signal's own, if none
    of those covers it."""
    spread, (low, high) = spread_of(takes, span), span_of(takes)
    is_bounded = takes.is_legal or (takes.is_encoded and not takes.is_guess)
    found: dict[tuple[int, bytes], Lattice] = {}
    is_covered = bool(span)
    for size, own in map(lattice_inputs, chains):
        if not size:
            continue
        to_inputs = spread if span else own or np.asarray
        nodes = to_inputs(identity_table(size)).reshape(-1, 3)
        start, middle, end = to_inputs(greys(np.array([0, 0.5, 1])))
        if is_bounded and not span and (start.min() < low - _SLACK or end.max() > high + _SLACK):
            held = nodes[((nodes >= low) & (nodes <= high)).all(axis=1)]
            nodes = np.concatenate([held, spread(identity_table(2)).reshape(-1, 3)])
            to_inputs, is_covered = spread, True
        reaches = start.max() <= low + _SLACK and end.min() >= high * (1 - _SLACK)
        is_covered |= reaches and (not takes.is_linear or middle.max() < high / 16)
        found.setdefault((size, nodes[:: size + 1].tobytes()), Lattice(size, to_inputs, nodes))
    if not found or not (is_covered or takes.kind in ("unknown", "data")):
        nodes = spread(identity_table(_DEFAULT_LATTICE)).reshape(-1, 3)
        return [*found.values(), Lattice(_DEFAULT_LATTICE, spread, nodes)]
    return list(found.values())
