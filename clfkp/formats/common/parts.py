"""One file that holds several looks is read by cutting it into parts, each a small file."""

from dataclasses import dataclass, field

from clfkp.base.errors import Problem


@dataclass(frozen=True)
class Part:
    """One named look of a set, as the bytes of a file that the reader for `extension` takes."""

    name: str
    extension: str
    data: bytes = field(repr=False)
    is_ungraded: bool = False  # a shot that a turnover lists with no grade
    problems: tuple[Problem, ...] = ()  # why this look alone cannot be read
