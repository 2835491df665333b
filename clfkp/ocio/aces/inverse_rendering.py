"""An ACES 1 output transform backwards, cut where it first needs a cube.

Undoing the tone curve is far too steep near white for a cube, but all of that has nodes. Only the
last two steps, which undo the glow and the red modifier, depend on hue.
"""

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.model import Log, Matrix, Node
from clfkp.ocio.config_access import Transform
from clfkp.ocio.transforms import outline_of

_LAST_STYLES = [OCIO.FIXED_FUNCTION_ACES_RED_MOD_10, OCIO.FIXED_FUNCTION_ACES_GLOW_10]
_AP1_LUMINANCE = np.array([0.27222871678091454, 0.67408176581114831, 0.053689517407937051])
_DIM_GAMMA = 0.9811


def split(group: Transform) -> tuple[tuple[Node, ...], Transform] | None:
    """The nodes up to those two, and the two, which work in ACES2065-1. None for another group."""
    steps = list(group)
    head, tail = steps[:-2], steps[-2:]
    if list(map(_style, tail)) != _LAST_STYLES:
        return None
    nodes: list[Node] = []
    for step in head:
        if _style(step) == OCIO.FIXED_FUNCTION_ACES_DARK_TO_DIM_10:
            nodes += _dim_to_dark()
        elif (outline := outline_of(OCIO.GroupTransform([step]))).needs_cube:
            return None
        else:
            nodes += outline.nodes
    return tuple(nodes), OCIO.GroupTransform(tail)


def _style(step: Transform) -> object:
    is_inverse = step.getDirection() == OCIO.TRANSFORM_DIR_INVERSE
    return step.getStyle() if isinstance(step, OCIO.FixedFunctionTransform) and is_inverse else None


def _dim_to_dark() -> list[Node]:
    """RGB · Y^(γ − 1), as a sum of logarithms. Adding Y to red and blue keeps those positive."""
    lifted = np.diag([1.0, 0, 1]) + _AP1_LUMINANCE
    gain = np.eye(3) + np.outer(np.ones(3), [0, 1 / _DIM_GAMMA - 1, 0])
    return [
        Matrix(lifted),
        Log("log2"),
        Matrix(gain),
        Log("antiLog2"),
        Matrix(np.linalg.inv(lifted)),
    ]
