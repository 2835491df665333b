"""Image files through OpenImageIO: raw pixel values, with no colour management."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, replacing
from clfkp.base.notices import about
from clfkp.formats.image_headers import dpx_header
from clfkp.formats.image_headers.exr_header import declare_integers
from clfkp.formats.image_headers.orientations import TURNS, turned

EXTENSIONS = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".dpx", ".exr")


@dataclass
class Image:
    """Pixels of shape (height, width, channels) in the file's own type, and its ImageSpec.

    Where types are mixed the pixels are float32, and an id channel holds its integers' bits.
    """

    pixels: Array
    spec: Any
    has_smaller_levels: bool = False  # a MIP map's, which are not read
    format: str = ""  # as OpenImageIO names it

    def type_of(self, channel: str) -> str:
        return str(self.spec.channelformat(self.spec.channelindex(channel)))

    @property
    def id_channels(self) -> list[str]:
        """In an EXR, integers are labels and never light."""
        names = self.spec.channelnames if self.format == "openexr" else ()
        return [name for i, name in enumerate(names) if str(self.spec.channelformat(i)) == "uint"]

    def with_channels(self, sources: Mapping[str, str], alpha: str | None) -> "Image":
        """`sources` maps each new channel's name to a present one. `alpha` is a new name."""
        places = [self.spec.channelindex(name) for name in sources.values()]
        spec = self.spec.copy()
        if spec.channelformats:
            spec.channelformats = tuple(map(self.spec.channelformat, places))
        spec.nchannels, spec.channelnames = len(places), tuple(sources)
        spec.alpha_channel, spec.z_channel = spec.channelindex(alpha or ""), spec.channelindex("Z")
        is_same = places == list(range(self.spec.nchannels))
        return replace(
            self, pixels=self.pixels if is_same else self.pixels.take(places, 2), spec=spec
        )

    @property
    def orientation(self) -> int:
        """As EXIF numbers it; 1 is upright."""
        stated = self.spec.get_int_attribute("Orientation", 1)
        return int(stated) if stated in TURNS else 1

    def upright(self) -> "Image":
        """As a viewer shows it."""
        if self.orientation == 1:
            return self
        pixels, spec = turned(self.pixels, self.spec, self.orientation)
        return replace(self, pixels=pixels, spec=spec)

    @property
    def alpha_channel(self) -> int | None:
        return (
            self.spec.alpha_channel if 0 <= self.spec.alpha_channel < self.spec.nchannels else None
        )

    @property
    def colour_channels(self) -> list[int]:
        """Where red, green and blue are: one channel three times if grey, none if no colour."""
        names = [name.rpartition(".")[2].upper() for name in self.spec.channelnames]
        if {"R", "G", "B"} <= set(names):
            return [names.index(name) for name in "RGB"]
        others = [i for i, name in enumerate(names) if i != self.alpha_channel and name != "Z"]
        if len(others) == 1 and names[others[0]] in ("Y", "I", "R", "L", "CHANNEL0"):
            return others * 3
        unnamed = all(name.startswith("CHANNEL") for name in names[:3])
        return others[:3] if len(others) >= 3 and unnamed else []

    @property
    def is_premultiplied(self) -> bool:
        return self.alpha_channel is not None and not self.spec.getattribute(
            "oiio:UnassociatedAlpha"
        )

    def colours(self, rows: slice = slice(None)) -> Array:
        """Normalised float32 RGB, as stored."""
        if not (channels := self.colour_channels):
            raise ClfkpError(
                f"no RGB or grey among the channels {', '.join(self.spec.channelnames)}"
            )
        pixels = self.pixels[rows]
        return normalised(pixels[..., :3] if channels == [0, 1, 2] else pixels[..., channels])

    def alpha(self, rows: slice = slice(None)) -> Array | None:
        channel = self.alpha_channel
        return None if channel is None else normalised(self.pixels[rows, :, channel])


def normalised(pixels: Array) -> Array:
    if pixels.dtype.kind == "f":
        return pixels.astype(np.float32, copy=False)
    return np.divide(pixels, np.float32(np.iinfo(pixels.dtype).max), dtype=np.float32)


def quantised(values: Array, dtype: np.dtype, bits: int = 0) -> Array:
    """Normalised values in a pixel type; integer types clip.

    A file with fewer `bits` than its type, such as a 10-bit DPX, would truncate: so round to those.
    """
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return values.astype(dtype, copy=False)
    exact = values if dtype.itemsize < 4 else values.astype(np.float64)
    exact = np.fmin(np.fmax(exact, 0), 1)
    if 8 < bits < 8 * dtype.itemsize:
        exact = np.rint(exact * (2**bits - 1)) / (2**bits - 1)
    return np.rint(exact * np.iinfo(dtype).max).astype(dtype)


def type_name(dtype: np.dtype) -> str:
    return {"float16": "half", "float32": "float", "float64": "double"}.get(dtype.name, dtype.name)


def values_of(spec: Any, attribute: str) -> list[Any]:
    """An attribute that may be absent, single or an array."""
    value = spec.getattribute(attribute)
    return [] if value in (None, "") else list(value) if isinstance(value, tuple) else [value]


def _failure(action: str, message: str) -> ClfkpError:
    return ClfkpError(f"cannot {action} the image: {' '.join(message.split())[:300] or 'damaged'}")


def _library() -> Any:
    import OpenImageIO  # late: light commands must not load it

    return OpenImageIO


def format_for(path: PathLike) -> str:
    """The format that an output of this name gets."""
    oiio = _library()
    if (output := oiio.ImageOutput.create(os.fspath(path))) is None:
        raise _failure("write", oiio.geterror()).locate(os.fspath(path))
    return str(output.format_name())


def supports(format_: str, feature: str) -> bool:
    return bool(_library().ImageOutput.create(format_).supports(feature))


def read_parts(path: PathLike, pixel_limit: limits.Limit = limits.IMAGE_PIXELS) -> list[Image]:
    """Each image in a file: the pages of a TIFF, the parts of an EXR."""
    oiio = _library()
    with about(path):
        Path(path).open("rb").close()  # for the system's own account of a missing file
        raw = oiio.ImageSpec()
        raw.attribute("oiio:UnassociatedAlpha", 1)
        source = oiio.ImageInput.open(os.fspath(path), raw)
        if source is None:
            raise _failure("read", oiio.geterror())
        try:
            turn = source.spec().get_int_attribute("Orientation")
            if source.format_name() == "dpx" and TURNS.get(turn, (False,))[0]:
                return _read_transposed_dpx(path, turn, pixel_limit)
            parts: list[Image] = []
            pixel_count = samples = 0
            while source.seek_subimage(len(parts), 0):
                spec = source.spec(len(parts), 0)
                pixel_limit.check(pixel_count := pixel_count + spec.image_pixels())
                limits.IMAGE_SAMPLES.check(samples := samples + _samples(spec))
                if spec.deep or spec.depth > 1:
                    raise ClfkpError("deep and volume images are not supported")
                pixels = _read_pixels(source, len(parts), spec)
                has_levels = source.seek_subimage(len(parts), 1)
                parts.append(Image(pixels, spec, has_levels, source.format_name()))
                source.geterror()  # left by seeking a level that is not there
            if not parts:
                raise _failure("read", source.geterror())
            source.geterror()  # seeking past the last part may leave one
            return parts
        finally:
            source.close()


def _read_transposed_dpx(path: PathLike, turn: int, pixel_limit: limits.Limit) -> list[Image]:
    """OpenImageIO swaps such a file's width and height, but not its pixels."""
    with _scratch_file(".dpx") as copy:
        shutil.copyfile(path, copy)
        with dpx_header.edited(copy) as header:
            header.set("orientation", 0)
        parts = read_parts(copy, pixel_limit)
    for part in parts:
        part.spec.attribute("Orientation", turn)
    return parts


def _read_pixels(source: Any, part: int, spec: Any) -> Array:
    def read(first: int, end: int, pixel_type: Any) -> Array:
        pixels = source.read_image(part, 0, first, end, pixel_type)
        if pixels is None or source.has_error:
            raise _failure("read", source.geterror())
        return pixels.reshape(spec.height, spec.width, -1)

    pixels = read(0, spec.nchannels, "float" if spec.channelformats else spec.format)
    for index, pixel_type in enumerate(spec.channelformats):
        if str(pixel_type) == "uint":
            pixels.view(np.uint32)[..., index : index + 1] = read(index, index + 1, "uint")
    return pixels


def _samples(spec: Any) -> int:
    return int(spec.image_pixels() * spec.nchannels)


def sample_count(path: PathLike) -> int:
    """From the headers alone; none for a file that cannot be read."""
    oiio = _library()
    if (source := oiio.ImageInput.open(os.fspath(path))) is None:
        oiio.geterror()
        return 0
    count = part = 0
    while count <= limits.IMAGE_SAMPLES.most and source.seek_subimage(part, 0):
        count, part = count + _samples(source.spec(part, 0)), part + 1
    source.geterror()
    source.close()
    return count


def write_parts(
    path: PathLike,
    parts: list[Image],
    overwrite: bool = True,
    amend: Callable[[Path], None] | None = None,
) -> None:
    """`amend` may change the written file before it is put in place."""
    oiio = _library()
    with replacing(path, overwrite) as scratch:
        name = os.fspath(scratch)
        output = oiio.ImageOutput.create(name)
        if output is None:
            raise _failure("write", oiio.geterror().replace(name, os.fspath(path)))
        specs = [_with_ids_as_floats(part.spec) for part in parts]
        if len(parts) > 1 and not output.supports("multiimage"):
            raise ClfkpError(f"this format cannot hold the image's {len(parts)} parts")
        most_channels = 4 if output.supports("alpha") else 3
        if not output.supports("nchannels") and specs[0].nchannels > most_channels:
            raise ClfkpError(f"this format cannot hold {specs[0].nchannels} channels")
        done = output.open(name, tuple(specs)) if len(parts) > 1 else output.open(name, specs[0])
        for index, part in enumerate(parts):
            done = done and (index == 0 or output.open(name, specs[index], "AppendSubimage"))
            done = done and output.write_image(part.pixels)
        if not (output.close() and done):
            raise _failure("write", output.geterror().replace(name, os.fspath(path)))
        if any(ids := [part.id_channels for part in parts]):
            declare_integers(scratch, ids)
        if output.format_name() == "dpx":  # OpenImageIO writes half of the orientations wrongly
            with dpx_header.edited(scratch) as header:
                header.set("orientation", dpx_header.ORIENTATIONS.index(parts[0].orientation))
        if amend:
            amend(scratch)


def _with_ids_as_floats(spec: Any) -> Any:
    spec, floats = spec.copy(), _library().TypeDesc("float")
    if spec.channelformats:
        spec.format = floats
        spec.channelformats = tuple(floats if str(t) == "uint" else t for t in spec.channelformats)
    return spec


@contextmanager
def _scratch_file(suffix: str) -> Iterator[Path]:
    """OpenImageIO's Python binding works on files only."""
    with tempfile.TemporaryDirectory(prefix="clfkp-") as folder:
        yield Path(folder, "image" + suffix)


def decode(data: bytes, pixel_limit: limits.Limit) -> Image:
    """The first image of a PNG or TIFF file's bytes, upright."""
    if not data.startswith((b"\x89PNG", b"II", b"MM")):
        raise ClfkpError("not a PNG or TIFF image")
    with _scratch_file(".png" if data.startswith(b"\x89PNG") else ".tif") as path:
        path.write_bytes(data)
        try:
            return read_parts(path, pixel_limit)[0].upright()
        except ClfkpError as error:
            raise ClfkpError(error.problems[0].cause.replace(str(path), path.name)) from None


def encode(pixels: Array, suffix: str, description: str = "") -> bytes:
    oiio = _library()
    height, width, channels = pixels.shape
    spec = oiio.ImageSpec(width, height, channels, pixels.dtype.name)
    spec.attribute("DateTime", "1970:01:01 00:00:00")  # or the same table gives other bytes
    if description:
        spec.attribute("ImageDescription", description)
    with _scratch_file(suffix) as path:
        write_parts(path, [Image(np.ascontiguousarray(pixels), spec)])
        return path.read_bytes()
