"""Applying a LUT to one image file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from clfkp import signals
from clfkp.base.arrays import Array
from clfkp.base.files import PathLike, check_free, replacing
from clfkp.base.notices import about, notify
from clfkp.evaluate.program import Program
from clfkp.formats.common import images
from clfkp.formats.common.images import Image
from clfkp.formats.image_headers.dpx_header import Header
from clfkp.model import ProcessList
from clfkp.model.signal import Signal, Signals
from clfkp.pictures import delivery, dpx_frames, sample_kernels
from clfkp.pictures.colour_tags import Tagging, copy_tags, dpx_tag, remove_tags, tag_of
from clfkp.pictures.layers import Kind, Layer, choose, read_picture

_STRIP_PIXELS = 1 << 17
_BYTES_A_SAMPLE, _BYTES_IN_CONVERTING = 5, 16  # the second also in floats, and in its new type
_NOT_PREMULTIPLIED = "--unpremultiply has no effect: the colours are not premultiplied by an alpha"


@dataclass(frozen=True)
class Grade:
    program: Program
    unpremultiply: bool = False
    layers: Sequence[str] = ()  # names or patterns; by default, the pictures
    tagging: Tagging = field(default=Tagging(Signals(Signal(), Signal())))

    @classmethod
    def of(
        cls,
        chain: ProcessList,
        unpremultiply: bool = False,
        layers: Sequence[str] = (),
        keep_tags: bool = False,
    ) -> Self:
        tagging = Tagging(signals.signals_of(chain), keep_tags)
        return cls(Program(chain.nodes), unpremultiply, layers, tagging)

    def on(self, colours: Array, alpha: Array | None) -> Array:
        """`alpha` is what the colours are premultiplied by."""
        if alpha is None or not self.unpremultiply:
            return self.program(colours)
        weight = np.where(alpha > 0, alpha, 1)
        return np.where(alpha > 0, self.program(colours / weight) * weight, colours)


def graded_picture(grade: Grade, source: PathLike) -> Array:
    """A file's main picture, upright, in floats: RGB, or RGBA if it has alpha."""
    image = read_picture(source)
    with about(source):
        grade.tagging.check(tag_of(image, source))
    if (alpha := image.alpha()) is None:
        return grade.program(image.colours())
    alpha = alpha[..., None]
    return np.dstack([grade.on(image.colours(), alpha if image.is_premultiplied else None), alpha])


def memory_for(source: PathLike, output: PathLike) -> int:
    """The bytes that `grade_file` may need."""
    if _usual_dpx(source, output):
        return 0
    converts = Path(source).suffix.lower() != Path(output).suffix.lower()
    return images.sample_count(source) * (_BYTES_IN_CONVERTING if converts else _BYTES_A_SAMPLE)


def grade_file(grade: Grade, source: PathLike, output: PathLike, overwrite: bool) -> list[str]:
    """Gives the names of the layers that were graded. Everything else passes through."""
    check_free(output, overwrite)
    if not grade.layers and (header := _usual_dpx(source, output)):
        _grade_dpx(grade, header, source, output, overwrite)
        return ["RGB"]
    format_ = images.format_for(output)
    parts = images.read_parts(source)
    source_types = [part.pixels.dtype for part in parts]
    converts = format_ != parts[0].format
    with about(source):
        layers = choose(parts, grade.layers)
        if grade.unpremultiply and not any(_is_premultiplied(parts[x.part], x) for x in layers):
            notify(_NOT_PREMULTIPLIED)
        tag = tag_of(parts[layers[0].part], source) or tag_of(parts[0], source)
        grade.tagging.check(tag)
        if retags := grade.tagging.replaces(tag, format_, converts):
            _retag(grade, parts, layers, format_)
        for index, layer in enumerate(layers):
            image, layers[index] = _with_three_colours(parts[layer.part], layer)
            # The source's type must not clip or round what the output's can hold.
            parts[layer.part] = _in_floats(image) if converts else image
            _grade_layer(grade, parts[layer.part], layers[index])
        if converts:
            parts = delivery.converted(parts, layers, format_, source_types)
        for index, part in enumerate(parts):
            delivery.settle_storage(part, [x for x in layers if x.part == index], format_)
    amend = partial(grade.tagging.stamp, format_) if retags else partial(copy_tags, source, format_)
    images.write_parts(output, parts, overwrite, amend)
    return list(dict.fromkeys(layer.name for layer in layers))


def _usual_dpx(source: PathLike, output: PathLike) -> Header | None:
    with about(source):
        header = dpx_frames.usual_header(source)
    return header if Path(output).suffix.lower() == ".dpx" else None


def _grade_dpx(
    grade: Grade, header: Header, source: PathLike, output: PathLike, overwrite: bool
) -> None:
    with about(source), open(source, "rb") as stream:
        if grade.unpremultiply:
            notify(_NOT_PREMULTIPLIED)
        grade.tagging.check(tag := dpx_tag(header))
        if grade.tagging.replaces(tag, "dpx", converts=False):
            grade.tagging.set_fields(header)
        with replacing(output, overwrite) as scratch, scratch.open("wb") as graded:
            clipped = dpx_frames.copy_graded(grade.program, header, stream, graded)
        delivery.warn_of_clipping(clipped)


def _retag(grade: Grade, parts: Sequence[Image], layers: Sequence[Layer], format_: str) -> None:
    for index, part in enumerate(parts):
        part.spec.erase_attribute("chromaticities")  # which all the parts of an EXR must share
        if kinds := [layer.kind for layer in layers if layer.part == index]:
            remove_tags(part)
            if Kind.MAIN in kinds or not grade.layers:
                grade.tagging.set_attributes(part, format_)


def _is_premultiplied(image: Image, layer: Layer) -> bool:
    return layer.alpha is not None and not image.spec.getattribute("oiio:UnassociatedAlpha")


def _in_floats(image: Image) -> Image:
    return replace(image, pixels=sample_kernels.normalised(image.pixels))


def _with_three_colours(image: Image, layer: Layer) -> tuple[Image, Layer]:
    """A LUT may tint a grey image, so its one channel becomes three."""
    if len(layer.colours) == 3:
        return image, layer
    (grey,) = layer.colours
    colours = tuple(grey[: grey.rfind(".") + 1] + ending for ending in "RGB")
    others = {name: name for name in image.spec.channelnames if name != grey}
    image = image.with_channels(dict.fromkeys(colours, grey) | others, layer.alpha)
    image.spec.erase_attribute("ICCProfile")  # a grey profile cannot describe RGB
    return image, replace(layer, colours=colours)


def _grade_layer(grade: Grade, image: Image, layer: Layer) -> None:
    pixels, place = image.pixels, image.spec.channelnames.index
    channels = [place(name) for name in layer.colours]
    first = channels[0]
    target = slice(first, first + 3) if channels == [first, first + 1, first + 2] else channels
    has_alpha = _is_premultiplied(image, layer)
    step = max(1, _STRIP_PIXELS // pixels.shape[1])
    bits = image.spec.get_int_attribute("oiio:BitsPerSample")
    if 0 < bits < 8:  # a palette or a bitmap, which cannot hold the graded colours
        image.spec.erase_attribute("oiio:BitsPerSample")
    clipped, translucent = 0, False
    for top in range(0, len(pixels), step):
        strip = pixels[top : top + step]
        colours = sample_kernels.normalised(strip[..., target])
        alpha = sample_kernels.normalised(strip[..., [place(layer.alpha)]]) if has_alpha else None
        result = grade.on(colours, alpha)
        translucent |= alpha is not None and not grade.unpremultiply and bool((alpha < 1).any())
        if pixels.dtype.kind != "f":
            clipped += delivery.outside_unit(result)
        strip[..., target] = sample_kernels.quantised(result, pixels.dtype, bits)
    delivery.warn_of_clipping(clipped)
    if translucent:
        notify("the LUT is applied to premultiplied colours as they are; see --unpremultiply")
