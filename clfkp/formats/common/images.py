"""Image files through OpenImageIO: raw pixel values, with no colour management."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, replacing
from clfkp.base.notices import about

EXTENSIONS = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".dpx", ".exr")


@dataclass
class Image:
    """Pixels of shape (height, width, channels) in the file's own type, and its ImageSpec."""

    pixels: Array
    spec: Any
    has_smaller_levels: bool = False  # a MIP map's, which are not read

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


def _failure(action: str, message: str) -> ClfkpError:
    return ClfkpError(f"cannot {action} the image: {' '.join(message.split())[:300] or 'damaged'}")


def _library() -> Any:
    import OpenImageIO  # late: light commands must not load it

    return OpenImageIO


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
            parts: list[Image] = []
            pixel_count = sample_count = 0
            while source.seek_subimage(len(parts), 0):
                spec = source.spec(len(parts), 0)
                pixel_limit.check(pixel_count := pixel_count + spec.image_pixels())
                limits.IMAGE_SAMPLES.check(sample_count := sample_count + _samples(spec))
                if spec.deep or spec.depth > 1:
                    raise ClfkpError("deep and volume images are not supported")
                pixels = source.read_image(len(parts), 0, 0, spec.nchannels, spec.format)
                if pixels is None or source.has_error:
                    raise _failure("read", source.geterror())
                pixels = pixels.reshape(spec.height, spec.width, -1)
                parts.append(Image(pixels, spec, source.seek_subimage(len(parts), 1)))
                source.geterror()  # left by seeking a level that is not there
            if not parts:
                raise _failure("read", source.geterror())
            source.geterror()  # seeking past the last part may leave one
            return parts
        finally:
            source.close()


def _samples(spec: Any) -> int:
    return int(spec.image_pixels() * spec.nchannels)


def write_parts(path: PathLike, parts: list[Image], overwrite: bool = True) -> None:
    oiio = _library()
    with replacing(path, overwrite) as scratch:
        name = os.fspath(scratch)
        output = oiio.ImageOutput.create(name)
        if output is None:
            raise _failure("write", oiio.geterror().replace(name, os.fspath(path)))
        specs = [part.spec for part in parts]
        if len(parts) > 1 and not output.supports("multiimage"):
            raise ClfkpError(f"this format cannot hold the image's {len(parts)} parts")
        most_channels = 4 if output.supports("alpha") else 3
        if not output.supports("nchannels") and specs[0].nchannels > most_channels:
            raise ClfkpError(f"this format cannot hold {specs[0].nchannels} channels")
        done = output.open(name, tuple(specs)) if len(parts) > 1 else output.open(name, specs[0])
        for index, part in enumerate(parts):
            done = done and (index == 0 or output.open(name, part.spec, "AppendSubimage"))
            done = done and output.write_image(part.pixels)
        if not (output.close() and done):
            raise _failure("write", output.geterror().replace(name, os.fspath(path)))


@contextmanager
def _scratch_file(suffix: str) -> Iterator[Path]:
    """OpenImageIO's Python binding works on files only."""
    with tempfile.TemporaryDirectory(prefix="clfkp-") as folder:
        yield Path(folder, "image" + suffix)


def decode(data: bytes, pixel_limit: limits.Limit) -> Image:
    """The first image of a PNG or TIFF file's bytes."""
    if not data.startswith((b"\x89PNG", b"II", b"MM")):
        raise ClfkpError("not a PNG or TIFF image")
    with _scratch_file(".png" if data.startswith(b"\x89PNG") else ".tif") as path:
        path.write_bytes(data)
        try:
            return read_parts(path, pixel_limit)[0]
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
