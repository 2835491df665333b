"""How far apart two transforms are."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from clfkp.base.arrays import Array, identity_table
from clfkp.evaluate.error_words import error_words
from clfkp.evaluate.probes import Transform, between_nodes, lattice_inputs
from clfkp.evaluate.program import Program
from clfkp.evaluate.quick_colour import Gauge, worst_delta_e
from clfkp.evaluate.worst_colour import Search, cell_bounds
from clfkp.model import LUT3D, Node

_DEFAULT_LATTICE = 33
_PIECE = 1 << 20
_TOO_FINE = 0.005  # a mean ΔE in whose digits the quick gauge's own error would show
_DELTA_E, _EXACT, _CHANNEL = Gauge("de2000"), Gauge("de2000", exact=True), Gauge("channel")


@dataclass(frozen=True)
class Difference:
    """ΔE2000 reads outputs as sRGB. Channel errors are relative where a value exceeds 1."""

    max_delta_e: float
    mean_delta_e: float
    p99_delta_e: float
    channel_error: float
    worst_channel: str
    worst_channel_at: tuple[float, ...]  # an input colour
    max_delta_e_at: tuple[float, ...]
    delta_e: Array = field(repr=False, compare=False)  # at every colour tested

    @classmethod
    def at(cls, inputs: Array, first: Transform, second: Transform) -> Self:
        delta_e, channel = np.empty((2, len(inputs)), np.float32)
        for start in range(0, len(inputs), _PIECE):
            part = slice(start, start + _PIECE)
            aims, actuals = first(inputs[part]), second(inputs[part])
            delta_e[part], channel[part] = _DELTA_E(aims, actuals), _CHANNEL(aims, actuals)
            if delta_e[part].mean() < _TOO_FINE:
                delta_e[part] = _EXACT(aims, actuals)
            top = start + int(delta_e[part].argmax())
            with np.errstate(over="ignore"):
                delta_e[top] = worst_delta_e(aims, actuals, delta_e[part])
        worst = inputs[[channel.argmax()]]
        with np.errstate(all="ignore"):
            gaps = abs(first(worst) - second(worst)) / np.maximum(abs(first(worst)), 1)
        return cls(
            float(delta_e.max()),
            float(delta_e.mean(dtype=np.float64)),
            float(np.quantile(delta_e, 0.99, method="higher")),
            float(channel.max()),
            "RGB"[gaps.argmax()],
            tuple(worst[0].tolist()),
            tuple(inputs[delta_e.argmax()].tolist()),
            delta_e,
        )


@dataclass(frozen=True)
class Comparison:
    """The properties give the worse of the two sets of colours."""

    on_nodes: Difference
    between_nodes: Difference

    @property
    def max_delta_e(self) -> float:
        return max(self.on_nodes.max_delta_e, self.between_nodes.max_delta_e)

    @property
    def mean_delta_e(self) -> float:
        return max(self.on_nodes.mean_delta_e, self.between_nodes.mean_delta_e)

    @property
    def p99_delta_e(self) -> float:
        return max(self.on_nodes.p99_delta_e, self.between_nodes.p99_delta_e)

    @property
    def channel_error(self) -> float:
        return max(self.on_nodes.channel_error, self.between_nodes.channel_error)

    @property
    def max_delta_e_at(self) -> tuple[float, ...]:
        parts = self.on_nodes, self.between_nodes
        return max(parts, key=lambda part: part.max_delta_e).max_delta_e_at

    @classmethod
    def of_equals(cls) -> Self:
        black = (0.0, 0.0, 0.0)
        nothing = Difference(0.0, 0.0, 0.0, 0.0, "R", black, black, np.zeros(1, np.float32))
        return cls(nothing, nothing)

    def __str__(self) -> str:
        figures = self.max_delta_e, self.p99_delta_e, self.mean_delta_e, self.channel_error
        return error_words(self.max_delta_e_at, *figures)


def compare_transforms(
    first: Transform,
    second: Transform,
    chains: Iterable[Sequence[Node]],
    spread: Transform | None = None,
    tables: tuple[LUT3D, LUT3D] | None = None,
) -> Comparison:
    """On and between the nodes of each chain's first cube.

    `spread` takes places from 0 to 1 to the inputs that are tested; by default the chains' own
    leading curves decide. `tables`, of one size and interpolation, are the transforms' last nodes,
    if they differ in no other; the worst colour is then found more surely.
    """
    found = [lattice_inputs(nodes) for nodes in chains]
    lattices = dict.fromkeys((size, spread or inputs) for size, inputs in found if size)
    on, between = [], []
    for size, inputs in lattices or [(_DEFAULT_LATTICE, spread)]:
        to_inputs = inputs or np.asarray
        on.append(to_inputs(identity_table(size).reshape(-1, 3)))
        places = [between_nodes(size)]
        if tables:
            places.append(_worst_between_tables(*tables))
        if not tables or inputs:  # curves may not reach that place
            for gauge in (_DELTA_E, _CHANNEL):
                search = Search(first, second, gauge, to_inputs=to_inputs)
                places.append(search.between_any(size).places)
        between.append(to_inputs(np.concatenate(places)))
    return Comparison(*(Difference.at(np.concatenate(p), first, second) for p in (on, between)))


def _worst_between_tables(first: LUT3D, second: LUT3D) -> Array:
    aims, actuals = first.normalised, second.normalised
    errors = _DELTA_E(aims, actuals)
    cells = cell_bounds(aims, actuals, errors, first.size, _DELTA_E)
    search = Search(Program([first]), Program([second]), _DELTA_E)
    return search.between_tables(first.size, errors, cells).places
