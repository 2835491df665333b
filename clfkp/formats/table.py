"""Every format, in one table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

from clfkp import codec
from clfkp.base.errors import ClfkpError, one_of, quoted
from clfkp.formats.clf import reader, writer
from clfkp.formats.common.parts import Part
from clfkp.formats.format_options import HALD_LAYOUTS, TILE_LAYOUTS, ReadOptions, WriteOptions
from clfkp.formats.gmic import gmz, keypoint_image
from clfkp.formats.grades import ale, cdl, edl
from clfkp.formats.grades.shots import Shot
from clfkp.formats.vendor import csp, cube, davinci, lut_images, spi, threedl, vlt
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


def _read_compressed(data: bytes, options: ReadOptions) -> ProcessList:
    return codec.decode(data).chain


def _write_compressed(process_list: ProcessList, options: WriteOptions) -> bytes:
    """Writing or converting must not change colours; only `compress` may."""
    return codec.encode(process_list)[0]


IMAGE_EXTENSIONS = (".png", ".tif", ".tiff")
READERS: dict[str, Reader] = {
    ".clf": reader.read,
    ".clfkp": _read_compressed,
    **dict.fromkeys((".cube", ".itx"), cube.read),  # .itx is a subset of Adobe's .cube
    ".3dl": threedl.read,
    ".csp": csp.read,
    ".vlt": vlt.read,
    ".ilut": davinci.read_ilut,
    ".olut": davinci.read_olut,
    ".dat": davinci.read_dat,
    ".gmz": gmz.read,
    ".spi1d": spi.read_1d,
    ".spi3d": spi.read_3d,
    ".spimtx": spi.read_matrix,
    **dict.fromkeys((".cc", ".ccc", ".cdl"), cdl.read),
    **dict.fromkeys(IMAGE_EXTENSIONS, lut_images.read),
}
# Files that may hold several looks. None says that this one is a single LUT.
SETS: dict[str, Callable[[bytes, ReadOptions], list[Part] | None]] = {
    ".gmz": gmz.split,
    **dict.fromkeys(IMAGE_EXTENSIONS, lut_images.split),
}
# Files of per-shot grades, which may refer to corrections in the files beside them.
TURNOVERS: dict[str, Callable[[bytes], list[Shot]]] = {
    ".edl": edl.shots,
    ".ale": ale.shots,
    **dict.fromkeys((".ccc", ".cdl"), cdl.shots),
}
OCIO_EXTENSIONS = (".ctf", ".lut", ".look", ".m3d", ".mga", ".vf", ".cub", ".icc", ".icm", ".pf")

_full = partial(Format, curves=True, cubes=True, shapers=True, domains=True)
_integers = partial(Format, cubes=True, exact=False)
_hald = partial(_integers, lattice=lut_images.hald_size, layouts=HALD_LAYOUTS)
_tiles = partial(_integers, layouts=TILE_LAYOUTS)

# An extension picks the first format that has it.
FORMATS: dict[str, Format] = {
    "clf": Format(".clf", lambda chain, _: writer.write(chain), whole_chains=True),
    "clf-smpte": Format(".clf", lambda chain, _: writer.write_smpte(chain), whole_chains=True),
    "clfkp": Format(".clfkp", _write_compressed, whole_chains=True),
    "cube": _full(".cube", cube.write),
    "cube-adobe": _full(".cube", cube.write_adobe, shapers=False),
    "cube-resolve": _full(".cube", cube.write_resolve),
    "3dl": _integers(".3dl", threedl.write),
    "3dl-plain": _integers(".3dl", threedl.write_plain, lattice=threedl.plain_size),
    "vlt": _integers(".vlt", vlt.write, lattice=lambda _: vlt.SIZE),
    "csp": _full(".csp", csp.write, exact=False),
    "spi1d": Format(".spi1d", spi.write_1d, curves=True, domains=True),
    "spi3d": Format(".spi3d", spi.write_3d, cubes=True),
    "cc": Format(".cc", cdl.write),
    "ccc": Format(".ccc", cdl.write_collection, gather=cdl.gathered),
    "hald": _hald(".png", lut_images.write_hald),
    "hald-tiff": _hald(".tif", partial(lut_images.write_hald, suffix=".tif")),
    "tiles": _tiles(".png", lut_images.write_tiles),
    "tiles-tiff": _tiles(".tif", partial(lut_images.write_tiles, suffix=".tif")),
    "strip": _tiles(".png", partial(lut_images.write_tiles, strip=True)),
    "keypoints": _integers(".png", keypoint_image.write, layouts=("keypoints",)),
}


def output_format(path: PurePath, name: str | None, layout: str | None = None) -> str:
    """The format that a file is to be written in. An image's `layout` may choose it."""
    suffix = path.suffix.lower().replace(".tiff", ".tif")
    fitting = [key for key, entry in FORMATS.items() if entry.extension == suffix]
    if name is None:
        if not fitting:
            known = ", ".join(dict.fromkeys(entry.extension for entry in FORMATS.values()))
            raise ClfkpError(f"cannot write {quoted(suffix)} files; the choices are {known}")
        return next((key for key in fitting if layout in FORMATS[key].layouts), fitting[0])
    one_of(name, FORMATS, "format")
    if f"{name}-tiff" in fitting:
        return f"{name}-tiff"
    if name not in fitting and (suffix in READERS or suffix in OCIO_EXTENSIONS):
        raise ClfkpError(f"format {name} goes in a {FORMATS[name].extension} file, not {suffix}")
    return name
