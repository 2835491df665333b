"""The transform that an ACES transform ID names.

A config lists IDs on its colour spaces, view transforms and looks: in their descriptions up to
OpenColorIO 2.4, and as an attribute since. Each studio config has either ACES 1's or ACES 2's.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import about
from clfkp.formats.amf.document import ID_PREFIX, id_type
from clfkp.ocio import config_access
from clfkp.ocio.aces.built_in_ids import BUILT_INS
from clfkp.ocio.config_access import Config, Transform, from_reference, to_reference

ACES = "ACES2065-1"
# Those of ACES 1.0.3 to 1.3. OpenColorIO has them only as a part of each output.
STANDARD_RRT = f"{ID_PREFIX}v1.5:RRT.a1.0.3"
STANDARD_INVERSE_RRT = f"{ID_PREFIX}v1.5:InvRRT.a1.0.3"
_ID = re.compile(rf"{ID_PREFIX}[^\s,;]*[^\s,;.]")
_OUTPUTS = ("ODT", "RRTODT", "Output", "InvODT", "InvRRTODT", "InvOutput")
_LOOKS = ("LMT", "Look", "InvLMT", "InvLook")


@dataclass(frozen=True, eq=False)
class Found:
    """A look, an output or its inverse as the ID names it; a colour space's way into ACES2065-1."""

    transform: Transform
    space: str = ""  # on its other side; none for a look
    config: Config | None = None  # whose names those are


class Registry:
    """The IDs of one config."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._found: dict[str, Found | None] = {}
        self._spaces: dict[str, Found] = {}

    @cached_property
    def _holders(self) -> dict[str, list[object]]:
        config, holders = self.config, dict[str, list[object]]()
        spaces = config.getColorSpaces(OCIO.SEARCH_REFERENCE_SPACE_ALL, OCIO.COLORSPACE_ALL)
        named = config.getNamedTransforms(OCIO.NAMEDTRANSFORM_ALL)
        for holder in (*spaces, *config.getViewTransforms(), *config.getLooks(), *named):
            for name in ids_of(holder):
                holders.setdefault(name, []).append(holder)
        return holders

    @cached_property
    def aces(self) -> str:
        for name in (OCIO.ROLE_INTERCHANGE_SCENE, ACES, f"ACES - {ACES}"):
            if found := config_access.find_space(self.config, name):
                return found
        raise ClfkpError(f"the config has neither the role aces_interchange nor a space {ACES}")

    def find(self, name: str) -> Found | None:
        if name not in self._holders:
            return None
        if name not in self._found:
            self._found[name] = self._build(name)
        return self._found[name]

    def space(self, name: str) -> Found | None:
        """By its name rather than by an ID."""
        if not (space := config_access.find_space(self.config, name)):
            return None
        way = OCIO.ColorSpaceTransform(space, self.aces)
        return self._spaces.setdefault(space, Found(way, space, self.config))

    def _build(self, name: str) -> Found | None:
        def first(kind: type) -> Transform:
            return next((held for held in self._holders[name] if isinstance(held, kind)), None)

        space, view, look, named = map(
            first, (OCIO.ColorSpace, OCIO.ViewTransform, OCIO.Look, OCIO.NamedTransform)
        )
        is_output, other_side = id_type(name) in _OUTPUTS, space.getName() if space else ""
        is_display = space and space.getReferenceSpaceType() == OCIO.REFERENCE_SPACE_DISPLAY
        if look:
            steps = [OCIO.LookTransform(self.aces, self.aces, look.getName())]
        elif space and not is_output and id_type(name) not in _LOOKS:
            return self.space(other_side)
        elif space and view and is_display:
            into_reference = to_reference(self.config.getColorSpace(self.aces))
            steps = [*into_reference, *from_reference(view), *from_reference(space)]
        elif space and is_output and not is_display:
            steps = [OCIO.ColorSpaceTransform(self.aces, other_side)]
        elif named:
            steps = [OCIO.NamedTransform.GetTransform(named, OCIO.TRANSFORM_DIR_FORWARD)]
        else:
            return None  # such as a view transform, whose display this config lacks
        return Found(_group(steps, id_type(name).startswith("Inv")), other_side, self.config)


def ids_of(holder: Transform) -> list[str]:
    attributes: dict[str, str] = getattr(holder, "getInterchangeAttributes", dict)()
    text = f"{holder.getDescription()} {attributes.get('amf_transform_ids', '')}"
    return list(dict.fromkeys(_ID.findall(text)))


def _group(steps: list[Transform], is_inverse: bool) -> Transform:
    group = OCIO.GroupTransform(steps)
    group.setDirection(OCIO.TRANSFORM_DIR_INVERSE if is_inverse else OCIO.TRANSFORM_DIR_FORWARD)
    return group


@cache
def _studio(name: str) -> Registry:
    return Registry(OCIO.Config.CreateFromBuiltinConfig(name))


def studio_registries(prefer: str = "") -> Iterator[Registry]:
    """The newest first, after those whose name has `prefer`. Each is opened when it is reached."""
    names = [name for name in OCIO.BuiltinConfigRegistry() if name.startswith("studio-")]
    names.sort(key=lambda name: [int(n) for n in re.findall(r"\d+", name)], reverse=True)
    return map(_studio, sorted(names, key=lambda name: prefer not in name))


def newest_aces() -> str:
    """The major version; OpenColorIO's configs have ACES 2 since 2.5."""
    return "2" if any("aces-v2." in name for name in OCIO.BuiltinConfigRegistry()) else "1"


def own_registry(config: str) -> Registry:
    return _own_registry(config, os.path.getmtime(config) if os.path.exists(config) else 0)


@lru_cache(4)
def _own_registry(config: str, changed: float) -> Registry:
    return Registry(config_access.open_config(config))


@cache
def _built_in(name: str) -> Found | None:
    entry = BUILT_INS[name]
    if not set(entry.styles) <= set(OCIO.BuiltinTransformRegistry()):
        return None  # an older OpenColorIO
    steps = [OCIO.BuiltinTransform(style) for style in entry.styles]
    return Found(_group(steps, entry.is_inverse), entry.space)


@lru_cache(1024)
def _standard(name: str) -> Found | None:
    for registry in studio_registries("aces-v1." if ":v1." in name else ""):
        if found := registry.find(name):
            return found
    return _built_in(name) if name in BUILT_INS else None


def find(name: str, config: str | None = None) -> Found | None:
    """By the whole ID, letter for letter."""
    if (found := _standard(name)) or not config:
        return found
    with about(config), config_access.translating_errors():
        return own_registry(config).find(name)


def find_space(name: str, config: str | None = None) -> Found | None:
    """In the given config, or else in the newest studio config that has it."""
    if config and (found := own_registry(config).space(name)):
        return found
    return next(filter(None, (registry.space(name) for registry in studio_registries())), None)


def require_space(name: str, config: str | None = None) -> Found:
    if not (found := find_space(name, config)):
        registry = own_registry(config) if config else next(studio_registries())
        config_access.require_space(registry.config, name)
    assert found and found.config
    space = found.config.getColorSpace(found.space)
    if space.getReferenceSpaceType() == OCIO.REFERENCE_SPACE_DISPLAY or space.isData():
        raise ClfkpError(f"{found.space} is no scene's colour space, so has no way to {ACES}")
    return found
