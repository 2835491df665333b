"""From any source to a ProcessList, and validation."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from clfkp import baking, ocio, signals
from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about, collected, notify, notify_of_idle, pass_on
from clfkp.formats import clf
from clfkp.formats.archives import originals
from clfkp.formats.common import packs
from clfkp.formats.common.strays import NotATable
from clfkp.formats.format_options import ReadOptions, Watched
from clfkp.formats.recognition import true_extension
from clfkp.formats.table import AMF_SUFFIX, OCIO_EXTENSIONS, READERS, TURNOVERS
from clfkp.hosts.target_facts import Target
from clfkp.hosts.target_table import target_named
from clfkp.luts import linked, locating, target_checks
from clfkp.luts.source import LUT_EXTENSIONS, Source
from clfkp.model import LUT3D, ProcessList
from clfkp.model.levels import renamed

_PLAIN = ReadOptions()


def read(
    path: PathLike,
    *,
    look: str | None = None,
    interpolation: str | None = None,
    input_depth: int | None = None,
    layout: str | None = None,
    cdl_id: str | None = None,
    cdl_clamp: bool = False,
    shot_name: str | None = None,
    shot_pattern: str | None = None,
    input_space: str | None = None,
    output_space: str | None = None,
    shot_luts: bool = False,
    stages: str | Sequence[str] | None = None,
    transforms: PathLike | None = None,
    config: PathLike | None = None,
    process_space: str | None = None,
) -> ProcessList:
    """Read a LUT in any format. `look`, or a path like "show.clfkpz:warm", picks from a set.

    `interpolation` replaces that of every 3D table. The others settle what a file leaves open:
    a .3dl's `input_depth`, an image's `layout`, a CDL file's correction and clamping, what
    names a turnover's shots, and the spaces that the LUT takes and gives. The last four are an
    AMF's: which stages to take, where else its files and IDs are, and where its bare CDLs work.
    """
    options = _options(stages=stages, transforms=transforms, config=config, shot_luts=shot_luts)
    options = replace(options, interpolation=interpolation, input_depth=input_depth, layout=layout)
    options = replace(options, cdl_id=cdl_id, cdl_clamp=cdl_clamp, process_space=process_space)
    options = replace(options, input_space=input_space, output_space=output_space)
    options = replace(options, shot_name=shot_name, shot_pattern=shot_pattern)
    return load(locating.locate(path, look, options), options)


def _options(stages: str | Sequence[str] | None = None, **options: Any) -> ReadOptions:
    """From the API's keywords, which may be paths and lists where a command has only text."""
    paths = {key: os.fspath(options[key]) for key in ("transforms", "config") if options.get(key)}
    run = stages if stages is None or isinstance(stages, str) else ",".join(stages)
    return ReadOptions(stages=run, **options | paths)


def read_looks(path: PathLike, *, ungraded: bool = False, **options: Any) -> dict[str, ProcessList]:
    """Every look of a turnover, .ccc, pack, folder or other set, by name.

    With `ungraded`, a shot that has no grade is there as a neutral one.
    `options` are those of `read`, but for `look` and `cdl_id`.
    """
    chosen = _options(split=True, **options)
    looks: dict[str, ProcessList] = {}
    for source in locating.expand([path], options=chosen, ungraded=ungraded):
        if source.title in looks:
            raise ClfkpError(f"another look is named {quoted(source.title)}").locate(str(source))
        try:
            looks[source.title] = load(source, chosen)
        except NotATable as error:
            if not source.discovered:
                raise
            notify(f"skipped {error}")
    return looks


def load(source: Source, options: ReadOptions) -> ProcessList:
    return parse(source, source.stored_bytes(), options)


def parse(
    source: Source, stored: bytes, options: ReadOptions, announce: bool = True
) -> ProcessList:
    """Without `announce`, it is for the caller to tell of a bake that reading took."""
    with about(str(source)):
        watched = Watched(options)
        chain = _by_format(source, source.unpacked(stored), watched)
        if source.part:
            chain = linked.as_shot(chain, source, watched, _parse_piece)
        for name in _idle_options(watched, source, chain):
            notify_of_idle(name)
        chain = with_options(found_in(source, chain), options)
        if announce and chain.original:
            baking.announce_bake(chain)
        return chain


def _parse_piece(source: Source, stored: bytes, options: ReadOptions) -> ProcessList:
    """A file that an AMF or a list names. Hundreds of shots may name one show LUT."""
    may_refer = source.extension in OCIO_EXTENSIONS  # to further files, which may have changed
    chain, notices = (_piece.__wrapped__ if may_refer else _piece)(source, stored, options)
    pass_on(notices)
    return chain


@lru_cache(4)
def _piece(
    source: Source, stored: bytes, options: ReadOptions
) -> tuple[ProcessList, list[Problem]]:
    with about(str(source)), collected() as notices:
        return _by_format(source, source.unpacked(stored), options), notices


def _extension(source: Source, data: bytes) -> str:
    return source.extension if source.part else true_extension(data, source.extension)


def _by_format(source: Source, data: bytes, options: ReadOptions) -> ProcessList:
    if (extension := _extension(source, data)) == AMF_SUFFIX:
        return linked.Amf(source, options, _parse_piece).chain()
    if source.links.cdl_files:
        return linked.decision(source, data, options)
    if reader := READERS.get(extension):
        return reader(data, options)
    if extension in OCIO_EXTENSIONS:
        # A member must not find its references among the files beside its archive.
        folder = source.path if source.member else source.path.parent
        return ocio.read_foreign(data, extension, folder, options, source.file_name)
    if extension in TURNOVERS:
        raise ClfkpError("this is a list of shots, not one LUT; name it as a source by itself")
    known = " ".join(sorted([*LUT_EXTENSIONS, AMF_SUFFIX]))
    raise ClfkpError(f"the extension {quoted(extension)} is not one of {known}")


def found_in(source: Source, chain: ProcessList) -> ProcessList:
    """A shot's name says nothing of its signals, but a file's may."""
    name = "" if source.part or source.links.amf else source.file_name.removesuffix(".gz")
    return replace(chain, context=replace(chain.context, file_name=name))


def _idle_options(options: Watched, source: Source, chain: ProcessList) -> list[str]:
    idle = options.idle()
    if options.interpolation and not chain.cubes:
        idle.append("interpolation")
    of_sets = [] if source.part else ["shot_name", "shot_pattern"]
    return idle + [name for name in of_sets if getattr(options, name)]


def with_options(chain: ProcessList, options: ReadOptions) -> ProcessList:
    if options.interpolation and chain.cubes:
        nodes = tuple(
            replace(node, interpolation=options.interpolation) if isinstance(node, LUT3D) else node
            for node in chain.nodes
        )
        original = chain.original and replace(chain.original, nodes=nodes)
        chain = replace(chain, nodes=nodes, original=original)
    if not (options.input_space or options.output_space):
        return chain
    signals.warn_if_against_file(chain, options.input_space)
    return replace(
        chain,
        input_descriptors=renamed(chain.input_descriptors, options.input_space),
        output_descriptors=renamed(chain.output_descriptors, options.output_space),
    )


def validate(
    path: PathLike,
    *,
    schema: PathLike | None = None,
    target: str | None = None,
    transforms: PathLike | None = None,
    config: PathLike | None = None,
) -> list[Problem]:
    """Every problem of a LUT, or of all those in a folder, pack or library; empty if none.

    CLF is checked against the schema (or the XSD at `schema`) and for meaning, and an AMF for
    structure, meaning and files. Other formats are read in full. An archive's originals are
    restored in memory and checked, but not judged. With a `target`, whatever would keep a LUT or a
    config from loading there is a problem too.
    """
    host = target_named(target) if target else None
    if host and (config_file := target_checks.config_at(path)):
        return target_checks.config_problems(config_file, host)
    options = _options(transforms=transforms, config=config)
    found = locating.expand([path], options=options, every_file=not host)
    return [problem for source in found for problem in problems_of(source, schema, options, host)]


def problems_of(
    source: Source,
    schema: PathLike | None = None,
    options: ReadOptions = _PLAIN,
    target: Target | None = None,
) -> list[Problem]:
    try:
        if source.record and source.discovered and not target:
            with packs.open_archive(source.path, source.nesting) as archive, about(str(source)):
                originals.verify(archive, source.record)
            return []
        stored = source.stored_bytes()
        source.look_name()  # refuses a name that leads out of its archive
        with about(str(source)):
            source = replace(source, read_as=_extension(source, data := source.unpacked(stored)))
            chain = None
            if source.links.amf:
                with about(source.links.amf_address):
                    if problems := linked.Amf(source, options, _parse_piece).problems():
                        raise ClfkpError(problems)
            elif source.extension not in (".clf", ".xml"):
                chain = parse(source, stored, _PLAIN)
            elif problems := clf.check(data, schema):
                raise ClfkpError(problems)
            if target:
                target_checks.check_lut(
                    source, data, chain or parse(source, stored, options), target
                )
    except ClfkpError as error:
        return [] if source.discovered and isinstance(error, NotATable) else list(error.problems)
    return []
