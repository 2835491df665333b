"""A whole ProcessList from .clfkp bytes."""

from dataclasses import dataclass

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.codec import outline
from clfkp.codec.container import unpack
from clfkp.codec.outline import Provenance
from clfkp.codec.promise import Promise, Result
from clfkp.codec.segment import Decoded, decode_table
from clfkp.model import LUT3D, ProcessList
from clfkp.model.node import SCALES


@dataclass(frozen=True)
class Contents:
    """All that a file says."""

    chain: ProcessList
    promise: Promise
    result: Result
    provenance: Provenance | None
    cubes: list[Decoded]


def decode(data: bytes) -> Contents:
    container = unpack(bytes(data))
    segments = iter(container.segments)
    tables: list[Decoded] = []

    def read_table(is_cube: bool, bit_depth: str) -> Array:
        if (segment := next(segments, None)) is None:
            raise ClfkpError("damaged file: a table is missing")
        room = limits.CHAIN_VALUES.most - sum(decoded.table.size for decoded in tables)
        tables.append(decoded := decode_table(segment, is_cube, room))
        if decoded.method == "lossless" or SCALES[bit_depth] == 1:
            return decoded.table
        with np.errstate(over="ignore"):
            return decoded.table * np.float32(SCALES[bit_depth])

    if container.outline is None:
        interpolation = "tetrahedral" if container.tetrahedral else "trilinear"
        chain, provenance = ProcessList((LUT3D(read_table(True, "32f"), interpolation),)), None
    else:
        chain, provenance = outline.load(container.outline, read_table)
    if next(segments, None) is not None:
        raise ClfkpError("damaged file: there are more tables than nodes for them")
    cubes = [decoded for decoded in tables if decoded.table.ndim == 4]
    return Contents(chain, container.promise, container.result, provenance, cubes)
