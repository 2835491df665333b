"""Where the files that a list or an AMF names are looked for. Nothing is ever fetched."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from clfkp.base import limits, windows
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import about, notify
from clfkp.formats.amf.document import bare_uuid
from clfkp.formats.archives.file_records import Catalogue
from clfkp.formats.common import packs
from clfkp.formats.common.text import marked_encoding
from clfkp.luts.source import LUT_EXTENSIONS, Source, clashing_form, is_hidden

Index = dict[str, list[Source]]

_CLF_HEAD = 1 << 18  # bytes in which a CLF's ids are looked for
_FILE_SCHEME = re.compile(r"(?i)^file:(?://localhost|//)?(?:/(?=[a-z]:)|(?=/|[^/]*$))")
_COMMENT = re.compile(r"(?s)<!--.*?(?:-->|\Z)")
_CLF_IDS = re.compile(
    r"""ProcessList(?=\s)[^<>]{0,9999}?\sid\s*=\s*["']([^"'<>]+)"""
    r"|<(?:\w+:)?(?:Id|ACEStransformID)>([^<]+)"
)


class Place:
    """Some files, indexed when first asked. They are a folder's, or those of an archive's."""

    def __init__(self, files: Callable[[], Iterable[Source]]) -> None:
        self._list = files

    @cached_property
    def files(self) -> list[Source]:
        return [file for file in self._list() if not is_hidden(file.file_name)]

    @cached_property
    def _by_name(self) -> Index:
        return self.index(lambda file: [clashing_form(file.file_name)])

    @cached_property
    def luts_by_stem(self) -> Index:
        return self.index(lambda f: [clashing_form(f.stem)] * (f.extension in LUT_EXTENSIONS))

    @cached_property
    def _clfs_by_id(self) -> Index:
        return self.index(_clf_ids)

    def with_id(self, name: str) -> list[Source]:
        """The CLFs with this UUID or ACEStransformID."""
        return self._clfs_by_id.get(bare_uuid(name), [])

    def named(self, name: str) -> list[Source]:
        return self._by_name.get(clashing_form(name), [])

    def index(self, keys: Callable[[Source], Iterable[str]]) -> Index:
        index: Index = {}
        for file in self.files:
            for key in set(keys(file)):
                index.setdefault(key, []).append(file)
        return index


def _clf_ids(file: Source) -> Iterator[str]:
    if file.extension in (".clf", ".ctf"):
        head = file.head(_CLF_HEAD)
        text = _COMMENT.sub("", head.decode(marked_encoding(head) or "latin-1", "replace"))
        yield from (bare_uuid(first or second) for first, second in _CLF_IDS.findall(text))


class Surroundings:
    def __init__(self, transforms: str | None) -> None:
        if transforms is not None and not os.path.isdir(transforms):
            raise ClfkpError("is not a folder, as --transforms needs").locate(transforms)
        self._folder = transforms
        self.transforms = Place(lambda: _walk(Path(transforms)) if transforms else ())
        self._places: dict[object, Place] = {}

    @property
    def where(self) -> str:
        """For a message about what was not found."""
        return f"beside this file or in {self._folder}" if self._folder else "beside this file"

    def beside(self, source: Source, depth: int = 0) -> Place:
        """The files of a source's folder; or with `depth` 1, those of the folders in that."""
        if source.member is None:
            key: object = (source.path.parent, depth)
        else:
            key = (source.path, source.nesting, PurePosixPath(source.member).parent, depth)
        return self._places.setdefault(key, Place(lambda: _files_near(source, depth)))

    def places(self, source: Source) -> list[Place]:
        return [self.beside(source), self.transforms, self.beside(source, 1)]

    def first(self, source: Source, ask: Callable[[Place], list[Source] | None]) -> list[Source]:
        """The answer of the nearest place that has one."""
        return next(filter(None, map(ask, self.places(source))), [])

    def file(self, source: Source, uri: str) -> Source | None:
        """The file at a path or URI, or else one of that name nearby."""
        paths = dict.fromkeys(text.replace("\\", "/") for text in (unquote(uri), uri))
        for path in paths:
            if found := _at_path(source, _FILE_SCHEME.sub("", path)):
                return found
        for path in paths:
            if named := self.first(source, partial(Place.named, name=path.rpartition("/")[2])):
                found = only(named, uri)
                if "/" in path:
                    notify(f"{quoted(uri, 200)} is taken to be {found}", topic="moved")
                return found
        return None


def only(found: list[Source], name: str) -> Source:
    """Copies of one file count as one."""
    for other in found[1:]:
        if other.stored_bytes() != found[0].stored_bytes():
            raise ClfkpError(f"{quoted(name, 200)} could be {found[0]} or {other}, which differ")
    return found[0]


def _at_path(source: Source, path: str) -> Source | None:
    # Windows would ask the network for //host/share.
    if "\0" in path or re.match(r"//|[A-Za-z][\w+.-]+:", path):
        return None
    if source.member is None:
        whole = source.path.parent / path
        return Source(whole) if os.path.isfile(whole) else None
    member = os.path.normpath(PurePosixPath(source.member).parent / path).replace(os.sep, "/")
    return next(_members(source, member), None)


def _members(source: Source, only_name: str | None = None) -> Iterator[Source]:
    with packs.open_archive(source.path, source.nesting) as archive:
        records = Catalogue.of(archive).records if source.record else {}
        names = records if source.record else archive.members
    for name in sorted(names) if only_name is None else [only_name] * (only_name in names):
        if name not in records or records[name].is_file:
            yield replace(
                Source(source.path, name), nesting=source.nesting, record=records.get(name)
            )


def _files_near(source: Source, depth: int) -> list[Source]:
    if source.member is not None:
        folder = PurePosixPath(source.member).parent
        return [
            member
            for member in _members(source)
            if PurePosixPath(member.member or "").parents[depth : depth + 1] == (folder,)
            and not is_hidden(member.member or "")
        ]
    return _walk(source.path.parent, depth)


def _walk(top: Path, depth: int | None = None) -> list[Source]:
    """The files at one depth, or at all. A folder that cannot be opened has none."""
    files: list[Source] = []
    level, folders, seen = 0, [top], 0
    while folders and (depth is None or level <= depth):
        inner = []
        for folder in folders:
            with about(top), suppress(OSError), os.scandir(folder) as entries:
                for entry in entries:
                    limits.SEARCHED_FILES.check(seen := seen + 1)
                    if entry.is_dir() and not (depth is None and windows.is_link(entry)):
                        inner += [folder / entry.name] * (not is_hidden(entry.name))
                    elif depth in (None, level) and entry.is_file():
                        files.append(Source(folder / entry.name))
        level, folders = level + 1, inner
    return sorted(files, key=str)
