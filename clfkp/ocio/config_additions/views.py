"""Adding views so that hosts show them, while the base's keep their order and their default."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import PyOpenColorIO as OCIO

from clfkp.ocio.config_access import Config, active_list, all_views, display_space, list_text
from clfkp.ocio.config_additions.record import Record


@dataclass(frozen=True)
class View:
    space: str
    view_transform: str = ""
    looks: str = ""
    rule: str = ""
    description: str = ""

    @classmethod
    def of(cls, config: Config, display: str, name: str) -> Self:
        return cls(
            display_space(config, display, name),
            config.getDisplayViewTransformName(display, name),
            config.getDisplayViewLooks(display, name),
            config.getDisplayViewRule(display, name),
            config.getDisplayViewDescription(display, name),
        )

    def after(self, looks: Sequence[str], shot_looks: Collection[str]) -> Self:
        """The view with `looks` before its own, in each fallback. A shot's grade stays first."""
        options = ([*grades, *looks, *others] for grades, others in self.parted(shot_looks))
        return replace(self, looks=" | ".join(map(", ".join, options)), description="")

    def parted(self, shot_looks: Collection[str]) -> list[tuple[list[str], list[str]]]:
        """For each fallback in its looks: the shots' grades that it starts with, and the rest."""
        options = []
        for option in self.looks.split("|"):
            grades, others = [], [name.strip() for name in re.split("[,:]", option) if name.strip()]
            while others and others[0].lstrip("+").lower() in shot_looks:
                grades.append(others.pop(0))
            options.append((grades, others))
        return options

    @property
    def arguments(self) -> tuple[str, ...]:
        return self.view_transform, self.space, self.looks, self.rule, self.description


def add_views(
    config: Config, views: Mapping[str, Mapping[str, View]], as_default: bool, record: Record
) -> None:
    """`views` holds, for each new name, the view on each of its displays."""
    active = active_list(config.getActiveViews())
    displays = list(config.getDisplaysAll())
    targets = {display: all_views(config, display) for own in views.values() for display in own}
    # An active list that names none of a display's views leaves them all active, in their order.
    unlisted = [display for display, names in targets.items() if not _meets(active, names)]
    is_listed = len(unlisted) < len(targets) or _meets(active, list(views))

    for name, own in views.items():
        by_order = [] if is_listed else [display for display in own if targets[display]]
        shared = [] if as_default else _share(config, name, {d: own[d] for d in by_order}, record)
        for display, view in own.items():
            if display not in shared:
                _add(config, display, name, view, as_default and display in by_order)
            record.views.setdefault(display, []).append(name)
    if is_listed:
        kept = [name for display in unlisted for name in targets[display]]
        new = [name for name in dict.fromkeys([*kept, *views]) if not _meets(active, [name])]
        order = dict.fromkeys([*(views if as_default else ()), *active, *new])
        config.setActiveViews(list_text(order))
        record.active_views += new
    active = active_list(config.getActiveDisplays())
    if (new := [name for name in targets if name not in displays]) and _meets(active, displays):
        config.setActiveDisplays(list_text([*active, *new]))
        record.active_displays += new


def _meets(active: list[str], names: list[str]) -> bool:
    return not {name.lower() for name in active}.isdisjoint(name.lower() for name in names)


def _own_views(config: Config, display: str) -> list[str]:
    return list(config.getViews(OCIO.VIEW_DISPLAY_DEFINED, display))


def _share(config: Config, name: str, views: Mapping[str, View], record: Record) -> list[str]:
    """A display's own views come before its shared ones, so its first own would be its default.

    Where a display has none, the new view is shared too; these displays are returned. If it
    cannot be, as it differs between them, their defaults become their own.
    """
    bare = {display: view for display, view in views.items() if not _own_views(config, display)}
    kinds = set(bare.values())
    if len(kinds) == 1 and not _meets(list(config.getSharedViews()), [name]):
        config.addSharedView(name, *kinds.pop().arguments)
        record.shared_views.append(name)
        for display in bare:
            config.addDisplaySharedView(display, name)
        return list(bare)
    for display in bare:
        config.addDisplayView(display, name, *views[display].arguments)
        _move_last(config, display, config.getViews(OCIO.VIEW_SHARED, display)[0])
        _move_last(config, display, name)
    return list(bare)


def _add(config: Config, display: str, name: str, view: View, first: bool) -> None:
    others = _own_views(config, display) if first else []
    config.addDisplayView(display, name, *view.arguments)
    for other in others:
        _move_last(config, display, other)


def _move_last(config: Config, display: str, name: str) -> None:
    arguments = [*View.of(config, display, name).arguments, *_aliases(config, display, name)]
    config.removeDisplayView(display, name)
    config.addDisplayView(display, name, *arguments)


def redefine(config: Config, display: str, name: str, view: View) -> None:
    """It keeps its place in the menu."""
    arguments = [*view.arguments, *_aliases(config, display, name)]
    if name in _own_views(config, display):
        config.addDisplayView(display, name, *arguments)
    else:
        config.addSharedView(name, *arguments)


def _aliases(config: Config, display: str, name: str) -> list[list[str]]:
    """The argument for them, which is new in OpenColorIO 2.6."""
    if not hasattr(config, "getDisplayViewAliases"):
        return []
    return [list(config.getDisplayViewAliases(display, name))]
