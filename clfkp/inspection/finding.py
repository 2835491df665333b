"""One thing to know about a look."""

from collections.abc import Iterable
from dataclasses import dataclass

Colour = tuple[float, ...]

KINDS = (
    "reversal",
    "spike",
    "steps",
    "clipping",
    "out-of-range",
    "legal-range",
    "swapped-channels",
    "identity",
    "duplicate",
)
NOTE, FAULT = "note", "fault"
CHANNELS = ("red", "green", "blue")


@dataclass(frozen=True)
class Finding:
    """`kind` is one of KINDS. `at` is the input where it is worst, if it has a place."""

    kind: str
    severity: str
    message: str
    at: Colour | None = None

    def __str__(self) -> str:
        return f"{self.severity}, {self.kind}: {self.message}"


def colour(values: Iterable[float]) -> Colour:
    return tuple(round(float(value), 6) for value in values)


def spelt(values: Iterable[float]) -> str:
    return " ".join(f"{value:.3f}" for value in values)


def codes(amount: float) -> str:
    """A difference, as a colourist counts it."""
    return f"{1023 * amount:.0f} of 1023" if amount < 10 else f"{amount:.3g}"
