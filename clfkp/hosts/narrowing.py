"""A format, narrowed to what one target takes. Baking and measuring then need no more."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np

from clfkp.base import limits
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.formats.common.stages import as_stages
from clfkp.formats.format_options import WriteOptions
from clfkp.formats.table import FORMATS, Format, output_format
from clfkp.formats.vendor import cube
from clfkp.hosts.card_names import name_faults
from clfkp.hosts.file_faults import chain_traits
from clfkp.hosts.target_facts import Reads, Target, Trait, sizes_in_words
from clfkp.model import LUT1D, ProcessList

_FINE_ENOUGH = 33

_ROUNDING = 1e-5


def format_name_for(
    target: Target | None, file: PurePath | None, name: str | None, layout: str | None = None
) -> str:
    """The format that is named, or else the target's dialect for the file, or for a folder."""
    chosen = output_format(file, name, layout) if file else name
    if target is None:
        return chosen or "clf"
    if chosen is None:
        return target.reads[0].format
    extension = FORMATS[chosen].extension
    if (reads := target.reading(extension)) is None:
        raise ClfkpError(f"{target.name} {target.refusal_of(extension)}")
    if not reads.format:
        raise ClfkpError(f"{target.name} does not read the kind of {extension} that clfkp writes")
    for fault in name_faults(file.name, target.card) if file and target.card else ():
        raise ClfkpError(f"{target.name} {fault}; write to a folder, and clfkp finds a name")
    return chosen if name or layout else reads.format


def check_size(target: Target, name: str, size: int | None) -> None:
    if size and size not in (lattices := _reads(target, name).lattices):
        raise ClfkpError(f"{target.name} takes {sizes_in_words(lattices)}, not --bake {size}")


def narrowed(name: str, target: Target | None) -> Format:
    whole = FORMATS[name]
    if target is None:
        return whole
    reads = _reads(target, name)
    return replace(
        whole,
        write=partial(_write, whole, target, reads),
        # A curve that has to be made anew may need any domain.
        curves=whole.curves and {Trait.CURVE, Trait.DOMAIN} <= set(reads.traits),
        shapers=whole.shapers and Trait.SHAPER in reads.traits,
        domains=whole.domains and Trait.DOMAIN in reads.traits,
        exact=whole.exact and not _clips(target, reads),
        lattice=lambda wanted: _nearest(whole.lattice(wanted), reads.lattices),
        interpolation=target.interpolation or whole.interpolation,
    )


def _reads(target: Target, name: str) -> Reads:
    reads = target.reading(FORMATS[name].extension)
    assert reads is not None  # format_name_for has seen to it
    return reads


def _clips(target: Target, reads: Reads) -> bool:
    return bool(target.card) or Trait.BEYOND not in reads.traits


def _nearest(wanted: int, lattices: Sequence[int]) -> int:
    """The smallest that has all the wanted nodes; or else one that is as fine, or the largest."""
    holding = (size for size in lattices if size >= wanted and (size - 1) % (wanted - 1) == 0)
    finer = (size for size in lattices if size >= max(wanted, _FINE_ENOUGH))
    return next(holding, None) or next(finer, lattices[-1])


def _write(
    whole: Format, target: Target, reads: Reads, chain: ProcessList, options: WriteOptions
) -> bytes | None:
    longest = limits.OCIO_CURVE if target.opencolorio else limits.HOST_CURVE
    if any(isinstance(node, LUT1D) and node.size > longest for node in chain.nodes):
        return None
    if any(each.size not in reads.lattices for each in chain.cubes):
        return None
    if not (traits := set(chain_traits(chain))) <= {*reads.traits, Trait.BEYOND}:
        return None
    if Trait.BEYOND in traits and whole.exact and _clips(target, reads):
        chain = _clipped(chain, target)
    if target.card and whole.extension == ".cube":
        return cube.write_for_devices(chain)
    return whole.write(chain, options)


def _clipped(chain: ProcessList, target: Target) -> ProcessList:
    stages = as_stages(chain)
    assert stages is not None and stages.cube is not None  # no such target takes curves
    if np.isnan(table := stages.cube).any():
        raise ClfkpError(f"{target.name} cannot take NaN")
    if abs(table - table.clip(0, 1)).max() > _ROUNDING:
        span = f"{table.min():.6g} to {table.max():.6g}"
        notify(
            f"values from {span} are clipped to 0 to 1 for {target.name}", topic="clipped values"
        )
    return chain.with_nodes(replace(stages, cube=table.clip(0, 1)).nodes())
