"""Tables as a page carries them. assets/tables.js reads them back."""

import base64
import zlib
from typing import TypedDict

import numpy as np

from clfkp.base.arrays import Array


class PageTable(TypedDict):
    shape: list[int]  # three axes, each of whose entries has three channels
    steps: int  # from 0 to 1
    data: str
    tetrahedral: bool


def rounded(values: Array, steps: int) -> Array:
    """To what 16 bits hold."""
    return np.rint(np.nan_to_num(values).clip(-32767 / steps, 32767 / steps) * steps)


def page_table(values: Array, steps: int, tetrahedral: bool = True) -> PageTable:
    """Differences along each axis, with the sign in the lowest bit; low bytes, then high ones."""
    differences = rounded(values, steps).astype(np.int16)
    for axis in range(3):
        differences = np.diff(differences, axis=axis, prepend=np.int16(0))
    folded = ((differences << 1) ^ (differences >> 15)).astype("<u2").ravel()
    packer = zlib.compressobj(strategy=zlib.Z_RLE)  # the rounding leaves nothing else to match
    data = packer.compress(folded.view(np.uint8).reshape(-1, 2).T.tobytes()) + packer.flush()
    return PageTable(
        shape=list(values.shape[:3]),
        steps=steps,
        data=base64.b64encode(data).decode(),
        tetrahedral=tetrahedral,
    )
