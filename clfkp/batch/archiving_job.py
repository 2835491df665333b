"""What a worker does with one LUT that is being archived."""

import zipfile
import zlib
from contextlib import suppress
from typing import Any, TypedDict

from clfkp import codec
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import collected
from clfkp.formats.archives.file_records import IS_LOOK, IS_SET
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.table import SETS
from clfkp.luts import reading
from clfkp.luts.source import Source

_BINARY = (".png", ".tif", ".tiff", ".icc", ".icm", ".pf", ".clfkp", ".gmz")
_SHORTEST_RECIPE = 400  # bytes of text; less is not worth loading the kernels for
_DEFLATING_STEP = 1 << 13  # bytes between looks at whether it has lost


class Form(TypedDict):
    """How a LUT is to be stored."""

    method: int  # ZIP's
    is_recipe: bool
    flags: int  # whether it is a look, or a set of them


def new_deflater() -> Any:
    return zlib.compressobj(9, wbits=-15)


def smallest_form(source: Source, data: bytes) -> tuple[bytes, Form]:
    """A recipe, deflated bytes or the bytes themselves; which it is, and whether it is a look."""
    is_text = source.extension not in _BINARY and not source.is_gzipped
    recipe = codec.recipe_for(data) if is_text and len(data) >= _SHORTEST_RECIPE else None
    return _best_of(source, data, recipe)


def plain_form(source: Source, data: bytes) -> tuple[bytes, Form]:
    """The same, but one that unzip can open."""
    return _best_of(source, data, None)


def _best_of(source: Source, data: bytes, recipe: bytes | None) -> tuple[bytes, Form]:
    deflated = _deflated(data, len(recipe or data))
    method = zipfile.ZIP_DEFLATED if deflated else zipfile.ZIP_STORED
    facts = Form(
        method=method, is_recipe=bool(recipe and not deflated), flags=look_flags(source, data)
    )
    return deflated or recipe or data, facts


def _deflated(data: bytes, to_beat: int) -> bytes | None:
    """Deflating numbers is slow, so it stops as soon as it has lost."""
    deflater, out = new_deflater(), bytearray()
    for start in range(0, len(data), _DEFLATING_STEP):
        out += deflater.compress(data[start : start + _DEFLATING_STEP])
        # The deflater holds back many kilobytes, so ask a copy what it would end with.
        if start >= to_beat and len(out) + len(deflater.copy().flush()) >= to_beat:
            return None
    out += deflater.flush()
    return bytes(out) if len(out) < to_beat else None


def look_flags(source: Source, data: bytes) -> int:
    with suppress(ClfkpError), collected():
        split = SETS.get(source.extension)
        if split and split(source.unpacked(data), ReadOptions()):
            return IS_SET
        reading.parse(source, data, ReadOptions(), announce=False)
        return IS_LOOK
    return 0
