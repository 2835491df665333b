"""What DEST means for a set of sources, and putting their outputs there."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import click

from clfkp.base import windows
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import check_free, write_file
from clfkp.base.notices import about, notify
from clfkp.batch import runner
from clfkp.batch.runner import Job, Outcome, Task
from clfkp.formats.table import AMF_SUFFIX, FORMATS, TURNOVERS
from clfkp.luts import locating
from clfkp.luts.listing import tell_of_left_out
from clfkp.luts.source import LUT_EXTENSIONS, Source, is_hidden, is_library
from clfkp.luts.writing import save

_FILE_EXTENSIONS = (*LUT_EXTENSIONS, AMF_SUFFIX, ".clfkpz", ".zip", ".gz")
# Files that somebody may take clfkp to write. None of them is meant as a folder's name.
_NEVER_WRITTEN = (*TURNOVERS, ".otio", ".aaf", ".fcpxml", ".xml", ".csv", ".txt", ".json", ".ocio")

Naming = Callable[[list[Source], bool], Iterator[tuple[Source, str | Outcome]]]


@dataclass(frozen=True)
class Destination:
    path: Path
    is_file: bool

    @classmethod
    def of(
        cls, text: str, found: list[Source], extensions: Iterable[str] = _FILE_EXTENSIONS
    ) -> "Destination":
        """A folder if it is one, ends in a slash, or has no extension that a file would."""
        path = Path(text)
        if text.endswith(("/", os.sep)) or os.path.isdir(path) or not path.suffix:
            return cls(path, False)
        if (suffix := path.suffix.lower()) not in extensions:
            if len(found) > 1 and (meant := get_close_matches(suffix, list(extensions), 1, 0.85)):
                raise click.UsageError(f"did you mean {meant[0]}? A folder may end in a slash")
            is_file = len(found) == 1 and not found[0].discovered
            if suffix in _NEVER_WRITTEN and not is_file:
                raise click.UsageError(
                    f"cannot write {suffix} files; a .ccc or .cdl holds many grades, and a folder "
                    "may end in a slash"
                )
            return cls(path, is_file)
        if len(found) > 1 and not any(f.gather for f in FORMATS.values() if f.extension == suffix):
            raise click.UsageError(f"there are {len(found)} sources, so DEST must be a folder")
        return cls(path, True)


@dataclass(frozen=True)
class FileBatch:
    found: list[Source]
    destination: Destination
    extension: str
    force: bool
    keep_extension: bool
    also_read: tuple[Source, ...] = ()  # besides `found`; no output may replace these either
    names: Naming | None = None  # a card's, in place of the sources' own

    def run(self, job: Job, jobs: int, executor: Executor | None = None) -> Iterator[Outcome]:
        by_name = {str(source): source for source in self.found}
        with closing(runner.run(job, self._tasks(), executor, jobs)) as results:
            for outcome, data in results:
                try:
                    if outcome.status == "done" and outcome.output:
                        save(outcome.output, data, self.extension, self.force)
                except ClfkpError as error:
                    outcome = replace(
                        runner.failed(by_name[outcome.source], error), warnings=outcome.warnings
                    )
                yield outcome

    def gather(self, job: Job, merge: Callable[[dict[str, bytes]], bytes]) -> Iterator[Outcome]:
        """Every source into the one file: all of them, or nothing."""
        check_free(self.destination.path, self.force)
        titles = {str(source): source.title for source in self.found}
        results = list(runner.run(job, self._tasks()))
        if not any(outcome.problems for outcome, _ in results):
            outputs = {titles[outcome.source]: data for outcome, data in results if data}
            write_file(self.destination.path, merge(outputs), self.force)
            yield from (outcome for outcome, _ in results)
        else:
            yield from (outcome for outcome, _ in results if outcome.status != "done")
            notify(f"{self.destination.path} is not written, since it would lack those")

    def _file_name(self, source: Source, keep_extension: bool) -> str:
        """A name that we make, as for a shot, suits Windows wherever it is made."""
        name = source.look_name(keep_extension)
        if self.destination.is_file or not (windows.IS_HERE or source.part):
            return name
        start = 0 if windows.IS_HERE else name.rfind("/") + 1
        file = name[:start] + windows.respelt(name[start:] + self.extension)
        if file != name + self.extension:
            with about(str(source)):
                notify(f"is named {quoted(file, 200)}, for Windows's sake", topic="renamed")
        return file.removesuffix(self.extension)

    def _tasks(self) -> Iterator[Task | Outcome]:
        originals = {os.path.realpath(source.path) for source in (*self.found, *self.also_read)}
        names = self.names or partial(runner.assign_names, name_of=self._file_name)
        for source, name in names(self.found, self.keep_extension):
            if isinstance(name, Outcome):
                yield name
                continue
            path = self.destination.path
            path = path if self.destination.is_file else path / (name + self.extension)
            try:
                stored = source.stored_bytes()
                if os.path.realpath(path) in originals:
                    raise ClfkpError(f"the output {path} would replace a source")
                check_free(path, self.force)
                yield Task(source, os.fspath(path), stored)
            except ClfkpError as error:
                yield runner.failed(source, error)


def find(
    addresses: Iterable[str], look: str | None, destination: str | None, **listing: Any
) -> list[Source]:
    """`listing` has the other arguments of `locating.expand`."""
    left_out: list[Source] = []
    avoid = Path(destination) if destination else None
    found = locating.expand(addresses, look, avoid, left_out=left_out, **listing)
    if destination and is_library(destination):  # somebody may take it for a copy of the folder
        tell_of_left_out(left_out)
    else:
        tell_of_left_out([s for s in left_out if not is_hidden(s.member or s.file_name)], 10)
    return found
