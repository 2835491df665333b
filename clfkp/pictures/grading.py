"""Applying a LUT to image files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, check_free
from clfkp.base.notices import about, notify
from clfkp.evaluate.program import Program
from clfkp.formats.common import images
from clfkp.formats.common.images import Image

_STRIP_PIXELS = 1 << 20
_JPEG_QUALITY = 95
_LOSSY_EXR = ("dwa", "b44")


def grade_file(
    program: Program, source: PathLike, output: PathLike, overwrite: bool, unpremultiply: bool
) -> None:
    """Everything but the colour channels passes through."""
    check_free(output, overwrite)
    parts = images.read_parts(source)
    with about(source):
        if not any(part.colour_channels for part in parts):
            parts[0].colours()  # for its error
        graded = [
            _graded(program, part, unpremultiply) if part.colour_channels else part
            for part in parts
        ]
        for part in graded:
            _settle_storage(part)
            _fit_format(part, Path(output).suffix.lower())
    images.write_parts(output, graded, overwrite)


def _settle_storage(image: Image) -> None:
    if image.has_smaller_levels:
        notify("only the largest level of the MIP map is written; make the texture anew from it")
        for name in ("textureformat", "openexr:levelmode", "openexr:roundingmode"):
            image.spec.erase_attribute(name)
    compression = image.spec.get_string_attribute("compression")
    if compression.startswith(_LOSSY_EXR):
        notify(f"the image keeps its lossy {compression} compression, which adds to its error")


def _fit_format(image: Image, suffix: str) -> None:
    """The output's format may not hold pixels the way that the source's did."""
    if suffix in (".jpg", ".jpeg"):
        image.spec.attribute("compression", f"jpeg:{_JPEG_QUALITY}")
    if suffix in (".png", ".jpg", ".jpeg") and image.pixels.dtype.kind == "f":
        _warn_of_clipping(_outside_unit(image.colours()))
    if suffix == ".exr" and (alpha := image.alpha()) is not None and not image.is_premultiplied:
        image.pixels = images.normalised(image.pixels)
        image.pixels[..., image.colour_channels] *= alpha[..., None]
        image.spec.erase_attribute("oiio:UnassociatedAlpha")


def _outside_unit(colours: Array) -> int:
    return int((abs(colours - 0.5) > 0.501).sum())


def _warn_of_clipping(count: int) -> None:
    if count:
        notify(f"{count:,} values outside 0–1 are clipped to fit the image's integer pixels")


def _graded(program: Program, image: Image, unpremultiply: bool) -> Image:
    if len(set(image.colour_channels)) == 1:
        image = _with_three_colours(image)
    height, width, _ = image.pixels.shape
    channels = image.colour_channels
    target = slice(0, 3) if channels == [0, 1, 2] else channels
    step = max(1, _STRIP_PIXELS // width)
    bits = image.spec.get_int_attribute("oiio:BitsPerSample")
    if 0 < bits < 8:  # a palette or a bitmap, which cannot hold the graded colours
        image.spec.erase_attribute("oiio:BitsPerSample")
    clipped, translucent = 0, False
    for top in range(0, height, step):
        rows = slice(top, top + step)
        colours, alpha = image.colours(rows), image.alpha(rows) if image.is_premultiplied else None
        if alpha is not None and unpremultiply:
            weight = np.where(alpha > 0, alpha, 1)[..., None]
            result: Array = np.where(
                alpha[..., None] > 0, program(colours / weight) * weight, colours
            )
        else:
            result = program(colours)
            translucent |= alpha is not None and bool((alpha < 1).any())
        if image.pixels.dtype.kind != "f":
            clipped += _outside_unit(result)
        image.pixels[rows, :, target] = images.quantised(result, image.pixels.dtype, bits)
    _warn_of_clipping(clipped)
    if translucent:
        notify("the LUT is applied to premultiplied colours as they are; see --unpremultiply")
    return image


def _with_three_colours(image: Image) -> Image:
    """A LUT may tint a grey image, so its one channel becomes three."""
    grey, spec = image.colour_channels[0], image.spec
    if spec.channelformats:
        raise ClfkpError("grey images with channels of mixed types are not supported")
    others = [i for i in range(spec.nchannels) if i != grey]
    names = ("R", "G", "B", *(spec.channelnames[i] for i in others))
    spec.alpha_channel = (
        3 + others.index(spec.alpha_channel) if spec.alpha_channel in others else -1
    )
    spec.nchannels, spec.channelnames = len(names), names
    spec.erase_attribute("ICCProfile")  # a grey profile cannot describe RGB
    return replace(image, pixels=np.ascontiguousarray(image.pixels[..., [grey] * 3 + others]))
