"""From any source to a ProcessList, and validation."""

from dataclasses import replace

from clfkp import ocio
from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.formats import clf
from clfkp.formats.common import packs
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.table import OCIO_EXTENSIONS, READERS
from clfkp.formats.vendor.lut_images import NotATable
from clfkp.luts import sources
from clfkp.luts.sources import Source
from clfkp.model import LUT3D, ProcessList


def read(
    path: PathLike,
    *,
    look: str | None = None,
    interpolation: str | None = None,
    input_depth: int | None = None,
    layout: str | None = None,
    cdl_id: str | None = None,
    cdl_clamp: bool = False,
) -> ProcessList:
    """Read a LUT in any format. `look`, or a path like "show.clfkpz:warm", picks from an archive.

    `interpolation` replaces that of every 3D table. The others settle what a file leaves open:
    a .3dl's `input_depth`, an image's `layout`, and a CDL file's correction and clamping.
    """
    options = ReadOptions(interpolation, input_depth, layout, None, cdl_id, cdl_clamp)
    return load(sources.locate(path, look), options)


def load(source: Source, options: ReadOptions) -> ProcessList:
    return parse(source, source.stored_bytes(), options)


def unpacked(source: Source, stored: bytes) -> bytes:
    return packs.gunzip(stored) if source.is_gzipped else stored


def parse(source: Source, stored: bytes, options: ReadOptions) -> ProcessList:
    with about(str(source)):
        if reader := READERS.get(source.extension):
            chain = reader(unpacked(source, stored), options)
        elif source.extension in OCIO_EXTENSIONS:
            chain = ocio.read_foreign(
                unpacked(source, stored), source.extension, source.path.parent, options
            )
        else:
            known = " ".join(sorted(sources.LUT_EXTENSIONS))
            raise ClfkpError(f"the extension {quoted(source.extension)} is not one of {known}")
        return with_options(chain, options)


def with_options(chain: ProcessList, options: ReadOptions) -> ProcessList:
    if options.interpolation:
        chain = chain.with_nodes(
            replace(node, interpolation=options.interpolation) if isinstance(node, LUT3D) else node
            for node in chain.nodes
        )
    if options.input_space:
        chain = replace(chain, input_descriptors=(options.input_space,))
    if options.output_space:
        chain = replace(chain, output_descriptors=(options.output_space,))
    return chain


def validate(path: PathLike, *, schema: PathLike | None = None) -> list[Problem]:
    """Every problem of a LUT, or of all those in a folder, pack or library; empty if none.

    CLF is checked against the schema (or the XSD at `schema`) and for meaning. Other formats
    are read in full.
    """
    return [problem for source in sources.expand([path]) for problem in problems_of(source, schema)]


def problems_of(source: Source, schema: PathLike | None = None) -> list[Problem]:
    try:
        stored = source.stored_bytes()
        source.look_name()  # refuses a name that leads out of its archive
        with about(str(source)):
            if source.extension not in (".clf", ".xml"):
                parse(source, stored, ReadOptions())
            elif problems := clf.check(unpacked(source, stored), schema):
                raise ClfkpError(problems)
    except ClfkpError as error:
        return [] if source.discovered and isinstance(error, NotATable) else list(error.problems)
    return []
