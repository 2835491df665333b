"""A LUT's name in a config, and its file."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from clfkp import baking
from clfkp.baking.request import Baking
from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.clf import writer
from clfkp.formats.common.text import one_line
from clfkp.hosts.target_facts import Target
from clfkp.model import LUT3D, ProcessList
from clfkp.model.process_list import check_chain


def config_names(sources: Iterable[str], target: Target | None) -> dict[str, str]:
    """A name for each LUT: its file's, with its folders where they are needed to tell two apart."""
    short = {source: harmless(source.rpartition("/")[2]) for source in sources}
    uses = Counter(name.lower() for name in short.values())
    names = {s: name if uses[name.lower()] == 1 else harmless(s) for s, name in short.items()}
    if target and target.look_separator:
        # A look's copies get a view's name in front, for which there must be room.
        names = {
            source: shortened(name.replace(target.look_separator, "-"), target, spare=16)
            for source, name in names.items()
        }
    owners: dict[str, str] = {}
    for source, name in names.items():
        if (other := owners.setdefault(name.lower(), source)) != source:
            raise ClfkpError(
                f"{quoted(other)} and {quoted(source)} would both be named {quoted(name)}"
            )
        if name != source.rpartition("/")[2]:
            notify(
                f"{quoted(source, 200)} is named {quoted(name, 200)} in the config", topic="name"
            )
    return names


def shortened(name: str, target: Target | None, spare: int = 0) -> str:
    """Without its middle, if the target would cut it. A hash keeps it apart from others."""
    if (
        not (target and target.name_bytes)
        or len(data := name.encode()) <= target.name_bytes - spare
    ):
        return name
    half = (target.name_bytes - spare - 6) // 2
    start, end = (part.decode(errors="ignore") for part in (data[:half], data[-half:]))
    return f"{start}~{hashlib.sha256(data).hexdigest()[:4]}~{end}"


def harmless(name: str) -> str:
    """OpenColorIO splits at , : and |, takes a leading + or - for a direction, expands $ and %."""
    return re.sub(r'^[+-]|[,:|$%"]', "_", one_line(name)) or "_"


def slug(name: str) -> str:
    """As much of a name as every file system takes."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:60] or "lut"


def hashed_name(name: str, content: bytes) -> str:
    """OpenColorIO caches LUTs by path for the whole process, so the content is part of the name."""
    return f"{slug(name)}-{hashlib.sha256(name.encode() + content).hexdigest()[:16]}"


def loadable_clf(chain: ProcessList) -> tuple[bytes, float | None]:
    """CLF that OpenColorIO can load, and the ΔE2000 that it cost to make it so."""
    check_chain(chain)
    if any(getattr(node, "size", 0) > limits.OCIO_CURVE for node in chain.nodes):
        raise ClfkpError(f"OpenColorIO loads 1D tables of at most {limits.OCIO_CURVE:,} entries")
    if all(cube.size <= limits.OCIO_LATTICE for cube in chain.cubes):
        return writer.write(chain), None
    smaller = chain.with_nodes(
        baking.baked(ProcessList((node,)), Baking(limits.OCIO_LATTICE, "none")).nodes[0]
        if isinstance(node, LUT3D) and node.size > limits.OCIO_LATTICE
        else node
        for node in chain.nodes
    )
    error = baking.cost_of(chain, smaller)
    notify(f"resampled to OpenColorIO's limit of 129³, with {error}", topic="resampled")
    return writer.write(smaller), error.max_delta_e
