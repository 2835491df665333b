"""A config as text, without what OpenColorIO's own writer would lose."""

import json
import re

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.ocio.config_access import Config
from clfkp.ocio.config_base.config_steps import steps_of, transforms_of

_MARK = -7654321  # the first of two numbers that stand in for an allocation's, while it is written
_MARKED = re.compile(rf"vars: \[{_MARK}, (\d+)\]")


def serialised(config: Config) -> str:
    """An allocation's numbers get all their digits: seven move the edges in a false-colour LUT."""
    steps = (step for *_, transform in transforms_of(config) for step in steps_of(transform))
    allocations = [(s, s.getVars()) for s in steps if isinstance(s, OCIO.AllocationTransform)]
    allocations = [(step, numbers) for step, numbers in allocations if numbers]
    try:
        for index, (step, _) in enumerate(allocations):
            step.setVars([_MARK, index])
        text = _written(config)
    finally:
        for step, numbers in allocations:
            step.setVars(numbers)

    def in_full(match: re.Match[str]) -> str:
        numbers = np.array(allocations[int(match[1])][1], np.float32)
        return f"vars: [{', '.join(np.format_float_positional(n, trim='-') for n in numbers)}]"

    return _with_whole_paths(_MARKED.sub(in_full, text), config)


def _with_whole_paths(text: str, config: Config) -> str:
    """Version 1's search paths are joined with colons, which would cut one such as C:/luts."""
    paths = list(config.getSearchPaths())
    if config.getMajorVersion() > 1 or not any(":" in path for path in paths):
        return text
    line = f"search_path: {json.dumps(paths, ensure_ascii=False)}"
    return re.sub(r"(?m)^search_path:.*", lambda _: line, text, count=1)


def _written(config: Config) -> str:
    try:
        return str(config.serialize())
    except UnicodeDecodeError as error:  # a description from an old editor
        return "".join(map(_decoded, error.object.splitlines(keepends=True)))


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
