"""The nodes given by a few coefficients: Matrix, Range and ASC_CDL."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clfkp.base.arrays import Array
from clfkp.model.node import Node, all_finite, choice_faults, frozen_array

CDL_STYLES = ("Fwd", "Rev", "FwdNoClamp", "RevNoClamp")
RANGE_STYLES = ("Clamp", "noClamp")


@dataclass(frozen=True, eq=False)
class Matrix(Node):
    """A 3x3 matrix, or 3x4 with offsets in the last column."""

    matrix: Array

    def _faults(self) -> Iterator[str]:
        self._set("matrix", frozen_array(self.matrix, np.float64))
        if self.matrix.shape not in ((3, 3), (3, 4)):
            yield f"the shape must be 3x3 or 3x4, not {self.matrix.shape}"
        elif not all_finite(self.matrix.flat):
            yield "the coefficients must be finite"

    @property
    def normalised(self) -> Array:
        """The 3x4 matrix that acts on values with 1.0 for full scale."""
        full = np.zeros((3, 4))
        full[:, : self.matrix.shape[1]] = self.matrix / self.out_scale
        full[:, :3] *= self.in_scale
        return full

    @property
    def is_per_channel(self) -> bool:
        return not self.matrix[:, :3][~np.eye(3, dtype=bool)].any()


@dataclass(frozen=True, eq=False)
class Range(Node):
    """Maps [min_in, max_in] to [min_out, max_out]; with one pair alone, clamps that side."""

    min_in: float | None = None
    max_in: float | None = None
    min_out: float | None = None
    max_out: float | None = None
    style: str = "Clamp"

    def _faults(self) -> Iterator[str]:
        for name in ("min_in", "max_in", "min_out", "max_out"):
            if (value := getattr(self, name)) is not None:
                self._set(name, float(value))
        yield from choice_faults("style", self.style, RANGE_STYLES)
        pairs = {"min": (self.min_in, self.min_out), "max": (self.max_in, self.max_out)}
        given = {side: (a, b) for side, (a, b) in pairs.items() if a is not None and b is not None}
        if lone := [side for side, pair in pairs.items() if pair.count(None) == 1]:
            yield from (f"{side}InValue and {side}OutValue must come together" for side in lone)
        elif not all_finite(pairs["min"] + pairs["max"]):
            yield "the values must be finite"
        elif not given:
            yield "it is empty: give the minimum values, the maximum values or both"
        elif len(given) == 1:
            [(side, (value_in, value_out))] = given.items()
            if self.style == "noClamp":
                yield f"style noClamp needs all four values, but only the {side} pair is given"
            if not math.isclose(
                value_in / self.in_scale, value_out / self.out_scale, rel_tol=1e-5, abs_tol=1e-6
            ):
                yield (
                    f"with one side only, {side}InValue must equal {side}OutValue "
                    "after scaling by the bit depths"
                )
        else:
            (min_in, min_out), (max_in, max_out) = given.values()
            if min_in / self.in_scale >= max_in / self.in_scale:
                yield f"minInValue ({min_in:g}) must be less than maxInValue ({max_in:g})"
            if min_out > max_out:
                yield f"minOutValue ({min_out:g}) must not exceed maxOutValue ({max_out:g})"

    @property
    def line(self) -> tuple[float, float]:
        """Slope and offset, on normalised values."""
        if self.min_in is None or self.max_in is None:
            return 1.0, 0.0
        assert self.min_out is not None and self.max_out is not None
        width = self.max_in / self.in_scale - self.min_in / self.in_scale
        slope = (self.max_out - self.min_out) / self.out_scale / width
        return slope, self.min_out / self.out_scale - slope * self.min_in / self.in_scale

    @property
    def bounds(self) -> tuple[float, float]:
        """The normalised limits of the output, infinite where it is not clamped."""
        clamps = self.style == "Clamp"
        return (
            self.min_out / self.out_scale if clamps and self.min_out is not None else -math.inf,
            self.max_out / self.out_scale if clamps and self.max_out is not None else math.inf,
        )


@dataclass(frozen=True, eq=False)
class ASC_CDL(Node):
    """Slope, offset and power for each channel, then saturation."""

    slope: tuple[float, ...] = (1.0, 1.0, 1.0)
    offset: tuple[float, ...] = (0.0, 0.0, 0.0)
    power: tuple[float, ...] = (1.0, 1.0, 1.0)
    saturation: float = 1.0
    style: str = "Fwd"

    def _faults(self) -> Iterator[str]:
        self._set("saturation", float(self.saturation))
        yield from choice_faults("style", self.style, CDL_STYLES)
        for name in ("slope", "offset", "power"):
            self._set(name, values := tuple(map(float, getattr(self, name))))
            if len(values) != 3:
                yield f"{name.title()} needs 3 values, not {len(values)}"
        if not all_finite((*self.slope, *self.offset, *self.power, self.saturation)):
            yield "the values must be finite"
        if any(slope < 0 for slope in self.slope):
            yield f"Slope must not be negative, but is {min(self.slope):g}"
        if any(power <= 0 for power in self.power):
            yield f"Power must be greater than 0, but is {min(self.power):g}"
        if self.saturation < 0:
            yield f"Saturation must not be negative, but is {self.saturation:g}"

    @property
    def is_per_channel(self) -> bool:
        return self.saturation == 1
