"""Legal range: its code values, the scalings to and from it, and its place in a descriptor."""

import re
from collections.abc import Iterable
from typing import NamedTuple, Self

from clfkp.model.linear import Range

LEGAL_LEVELS = (64 / 1023, 940 / 1023)
LEGAL_TO_FULL = Range(*LEGAL_LEVELS, 0, 1, "noClamp", name="Legal to full range")
FULL_TO_LEGAL = Range(0, 1, *LEGAL_LEVELS, "noClamp", name="Full to legal range")

_MARK = "legal range"


class Label(NamedTuple):
    """A descriptor, such as "ACEScct, legal range". With no name it gives the levels alone."""

    name: str = ""
    scalings: int = 0  # to legal range; more than one is a mistake, but one that we must undo

    @classmethod
    def of(cls, descriptor: str) -> Self:
        parts = re.split(rf"(?i)(?:^|, *){_MARK}(?=,|$)", descriptor.strip())
        return cls("".join(parts), len(parts) - 1)

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.name, *[_MARK] * self.scalings]))


def names_in(descriptors: Iterable[str]) -> list[str]:
    return [name for text in descriptors if (name := Label.of(text).name)]


def scalings_in(descriptors: Iterable[str]) -> int:
    return max((Label.of(text).scalings for text in descriptors), default=0)


def rescaled(descriptors: Iterable[str], more: int) -> tuple[str, ...]:
    """The descriptors of a side that has had `more` scalings to legal range, or fewer."""
    labels = [Label.of(text) for text in descriptors] or [Label()]
    return tuple(filter(None, (str(Label(name, max(n + more, 0))) for name, n in labels)))


def renamed(descriptors: Iterable[str], name: str | None) -> tuple[str, ...]:
    """An option names the space, and leaves it in the range that the descriptors give."""
    if not name:
        return tuple(descriptors)
    label = Label.of(name)
    return (str(Label(label.name, label.scalings or scalings_in(descriptors))),)
