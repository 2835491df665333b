"""Header lines of text formats that OpenColorIO's readers pass over.

One that changes the table's meaning is applied or refused, and any other earns a warning.
"""

from collections.abc import Iterator
from io import StringIO

import numpy as np

from clfkp.base import limits
from clfkp.base.errors import quoted
from clfkp.base.notices import notify
from clfkp.formats.common.stages import domain_nodes
from clfkp.formats.common.text import Line
from clfkp.model import Node

_HOUDINI = ("VERSION", "FORMAT", "TYPE", "FROM", "TO", "BLACK", "WHITE", "LENGTH", "SAMPLING")
_PANDORA = ("CHANNEL", "IN", "OUT", "FORMAT", "VALUES")
_KNOWN = {
    ".lut": _HOUDINI,
    ".mga": _PANDORA,
    ".m3d": _PANDORA,
    ".vf": ("GRID_SIZE", "GLOBAL_TRANSFORM", "ELEMENT_SIZE", "WORLD_BOX", "VALUE_RANGES", "DATA"),
}
# Lines that are harmless with these values, and whose meaning with any other is not confirmed.
_NEUTRAL = {"BLACK": [0], "WHITE": [1], "ELEMENT_SIZE": [3], "WORLD_BOX": [0, 0, 0, 1, 1, 1]}


def leading_nodes(text: str, extension: str) -> list[Node]:
    """What must come before the nodes that OpenColorIO makes of a text."""
    if extension not in _KNOWN:
        return []
    header: dict[str, Line] = {}
    for line in _header_lines(text):
        if (keyword := line.keyword.rstrip(":")) in _KNOWN[extension]:
            header[keyword] = line
        else:
            line.ignore()
    _check(header)
    is_plain_cube = "TYPE" in header and header["TYPE"].rest.upper() == "3D"
    if not (is_plain_cube and "FROM" in header):  # OpenColorIO applies it to the other types
        return []
    return domain_nodes(header["FROM"].numbers(2)[:, None].repeat(3, axis=1))


def _header_lines(text: str) -> Iterator[Line]:
    """The lines of words before the table."""
    for number, raw in enumerate(StringIO(text), 1):
        limits.HEADER_LINES.check(number, number)
        words = raw.partition("#")[0].strip()
        if words.upper().startswith("LUT:") or words[:1] in tuple("+-.0123456789"):
            return
        if words:
            yield Line(number, words)


def _check(header: dict[str, Line]) -> None:
    if (line := header.get("SAMPLING")) and line.rest.lower() != "linear":
        raise line.error(
            f"only linear sampling is read, not {quoted(line.rest)}: how its entries are spaced "
            "is not confirmed; export the LUT with linear sampling, or with a pre-LUT"
        )
    if (line := header.get("TO")) and line.numbers(2).tolist() != [0, 1]:
        notify("the line 'To' is taken to describe the values, not to scale them", line.number)
    for keyword, values in _NEUTRAL.items():
        if (line := header.get(keyword)) and not np.array_equal(line.numbers(len(values)), values):
            notify(f"{quoted(line.text)} is not applied, nor is it by OpenColorIO", line.number)
