"""A display: how its code values become light."""

from dataclasses import dataclass

from clfkp.base.errors import one_of

TRANSFERS = ("srgb", "gamma 2.2", "gamma 2.4", "gamma 2.6", "pq", "hlg")
PRIMARIES = ("rec709", "p3-d65", "p3-d60", "p3-dci", "rec2020", "xyz")


@dataclass(frozen=True)
class Display:
    """PQ is absolute. HLG peaks at 1,000 nits, gamma 2.6 at a cinema's 48, and the rest at 100."""

    transfer: str
    primaries: str
    legal: bool = False  # whether black and white are at 64 and 940 of 1023

    def __post_init__(self) -> None:
        one_of(self.transfer, TRANSFERS, "transfer function")
        one_of(self.primaries, PRIMARIES, "primaries")
