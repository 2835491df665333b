"""Which of a config's transforms is meant. It does not load OpenColorIO."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """With a look, the input defaults to its process space, and the output to the input."""

    input_space: str | None = None
    output_space: str | None = None
    display: str | None = None
    view: str | None = None
    look: str | None = None
