"""Reading ZIP and gzip files: vendors' packs, libraries and archived configs."""

import gzip
import io
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from pathlib import PurePosixPath
from typing import IO, Any, TypeVar, cast

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike, pieces_of
from clfkp.base.notices import about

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
_DIRECTORY_BYTES = limits.Limit("the size of the archive's directory", 64 * limits.MEBIBYTE)
_LOCAL_LENGTHS_AT = 26  # where a local header gives the lengths of its name and extra field
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[0-9]|lpt[0-9])(\..*)?")


@contextmanager
def _refusing_damage(what: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ClfkpError(f"damaged or unsupported {what}: {error}") from None


def gunzip(data: bytes) -> bytes:
    with _refusing_damage("gzip file"):
        # A first pass that keeps nothing, so that a bomb costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(limits.MEBIBYTE):
                limits.FILE_BYTES.check(stream.tell())
        return gzip.decompress(data)


class Directory(dict[str, zipfile.ZipInfo]):
    """An archive's files by name. `entries` has its folders too."""

    def __init__(self, entries: list[zipfile.ZipInfo]) -> None:
        self.entries = entries
        self.views: dict[object, Any] = {}
        for entry in entries:
            name = entry.filename = _member_name(entry)
            if not name.endswith("/") and self.setdefault(name, entry) is not entry:
                raise ClfkpError(f"the archive has two members named {quoted(name)}")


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
        if member.flag_bits & 1:
            raise ClfkpError("the member is encrypted")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ClfkpError("the member is neither stored nor deflated; unpack the archive first")
        size = checksum = 0
        raw = self.raw_pieces(member)
        with suppress(*_DAMAGE):
            for piece in inflated(raw) if member.compress_type == zipfile.ZIP_DEFLATED else raw:
                size, checksum = size + len(piece), zlib.crc32(piece, checksum)
                if size > member.file_size:
                    break
                yield piece
        if (size, checksum) != (member.file_size, member.CRC):
            raise ClfkpError("the member is damaged: its checksum does not match")

    def raw_pieces(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        """A member as it is stored; of a damaged one, whatever is left."""
        start, length = self._local_extra(member)
        yield from pieces_of(self._stream, start + length, member.compress_size)

    def local_extra(self, member: zipfile.ZipInfo) -> bytes:
        """The extra fields in a member's own header, which repeat the directory's."""
        return b"".join(pieces_of(self._stream, *self._local_extra(member)))

    def _local_extra(self, member: zipfile.ZipInfo) -> tuple[int, int]:
        end = self._stream.seek(0, io.SEEK_END)
        at = self._stream.seek(min(max(member.header_offset, 0), end) + _LOCAL_LENGTHS_AT)
        name, extra = struct.unpack("<HH", self._stream.read(4).ljust(4, b"\0"))
        return at + 4 + name, extra


def inflated(pieces: Iterable[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(-15)
    for piece in pieces:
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
                members = _read_directory(stream)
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
        archive = in_memory(archive.read(name))
    _inner_archives.clear()
    _inner_archives[version, nesting] = archive
    return copy(archive)


def in_memory(data: bytes) -> Archive:
    return Archive(stream := io.BytesIO(data), _read_directory(stream))


def _tail(stream: IO[bytes], length: int = 512) -> bytes:
    stream.seek(max(0, stream.seek(0, io.SEEK_END) - length))
    return stream.read()


def _read_directory(stream: IO[bytes]) -> Directory:
    with _refusing_damage("ZIP archive"):
        declared = _declared_count(_tail(stream, 1 << 17))
        with zipfile.ZipFile(stream) as archive:
            entries = archive.infolist()
    limits.ARCHIVE_MEMBERS.check(len(entries))
    limits.ARCHIVE_BYTES.check(sum(entry.file_size for entry in entries))
    if (len(entries) - declared) % 65536:
        raise ClfkpError(f"damaged ZIP archive: it lists {len(entries)} of {declared} members")
    return Directory(entries)


def _declared_count(tail: bytes) -> int:
    """Checks the limits too: zipfile builds an object for each member before we can count them."""
    if (end := tail.rfind(b"PK\x05\x06")) < 0:
        raise zipfile.BadZipFile("it has no directory, so it is cut short or not a ZIP file")
    if end >= 76 and tail[end - 76 : end - 72] == b"PK\x06\x06":
        count, size = struct.unpack_from("<QQ", tail, end - 44)
    else:
        count, size = struct.unpack_from("<HI", tail, end + 10)
    limits.ARCHIVE_MEMBERS.check(count)
    _DIRECTORY_BYTES.check(size)
    return int(count)


def _member_name(member: zipfile.ZipInfo) -> str:
    """A member's path. Many tools write UTF-8 without the flag that says so."""
    name = member.filename.replace("\\", "/")
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name


def safe_path(name: str) -> PurePosixPath:
    """A member's name as a relative path that cannot lead outside a folder, on any system."""
    path = PurePosixPath(name)
    escapes = path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", name)
    if escapes or not path.parts or "\\" in name or "\0" in name:
        raise ClfkpError(f"the name {quoted(name)} could lead outside the destination")
    if os.name == "nt" and any(":" in p or _WINDOWS_DEVICE.fullmatch(p) for p in path.parts):
        raise ClfkpError(f"Windows cannot use the name {quoted(name)}")
    return path
