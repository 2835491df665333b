"""Everything in a folder, as an archive sees it: hidden files too, and links as links."""

import hashlib
import os
import stat
import zlib
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from clfkp.base import windows
from clfkp.base.errors import ClfkpError
from clfkp.base.files import pieces_of
from clfkp.base.notices import about
from clfkp.formats.archives.file_records import (
    IS_PARENT,
    IS_PREFIXED,
    TOP,
    Record,
    from_system,
    permissions,
    spelt,
)
from clfkp.library.store import working_files


@dataclass(frozen=True)
class Root:
    """A folder or file that was named, and whether its files go under its name in the archive."""

    path: Path
    is_prefixed: bool = False

    @cached_property
    def name(self) -> str:
        return from_system(os.path.basename(os.path.abspath(self.path)) or "root")

    @property
    def origin(self) -> int:
        return zlib.crc32(spelt(self.name))

    @cached_property
    def whence(self) -> int:
        return zlib.crc32(os.fsencode(os.path.realpath(self.path)))

    def record(self, path: str, status: os.stat_result) -> Record:
        mode = permissions(status.st_mode, kind := windows.kind_of(status))
        if windows.IS_HERE:  # which makes up all but the write bit
            mode = 0o755 if kind == stat.S_IFDIR else mode & 0o644
        mtime_ns = min(max(status.st_mtime_ns, -(2**63)), 2**63 - 1)
        size = status.st_size if kind == stat.S_IFREG else 0
        return Record(
            path,
            kind,
            mode,
            mtime_ns,
            self.origin,
            self.whence,
            IS_PREFIXED * self.is_prefixed,
            size,
        )


@dataclass(frozen=True, slots=True)
class Found:
    """Something on disk, with no SHA-256 in its record yet; or why it could not be looked at."""

    location: str
    record: Record | ClfkpError


def own_files(archive: Path) -> set[str]:
    """What must be passed over if the archive lies in a folder that it holds."""
    real = Path(os.path.realpath(archive))
    return set(map(str, [real, *working_files(real)]))


def walk(
    root: Root, avoid: Container[str], parents: dict[str, Record] | None = None
) -> Iterator[Found]:
    """A folder is given only if it is empty. Any other goes into `parents`."""
    is_named = root.is_prefixed or not os.path.isdir(root.path)
    pending = [(os.fspath(root.path), os.path.realpath(root.path), root.name * is_named)]
    while pending:
        location, real, path = pending.pop()
        try:
            with about(location):
                record = root.record(path, os.lstat(real))
                names = (
                    sorted(os.listdir(real), reverse=True) if record.type == stat.S_IFDIR else []
                )
        except ClfkpError as error:
            yield Found(location, error)
            continue
        inside = [
            (os.path.join(location, name), below, f"{path}/{from_system(name)}".lstrip("/"))
            for name in names
            if (below := os.path.join(real, name)) not in avoid
        ]
        pending += inside
        if path and not inside and real not in avoid:
            yield Found(location, record)
        elif inside and parents is not None:
            parents[path or TOP] = replace(record, path=path or TOP, flags=record.flags | IS_PARENT)


def content_of(found: Found) -> Iterator[bytes]:
    """A file's bytes, or a link's target."""
    assert isinstance(found.record, Record)
    try:
        if found.record.type == stat.S_IFLNK:
            yield os.fsencode(os.readlink(found.location).replace(os.sep, "/"))
        elif found.record.is_file:
            with open(found.location, "rb") as stream:
                yield from pieces_of(stream)
    except OSError as error:
        raise ClfkpError(error.strerror or str(error)).locate(found.location) from None


def with_digest(found: Found) -> Record:
    if isinstance(found.record, ClfkpError):
        raise found.record
    if found.record.type == stat.S_IFDIR:
        return found.record
    digest, size = hashlib.sha256(), 0
    for piece in content_of(found):
        digest.update(piece)
        size += len(piece)
    return replace(found.record, size=size, sha256=digest.digest())
