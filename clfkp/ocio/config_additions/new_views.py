"""The views that show a LUT or the shots, and the colour spaces that those need."""

from collections.abc import Callable
from dataclasses import replace

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.hosts.target_facts import Target
from clfkp.ocio import config_access
from clfkp.ocio.config_access import Config, Transform
from clfkp.ocio.config_additions.display_routes import Conversion, Displays, Rendering
from clfkp.ocio.config_additions.lut_files import harmless, shortened
from clfkp.ocio.config_additions.lut_spaces import Sides
from clfkp.ocio.config_additions.record import Record
from clfkp.ocio.config_additions.views import View


class NewViews:
    """`shot_look` is the look that this run adds for its shots, if it has any."""

    def __init__(
        self,
        config: Config,
        displays: Displays,
        record: Record,
        shot_look: str | None,
        target: Target | None,
    ) -> None:
        self._config, self._displays, self._record = config, displays, record
        self._target = target
        self._shots = [shot_look] if shot_look else []
        self.views_after: dict[str, dict[str, None]] = {}  # for each look, the base's that follow
        spaces = map(config.getColorSpace, config_access.space_names(config))
        self._categories = {name for space in spaces for name in space.getCategories()}

    def require_free(self, name: str) -> None:
        taken = {
            "look": self._config.getLook(name) or name.lower() in map(str.lower, self._shots),
            "colour space, alias or role": self._config.getColorSpace(name),
            "named transform": self._config.getNamedTransform(name),
        }
        if kinds := [kind for kind, found in taken.items() if found]:
            raise ClfkpError(
                f"the config already has a {kinds[0]} named {quoted(name)}; rename the LUT"
            )

    def of_look(self, name: str, sides: Sides, lut: list[Transform]) -> dict[str, View]:
        """With no `lut`, the views of the shots alone."""

        def view_on(display: str) -> View:
            if rendering := self._displays.rendering(sides.input, display):
                return self._after_rendering(name, sides, lut, rendering, display)
            self._warn_of_clipping(sides.input, sides.shots)
            looks = [*self._shots, name] if lut else self._shots
            following, view = self._displays.under_a_look(display)
            self.views_after.setdefault(name, {})[following] = None
            return view.after(looks, self._displays.shot_looks)

        return self._on_each(self._displays.for_a_look(), view_on)

    def of_space(self, name: str, sides: Sides, lut: list[Transform]) -> dict[str, View]:
        """Adds a space for the LUT's output as it is, and one for each display that needs more."""
        camera = self._config.getColorSpace(sides.input)
        steps = [*config_access.from_reference(camera), *lut]

        def view_on(display: str) -> View:
            if rendering := self._displays.rendering(sides.input, display):
                return self._after_rendering(name, sides, lut, rendering, display)
            self._warn_of_clipping(sides.input, sides.shots)
            view = View(name)
            if conversion := self._displays.conversion(sides.output, display):
                view = View(self._name_on(name, display), looks=conversion.grades)
                self._add_space(view.space, camera, steps, sides, conversion)
            return view.after(self._shots, self._displays.shot_looks)

        self._add_space(name, camera, steps, sides, None)
        return self._on_each(self._displays.for_output(sides.output), view_on)

    def _after_rendering(
        self, name: str, sides: Sides, lut: list[Transform], rendering: Rendering, display: str
    ) -> View:
        """A view's looks come before its tone map, so here a colour space must hold the LUT."""
        steps, first = list(rendering.steps), self._shots
        if first and self._displays.spaces.is_display_space(sides.shots):
            steps.append(OCIO.LookTransform(sides.input, sides.input, first[0]))
            first = []
        elif first:
            self._warn_of_clipping(sides.shots)
        conversion = self._displays.conversion(sides.output, display)
        space = self._name_on(name, display)
        self._add_space(space, rendering.start, [*steps, *lut], sides, conversion, rendering.title)
        view = replace(rendering.view, space=space, view_transform="")
        return view.after(first, self._displays.shot_looks)

    def _warn_of_clipping(self, *spaces: str) -> None:
        known = self._displays.spaces
        for space in spaces:
            if known.is_video(space) or known.is_display_space(space):
                self._displays.say_once(
                    f"{quoted(space)} ends at white, and is reached with no tone map, so a LUT or "
                    "grade in it may clip highlights. For a look that is meant for the rendered "
                    "picture, name the colour space that a view ends in"
                )

    def _on_each(self, displays: list[str], view_on: Callable[[str], View]) -> dict[str, View]:
        """Of all displays, one that cannot be served is passed over. One that was named is not."""
        views, refusals = {}, {}
        for display in displays:
            try:
                views[display] = view_on(display)
            except ClfkpError as error:
                refusals[display] = error
        for display, refusal in refusals.items():
            if not (views and self._displays.is_all):
                raise refusal
            self._displays.say_once(f"{quoted(display)} gets no view: {refusal}", "no view")
        return views

    def _name_on(self, name: str, display: str) -> str:
        self.require_free(space := shortened(f"{name} ({harmless(display)})", self._target))
        return space

    def _add_space(
        self,
        name: str,
        start: OCIO.ColorSpace,
        steps: list[Transform],
        sides: Sides,
        conversion: Conversion | None,
        rendered_by: str = "",
    ) -> None:
        """`steps` lead from the reference space of `start` to the LUT's output."""
        description = f"{sides.input} through a LUT to {sides.output}"
        if rendered_by:
            description = f"{rendered_by}, then {description}"
        if conversion:
            steps = [*steps, conversion.transform]
            description += f", and then to {conversion.space}"
        space = OCIO.ColorSpace(start.getReferenceSpaceType(), name, family="LUTs")
        space.setDescription(description)
        space.setTransform(OCIO.GroupTransform(steps), OCIO.COLORSPACE_DIR_FROM_REFERENCE)
        like = self._config.getColorSpace(conversion.space if conversion else sides.output)
        if like and self._config.getMajorVersion() > 1:
            space.setEncoding(like.getEncoding())
            # In a config with no categories, a menu that found one would show that space alone.
            usual = self._categories & {"file-io"} or start.getCategories()
            for category in list(like.getCategories()) or usual:
                space.addCategory(category)
        self._config.addColorSpace(space)
        self._record.spaces.append(name)
        if conversion or rendered_by:
            way = str(conversion.transform) if conversion else ""
            self._record.note("colour space", name, rendered_by + way)
