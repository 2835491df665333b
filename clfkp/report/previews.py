"""Raster pictures: the test chart, heat maps, previews and contact sheets."""

import base64
import io
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from clfkp.base.arrays import Array
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.evaluate.probes import Transform
from clfkp.formats.common import images
from clfkp.formats.common.text import one_line
from clfkp.pictures.layers import read_picture

# From no error to the top of the scale, rising steadily in lightness.
HEAT = ((0, 0, 0), (45, 20, 110), (165, 45, 115), (245, 125, 35), (255, 250, 190))
THUMBNAIL = (256, 144)

_SKIN = (
    (58, 36, 27),
    (112, 70, 48),
    (165, 110, 78),
    (208, 152, 118),
    (236, 190, 162),
    (250, 222, 204),
)
_BACKGROUND, _INK, _DIM = (30, 30, 30), (235, 235, 235), (165, 165, 165)
_GAP, _CAPTION = 12, 38
_WIDEST_PHOTO = 1280


def _gradient(stops: Sequence[Sequence[int]], places: Array) -> Array:
    knots = np.linspace(0, 1, len(stops))
    return (
        np.stack([np.interp(places, knots, channel) for channel in np.array(stops).T], axis=-1)
        / 255
    )


def chart(width: int = 960, height: int = 540) -> Array:
    """From the top: a grey ramp, grey steps, skin tones, and hues from white to black."""
    across = np.linspace(0, 1, width)
    band = height // 9
    ramp = np.repeat(across[None, :, None], 3, axis=2)
    steps = np.minimum(np.floor(ramp * 11), 10) / 10
    skin = _gradient(_SKIN, across) * np.linspace(1, 0.72, 2 * band)[:, None, None]
    hues = (abs((across[:, None] * 6 + [0, 4, 2]) % 6 - 3) - 1).clip(0, 1)
    down = np.linspace(-0.9, 0.95, height - 4 * band)[:, None, None]
    sweeps = np.where(down < 0, hues + (1 - hues) * -down, hues * (1 - down))
    return np.concatenate(
        [ramp.repeat(band, 0), steps.repeat(band, 0), skin, sweeps], dtype=np.float32
    )


def photograph(path: PathLike) -> Array:
    """An image's colours, thinned to a page's width without inventing any."""
    image = read_picture(path)
    step = math.ceil(max(image.pixels.shape[:2]) / _WIDEST_PHOTO)
    image.pixels = image.pixels[::step, ::step]
    with about(path):
        return np.ascontiguousarray(image.colours())


def picture(colours: Array) -> Image.Image:
    return Image.fromarray(images.quantised(colours, np.dtype(np.uint8)))


def heat_map(delta_e: Array, top: float) -> Image.Image:
    return picture(_gradient(HEAT, delta_e / top))


def png(image: Image.Image) -> bytes:
    stream = io.BytesIO()
    image.save(stream, "PNG")
    return stream.getvalue()


def data_url(image: Image.Image) -> str:
    return "data:image/png;base64," + base64.b64encode(png(image)).decode()


def thumbnail(transform: Transform, scene: Array | None = None) -> Image.Image:
    if scene is None:
        return picture(transform(chart(*THUMBNAIL)))
    step = math.ceil(max(scene.shape[1] / THUMBNAIL[0], scene.shape[0] / THUMBNAIL[1]))
    return picture(transform(scene[::step, ::step]))


def contact_sheet(
    tiles: Sequence[tuple[Image.Image, str, str]], columns: int | None = None
) -> Image.Image:
    """Pictures in a grid, each over its two lines of caption."""
    width, height = (max(tile.size[axis] for tile, _, _ in tiles) for axis in (0, 1))
    columns = columns or math.ceil(math.sqrt(len(tiles)))
    pitch = (width + _GAP, height + _CAPTION + _GAP)
    size = (_GAP + columns * pitch[0], _GAP + math.ceil(len(tiles) / columns) * pitch[1])
    sheet = Image.new("RGB", size, _BACKGROUND)
    for index, (tile, title, note) in enumerate(tiles):
        left, top = _GAP + index % columns * pitch[0], _GAP + index // columns * pitch[1]
        sheet.paste(tile, (left, top))
        sheet.paste(_caption(width, title, note), (left, top + height))
    return sheet


def _caption(width: int, title: str, note: str) -> Image.Image:
    strip = Image.new("RGB", (width, _CAPTION), _BACKGROUND)
    draw = ImageDraw.Draw(strip)
    for text, top, points, ink in ((title, 4, 14, _INK), (note, 22, 12, _DIM)):
        font = _font(points)
        text = one_line(text)[-200:]
        while len(text) > 4 and draw.textlength(text, font) > width:
            text = "..." + text[4:]
        draw.text((0, top), text, ink, font)
    return strip


@cache
def _font(points: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own font has few letters beyond ASCII, so prefer one that the system has."""
    for name in ("DejaVuSans.ttf", "Arial.ttf", "arial.ttf"):
        with suppress(OSError):
            return ImageFont.truetype(name, points)
    return ImageFont.load_default(points)


def preview(transform: Transform, title: str, note: str, scene: Array | None = None) -> Image.Image:
    """A scene as it is, beside what the LUT makes of it."""
    scene = chart(640, 360) if scene is None else scene
    return contact_sheet(
        [(picture(scene), "Input", ""), (picture(transform(scene)), title, note)], 2
    )
