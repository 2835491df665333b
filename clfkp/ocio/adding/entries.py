"""Adding LUTs to a config: as looks, or as colour spaces, each with its views."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import about, notify, progress
from clfkp.model import ProcessList
from clfkp.ocio import config_access
from clfkp.ocio.adding.choices import Choices
from clfkp.ocio.adding.displays import Conversion, Displays
from clfkp.ocio.adding.lut_files import config_names, harmless, hashed_name, loadable_clf
from clfkp.ocio.adding.lut_spaces import LutSpaces
from clfkp.ocio.adding.record import Record
from clfkp.ocio.adding.shot_look import SHOT_FOLDER, ShotLook
from clfkp.ocio.adding.views import View, add_views
from clfkp.ocio.carrying.base_check import check_against_base
from clfkp.ocio.carrying.base_config import Base
from clfkp.ocio.config_access import Config, Transform, translating_errors

Store = Callable[[str, bytes], None]  # takes a file's place beside the config, and its bytes
Descriptors = Sequence[Sequence[str]]  # a LUT's for its input, then for its output


@dataclass(frozen=True)
class Entry:
    """What one LUT, or the shots, became. `kind` is "look" or "colour space".

    `view` is the name of its view on each of `displays`, of which `display` is the first.
    """

    source: str
    name: str
    kind: str
    input_space: str
    output_space: str
    display: str
    file: str
    resampling_error: float | None = None  # the largest ΔE2000
    view: str = ""
    displays: tuple[str, ...] = ()


class Extension:
    """A base that is being added to: `names`, `add` for each, `finish`, and then `check`."""

    def __init__(self, base: Base, choices: Choices, store: Store) -> None:
        self._base, self._config, self._choices, self._store = base, base.config, choices, store
        self.entries: list[Entry] = []
        self.record = Record()
        self._views: dict[str, dict[str, View]] = {}
        self._spaces = LutSpaces(self._config, choices)
        self._displays = Displays(self._config, choices.displays, choices.view)
        self._shots = ShotLook(base, choices) if choices.shots else None
        self._first_looks = [self._shots.name] if self._shots else []
        spaces = map(self._config.getColorSpace, config_access.space_names(self._config))
        self._categories = {name for space in spaces for name in space.getCategories()}
        self._folder = base.lut_folder()
        if self._folder not in self._config.getSearchPaths():
            self._config.addSearchPath(self._folder)

    def names(self, sources: Sequence[str]) -> dict[str, str]:
        choices = self._choices
        if len(sources) > 1 and (choices.view_name or choices.default_view):
            option = "--view-name" if choices.view_name else "--default-view"
            raise ClfkpError(f"{option} is for one LUT, and there are {len(sources)}")
        return config_names(sources)

    def add_chains(self, luts: Mapping[str, ProcessList]) -> None:
        for source, name in self.names(list(luts)).items():
            progress(f"adding {name}")
            with about(source):
                chain = luts[source]
                data, error = loadable_clf(chain)
                descriptors = (chain.input_descriptors, chain.output_descriptors)
                entry = self.add(source, name, data, descriptors)
            self.entries[-1] = replace(entry, resampling_error=error)
            self._keep(entry.file, data)

    def add(self, source: str, name: str, content: bytes, descriptors: Descriptors) -> Entry:
        """The caller provides the entry's file. `content` is whatever that is made from."""
        file = f"{hashed_name(name, content)}.clf"
        with translating_errors():
            input_space, output_space = self._spaces.of(*descriptors)
            self._require_free(name)
            if input_space == output_space:
                kind, views = "look", self._look_views(name)
                self._config.addLook(OCIO.Look(name, input_space, OCIO.FileTransform(file)))
                self.record.looks.append(name)
            else:
                kind, views = (
                    "colour space",
                    self._add_spaces(name, input_space, output_space, file),
                )
        self.record.note(kind, name, f"{file} from {input_space} to {output_space}")
        entry = Entry(source, name, kind, input_space, output_space, "", f"{self._folder}/{file}")
        self.entries.append(self._with_views(entry, views))
        return self.entries[-1]

    def finish(self) -> str:
        """The config's text."""
        with translating_errors():
            if self._shots:
                self._add_shots(self._shots)
            add_views(self._config, self._views, self._choices.default_view, self.record)
            self._remark()
            return self._base.text()

    def check(self, result: Config, at_home: Config | None = None) -> None:
        """`result` is the text as a host loads it; `at_home` too, where the base's files stay."""
        progress("comparing with the base")
        changed = self.record.views if self._choices.default_view else {}
        with about(self._base.name), translating_errors():
            check_against_base(self._base, at_home or result, changed)
        with translating_errors():
            for display, names in self.record.views.items():
                shown = list(result.getViews(display))
                if not set(names) <= set(shown[:1] if changed else shown):
                    raise ClfkpError(f"the base's active views leave no room on {quoted(display)}")
            if self._shots:
                self._shots.check(result)

    def _keep(self, place: str, data: bytes) -> None:
        if place not in self.record.files:
            self.record.files[place] = hashlib.sha256(data).hexdigest()
            self._store(place, data)

    def _require_free(self, name: str) -> None:
        taken = {
            "look": self._config.getLook(name) or name.lower() in map(str.lower, self._first_looks),
            "colour space, alias or role": self._config.getColorSpace(name),
            "named transform": self._config.getNamedTransform(name),
        }
        if kinds := [kind for kind, found in taken.items() if found]:
            raise ClfkpError(
                f"the config already has a {kinds[0]} named {quoted(name)}; rename the LUT"
            )

    def _with_views(self, entry: Entry, views: dict[str, View]) -> Entry:
        name = self._choices.view_name or entry.name
        for display, view in views.items():
            if self._displays.has_view(display, name):
                raise ClfkpError(
                    f"the config already has a view named {quoted(name)}; "
                    "rename the LUT, or give --view-name"
                )
            role = "default" if self._choices.default_view else "view"
            self.record.note("view", f"{name} on {display}", f"{role} {view.arguments}")
        self._views[name] = views
        return replace(entry, display=next(iter(views)), view=name, displays=tuple(views))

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
            self._displays.say_once(f"{quoted(display)} gets no view: {refusal}")
        return views

    def _look_views(self, *names: str) -> dict[str, View]:
        return self._on_each(
            self._displays.for_a_look(),
            lambda display: self._displays.under_a_look(display).after(*self._first_looks, *names),
        )

    def _add_spaces(self, name: str, source: str, output: str, file: str) -> dict[str, View]:
        """A space for the LUT's output as it is, and one for each display that needs another."""

        def view_on(display: str) -> View:
            space = name
            if conversion := self._displays.conversion(output, display):
                self._require_free(space := f"{name} ({harmless(display)})")
                self._add_space(space, source, output, file, conversion)
            return View(space).after(*self._first_looks)

        self._add_space(name, source, output, file, None)
        return self._on_each(self._displays.for_output(output), view_on)

    def _add_space(
        self, name: str, source: str, output: str, file: str, conversion: Conversion | None
    ) -> None:
        camera = self._config.getColorSpace(source)
        steps = [*_from_reference(camera), OCIO.FileTransform(file)]
        description = f"{source} through a LUT to {output}"
        if conversion:
            steps.append(conversion.transform)
            description += f", and then to {conversion.space}"
        space = OCIO.ColorSpace(camera.getReferenceSpaceType(), name, family="LUTs")
        space.setDescription(description)
        space.setTransform(OCIO.GroupTransform(steps), OCIO.COLORSPACE_DIR_FROM_REFERENCE)
        like = self._config.getColorSpace(conversion.space if conversion else output)
        if like and self._config.getMajorVersion() > 1:
            space.setEncoding(like.getEncoding())
            # In a config with no categories, a menu that found one would show that space alone.
            usual = self._categories & {"file-io"} or camera.getCategories()
            for category in list(like.getCategories()) or usual:
                space.addCategory(category)
        self._config.addColorSpace(space)
        self.record.spaces.append(name)
        if conversion:
            self.record.note("colour space", name, str(conversion.transform))

    def _add_shots(self, shots: ShotLook) -> None:
        progress("adding the shots")
        space = self._spaces.of_shots([entry.input_space for entry in self.entries])
        shots.add(space, self.record, self._keep)
        entry = Entry("shots", shots.name, "look", space, space, "", SHOT_FOLDER)
        if self.entries:
            first = self.entries[0]
            displays = tuple(dict.fromkeys(d for other in self.entries for d in other.displays))
            entry = replace(entry, display=first.display, view=first.view, displays=displays)
        else:
            entry = self._with_views(entry, self._look_views())
        self.entries.append(entry)

    def _remark(self) -> None:
        """Options that had no effect, and what may keep hosts from doing as was asked."""
        choices, config, shown_on = self._choices, self._config, self.record.views
        if choices.view and not self._displays.view_is_used:
            notify(
                "--view has no effect: it is the view that follows a look, and a LUT to a display "
                "needs none. --view-name names the new view"
            )
        if choices.process_space and not self.record.looks:
            notify("--process-space has no effect: no LUT is a look, and there are no shots")
        active = config_access.active_displays(config)
        if choices.default_view and active[0] not in shown_on:
            notify(f"hosts start on {quoted(active[0])}, which gets no new view; see --display")
        if inactive := [name for name in shown_on if name not in active]:
            notify(f"hosts do not list {', '.join(map(quoted, inactive))}: inactive in the base")
        for variable in config_access.MENU_VARIABLES[:2]:
            if os.environ.get(variable):
                notify(f"{variable} is set; where it is, hosts list only what it names")
        rules = config.getFileRules()
        by_name = OCIO.FILE_PATH_SEARCH_RULE_NAME in map(
            rules.getName, range(rules.getNumEntries())
        )
        if self.record.spaces and by_name:
            notify(
                "the base looks for colour spaces' names in file paths, so a file whose path holds "
                f"{quoted(self.record.spaces[0])} may now be taken to be in that space"
            )


def _from_reference(space: OCIO.ColorSpace) -> list[Transform]:
    if (encode := space.getTransform(OCIO.COLORSPACE_DIR_FROM_REFERENCE)) is not None:
        return [encode]
    if (decode := space.getTransform(OCIO.COLORSPACE_DIR_TO_REFERENCE)) is None:
        return []
    encode = deepcopy(decode)
    encode.setDirection(OCIO.GetInverseTransformDirection(decode.getDirection()))
    return [encode]
