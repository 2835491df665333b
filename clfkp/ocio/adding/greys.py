"""Which of a config's transforms keep the light and which render it, measured on greys.

Names and encodings do not tell: older configs have no encodings, and a default view transform may
be filmic.
"""

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.ocio import config_access
from clfkp.ocio.config_access import Config, Transform, from_reference, to_reference
from clfkp.ocio.transforms import evaluator

_GREYS = np.array([0, 0.05, 0.18, 0.5, 0.75, 1])
_WHITES = (0.9, 1.1)  # wide enough for legal range and for cinema's headroom
_VIDEO_EXPONENTS = (0.3, 0.7)
# Over these greys the exponent of Rec.709's curve varies by 13%; a tone map's, by 50% or more.
_MOST_BEND = 1.2
_LINEAR_WITHIN = 0.02


class Greys:
    def __init__(self, config: Config) -> None:
        self._config = config
        names = [OCIO.ROLE_SCENE_LINEAR, *config_access.space_names(config)]
        spaces = [space for space in map(config.getColorSpace, names) if space]
        scene = [space for space in spaces if not (space.isData() or _is_display_side(space))]
        role = config_access.find_space(config, OCIO.ROLE_SCENE_LINEAR)
        linear = (s for s in scene if s.getName() == role or not from_reference(s))
        self.linear_space = next(linear, None)
        self._exponents: dict[str, float] = {}

    def is_display_space(self, name: str) -> bool:
        space = self._config.getColorSpace(name)
        return _is_display_side(space) and not space.isData()

    def is_video(self, name: str) -> bool:
        """Whether it is scene light under a monitor's curve, with white at the top."""
        return _VIDEO_EXPONENTS[0] < self._exponent_of(name) < _VIDEO_EXPONENTS[1]

    def is_linear(self, name: str) -> bool:
        return abs(self._exponent_of(name) - 1) < _LINEAR_WITHIN

    def same_light(self, source: str, target: str) -> Transform | None:
        """None if the two lie on different sides, and every view transform renders."""
        config, direct = self._config, OCIO.ColorSpaceTransform(source, target)
        if self.is_display_space(source) == self.is_display_space(target):
            return direct
        default = config.getDefaultSceneToDisplayViewTransform()
        for bridge in filter(None, [default, *config.getViewTransforms()]):
            if _is_display_side(bridge):
                continue
            if abs(self._exponent(from_reference(bridge)) - 1) < _LINEAR_WITHIN:
                if bridge.getName() == default.getName():
                    return direct
                cross = to_reference if self.is_display_space(source) else from_reference
                start, end = map(config.getColorSpace, (source, target))
                return OCIO.GroupTransform(
                    [*to_reference(start), *cross(bridge), *from_reference(end)]
                )
        return None

    def _exponent_of(self, name: str) -> float:
        if name not in self._exponents:
            space = self._config.getColorSpace(name)
            is_scene = not (space.isData() or _is_display_side(space))
            self._exponents[name] = self._exponent(from_reference(space)) if is_scene else np.nan
        return self._exponents[name]

    def _exponent(self, steps: list[Transform]) -> float:
        """Of the power law that steps from the scene reference follow; NaN if they follow none."""
        if self.linear_space is None:
            return np.nan
        try:
            whole = OCIO.GroupTransform([*to_reference(self.linear_space), *steps])
            run = evaluator(self._config.getProcessor(whole))
        except config_access.OCIO_ERRORS:
            return np.nan
        black, *middle, white = run(np.repeat(_GREYS[:, None], 3, axis=1))[:, 1]
        with np.errstate(all="ignore"):
            exponents = np.log((np.array(middle) - black) / (white - black)) / np.log(_GREYS[1:-1])
        is_power = _WHITES[0] < white < _WHITES[1] and max(exponents) < _MOST_BEND * min(exponents)
        return float(exponents.mean()) if is_power else np.nan


def _is_display_side(holder: OCIO.ColorSpace | OCIO.ViewTransform) -> bool:
    return bool(holder.getReferenceSpaceType() == OCIO.REFERENCE_SPACE_DISPLAY)
