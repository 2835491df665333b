"""Fitting graded parts to the output's format: its channels, window, pixel type and compression."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.formats.common import images
from clfkp.formats.common.images import Image
from clfkp.formats.image_headers.exr_header import BLIND_COMPRESSIONS
from clfkp.pictures.layers import Layer, names_of, shortened

_JPEG_QUALITY = 95
_ZIP_LEVEL = 2  # a fifth less time than the usual 4, for under 1% more bytes
_HOLD_FLOATS = ("openexr", "tiff", "dpx", "hdr")
_HOLD_STRAIGHT_ALPHA = ("png",)
_DWA_ENDINGS = ("R", "G", "B", "Y", "RY", "BY")  # it keeps other channels exactly
# These describe how the source was stored, and would mislead another format.
_OF_STORAGE = ("compression", "oiio:BitsPerSample", "planarconfig", "oiio:subimages")


def outside_unit(colours: Array) -> int:
    return int((abs(colours - 0.5) > 0.501).sum())


def warn_of_clipping(count: int) -> None:
    if count:
        notify(f"{count:,} values outside 0–1 are clipped to fit the image's integer pixels")


def settle_storage(image: Image, layers: Sequence[Layer], format_: str) -> None:
    """`layers` are those of this part that were graded."""
    spec = image.spec
    if image.has_smaller_levels:
        notify("only the largest level of the MIP map is written; make the texture anew from it")
        for name in ("textureformat", "openexr:levelmode", "openexr:roundingmode"):
            spec.erase_attribute(name)
    if format_ == "jpeg":
        spec.attribute("compression", f"jpeg:{_JPEG_QUALITY}")
    if format_ == "openexr":
        _settle_compression(image, {name for layer in layers for name in layer.colours})


def _settle_compression(image: Image, graded: set[str]) -> None:
    """An EXR keeps its compression, unless that would change channels that were not graded."""
    spec = image.spec
    method = spec.get_string_attribute("compression", "zip").partition(":")[0]
    harmed = [name for name in spec.channelnames if _loses(method, name, image.type_of(name))]
    # What pxr24 has rounded once, it does not change again.
    at_risk = [name for name in harmed if name not in graded and method != "pxr24"]
    if image.pixels.dtype.kind == "f" and method not in BLIND_COMPRESSIONS:
        at_risk += image.id_channels
    if at_risk:
        notify(f"zip compression replaces {method}, to keep {shortened(at_risk)} bit for bit")
        spec.attribute("compression", "zip")
        spec.erase_attribute("openexr:chunkCount")
    elif graded.intersection(harmed):
        notify(f"the image keeps its lossy {method} compression, which adds to its error")
    if (method := spec.get_string_attribute("compression", "zip")) in ("zip", "zips"):
        spec.attribute("compression", f"{method}:{_ZIP_LEVEL}")


def _loses(method: str, channel: str, pixel_type: str) -> bool:
    if method.startswith("dwa"):
        return pixel_type != "uint" and channel.rpartition(".")[2] in _DWA_ENDINGS
    lossy_types = {"b44": ["half"], "b44a": ["half"], "pxr24": ["float"], "lj2k": ["half", "float"]}
    return pixel_type in lossy_types.get(method, ())


def converted(
    parts: Sequence[Image], layers: Sequence[Layer], format_: str, source_types: Sequence[np.dtype]
) -> list[Image]:
    """Parts in another format than their own. Those with graded layers hold floats."""
    order = list(dict.fromkeys([*(layer.part for layer in layers), *range(len(parts))]))
    if format_ not in ("openexr", "tiff"):
        if len(layers) > 1:
            cause = f"this format holds one picture, not {len(layers)}: {names_of(layers)}"
            raise ClfkpError(f"{cause}; write an EXR or TIFF, or pick one with --layers")
        order = order[:1]
    left_out = [_title(parts, index) for index in range(len(parts)) if index not in order]
    results = []
    for index in order:
        layer = next((layer for layer in layers if layer.part == index), None)
        image = parts[index].upright()  # few programs heed the tag outside JPEG and TIFF
        if format_ != "openexr":
            image, dropped = _by_position(image, layer, format_)
            left_out += dropped
            image = _framed(image)
        _associate_alpha(image, format_)
        results.append(_stored_as(image, format_, source_types[index]))
    if left_out:
        notify(f"this format has no place for {shortened(left_out)}; an EXR would keep everything")
    return results


def _title(parts: Sequence[Image], index: int) -> str:
    return f"the part {parts[index].spec.get_string_attribute('name') or index + 1}"


def _by_position(image: Image, layer: Layer | None, format_: str) -> tuple[Image, list[str]]:
    """Outside EXR, channels have no names: colour comes first, then alpha and nothing else."""
    names = list(image.spec.channelnames)
    kept, alpha = (list(layer.colours), layer.alpha) if layer else ([], None)
    if alpha and images.supports(format_, "alpha"):
        kept.append(alpha)
    elif alpha and (image.pixels[..., names.index(alpha)] < 1).any():
        raise ClfkpError("this format cannot hold 4 channels, and the image has transparency")
    if format_ == "tiff":  # which can mark further channels as not alpha
        ids = image.id_channels if image.pixels.dtype.kind == "f" else ()
        kept += [name for name in names if name not in kept and name not in ids]
    dropped = [name for name in names if name not in kept and name != alpha]
    return image.with_channels({name: name for name in kept}, alpha), dropped


def _framed(image: Image) -> Image:
    """The display window: empty where there are no pixels, and without the overscan."""
    spec = image.spec
    data, display = spec.roi, spec.roi_full
    if image.format == "dpx":  # whose windows only tell where a scan was cut from
        display = data
    pixels = image.pixels
    if data != display:
        limits.IMAGE_PIXELS.check(display.npixels)
        limits.IMAGE_SAMPLES.check(display.npixels * spec.nchannels)
        pixels = np.zeros((display.height, display.width, spec.nchannels), pixels.dtype)
        rows = _overlap(data.ybegin - display.ybegin, data.height, display.height)
        columns = _overlap(data.xbegin - display.xbegin, data.width, display.width)
        shown = image.pixels[rows[0], columns[0]]
        pixels[rows[1], columns[1]] = shown
        if shown.size < image.pixels.size:
            notify(f"pixels outside the {display.width}×{display.height} display window are cut")
    spec.x = spec.y = spec.full_x = spec.full_y = 0
    spec.height, spec.width = spec.full_height, spec.full_width = pixels.shape[:2]
    return replace(image, pixels=pixels)


def _overlap(offset: int, length: int, room: int) -> tuple[slice, slice]:
    """What lies within `room` of a run that starts at `offset`: its place in each."""
    start = max(offset, 0)
    end = max(min(offset + length, room), start)
    return slice(start - offset, end - offset), slice(start, end)


def _associate_alpha(image: Image, format_: str) -> None:
    """An EXR's colours are premultiplied by definition, and a PNG's are not."""
    if (alpha := image.alpha()) is None:
        return
    colours, weight = image.pixels[..., :3], alpha[..., None]
    if format_ == "openexr" and not image.is_premultiplied:
        colours *= weight
        image.spec.erase_attribute("oiio:UnassociatedAlpha")
    elif format_ in _HOLD_STRAIGHT_ALPHA and image.is_premultiplied:
        with np.errstate(over="ignore", invalid="ignore"):
            np.divide(colours, weight, out=colours, where=weight > 0)
        image.spec.attribute("oiio:UnassociatedAlpha", 1)


def _stored_as(image: Image, format_: str, source_type: np.dtype) -> Image:
    spec, pixels = image.spec, image.pixels
    bits = spec.get_int_attribute("oiio:BitsPerSample") if format_ == "dpx" else 0
    bits = bits if bits in (10, 12) else 0
    for name in _OF_STORAGE:
        spec.erase_attribute(name)
    if image.format in ("openexr", "dpx"):  # or a graded PNG would be tagged as linear or log
        spec.erase_attribute("oiio:ColorSpace")
    if bits:
        spec.attribute("oiio:BitsPerSample", bits)
    spec.tile_width = spec.tile_height = 0
    if pixels.dtype == np.float32:
        pixel_type = _pixel_type(format_, source_type)
        if pixel_type.kind != "f":
            warn_of_clipping(outside_unit(pixels[..., :3]))
        pixels = images.quantised(pixels, pixel_type, bits)
    spec.set_format(images.type_name(pixels.dtype))
    return replace(image, pixels=pixels, format=format_)


def _pixel_type(format_: str, source: np.dtype) -> np.dtype:
    """The smallest of the format's usual types that holds the source's, or else its largest."""
    if format_ == "openexr":
        return np.dtype(np.float16 if source.itemsize == 1 or source == np.float16 else np.float32)
    if format_ == "jpeg" or source == np.uint8:
        return np.dtype(np.uint8)
    return np.dtype(np.float32 if format_ in _HOLD_FLOATS and source != np.uint16 else np.uint16)
