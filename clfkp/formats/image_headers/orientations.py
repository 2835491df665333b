"""Setting upright the pixels of a picture that is stored turned or mirrored."""

from typing import Any

import numpy as np

from clfkp.base.arrays import Array

# For EXIF's orientations: whether stored rows are the picture's columns, and then the steps down
# and across that set it upright.
TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def turned(pixels: Array, old: Any, orientation: int) -> tuple[Array, Any]:
    """The pixels and their ImageSpec, whose windows turn with them."""
    is_transposed, down, across = TURNS[orientation]
    spec = old.copy()
    pixels = pixels.swapaxes(0, 1) if is_transposed else pixels
    columns = old.x, old.width, old.full_x, old.full_width
    rows = old.y, old.height, old.full_y, old.full_height
    if is_transposed:
        columns, rows = rows, columns
        if aspect := old.get_float_attribute("PixelAspectRatio"):
            spec.attribute("PixelAspectRatio", 1 / aspect)
    spec.x, spec.width, spec.full_x, spec.full_width = _mirrored(columns, across)
    spec.y, spec.height, spec.full_y, spec.full_height = _mirrored(rows, down)
    spec.erase_attribute("Orientation")
    return np.ascontiguousarray(pixels[::down, ::across]), spec


def _mirrored(span: tuple[int, int, int, int], step: int) -> tuple[int, int, int, int]:
    """The start and length of the data window, and of the display window that it turns within."""
    start, length, full_start, full_length = span
    if step < 0:
        start = 2 * full_start + full_length - start - length
    return start, length, full_start, full_length
