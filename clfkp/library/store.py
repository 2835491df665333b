"""Changing a library's ZIP file so that nothing stored can be lost.

Under a lock, every member is copied as it is, with the changes, to a scratch file, which then
replaces the library. So the file on disk is a complete ZIP at every moment.
"""

import os
import stat
import zipfile
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import locked, replacing
from clfkp.base.notices import about
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives.file_records import Catalogue, Record, content_key, member_for
from clfkp.formats.archives.zip_writer import Payload, ZipWriter
from clfkp.formats.common.packs import Archive, open_archive, safe_path
from clfkp.library.replacing_files import merged
from clfkp.luts.listing import Listing
from clfkp.luts.source import LOOK_SUFFIX, Source, same_form

Content = tuple[Payload, bool]  # and whether it is a recipe
_NOTHING = Payload.stored(b"")


@dataclass(frozen=True)
class Member:
    data: bytes
    fingerprint: bytes = b""  # of the source and options that made it; kept as the ZIP comment


@dataclass
class Changes:
    """None removes a look or a file."""

    looks: dict[str, Member | None] = field(default_factory=dict)  # by member name
    files: dict[str, Record | None] = field(default_factory=dict)  # by path
    contents: dict[bytes | str, Content] = field(default_factory=dict)  # by content key
    force: bool = False  # whether files may displace those of other folders

    def __bool__(self) -> bool:
        return bool(self.looks or self.files)


def member_name(name: str) -> str:
    if any("\ud800" <= character <= "\udfff" for character in name):
        raise ClfkpError(f"the name {quoted(name)} is not valid Unicode")
    return f"{safe_path(name)}{LOOK_SUFFIX}"


@dataclass(frozen=True)
class _Index:
    """A view of a library: its looks by name, and by the one form of each name."""

    path: Path

    def __call__(self, archive: Archive) -> tuple[dict[str, Source], dict[str, Source]]:
        looks = {source.title: source for source in Listing().archive(self.path)}
        return looks, {same_form(name): source for name, source in looks.items()}


def _indexed(path: Path) -> tuple[dict[str, Source], dict[str, Source]]:
    if not path.exists():
        return {}, {}
    with open_archive(path) as archive:
        return archive.view(_Index(path))


def look_names(path: Path) -> list[str]:
    """Empty if the library has not been made yet."""
    return [name for name, source in _indexed(path)[0].items() if not source.failure]


def stored_look(path: Path, name: str) -> Source | None:
    exact, by_form = _indexed(path)
    return exact.get(name) or by_form.get(same_form(name))


def catalogue_of(path: Path) -> Catalogue:
    if not path.exists():
        return Catalogue()
    with open_archive(path) as archive:
        return Catalogue.of(archive)


def commit(path: Path, changes: Changes) -> dict[str, str]:
    """Make the changes. Gives the paths of files that had to be refused, each with its cause."""
    real = Path(os.path.realpath(path))
    scratch, lock = working_files(real)
    with about(path):
        real.parent.mkdir(parents=True, exist_ok=True)
    with about(path), locked(lock):
        with (
            replacing(path, scratch=scratch),
            open_archive(path) if real.exists() else nullcontext() as old,
        ):
            catalogue = Catalogue.of(old) if old else Catalogue()
            contents = {
                key: (_copied(old, entry), is_recipe)
                for key, (entry, is_recipe) in catalogue.holders.items()
            }
            contents |= changes.contents
            files, refused = merged(
                catalogue.records, changes.files, contents.keys(), changes.force
            )
            members = _other_members(old, catalogue, changes)
            members += _file_members(files, contents, {entry.filename for entry, _ in members})
            # Never write what could not be opened again.
            limits.ARCHIVE_MEMBERS.check(len(members))
            limits.ARCHIVE_BYTES.check(sum(payload.size for _, payload in members))
            with open(scratch, "wb") as stream:
                writer = ZipWriter(stream)
                for entry, payload in members:
                    writer.add(entry, payload)
                writer.finish()
        _sync_folder(real.parent)
    return refused


def working_files(path: Path) -> tuple[Path, Path]:
    """The scratch file and the lock. Fixed names, so that the next writer clears a killed one's."""
    return path.with_name(f".{path.name}.partial"), path.with_name(f".{path.name}.lock")


def _copied(old: Archive | None, entry: zipfile.ZipInfo) -> Payload:
    """A damaged member is carried over as it is: its own checksum still tells."""
    assert old is not None
    return Payload(lambda: old.raw_pieces(entry), entry.compress_type, entry.CRC, entry.file_size)


def _other_members(
    old: Archive | None, catalogue: Catalogue, changes: Changes
) -> list[tuple[zipfile.ZipInfo, Payload]]:
    members = {name: (entry, _copied(old, entry)) for name, entry in catalogue.others.items()}
    for name in catalogue.damaged:
        if changes.files.get(name) or changes.files.get(name.rpartition(".clfk")[0]):
            del members[name]  # archived anew
        else:
            members[name] = records.still_damaged(members[name][0]), members[name][1]
    spellings = {same_form(name): name for name in members}
    for name, member in changes.looks.items():
        name = name if name in members else spellings.setdefault(same_form(name), name)
        if member is None:
            members.pop(name, None)
        else:
            entry = zipfile.ZipInfo(name)
            entry.comment, entry.external_attr = member.fingerprint, 0o100644 << 16
            entry.create_system = 3
            members[name] = entry, Payload.stored(member.data)
    return [members[name] for name in sorted(members)]


def _file_members(
    files: dict[str, Record], contents: dict[bytes | str, Content], taken: set[str]
) -> Iterator[tuple[zipfile.ZipInfo, Payload]]:
    """The first path that has a content holds it. Empty files are not worth sharing."""
    held: set[bytes | str] = set()
    for _, record in sorted(files.items()):
        key = content_key(record)
        payload, is_recipe = contents.get(key, (_NOTHING, False))
        if record.type == stat.S_IFDIR:
            storage, payload = records.FOLDER, _NOTHING
        elif not record.is_file:
            storage = records.LINK
        elif (key in held and record.size) or key not in contents:
            storage, payload = records.COPY, _NOTHING
        else:
            storage = records.RECIPE if is_recipe else records.PLAIN
        held.add(key)
        entry = member_for(record, storage, taken)
        taken.add(entry.filename)
        yield entry, payload


def _sync_folder(folder: Path) -> None:
    """Make the replacement outlast a power cut, on systems that can."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
