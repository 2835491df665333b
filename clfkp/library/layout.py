"""Which members a library's file has, and in what order: its guide, its looks, its originals."""

import stat
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from clfkp.base import limits
from clfkp.base.notices import notify
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives import guide, soundness
from clfkp.formats.archives.file_records import Record, content_key
from clfkp.formats.archives.zip_writer import Payload, ZipWriter, entry_bytes
from clfkp.formats.common.packs import Archive, read_directory

Content = tuple[Payload, bool]  # and whether it is a recipe
ZipMember = tuple[zipfile.ZipInfo, Payload]

NOTHING = Payload.stored(b"")


@dataclass
class Inventory:
    """All that a library is to hold."""

    others: dict[str, ZipMember] = field(default_factory=dict)  # compressed looks, mostly
    files: dict[str, Record] = field(default_factory=dict)
    parents: dict[str, Record] = field(default_factory=dict)  # left out where nothing is below
    contents: dict[bytes | str, Content] = field(default_factory=dict)  # by content key

    def write(self, path: Path) -> None:
        """And open the result, since nothing may replace a library that could not be opened."""
        members = self._members(parents := needed_parents(self.parents, self.files))
        if len(parents) > 1 and not _fits(members):
            notify("there is no room for the permissions and times of its folders")
            members = self._members({})
        limits.ARCHIVE_MEMBERS.check(len(members))
        limits.DIRECTORY_BYTES.check(sum(entry_bytes(entry) for entry, _ in members))
        limits.ARCHIVE_BYTES.check(sum(payload.size for _, payload in members))
        with open(path, "wb+") as stream:
            writer = ZipWriter(stream)
            for entry, payload in members:
                writer.add(entry, payload)
            writer.finish()
            stream.flush()
            soundness.check_structure(Archive(stream, read_directory(stream)))

    def _members(self, parents: dict[str, Record]) -> list[ZipMember]:
        files = dict(sorted((parents | self.files).items()))
        top = files.pop(records.TOP) if records.TOP in parents else None
        members = [*guide.members(files.values(), top)] if files else []
        members += [self.others[name] for name in sorted(self.others)]
        taken = {".clfkp", *(entry.filename for entry, _ in members)}
        return [*members, *self._originals(files.values(), taken)]

    def _originals(self, files: Iterable[Record], taken: set[str]) -> Iterator[ZipMember]:
        """The first path that has a content holds it. Empty files are not worth sharing."""
        held: set[bytes | str] = set()
        for record in files:
            key = content_key(record)
            payload, is_recipe = self.contents.get(key, (NOTHING, False))
            if record.type == stat.S_IFDIR:
                storage, payload = records.FOLDER, NOTHING
            elif not record.is_file:
                storage = records.LINK
            elif key in held and record.size and not record.flags & records.IS_PLAIN:
                storage, payload = records.COPY, NOTHING
            else:
                storage = records.RECIPE if is_recipe else records.PLAIN
            held.add(key)
            entry = records.member_for(record, storage, taken)
            taken.add(entry.filename)
            yield entry, payload


def look_member(name: str, payload: Payload, fingerprint: bytes) -> ZipMember:
    entry = records.new_entry(name, records.look_date(name))
    entry.comment = fingerprint
    return entry, payload


def needed_parents(parents: dict[str, Record], files: dict[str, Record]) -> dict[str, Record]:
    needed = {records.TOP} if files else set()
    for path in files:
        for folder in records.above(path):
            if folder in needed:
                break
            needed.add(folder)
    return {path: parents[path] for path in parents.keys() & needed - files.keys()}


def _fits(members: list[ZipMember]) -> bool:
    size = sum(entry_bytes(entry) for entry, _ in members)
    return len(members) <= limits.ARCHIVE_MEMBERS.most and size <= limits.DIRECTORY_BYTES.most
