"""The paper's greedy choice of keypoints (section 2.2), for any kind of reconstruction."""

from collections.abc import Callable

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.notices import progress
from clfkp.kernels.threads import in_parallel
from clfkp.keypoints.diffusion import corner_nodes
from clfkp.keypoints.target import Target

Rebuild = Callable[[Array], Array]  # from the keypoints' nodes to the whole table

_GROWTH = 0.02
_MOST_REMOVAL_TRIALS = 1000  # beyond this, keypoints are tried in groups, which frees fewer


def add_keypoints(target: Target, rebuild: Rebuild, most: int) -> tuple[Array, bool]:
    """From the corners, add the worst nodes. Returns them, and whether they meet the limits.

    The paper adds one for each reconstruction. Peaks that are far apart hardly affect each
    other, so we add several.
    """
    nodes = corner_nodes(target.size)
    while True:
        errors = target.errors(rebuild(nodes))
        met = target.excess(errors) <= 1
        progress(f"adding keypoints: {len(nodes)}, worst error {errors.max():.2f}")
        count = min(1 + int(_GROWTH * len(nodes)), most - len(nodes))
        if met or not len(added := target.peaks(errors, count, nodes)):
            return nodes, met
        nodes = np.concatenate([nodes, added])


def remove_keypoints(target: Target, rebuild: Rebuild, nodes: Array) -> Array:
    """Go through the keypoints in their order, dropping each that the limits can do without."""
    batch = 1 + len(nodes) // _MOST_REMOVAL_TRIALS
    place = 8
    while place < len(nodes):
        progress(f"removing keypoints: {place} of {len(nodes)} checked")
        # Most trials fail, so the next one is run alongside as if this one will.
        starts = range(place, min(place + 2 * batch, len(nodes)), batch)
        trials = [np.delete(nodes, slice(start, start + batch)) for start in starts]
        passed = _passing(target, rebuild, trials)
        if any(passed):
            nodes, place = trials[passed.index(True)], starts[passed.index(True)]
        else:
            place += 2 * batch
    return nodes


def _passing(target: Target, rebuild: Rebuild, trials: list[Array]) -> list[bool]:
    passed = [False] * len(trials)

    def judge(part: slice) -> None:
        passed[part.start] = target.excess(target.errors(rebuild(trials[part.start]))) <= 1

    in_parallel(judge, len(trials), 1)
    return passed
