"""Finding LUTs: in files, folders, ZIP packs and libraries."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path, PurePosixPath

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike, read_file
from clfkp.base.notices import about
from clfkp.formats.common import packs
from clfkp.formats.table import OCIO_EXTENSIONS, READERS

LIBRARY_SUFFIX, LOOK_SUFFIX = ".clfkpz", ".clfkp"
LUT_EXTENSIONS = (*READERS, *OCIO_EXTENSIONS)
_ARCHIVE_END = re.compile(r"\.(zip|clfkpz)(?=[:/\\])", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """One LUT: a file, or a member of an archive."""

    path: Path
    member: str | None = None
    folder: str = ""  # where it belongs in a mirrored tree
    discovered: bool = False  # found in a folder or pack, rather than named
    failure: ClfkpError | None = None  # why the archive or folder at `path` could not be listed

    def __str__(self) -> str:
        if self.member is None:
            return os.fspath(self.path)
        member = self.member.removesuffix(LOOK_SUFFIX) if is_library(self.path) else self.member
        return f"{os.fspath(self.path)}:{member}"

    @property
    def file_name(self) -> str:
        return self.path.name if self.member is None else PurePosixPath(self.member).name

    @property
    def is_gzipped(self) -> bool:
        return self.file_name.lower().endswith(".gz")

    @property
    def _unpacked(self) -> PurePosixPath:
        return PurePosixPath(self.file_name[:-3] if self.is_gzipped else self.file_name)

    @property
    def extension(self) -> str:
        return self._unpacked.suffix.lower()

    def look_name(self, keep_extension: bool = False) -> str:
        """Its place in a mirrored tree."""
        name = self._unpacked.name if keep_extension else self._unpacked.stem
        with about(str(self)):
            return str(packs.safe_path(f"{self.folder}/{name}" if self.folder else name))

    def stored_bytes(self) -> bytes:
        if self.failure:
            raise self.failure
        if self.member is None:
            return read_file(self.path)
        with packs.open_archive(self.path) as archive, about(str(self)):
            if self.member not in archive.members:
                raise ClfkpError("the archive no longer holds this member")
            return archive.read(self.member)


def is_library(path: PathLike) -> bool:
    return Path(path).suffix.lower() == LIBRARY_SUFFIX


def is_archive(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".zip", LIBRARY_SUFFIX) and not os.path.isdir(path)


def _is_hidden(source: Source) -> bool:
    """The Finder's shadows of real files are too."""
    parts = (source.member or source.file_name).split("/")
    return any(part == "__MACOSX" or re.match(r"\.[^.]", part) for part in parts)


def _is_lut(source: Source) -> bool:
    if source.member and is_library(source.path):
        return source.member.endswith(LOOK_SUFFIX) and not source.member.startswith("__MACOSX/")
    return not _is_hidden(source) and source.extension in LUT_EXTENSIONS


def members(path: Path, folder: str = "") -> list[Source]:
    with packs.open_archive(path) as archive:
        names = sorted(archive.members)
    inside = ((name, "/".join(filter(None, [folder, *name.split("/")[:-1]]))) for name in names)
    found = (Source(path, name, "/" * name.startswith("/") + place, True) for name, place in inside)
    return [_refused(s) if _is_nested(s) else s for s in found if _is_nested(s) or _is_lut(s)]


def _is_nested(source: Source) -> bool:
    is_packed = source.extension in (".zip", LIBRARY_SUFFIX)
    return is_packed and not is_library(source.path) and not _is_hidden(source)


def _refused(nested: Source) -> Source:
    error = ClfkpError("an archive inside an archive is not read; unpack the outer one first")
    return replace(nested, failure=error.locate(str(nested)))


def is_short_for(name: str, look: str) -> bool:
    """A name needs none of its folders, as long as only one look has it."""
    return f"/{look}".endswith(f"/{name}")


def _member_named(path: Path, name: str) -> Source:
    with packs.open_archive(path) as archive:
        for member in (name + LOOK_SUFFIX, name):
            if member in archive.members:
                return Source(path, member)
    by_name = {s.member or "": s for s in members(path)}
    bare = {member: member.rpartition(".")[0] for member in by_name}
    matches = [member for member, look in bare.items() if is_short_for(name, look)]
    if len(matches) == 1:
        return Source(path, matches[0])
    near = matches or get_close_matches(name, list(bare.values()), 5, 0.4)
    hint = f"; did you mean {', '.join(map(quoted, near[:5]))}?" if near else ""
    cause = "several looks are" if matches else "no look is"
    raise ClfkpError(f"{cause} named {quoted(name)}{hint}").locate(os.fspath(path))


def locate(address: PathLike, look: str | None = None) -> Source:
    """The one LUT at a path, or at ARCHIVE:NAME."""
    text = os.fspath(address)
    if "\0" in text:
        raise ClfkpError(f"{quoted(text)} is not a path")
    if not os.path.lexists(text):
        for end in _ARCHIVE_END.finditer(text):
            if os.path.isfile(text[: end.end()]):
                name = text[end.end() + 1 :].replace("\\", "/")
                return _member_named(Path(text[: end.end()]), name)
    if not is_archive(text):
        if look is not None:
            raise ClfkpError("is not a library, so it has no looks to choose from").locate(text)
        return Source(Path(text))
    if look is not None:
        return _member_named(Path(text), look)
    if len(inside := members(Path(text))) != 1:
        example = f"; name one, as in {quoted(str(inside[0]), 200)}" if inside else ""
        raise ClfkpError(f"holds {len(inside)} LUTs{example}").locate(text)
    return replace(inside[0], folder="", discovered=False)


def expand(
    addresses: Iterable[PathLike], look: str | None = None, avoid: Path | None = None
) -> list[Source]:
    """Every LUT in or below the addresses. What cannot be listed becomes a source that fails.

    `avoid` is the output, which is passed over when it lies inside a folder.
    """
    sources: list[Source] = []
    avoided = os.path.realpath(avoid) if avoid else None
    for address in addresses:
        path = Path(address)
        try:
            if os.path.isdir(path) and look is None:
                found = list(_walk(path, "", avoided, {os.path.realpath(path)}))
            elif is_archive(path) and look is None and os.path.lexists(path):
                found = members(path)
            else:
                found = [locate(address, look)]
            if not found:
                raise ClfkpError("holds no LUTs").locate(os.fspath(path))
        except ClfkpError as error:
            found = [Source(path, failure=error)]
        sources += found
    return list(dict.fromkeys(sources))


def _walk(directory: Path, folder: str, avoid: str | None, ancestors: set[str]) -> Iterator[Source]:
    with about(directory):
        paths = sorted(path for path in directory.iterdir() if not path.name.startswith("."))
    for path in paths:
        real = os.path.realpath(path)
        if real == avoid or real in ancestors or path.name == "__MACOSX":
            continue
        try:
            if os.path.isdir(path):
                inner = f"{folder}/{path.name}".lstrip("/")
                yield from _walk(path, inner, avoid, ancestors | {real})
            elif is_archive(path):
                yield from members(path, f"{folder}/{path.stem}".lstrip("/"))
            elif _is_lut(source := Source(path, None, folder, discovered=True)):
                yield source
        except ClfkpError as error:
            yield Source(path, None, folder, failure=error)
