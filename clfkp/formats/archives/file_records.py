"""What an archive knows of each original: a record, in an extra field of the member that has it."""

import os
import stat
import struct
import time
import zipfile
import zlib
from copy import copy
from dataclasses import dataclass, field
from urllib.parse import quote

from clfkp.base.errors import ClfkpError
from clfkp.formats.archives.zip_writer import extra_field, extra_fields
from clfkp.formats.common.packs import Archive

# How a member keeps its original, and what that adds to its name.
PLAIN, RECIPE, COPY, LINK, FOLDER = range(5)
_SUFFIXES = ("", ".clfkt", ".clfkc", "", "/")
_TYPES = (stat.S_IFREG, stat.S_IFREG, stat.S_IFREG, stat.S_IFLNK, stat.S_IFDIR)

IS_LOOK, IS_SET, IS_PREFIXED = 1, 2, 4  # the last: its path starts with its folder's name

_TAG = 0x4B43
_HEAD, _CONTENT = struct.Struct("<BBHqII"), struct.Struct("<Q32s")
_ZIP_YEARS = (315_532_800, 4_354_819_198)  # 1980 to 2107, in seconds
_LONGEST_NAME = 30_000


@dataclass(frozen=True, slots=True)
class Record:
    """One original. Its `path` is UTF-8, with Python's escapes for bytes that are not."""

    path: str
    type: int  # as in a file's mode
    mode: int
    mtime_ns: int
    origin: int  # stands for the name of the folder that it was archived from
    whence: int  # and for where that folder was
    flags: int = 0
    size: int = 0
    sha256: bytes = b""

    @property
    def is_file(self) -> bool:
        return self.type == stat.S_IFREG


def spelt(path: str) -> bytes:
    return path.encode(errors="surrogateescape")


def from_system(name: str) -> str:
    """A file's name as a record has it, whatever the locale."""
    return os.fsencode(name).decode(errors="surrogateescape")


def member_for(record: Record, storage: int, taken: set[str]) -> zipfile.ZipInfo:
    """Named as the original, unless ZIP cannot spell that or the name is taken."""
    suffix = _SUFFIXES[storage]
    name = usual = record.path + suffix
    if "\\" in name or not name.isprintable():
        name = quote(spelt(record.path), "/ ")[:_LONGEST_NAME] + suffix
    stem, number = name.removesuffix(suffix), 0
    while name in taken:
        name = f"{stem}~{(number := number + 1)}{suffix}"
    data = _HEAD.pack(
        storage, record.flags, record.mode, record.mtime_ns, record.origin, record.whence
    )
    data += _CONTENT.pack(record.size, record.sha256) * (storage != FOLDER)
    checksum = zlib.crc32(data + spelt(record.path)).to_bytes(4, "little")
    seconds = min(max(record.mtime_ns // 10**9, _ZIP_YEARS[0]), _ZIP_YEARS[1])
    entry = zipfile.ZipInfo(name, time.gmtime(seconds)[:6])
    entry.extra = extra_field(_TAG, checksum + data + spelt(record.path) * (name != usual))
    entry.create_system, entry.external_attr = 3, (record.type | record.mode) << 16
    return entry


def _parsed(name: str, data: bytes) -> tuple[Record, int]:
    checksum, data = data[:4], data[4:]
    storage = data[0] if data else PLAIN
    if storage >= len(_SUFFIXES):
        raise ClfkpError(f"storage {storage} is unknown: it is damaged, or needs a newer clfkp")
    length = _HEAD.size + _CONTENT.size * (storage != FOLDER)
    path = data[length:] or name.removesuffix(_SUFFIXES[storage]).encode()
    if len(data) < length or zlib.crc32(data[:length] + path).to_bytes(4, "little") != checksum:
        raise ClfkpError("the record of this file's name, time and checksum is damaged")
    _, flags, mode, mtime_ns, origin, whence = _HEAD.unpack_from(data)
    content = _CONTENT.unpack_from(data, _HEAD.size) if storage != FOLDER else ()
    text = path.decode(errors="surrogateescape")
    return Record(
        text, _TYPES[storage], mode & 0o777, mtime_ns, origin, whence, flags, *content
    ), storage


@dataclass
class Catalogue:
    """A library's members, sorted by what they are."""

    records: dict[str, Record] = field(default_factory=dict)  # by path
    # Who has each content: the member, and whether it is a recipe. Links are never shared.
    holders: dict[bytes | str, tuple[zipfile.ZipInfo, bool]] = field(default_factory=dict)
    others: dict[str, zipfile.ZipInfo] = field(default_factory=dict)  # compressed looks, mostly
    damaged: dict[str, str] = field(default_factory=dict)  # those of the others that are, and how

    @classmethod
    def of(cls, archive: Archive) -> "Catalogue":
        return archive.view(_catalogue)


def content_key(record: Record) -> bytes | str:
    return record.sha256 if record.is_file else record.path


def still_damaged(entry: zipfile.ZipInfo) -> zipfile.ZipInfo:
    """For copying a damaged member: without any record, it would pass for a foreign one."""
    entry = copy(entry)
    entry.extra = extra_field(_TAG, extra_fields(entry.extra).get(_TAG, b""))
    return entry


def _has_lost_its_record(archive: Archive, entry: zipfile.ZipInfo) -> bool:
    if entry.filename.endswith((_SUFFIXES[RECIPE], _SUFFIXES[COPY])):
        return True
    is_packed = entry.filename.endswith(".clfkp") and not entry.extra  # spares reading thousands
    return not is_packed and _TAG in extra_fields(archive.local_extra(entry))


def _catalogue(archive: Archive) -> Catalogue:
    found = Catalogue()
    for entry in archive.members.entries:
        name = entry.filename
        try:
            if (data := extra_fields(entry.extra).get(_TAG)) is not None:
                record, storage = _parsed(name, data)
                if found.records.setdefault(record.path, record) is not record:
                    raise ClfkpError("another member stands for the same file")
                if storage not in (COPY, FOLDER):
                    found.holders.setdefault(content_key(record), (entry, storage == RECIPE))
                continue
            if _has_lost_its_record(archive, entry):
                raise ClfkpError("this member has lost its record: it is damaged, or was rewritten")
        except ClfkpError as error:
            found.damaged[name] = str(error)
        found.others[name] = entry
    return found
