"""What the other modules need from OpenColorIO: its errors as ours, configs and their names."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about

Config = Any
Transform = Any

DEFAULT_BASE = "ocio://studio-config-latest"


@contextmanager
def translating_errors() -> Iterator[None]:
    try:
        yield
    # Its file error is no subclass of its other one, and its messages may quote invalid UTF-8.
    except (OCIO.Exception, OCIO.ExceptionMissingFile, UnicodeError) as error:
        raise ClfkpError(f"OpenColorIO: {' '.join(str(error).split())[:600]}") from None


def open_config(name: PathLike) -> Config:
    """A config file, an .ocioz, or a built-in one named ocio://…"""
    text = os.fspath(name)
    with about(text), translating_errors():
        return OCIO.Config.CreateFromFile(
            text if text.startswith("ocio://") else os.path.abspath(text)
        )


def space_names(config: Config) -> list[str]:
    return list(config.getColorSpaceNames(OCIO.SEARCH_REFERENCE_SPACE_ALL, OCIO.COLORSPACE_ALL))


def find_space(config: Config, name: str) -> str | None:
    """The proper name of the space with this name, alias or role."""
    space = config.getColorSpace(name.strip()) if name.isprintable() else None
    return None if space is None else str(space.getName())


def near_matches(name: str, known: Iterable[str]) -> str:
    """A sentence's ending that lists the names that may have been meant."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    words = name.lower().split()
    containing = [lower for lower in by_lower if words and all(word in lower for word in words)]
    near = dict.fromkeys([*containing, *get_close_matches(name.lower()[:200], by_lower, 6, 0.4)])
    listed = ", ".join(quoted(by_lower[lower]) for lower in list(near or by_lower)[:6])
    return f"; {'near matches are' if near else 'it has, for example,'} {listed}"


def require_space(config: Config, name: str) -> str:
    if found := find_space(config, name):
        return found
    raise ClfkpError(
        f"the config has no colour space {quoted(name)}{near_matches(name, space_names(config))}"
    )


def require_name(name: str, known: Iterable[str], what: str) -> str:
    known = list(known)
    for candidate in known:
        if candidate.lower() == name.lower():
            return candidate
    raise ClfkpError(f"the config has no {what} {quoted(name)}{near_matches(name, known)}")


def all_views(config: Config, display: str) -> list[str]:
    """Inactive ones too."""
    kinds = (OCIO.VIEW_DISPLAY_DEFINED, OCIO.VIEW_SHARED)
    return [view for kind in kinds for view in config.getViews(kind, display)]


def display_space(config: Config, display: str, view: str) -> str:
    """The colour space that a view's output is in."""
    name = config.getDisplayViewColorSpaceName(display, view)
    return display if name == OCIO.OCIO_VIEW_USE_DISPLAY_NAME else str(name)
