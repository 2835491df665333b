"""The paper's method as plain functions on arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array, node_positions
from clfkp.base.errors import ClfkpError, one_of
from clfkp.evaluate.quick_colour import Gauge
from clfkp.kernels.threads import serial_blas
from clfkp.keypoints import alternatives
from clfkp.keypoints.diffusion import Diffusion
from clfkp.keypoints.selection import Original, add_keypoints, remove_keypoints
from clfkp.model import LUT3D
from clfkp.model.displays import Display

_METHODS = ("diffusion", "harmonic", "rbf")
_SPAN = 1 << 30  # positions as integers, so that no rounding to a node depends on the CPU
_SPLINE_POINTS = limits.Limit("the number of keypoints for a spline", 8192)


@dataclass(frozen=True, eq=False)
class Keypoints:
    """Input colours from 0 to 1, and the output colours that they get; both of shape (n, 3)."""

    positions: Array
    colours: Array

    def __post_init__(self) -> None:
        positions, colours = np.array(self.positions, float), np.array(self.colours, float)
        if positions.shape != colours.shape or positions.shape[1:] != (3,) or not len(positions):
            raise ClfkpError("keypoints need positions and colours of the same shape, (n, 3)")
        if not (np.isfinite(colours).all() and 0 <= positions.min() <= positions.max() <= 1):
            raise ClfkpError("keypoints need finite colours, and positions from 0 to 1")
        object.__setattr__(self, "positions", positions)
        object.__setattr__(self, "colours", colours)

    def __len__(self) -> int:
        return len(self.positions)


def reconstruct(
    keypoints: Keypoints, size: int, *, method: str = "diffusion", space: str = "srgb"
) -> Array:
    """A table of shape (size, size, size, 3) through the keypoints.

    `method` is diffusion, harmonic or rbf. Colours are mixed in `space`: srgb, linear or lab.
    """
    one_of(method, _METHODS, "method")
    one_of(space, alternatives.SPACES, "space")
    limits.check_lattice(size)
    there, back = alternatives.SPACES[space]
    colours = there(keypoints.colours)
    # Rounding up settles a keypoint that lies midway between two nodes as the file format does.
    places = np.ceil(keypoints.positions * _SPAN).astype(np.int64)
    if method == "diffusion":
        table = Diffusion(places, _SPAN, size)(colours)
    elif method == "harmonic":
        table = alternatives.harmonic(places, _SPAN, colours, size)
    else:
        _SPLINE_POINTS.check(len(keypoints))
        table = alternatives.interpolating_spline(keypoints.positions, colours, size)
    return back(table).astype(np.float32, copy=False)


def select(
    table: Any,
    metric: str = "de2000",
    max_error: float = 1.25,
    mean_error: float = 0.75,
    *,
    method: str = "diffusion",
    space: str = "srgb",
    count: int | None = None,
    eight_bit: bool = False,
    display: str | None = None,
) -> Keypoints:
    """Keypoints whose reconstruction is within the limits of `table`, chosen as in the paper.

    With `count`, stop at that many, whether or not the limits are met. With `eight_bit`,
    positions and colours are multiples of 1/255, as in a keypoint image. The metric itp needs
    a `display`: pq or hlg, with Rec.2020's primaries.
    """
    one_of(metric, ("de2000", "de76", "rgb", "itp"), "metric")
    if metric == "itp" or display:
        one_of(metric, ("itp",), "metric for a display")
        one_of(display, ("pq", "hlg"), "display")
    gauge = Gauge(metric, display=Display(display, "rec2020") if display else None)
    cube = LUT3D(table)
    if not np.isfinite(cube.table).all() or not (max_error > 0 and mean_error > 0):
        raise ClfkpError("keypoints need a finite table, and limits above 0")
    target = Original(np.array(cube.table), gauge, max_error, mean_error)

    def keypoints_at(nodes: Array) -> Keypoints:
        positions = node_positions(nodes, cube.size) / (cube.size - 1)
        colours = cube.table.reshape(-1, 3)[nodes]
        if eight_bit:
            positions, colours = (np.rint(a.clip(0, 1) * 255.0) / 255 for a in (positions, colours))
        return Keypoints(positions, colours)

    def rebuild(nodes: Array) -> Array:
        return reconstruct(keypoints_at(nodes), cube.size, method=method, space=space)

    with serial_blas:
        nodes, met = add_keypoints(target, rebuild, count or limits.KEYPOINTS.most)
        if met:
            nodes = remove_keypoints(target, rebuild, nodes)
        elif count is None:
            raise ClfkpError(f"{len(nodes):,} keypoints do not bring the table within the limits")
    return keypoints_at(nodes)
