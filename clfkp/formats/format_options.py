"""Choices that a file cannot make for itself."""

from dataclasses import dataclass

from clfkp.base.errors import ClfkpError, one_of
from clfkp.model.tables import INTERPOLATIONS

LAYOUTS = ("hald", "tiles", "tiles-flipped", "tiles-upside-down", "keypoints")


def _check_bit_depth(bit_depth: int | None) -> None:
    if bit_depth is not None and not 1 <= bit_depth <= 24:
        raise ClfkpError(f"the bit depth must be from 1 to 24, not {bit_depth}")


@dataclass(frozen=True)
class ReadOptions:
    interpolation: str | None = None
    input_depth: int | None = None  # of a .3dl's values
    layout: str | None = None  # of an image
    size: int | None = None  # of the lattice that a keypoint image is rebuilt on
    cdl_id: str | None = None
    cdl_clamp: bool = False
    input_space: str | None = None  # recorded as the descriptor
    output_space: str | None = None

    def __post_init__(self) -> None:
        _check_bit_depth(self.input_depth)
        if self.interpolation is not None:
            one_of(self.interpolation, INTERPOLATIONS, "interpolation")
        if self.layout is not None:
            one_of(self.layout, LAYOUTS, "layout")


@dataclass(frozen=True)
class WriteOptions:
    output_depth: int | None = None  # of an integer format

    def __post_init__(self) -> None:
        _check_bit_depth(self.output_depth)
