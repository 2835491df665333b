"""The ways into a colour space and out again, chosen so that together they change nothing."""

from copy import deepcopy

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.base.arrays import Array
from clfkp.base.errors import quoted
from clfkp.base.notices import notify
from clfkp.ocio.config_access import OCIO_ERRORS, Config, Transform, from_reference, to_reference
from clfkp.signals.spaces import evaluator

Steps = list[Transform]

_STOPS = np.arange(-6, 13)  # Filmic Log bends only its highlights
_HUES = np.concatenate([np.ones((1, 3)), 1 - 0.6 * np.eye(3), 0.1 + 0.9 * np.eye(3)])
_COLOURS = 0.18 * 2.0 ** _STOPS[:, None, None] * _HUES
_BELOW_WHITE = _STOPS <= 2
_UNCHANGED, _WORTH_A_WARNING = 1e-4, 2e-3  # of a colour's brightest channel


def is_scene_side(space: OCIO.ColorSpace) -> bool:
    return bool(space.getReferenceSpaceType() == OCIO.REFERENCE_SPACE_SCENE)


def way_in(space: OCIO.ColorSpace, linear: OCIO.ColorSpace) -> Steps:
    """From the scene reference. `linear` is any scene-side space that loses nothing."""
    if is_scene_side(space):
        return from_reference(space)
    return [*from_reference(linear), OCIO.ColorSpaceTransform(linear.getName(), space.getName())]


def both_ways(
    config: Config, space: OCIO.ColorSpace, linear: OCIO.ColorSpace
) -> tuple[Steps, Steps]:
    """Where the space's two directions are not inverses, one of them serves for both."""
    if not is_scene_side(space):
        onward = OCIO.ColorSpaceTransform(space.getName(), linear.getName())
        return way_in(space, linear), [onward, *to_reference(linear)]
    there, back = from_reference(space), to_reference(space)
    others = [(there, _undone(there)), (_undone(back), back)]
    best, least = (there, back), _changes(config, [*there, *back], linear)
    # A 3D table has no exact inverse, and OpenColorIO's is slow to make, so that comes last.
    for pair in reversed(others) if _has_cube(config, there) else others:
        if least.max() <= _UNCHANGED:
            break
        if (changes := _changes(config, [*pair[0], *pair[1]], linear)).mean() < least.mean() / 2:
            best, least = pair, changes
    if _WORTH_A_WARNING < (worst := least[_BELOW_WHITE].max()) < np.inf:
        notify(
            f"colours do not survive the way into {quoted(space.getName())} and back, so even a "
            f"neutral grade changes some by {worst:.1%}; see --process-space",
            topic="neutral grade",
        )
    return best


def _undone(steps: Steps) -> Steps:
    undone = deepcopy(steps[::-1])
    for step in undone:
        step.setDirection(OCIO.GetInverseTransformDirection(step.getDirection()))
    return undone


def _has_cube(config: Config, steps: Steps) -> bool:
    try:
        whole = config.getProcessor(OCIO.GroupTransform(steps)).createGroupTransform()
    except OCIO_ERRORS:
        return True
    return any(isinstance(step, OCIO.Lut3DTransform) for step in whole)


def _changes(config: Config, steps: Steps, linear: OCIO.ColorSpace) -> Array:
    """How far steps from the reference back to it move each test colour."""
    whole = OCIO.GroupTransform([*to_reference(linear), *steps, *from_reference(linear)])
    try:
        moved = abs(evaluator(config.getProcessor(whole))(_COLOURS) - _COLOURS)
    except OCIO_ERRORS:
        return np.full(_COLOURS.shape, np.inf)
    return np.nan_to_num(moved / _COLOURS.max(axis=-1, keepdims=True), nan=1, posinf=1)
