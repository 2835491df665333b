"""Going through a config's transforms, and where it looks for their files."""

from collections.abc import Iterator
from typing import Any

import PyOpenColorIO as OCIO

from clfkp.ocio.config_access import Config, Transform


def transforms_of(config: Config) -> Iterator[tuple[str, str, Any, Transform]]:
    """Kind, name, direction and transform. They are the config's own objects, not copies."""
    spaces = config.getColorSpaces(OCIO.SEARCH_REFERENCE_SPACE_ALL, OCIO.COLORSPACE_ALL)
    named = config.getNamedTransforms(OCIO.NAMEDTRANSFORM_ALL)
    for kind, holders, directions in (
        ("colour space", spaces, OCIO.ColorSpaceDirection),
        ("view transform", config.getViewTransforms(), OCIO.ViewTransformDirection),
        ("named transform", named, OCIO.TransformDirection),
    ):
        for holder in holders:
            for way, direction in directions.__members__.items():
                if (transform := holder.getTransform(direction)) is not None:
                    yield kind, holder.getName(), way, transform
    for look in config.getLooks():
        for way, transform in enumerate((look.getTransform(), look.getInverseTransform())):
            if transform is not None:
                yield "look", look.getName(), way, transform


def steps_of(transform: Transform) -> Iterator[Transform]:
    if isinstance(transform, OCIO.GroupTransform):
        for child in transform:
            yield from steps_of(child)
    else:
        yield transform


def file_transforms(config: Config) -> list[Transform]:
    steps = (step for *_, transform in transforms_of(config) for step in steps_of(transform))
    return [step for step in steps if isinstance(step, OCIO.FileTransform)]


def search_paths(config: Config) -> list[str]:
    """An empty one means the config's folder, but only until another is added."""
    paths = [path.strip() for path in config.getSearchPaths()]
    if not file_transforms(config):
        return [path for path in paths if path]
    return [path or "." for path in paths] or ["."]
