"""What the paper compares its diffusion with (section 3): for study, not for the file format."""

from collections.abc import Callable

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate import colour
from clfkp.keypoints import splines
from clfkp.keypoints.diffusion import Level, level_sizes

_RESIDUAL = 1e-5  # at which Laplace's equation counts as solved: time against accuracy
_STEPS_PER_NODE = 20  # along an axis, after which the solver stops anyway


def harmonic(positions: Array, span: int, colours: Array, size: int) -> Array:
    """The solution of Laplace's equation through the keypoints, with no flow across the faces."""
    field = np.zeros((2, 2, 2, 3), np.float32)
    for level_size in level_sizes(size):
        level = Level(positions, span, level_size)
        field = _solve_laplace(level.start(field, colours), level.nodes)
    return field


def _laplacian(field: Array, fixed: Array) -> Array:
    out = np.zeros_like(field)
    for axis in range(3):
        flow = np.moveaxis(np.diff(field, axis=axis), axis, 0)
        along = np.moveaxis(out, axis, 0)
        along[:-1] += flow
        along[1:] -= flow
    out.reshape(-1, 3)[fixed] = 0
    return out


def _solve_laplace(field: Array, fixed: Array) -> Array:
    """Conjugate gradients: plain sweeps would take thousands of steps to converge."""
    direction = residual = _laplacian(field, fixed)
    energy = float(np.square(residual).sum())
    for _ in range(_STEPS_PER_NODE * len(field)):
        if energy <= _RESIDUAL**2 * field.size:
            break
        response = _laplacian(direction, fixed)
        stride = -energy / float((direction * response).sum())
        field, residual = field + stride * direction, residual + stride * response
        before, energy = energy, float(np.square(residual).sum())
        direction = residual + energy / before * direction
    return field


def interpolating_spline(centres: Array, colours: Array, size: int) -> Array:
    """The polyharmonic spline with an affine term that passes through every keypoint."""
    columns = splines.basis(centres, 1, centres)
    balance = np.hstack([np.zeros((4, 4)), columns[:, :4].T])
    system, wanted = np.vstack([columns, balance]), np.vstack([colours, np.zeros((4, 3))])
    try:
        weights = np.linalg.solve(system, wanted)
    except np.linalg.LinAlgError:  # repeated or coplanar keypoints
        weights = np.linalg.lstsq(system, wanted)[0]
    return splines.render(size, 1, centres, weights).reshape(size, size, size, 3)


def _to_linear(rgb: Array) -> Array:
    curved = ((np.maximum(rgb, 0) + 0.055) / 1.055) ** 2.4
    return np.where(rgb <= colour.SRGB_KNEE, rgb / 12.92, curved)


def _from_linear(light: Array) -> Array:
    curved = 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055
    return np.where(light * 12.92 <= colour.SRGB_KNEE, light * 12.92, curved)


_TO_XYZ = np.array(colour.TO_RELATIVE_XYZ).T
_TO_LAB = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]]).T
_LAB_OFFSET = np.array([16, 0, 0])
_TOE_SLOPE = 3 * colour.LAB_KNEE**2


def _to_lab(rgb: Array) -> Array:
    ratios = _to_linear(rgb) @ _TO_XYZ
    curved = np.where(ratios > colour.LAB_KNEE**3, np.cbrt(ratios), ratios / _TOE_SLOPE + 4 / 29)
    return np.asarray(curved @ _TO_LAB - _LAB_OFFSET)


def _from_lab(lab: Array) -> Array:
    curved = (lab + _LAB_OFFSET) @ np.linalg.inv(_TO_LAB)
    ratios = np.where(curved > colour.LAB_KNEE, curved**3, (curved - 4 / 29) * _TOE_SLOPE)
    return _from_linear(ratios @ np.linalg.inv(_TO_XYZ))


# For each space that colours can be interpolated in: the way there from sRGB, and the way back.
SPACES: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "srgb": (np.asarray, np.asarray),
    "linear": (_to_linear, _from_linear),
    "lab": (_to_lab, _from_lab),
}
