"""From a ProcessList to any format, baking what the format cannot hold."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from clfkp import baking, evaluate, signals
from clfkp.baking.measures import Comparison, bake_notice
from clfkp.baking.request import Baking, Room
from clfkp.base import limits
from clfkp.base.arrays import DEFAULT_LATTICE
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, check_free, read_file, write_file
from clfkp.base.notices import about, collected, notify
from clfkp.formats.amf.amf_writer import unbundled
from clfkp.formats.format_options import PipelineEnds, ReadOptions, WriteOptions
from clfkp.formats.table import AMF_SUFFIX, FORMATS, READERS, Format, output_format
from clfkp.formats.vendor.threedl import PLAIN_DEPTH
from clfkp.luts.reading import with_options
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Node, ProcessList
from clfkp.model.process_list import check_chain
from clfkp.model.signal import Signals
from clfkp.ocio import aces


@dataclass(frozen=True)
class Encoded:
    data: bytes
    chain: ProcessList  # as it was written
    error: Comparison | None = None  # against the source, unless they are the same by design
    verdict: str = ""  # whether that error matters, and what would cure it


def write(
    process_list: ProcessList,
    path: PathLike,
    *,
    format: str | None = None,
    output_depth: int | None = None,
    layout: str | None = None,
    input_space: str | None = None,
    display: str | None = None,
    view: str | None = None,
    process_space: str | None = None,
    overwrite: bool = True,
) -> None:
    """Write a chain in the format that the path's extension, or `format`, names.

    A format that cannot hold the chain gets a bake, and a warning gives the measured error.
    `layout` is that of an image. An AMF gets the IDs of `input_space`, `display` and `view`, and
    the chain as its look, in `process_space`.
    """
    check_chain(process_list)
    with about(path):
        name = output_format(Path(path), format, layout)
        check_free(path, overwrite)
        ends = PipelineEnds(input_space, display, view, process_space)
        if name != "amf" and ends != PipelineEnds():
            raise ClfkpError(f"only an AMF takes spaces, a display or a view; this is {name}")
        encoded = encode(process_list, name, WriteOptions(output_depth, layout, ends), Baking())
        if encoded.error and encoded.chain is not process_list:
            notify(f"error of the bake: {encoded.error}; {encoded.verdict}")
        save(path, encoded.data, FORMATS[name].extension, overwrite)


def save(path: PathLike, data: bytes, extension: str, overwrite: bool) -> None:
    """What `encode` gave. An AMF comes last, so that it never lacks the files beside it."""
    if extension == AMF_SUFFIX:
        check_free(path, overwrite)
        data, beside = unbundled(data)
        for name, content in beside.items():
            file = Path(path).with_name(name)
            if not (file.is_file() and read_file(file) == content):
                write_file(file, content, overwrite)
    write_file(path, data, overwrite)


def _write_amf(chain: ProcessList, options: WriteOptions) -> bytes:
    return aces.amf_of(chain, options.ends)


def room_in(format_: Format) -> Room:
    has = format_.domains, format_.shapers, format_.extension == ".csp", format_.whole_chains
    return Room(max((room for room, is_there in enumerate(has, 1) if is_there), default=0))


def encode(
    source: ProcessList,
    format_name: str,
    options: WriteOptions,
    asked: Baking,
    original: "evaluate.Transform | None" = None,
) -> Encoded:
    """Errors are measured against `original`, if `source` only stands in for that.

    The bake that made such a source is then told of here, once, with the final error.
    """
    format_ = FORMATS[format_name]
    check_layout(format_name, options.layout)
    if asked.size and format_.cubes and (nearest := format_.lattice(asked.size)) != asked.size:
        raise ClfkpError(f"{format_name} cannot be {asked.size}³; --bake {nearest} would do")
    if format_.extension == AMF_SUFFIX:
        format_ = replace(format_, write=_write_amf)
    chain, meaning = source, None
    is_asked = asked.is_requested and (format_.cubes or format_.whole_chains)
    if is_asked or (data := format_.write(source, options)) is None:
        meaning = signals.signals_of(source)
        chain = _baked(source, format_, asked, meaning)
        if not is_asked and not (original and source.original):
            cause = f"{format_name} cannot hold {source.summary()}"
            notify(f"{cause}, so it is baked to {chain.summary()}", topic="baked")
        if (data := format_.write(chain, options)) is None:
            raise ClfkpError(f"{format_name} cannot hold {chain.summary()}")
    _warn_of_hosts(chain, format_)
    if chain is source and format_.exact and not original:
        return Encoded(data, chain)
    result = chain if format_.exact else _read_back(chain, data, format_, options)
    error = baking.cost_of(source, result, meaning, original)
    if original and source.original:
        notify(bake_notice(source.original.what, chain.summary(), error))
    cures = list(_cures(source, chain, format_, error)) if error.is_visible else []
    verdict = error.visibility + f"; try {', or '.join(cures)}" * bool(cures)
    return Encoded(data, chain, error, verdict)


def check_layout(format_name: str, layout: str | None) -> None:
    if layout and layout not in (layouts := FORMATS[format_name].layouts):
        choices = f"its layouts are {', '.join(layouts)}" if layouts else "it is not an image"
        raise ClfkpError(f"format {format_name} cannot have the layout {layout}: {choices}")


def _baked(chain: ProcessList, format_: Format, asked: Baking, meaning: Signals) -> ProcessList:
    """What was asked for, or else the closest thing to the chain that a format holds."""
    room, has_cubes = room_in(format_), format_.cubes or format_.whole_chains
    is_free = not (asked.is_requested and has_cubes)
    if is_free and format_.curves and all(node.is_per_channel for node in chain.nodes):
        curve = baking.baked_curve(chain, meaning.takes, asked.input_range, room)
        return curve.as_another_transform()
    if not has_cubes:
        holds = "curves whose channels do not mix" if format_.curves else "one forward ASC_CDL"
        found = chain.summary()
        if not format_.curves and any(map(_is_reversed_grade, chain.nodes)):
            found = "a reversed one" if len(chain.nodes) == 1 else f"{found}, with a reversed one"
        raise ClfkpError(f"{format_.extension} holds only {holds}, not {found}; CLF can hold that")
    size = asked.size_for(chain)
    if chain.original and chain.original.outline:
        asked = replace(asked, shaper=asked.shaper or "auto")  # as when it was read
    elif is_free and room >= Room.CURVE and baking.leads_into_cube(chain.nodes):
        asked = replace(asked, shaper="own")
        if all(node.is_per_channel for node in chain.nodes[:-1]):
            size = chain.cubes[0].size  # behind its own shaper, a cube is best left as it is
    return baking.baked(chain, replace(asked, size=format_.lattice(size)), room, meaning)


def _is_reversed_grade(node: Node) -> bool:
    return isinstance(node, ASC_CDL) and node.style.startswith("Rev")


def _cures(
    source: ProcessList, chain: ProcessList, format_: Format, error: Comparison
) -> Iterator[str]:
    """The likeliest first."""
    is_integer = not (format_.exact or format_.domains)
    is_clipped = any(cube.table.min() < -1e-3 or cube.table.max() > 1.001 for cube in chain.cubes)
    if is_integer and (chain is source or is_clipped):
        yield "a format of floats, such as .cube"
    if error.takes.is_linear and isinstance(chain.nodes[0], LUT3D):
        yield "a shaper" if room_in(format_) >= Room.CURVE else "a log input"
    elif source.original or not _has_same_tables(source, chain):
        size = max((cube.size for cube in chain.cubes), default=0)
        finer = format_.lattice(DEFAULT_LATTICE if size < DEFAULT_LATTICE else limits.OCIO_LATTICE)
        if 0 < size < finer:
            yield f"--bake {finer}"
    if not source.original:
        yield "CLF without --bake, which is exact"
    elif chain.cubes:
        yield "the transform itself in OpenColorIO"


def _has_same_tables(source: ProcessList, chain: ProcessList) -> bool:
    tables = [[cube.normalised for cube in each.cubes] for each in (source, chain)]
    return len(tables[0]) == len(tables[1]) == 1 and np.array_equal(tables[0], tables[1])


def _warn_of_hosts(chain: ProcessList, target: Format) -> None:
    if not target.whole_chains and any(cube.interpolation != "trilinear" for cube in chain.cubes):
        notify(f"{target.extension} cannot record tetrahedral interpolation; set it in the host")
    if target.extension not in (".png", ".tif", ".clfkp"):
        for node in chain.nodes:
            if isinstance(node, LUT3D) and node.size > limits.OCIO_LATTICE:
                notify(f"OpenColorIO loads at most 129³, not {node.size}³; --bake 129 makes it fit")
            if isinstance(node, LUT1D) and node.size > limits.HOST_CURVE:
                notify(f"many hosts load at most 65,536 1D entries, not {node.size:,}")
            if isinstance(node, LUT1D) and node.size > limits.OCIO_CURVE:
                notify(f"OpenColorIO loads at most 300,000 1D entries, not {node.size:,}")


def _read_back(
    chain: ProcessList, data: bytes, target: Format, written: WriteOptions
) -> ProcessList:
    options = ReadOptions(layout=written.layout or next(iter(target.layouts), None))
    if target is FORMATS["3dl-plain"]:  # which does not state its depth
        options = replace(options, input_depth=written.output_depth or PLAIN_DEPTH)
    if chain.cubes:
        cube = chain.cubes[0]
        options = replace(options, size=cube.size, interpolation=cube.interpolation)
    with collected():
        return with_options(READERS[target.extension](data, options), options)
