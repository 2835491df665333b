"""The four members with which an archive explains itself to somebody who has no clfkp."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from clfkp.formats.archives import file_records as records
from clfkp.formats.archives.file_records import GUIDE, Record, spelt
from clfkp.formats.archives.zip_writer import Payload
from clfkp.formats.common.zip_headers import extra_field

README, SUMS, RESTORER, FORMAT = GUIDE

_HERE = Path(__file__).parent
_ESCAPES = {b"\\": b"\\\\", b"\n": b"\\n", b"\r": b"\\r"}
_SUM = re.compile(rb"(?m)^(\\?)([0-9a-f]{64})  (?:\./)?(.+)$")


def members(
    files: Iterable[Record], top: Record | None
) -> Iterator[tuple[zipfile.ZipInfo, Payload]]:
    """They go first in the file, so that the sums can name what a cut has taken."""
    for name in GUIDE:
        entry = records.new_entry(name)
        if name == README and top:
            data = records.record_bytes(top, records.FOLDER, name)
            entry.extra = extra_field(records.TOP_TAG, data)
        yield entry, Payload.deflated(_sums(files)) if name == SUMS else _shipped(name)


def is_current(names: Iterable[str]) -> bool:
    """By the order of its members. Release 1.1 sorts them, as it updates all but the sums."""
    return tuple(names) == GUIDE


@cache
def _shipped(name: str) -> Payload:
    page = _HERE.parents[1] / "docs" / "format.md"  # in a wheel; a checkout has it one level up
    path = {
        README: _HERE / "README.txt",
        RESTORER: _HERE / "plain_restorer.py",
        FORMAT: page if page.exists() else _HERE.parents[2] / "docs" / "format.md",
    }[name]
    return Payload.deflated(path.read_text(encoding="utf-8").encode())


def _sums(files: Iterable[Record]) -> bytes:
    """As sha256sum writes them: a line with escapes starts with a backslash."""
    lines = []
    for record in (record for record in files if record.is_file):
        path = b"./-" if record.path == "-" else spelt(record.path)  # or it reads its input
        escaped = re.sub(rb"[\\\n\r]", lambda sign: _ESCAPES[sign[0]], path)
        lines += [b"\\" * (escaped != path), record.sha256.hex().encode(), b"  ", escaped, b"\n"]
    return b"".join(lines)


def read_sums(text: bytes) -> dict[str, bytes]:
    """Each SHA-256, by path."""
    signs = {escape: sign for sign, escape in _ESCAPES.items()}
    sums = {}
    for is_escaped, digest, path in _SUM.findall(text):
        if is_escaped:
            path = re.sub(rb"\\[\\nr]", lambda escape: signs[escape[0]], path)
        sums[path.decode(errors="surrogateescape")] = bytes.fromhex(digest.decode())
    return sums
