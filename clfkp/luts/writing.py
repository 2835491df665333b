"""From a ProcessList to any format, baking what the format cannot hold."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from clfkp import baking, evaluate, ocio, signals
from clfkp.baking.measures import Comparison, bake_notice
from clfkp.baking.request import Baking, Room
from clfkp.base import limits
from clfkp.base.arrays import DEFAULT_LATTICE, greys
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, check_free, read_file, write_file
from clfkp.base.notices import about, collected, notify
from clfkp.formats import amf
from clfkp.formats.format_options import PipelineEnds, ReadOptions, WriteOptions
from clfkp.formats.table import AMF_SUFFIX, FORMATS, READERS, Format
from clfkp.formats.vendor import threedl
from clfkp.hosts.file_faults import LutFile, faults_of
from clfkp.hosts.narrowing import check_size, format_name_for, narrowed
from clfkp.hosts.target_facts import Target
from clfkp.hosts.target_table import TARGETS, target_named
from clfkp.luts.compression import CompressedLook, decompress
from clfkp.luts.feeding import as_wired
from clfkp.luts.reading import with_options
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Node, ProcessList
from clfkp.model.process_list import check_chain
from clfkp.model.signal import Signals
from clfkp.ocio import aces

_PLAIN_TINT = 5 / 1023


@dataclass(frozen=True)
class Encoded:
    data: bytes
    chain: ProcessList  # as it was written
    error: Comparison | None = None  # against the source, unless they are the same by design
    verdict: str = ""  # whether that error matters, and what would cure it
    is_rescaled: bool = False  # to a device's levels
    kept: str = ""  # the steps, if the file holds the transform that `chain` only stands in for


def write(
    process_list: ProcessList | CompressedLook,
    path: PathLike,
    *,
    format: str | None = None,
    size: int | None = None,
    shaper: str | None = None,
    fit: bool | None = None,
    target: str | None = None,
    output_depth: int | None = None,
    layout: str | None = None,
    input_space: str | None = None,
    display: str | None = None,
    view: str | None = None,
    process_space: str | None = None,
    overwrite: bool = True,
) -> Comparison | None:
    """Write a chain, or what `compress` gave, in the format of `format` or the path's extension.

    With `size`, `shaper` or `fit`, or if the format cannot hold the chain, it is baked, and a
    warning gives the error. The result is the file's measured error, or None if it is exact.
    `target` is a program or device from `clfkp.targets()` that must load the file. `layout` is that
    of an image. An AMF gets the IDs of `input_space`, `display` and `view`, and the chain
    as its look, in `process_space`.
    """
    chain = decompress(process_list) if isinstance(process_list, CompressedLook) else process_list
    check_chain(chain)
    with about(path):
        host, asked = target_named(target) if target else None, Baking(size, shaper, fit=fit)
        name = format_name_for(host, Path(path), format, layout)
        if host:
            check_size(host, name, size)
        check_free(path, overwrite)
        ends = PipelineEnds(input_space, display, view, process_space)
        if name != "amf" and ends != PipelineEnds():
            raise ClfkpError(f"only an AMF takes spaces, a display or a view; this is {name}")
        if isinstance(process_list, CompressedLook) and name == "clfkp" and not asked.is_requested:
            encoded = Encoded(process_list.data, chain)
        else:
            options = WriteOptions(output_depth, layout, ends)
            encoded = encode(chain, name, options, asked, target=host)
        if encoded.error and encoded.chain is not chain:
            notify(f"error of the bake: {encoded.error}; {encoded.verdict}")
        save(path, encoded.data, FORMATS[name].extension, overwrite)
    return encoded.error


def save(path: PathLike, data: bytes, extension: str, overwrite: bool) -> None:
    """What `encode` gave. An AMF comes last, so that it never lacks the files beside it."""
    if extension == AMF_SUFFIX:
        check_free(path, overwrite)
        data, beside = amf.unbundled(data)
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
    target: Target | None = None,
) -> Encoded:
    """Errors are measured against `original`, if `source` only stands in for that.

    The bake that made such a source is then told of here, once.
    """
    format_, label = narrowed(format_name, target), target.name if target else format_name
    check_layout(format_name, options.layout)
    if source.original and source.original.as_ctf and keeps_originals(format_name, asked, target):
        return Encoded(source.original.as_ctf(source), source, kept=source.original.what)
    is_rescaled = False
    if target and (wired := as_wired(source, target)) is not source:
        source, is_rescaled = wired, True
        original = source.original.run if original and source.original else None
    if asked.size and format_.cubes and (nearest := format_.lattice(asked.size)) != asked.size:
        raise ClfkpError(f"{label} cannot be {asked.size}³; --bake {nearest} would do")
    if format_.extension == AMF_SUFFIX:
        format_ = replace(format_, write=_write_amf)
    chain, meaning = source, None
    # A device has few nodes and no other way, so it gets the best that they can do.
    fits = bool(target and target.card) if asked.fit is None else asked.fit
    is_asked = asked.is_requested and (format_.cubes or format_.whole_chains)
    if is_asked or (data := format_.write(source, options)) is None:
        meaning = signals.signals_of(source)
        chain = _baked(source, format_, replace(asked, fit=fits), meaning, bool(is_asked))
        if fits:
            _tell_of_baked_tint(source)
        if not is_asked and not (original and source.original):
            cause = f"{label} cannot hold {source.summary()}"
            notify(f"{cause}, so it is baked to {chain.summary()}", topic="baked")
        if (data := format_.write(chain, options)) is None:
            raise ClfkpError(f"{label} cannot hold {chain.summary()}")
    depth = _depth_of(format_name, options)
    result = chain if format_.exact else _read_back(chain, data, format_, options, depth)
    _tell_of_interpolation(chain, format_, target)
    _heed_hosts(LutFile(f"lut{format_.extension}", data, result, depth), target)
    if chain is source and format_.exact and not original:
        return Encoded(data, chain, is_rescaled=is_rescaled)
    error = baking.cost_of(source, result, meaning, original)
    if original and source.original and format_.whole_chains:
        notify(bake_notice(source.original.what, chain.summary(), error))
    elif original and source.original:  # expected of a table, and the result has the figures
        cause = f"{label} cannot express this {source.original.what}"
        notify(f"{cause}, so it is baked to {chain.summary()}", topic="baked")
    cures = list(_cures(source, chain, format_, error, fits)) if error.is_visible else []
    cures = [cure for cure in cures if not target or cure.startswith("--")]
    verdict = error.visibility + f"; try {', or '.join(cures)}" * bool(cures)
    return Encoded(data, chain, error, verdict, is_rescaled)


def keeps_originals(format_name: str, asked: Baking, target: Target | None) -> bool:
    """Whether what CLF cannot express is written as it is. An older host might not know it."""
    return format_name == "ctf" and not (asked.is_requested or target)


def _depth_of(format_name: str, options: WriteOptions) -> int | None:
    """Of a .3dl, which need not state it."""
    usual = {"3dl": threedl.DEPTH, "3dl-plain": threedl.PLAIN_DEPTH}.get(format_name)
    return usual and (options.output_depth or usual)


def check_layout(format_name: str, layout: str | None) -> None:
    if layout and layout not in (layouts := FORMATS[format_name].layouts):
        choices = f"its layouts are {', '.join(layouts)}" if layouts else "it is not an image"
        raise ClfkpError(f"format {format_name} cannot have the layout {layout}: {choices}")


def _baked(
    chain: ProcessList, format_: Format, asked: Baking, meaning: Signals, is_asked: bool
) -> ProcessList:
    """What was asked for, or else the closest thing to the chain that a format holds."""
    room, has_cubes = room_in(format_), format_.cubes or format_.whole_chains
    if not is_asked and format_.curves and all(node.is_per_channel for node in chain.nodes):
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
    elif not is_asked and room >= Room.CURVE and baking.leads_into_cube(chain.nodes):
        asked = replace(asked, shaper="own")
        if all(node.is_per_channel for node in chain.nodes[:-1]):
            size = chain.cubes[0].size  # behind its own shaper, a cube is best left as it is
    return baking.baked(chain, replace(asked, size=format_.lattice(size)), room, meaning)


def _is_reversed_grade(node: Node) -> bool:
    return isinstance(node, ASC_CDL) and node.style.startswith("Rev")


def _cures(
    source: ProcessList, chain: ProcessList, format_: Format, error: Comparison, is_fitted: bool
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
        if chain.cubes and not is_fitted:
            yield "--fit"
        if 0 < size < finer:
            yield f"--bake {finer}"
    if not source.original:
        yield "CLF without --bake, which is exact"
    elif chain.cubes:
        yield "the transform itself in OpenColorIO"


def _has_same_tables(source: ProcessList, chain: ProcessList) -> bool:
    tables = [[cube.normalised for cube in each.cubes] for each in (source, chain)]
    return len(tables[0]) == len(tables[1]) == 1 and np.array_equal(tables[0], tables[1])


def _tell_of_interpolation(chain: ProcessList, format_: Format, target: Target | None) -> None:
    ways, extension = {cube.interpolation for cube in chain.cubes}, format_.extension
    if format_.interpolation and ways - {format_.interpolation}:
        hosts = target.name if target else f"a host of {extension}"
        cause = f"{hosts} uses {format_.interpolation} interpolation, and the error allows for that"
        notify(cause, topic="interpolation")
    elif ways - {"trilinear"} and not (
        format_.whole_chains or format_.interpolation or (target and target.card)
    ):
        cause = f"{extension} cannot record tetrahedral interpolation; set it in the host"
        notify(cause, topic="interpolation")


def _tell_of_baked_tint(source: ProcessList) -> None:
    """A fit is for tetrahedral hosts, which would have kept the source's greys neutral."""
    if all(cube.interpolation == "tetrahedral" for cube in source.cubes):
        return
    other = with_options(source, ReadOptions(interpolation="tetrahedral"))
    ramp = greys(np.linspace(0, 1, 257))
    with np.errstate(all="ignore"):  # a source may overflow
        tints = [np.ptp(evaluate.Program(each.nodes)(ramp), axis=1) for each in (source, other)]
        is_tinted = (tints[0] - tints[1] > _PLAIN_TINT).any()
    if is_tinted:
        notify(
            "its table is read trilinearly, which tints its greys, and the bake keeps that tint; "
            "--interpolation tetrahedral reads it as a camera would",
            topic="baked tint",
        )


def _heed_hosts(file: LutFile, target: Target | None) -> None:
    """Refuse what the target would. With no target, warn of what common hosts get wrong."""
    extension = file.extension
    if target:
        if faults := faults_of(file, target):
            raise ClfkpError("; ".join(faults))
        return
    if extension in (".cube", ".3dl") and (faults := faults_of(file, TARGETS["ffmpeg"], True)):
        way = "--for ffmpeg" + " or --bake 33 --shaper none" * (extension == ".cube")
        notify(f"{'; '.join(faults)}. {way} gives a file that it reads", topic="ffmpeg")
    for node in file.chain.nodes if extension not in (".png", ".tif", ".clfkp", ".icc") else ():
        if isinstance(node, LUT3D) and node.size > limits.OCIO_LATTICE:
            notify(f"OpenColorIO loads at most 129³, not {node.size}³; --bake 129 makes it fit")
        if isinstance(node, LUT1D) and node.size > limits.HOST_CURVE:
            notify(f"many hosts load at most 65,536 1D entries, not {node.size:,}")
        if isinstance(node, LUT1D) and node.size > limits.OCIO_CURVE:
            notify(f"OpenColorIO loads at most 300,000 1D entries, not {node.size:,}")


def _read_back(
    chain: ProcessList, data: bytes, format_: Format, written: WriteOptions, depth: int | None
) -> ProcessList:
    layout = written.layout or next(iter(format_.layouts), None)
    options = ReadOptions(layout=layout, input_depth=depth)
    if chain.cubes:
        way = format_.interpolation or chain.cubes[0].interpolation
        options = replace(options, size=chain.cubes[0].size, interpolation=way)
    with collected():
        if reader := READERS.get(format_.extension):
            return with_options(reader(data, options), options)
        return with_options(ocio.read_foreign(data, format_.extension, Path(), options), options)
