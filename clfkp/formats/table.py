"""Every format, in one table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import PurePath
from typing import Any

from clfkp import codec
from clfkp.base.errors import ClfkpError, one_of, quoted
from clfkp.formats.common.parts import Part
from clfkp.formats.format_options import HALD_LAYOUTS, TILE_LAYOUTS, ReadOptions, WriteOptions
from clfkp.model import ProcessList

Reader = Callable[[bytes, ReadOptions], ProcessList]
Writer = Callable[[ProcessList, WriteOptions], bytes | None]  # None: it cannot hold this chain


@dataclass(frozen=True)
class Format:
    """A format that can be written, and what a chain may be baked into to fit it."""

    extension: str
    write: Writer
    curves: bool = False
    cubes: bool = False
    shapers: bool = False  # a curve before a cube
    domains: bool = False  # input ranges other than 0–1
    exact: bool = True  # whether what it holds comes back the same
    lattice: Callable[[int], int] = int  # the nearest size that it allows
    whole_chains: bool = False
    gather: Callable[[dict[str, bytes]], bytes] | None = None  # many outputs, by name, into one
    layouts: tuple[str, ...] = ()  # of an image; the first is the default
    interpolation: str = ""  # that all of its hosts use, where that is known


def _late(name: str) -> Callable[..., Any]:
    """A function below this package, loaded when called: a command needs only a format or two."""
    module, _, function = f"clfkp.formats.{name}".rpartition(".")
    return lambda *given, **named: getattr(import_module(module), function)(*given, **named)


def _read_compressed(data: bytes, options: ReadOptions) -> ProcessList:
    return codec.decode(data).chain


def _write_compressed(process_list: ProcessList, options: WriteOptions) -> bytes:
    """Writing or converting must not change colours; only `compress` may."""
    return codec.encode(process_list)[0]


AMF_SUFFIX = ".amf"  # which has no reader here, for it takes other files and OpenColorIO
IMAGE_EXTENSIONS = (".png", ".tif", ".tiff")
READERS: dict[str, Reader] = {
    ".clf": _late("clf.reader.read"),
    ".clfkp": _read_compressed,
    **dict.fromkeys((".cube", ".itx"), _late("vendor.cube.read")),  # .itx is a subset of .cube
    ".3dl": _late("vendor.threedl.read"),
    ".csp": _late("vendor.csp.read"),
    ".vlt": _late("vendor.vlt.read"),
    ".ilut": _late("vendor.davinci.read_ilut"),
    ".olut": _late("vendor.davinci.read_olut"),
    ".dat": _late("vendor.davinci.read_dat"),
    ".gmz": _late("gmic.gmz.read"),
    ".spi1d": _late("vendor.spi.read_1d"),
    ".spi3d": _late("vendor.spi.read_3d"),
    ".spimtx": _late("vendor.spi.read_matrix"),
    **dict.fromkeys((".cc", ".ccc", ".cdl"), _late("grades.cdl.read")),
    **dict.fromkeys(IMAGE_EXTENSIONS, _late("vendor.lut_images.read")),
}
# Files that may hold several looks. None says that this one is a single LUT.
SETS: dict[str, Callable[[bytes, ReadOptions], list[Part] | None]] = {
    ".gmz": _late("gmic.gmz.split"),
    **dict.fromkeys(IMAGE_EXTENSIONS, _late("vendor.lut_images.split")),
}
# Files of per-shot grades, which may refer to corrections in the files beside them.
TURNOVERS: dict[str, Callable[[bytes], list[Any]]] = {
    ".edl": _late("grades.edl.shots"),
    ".ale": _late("grades.ale.shots"),
    **dict.fromkeys((".ccc", ".cdl"), _late("grades.cdl.shots")),
}
turnover_looks = _late("grades.shot_looks.looks")
OCIO_EXTENSIONS = (".ctf", ".lut", ".look", ".m3d", ".mga", ".vf", ".cub", ".icc", ".icm", ".pf")

_full = partial(Format, curves=True, cubes=True, shapers=True, domains=True)
_integers = partial(Format, cubes=True, exact=False)
_hald = partial(_integers, lattice=_late("vendor.lut_images.hald_size"), layouts=HALD_LAYOUTS)
_grades = partial(Format, gather=_late("grades.cdl_writer.gathered"))
_printed = partial(Format, cubes=True, exact=False, lattice=_late("vendor.ocio_baker.lattice"))
_baker = _late("vendor.ocio_baker.write")
_tiles = partial(_integers, layouts=TILE_LAYOUTS)

# An extension picks the first format that has it.
FORMATS: dict[str, Format] = {
    "clf": Format(".clf", lambda chain, _: _late("clf.writer.write")(chain), whole_chains=True),
    "clf-smpte": Format(
        ".clf", lambda chain, _: _late("clf.writer.write_smpte")(chain), whole_chains=True
    ),
    "ctf": Format(
        ".ctf", lambda chain, _: _late("clf.writer.write")(chain, None), whole_chains=True
    ),
    "clfkp": Format(".clfkp", _write_compressed, whole_chains=True),
    "cube": _full(".cube", _late("vendor.cube.write")),
    "cube-adobe": _full(".cube", _late("vendor.cube.write_adobe"), shapers=False),
    "cube-resolve": _full(".cube", _late("vendor.cube.write_resolve")),
    "3dl": _integers(".3dl", _late("vendor.threedl.write")),
    "3dl-plain": _integers(
        ".3dl", _late("vendor.threedl.write_plain"), lattice=_late("vendor.threedl.plain_size")
    ),
    "lustre": _integers(
        ".3dl",
        _late("vendor.ocio_baker.write_lustre"),
        lattice=_late("vendor.ocio_baker.lustre_lattice"),
    ),
    "houdini": _printed(".lut", partial(_baker, name="houdini")),
    "itx": _printed(".itx", partial(_baker, name="iridas_itx")),
    "truelight": _printed(".cub", partial(_baker, name="truelight")),
    "icc": _integers(
        ".icc",
        _late("icc.links.write"),
        lattice=_late("icc.links.lattice"),
        interpolation="tetrahedral",
    ),
    "vlt": _integers(".vlt", _late("vendor.vlt.write"), lattice=_late("vendor.vlt.lattice")),
    "csp": _full(".csp", _late("vendor.csp.write"), exact=False),
    "spi1d": Format(".spi1d", _late("vendor.spi.write_1d"), curves=True, domains=True),
    "spi3d": Format(".spi3d", _late("vendor.spi.write_3d"), cubes=True),
    "cc": Format(".cc", _late("grades.cdl_writer.write")),
    "ccc": _grades(".ccc", _late("grades.cdl_writer.write_collection")),
    "cdl": _grades(".cdl", _late("grades.cdl_writer.write_decisions")),
    # Its IDs come from OpenColorIO, so `luts/writing.py` has the writer.
    "amf": Format(AMF_SUFFIX, lambda chain, _: None, whole_chains=True),
    "hald": _hald(".png", _late("vendor.lut_images.write_hald")),
    "hald-tiff": _hald(".tif", partial(_late("vendor.lut_images.write_hald"), suffix=".tif")),
    "tiles": _tiles(".png", _late("vendor.lut_images.write_tiles")),
    "tiles-tiff": _tiles(".tif", partial(_late("vendor.lut_images.write_tiles"), suffix=".tif")),
    "strip": _tiles(".png", partial(_late("vendor.lut_images.write_tiles"), strip=True)),
    "keypoints": _integers(".png", _late("gmic.keypoint_image.write"), layouts=("keypoints",)),
}


def output_format(path: PurePath, name: str | None, layout: str | None = None) -> str:
    """The format that a file is to be written in. An image's `layout` may choose it."""
    suffix = path.suffix.lower().replace(".tiff", ".tif").replace(".icm", ".icc")
    fitting = [key for key, entry in FORMATS.items() if entry.extension == suffix]
    if name is None:
        if not fitting:
            known = ", ".join(dict.fromkeys(entry.extension for entry in FORMATS.values()))
            raise ClfkpError(f"cannot write {quoted(suffix)} files; the choices are {known}")
        return next((key for key in fitting if layout in FORMATS[key].layouts), fitting[0])
    one_of(name, FORMATS, "format")
    if f"{name}-tiff" in fitting:
        return f"{name}-tiff"
    if name not in fitting and suffix in (*READERS, *OCIO_EXTENSIONS, *TURNOVERS, AMF_SUFFIX):
        raise ClfkpError(f"format {name} goes in a {FORMATS[name].extension} file, not {suffix}")
    return name
