"""What an archive knows of each original: a record, in an extra field of the member that has it."""

import os
import re
import stat
import struct
import time
import zipfile
import zlib
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import quote

from clfkp.base.errors import ClfkpError
from clfkp.formats.common.packs import Archive
from clfkp.formats.common.zip_headers import CENTRAL_BYTES, NO_DATE, Date, extra_field, extra_fields

# How a member keeps its original, and what that adds to its name.
PLAIN, RECIPE, COPY, LINK, FOLDER = range(5)
SUFFIXES = ("", ".clfkt", ".clfkc", "", "/")
_TYPES = (stat.S_IFREG, stat.S_IFREG, stat.S_IFREG, stat.S_IFLNK, stat.S_IFDIR)

IS_LOOK, IS_SET = 1, 2
IS_PREFIXED = 4  # its path starts with its folder's name
IS_PARENT = 8  # a folder that has content
IS_PLAIN = 16  # to be kept so that unzip can give it back

TOP = "."  # the path of the folder that is the archive's top
LOOK_SUFFIX = ".clfkp"
LOOK_CRC = 0x2144DF1C  # of any bytes that end in their own CRC-32, as a look does
# The members with which an archive explains itself. The first also has the top's record.
GUIDE = tuple(f".clfkp/{name}" for name in ("README.txt", "SHA256SUMS", "restore.py", "format.md"))

TAG, TOP_TAG, _UNIX_TIME_TAG = 0x4B43, 0x5443, 0x5455
_UNSPELT = re.compile(r"[\x00-\x1f\x7f\\\ud800-\udfff]")
_HEAD, _CONTENT = struct.Struct("<BBHqII"), struct.Struct("<Q32s")
_ZIP_YEARS = (315_532_800, 4_354_819_198)  # 1980 to 2107, in seconds
_LONGEST_NAME = 15_000  # characters
_NO_RECORD = "this member has lost its record: it is damaged, or was rewritten"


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

    @property
    def has_no_origin(self) -> bool:
        """As when `repair` has had to make the record up."""
        return not (self.origin or self.whence)


def permissions(mode: int, kind: int) -> int:
    """A folder keeps its set-group-ID and sticky bits. No file comes back with a privilege."""
    return mode & (0o3777 if kind == stat.S_IFDIR else 0o777)


def spelt(path: str) -> bytes:
    return path.encode(errors="surrogateescape")


def from_system(name: str) -> str:
    """A file's name as a record has it, whatever the locale."""
    return os.fsencode(name).decode(errors="surrogateescape")


def above(path: str) -> Iterator[str]:
    """The folders that lead to a path, the nearest first."""
    while path := path.rpartition("/")[0]:
        yield path


def is_packed_look(name: str) -> bool:
    """Of a member that has no record."""
    return name.endswith(LOOK_SUFFIX) and not name.startswith("__MACOSX/")


def look_date(name: str) -> Date:
    """A look has no record, so its time of day is a checksum of its name, which takes no room."""
    minutes, pairs = divmod(zlib.crc32(name.encode()) % 43_199 + 1, 30)
    return 1980, 1, 1, minutes // 60, minutes % 60, 2 * pairs


def new_entry(name: str, date: Date = NO_DATE, mode: int = stat.S_IFREG | 0o644) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, date)
    entry.create_system, entry.external_attr = 3, mode << 16
    return entry


def zip_name(path: str) -> str:
    return _UNSPELT.sub(lambda sign: quote(spelt(sign[0])), path)[:_LONGEST_NAME]


def member_for(record: Record, storage: int, taken: Container[str]) -> zipfile.ZipInfo:
    """Named as the original, unless ZIP cannot spell that or the name is taken."""
    stem, suffix, number = zip_name(record.path), SUFFIXES[storage], 0
    name = stem + suffix
    while name in taken:
        name = f"{stem}~{(number := number + 1)}{suffix}"
    seconds = min(max(record.mtime_ns // 10**9, _ZIP_YEARS[0]), _ZIP_YEARS[1])
    entry = new_entry(name, time.gmtime(seconds)[:6], record.type | record.mode)
    entry.extra = extra_field(TAG, record_bytes(record, storage, name))
    if record.flags & IS_PLAIN and 0 <= (seconds := record.mtime_ns // 10**9) < 2**31:
        entry.extra += extra_field(_UNIX_TIME_TAG, struct.pack("<BI", 1, seconds))
    return entry


def least_entry_bytes(record: Record) -> int:
    """What its member will take in the directory."""
    fields = 8 + _HEAD.size + _CONTENT.size * (record.type != stat.S_IFDIR)
    return CENTRAL_BYTES + len(spelt(record.path)) + fields


def record_bytes(record: Record, storage: int, name: str) -> bytes:
    data = _HEAD.pack(
        storage, record.flags, record.mode, record.mtime_ns, record.origin, record.whence
    )
    data += _CONTENT.pack(record.size, record.sha256) * (storage != FOLDER)
    path = spelt(record.path)
    checksum = zlib.crc32(data + path).to_bytes(4, "little")
    return checksum + data + path * (name != record.path + SUFFIXES[storage])


def parsed(name: str, data: bytes) -> tuple[Record, int]:
    """A member's record, and how the member keeps its original."""
    checksum, data = data[:4], data[4:]
    storage = data[0] if data else PLAIN
    if storage >= len(SUFFIXES):
        raise ClfkpError(f"storage {storage} is unknown: it is damaged, or needs a newer clfkp")
    length = _HEAD.size + _CONTENT.size * (storage != FOLDER)
    path = data[length:] or name.removesuffix(SUFFIXES[storage]).encode()
    if len(data) < length or zlib.crc32(data[:length] + path).to_bytes(4, "little") != checksum:
        raise ClfkpError("the record of this file's name, time and checksum is damaged")
    _, flags, mode, mtime_ns, origin, whence = _HEAD.unpack_from(data)
    content = _CONTENT.unpack_from(data, _HEAD.size) if storage != FOLDER else ()
    text, kind = path.decode(errors="surrogateescape"), _TYPES[storage]
    mode = permissions(mode, kind)
    return Record(text, kind, mode, mtime_ns, origin, whence, flags, *content), storage


def top_record(extra: bytes) -> dict[str, Record]:
    """By its path, if these extra fields have it."""
    with suppress(ClfkpError):
        record, storage = parsed("", extra_fields(extra).get(TOP_TAG, b""))
        return {TOP: record} if (record.path, storage) == (TOP, FOLDER) else {}
    return {}


Holder = tuple[zipfile.ZipInfo, bool]  # a member that has a content, and whether as a recipe


@dataclass
class Catalogue:
    """A library's members, sorted by what they are."""

    records: dict[str, Record] = field(default_factory=dict)  # by path
    parents: dict[str, Record] = field(default_factory=dict)  # of folders that have content
    own: dict[str, Holder] = field(default_factory=dict)  # by path, but for copies and folders
    holders: dict[bytes | str, Holder] = field(default_factory=dict)  # by content key
    guide: dict[str, zipfile.ZipInfo] = field(default_factory=dict)
    others: dict[str, zipfile.ZipInfo] = field(default_factory=dict)  # compressed looks, mostly
    damaged: dict[str, str] = field(default_factory=dict)  # those of the others that are, and how

    @classmethod
    def of(cls, archive: Archive) -> "Catalogue":
        return archive.view(_catalogue)

    def enter(self, entry: zipfile.ZipInfo, record: Record, storage: int) -> None:
        is_parent = storage == FOLDER and record.flags & IS_PARENT
        kept = self.parents if is_parent else self.records
        if kept.setdefault(record.path, record) is not record:
            raise ClfkpError("another member stands for the same file")
        if storage not in (COPY, FOLDER):
            self.own[record.path] = holder = entry, storage == RECIPE
            self.holders.setdefault(content_key(record), holder)


def content_key(record: Record) -> bytes | str:
    """Links are never shared."""
    return record.sha256 if record.is_file else record.path


def _record_of(archive: Archive, entry: zipfile.ZipInfo) -> tuple[Record, int] | None:
    """From the directory, or else from the member's own header."""
    name, listed = entry.filename, extra_fields(entry.extra).get(TAG)
    with suppress(ClfkpError):
        if listed is not None:
            return parsed(name, listed)
    if is_packed_look(name) and not entry.extra:  # spares reading thousands
        return None
    header = archive.local_header(entry)
    if (data := extra_fields(header.extra if header else b"").get(TAG, listed)) is not None:
        return parsed(name, data)
    if name.endswith((SUFFIXES[RECIPE], SUFFIXES[COPY])):
        raise ClfkpError(_NO_RECORD)
    return None


def _catalogue(archive: Archive) -> Catalogue:
    found = Catalogue()
    for entry in archive.members.entries:
        name = entry.filename
        try:
            if known := _record_of(archive, entry):
                found.enter(entry, *known)
            elif name in GUIDE:
                found.guide[name] = entry
                found.parents |= top_record(entry.extra)
            else:
                found.others[name] = entry
        except ClfkpError as error:
            found.others[name], found.damaged[name] = entry, str(error)
    if found.guide and not found.records:  # it was an archive
        files = [name for name in found.others if not name.endswith((LOOK_SUFFIX, "/"))]
        found.damaged = dict.fromkeys(files, _NO_RECORD) | found.damaged
    return found
