"""The one scene that every preview shows, as light: linear Rec.709, with mid grey at 0.18."""

from functools import lru_cache

import numpy as np

from clfkp.base.arrays import Array
from clfkp.signals.scene import MID_GREY, SRGB, STOPS

# The classic 24-patch checker, as sRGB code values.
_CHECKER = np.array(
    [
        [0x735244, 0xC29682, 0x627A9D, 0x576C43, 0x8580B1, 0x67BDAA],
        [0xD67E2C, 0x505BA6, 0xC15A63, 0x5E3C6C, 0x9DBC40, 0xE0A32E],
        [0x383D96, 0x469449, 0xAF363C, 0xE7C71F, 0xBB5695, 0x0885A1],
        [0xF3F3F2, 0xC8C8C8, 0xA0A0A0, 0x7A7A79, 0x555555, 0x343434],
    ]
)
_SKIN = np.array([[0xE8BEA4, 0xD4A07E, 0xB88260], [0x96603F, 0x6E442D, 0x462C20]])
_WALL, _FRAME = 0.06, 0.012
_LAMP = np.array([-0.45, -0.5, 0.74])  # across, down and towards the camera


def _light(codes: Array) -> Array:
    return SRGB.decoded((codes[..., None] >> np.array([16, 8, 0]) & 255) / 255)


def _cells(across: Array, down: Array, table: Array) -> tuple[Array, Array, Array]:
    """Each pixel's entry of a table, and where in that cell it lies, from −1 to 1."""
    rows, columns = table.shape[:2]
    row, column = (down * rows).astype(int), (across * columns).astype(int)
    return table[row, column], 2 * (across * columns - column) - 1, 2 * (down * rows - row) - 1


def _checker(across: Array, down: Array) -> Array:
    colours, x, y = _cells(across, down, _light(_CHECKER))
    return np.where((np.maximum(abs(x), abs(y)) < 0.86)[..., None], colours, _FRAME)


def _faces(across: Array, down: Array) -> Array:
    """Balls in skin tones, lit from one side, so that each runs from shadow to highlight."""
    colours, x, y = _cells(across, down, _light(_SKIN))
    depth = 1 - (x * x + y * y) / 0.85
    normals = np.stack([x / 0.92, y / 0.92, np.sqrt(depth.clip(0))], axis=-1)
    facing = (normals @ _LAMP).clip(0)[..., None]
    cover = (depth * len(depth) / 8).clip(0, 1)[..., None]  # smooths the edge
    return _WALL + cover * (colours * (0.12 + 1.1 * facing) + 0.12 * facing**40 - _WALL)


def _hues(across: Array, down: Array) -> Array:
    """From two stops under mid grey up to four over."""
    pure = (abs((across[..., None] * 6 + [0, 4, 2]) % 6 - 3) - 1).clip(0, 1)
    return np.asarray((0.04 + 0.96 * pure) * MID_GREY * 2 ** (4 - 6 * down[..., None]))


def _greys(across: Array, down: Array) -> Array:
    """A step for each stop, over a ramp."""
    stops = (2 * STOPS + 1) * (across - 0.5)
    stops = np.where(down < 0.55, np.rint(stops), stops)
    return np.repeat(MID_GREY * 2 ** stops[..., None], 3, axis=-1)


# Left, top, width and height, in a picture of 16 by 9.
_PANELS = (
    (_checker, (0.25, 0.25, 9.3, 6.2)),
    (_faces, (9.75, 0.25, 6, 4)),
    (_hues, (9.8, 4.4, 5.95, 2.05)),
    (_greys, (0.25, 6.7, 15.5, 2.05)),
)


@lru_cache(maxsize=4)
def scene_picture(width: int, height: int) -> Array:
    """A colour checker, skin tones, hues, and greys from six stops under to six over."""
    picture = np.full((height, width, 3), _WALL, np.float32)
    for draw, box in _PANELS:
        left, top, wide, high = np.rint(np.array(box) * ([width / 16, height / 9] * 2)).astype(int)
        across, down = np.meshgrid((np.arange(wide) + 0.5) / wide, (np.arange(high) + 0.5) / high)
        picture[top : top + high, left : left + wide] = draw(across, down)
    picture.flags.writeable = False
    return picture
