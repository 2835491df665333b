"""Diffusion keypoints to a table, on the schedule of G'MIC 3.6.

Its few sweeps do not converge, so the schedule is part of the result. It differs from the paper's
(see `clfkp.keypoints`): the lattice is halved down to about 8³, where each node takes the colour
of the nearest keypoint, and each finer level then gets 16 sweeps.
"""

import itertools
import math

import numpy as np

from clfkp.base.arrays import Array, flat_nodes, node_positions
from clfkp.keypoints.diffusion import CHANNELS, Level, relax, squared_distances

_SWEEPS = 16
_COARSEST = 8
# The steps to a node's neighbours, in the order that settles a tie: faces, edges, corners.
_AROUND = sorted(
    (step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)),
    key=lambda step: (sum(map(abs, step)), [not part for part in step], step[::-1]),
)


def diffused(rows: Array, size: int) -> Array:
    """The table through keypoints, from 0 to 255."""
    places = np.floor(rows[:, :3].astype(float) * (size - 1) / 255 + 0.5).astype(np.int64)
    # Of several keypoints on one node, the last counts.
    _, last = np.unique(flat_nodes(places[::-1], size), return_index=True)
    places, values = places[::-1][last], rows[::-1][last, 3:]
    colours = np.zeros((len(values), CHANNELS))
    colours[:, : values.shape[1]] = values.clip(-1e6, 1e6)

    halvings = max(0, math.floor(math.log2(size / _COARSEST)))
    sizes = [int(size / 2**k + 0.5) for k in range(halvings, -1, -1)]
    levels = [Level(places, size - 1, length) for length in sizes]
    # G'MIC floods a grey look through all 26 neighbours, and a colour one through the faces.
    field = _flooded(levels[0], colours, _AROUND if values.shape[1] == 1 else _AROUND[:6])
    for level in levels[1:] or levels:
        field = relax(level.start(field, colours), _directions(level), _SWEEPS)
    return np.asarray(field[..., : values.shape[1]].clip(0, 255))


def _directions(level: Level) -> Array:
    """Midway between two keypoints G'MIC 3.6 turns the other way, as ours do in a mirror."""
    last = level.size - 1
    mirrored = Level(last - node_positions(level.nodes, level.size), last, level.size)
    return np.ascontiguousarray(mirrored.directions()[::-1, ::-1, :, ::-1])


def _flooded(level: Level, colours: Array, steps: list[tuple[int, ...]]) -> Array:
    """Outwards from the keypoints, each node takes the nearest of its neighbours' keypoints."""
    size = level.size
    field = level.start(np.zeros((size, size, size, CHANNELS), np.float32), colours)
    distances = squared_distances(level.nodes, size)
    owners = {tuple(node): tuple(node) for node in node_positions(level.nodes, size).tolist()}
    waiting = [(int(distances[r, g, b]), (b, g, r)) for r, g, b in np.argwhere(distances).tolist()]
    for _, (b, g, r) in sorted(waiting):
        around = ((r + dr, g + dg, b + db) for dr, dg, db in steps)
        known = (owners[node] for node in around if node in owners)
        owners[r, g, b] = owner = min(known, key=lambda seed: math.dist(seed, (r, g, b)))
        field[r, g, b] = field[owner]
    return field
