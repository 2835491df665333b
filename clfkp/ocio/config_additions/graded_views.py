"""Views whose shot grade survives a host's Look menu.

A look chosen in a host replaces a view's `looks:`. So a view that starts with a shot's grade is
*folded*: all of it goes into one colour space. That space's description keeps the view's parts, so
that a later run can *unfold* it, and put another look behind the grade.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, takewhile

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.ocio import config_access
from clfkp.ocio.config_access import Config, Transform, from_reference
from clfkp.ocio.config_additions.space_ways import Steps, both_ways, is_scene_side, way_in
from clfkp.ocio.config_additions.views import View, redefine
from clfkp.signals.spaces import Spaces

_HEADING = "A view with its looks inside, so that a host's Look menu cannot replace them."
_PARTS = re.compile(
    re.escape(_HEADING) + r"\s+looks: (.*)\s+(?:view transform: (.*)\s+)?colour space: (.*)"
)

Place = tuple[str, str]  # a display and a view's name


class GradedViews:
    """Unfolds the base's views when it is made. `refold` must follow, before the config is used."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._folded: dict[Place, View] = {}
        for display, name, view in list(self._all_views()):
            if not view.looks and (parts := _PARTS.match(_description(config, view.space))):
                self._folded[display, name] = view
                looks, view_transform, end = parts.groups("")
                unfolded = replace(view, space=end, view_transform=view_transform, looks=looks)
                redefine(config, display, name, unfolded)

    def refold(self, new_spaces: Collection[str]) -> None:
        """New spaces that borrow such a view's rendering must not get its grade with it."""
        for name in new_spaces if self._folded else ():
            space = self._config.getColorSpace(name)
            [whole] = from_reference(space)
            space.setTransform(self._unborrowed(whole), OCIO.COLORSPACE_DIR_FROM_REFERENCE)
        for (display, name), view in self._folded.items():
            redefine(self._config, display, name, view)

    def fold(self, view: View, display: str, name: str, shot_looks: Collection[str]) -> View:
        """The same view, as a new colour space of this name; unless it shows no shot's grade."""
        config, options = self._config, view.parted(shot_looks)
        columns = zip(*(first for first, _ in options), strict=False)
        grades = [same[0] for same in takewhile(lambda names: len(set(names)) == 1, columns)]
        end = config.getColorSpace(view.space)
        if not grades or end is None or end.isData():
            return view
        if config.getColorSpace(name) or config.getNamedTransform(name):
            raise ClfkpError(f"the config already has {quoted(name, 200)}; give --view-name")
        rest = " | ".join(", ".join([*first[len(grades) :], *others]) for first, others in options)
        steps = self._steps(grades, replace(view, looks=rest if rest.strip(" |") else ""), display)
        space = OCIO.ColorSpace(OCIO.REFERENCE_SPACE_SCENE, name, family="LUTs")
        middle = f"view transform: {view.view_transform}\n" * bool(view.view_transform)
        space.setDescription(f"{_HEADING}\nlooks: {view.looks}\n{middle}colour space: {view.space}")
        space.setTransform(OCIO.GroupTransform(steps), OCIO.COLORSPACE_DIR_FROM_REFERENCE)
        if config.getMajorVersion() > 1:
            space.setEncoding(end.getEncoding())
        config.addColorSpace(space)
        return View(name, rule=view.rule)

    def _steps(self, grades: list[str], rest: View, display: str) -> Steps:
        """From the scene reference: the grades, and then the rest of the view."""
        config = self._config
        runs = [(space, ", ".join(run)) for space, run in groupby(grades, self._process_space)]
        linear = Spaces(config).linear_space or config.getColorSpace(runs[-1][0])
        steps: Steps = []
        for count, (name, looks) in enumerate(runs, 1):
            space, grade = config.getColorSpace(name), OCIO.LookTransform(name, name, looks)
            onward = self._straight_on(space, linear, rest, display) if count == len(runs) else None
            if onward is not None:
                return [*steps, *way_in(space, linear), grade, *onward]
            there, back = both_ways(config, space, linear)
            steps += [*there, grade, *back]
        return [*steps, *from_reference(linear), *self._shown(linear, linear, rest, display)]

    def _straight_on(
        self, space: OCIO.ColorSpace, linear: OCIO.ColorSpace, rest: View, display: str
    ) -> Steps | None:
        """The rest of the view from `space`, if it would begin by going there."""
        if rest.looks:
            first = re.split("[,:|]", rest.looks)[0].strip().lstrip("+-")
            is_next = self._process_space(first) == space.getName()
            return self._shown(space, linear, rest, display) if is_next else None
        end = self._config.getColorSpace(rest.space)
        if rest.view_transform or not (is_scene_side(space) and is_scene_side(end)):
            return None
        start, steps = _flat(from_reference(space)), _flat(from_reference(end))
        is_shared = start and [*map(str, steps[: len(start)])] == [*map(str, start)]
        return steps[len(start) :] if is_shared else None

    def _shown(
        self, source: OCIO.ColorSpace, linear: OCIO.ColorSpace, view: View, display: str
    ) -> Steps:
        """What a host does with a view, for a picture in `source`."""
        if not view.looks:
            return [self._rendering(source.getName(), view, display)]
        if not view.view_transform:
            return [OCIO.LookTransform(source.getName(), view.space, view.looks)]
        looks = OCIO.LookTransform(source.getName(), linear.getName(), view.looks)
        return [looks, self._rendering(linear.getName(), view, display)]

    def _rendering(self, source: str, view: View, display: str) -> Transform:
        """A view without its looks. A view transform is only reached through a view that has it."""
        if not view.view_transform:
            return OCIO.ColorSpaceTransform(source, view.space)
        twins = [
            (place, name)
            for place, name, other in self._all_views()
            if (other.space, other.view_transform) == (view.space, view.view_transform)
            and (place, name) not in self._folded
        ]
        if not twins:
            raise ClfkpError(f"no view has {quoted(view.view_transform)} without a shot's grade")
        place, name = min(twins, key=lambda twin: twin[0] != display)
        return OCIO.DisplayViewTransform(source, place, name, looksBypass=True)

    def _unborrowed(self, step: Transform) -> Transform:
        if isinstance(step, OCIO.GroupTransform):
            children = [self._unborrowed(child) for child in step]
            return OCIO.GroupTransform(children, step.getDirection())
        if isinstance(step, OCIO.DisplayViewTransform):
            display, name = step.getDisplay(), step.getView()
            if (display, name) in self._folded and step.getLooksBypass():
                return self._rendering(step.getSrc(), View.of(self._config, display, name), display)
        return step

    def _process_space(self, look: str) -> str:
        found = self._config.getLook(look)
        return (found and config_access.find_space(self._config, found.getProcessSpace())) or ""

    def _all_views(self) -> Iterator[tuple[str, str, View]]:
        for display in self._config.getDisplaysAll():
            for name in config_access.all_views(self._config, display):
                yield display, name, View.of(self._config, display, name)


def _description(config: Config, name: str) -> str:
    try:
        return str(space.getDescription()) if (space := config.getColorSpace(name)) else ""
    except UnicodeError:  # so it is not one of ours
        return ""


def _flat(steps: Iterable[Transform]) -> Steps:
    flat: Steps = []
    for step in steps:
        is_group = isinstance(step, OCIO.GroupTransform)
        is_forward = step.getDirection() == OCIO.TRANSFORM_DIR_FORWARD
        flat += _flat(step) if is_group and is_forward else [step]
    return flat
