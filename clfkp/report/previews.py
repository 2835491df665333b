"""Raster pictures: the test scene through a LUT, heat maps, previews and contact sheets."""

import base64
import io
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from clfkp.base.arrays import Array
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.evaluate.program import Program
from clfkp.formats.common import images
from clfkp.formats.common.text import one_line
from clfkp.model import ProcessList
from clfkp.model.signal import Signal, Signals
from clfkp.pictures.layers import read_picture
from clfkp.report.scene_picture import scene_picture
from clfkp.signals.evidence import signals_of
from clfkp.signals.scene import encoder, stand_in_space
from clfkp.signals.viewing import shown, viewing_of

# From no error to the top of the scale, rising steadily in lightness.
HEAT = ((0, 0, 0), (45, 20, 110), (165, 45, 115), (245, 125, 35), (255, 250, 190))
THUMBNAIL = (256, 144)

_BACKGROUND, _INK, _DIM = (30, 30, 30), (235, 235, 235), (165, 165, 165)
_GAP, _CAPTION = 12, 38
_WIDEST_PHOTO = 1280


def _gradient(stops: Sequence[Sequence[int]], places: Array) -> Array:
    knots = np.linspace(0, 1, len(stops))
    return (
        np.stack([np.interp(places, knots, channel) for channel in np.array(stops).T], axis=-1)
        / 255
    )


def scene_for(takes: Signal, size: tuple[int, int] = (960, 540)) -> Array:
    """The test scene, as a LUT with this input would be fed it. The array is shared."""
    return _encoded_scene(replace(takes, basis=""), size)


@lru_cache(maxsize=16)
def _encoded_scene(takes: Signal, size: tuple[int, int]) -> Array:
    return encoder(takes)(scene_picture(*size))


def scene_words(takes: Signal) -> str:
    if takes.is_scene or takes.is_linear:
        space = stand_in_space(takes)
        return f"in {space}" if space == takes.space else f"as {takes.kind}, drawn as {space}"
    return f"as {takes.wide_display or 'SDR video'}"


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


def small_data_url(image: Image.Image) -> str:
    """Lossy, for a page of hundreds."""
    stream = io.BytesIO()
    image.save(stream, "WEBP", quality=88, method=2)
    return "data:image/webp;base64," + base64.b64encode(stream.getvalue()).decode()


def thumbnail(
    chain: ProcessList, photograph: Array | None = None, signals: Signals | None = None
) -> Image.Image:
    takes, gives = signals or signals_of(chain)
    if photograph is None:
        inputs = scene_for(takes, THUMBNAIL)
    else:
        step = math.ceil(
            max(photograph.shape[1] / THUMBNAIL[0], photograph.shape[0] / THUMBNAIL[1])
        )
        inputs = photograph[::step, ::step]
    return picture(shown(gives, Program(chain.nodes)(inputs)))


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


def preview(
    chain: ProcessList, signals: Signals, caption: tuple[str, str], photograph: Array | None = None
) -> Image.Image:
    """A scene with no LUT, beside what the LUT makes of it. A photograph goes in as it is."""
    takes, gives = signals
    inputs = scene_for(takes, (640, 360)) if photograph is None else photograph
    before, after = shown(takes, inputs), shown(gives, Program(chain.nodes)(inputs))
    fed = f"fed to the LUT {scene_words(takes)}" if photograph is None else ""
    note = "; ".join(filter(None, [caption[1], fed, viewing_of(gives).through]))
    tiles = [(picture(before), "Without the LUT", viewing_of(takes).through)]
    return contact_sheet([*tiles, (picture(after), caption[0], note)], 2)
