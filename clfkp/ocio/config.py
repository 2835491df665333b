"""Writing a config with its LUTs, as a folder or an .ocioz archive, and updating one."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import ZipFile

from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, read_file, write_file
from clfkp.base.notices import about, notify
from clfkp.hosts.target_facts import Version
from clfkp.hosts.target_table import target_named
from clfkp.model import ProcessList
from clfkp.ocio import config_access, host_versions
from clfkp.ocio.config_access import CONFIG_FILE, translating_errors
from clfkp.ocio.config_additions.choices import Choices
from clfkp.ocio.config_additions.entries import Entry, Extension
from clfkp.ocio.config_additions.record import RECORD_FILE, Change, Record
from clfkp.ocio.config_base.base_config import Base, open_base
from clfkp.ocio.config_base.file_patterns import slashed
from clfkp.ocio.config_output import Output, digest


@dataclass(frozen=True)
class Written:
    entries: list[Entry]
    needs: Version  # the oldest OpenColorIO that loads it
    changes: list[Change] | None  # None unless it was an update
    removed: list[str]


def write_config(
    luts: Mapping[str, ProcessList],
    path: PathLike,
    *,
    base: PathLike | None = None,
    process_space: str | None = None,
    input_space: str | None = None,
    output_space: str | None = None,
    display: str | Sequence[str] | None = None,
    view: str | None = None,
    view_name: str | None = None,
    default_view: bool = False,
    shots: Mapping[str, ProcessList] | None = None,
    shot_variable: str | None = None,
    shot_look: str | None = None,
    missing_shot: str | None = None,
    target: str | None = None,
    update: bool = False,
    overwrite: bool = True,
) -> list[Entry]:
    """Extend `base` with LUTs (a dict or a Library), and write it to a folder or an .ocioz.

    A LUT with one space becomes a look, shown over `view` of `display`, which is a name, a list or
    "all". One with two becomes a colour space and a view. Spaces that are not given come from the
    LUTs' descriptors. `shots` become one look that follows a context variable, and comes first in
    the new views; `missing_shot` is "neutral", or the shot whose grade an unknown one gets.
    `target` is a host, as in `clfkp.targets()`, that must load the result, and picks the base.
    `update` replaces what an earlier call added, and warns of each change.
    """
    spaces, views = (process_space, input_space, output_space), (view, view_name, default_view)
    host = target_named(target) if target else None
    choices = Choices(*spaces, display, *views, shot_variable, shot_look, missing_shot, host)
    choices = choices.with_shots(shots)
    written = make_config(luts, path, base, choices, update=update, overwrite=overwrite)
    with about(path):
        for change in written.changes or ():
            notify(f"{change.change} the {change.kind} {change.name}")
    return written.entries


def make_config(
    luts: Mapping[str, ProcessList],
    path: PathLike,
    base_name: PathLike | None,
    choices: Choices,
    *,
    update: bool,
    overwrite: bool,
) -> Written:
    """`write_config`, with all that there is to tell."""
    if not isinstance(luts, Mapping):
        raise ClfkpError(f"expected a dict or a clfkp.Library, not {type(luts).__name__}")
    if not luts and not choices.shots:
        raise ClfkpError(f"there are no LUTs in {luts!r}")
    output = Output(Path(path))
    target = choices.target
    if target and output.is_archive and (fault := host_versions.archive_fault(target)):
        raise ClfkpError(fault).locate(str(path))
    with ExitStack() as stack:
        if update and output.config.exists():
            stack.enter_context(output.locked())
            earlier = _earlier_record(output)
            base, origin = _base_for_update(output, earlier, base_name, stack)
        else:
            if update:
                with about(path):
                    notify("there is no config to update, so a new one is written")
            elif not overwrite and output.config.exists() and (output.path / RECORD_FILE).is_file():
                cause = "already exists; --update changes what clfkp added, and --force replaces it"
                raise ClfkpError(cause).locate(os.fspath(output.config))
            earlier = None
            base, origin = _opened(base_name or host_versions.base_for(target), output, stack), None
        host_versions.require_loadable(base.config, base.name, target)
        base.announce()
        return _Run(output, base, earlier, origin).write(luts, choices, overwrite)


def _opened(name: PathLike, output: Output, stack: ExitStack, added: Record | None = None) -> Base:
    """A base, less what was `added` to it."""
    base = stack.enter_context(open_base(name, without=added.files if added else ()))
    if added:
        with about(name), translating_errors():
            added.take_out_of(base.original)
            added.take_out_of(base.config)
    base.prepare(output.path, output.is_archive)
    return base


def _earlier_record(output: Output) -> Record:
    with about(output.path):
        if (data := output.read(RECORD_FILE)) is None:
            raise ClfkpError(
                f"has no {RECORD_FILE} to say what clfkp added, so it cannot be updated. "
                "Write it anew with --force, or give it as --base"
            )
    with about(output.path / RECORD_FILE):
        return Record.from_bytes(data)


def _base_for_update(
    output: Output, earlier: Record, name: PathLike | None, stack: ExitStack
) -> tuple[Base, Record | None]:
    """The base that was named, or else the output less our additions, which keeps hand edits.

    With the latter comes the record of where it once came from.
    """
    is_edited = not output.holds({CONFIG_FILE: earlier.config_digest, **earlier.base_files})
    itself = {os.path.realpath(output.path), os.path.realpath(output.config)}
    if name and os.path.realpath(name) not in itself:
        base = _opened(name, output, stack)
        if not is_edited:
            return base, None
        with about(output.path):
            if base.digest() != earlier.base_digest:
                raise ClfkpError(
                    "has been edited since clfkp wrote it, and its base has changed too. Leave out "
                    "--base to keep the edits, or give --force in place of --update to lose them"
                )
    origin = replace(earlier, config_digest="") if is_edited else earlier
    return _opened(output.config, output, stack, earlier), origin


@dataclass(frozen=True)
class _Run:
    output: Output
    base: Base
    earlier: Record | None  # what is being updated
    origin: Record | None  # the same, if the base is the output itself

    def write(self, luts: Mapping[str, ProcessList], choices: Choices, overwrite: bool) -> Written:
        output, base, earlier = self.output, self.base, self.earlier
        ours = {CONFIG_FILE, RECORD_FILE, *earlier.files, *earlier.base_files} if earlier else ()
        with output.staging(overwrite, ours) as stage:
            with translating_errors():
                base_digest = self.origin.base_digest if self.origin else base.digest()
                extension = Extension(base, choices, stage.store)
            extension.add_chains(luts)
            text, record = extension.finish(), extension.record
            for place, file in base.move.files.items():
                stage.store(place, data := file.read())
                record.base_files[place] = digest(data)
            self._complete(record, base_digest, text)
            is_replacing = earlier and not output.is_archive
            meanwhile = record.with_earlier(earlier) if earlier and is_replacing else record
            stage.store(RECORD_FILE, meanwhile.to_bytes())
            stage.store(CONFIG_FILE, text.encode())
            self._check(extension, stage.close())
        removed = self._unused(earlier, record, text) if earlier else {}
        if is_replacing:
            removed = dict.fromkeys(output.remove(removed), "")
            write_file(output.path / RECORD_FILE, record.to_bytes())
        needs = host_versions.needed_version(base.config, output.is_archive)
        changes = record.changes_since(earlier) if earlier else None
        return Written(extension.entries, needs, changes, list(removed))

    def _complete(self, record: Record, base_digest: str, text: str) -> None:
        origin = self.origin
        record.base_digest = base_digest
        record.note("base", "config", base_digest)
        if not origin or origin.config_digest:
            record.config_digest = digest(text.encode())
        if self.earlier and self.base.stays:
            record.base_files = self.earlier.base_files
        if not self.earlier and not self.output.is_archive:
            # Forced over an earlier run, whose files stay until an update removes them.
            with suppress(ClfkpError):
                replaced = Record.from_bytes(self.output.read(RECORD_FILE) or b"")
                if not self.base.stays:
                    record.files = replaced.files | record.files

    def _check(self, extension: Extension, staged: Path) -> None:
        with config_access.own_menus():
            result, at_home = config_access.open_config(staged), None
            if self.base.stays:
                at_home = config_access.open_config(staged)
                at_home.setWorkingDir(os.path.abspath(self.output.path))
        with self.output.blaming_its_path(), ExitStack() as stack:
            archive = stack.enter_context(ZipFile(staged)) if self.output.is_archive else None
            read = (lambda path: archive.read(slashed(path))) if archive else read_file
            extension.check(result, read, at_home)

    def _unused(self, earlier: Record, record: Record, text: str) -> dict[str, str]:
        # An entry that was added by hand may name one of our LUTs.
        ours = {p: d for p, d in earlier.files.items() if p.split("/")[:2][-1] not in text}
        kept = record.files | record.base_files
        return {p: d for p, d in (ours | earlier.base_files).items() if p not in kept}
