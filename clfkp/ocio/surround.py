"""HLG's surround step, RGB · Y^(γ − 1), in CLF's nodes.

It bends the luminance and keeps each channel's ratio to it. In stops those ratios are differences,
so matrices can part them from the luminance and put them back.
"""

import math
from collections.abc import Callable

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.base.arrays import Array
from clfkp.model import LUT1D, Log, Matrix, Node
from clfkp.ocio.config_access import Transform

NAME = "HLG surround"
LIMIT = "the HLG surround step clips colours of negative luminance, and those far outside Rec.2020"

_LUMINANCE = np.array([0.2627, 0.6780, 0.0593])
# Red and blue have logarithms down to this many times −Y. More would cost precision.
_LIFT = 2
_SPANS = np.array([32.0, 8.0, 8.0])  # stops each way: of Y around its knee, and of the two ratios
_DARK = 1e-20  # below the knee, under which OpenColorIO holds the gain steady


def is_surround(step: Transform) -> bool:
    return isinstance(step, OCIO.FixedFunctionTransform) and bool(
        step.getStyle() == OCIO.FIXED_FUNCTION_REC2100_SURROUND
    )


def surround_nodes(step: Transform, run: Callable[[Array], Array]) -> list[Node]:
    """`run` evaluates the step, and so shows where this OpenColorIO has the knee."""
    [gamma] = step.getParams()
    if step.getDirection() == OCIO.TRANSFORM_DIR_INVERSE:
        gamma = 1 / gamma
    dark_gain = float(run(np.full((1, 3), _DARK))[0, 0]) / _DARK
    if gamma == 1 or not 0 < dark_gain < math.inf:
        return []
    knee = np.array([math.log2(dark_gain) / (gamma - 1), 0, 0])
    lifted = np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1]]) + np.outer([1, _LIFT, _LIFT], _LUMINANCE)
    ratios = np.array([[1.0, 0, 0], [-1, 1, 0], [-1, 0, 1]])
    into_table = np.column_stack([ratios, _SPANS - knee]) / (2 * _SPANS[:, None])
    bent = gamma * knee + np.array([-_SPANS, np.zeros(3), _SPANS * [gamma, 1, 1]])
    return [
        Matrix(lifted, name=NAME),
        Log("log2", name=NAME),
        Matrix(into_table, name=NAME),
        LUT1D(bent, name=NAME),
        Matrix(np.linalg.inv(ratios), name=NAME),
        Log("antiLog2", name=NAME),
        Matrix(np.linalg.inv(lifted), name=NAME),
    ]
