"""What a row of the table of targets can say. What is left out is not known, and not checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

Version = tuple[int, int]


class Trait(Enum):
    """What a file may have beyond one plain 3D table over 0 to 1."""

    CURVE = "a 1D table alone"
    SHAPER = "a shaper"
    WIDE_DOMAIN = "a domain that ends above 1"
    DOMAIN = "a domain that starts off 0 or ends below 1"
    BEYOND = "values outside 0 to 1"
    INPUT_RANGE = "LUT_3D_INPUT_RANGE"
    VIDEO_RANGE = "LUT_IN_VIDEO_RANGE or LUT_OUT_VIDEO_RANGE"
    MESH = "a 3DMESH or Mesh line"
    OTHER_DEPTH = "a depth other than 12 bits"
    UNEVEN = "input positions with uneven steps"
    TILES = "an image that is no upright Hald"
    INTEGERS = "integer code values in a .cube"
    ODD_TEXT = "a byte order mark, UTF-16, CR line ends or decimal commas"
    SMPTE = "the namespace of ST 2136-1"


@dataclass(frozen=True)
class Reads:
    """One kind of file that a target applies rightly."""

    extension: str
    format: str  # the dialect to write, as --format names it; none if we cannot write its kind
    lattices: Sequence[int]
    traits: Sequence[Trait] = ()
    # What it does with a trait that it lacks, or under "lattice" with another size, where known.
    mistakes: Mapping[Trait | str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Card:
    """How a device finds its files."""

    folder: str = ""  # from the card's root
    name_length: int | None = None  # with the extension
    name_signs: str | None = None  # all that a name may have besides ASCII's letters and digits
    most_bytes: int | None = None
    slots: int | None = None


@dataclass(frozen=True)
class Target:
    name: str
    title: str
    source: str  # of its facts
    tried: bool  # whether the tests run the real thing
    reads: Sequence[Reads]  # the first is what it is given
    opencolorio: Version | None = None  # for one that loads configs
    first_view: str = ""  # the view that it starts on, if a config has one of this name
    needs_listed_views: bool = False  # whether a view's colour space must not be inactive
    name_bytes: int | None = None  # the most that it keeps of a name in a config
    look_separator: str = ""  # it takes a look named "A - B" to be for the view A alone
    byte_role: str = ""  # by which it reads 8-bit pictures
    hides_errors: bool = (
        False  # whether it aborts, or saves the wrong picture, if a file is missing
    )
    card: Card | None = None  # for a device
    levels: str = ""  # "full" or "legal", in and out
    feeds: str = ""  # the camera log that a device gives its LUTs
    feeds_tag: str = ""  # a comment with which a .cube asks for another input
    interpolation: str = ""
    remark: str = ""

    @property
    def basis(self) -> str:
        if self.tried:
            return "tried"
        return f"by the manual; not tried {'on the device' if self.card else 'in the program'}"

    def reading(self, extension: str) -> Reads | None:
        return next((reads for reads in self.reads if reads.extension == extension), None)

    def refusal_of(self, extension: str) -> str:
        return f"reads {' '.join(reads.extension for reads in self.reads)}, not {extension}"


def sizes_in_words(lattices: Sequence[int]) -> str:
    if len(lattices) > 3:
        return f"{lattices[0]}³ to {lattices[-1]}³"
    *first, last = (f"{size}³" for size in lattices)
    return f"{', '.join(first)} or {last}" if first else last
