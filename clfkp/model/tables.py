"""The nodes that hold a table: LUT1D and LUT3D."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.model.node import Node, choice_faults, frozen_array

HALF_COUNT = 65536
INTERPOLATIONS = ("trilinear", "tetrahedral")


def half_values() -> Array:
    """The input of each entry of a half-domain table, made finite."""
    return np.nan_to_num(np.arange(HALF_COUNT, dtype=np.uint16).view(np.float16)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class TableNode(Node):
    table: Array = field(repr=False)

    @property
    def size(self) -> int:
        return len(self.table)

    @property
    def normalised(self) -> Array:
        """The table with 1.0 for full scale, whatever its bit depth."""
        if self.out_scale == 1:
            return self.table
        with np.errstate(invalid="ignore"):
            return self.table / np.float32(self.out_scale)


@dataclass(frozen=True, eq=False)
class LUT1D(TableNode):
    """A curve for all channels, shape (n, 1), or one for each, shape (n, 3).

    With `half_domain`, entry i answers the half float whose bits are i. `raw_halfs` only
    says that the file spells values as such bits; the table holds the values themselves.
    """

    half_domain: bool = False
    raw_halfs: bool = False

    def _faults(self) -> Iterator[str]:
        table = frozen_array(self.table, np.float32)
        self._set("table", table[:, None] if table.ndim == 1 else table)
        if self.table.ndim != 2 or self.table.shape[1] not in (1, 3):
            yield f"the table must have 1 or 3 columns, not shape {self.table.shape}"
            return
        limits.CURVE.check(self.size)
        if self.size < 2:
            yield f"the table needs at least 2 entries, not {self.size}"
        if self.half_domain and self.size != HALF_COUNT:
            yield f"halfDomain needs {HALF_COUNT} entries, not {self.size}"
        if self.raw_halfs:
            with np.errstate(over="ignore", invalid="ignore"):
                if not np.array_equal(table.astype(np.float16), table, equal_nan=True):
                    yield "rawHalfs needs values that are half floats"


@dataclass(frozen=True, eq=False)
class LUT3D(TableNode):
    """A cube of shape (n, n, n, 3), indexed [r, g, b]."""

    interpolation: str = "trilinear"

    def _faults(self) -> Iterator[str]:
        self._set("table", frozen_array(self.table, np.float32))
        yield from choice_faults("interpolation", self.interpolation, INTERPOLATIONS)
        shape = self.table.shape
        if len(shape) != 4 or shape != (shape[0], shape[0], shape[0], 3) or shape[0] < 2:
            yield f"the table must have shape (n, n, n, 3) with n at least 2, not {shape}"
        else:
            limits.LATTICE.check(self.size)

    @property
    def is_per_channel(self) -> bool:
        return False
