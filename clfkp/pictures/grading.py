"""Applying a LUT to image files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.files import PathLike, check_free
from clfkp.base.notices import about, notify
from clfkp.evaluate.program import Program
from clfkp.formats.common import images
from clfkp.formats.common.images import Image
from clfkp.pictures import delivery
from clfkp.pictures.layers import Layer, choose

_STRIP_PIXELS = 1 << 20


@dataclass(frozen=True)
class Grade:
    program: Program
    unpremultiply: bool = False
    layers: Sequence[str] = ()  # names or patterns; by default, the pictures


def grade_file(grade: Grade, source: PathLike, output: PathLike, overwrite: bool) -> list[str]:
    """Gives the names of the layers that were graded. Everything else passes through."""
    check_free(output, overwrite)
    format_ = images.format_for(output)
    parts = images.read_parts(source)
    source_types = [part.pixels.dtype for part in parts]
    converts = format_ != parts[0].format
    with about(source):
        layers = choose(parts, grade.layers)
        if grade.unpremultiply and not any(_is_premultiplied(parts[x.part], x) for x in layers):
            notify("--unpremultiply has no effect: the colours are not premultiplied by an alpha")
        for index, layer in enumerate(layers):
            image, layers[index] = _with_three_colours(parts[layer.part], layer)
            # The source's type must not clip or round what the output's can hold.
            parts[layer.part] = _in_floats(image) if converts else image
            _grade_layer(grade, parts[layer.part], layers[index])
        if converts:
            parts = delivery.converted(parts, layers, format_, source_types)
        for index, part in enumerate(parts):
            delivery.settle_storage(part, [x for x in layers if x.part == index], format_)
    images.write_parts(output, parts, overwrite)
    return list(dict.fromkeys(layer.name for layer in layers))


def _is_premultiplied(image: Image, layer: Layer) -> bool:
    return layer.alpha is not None and not image.spec.getattribute("oiio:UnassociatedAlpha")


def _in_floats(image: Image) -> Image:
    return replace(image, pixels=images.normalised(image.pixels))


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
        colours = images.normalised(strip[..., target])
        alpha = images.normalised(strip[..., [place(layer.alpha)]]) if has_alpha else None
        if alpha is not None and grade.unpremultiply:
            weight = np.where(alpha > 0, alpha, 1)
            result: Array = np.where(alpha > 0, grade.program(colours / weight) * weight, colours)
        else:
            result = grade.program(colours)
            translucent |= alpha is not None and bool((alpha < 1).any())
        if pixels.dtype.kind != "f":
            clipped += delivery.outside_unit(result)
        strip[..., target] = images.quantised(result, pixels.dtype, bits)
    delivery.warn_of_clipping(clipped)
    if translucent:
        notify("the LUT is applied to premultiplied colours as they are; see --unpremultiply")
