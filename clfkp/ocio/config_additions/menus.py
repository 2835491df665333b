"""What hosts' menus of colour spaces and looks offer of our additions."""

from collections.abc import Sequence
from copy import deepcopy

from clfkp.base.errors import listed, quoted
from clfkp.base.notices import notify
from clfkp.hosts.target_facts import Target
from clfkp.ocio.config_access import (
    Config,
    active_list,
    all_views,
    display_space,
    find_space,
    list_text,
)
from clfkp.ocio.config_base.base_config import Base

# Blender reads a look's name as "VIEW - LOOK". A view that has such looks is offered no others.
_SEPARATOR = " - "


def _spaces_of_views(config: Config) -> set[str | None]:
    views = ((d, view) for d in config.getDisplaysAll() for view in all_views(config, d))
    return {find_space(config, display_space(config, *view)) for view in views}


def list_views_spaces(base: Base, target: Target | None) -> None:
    """Make the colour spaces of the base's own views active, for a host that needs that."""
    if not (target and target.needs_listed_views):
        return
    hidden, shown = active_list(base.config.getInactiveColorSpaces()), _spaces_of_views(base.config)
    if needed := [name for name in hidden if find_space(base.config, name) in shown - {None}]:
        for config in (base.original, base.config):
            config.setInactiveColorSpaces(list_text(name for name in hidden if name not in needed))
        if base.home:
            notify(f"{listed(needed, 3)}: made active for {target.name}, since {target.remark}")


def read_bytes_as_srgb(base: Base, target: Target | None) -> None:
    """With no such role in an old ACES config, Blender would take a PNG for ACEScct."""
    if target and target.byte_role and not (base.home or base.config.hasRole(target.byte_role)):
        for config in (base.original, base.config):
            if space := find_space(config, "srgb_tx"):
                config.setRole(target.byte_role, space)


def hide_spaces(config: Config, names: Sequence[str], target: Target | None) -> None:
    """Views can still use them. Version 1 has no way to say this."""
    is_old_blenders = config.hasRole("default_sequencer") and not config.getInactiveColorSpaces()
    if target.needs_listed_views if target else is_old_blenders:
        shown = _spaces_of_views(config)
        names = [name for name in names if name not in shown]
    if names and config.getMajorVersion() > 1:
        hidden = filter(None, [config.getInactiveColorSpaces(), *names])
        config.setInactiveColorSpaces(", ".join(hidden))


def offer_under_views(config: Config, looks: Sequence[str]) -> list[str]:
    """Copy the looks for each view that has looks of its own, and give the copies' names."""
    views = {view for display in config.getDisplaysAll() for view in all_views(config, display)}
    others = (name for name in config.getLookNames() if name not in looks and _SEPARATOR in name)
    owners = dict.fromkeys(name.partition(_SEPARATOR)[0] for name in others)
    copies = []
    for view in filter(views.__contains__, owners):
        for name in (name for name in looks if not name.startswith(view + _SEPARATOR)):
            if config.getLook(copy_name := view + _SEPARATOR + name):
                cause = f"{quoted(copy_name)} is the base's, so ours is not offered under that view"
                notify(cause, topic="looks under views")
                continue
            copy = deepcopy(config.getLook(name))
            copy.setName(copy_name)
            config.addLook(copy)
            copies.append(copy_name)
    return copies
