"""What the members of a damaged library stand for. Nothing is kept that fails its checksum."""

import calendar
import re
import stat
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify, progress
from clfkp.batch.archiving_job import look_flags
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives import originals
from clfkp.formats.archives.file_records import GUIDE, NO_DATE, Record, content_key
from clfkp.formats.archives.salvage import Salvage
from clfkp.formats.archives.scanning import Sighting, Wreck
from clfkp.formats.archives.zip_writer import Payload
from clfkp.formats.common.zip_headers import ENCRYPTED, METHODS, Header, extra_fields
from clfkp.library.layout import NOTHING, Inventory, look_member
from clfkp.library.mending.look_names import likeliest_name
from clfkp.luts.source import LUT_EXTENSIONS, Source

_RECIPE, _COPY = records.SUFFIXES[records.RECIPE], records.SUFFIXES[records.COPY]
_WRONG_SUM = "its SHA-256 does not match"


class Rescue:
    def __init__(self, wreck: Wreck, found: Salvage) -> None:
        self.held = Inventory()
        self.lost: dict[str, str] = {}  # the cause, by name
        self.made_up: list[str] = []  # the paths of files that had no record left
        self.left_out: list[str] = []  # the names of other ZIP files' members
        self._wreck, self._sums = wreck, found.sums
        self._listed_contents = set(found.sums.values())
        self._sizes: dict[bytes, int] = {}  # of the contents, by SHA-256
        self._folders = Counter(  # how many headers are in or below each
            folder
            for sighting in found.members
            for header in sighting.headers
            for folder in records.above(header.text.rstrip("/"))
        )
        self._was_unpacked = bool(found.sums) and not any(s.record for s in found.members)
        for sighting in sorted(found.members, key=lambda sighting: sighting.record is None):
            self._take(sighting)
        for sighting in found.strangers:
            if (record := sighting.record) and self._sums.get(record.path) == record.sha256:
                self.made_up += [record.path] * (record.path not in self.held.files)
                self._take(sighting)  # wherever it lay, it has the right bytes
            else:
                self.left_out.append(sighting.headers[0].text)
        self._take_by_sums()
        kept = self.held.files.keys() | self.held.others.keys() | self.held.parents.keys()
        self.lost = {name: cause for name, cause in self.lost.items() if name not in kept}

    def _take(self, sighting: Sighting) -> None:
        payload = self._wreck.payload(sighting.content) if sighting.content else None
        record = sighting.record
        name = record.path if record else likeliest_name(sighting.headers, payload, self._folders)
        progress(name)
        try:
            if record:
                self._take_original(sighting, record, payload)
            elif name in GUIDE:
                for header in sighting.headers:
                    self.held.parents = records.top_record(header.extra) | self.held.parents
            elif not (name.endswith("/") and name[:-1] in self._folders):
                self._take_bare(sighting, name, _sound(payload, sighting))
        except ClfkpError as error:
            name = name if record else name.removesuffix(_RECIPE).removesuffix(_COPY)
            self.lost.setdefault(name, str(error))

    def _take_original(self, sighting: Sighting, record: Record, payload: Payload | None) -> None:
        originals.names_of(record)
        if record.type == stat.S_IFDIR and record.flags & records.IS_PARENT:
            self.held.parents.setdefault(record.path, record)
            return
        if rival := self.held.files.get(record.path):
            if (rival.type, rival.size, rival.sha256) == (record.type, record.size, record.sha256):
                record = rival
            elif not self._displaces(record, rival):
                return
        if record.is_file:  # whatever follows, since another member may have its content
            self.held.files[record.path] = record
        if sighting.storage not in (records.COPY, records.FOLDER):
            payload = _sound(payload, sighting) if record.size else NOTHING
            is_recipe = sighting.storage == records.RECIPE
            if originals.digest_of(payload, is_recipe) != (record.size, record.sha256):
                raise ClfkpError(_WRONG_SUM)
            if not (is_recipe and content_key(record) in self.held.contents):
                self.held.contents[content_key(record)] = payload, is_recipe
            self._sizes[record.sha256] = record.size
        self.held.files[record.path] = record

    def _displaces(self, record: Record, rival: Record) -> bool:
        """Two members for one path: `zip -FF` may have unpacked an older archive inside this."""
        if (listed := self._sums.get(record.path)) in (record.sha256, rival.sha256):
            return listed == record.sha256
        notify(f"it has two versions of {quoted(record.path, 200)}; the newer is kept")
        return record.mtime_ns > rival.mtime_ns

    def _take_bare(self, sighting: Sighting, name: str, payload: Payload) -> None:
        """A member that has no record: a look, an original, or what another program has added."""
        header = sighting.headers[0]
        is_original = name in self._sums or any(map(_had_a_record, sighting.headers))
        if records.is_packed_look(name) and not is_original:
            if payload.crc != records.LOOK_CRC:
                raise ClfkpError("the look's own checksum does not match")
            fingerprint = header.comment if re.fullmatch(b"[0-9a-f]{32}", header.comment) else b""
            self.held.others.setdefault(name, look_member(name, payload, fingerprint))
        elif is_original or self._was_unpacked or header.is_bare or name.endswith((_RECIPE, _COPY)):
            self._adopt(header, name, payload)
        else:
            mode = header.attributes >> 16 or stat.S_IFREG | 0o644
            self.held.others.setdefault(name, (records.new_entry(name, header.date, mode), payload))

    def _adopt(self, header: Header, name: str, payload: Payload) -> None:
        """Make a record up, from what ZIP itself keeps."""
        is_listed = name in self._sums
        if name.endswith(_COPY) and not (payload.size or is_listed):
            raise ClfkpError("it was the same as another file, and only its record said which")
        is_recipe = name.endswith(_RECIPE) and not is_listed
        path = name if is_listed else _unescaped(name.removesuffix(_RECIPE if is_recipe else "/"))
        size, digest = originals.digest_of(payload, is_recipe)
        record = _made_up(path, size, digest, header)
        originals.names_of(record)
        if name.endswith("/"):
            record = replace(record, type=stat.S_IFDIR, mode=record.mode | 0o111)
        elif stat.S_ISLNK(header.attributes >> 16) and not is_recipe:
            record = replace(record, type=stat.S_IFLNK)
            self.held.contents.setdefault(path, (payload, False))
        else:
            self.held.contents.setdefault(digest, (payload, is_recipe))
            self._sizes[digest] = size
            if self._sums.get(path, digest) != digest:
                raise ClfkpError(_WRONG_SUM)
            if path not in self._sums and digest in self._listed_contents:
                return  # the sums have its true name
        self._enter(record)

    def _enter(self, record: Record) -> None:
        if record.path in self.held.files:
            return
        source = Source(Path(), record.path)
        is_small = record.is_file and record.size <= limits.RECIPE_BYTES.most
        if is_small and source.extension in LUT_EXTENSIONS:
            data = b"".join(originals.given_by(*self.held.contents[record.sha256]))
            record = replace(record, flags=look_flags(source, data))
        self.held.files[record.path] = record
        self.made_up.append(record.path)

    def _take_by_sums(self) -> None:
        """A file is there if its content is, whichever member has that."""
        held = self.held
        for path, digest in self._sums.items():
            try:
                if digest in held.contents:
                    originals.names_of(record := _made_up(path, self._sizes[digest], digest))
                    self._enter(record)
                elif path not in held.files:
                    raise ClfkpError("only its name is left")
            except ClfkpError as error:
                self.lost.setdefault(path, str(error))
        for path, record in list(held.files.items()):
            is_held = record.sha256 in held.contents and self._sizes[record.sha256] == record.size
            if record.is_file and not is_held:
                del held.files[path]
                self.lost.setdefault(path, originals.NO_HOLDER)


def _sound(payload: Payload | None, sighting: Sighting) -> Payload:
    if payload:
        return payload
    header = sighting.headers[0]
    if header.flags & ENCRYPTED or header.method not in METHODS:
        raise ClfkpError("it is damaged, encrypted, or neither stored nor deflated")
    raise ClfkpError("its bytes are damaged or cut off")


def _had_a_record(header: Header) -> bool:
    return records.TAG in extra_fields(header.extra) or header.extra[:4] == bytes(4)


def _made_up(path: str, size: int, digest: bytes, header: Header | None = None) -> Record:
    seconds, mode = calendar.timegm(NO_DATE), 0o644
    if header:
        mode = header.attributes >> 16 & 0o777 or mode
        with suppress(ValueError):
            seconds = calendar.timegm(header.date)
    return Record(path, stat.S_IFREG, mode, seconds * 10**9, 0, 0, 0, size, digest)


def _unescaped(name: str) -> str:
    """The path for which a member was given this name, since ZIP could not spell it."""
    spelt = unquote_to_bytes(name)
    path = spelt.decode(errors="surrogateescape")
    is_awkward = "\\" in path or not path.isprintable()
    spellings = records.zip_name(path), quote(spelt, "/ ")  # the second is release 1.1's
    return path if is_awkward and name in spellings else name
