"""Rounding a fitted keypoint model into the integers that a file stores."""

import math

import numpy as np

from clfkp.codec.lossy.keypoint_models import FINEST_RUNG, Base, Part, step_size
from clfkp.keypoints import fitting, splines
from clfkp.keypoints.diffusion_search import Diffused
from clfkp.keypoints.spline_search import Spline

_ROUNDING_LOSS = (
    1.1  # on the excess of a model that misses anyway: coarser steps against corrections
)
_RUNGS_TRIED = 32  # time against steps that are fine enough for any model
_PEAK_POWER = 1000  # a norm so near the maximum that it spares rendering most rungs
_STIFFNESS_STRIDE = 97  # between the nodes that the first rung is judged from


def quantised(model: Spline | Diffused) -> Base:
    """The model in the coarsest steps that keep it within the limits, or near where it is."""
    size, order = model.lattice, np.argsort(model.nodes)
    rows = np.r_[: model.terms, model.terms + order]
    change = np.eye(len(rows))  # from stored numbers to the model's weights
    if isinstance(model, Spline):
        change[rows] = splines.orthonormaliser(model.degree, model.centres[order])
        smooth, coarser = len(rows), 0
    else:
        smooth = model.terms
        change[:smooth, :smooth] = splines.orthonormaliser(model.degree, np.empty((0, 3)))
        # A keypoint colours only its own share of the cube, so its step can be larger.
        coarser = round(2 * math.log2(len(order)))
    widened = np.kron(change, np.eye(model.weights.shape[1]))
    hessian, ideal = widened.T @ model.hessian @ widened, np.linalg.solve(change, model.weights)
    columns, allowed = model.columns(), max(1.0, _ROUNDING_LOSS * model.excess)

    stiffness = np.median(abs(model.goal.target.stiffness[::_STIFFNESS_STRIDE]).max(axis=(1, 2)))
    coarsest = min(max(int(4 * np.log2(stiffness + 2)) + 4, coarser), FINEST_RUNG)
    for rung in range(coarsest, FINEST_RUNG + 1)[:_RUNGS_TRIED]:
        steps = np.where(np.arange(len(rows)) < smooth, step_size(rung), step_size(rung - coarser))
        spread = np.repeat(steps, ideal.shape[1])
        whole = fitting.round_together(ideal / steps[:, None], hessian * spread * spread[:, None])
        weights = change @ (whole * steps[:, None])
        if model.sample.norm(columns @ weights @ model.goal.mixing, _PEAK_POWER) <= allowed:
            errors = model.goal.errors(model.render(weights))
            if model.goal.target.excess(errors) <= allowed:
                break
    nodes = model.nodes[order]
    if isinstance(model, Spline):
        return Base(size, model.degree, Part(nodes, rung, whole))
    trend = Part(rung=rung, rows=whole[:smooth])
    return Base(size, model.degree, trend, Part(nodes, rung - coarser, whole[smooth:]))
