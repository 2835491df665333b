"""Adding LUTs to a config: as looks, or as colour spaces, each with its views."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import about, notify, progress
from clfkp.model import ProcessList
from clfkp.ocio import config_access
from clfkp.ocio.config_access import Config, translating_errors
from clfkp.ocio.config_additions.choices import Choices
from clfkp.ocio.config_additions.display_routes import Displays
from clfkp.ocio.config_additions.graded_views import GradedViews
from clfkp.ocio.config_additions.lut_files import (
    config_names,
    harmless,
    hashed_name,
    loadable_clf,
    shortened,
)
from clfkp.ocio.config_additions.lut_spaces import LutSpaces, Sides, lut_steps
from clfkp.ocio.config_additions.menus import (
    hide_spaces,
    list_views_spaces,
    offer_under_views,
    read_bytes_as_srgb,
)
from clfkp.ocio.config_additions.new_views import NewViews
from clfkp.ocio.config_additions.record import Record
from clfkp.ocio.config_additions.shot_look import SHOT_FOLDER, ShotLook, shot_looks_of
from clfkp.ocio.config_additions.views import View, add_views
from clfkp.ocio.config_base.base_check import check_against_base
from clfkp.ocio.config_base.base_config import Base
from clfkp.ocio.config_base.same_steps import FileReader, Side

Store = Callable[[str, bytes], None]  # takes a file's place beside the config, and its bytes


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
    before: tuple[str, ...] = ()  # the base's views that follow a look in its own


class Extension:
    """A base that is being added to: `names`, `add` for each, `finish`, and then `check`."""

    def __init__(self, base: Base, choices: Choices, store: Store) -> None:
        self._base, self._config, self._choices, self._store = base, base.config, choices, store
        self.entries: list[Entry] = []
        self.record = Record()
        self._views: dict[str, dict[str, View]] = {}
        list_views_spaces(base, choices.target)
        read_bytes_as_srgb(base, choices.target)
        self._graded = GradedViews(self._config)
        self._spaces = LutSpaces(self._config, choices)
        first_view = choices.target.first_view if choices.target else ""
        self._displays = Displays(self._config, choices.displays, choices.view, first_view)
        self._shots = ShotLook(base, choices) if choices.shots else None
        shot_look = self._shots.name if self._shots else None
        self._new = NewViews(self._config, self._displays, self.record, shot_look, choices.target)
        self._folder = base.lut_folder()
        if self._folder not in self._config.getSearchPaths():
            self._config.addSearchPath(self._folder)

    def names(self, sources: Sequence[str]) -> dict[str, str]:
        choices = self._choices
        if len(sources) > 1 and (choices.view_name or choices.default_view):
            option = "--view-name" if choices.view_name else "--default-view"
            raise ClfkpError(f"{option} is for one LUT, and there are {len(sources)}")
        return config_names(sources, choices.target)

    def add_chains(self, luts: Mapping[str, ProcessList]) -> None:
        for source, name in self.names(list(luts)).items():
            progress(f"adding {name}")
            with about(source):
                chain = luts[source]
                data, error = loadable_clf(chain)
                entry = self.add(source, name, data, chain)
            self.entries[-1] = replace(entry, resampling_error=error)
            self._keep(entry.file, data)

    def add(self, source: str, name: str, content: bytes, labels: ProcessList) -> Entry:
        """The caller provides the entry's file, made from `content`. `labels` needs no tables."""
        file = f"{hashed_name(name, content)}.clf"
        with translating_errors():
            sides = self._spaces.of(labels)
            self._new.require_free(name)
            steps = lut_steps(file, sides, labels)
            if sides.input == sides.output:
                kind, views = "look", self._new.of_look(name, sides, steps)
                whole = steps[0] if len(steps) == 1 else OCIO.GroupTransform(steps)
                self._config.addLook(OCIO.Look(name, sides.input, whole))
                self.record.looks.append(name)
            else:
                kind, views = "colour space", self._new.of_space(name, sides, steps)
        self.record.note(kind, name, f"{file} from {sides.input} to {sides.output}")
        entry = Entry(source, name, kind, sides.input, sides.output, "", f"{self._folder}/{file}")
        self.entries.append(self._with_views(entry, views))
        return self.entries[-1]

    def finish(self) -> str:
        """The config's text."""
        with translating_errors():
            if self._shots:
                self._add_shots(self._shots)
            self._graded.refold(self.record.spaces)
            views = {name: self._folded(name, own) for name, own in self._views.items()}
            add_views(self._config, views, self._choices.default_view, self.record)
            named = {entry.name for entry in self.entries}
            helpers = [name for name in self.record.spaces if name not in named]
            hide_spaces(self._config, helpers, self._choices.target)
            self.record.looks += offer_under_views(self._config, self.record.looks)
            self._remark()
            return self._base.text()

    def check(self, result: Config, read: FileReader, at_home: Config | None = None) -> None:
        """`result` is the text as a host loads it; `at_home` too, where the base's files stay."""
        progress("comparing with the base")
        changed = self.record.views if self._choices.default_view else {}
        with about(self._base.name), translating_errors():
            check_against_base(self._base, Side(at_home or result, read), changed)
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

    def _with_views(self, entry: Entry, views: dict[str, View]) -> Entry:
        name = self._choices.view_name or entry.name
        for display, view in views.items():
            if self._displays.has_view(display, name):
                raise ClfkpError(
                    f"the config already has a view named {quoted(name)}; "
                    "rename the LUT, or give --view-name"
                )
            self.record.note("view", f"{name} on {display}", str(view.arguments))
            if self._choices.default_view:
                self.record.note("default view", f"{name} on {display}", "first")
        self._views[name] = views
        return replace(
            entry,
            display=next(iter(views), ""),
            view=name * bool(views),
            displays=tuple(views),
            before=tuple(self._new.views_after.get(entry.name, ())),
        )

    def _folded(self, name: str, views: dict[str, View]) -> dict[str, View]:
        """With any shot's grade inside a colour space. Displays with the same view share that."""
        shot_looks, folded = shot_looks_of(self._config), dict[View, View]()
        for display, view in views.items():
            if view not in folded:
                space = shortened(
                    f"{name} with the shot ({harmless(display)})", self._choices.target
                )
                folded[view] = self._graded.fold(view, display, space, shot_looks)
                self.record.spaces += [space] * (folded[view] != view)
        return {display: folded[view] for display, view in views.items()}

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
            views = self._new.of_look(shots.name, Sides(space, space, space), [])
            entry = self._with_views(entry, views)
        self.entries.append(entry)

    def _remark(self) -> None:
        """Options that had no effect, and what may keep hosts from doing as was asked."""
        choices, config, shown_on = self._choices, self._config, self.record.views
        if choices.view and not self._displays.view_is_used:
            notify(
                "--view has no effect: it is the view that goes with a look, and a camera LUT "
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
