"""Readable output where a stream cannot carry our signs, as in a pipe under Windows."""

import codecs
import unicodedata
from typing import Any

ERRORS = "clfkp_plain"  # the name of the error handler

_SPELLINGS = {
    "Δ": "d",
    "α": "alpha",
    "β": "beta",
    "γ": "gamma",
    "©": "(c)",
    "°": " deg",
    "→": "->",
    "←": "<-",
    "↔": "<->",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "≠": "!=",
    "√": "sqrt ",
    "∞": "inf",
    "²": "^2",
    "³": "^3",
    "×": "x",
    "·": "*",
    "±": "+/-",
    "−": "-",
    "–": "-",
    "—": "--",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "…": "...",
}
# click takes ASCII for a mistake and writes UTF-8, unless it goes by another name.
_ASCII = "clfkp_ascii"


def _spelled(character: str) -> str:
    """Letters lose their accents. What has no spelling, in a file's name say, is escaped."""
    bare = "".join(
        part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part)
    )
    return _SPELLINGS.get(character) or bare.encode("ascii", "backslashreplace").decode()


def _handle(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def _find_codec(name: str) -> codecs.CodecInfo | None:
    if name != _ASCII:
        return None
    real = codecs.lookup("ascii")
    return codecs.CodecInfo(
        real.encode,
        real.decode,
        incrementalencoder=real.incrementalencoder,
        incrementaldecoder=real.incrementaldecoder,
        name=_ASCII,
    )


def install(stream: Any) -> None:
    if hasattr(stream, "reconfigure"):
        is_ascii = codecs.lookup(stream.encoding).name == "ascii"
        stream.reconfigure(encoding=_ASCII if is_ascii else stream.encoding, errors=ERRORS)


def as_written(text: str, stream: Any) -> str:
    """For lining up columns."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, ERRORS).decode(encoding)


codecs.register_error(ERRORS, _handle)
codecs.register(_find_codec)
