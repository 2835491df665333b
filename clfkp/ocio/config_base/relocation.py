"""The files that a config can use, and a place for each beside the new config.

Paths inside the config's folder stay as they are. Where one leads outside, only the folders before
its first variable are replaced, so a variable is never frozen.
"""

import hashlib
import html
import os
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from clfkp.base import limits
from clfkp.base.errors import listed, quoted
from clfkp.base.files import read_file
from clfkp.base.notices import about
from clfkp.ocio import config_access
from clfkp.ocio.config_access import Config
from clfkp.ocio.config_base.config_steps import file_transforms, search_paths
from clfkp.ocio.config_base.file_patterns import (
    Patterns,
    Unmovable,
    climbs,
    in_any_case,
    is_absolute,
    is_hidden,
    slashed,
)

# More than any config's own LUTs: past this, the variables range over a whole show.
MOST_BYTES = 4096 * limits.MEBIBYTE
_ABSOLUTE = "clfkp-base"  # the search path for what an absolute `src` named
_REFERENCE = re.compile(rb"""(<(?:\w+:)?Reference\b[^<>]*?\spath\s*=\s*)(["'])(.*?)\2""", re.DOTALL)


@dataclass(frozen=True)
class BaseFile:
    path: Path
    rewritten: bytes | None = None  # a CTF whose references have moved

    def read(self) -> bytes:
        return self.rewritten or read_file(self.path)


@dataclass
class Move:
    """How a config gets to its new place. Nothing is changed until `apply`."""

    search_paths: list[str]
    sources: dict[str, str] = field(default_factory=dict)  # old `src` to new
    files: dict[str, BaseFile] = field(default_factory=dict)  # by their new places
    contexts: list[dict[str, str]] = field(default_factory=list)  # values that reach the files
    variables: set[str] = field(default_factory=set)  # those in paths
    falls_back: bool = False  # whether a later search path answers for a file that is missing
    remarks: list[str] = field(default_factory=list)

    def apply(self, config: Config) -> None:
        config.clearSearchPaths()
        for path in dict.fromkeys(self.search_paths):
            config.addSearchPath(path)
        for step in file_transforms(config):
            step.setSrc(self.sources.get(step.getSrc(), step.getSrc()))


def referring(config: Config, home: Path) -> Move:
    """The move that copies nothing, and looks for every file where the base does."""
    patterns = Patterns(config.getEnvironmentVarNames(), None)
    paths = []
    for path in search_paths(config):
        if not is_absolute(path):
            head, tail = patterns.split(path + "/")
            paths.append(f"{Path(os.path.normpath(home / head)).as_posix()}/{tail}".rstrip("/"))
        if is_absolute(path) or patterns.starts_with_variable(path):  # its value may be absolute
            paths.append(path)
    return Move(paths)


@dataclass(frozen=True)
class _Entry:
    """A search path: `tail` below `folder` now, and below `place` in the copy."""

    text: str
    folder: Path | None  # None if it stays where it is, and nothing is copied from it
    place: str
    tail: str


class Relocation:
    """Plans a copy. Raises Unmovable where only the base's own files will do."""

    def __init__(
        self, config: Config, home: Path, avoid: Path | None, *, to_archive: bool, packed: bool
    ) -> None:
        """`packed` says that `home` is an unpacked .ocioz, outside of which nothing was found."""
        self._config, self._home = config, home
        self._to_archive, self._packed = to_archive, packed
        self._patterns = Patterns(config.getEnvironmentVarNames(), avoid)
        defaults = config_access.variable_defaults(config)
        self._known = [config_access.context_with(config, defaults), config.getCurrentContext()]
        self._move = Move([])
        self._entries: list[_Entry] = []
        self._fruitful: set[str] = set()  # the search paths and sources that led to a file
        self._hidden: list[str] = []  # LUTs that were left behind
        self._bytes = 0

    def plan(self) -> Move:
        move, paths = self._move, search_paths(self._config)
        if not (sources := [step.getSrc() for step in file_transforms(self._config)]):
            return Move(paths)
        self._entries = [self._entry(slashed(p) if self._packed else p) for p in paths]
        for source in sources:
            self._carry(source)
        texts = [*(entry.text for entry in self._entries if entry.folder), *move.sources]
        for text in filter(self._patterns.may_be_anywhere, texts):
            if self._to_archive and not self._packed and text not in self._fruitful:
                raise Unmovable(f"{quoted(text, 200)} leads to no file in the base's folder")
        if not (self._to_archive or self._packed):
            self._follow_climbing_values()
        if skipped := self._hidden + self._patterns.unsearched * move.falls_back:
            names = listed([quoted(name, 200) for name in dict.fromkeys(skipped)], 5)
            self._remark(
                f"a variable could reach these, but they are hidden and not copied: {names}"
            )
        return move

    def _follow_climbing_values(self) -> None:
        """$JOB/luts may be ../job/luts, which the copy would miss, and take the next path's file.

        So the base's own place is searched first. Only a path that starts with a variable gets
        this, as OpenColorIO cannot archive such a config anyway.
        """
        paths = self._move.search_paths
        for entry, following in pairwise(self._entries):
            if not self._patterns.may_be_anywhere(entry.text):
                continue
            # An empty value makes the base's path absolute, but would lead ours into its folder.
            rest = slashed(entry.text).partition("/")[2]
            is_next = os.path.normpath(rest) == os.path.normpath(following.text)
            if rest and os.path.isdir(self._home / rest) and not is_next:
                continue
            paths.insert(paths.index(entry.text), f"{self._home.as_posix()}/{entry.text}")
            self._remark(
                f"{quoted(entry.text, 200)} may lead anywhere, so the config refers to "
                f"{self._home} for it first"
            )

    def _remark(self, text: str) -> None:
        self._move.remarks += [] if text in self._move.remarks else [text]

    def _note_variables(self, text: str) -> None:
        self._move.variables.update(self._patterns.variables(text))
        if climbs(tail := self._patterns.split(text + "/")[1]):
            raise Unmovable(f"{quoted(text, 200)} climbs with .. after a variable")
        for context in self._known:
            value = context.resolveStringVar(text)
            cause = f"{quoted(text, 200)} becomes {quoted(value, 200)}"
            if climbs(context.resolveStringVar(tail)) and not is_absolute(value):
                raise Unmovable(cause)
            if is_absolute(value) and not is_absolute(text) and not self._packed:
                if self._to_archive:
                    raise Unmovable(cause)
                self._remark(f"{cause}, so the config refers to files there, which are not copied")

    def _outside(self, text: str, head: str) -> Path | None:
        """The folder that a path's head names; None if the path is better left as it is."""
        folder = Path(os.path.normpath(self._home / head))
        if self._packed and not folder.is_relative_to(self._home):
            return None
        if not is_absolute(head):
            return folder
        if not (os.path.isabs(head) and os.path.isdir(folder)):
            self._remark(f"{quoted(text, 200)} is not on this machine, and is left as it is")
            return None
        if self._patterns.variables(text) and not self._to_archive:
            self._remark(f"the config refers to the files in {quoted(text, 200)}, as the base does")
            return None
        return folder

    def _entry(self, text: str) -> _Entry:
        self._note_variables(text)
        head, tail = self._patterns.split(text + "/")
        if not (is_absolute(head) or climbs(head)):
            entry, new = _Entry(text, self._home, "", head + tail), text
        elif folder := self._outside(text, head):
            entry = _Entry(text, folder, _place_for(head), tail)
            new = (entry.place + tail).rstrip("/")
        else:
            entry, new = _Entry(text, None, "", ""), text
        self._move.search_paths.append(new)
        return entry

    def _carry(self, source: str) -> str:
        """Find the files that a `src` can mean, and give what it is to be in the copy."""
        move = self._move
        if source in move.sources:
            return move.sources[source]
        self._note_variables(source)
        head, tail = self._patterns.split(source)
        if not (is_absolute(head) or climbs(head)):
            new = slashed(source) if self._packed else source
            entries = [replace(entry, tail=entry.tail + head + tail) for entry in self._entries]
        elif not is_absolute(head):
            new = _place_for(head) + tail
            entries = [self._climbed(entry, source, head, tail) for entry in self._entries]
        elif folder := self._outside(source, head):
            new = _place_for(head) + tail
            entries = [_Entry(source, folder, f"{_ABSOLUTE}/{_place_for(head)}", tail)]
            move.search_paths.append(_ABSOLUTE)
        else:
            new, entries = source, []
        move.sources[source] = new
        self._gather(source, entries)
        return new

    def _climbed(self, entry: _Entry, source: str, head: str, tail: str) -> _Entry:
        """What lies above a search path goes below it, so that the paths keep their order."""
        if entry.folder is None or self._patterns.variables(entry.tail):
            raise Unmovable(f"{quoted(source, 200)} climbs out of {quoted(entry.text, 200)}")
        start = entry.folder / entry.tail
        is_there = self._packed or os.path.isdir(start / head)
        folder = self._outside("", os.path.relpath(start / head, self._home)) if is_there else None
        return _Entry(entry.text, folder, entry.place + entry.tail + _place_for(head), tail)

    def _gather(self, source: str, entries: list[_Entry]) -> None:
        for entry in entries:
            is_last = entry is entries[-1]
            if entry.folder and self._patterns.variables(entry.tail) and not is_last:
                self._move.falls_back = True
            for relative in self._candidates(entry, with_hidden=not is_last):
                assert entry.folder
                self._fruitful |= {entry.text, source}
                self._take(entry.place + relative, entry.folder / relative)
                if not self._patterns.variables(entry.tail) and "\\" not in entry.text + source:
                    return  # it hides the same name in later search paths, in every context
        if source in self._fruitful or self._patterns.variables(source) or not entries:
            return
        for entry in entries:
            if entry.folder and (path := in_any_case(entry.folder, entry.tail)):
                self._remark(f"{quoted(source, 200)} is taken to mean {quoted(path.name, 200)}")
                return self._take(entry.place + entry.tail, path)
        if all(entry.folder and not self._patterns.variables(entry.tail) for entry in entries):
            self._remark(f"the base uses {quoted(source, 200)}, which is not on its search path")

    def _candidates(self, entry: _Entry, with_hidden: bool) -> Iterator[str]:
        """A hidden LUT may be private, so it stays behind unless another would take its place."""
        if entry.folder is None:
            return
        # What is named outright is taken whatever its name, unlike what a variable might reach.
        named = {slashed(context.resolveStringVar(entry.tail)) for context in self._known}
        yield from (n for n in named if not is_absolute(n) and os.path.isfile(entry.folder / n))
        if self._patterns.variables(entry.tail):
            for relative, values in self._patterns.matches(entry.folder, entry.tail):
                if with_hidden or relative in named or not any(map(is_hidden, values.values())):
                    self._move.contexts.append(values)
                    yield relative
                else:
                    self._hidden.append(relative)

    def _take(self, place: str, path: Path) -> None:
        place, files = posixpath.normpath(place), self._move.files
        if place in files or path.suffix.lower() in (".ocio", ".ocioz"):
            return
        if climbs(place):
            raise Unmovable(f"a variable climbs with .. to {quoted(str(path), 200)}")
        files[place] = BaseFile(path)
        self._bytes += path.stat().st_size
        if self._bytes > MOST_BYTES:
            raise Unmovable(f"its files come to more than {MOST_BYTES >> 30} GiB")
        if _is_xml(path):
            data = read_file(path)
            if (moved := _REFERENCE.sub(self._carry_reference, data)) != data:
                files[place] = BaseFile(path, moved)

    def _carry_reference(self, found: re.Match[bytes]) -> bytes:
        """OpenColorIO looks for a CTF's Reference as for a `src`, not beside the CTF."""
        source = html.unescape(found[3].decode(errors="replace"))
        if (new := self._carry(source)) == source:
            return found[0]
        return found[1] + f'"{html.escape(new)}"'.encode()


def _place_for(head: str) -> str:
    """Named by a hash, so that it meets neither the base's folders nor an earlier run's."""
    return f"outside-{hashlib.sha256(os.fsencode(head)).hexdigest()[:8]}/"


def _is_xml(path: Path) -> bool:
    with about(path), open(path, "rb") as stream:
        return stream.read(1024).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
