"""Why a target would refuse a LUT's file, or get its colours wrong."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import collected
from clfkp.formats.clf.names import SMPTE
from clfkp.formats.common.code_values import likely_depth
from clfkp.formats.common.stages import as_stages, is_unit
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.table import READERS
from clfkp.hosts.card_names import name_faults
from clfkp.hosts.target_facts import Reads, Target, Trait, sizes_in_words
from clfkp.model import ProcessList

_HEAD = 1 << 16
_FIRST_ROWS = 512  # bytes
_KEYWORDS = {
    Trait.INPUT_RANGE: rb"LUT_3D_INPUT_RANGE",
    Trait.VIDEO_RANGE: rb"LUT_(IN|OUT)_VIDEO_RANGE",
    Trait.MESH: rb"3DMESH|Mesh\b",
}
_ODD_TEXT = re.compile(rb"\A(\xef\xbb\xbf|\xff\xfe|\xfe\xff|.?\0)|\r[^\r\n]|^[ \t]*-?\d+,\d", re.M)
_ROW_OF_INTEGERS = re.compile(rb"^[ \t]*\d+[ \t]+\d+[ \t]+\d+[ \t\r]*$", re.M)


@dataclass(frozen=True)
class LutFile:
    name: str
    data: bytes
    chain: ProcessList  # what it holds
    depth: int | None = None  # of its integers, if that is known

    @property
    def extension(self) -> str:
        return PurePosixPath(self.name).suffix.lower().replace(".tiff", ".tif")


def faults_of(file: LutFile, target: Target, known_only: bool = False) -> list[str]:
    """Sentences on the target. `known_only` keeps those that were seen in it."""
    if (reads := target.reading(file.extension)) is None:
        return [] if known_only else [f"{target.name} {target.refusal_of(file.extension)}"]
    faults = list(_table_faults(file, reads, known_only))
    if card := target.card:
        faults += name_faults(file.name, card)
        if card.most_bytes and len(file.data) > card.most_bytes:
            faults.append(f"takes {card.most_bytes:,} bytes at most, not {len(file.data):,}")
    return [f"{target.name} {fault}" for fault in faults]


def _table_faults(file: LutFile, reads: Reads, known_only: bool) -> Iterator[str]:
    for size in {cube.size for cube in file.chain.cubes} - set(reads.lattices):
        if mistake := reads.mistakes.get("lattice"):
            yield f"{mistake}, and this one is {size}³"
        elif not known_only:
            yield f"takes {sizes_in_words(reads.lattices)}, not {size}³"
    for trait in dict.fromkeys(_traits(file, reads)):
        if trait not in reads.traits and (trait in reads.mistakes or not known_only):
            yield reads.mistakes.get(trait, f"does not take {trait.value}")


def chain_traits(chain: ProcessList) -> Iterator[Trait]:
    if (stages := as_stages(chain)) is None:
        yield Trait.SHAPER
        return
    if stages.curve is not None:
        yield Trait.CURVE if stages.cube is None else Trait.SHAPER
    for low, high in (stages.curve_domain, stages.cube_domain):
        if not is_unit(np.array([low, high])):
            yield Trait.DOMAIN if low.any() or (high < 1).any() else Trait.WIDE_DOMAIN
    table = stages.curve if stages.cube is None else stages.cube
    if table is not None and not (table.min() >= 0 and table.max() <= 1):
        yield Trait.BEYOND


def _traits(file: LutFile, reads: Reads) -> Iterator[Trait]:
    head, extension = file.data[:_HEAD], file.extension
    head = head[: len(head.rstrip(b"0123456789.e- \n")) + _FIRST_ROWS]  # plain rows say no more
    yield from chain_traits(file.chain)
    if extension in (".png", ".tif"):
        yield from [] if _is_hald(file) else [Trait.TILES]
    elif extension == ".clf":
        yield from [Trait.SMPTE] if SMPTE.encode() in head else []
    elif extension in (".cube", ".3dl", ".vlt", ".csp"):
        for trait, keyword in _KEYWORDS.items():
            yield from [trait] if re.search(rb"(?im)^[ \t]*(%b)" % keyword, head) else []
        yield from [Trait.ODD_TEXT] if _ODD_TEXT.search(head) else []
    if extension == ".cube" and _has_code_values(file):
        yield Trait.INTEGERS
    if extension == ".3dl":
        positions = re.search(rb"(?m)^[ \t]*\d+([ \t]+\d+){3,}", head)
        if not positions or len(set(np.diff([*map(int, positions[0].split())]))) > 1:
            yield Trait.UNEVEN
        if Trait.OTHER_DEPTH not in reads.traits and _depth(file) != 12:
            yield Trait.OTHER_DEPTH


def _largest_integer(data: bytes) -> int:
    return max(map(int, b" ".join(_ROW_OF_INTEGERS.findall(data)).split()), default=0)


def _depth(file: LutFile) -> int | None:
    stated = re.search(rb"(?im)^[ \t]*Mesh[ \t]+\d+[ \t]+(\d+)", file.data[:_HEAD])
    return file.depth or (int(stated[1]) if stated else likely_depth(_largest_integer(file.data)))


def _has_code_values(file: LutFile) -> bool:
    """Whether it was read as a fraction of what its last rows say."""
    table = getattr(file.chain.nodes[-1], "normalised", None)
    tail = file.data[-4096:].partition(b"\n")[2]
    return table is not None and _largest_integer(tail) > max(2 * table.max(), 1)


def _is_hald(file: LutFile) -> bool:
    try:
        with collected():
            hald = READERS[file.extension](file.data, ReadOptions(layout="hald")).cubes[0]
    except ClfkpError:
        return False
    own = file.chain.cubes[0].normalised
    return hald.size == len(own) and bool(abs(hald.normalised - own.clip(0, 1)).max() < 0.01)
