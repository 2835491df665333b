"""The paper's greedy choice of keypoints (section 2.2), for any kind of reconstruction."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clfkp.base.arrays import Array, node_positions
from clfkp.base.notices import progress
from clfkp.evaluate.quick_colour import Gauge
from clfkp.keypoints.diffusion import corner_nodes
from clfkp.keypoints.target import peaks

Rebuild = Callable[[Array], Array]  # from the keypoints' nodes to the whole table

_GROWTH = 0.02  # keypoints added in a round, for each there is: rounds against waste
_GROUPS = 16  # left out in turn: reconstructions against members that mask each other
# For each pass of removal, the most that one keypoint may add to the mean error, in units of
# that mean over their number. The cheap go first, or a few dear ones would use up the room.
_PRICES = (0.2, 0.5, 1.0, 1e9)


@dataclass(frozen=True)
class Original:
    """A table, and the paper's two limits on the errors at its nodes."""

    table: Array
    gauge: Gauge
    limit: float
    mean_limit: float

    @property
    def size(self) -> int:
        return len(self.table)

    def errors(self, values: Array) -> Array:
        return self.gauge.exactly(self.table, values)

    def excess(self, errors: Array) -> float:
        return max(float(errors.max()) / self.limit, float(errors.mean()) / self.mean_limit)


def add_keypoints(target: Original, rebuild: Rebuild, most: int) -> tuple[Array, bool]:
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
        if met or not len(added := peaks(errors, target.size, count, nodes)):
            return nodes, met
        nodes = np.concatenate([nodes, added])


def remove_keypoints(target: Original, rebuild: Rebuild, nodes: Array) -> Array:
    """Drop the keypoints that the limits can do without.

    The paper tries each alone. We leave out a scattered group at once, which shows what each of
    its members is worth, and then drop the cheapest.
    """
    errors = target.errors(rebuild(nodes))
    for price in _PRICES:
        groups = [nodes[first::_GROUPS] for first in range(8, min(8 + _GROUPS, len(nodes)))]
        for group in groups:
            progress(f"removing keypoints: {len(nodes)} left")
            without = target.errors(rebuild(nodes[~np.isin(nodes, group)]))
            costs = _costs(target, group, errors, without)
            order = np.argsort(costs, kind="stable")
            cheap = costs[order] <= price * errors.mean() / len(nodes)
            spare = group[
                order[cheap & (errors.mean() + costs[order].cumsum() <= target.mean_limit)]
            ]
            while len(spare):
                trial = target.errors(rebuild(fewer := nodes[~np.isin(nodes, spare)]))
                if target.excess(trial) <= 1:
                    nodes, errors = fewer, trial
                    break
                spare = spare[: len(spare) // 2]
    return nodes


def _costs(target: Original, group: Array, errors: Array, without: Array) -> Array:
    """What each member's absence adds to the mean error; infinite if it breaks a node's limit.

    Each answers for the nodes that are nearest to it.
    """
    from scipy.spatial import KDTree  # late: reconstructing needs no SciPy

    everywhere = node_positions(np.arange(len(errors)), target.size)
    owners = KDTree(node_positions(group, target.size)).query(everywhere)[1]
    costs = np.bincount(owners, without - errors, len(group)) / len(errors)
    costs[owners[without > target.limit]] = np.inf
    return costs
