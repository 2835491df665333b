"""The way between two of a config's spaces that keeps the light, and renders nothing."""

import PyOpenColorIO as OCIO

from clfkp.ocio.config_access import Transform, from_reference, to_reference
from clfkp.signals.spaces import Spaces, is_display_side


def same_light(spaces: Spaces, source: str, target: str) -> Transform | None:
    """None if the two lie on different sides, and every view transform renders."""
    config, direct = spaces.config, OCIO.ColorSpaceTransform(source, target)
    if spaces.is_display_space(source) == spaces.is_display_space(target):
        return direct
    default = config.getDefaultSceneToDisplayViewTransform()  # which may be filmic
    for bridge in filter(None, [default, *config.getViewTransforms()] * bool(spaces.linear_space)):
        if is_display_side(bridge):
            continue
        across = OCIO.GroupTransform([*to_reference(spaces.linear_space), *from_reference(bridge)])
        if spaces.curve_of(across) != "scene-linear":
            continue
        if bridge.getName() == default.getName():
            return direct
        cross = to_reference if spaces.is_display_space(source) else from_reference
        start, end = map(config.getColorSpace, (source, target))
        return OCIO.GroupTransform([*to_reference(start), *cross(bridge), *from_reference(end)])
    return None
