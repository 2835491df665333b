"""Turning a promise about a chain's output into limits on the nodes of one of its cubes."""

from collections.abc import Callable
from itertools import product

import numpy as np

from clfkp.base.arrays import Array, flat_nodes, grey_nodes
from clfkp.codec.promise import Promise
from clfkp.codec.segment import Plan, compand, expand
from clfkp.evaluate.program import Program
from clfkp.keypoints.target import Target
from clfkp.model import LUT3D, ProcessList

_COMPAND_ABOVE = 2.0  # below it, the kink that companding makes at 1 costs more than it saves
_END_SHARE = 0.025  # of the ΔE limit: about what half a 10-bit code value amounts to


def cube_target(
    chain: ProcessList, index: int, promise: Promise, share: float
) -> tuple[Target, Plan]:
    """The target for the cube at `index`, which may use `share` of the promise."""
    cube, tail = chain.nodes[index], chain.nodes[index + 1 :]
    assert isinstance(cube, LUT3D)
    table = cube.normalised
    companded = bool(max(-table.min(), table.max()) > _COMPAND_ABOVE)
    share *= promise.margin
    target = Target.of(
        compand(table) if companded else table,
        promise.metric,
        promise.max_error * share,
        promise.mean_error * share,
        _view(Program(tail) if tail else None, companded),
    )
    if promise.guards_greys:
        limit = promise.max_error * share
        ramp = np.repeat(
            np.linspace(0, 1, chain.cubes[0].size, dtype=np.float32)[:, None], 3, axis=1
        )
        arriving = Program(chain.nodes[:index])(ramp)
        target.limits[grey_nodes(cube.size)] = limit / 2
        target.limits[_nodes_around(arriving, cube.size)] = limit / 2
        if len(chain.nodes) > 1 or companded:  # a lone cube's anchors do this more cheaply
            ends = np.r_[0, -1, _nodes_around(arriving[[0, -1]], cube.size)]
            target.limits[ends] = limit * _END_SHARE * share
    return target, Plan(companded=companded, anchored=promise.guards_greys)


def _view(tail: Program | None, companded: bool) -> Callable[[Array], Array] | None:
    if not companded:
        return tail
    return (lambda values: tail(expand(values))) if tail else expand


def _nodes_around(colours: Array, size: int) -> Array:
    """The nodes that have a say in how a cube maps these colours."""
    places = np.nan_to_num(colours).clip(0, 1).astype(np.float64) * (size - 1)
    sides = np.floor(places + 1e-4).astype(int), np.ceil(places - 1e-4).astype(int)
    corners = [np.where(upper, sides[1], sides[0]) for upper in product((False, True), repeat=3)]
    return flat_nodes(np.concatenate(corners), size)
