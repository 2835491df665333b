"""G'MIC's two kinds of keypoints, and the table that its RBF kind stands for.

A keypoint is a row: its position, then its colour or grey, all from 0 to 255. G'MIC sorts them by
position: rising for radial basis functions, falling for diffusion.
"""

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array, flat_nodes, identity_table
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify

DEFAULT_SIZE = 33  # G'MIC's own

_DISTANCES_AT_ONCE = 1 << 16  # more is no faster, since they then leave the processor's cache


def check_keypoints(rows: Array) -> None:
    limits.KEYPOINTS.check(len(rows))
    if not (np.isfinite(rows).all() and 0 <= rows[:, :3].min() <= rows[:, :3].max() <= 255):
        raise ClfkpError("keypoints must be finite, and lie within the colour cube")


def steps(rows: Array) -> Array:
    """From each position to the next: above 0 where they rise."""
    return np.diff(flat_nodes(rows[:, :3].astype(float), 256))


def note_disagreement(rows: Array, is_rbf: bool) -> None:
    """G'MIC 3.6 writes the kind in the order, but reads it from which half has longer rows."""
    earlier, later = np.linalg.norm(rows.astype(float), axis=1).repeat(2).reshape(2, -1).mean(1)
    if (earlier < later) != is_rbf:
        ours, theirs = ("RBF", "diffusion") if is_rbf else ("diffusion", "RBF")
        notify(f"their order makes these {ours} keypoints; G'MIC 3.6 would take them for {theirs}")


def interpolated(rows: Array, size: int) -> Array:
    """The table through RBF keypoints, from 0 to 255: a plain sum of r² log(1 + r)."""
    limits.RBF_KEYPOINTS.check(len(rows))
    rows = np.unique(rows.astype(float), axis=0)
    centres = rows[:, :3]
    if not steps(rows).all():
        raise ClfkpError("two RBF keypoints have the same position and different colours")
    try:
        weights = np.linalg.solve(_basis(centres, centres), rows[:, 3:])
    except np.linalg.LinAlgError:
        raise ClfkpError("these RBF keypoints do not determine a table") from None
    nodes = identity_table(size).reshape(-1, 3)
    table = np.empty((len(nodes), weights.shape[1]), np.float32)
    step = max(1, _DISTANCES_AT_ONCE // len(centres))
    with np.errstate(all="ignore"):
        for start in range(0, len(nodes), step):
            points = nodes[start : start + step].astype(float) * 255
            table[start : start + step] = (_basis(points, centres) @ weights).clip(0, 255)
    if np.isnan(table).any():
        raise ClfkpError("these RBF keypoints do not determine a table")
    return table.reshape(size, size, size, -1)


def _basis(points: Array, centres: Array) -> Array:
    squared = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    squared = np.maximum(squared, 0, out=squared)
    return np.asarray(squared * np.log(1 + np.sqrt(squared)))
