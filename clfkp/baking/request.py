"""What is asked of a bake, and what the format leaves room for. It loads no kernels."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import DEFAULT_LATTICE
from clfkp.base.errors import ClfkpError, one_of
from clfkp.model import ProcessList
from clfkp.model.node import all_finite

SHAPERS = ("none", "linear", "log", "own", "auto")

InputRange = tuple[float, float]


def check_range(span: InputRange | None) -> None:
    if span is not None and not (all_finite(span) and np.float32(span[0]) < np.float32(span[1])):
        raise ClfkpError("the input range needs a finite minimum below its maximum")


class Room(IntEnum):
    """What a format can put around a cube. Each can do what those before it can."""

    CUBE = 0  # nothing
    DOMAIN = 1  # a scaling before it
    CURVE = 2  # a curve before it, with even steps
    KNOTS = 3  # a curve before it, with steps of any length
    CHAIN = 4  # any nodes, on both sides


@dataclass(frozen=True)
class Baking:
    """Nothing at all means: only if the format needs a bake, and as the signals say."""

    size: int | None = None
    shaper: str | None = None
    input_range: InputRange | None = None
    fit: bool | None = None  # whether nodes are chosen for the least error, rather than sampled

    def __post_init__(self) -> None:
        if self.size is not None:
            limits.check_lattice(self.size)
        if self.shaper is not None:
            one_of(self.shaper, SHAPERS, "shaper")
        check_range(self.input_range)

    @property
    def is_requested(self) -> bool:
        return any((self.size, self.shaper, self.input_range, self.fit))

    def size_for(self, chain: ProcessList) -> int:
        """A chain that is only a cube loses nothing on that cube's own lattice."""
        sizes = [cube.size for cube in chain.cubes]
        return self.size or (
            sizes[0] if len(chain.nodes) == len(sizes) == 1 else max([DEFAULT_LATTICE, *sizes])
        )
