"""What the other modules need from OpenColorIO: its errors as ours, configs and their names."""

import locale
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.signals.spaces import OCIO_ERRORS, STUDIO, studio

Config = Any
Transform = Any

DEFAULT_BASE = STUDIO
CONFIG_FILE = "config.ocio"

# OpenColorIO reads these as it loads a config, and lets them overrule the config's own lists.
MENU_VARIABLES = ("OCIO_ACTIVE_DISPLAYS", "OCIO_ACTIVE_VIEWS", "OCIO_INACTIVE_COLORSPACES")
_LOCALE_LOCK = threading.Lock()


@contextmanager
def translating_errors() -> Iterator[None]:
    try:
        yield
    except OCIO_ERRORS as error:
        raise ClfkpError(f"OpenColorIO: {' '.join(str(error).split())[:600]}") from None


def open_config(name: PathLike) -> Config:
    """A config file, an .ocioz, or a built-in one named ocio://…"""
    text = os.fspath(name)
    is_built_in = text.startswith("ocio://")
    whole = text if is_built_in else os.path.abspath(text)
    with about(text), translating_errors(), _findable(whole):
        try:
            return OCIO.Config.CreateFromFile(whole)
        except OCIO.Exception:
            if is_built_in:
                _explain_missing(text)
            raise


def config_to_read(name: PathLike) -> Config:
    """As `open_config`, but it may be shared."""
    return studio().config if name == STUDIO else open_config(name)


@contextmanager
def _findable(path: str) -> Iterator[None]:
    """On Windows, OpenColorIO opens a config by UTF-8, but first looks for it by the C locale."""
    if sys.platform != "win32" or path.isascii():
        yield
        return
    with _LOCALE_LOCK:
        before = locale.setlocale(locale.LC_CTYPE)
        locale.setlocale(locale.LC_CTYPE, ".UTF8")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_CTYPE, before)


def _explain_missing(name: str) -> None:
    installed = OCIO.__version__
    version = re.search(r"ocio-v(\d+)\.(\d+)", name)
    if version and [*map(int, version.groups())] > [*map(int, installed.split(".")[:2])]:
        raise ClfkpError(f"needs OpenColorIO {version[1]}.{version[2]}; {installed} is installed")
    known = ", ".join(OCIO.BuiltinConfigRegistry())
    raise ClfkpError(f"OpenColorIO {installed} has no such config; it has {known}")


@contextmanager
def own_menus() -> Iterator[None]:
    """Configs loaded in this block go by their own lists, whatever this shell would show."""
    hidden = {name: os.environ.pop(name) for name in MENU_VARIABLES if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(hidden)


@contextmanager
def unlogged() -> Iterator[None]:
    """Keep OpenColorIO from printing to standard error."""
    level = OCIO.GetLoggingLevel()
    OCIO.SetLoggingLevel(OCIO.LOGGING_LEVEL_NONE)
    try:
        yield
    finally:
        OCIO.SetLoggingLevel(level)


def complaint(config: Config) -> str | None:
    """What `validate()` finds wrong. Hosts use many a config that it faults."""
    try:
        config.validate()
    except OCIO_ERRORS as error:
        return " ".join(str(error).split())[:600]
    return None


def active_list(names: str | Iterable[str]) -> list[str]:
    """An active list, which is one string before OpenColorIO 2.5."""
    if isinstance(names, str):
        names = [name.strip().strip('"') for name in re.findall(r'\s*"[^"]*"|[^,]+', names)]
    return [name for name in names if name]


def list_text(names: Iterable[str]) -> str:
    """The string that sets an active list."""
    return ", ".join(f'"{name}"' if re.search("[,:]", name) else name for name in names)


def reads_any_variable(config: Config) -> bool:
    """With no `environment:`, every variable of the host's environment counts."""
    mode = config.getCurrentContext().getEnvironmentMode()
    return bool(mode == OCIO.ENV_ENVIRONMENT_LOAD_ALL)


def variable_defaults(config: Config) -> dict[str, str]:
    return {name: config.getEnvironmentVarDefault(name) for name in config.getEnvironmentVarNames()}


def context_with(config: Config, values: Mapping[str, str]) -> Any:
    context = deepcopy(config.getCurrentContext())
    for name, value in values.items():
        context[name] = value
    return context


def space_names(config: Config) -> list[str]:
    return list(config.getColorSpaceNames(OCIO.SEARCH_REFERENCE_SPACE_ALL, OCIO.COLORSPACE_ALL))


def find_space(config: Config, name: str) -> str | None:
    """The proper name of the space with this name, alias or role."""
    space = config.getColorSpace(name.strip()) if name.isprintable() else None
    return None if space is None else str(space.getName())


def from_reference(holder: OCIO.ColorSpace | OCIO.ViewTransform) -> list[Transform]:
    """A copy of its transform from its reference space; nothing if it has none."""
    return _one_way(holder, "FROM", "TO")


def to_reference(holder: OCIO.ColorSpace | OCIO.ViewTransform) -> list[Transform]:
    return _one_way(holder, "TO", "FROM")


def _one_way(holder: Any, wanted: str, opposite: str) -> list[Transform]:
    kind = "COLORSPACE" if isinstance(holder, OCIO.ColorSpace) else "VIEWTRANSFORM"
    for way in (wanted, opposite):
        found = holder.getTransform(getattr(OCIO, f"{kind}_DIR_{way}_REFERENCE"))
        if found is not None:
            step = deepcopy(found)
            if way == opposite:
                step.setDirection(OCIO.GetInverseTransformDirection(found.getDirection()))
            return [step]
    return []


def near_matches(name: str, known: Iterable[str]) -> str:
    """A sentence's ending that lists the names that may have been meant.

    `known` may map each spelling to the name to list for it.
    """
    meant = known if isinstance(known, Mapping) else {text: text for text in known}
    spellings = [(_letters(text), proper) for text, proper in meant.items()]
    words = [word for word in map(_letters, name.split()) if word]
    near = [proper for text, proper in spellings if words and all(word in text for word in words)]
    close = get_close_matches(_letters(name[:200]), dict(spellings), 6, 0.4)
    near += [proper for match in close for text, proper in spellings if text == match]
    listed = ", ".join(map(quoted, list(dict.fromkeys(near or meant.values()))[:6]))
    return f"; {'near matches are' if near else 'it has, for example,'} {listed}"


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def near_spaces(config: Config, name: str) -> str:
    """`near_matches` among the colour spaces, through their aliases too."""
    names = space_names(config)
    aliases = {alias: n for n in names for alias in config.getColorSpace(n).getAliases()}
    return near_matches(name, {n: n for n in names} | aliases)


def require_space(config: Config, name: str) -> str:
    if found := find_space(config, name):
        return found
    raise ClfkpError(f"the config has no colour space {quoted(name)}{near_spaces(config, name)}")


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


def active_displays(config: Config) -> list[str]:
    """By their proper names, which the active list may spell in another case."""
    return [require_name(name, config.getDisplaysAll(), "display") for name in config.getDisplays()]


def display_space(config: Config, display: str, view: str) -> str:
    """The colour space that a view's output is in."""
    name = config.getDisplayViewColorSpaceName(display, view)
    return display if name == OCIO.OCIO_VIEW_USE_DISPLAY_NAME else str(name)
