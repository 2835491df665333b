"""The looks of AMFs as a config's shots. They work in ACES2065-1, whatever other shots do."""

from collections.abc import Iterable

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError
from clfkp.formats.amf.provenance import is_from_amf
from clfkp.model import ASC_CDL, ProcessList
from clfkp.ocio.aces import pieces
from clfkp.ocio.aces.transform_ids import ACES, Registry

_NO_GRADE = ASC_CDL(style="FwdNoClamp")


def is_aces_look(chain: ProcessList) -> bool:
    """Whether it is an AMF's looks, and has not been adapted to another space since."""
    if not (isinstance(chain, ProcessList) and is_from_amf(chain)):
        return False
    if chain.input_descriptors != chain.output_descriptors:
        raise ClfkpError("a shot's grade is its AMF's looks alone; read it with the stages 'looks'")
    return chain.input_descriptors in ((ACES,), ())


def are_aces_looks(shots: Iterable[ProcessList]) -> bool:
    """A shot with no grade suits any space."""
    kinds = {is_aces_look(chain) for chain in shots if not _is_neutral(chain)}
    return kinds == {True}


def _is_neutral(chain: ProcessList) -> bool:
    node = chain.nodes[0] if isinstance(chain, ProcessList) and len(chain.nodes) == 1 else None
    names = ("slope", "offset", "power", "saturation", "style")
    return isinstance(node, ASC_CDL) and all(
        getattr(node, n) == getattr(_NO_GRADE, n) for n in names
    )


def moved_to(space: str, chain: ProcessList, base: Registry) -> ProcessList:
    """An AMF's looks, for a look that works in another space of the base."""
    found = base.space(space)
    if not found or space == base.aces:
        return chain
    middle = row.pieces if (row := _native_row(chain)) else [pieces.of_chain(chain)]
    wrapped = [pieces.of_found(found, False), *middle, pieces.of_found(found, True, inverted=True)]
    return pieces.joined(wrapped, for_config=True)


def as_ctf(chain: ProcessList) -> bytes | None:
    """OpenColorIO's own format holds what CLF needs a cube for, such as gamut compression."""
    if not (row := _native_row(chain)):
        return None
    return str(row.native().write("Color Transform Format", OCIO.Config.CreateRaw())).encode()


def needs_ctf(chain: ProcessList) -> bool:
    return _native_row(chain) is not None


def _native_row(chain: ProcessList) -> pieces.Joined | None:
    run = chain.original and chain.original.run
    return run if isinstance(run, pieces.Joined) and run.is_native else None
