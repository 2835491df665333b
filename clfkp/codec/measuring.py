"""Measuring whether a decoded chain keeps a promise."""

import math
from collections.abc import Iterator

import numpy as np

from clfkp.base.arrays import Array, grey_nodes, identity_table
from clfkp.codec.promise import ANCHOR_LIMIT, Promise, Result
from clfkp.evaluate.differences import differences
from clfkp.evaluate.program import Program
from clfkp.model import LUT3D, ProcessList


def lattice_outputs(chain: ProcessList) -> Iterator[tuple[int, Array]]:
    """The chain's output wherever a promise is measured, as lattices, each with its size.

    That is at every node of every cube; and, where other nodes come before the first cube,
    at a lattice of the same size over the chain's own input.
    """
    for index, node in enumerate(chain.nodes):
        if isinstance(node, LUT3D):
            yield node.size, Program(chain.nodes[index + 1 :])(node.normalised).reshape(-1, 3)
    if chain.cubes and not isinstance(chain.nodes[0], LUT3D):
        size = chain.cubes[0].size
        yield size, Program(chain.nodes)(identity_table(size)).reshape(-1, 3)


def measure(source: ProcessList, decoded: ProcessList, promise: Promise) -> tuple[Result, float]:
    """The worst figures over all lattices, and the factor by which they exceed the promise."""
    figures, excess = [[0.0] * 5], 0.0
    for (size, aims), (_, actuals) in zip(
        lattice_outputs(source), lattice_outputs(decoded), strict=True
    ):
        errors = {m: differences(aims, actuals, m) for m in {"de2000", "channel", promise.metric}}
        delta_e, channel, judged = errors["de2000"], errors["channel"], errors[promise.metric]
        with np.errstate(invalid="ignore", over="ignore"):
            squares = np.square(actuals - aims)
        rms = math.sqrt(np.nan_to_num(squares, copy=False).mean(dtype=np.float64))
        grey = delta_e[grey_nodes(size)].max()
        figures.append([delta_e.max(), delta_e.mean(), grey, channel.max(), rms])
        excess = max(excess, judged.max() / promise.max_error, judged.mean() / promise.mean_error)
        if promise.guards_greys:
            excess = max(excess, 2 * grey / promise.max_error)
            with np.errstate(invalid="ignore"):
                ends = np.nan_to_num(abs(actuals[[0, -1]] - aims[[0, -1]])).max()
            excess = max(excess, float(ends) / ANCHOR_LIMIT * promise.margin)
    return Result(*np.max(figures, axis=0).tolist()), float(excess)
