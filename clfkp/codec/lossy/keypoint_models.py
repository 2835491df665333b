"""The keypoint parts of a lossy table: a spline, and colours to diffuse."""

from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array, node_positions, resized
from clfkp.codec.entropy.stream import Stream
from clfkp.codec.lossy.components import LARGEST_VALUE, Frame
from clfkp.keypoints import splines
from clfkp.keypoints.diffusion import Diffusion, corner_nodes

LARGEST_LATTICE = 65
FINEST_RUNG = 127


def step_size(rung: int) -> float:
    """Steps come from a ladder with four rungs to the octave."""
    return (8 - rung % 4) / 2 ** (3 + rung // 4)


@dataclass(frozen=True)
class Part:
    """Keypoints on a lattice, and rows of quantised components."""

    nodes: Array = field(default_factory=lambda: np.empty(0, int))  # in rising order
    rung: int = 0
    rows: Array = field(default_factory=lambda: np.empty((0, 3), int))

    def rgb(self, frame: Frame) -> Array:
        return self.rows * step_size(self.rung) @ frame.mixing


@dataclass(frozen=True)
class Base:
    """A spline, and with the diffusion method some colours that are diffused on top of it."""

    lattice: int = 2  # on which keypoints sit and diffuse
    degree: int = 1
    spline: Part = field(default_factory=Part)
    diffused: Part | None = None

    def coded(self, stream: Stream, frame: Frame, diffuses: bool) -> "Base":
        most = min(frame.size, LARGEST_LATTICE)
        lattice = most - stream.count(most - self.lattice, most - 2, "the keypoint lattice")
        degree = stream.count(self.degree - 1, splines.MOST_DEGREE - 1, "the degree") + 1
        centres = np.empty(0, int)
        if not diffuses:
            centres = _code_nodes(stream, self.spline.nodes, lattice, limits.SPLINE_KEYPOINTS.most)
        rung = stream.bits(7, self.spline.rung)
        count = len(splines.exponents(degree)) + len(centres)
        rows = _blank(stream, self.spline.rows, count, frame)
        affine = stream.series(rows[:4], max(int(1 / step_size(rung)) >> 3, 1))
        spline = Part(centres, rung, np.vstack([affine, stream.series(rows[4:], 8)]))
        if not diffuses:
            return Base(lattice, degree, spline)

        known = self.diffused or Part()
        nodes = _code_nodes(stream, known.nodes, lattice, limits.KEYPOINTS.most, with_corners=True)
        rung = stream.bits(7, known.rung)
        rows = stream.series(_blank(stream, known.rows, len(nodes), frame), 2)
        return Base(lattice, degree, spline, Part(nodes, rung, rows))

    @property
    def positions(self) -> Array:
        """The keypoints, from 0 to 1."""
        nodes = (self.diffused or self.spline).nodes
        return node_positions(nodes, self.lattice) / (self.lattice - 1)

    def render(self, frame: Frame) -> Array:
        centres = node_positions(self.spline.nodes, self.lattice) / (self.lattice - 1)
        weights = splines.orthonormaliser(self.degree, centres) @ self.spline.rgb(frame)
        values = splines.render(frame.size, self.degree, centres, weights)
        if self.diffused:
            places = node_positions(self.diffused.nodes, self.lattice)
            table = Diffusion(places, self.lattice - 1, self.lattice)(self.diffused.rgb(frame))
            values += resized(table, frame.size).reshape(-1, 3)
        return values.clip(-LARGEST_VALUE, LARGEST_VALUE, out=values)


def _blank(stream: Stream, rows: Array, count: int, frame: Frame) -> Array:
    return np.zeros((count, frame.components), int) if stream.is_reading else rows


def _code_nodes(
    stream: Stream, nodes: Array, size: int, most: int, with_corners: bool = False
) -> Array:
    """A set of nodes: those inside the cube, then on faces, edges and corners, which are denser."""
    on_end = np.isin(np.arange(size), (0, size - 1)).astype(np.int8)
    ends = (on_end[:, None, None] + on_end[:, None] + on_end).ravel()
    chosen = np.zeros(size**3, bool)
    chosen[nodes] = True
    for kind in range(3 if with_corners else 4):
        chosen[ends == kind] = subset = stream.subset(
            chosen[ends == kind], "a keypoint count", most
        )
        most -= int(subset.sum())
    chosen[corner_nodes(size)] |= with_corners
    return np.flatnonzero(chosen)
