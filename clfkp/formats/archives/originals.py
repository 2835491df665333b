"""An archived file's own bytes, checked against its SHA-256."""

import hashlib
import stat
from collections.abc import Iterable, Iterator

from clfkp import codec
from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.formats.archives.file_records import Catalogue, Record, content_key
from clfkp.formats.archives.zip_writer import Payload
from clfkp.formats.common.packs import Archive

NO_HOLDER = "the member that held this file's content is lost or damaged"


def pieces(archive: Archive, record: Record) -> Iterator[bytes]:
    """They are known to be right only once the last has come."""
    if record.type == stat.S_IFDIR:
        return
    catalogue = Catalogue.of(archive)
    if not (holder := catalogue.own.get(record.path) or catalogue.holders.get(content_key(record))):
        raise ClfkpError(NO_HOLDER)
    entry, is_recipe = holder
    digest, size = hashlib.sha256(), 0
    for piece in (
        [codec.restore_text(archive.read(entry.filename))] if is_recipe else archive.pieces(entry)
    ):
        digest.update(piece)
        size += len(piece)
        yield piece
    if (size, digest.digest()) != (record.size, record.sha256):
        raise ClfkpError("the file is damaged: its SHA-256 does not match")


def given_by(payload: Payload, is_recipe: bool) -> Iterable[bytes]:
    """The file that a member would give back."""
    return [codec.restore_text(payload.read())] if is_recipe else payload.unpacked()


def digest_of(payload: Payload, is_recipe: bool) -> tuple[int, bytes]:
    """That file's size and SHA-256."""
    digest, size = hashlib.sha256(), 0
    for piece in given_by(payload, is_recipe):
        digest.update(piece)
        size += len(piece)
    return size, digest.digest()


def read(archive: Archive, record: Record) -> bytes:
    limits.FILE_BYTES.check(record.size)
    return b"".join(pieces(archive, record))


def verify(archive: Archive, record: Record) -> None:
    """All that restoring would check, in memory."""
    names_of(record)
    for _ in pieces(archive, record):
        pass


def names_of(record: Record) -> list[str]:
    """The steps of its path, none of which leads upwards."""
    names = record.path.split("/")
    if "\0" in record.path or {"", ".", ".."} & set(names):
        raise ClfkpError(f"the name {quoted(record.path)} could lead outside the destination")
    return names
