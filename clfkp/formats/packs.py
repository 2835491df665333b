"""ZIP and gzip files, as vendors ship their LUTs."""

import gzip
import io
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePosixPath

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike, read_limited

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


def open_zip(path: PathLike) -> zipfile.ZipFile:
    with _refusing_damage("ZIP archive"):
        _check_directory_size(path)
        archive = zipfile.ZipFile(path)
    try:
        limits.ARCHIVE_MEMBERS.check(len(archive.filelist))
        limits.ARCHIVE_BYTES.check(sum(member.file_size for member in archive.filelist))
    except ClfkpError:
        archive.close()
        raise
    return archive


def _check_directory_size(path: PathLike) -> None:
    """zipfile builds an object for every member before we can count them."""
    with open(path, "rb") as stream:
        stream.seek(max(0, stream.seek(0, io.SEEK_END) - (1 << 17)))
        tail = stream.read()
    if (end := tail.rfind(b"PK\x05\x06")) < 0:
        return
    if tail[end - 76 : end - 72] == b"PK\x06\x06":
        members, size = struct.unpack_from("<QQ", tail, end - 44)
    else:
        members, size = struct.unpack_from("<HI", tail, end + 10)
    limits.ARCHIVE_MEMBERS.check(members)
    _DIRECTORY_BYTES.check(size)


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    limits.FILE_BYTES.check(member.file_size)
    if member.flag_bits & 1:
        raise ClfkpError("the member is encrypted")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile inflates the other methods without heeding the size that was declared.
        raise ClfkpError("the member is neither stored nor deflated; unpack the archive first")
    with _refusing_damage("archive member"), archive.open(member) as stream:
        return read_limited(stream)


def member_name(member: zipfile.ZipInfo) -> str:
    """A member's path. Many tools write UTF-8 without the flag that says so."""
    name = member.filename.replace("\\", "/")
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name


def safe_path(name: str) -> PurePosixPath:
    """A member's name as a relative path that cannot lead outside a folder, on any system."""
    path = PurePosixPath(name)
    drive = re.compile(r"[A-Za-z]:" if os.name == "nt" else r"[A-Za-z]:$")
    escapes = path.is_absolute() or ".." in path.parts or any(map(drive.match, path.parts))
    if escapes or not path.parts or "\\" in name or "\0" in name:
        raise ClfkpError(f"the name {quoted(name)} could lead outside the destination")
    if os.name == "nt" and any(":" in p or _WINDOWS_DEVICE.fullmatch(p) for p in path.parts):
        raise ClfkpError(f"Windows cannot use the name {quoted(name)}")
    return path
