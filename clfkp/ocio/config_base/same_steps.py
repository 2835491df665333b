"""Showing that a transform is the same in two configs without parsing its LUTs, which is slow.

OpenColorIO finds each file, and their bytes are compared. Steps that are arithmetic are run.
"""

import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.ocio.config_access import OCIO_ERRORS, Config, Transform
from clfkp.ocio.config_base.config_steps import steps_of
from clfkp.ocio.transforms import evaluator

FileReader = Callable[[str], bytes]  # takes a path as a config's context resolves it

_REFERRING = (OCIO.ColorSpaceTransform, OCIO.LookTransform, OCIO.DisplayViewTransform)
_SETTINGS = (
    *("Direction", "Src", "Dst", "Looks", "Display", "View", "CCCId", "CDLStyle"),
    *("Interpolation", "DataBypass", "LooksBypass", "SkipColorSpaceConversion"),
)
_NAMES_OTHER_FILES = re.compile(rb"<(\w+:)?Reference\b")


class _Unknown(Exception):
    """Only loading the file could tell."""


def refers_to_others(transform: Transform) -> bool:
    return any(isinstance(step, _REFERRING) for step in steps_of(transform))


@dataclass
class Side:
    """One of the two configs."""

    config: Config
    read: FileReader
    _digests: dict[str, bytes] = field(default_factory=dict)

    def content(self, context: Any, source: str) -> tuple[str, bytes] | None:
        """None if there is no such file. Its name counts, as some formats take a depth from it."""
        try:
            path = context.resolveFileLocation(source)
        except OCIO.ExceptionMissingFile:
            return None
        if path not in self._digests:
            try:
                data = self.read(path)
            except (OSError, KeyError, ClfkpError):
                raise _Unknown from None
            if not data or (b"ProcessList" in data[:8192] and _NAMES_OTHER_FILES.search(data)):
                raise _Unknown
            self._digests[path] = hashlib.sha256(data).digest()
        return os.path.basename(path), self._digests[path]

    def account(self, context: Any, step: Transform, probes: Array) -> object:
        """All that decides what a step does, provided that what it names is the same too."""
        if isinstance(step, OCIO.GroupTransform):
            return step.getDirection(), [self.account(context, child, probes) for child in step]
        if not isinstance(step, (OCIO.FileTransform, *_REFERRING)):
            colours = evaluator(self.config.getProcessor(step))(probes)
            return type(step), np.nan_to_num(colours, nan=-np.pi).tobytes()
        settings = {
            name: context.resolveStringVar(str(getattr(step, f"get{name}")()))
            for name in _SETTINGS
            if hasattr(step, f"get{name}")
        }
        if isinstance(step, OCIO.FileTransform):
            return settings | {"Src": self.content(context, step.getSrc())}
        return type(step), settings


def are_the_same(
    sides: tuple[Side, Side], contexts: list[Any], steps: list[Transform], probes: Array
) -> bool:
    """False means only that it could not be shown."""
    try:
        first, second = (
            side.account(context, step, probes)
            for side, context, step in zip(sides, contexts, steps, strict=True)
        )
    except (_Unknown, *OCIO_ERRORS):
        return False
    return first == second
