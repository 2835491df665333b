"""Whether a library is as it was written. Nothing but `repair` may rewrite one that is not."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from clfkp.base.errors import ClfkpError, listed, quoted
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives import guide, originals
from clfkp.formats.archives.file_records import Catalogue, content_key
from clfkp.formats.common.packs import REMEDY, Archive
from clfkp.formats.common.zip_headers import (
    ENCRYPTED,
    LONGEST_TRAILER,
    METHODS,
    TRAILING_SIZES,
    Header,
    extra_fields,
)


def damage(cause: str) -> ClfkpError:
    return ClfkpError(f"the library is damaged: {cause}; {REMEDY}")


@contextmanager
def as_damage_to(name: str) -> Iterator[None]:
    try:
        yield
    except ClfkpError as error:
        raise damage(f"{quoted(name, 200)}: {error}") from None


def check_layout(archive: Archive) -> None:
    """The directory lists all that the file holds, as the members' own headers have it."""
    directory = archive.members
    reached = slack = 0
    for entry in sorted(directory.entries, key=lambda entry: entry.header_offset):
        header = archive.local_header(entry)
        if header is None or not _agree(header, entry):
            raise damage(f"the header of {quoted(entry.filename, 200)} differs from the directory")
        if not reached <= header.at <= reached + slack:
            raise damage(f"its directory does not say what is at byte {reached:,}")
        reached = header.end + entry.compress_size
        slack = LONGEST_TRAILER if header.flags & TRAILING_SIZES else 0
    if not reached <= directory.end.directory_at <= reached + slack:
        raise damage(f"its directory does not say what is at byte {reached:,}")
    last, *rest = [*archive.stretch(directory.end.end - 1, 1 << 17)] or [b""]
    if not (last and directory.end.is_one_disk) or b"".join([last[1:], *rest]).strip(b"\0"):
        raise damage("it does not end as a ZIP file does")  # but a tape pads with zeros


def _agree(header: Header, entry: zipfile.ZipInfo) -> bool:
    sizes = (header.crc, header.length, header.size)
    ours, theirs = extra_fields(header.extra), extra_fields(entry.extra)
    return (
        (header.text, header.date) == (entry.filename, entry.date_time)
        and (header.flags, header.method) == (entry.flag_bits, entry.compress_type)
        and bool(
            header.flags & TRAILING_SIZES
            or sizes == (entry.CRC, entry.compress_size, entry.file_size)
        )
        and all(ours.get(tag) == theirs.get(tag) for tag in (records.TAG, records.TOP_TAG))
    )


def check_structure(archive: Archive) -> None:
    """All that can be told without reading the members through."""
    archive.view(check_layout)
    catalogue = Catalogue.of(archive)
    for name, entry in catalogue.others.items():
        if cause := catalogue.damaged.get(name):
            raise damage(f"{quoted(name, 200)}: {cause}")
        if records.is_packed_look(name) and entry.CRC != records.LOOK_CRC:
            raise damage(f"{quoted(name, 200)}: the look's own checksum does not match")
    for path, record in catalogue.records.items():
        if record.is_file and content_key(record) not in catalogue.holders:
            raise damage(f"{quoted(path, 200)}: {originals.NO_HOLDER}")


def check_sums(archive: Archive) -> None:
    """A program that mends or edits ZIP files may have dropped members, and left no other trace."""
    catalogue = Catalogue.of(archive)
    if guide.is_current(catalogue.guide):
        with as_damage_to(guide.SUMS):
            sums = guide.read_sums(archive.read(guide.SUMS))
        if missing := sorted(sums.keys() - catalogue.records.keys()):
            raise damage(f"it has no member for {listed(missing, 5)}")


def check_before_update(archive: Archive) -> None:
    check_structure(archive)
    check_sums(archive)


def checked_copy(
    archive: Archive, entry: zipfile.ZipInfo, stored_crc: int | None = None
) -> Iterator[bytes]:
    """To know the CRC-32 of its stored bytes is to be spared inflating them.

    What another program has encrypted, or packed in a way of its own, cannot be checked.
    """
    is_opaque = entry.flag_bits & ENCRYPTED or entry.compress_type not in METHODS
    if (is_opaque or stored_crc is not None) and (header := archive.local_header(entry)):
        crc = 0
        for piece in archive.stretch(header.end, entry.compress_size):
            crc = zlib.crc32(piece, crc)
            yield piece
        if not is_opaque and crc != stored_crc:  # damaged, unless another file has the same CRC
            check_members(archive, [entry])
        return
    with as_damage_to(entry.filename):
        yield from archive.raw_pieces(entry)


def check_members(archive: Archive, entries: Iterable[zipfile.ZipInfo]) -> None:
    for entry in entries:
        for _ in checked_copy(archive, entry):
            pass


def check_all_but_contents(archive: Archive) -> None:
    """What reading every look and original would not show."""
    catalogue = Catalogue.of(archive)
    if catalogue.damaged:
        raise damage("not every member has its record")
    archive.view(check_layout)
    check_sums(archive)
    foreign = [
        entry for name, entry in catalogue.others.items() if not records.is_packed_look(name)
    ]
    check_members(archive, [*catalogue.guide.values(), *foreign])
