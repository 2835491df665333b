"""One file that holds several looks is read by cutting it into parts, each a small file."""

from dataclasses import dataclass, field
from typing import NamedTuple

from clfkp.base.errors import Problem


class AmfLink(NamedTuple):
    """How an event names its AMF. Either of the first two may be empty."""

    name: str
    uuid: str
    line: int


@dataclass(frozen=True)
class Part:
    """One named look of a set, as the bytes of a file that the reader for `extension` takes."""

    name: str
    extension: str
    data: bytes = field(repr=False)
    is_ungraded: bool = False  # a shot that a turnover lists with no grade
    problems: tuple[Problem, ...] = ()  # why this look alone cannot be read
    # What a turnover names for a shot, which only whoever has its folder can find.
    amfs: tuple[AmfLink, ...] = field(default=(), compare=False)
    lut: str | None = field(default=None, compare=False)
    media: str | None = field(default=None, compare=False)  # the clip's file, as a URI
    line: int | None = field(default=None, compare=False)
