"""The keypoint image of Tschumperlé, Porquet and Mahboubi, as G'MIC stores it.

It is 2 pixels wide. Each row is a keypoint: its position, then its colour, both in 8 bits.
Their order tells diffusion keypoints from RBF ones (see `kinds`).
"""

import numpy as np

from clfkp import keypoints
from clfkp.base.arrays import Array, flat_nodes
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.formats.common import images
from clfkp.formats.common.stages import plain_cube, to_codes
from clfkp.formats.format_options import WriteOptions
from clfkp.formats.gmic import kinds
from clfkp.model import ProcessList


def rebuild(pixels: Array, size: int | None) -> Array:
    if pixels.shape[1] != 2:
        raise ClfkpError(f"a keypoint image is 2 pixels wide, not {pixels.shape[1]}")
    rows = (pixels.reshape(-1, 6).astype(float) * 255).round(4)
    kinds.check_keypoints(rows)
    size, steps = size or kinds.DEFAULT_SIZE, kinds.steps(rows)
    if (steps > 0).any() and (steps >= 0).all():
        notify(
            f"{len(rows)} RBF keypoints are rebuilt as a {size}³ table; --bake sets the size",
            topic="keypoints",
        )
        return kinds.interpolated(rows, size) / np.float32(255)
    notify(
        f"{len(rows)} keypoints are diffused into a {size}³ table; --bake sets the size",
        topic="keypoints",
    )
    if (steps > 0).any():
        notify("the keypoints are not sorted by position; for RBF keypoints, sort them rising")
    return keypoints.reconstruct(keypoints.Keypoints(pixels[:, 0], pixels[:, 1]), size)


def write(process_list: ProcessList, options: WriteOptions) -> bytes | None:
    """Keypoints that meet the paper's limits: RGB distance 8 at most, 2 on average."""
    if (cube := plain_cube(process_list)) is None:
        return None
    to_codes(cube, 8)  # for its warning
    chosen = keypoints.select(cube.clip(0, 1), "rgb", 8, 2, eight_bit=True)
    rows = to_codes(np.stack([chosen.positions, chosen.colours], axis=1), 8)
    falling = np.argsort(-flat_nodes(rows[:, 0], 256))
    return images.encode(rows[falling].astype(np.uint8), ".png")
