"""What can be told of a folder before it is archived: whether it fits, and what will not hold."""

import os
import posixpath
import stat
import zlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import read_at
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives.file_records import Catalogue, Record
from clfkp.formats.archives.zip_writer import entry_bytes
from clfkp.library.folder_walk import Found, Root, content_of

STORABLE = (stat.S_IFREG, stat.S_IFLNK, stat.S_IFDIR)
_SAMPLE = 1 << 14  # bytes


def check_fit(
    catalogue: Catalogue, found: list[Found], may_shrink: Callable[[Record], bool], is_plain: bool
) -> None:
    """Refuse what is sure to pass a limit. `may_shrink` tells which files may become recipes."""
    new = {f.record.path: f for f in found if isinstance(f.record, Record)}
    files = catalogue.records | {
        p: f.record for p, f in new.items() if isinstance(f.record, Record)
    }
    kept = [record for record in files.values() if record.type in STORABLE]
    limits.ARCHIVE_MEMBERS.check(len(catalogue.others) + len(records.GUIDE) + len(kept))
    directory = sum(map(entry_bytes, catalogue.others.values()))
    limits.DIRECTORY_BYTES.check(directory + sum(map(records.least_entry_bytes, kept)))
    size = sum(record.size for record in kept)
    if size > limits.ARCHIVE_BYTES.most and not is_plain:  # files that are the same count once
        whole = [record for record in kept if not may_shrink(record)]
        stored = {r.sha256: r.size for r in whole if r.path not in new}
        sizes = set(stored.values())
        added = {_likeness(new[r.path], r.size): r.size for r in whole if r.path in new}
        size = sum(stored.values()) + sum(size for size in added.values() if size not in sizes)
    limits.ARCHIVE_BYTES.check(size)


def _likeness(found: Found, size: int) -> Hashable:
    """Equal for files that are the same, and seldom for others."""
    with suppress(OSError):
        if size:
            with open(found.location, "rb") as stream:
                samples = (read_at(stream, size * part // 4, _SAMPLE) for part in range(4))
                return size, zlib.crc32(b"".join(samples))
    return size


def has_rotted(old: Record, new: Record) -> bool:
    """No program that saves a file leaves its time as it was."""
    return (
        new.is_file
        and old.sha256 != new.sha256
        and (
            (old.type, old.size, old.mtime_ns, old.whence)
            == (new.type, new.size, new.mtime_ns, new.whence)
        )
    )


def cautions(found: Found, record: Record, roots: list[Root]) -> Iterator[str]:
    if record.type == stat.S_IFLNK:
        with suppress(ClfkpError):
            target = os.fsdecode(b"".join(content_of(found)))
            if _leads_outside(found, record, target, roots):
                yield f"only the link is stored: {quoted(target, 200)} is outside the archive"
    if record.flags & records.IS_PLAIN and (
        records.zip_name(record.path) != record.path or record.path in records.GUIDE
    ):
        yield "unzip will give this file another name; `clfkp restore` and restore.py keep it"


def _leads_outside(found: Found, record: Record, target: str, roots: list[Root]) -> bool:
    """Once restored somewhere else, so an absolute target always does."""
    path = posixpath.normpath(posixpath.join(posixpath.dirname(record.path), target))
    if os.path.isabs(target) or path.split("/")[0] in ("", ".."):
        return True
    real = os.path.join(os.path.realpath(found.location), "")
    return not any(real.startswith(os.path.join(os.path.realpath(r.path), "")) for r in roots)
