"""Smooth fields over the unit cube: polynomials, and polyharmonic splines with kernel r³."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from clfkp.base.arrays import Array, grid
from clfkp.kernels.jit import kernel
from clfkp.kernels.threads import in_parallel

_PROBES_PER_AXIS = 11  # fixed by the format
_NODES_PER_PIECE = 40_000  # less work than this does not repay waking a thread
MOST_DEGREE = _PROBES_PER_AXIS - 2


@cache
def exponents(degree: int) -> Array:
    """The [r, g, b] degrees of each polynomial term: by total degree, then in lexical order."""
    terms = [term for term in np.ndindex((degree + 1,) * 3) if sum(term) <= degree]
    return np.array(sorted(terms, key=sum))


def polynomials(points: Array, degree: int) -> Array:
    """A column for each term: a product of Legendre polynomials."""
    along = legendre.legvander(2 * points.T - 1, degree).transpose(0, 2, 1)
    red, green, blue = (along[axis][exponents(degree)[:, axis]] for axis in range(3))
    return np.asarray(red * green * blue).T


def distances(points: Array, centres: Array) -> Array:
    squared = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    return np.asarray(np.sqrt(np.maximum(squared, 0, out=squared), out=squared))


def basis(points: Array, degree: int, centres: Array) -> Array:
    """The polynomial terms, then r³ about each centre."""
    radii = distances(points, centres)
    return np.hstack([polynomials(points, degree), radii * radii * radii])


def orthonormaliser(degree: int, centres: Array) -> Array:
    """The triangular matrix that turns coefficients of an orthonormal basis into those of `basis`.

    Quantising in that basis spreads the error evenly, however close two centres are. The inner
    product is a mean over probes that crowd towards the faces, where the worst errors are.
    """
    return _orthonormaliser(degree, centres) if len(centres) else _without_centres(degree)


@cache
def _without_centres(degree: int) -> Array:
    return _orthonormaliser(degree, np.empty((0, 3)))


def _orthonormaliser(degree: int, centres: Array) -> Array:
    axis = (1 - np.cos(np.linspace(0, np.pi, _PROBES_PER_AXIS))) / 2
    probes = np.vstack([grid(axis, axis, axis).reshape(-1, 3), centres])
    triangle = np.linalg.qr(basis(probes, degree, centres) / math.sqrt(len(probes)), mode="r")
    return np.linalg.inv(triangle * np.sign(np.diagonal(triangle))[:, None])


@kernel
def _add_bumps(red: float, axis: Array, centres: Array, weights: Array, plane: Array) -> None:
    """Add r³ terms to one red plane, which is laid out [g, channel, b] so as to vectorise."""
    for g in range(len(axis)):
        reds, greens, blues = plane[g, 0], plane[g, 1], plane[g, 2]
        for k in range(len(centres)):
            across = (red - centres[k, 0]) ** 2 + (axis[g] - centres[k, 1]) ** 2
            middle, x, y, z = centres[k, 2], weights[k, 0], weights[k, 1], weights[k, 2]
            for b in range(len(axis)):
                squared = across + (axis[b] - middle) ** 2
                cubed = squared * math.sqrt(squared)
                reds[b] += cubed * x
                greens[b] += cubed * y
                blues[b] += cubed * z


def render(size: int, degree: int, centres: Array, weights: Array) -> Array:
    """`basis @ weights` at every node of a lattice, as float32 rows."""
    axis = np.linspace(0, 1, size)
    terms = exponents(degree)
    cube = np.zeros((degree + 1,) * 3 + (3,))
    cube[tuple(terms.T)] = weights[: len(terms)]
    values = legendre.legvander(2 * axis - 1, degree)
    by_red = values @ (cube.transpose(0, 1, 3, 2) @ values.T).reshape(degree + 1, degree + 1, -1)
    centres, bumps = (
        np.ascontiguousarray(centres, float),
        np.ascontiguousarray(weights[len(terms) :]),
    )
    out = np.empty((size, size, size, 3), np.float32)

    def fill(reds: slice) -> None:
        planes = (values[reds] @ by_red.reshape(degree + 1, -1)).reshape(-1, size, 3, size)
        if len(centres):
            for red, plane in zip(axis[reds], planes, strict=True):
                _add_bumps(red, axis, centres, bumps, plane)
        out[reds] = planes.transpose(0, 1, 3, 2)

    in_parallel(fill, size, max(1, _NODES_PER_PIECE // size**2))
    return out.reshape(-1, 3)
