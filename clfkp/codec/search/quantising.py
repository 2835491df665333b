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
    count, components = model.weights.shape
    hessian = change.T @ model.hessian.reshape(count, -1)
    hessian = (change.T @ hessian.reshape(-1, count, components)).reshape(model.hessian.shape)
    ideal = np.linalg.solve(change, model.weights)
    columns, allowed = model.columns() @ change, max(1.0, _ROUNDING_LOSS * model.excess)

    stiffness = np.sort(abs(model.goal.target.stiffness[::_STIFFNESS_STRIDE]).max(axis=(1, 2)))
    coarsest = min(
        max(int(4 * np.log2(stiffness[len(stiffness) // 2] + 2)) + 4, coarser), FINEST_RUNG
    )
    rungs = range(coarsest, FINEST_RUNG + 1)[:_RUNGS_TRIED]
    sizes = np.array([[step_size(rung), step_size(rung - coarser)] for rung in rungs])
    steps = sizes.T.repeat([smooth * components, (count - smooth) * components], axis=0)
    rounded = fitting.round_together(ideal.ravel(), hessian, steps)
    for column, rung in enumerate(rungs):  # noqa: B007
        whole = rounded[:, column].reshape(ideal.shape)
        stored = whole * steps[:, column].reshape(ideal.shape)
        if model.sample.worst(columns @ stored @ model.goal.mixing) <= allowed:
            errors = model.goal.errors(model.render(change @ stored))
            if model.goal.target.excess(errors) <= allowed:
                break
    nodes = model.nodes[order]
    if isinstance(model, Spline):
        return Base(size, model.degree, Part(nodes, rung, whole))
    trend = Part(rung=rung, rows=whole[:smooth])
    return Base(size, model.degree, trend, Part(nodes, rung - coarser, whole[smooth:]))
