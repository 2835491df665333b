"""Reading ZIP and gzip files: vendors' packs, libraries and archived configs."""

import gzip
import io
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any, TypeVar, cast

from clfkp.base import limits, windows
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike, pieces_of, read_at
from clfkp.base.notices import about
from clfkp.formats.common import zip_headers
from clfkp.formats.common.zip_headers import End, Header

T = TypeVar("T")

_DAMAGE = (
    zipfile.BadZipFile,
    zipfile.LargeZipFile,
    gzip.BadGzipFile,
    zlib.error,
    struct.error,
    EOFError,
    NotImplementedError,
    OverflowError,
    ValueError,
)
LIBRARY_SUFFIX = ".clfkpz"
REMEDY = "`clfkp repair` recovers what is left"


@contextmanager
def _refusing_damage(what: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ClfkpError(f"damaged or unsupported {what}: {error}{advice}") from None


def gunzip(data: bytes) -> bytes:
    with _refusing_damage("gzip file"):
        # A first pass that keeps nothing, so that a bomb costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(limits.MEBIBYTE):
                limits.FILE_BYTES.check(stream.tell())
        return gzip.decompress(data)


class Directory(dict[str, zipfile.ZipInfo]):
    """An archive's files by name. `entries` has its folders too."""

    def __init__(self, entries: list[zipfile.ZipInfo], end: End) -> None:
        self.entries, self.end = entries, end
        self.views: dict[object, Any] = {}
        for entry in entries:
            name = entry.filename = _member_name(entry)
            if not name.endswith("/") and self.setdefault(name, entry) is not entry:
                raise zipfile.BadZipFile(f"it has two members named {quoted(name)}")


class Archive:
    """A ZIP file opened for reading, as it was at that moment even if it is replaced meanwhile.

    zipfile reads the directory. Members are read here, because it can neither cap what it
    inflates nor hand over a damaged member's bytes.
    """

    def __init__(self, stream: IO[bytes], members: Directory) -> None:
        self._stream, self.members = stream, members

    def __copy__(self) -> "Archive":
        """Of one in memory: the same bytes, with a position of its own for another thread."""
        assert isinstance(self._stream, io.BytesIO)
        return Archive(io.BytesIO(self._stream.getvalue()), self.members)

    def view(self, make: Callable[["Archive"], T]) -> T:
        """What `make` derives from this version of the archive, worked out once."""
        if make not in self.members.views:
            self.members.views[make] = make(self)
        return cast(T, self.members.views[make])

    def read(self, name: str) -> bytes:
        member = self.members[name]
        limits.FILE_BYTES.check(max(member.file_size, member.compress_size))
        return b"".join(self.pieces(member))

    def pieces(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        """A member of any size, a little at a time. Damage is known only at the end."""
        return (piece for is_raw, piece in self._checked(member) if not is_raw)

    def raw_pieces(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        """A member as it is stored, and checked all the same."""
        return (piece for is_raw, piece in self._checked(member) if is_raw)

    def _checked(self, member: zipfile.ZipInfo) -> Iterator[tuple[bool, bytes]]:
        """Each stored piece, and then those that it stands for."""
        if member.flag_bits & zip_headers.ENCRYPTED:
            raise ClfkpError("the member is encrypted")
        if member.compress_type not in zip_headers.METHODS:
            raise ClfkpError("the member is neither stored nor deflated; unpack the archive first")
        if (header := self.local_header(member)) is None:
            raise ClfkpError("the member is damaged: it has no header")
        size = checksum = 0
        inflater = zlib.decompressobj(-15) if member.compress_type else None
        with _refusing_damage("member"):
            for raw in self.stretch(header.end, member.compress_size):
                yield True, raw
                for piece in inflated(inflater, raw) if inflater else [raw]:
                    size, checksum = size + len(piece), zlib.crc32(piece, checksum)
                    if size > member.file_size:
                        raise ClfkpError("the member is damaged: it is longer than it says")
                    yield False, piece
        if (size, checksum) != (member.file_size, member.CRC):
            raise ClfkpError("the member is damaged: its checksum does not match")

    def local_header(self, member: zipfile.ZipInfo) -> Header | None:
        """The member's own header, which repeats its entry in the directory."""
        if not 0 <= member.header_offset < self.members.end.directory_at:
            return None
        return zip_headers.local_header(partial(read_at, self._stream), member.header_offset)

    def stretch(self, start: int, length: int = 1 << 62) -> Iterator[bytes]:
        return pieces_of(self._stream, start, length)


def inflated(inflater: Any, piece: bytes) -> Iterator[bytes]:
    """What one more piece of a deflated stream stands for, a little at a time."""
    while not inflater.eof and (out := inflater.decompress(piece, limits.MEBIBYTE)):
        yield out
        piece = inflater.unconsumed_tail


# Only the last of each is remembered, which is enough to make going through members linear.
_directories: dict[object, Directory] = {}
_inner_archives: dict[object, Archive] = {}


@contextmanager
def open_archive(path: PathLike, nesting: tuple[str, ...] = ()) -> Iterator[Archive]:
    """`nesting` names the members that lead to an archive inside this one."""
    with about(path):
        stream = open(path, "rb")  # noqa: SIM115
    with stream:
        status = os.fstat(stream.fileno())
        version = (
            os.fspath(path),
            status.st_ino,
            status.st_size,
            status.st_ctime_ns,
            _tail(stream),
        )
        if (members := _directories.get(version)) is None:
            with about(path):
                members = read_directory(stream, os.fspath(path))
            _directories.clear()
            _inner_archives.clear()
            _directories[version] = members
        archive = Archive(stream, members)
        if nesting:
            with about(f"{os.fspath(path)}:{'/'.join(nesting)}"):
                archive = _inner(archive, nesting, version)
        yield archive


def _inner(archive: Archive, nesting: tuple[str, ...], version: object) -> Archive:
    limits.ARCHIVE_DEPTH.check(len(nesting) + 1)
    if known := _inner_archives.get((version, nesting)):
        return copy(known)
    for name in nesting:
        if name not in archive.members:
            raise ClfkpError("the archive no longer holds this member")
        stream = io.BytesIO(archive.read(name))
        archive = Archive(stream, read_directory(stream, name))
    _inner_archives.clear()
    _inner_archives[version, nesting] = archive
    return copy(archive)


def _tail(stream: IO[bytes], length: int = 512) -> bytes:
    stream.seek(max(0, stream.seek(0, io.SEEK_END) - length))
    return stream.read()


def read_directory(stream: IO[bytes], name: str = "") -> Directory:
    is_library = name.lower().endswith(LIBRARY_SUFFIX)
    with _refusing_damage("ZIP archive", f"; {REMEDY}" * is_library):
        end = _end_of(stream)
        # Only a self-extracting pack has anything before its first member.
        if end.base and (is_library or read_at(stream, 0, 4) == zip_headers.LOCAL):
            raise zipfile.BadZipFile("its directory is cut off, or is not where it should be")
        # zipfile builds an object for each member before we can count them.
        limits.ARCHIVE_MEMBERS.check(end.count)
        limits.DIRECTORY_BYTES.check(end.directory_bytes)
        with zipfile.ZipFile(stream) as archive:
            entries = archive.infolist()
        limits.ARCHIVE_MEMBERS.check(len(entries))
        limits.ARCHIVE_BYTES.check(sum(entry.file_size for entry in entries))
        if (len(entries) - end.count) % 65536:
            raise zipfile.BadZipFile(f"it lists {len(entries)} of {end.count} members")
        return Directory(entries, end)


def _end_of(stream: IO[bytes]) -> End:
    """The one that zipfile will take. Its own fields may look like its signature."""
    tail = _tail(stream, (1 << 16) + zip_headers.END_BYTES)
    at = tail.rfind(zip_headers.END, 0, 4 - zip_headers.END_BYTES)
    start = stream.tell() - len(tail)
    if at < 0 or not (end := zip_headers.end_record(partial(read_at, stream), start + at)):
        raise zipfile.BadZipFile("it has no directory, so it is cut short or not a ZIP file")
    return end


def _member_name(member: zipfile.ZipInfo) -> str:
    """A member's path. Many tools write UTF-8 without the flag that says so."""
    name = member.filename.replace("\\", "/")
    if not member.flag_bits & zip_headers.UTF8:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name


def safe_path(name: str) -> PurePosixPath:
    """A member's name as a relative path that cannot lead outside a folder, on any system."""
    path = PurePosixPath(name)
    escapes = path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", name)
    if escapes or not path.parts or "\\" in name or "\0" in name:
        raise ClfkpError(f"the name {quoted(name)} could lead outside the destination")
    return path


def unpacked_path(name: str) -> PurePosixPath:
    """The same, for a file on this system's disk that must have that very name."""
    path = safe_path(name)
    if windows.IS_HERE and not windows.allows(str(path)):
        raise ClfkpError(f"Windows cannot use the name {quoted(name)}")
    return path
