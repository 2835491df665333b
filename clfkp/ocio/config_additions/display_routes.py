"""Which displays get a view, and what it takes to show a LUT's output on each."""

from dataclasses import dataclass

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, listed, quoted
from clfkp.base.notices import notify
from clfkp.ocio import config_access
from clfkp.ocio.config_access import Config, Transform, translating_errors
from clfkp.ocio.config_additions.lut_files import harmless
from clfkp.ocio.config_additions.same_light import same_light
from clfkp.ocio.config_additions.shot_look import shot_looks_of
from clfkp.ocio.config_additions.views import View
from clfkp.signals.spaces import Spaces, evaluator

# Such values are not made for any display, and need a view to be seen.
_CODE_VALUES = np.indices((5, 5, 5)).reshape(3, -1).T / 4
_HALF_A_CODE_VALUE = 0.5 / 255


@dataclass(frozen=True)
class Conversion:
    """From a LUT's output to `space`, which a display expects."""

    transform: Transform
    space: str
    remark: str = ""  # what had to be assumed
    grades: str = ""  # the shot looks of a view in it, which belong before the LUT


@dataclass(frozen=True)
class Rendering:
    """From the reference space of `start` through `view`, less its looks, to a LUT's input."""

    start: OCIO.ColorSpace
    steps: list[Transform]
    view: View
    title: str


class Displays:
    """The base's displays, before any view is added."""

    def __init__(
        self, config: Config, wanted: list[str], view: str | None, first_view: str = ""
    ) -> None:
        """`first_view` is the one that the host starts on, whatever the config's default."""
        self._config, self._view, self._first_view = config, view, first_view
        known = list(
            dict.fromkeys([*config_access.active_displays(config), *config.getDisplaysAll()])
        )
        self._views = {
            display: {
                name: View.of(config, display, name)
                for name in (*config.getViews(display), *config_access.all_views(config, display))
            }
            for display in known
        }
        self.is_all = "all" in map(str.lower, wanted) and "all" not in map(str.lower, known)
        names = [name for name in wanted if not (self.is_all and name.lower() == "all")]
        named = [config_access.require_name(name, known, "display") for name in names]
        self.stated = list(dict.fromkeys(named + known * self.is_all))
        self.spaces, self.shot_looks = Spaces(config), shot_looks_of(config)
        self.view_is_used = False
        self._said: set[str] = set()

    def has_view(self, display: str, name: str) -> bool:
        return name.lower() in map(str.lower, self._views.get(display, ()))

    def say_once(self, remark: str, topic: str = "") -> None:
        if remark and remark not in self._said:
            self._said.add(remark)
            notify(remark, topic=topic)

    def for_a_look(self) -> list[str]:
        if not self._views:
            self.say_once("the config has no display, so looks get no view")
        return self.stated or list(self._views)[:1]

    def for_output(self, space: str) -> list[str]:
        """By default, a display that takes the LUT's output as it is; or else a new one."""
        return self.stated or [self._home_of(space) or harmless(space)]

    def under_a_look(self, display: str) -> tuple[str, View]:
        name = self._chosen_view(display)
        view, place = self._views[display][name], f"{quoted(name)} of {quoted(display)}"
        space = self._config.getColorSpace(view.space)
        if self._config.getNamedTransform(view.view_transform or view.space):
            raise ClfkpError(
                f"the view {place} is a named transform, which would be given the look's process "
                "space in place of the picture's; choose another with --view"
            )
        if space is None:
            raise ClfkpError(f"the view {place} has no colour space; choose another with --view")
        if space.isData():
            self.say_once(
                f"the view {place} shows data, so hosts apply no look in it; see --view",
                "data views",
            )
        return name, view

    def rendering(self, space: str, display: str) -> Rendering | None:
        """What makes the picture for a LUT whose input is a display's; None for any other."""
        if not (self.spaces.is_display_space(space) and (start := self.spaces.linear_space)):
            return None
        if self._view:
            everywhere = (name for views in self._views.values() for name in views)
            config_access.require_name(self._view, everywhere, "view")
        # Its own display comes first: a look for Rec.709 needs an SDR picture, on PQ too.
        places = dict.fromkeys([self._home_of(space), display, *self._views])
        for place in (place for place in places if place and place in self._views):
            views = self._views[place]
            for name in sorted(views, key=lambda name: name != self._first_view):
                end = self._spaces(place).get(name)
                if not end or self._config.getColorSpace(end).isData():
                    continue
                shown = end if self.spaces.is_display_space(end) else self._display_space(place)
                if not shown or (self._view or name).lower() != name.lower():
                    continue
                self.view_is_used = True
                title = f"the view {quoted(name)} of {quoted(place)}"
                if not self._view:
                    self.say_once(
                        f"{quoted(space)} is a display's space, so {title} comes first; see --view",
                        "renderings",
                    )
                steps = config_access.from_reference(start)
                steps.append(OCIO.DisplayViewTransform(start.getName(), place, name, True))
                steps += [OCIO.ColorSpaceTransform(shown, space)] * (shown != space)
                return Rendering(start, steps, views[name], title)
        return None

    def conversion(self, output: str, display: str) -> Conversion | None:
        """None where the display takes the output as it is."""
        if display not in self._views or self._shows(display, output):
            return None
        space = self._config.getColorSpace(output)
        if space.isData():
            self.say_once(f"{quoted(output)} is data, so it is shown as it is on every display")
            return None
        found: Conversion | None
        signal = self.spaces.signal(output)
        # A space that does not say so may be a view's own, to be shown as it is.
        if (
            signal
            and signal.is_scene
            and space.getEncoding()
            and not self.spaces.is_display_space(output)
        ):
            found = self._through_view(output, display)
        else:
            found = self._between_displays(output, display)
        if found:
            with translating_errors():
                self._config.getProcessor(found.transform)
            self.say_once(found.remark, "conversions")
        return found

    def _chosen_view(self, display: str) -> str:
        self.view_is_used = True
        default: str = self._config.getDefaultView(display)
        if self.has_view(display, self._first_view):
            default = self._first_view
        if self._view and self.is_all and not self.has_view(display, self._view):
            everywhere = (name for views in self._views.values() for name in views)
            name = config_access.require_name(self._view, everywhere, "view")
            self.say_once(
                f"{quoted(display)} has no view {quoted(name)}; {quoted(default)} is used", "views"
            )
            return default
        what = f"view on {quoted(display)} named" if len(self.stated) > 1 else "view"
        return config_access.require_name(self._view or default, self._views[display], what)

    def _through_view(self, output: str, display: str) -> Conversion:
        name = self._chosen_view(display)
        view = self._views[display][name]
        options = view.parted(self.shot_looks)
        others = " | ".join(", ".join(looks) for _, looks in options)
        grades = " | ".join(", ".join(looks) for looks, _ in options).strip(" |")
        if self._config.getMajorVersion() == 1:
            transform = OCIO.LookTransform(output, view.space, others)
        elif grades:
            rest = OCIO.DisplayViewTransform(output, display, name, looksBypass=True)
            transform = OCIO.GroupTransform([OCIO.LookTransform(output, output, others), rest])
        else:
            transform = OCIO.DisplayViewTransform(output, display, name)
        remark = f"{quoted(output)} is not made for a display, so the view {quoted(name)} follows"
        return Conversion(transform, view.space, remark, grades)

    def _between_displays(self, output: str, display: str) -> Conversion | None:
        home = self._home_of(output)
        # A view's own space, such as a film emulation, holds code values for that view's display.
        source = (home and self._display_space(home)) or output
        if home and not self._is_signal(source):
            source = next(filter(self.spaces.is_video, self._expected(home)), source)
        if self._is_signal(source):
            for target in self._expected(display):
                if (transform := same_light(self.spaces, source, target)) is not None:
                    if home and source != output:
                        self.say_once(self._assumption(home, source), "conversions")
                    remark = self._assumption(display, target)
                    return None if source == target else Conversion(transform, target, remark)
            if self._is_signal(output):
                self._refuse_to_render_twice(output, display)
                return None
        if self._display_space(display):
            return self._through_view(output, display)
        return self._rendered_anew(output, home, display)

    def _assumption(self, display: str, space: str) -> str:
        if self.spaces.is_display_space(space):
            return ""
        return f"{quoted(display)} is taken to expect {quoted(space)}, its view with no tone map"

    def _is_signal(self, space: str) -> bool:
        """Whether the config says what light its code values give on a monitor."""
        is_hdr = self._config.getColorSpace(space).getEncoding() == "hdr-video"
        return (
            self.spaces.is_display_space(space)
            or self.spaces.is_video(space)
            or (is_hdr and not self._home_of(space))
        )

    def _expected(self, display: str) -> list[str]:
        """The spaces that say what light a display gives, the most certain first."""
        spaces = self._colour_spaces(display)
        names = sorted(spaces, key=lambda name: name.lower() != (self._view or "").lower())
        plain = [name for name in names if self.spaces.is_video(spaces[name])]
        # Beside other views a linear one shows raw values. Alone, it marks a linear display.
        if all(map(self.spaces.is_linear, spaces.values())):
            plain = names
        if own := self._display_space(display):
            return [own, *(spaces[name] for name in plain)]
        self.view_is_used |= (self._view or "").lower() in map(str.lower, plain)
        return [spaces[name] for name in plain]

    def _refuse_to_render_twice(self, output: str, display: str) -> None:
        """Release 1.0 took one display, and showed any output on it as it was. That still works."""
        has_own = self._display_space(display)
        cause = (
            f"{quoted(output)} cannot be converted for {quoted(display)}: every "
            f"{'view transform' if has_own else 'view of it'} would tone-map the picture again"
        )
        spaces = [has_own] if has_own else dict.fromkeys(self._colour_spaces(display).values())
        if not self.is_all and len(self.stated) < 2:
            return self.say_once(f"{cause}. It is shown as it is, so the monitor must expect it")
        raise ClfkpError(
            f"{cause}. Give the display's own space that the LUT was made for as --output-space "
            f"({listed([quoted(space) for space in spaces], 4)}), or leave out --display to show "
            "the LUT as it is"
        )

    def _rendered_anew(self, output: str, home: str | None, display: str) -> Conversion:
        target = self._counterpart(output, home, display)
        remark = (
            f"{quoted(display)} has no display colour space, so {quoted(output)} is converted to "
            f"{quoted(target)} through the scene reference"
        )
        if (loss := self._round_trip_error(output, target)) > _HALF_A_CODE_VALUE:
            remark += f". Not every colour survives that: some come back off by {loss:.2g} of 1"
        return Conversion(OCIO.ColorSpaceTransform(output, target), target, remark)

    def _round_trip_error(self, source: str, target: str) -> float:
        ways = [OCIO.ColorSpaceTransform(source, target), OCIO.ColorSpaceTransform(target, source)]
        with translating_errors():
            there_and_back = evaluator(self._config.getProcessor(OCIO.GroupTransform(ways)))
        return float(np.nan_to_num(abs(there_and_back(_CODE_VALUES) - _CODE_VALUES), nan=1).max())

    def _counterpart(self, output: str, home: str | None, display: str) -> str:
        """The space of the view with the same name as the output's at home, or of the first."""
        spaces = self._colour_spaces(display)
        if self._view:
            return spaces.get(self._chosen_view(display)) or next(iter(spaces.values()))
        at_home = [name for name, space in self._spaces(home or display).items() if space == output]
        return next(spaces[name] for name in (*at_home, *spaces) if name in spaces)

    def _colour_spaces(self, display: str) -> dict[str, str]:
        spaces = {
            name: space
            for name, space in self._spaces(display).items()
            if not self._config.getColorSpace(space).isData()
        }
        if not spaces and not self._display_space(display):
            raise ClfkpError(f"no view of {quoted(display)} says which colours it expects")
        return spaces

    def _spaces(self, display: str) -> dict[str, str]:
        """The proper name of each view's colour space, by view."""
        found = {
            name: config_access.find_space(self._config, view.space)
            for name, view in self._views[display].items()
        }
        return {name: space for name, space in found.items() if space}

    def _display_space(self, display: str) -> str | None:
        """The display colour space that its view transforms end in, or that is named for it."""
        spaces, views = self._spaces(display), self._views[display]
        candidates = [space for name, space in spaces.items() if views[name].view_transform]
        candidates += filter(None, [config_access.find_space(self._config, display)])
        return next(filter(self.spaces.is_display_space, [*candidates, *spaces.values()]), None)

    def _shows(self, display: str, space: str) -> bool:
        return space in self._spaces(display).values() or space == self._display_space(display)

    def _home_of(self, space: str) -> str | None:
        """The display that a space is made for."""
        showing = [display for display in self._views if self._shows(display, space)]
        return min(showing, key=lambda d: self._display_space(d) != space, default=None)
