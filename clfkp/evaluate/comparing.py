"""How far apart two transforms are."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from clfkp.base.arrays import Array, identity_table
from clfkp.evaluate.differences import differences
from clfkp.evaluate.probes import Transform, between_nodes, lattice_inputs
from clfkp.model import Node

_DEFAULT_LATTICE = 33
_PIECE = 1 << 20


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
            with np.errstate(over="ignore"):
                delta_e[part] = differences(aims, actuals)
                channel[part] = differences(aims, actuals, "channel")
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

    def __str__(self) -> str:
        return (
            f"ΔE2000 max {self.max_delta_e:.3g}, mean {self.mean_delta_e:.3g}; "
            f"worst channel error {self.channel_error:.3g}"
        )


def compare_transforms(
    first: Transform,
    second: Transform,
    chains: Iterable[Sequence[Node]],
    spread: Transform | None = None,
) -> Comparison:
    """On and between the nodes of each chain's first cube.

    `spread` takes places from 0 to 1 to the inputs that are tested; by default the chains' own
    leading curves decide.
    """
    found = [lattice_inputs(nodes) for nodes in chains]
    lattices = dict.fromkeys((size, spread or inputs) for size, inputs in found if size)
    on, between = [], []
    for size, inputs in lattices or [(_DEFAULT_LATTICE, spread)]:
        to_inputs = inputs or np.asarray
        on.append(to_inputs(identity_table(size).reshape(-1, 3)))
        between.append(to_inputs(between_nodes(size)))
    return Comparison(*(Difference.at(np.concatenate(p), first, second) for p in (on, between)))
