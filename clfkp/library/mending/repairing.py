"""Writing a sound library from what is left of a damaged one."""

import os
from collections.abc import Iterator
from pathlib import Path

from clfkp.base.errors import ClfkpError, Problem, listed, quoted
from clfkp.base.files import PathLike, check_free, replacing
from clfkp.base.notices import about, notify
from clfkp.batch import runner
from clfkp.batch.runner import Outcome
from clfkp.formats.archives import soundness
from clfkp.formats.archives.file_records import is_packed_look
from clfkp.formats.archives.salvage import Salvage, salvage
from clfkp.formats.archives.scanning import Wreck
from clfkp.formats.common.packs import Archive, read_directory
from clfkp.library.mending.rescue import Rescue
from clfkp.library.store import working_files, writing
from clfkp.luts.source import is_library


def repair(path: PathLike, destination: PathLike, *, overwrite: bool = False) -> list[Outcome]:
    """Write all that the damaged .clfkpz at `path` still holds to a new one.

    Gives an outcome for each file and look. If any is lost, the rest are saved, and then it raises.
    """
    return runner.all_or_error(repairing(Path(path), Path(destination), overwrite))


def repairing(path: Path, destination: Path, force: bool) -> Iterator[Outcome]:
    """The outcomes, once the new library is in place."""
    _check_places(path, destination, force)
    with about(path), open(path, "rb", buffering=0) as stream:
        found = salvage(wreck := Wreck(stream))
        rescue = Rescue(wreck, found)
        _tell_of_doubts(wreck, found, rescue)
        held, losses = rescue.held, _losses(path, found, rescue)
        if not (held.files or any(map(is_packed_look, held.others))):
            nothing = Problem("no look or archived file is left in it, so nothing is written")
            raise ClfkpError([*(loss.problems[0] for loss in losses), nothing])
        with writing(destination), replacing(destination, force) as scratch:
            held.write(scratch)
            _read_back(scratch)
    for name in sorted([*held.files, *held.others]):
        yield Outcome(f"{path}:{name}", "done", name)
    yield from losses


def _check_places(path: Path, destination: Path, force: bool) -> None:
    with about(path):
        if path.stat() and not path.is_file():
            raise ClfkpError("is not a regular file")
    with about(destination):
        if not is_library(destination):
            raise ClfkpError("a library's name must end in .clfkpz")
        _, lock = working_files(destination)
        if any(written.exists() and written.samefile(path) for written in (destination, lock)):
            raise ClfkpError("is the library to repair, which is never changed")
        check_free(destination, force)


def _read_back(path: Path) -> None:
    """A failing disk may not give the same bytes twice."""
    with open(path, "rb") as stream:
        archive = Archive(stream, read_directory(stream))
        try:
            soundness.check_members(archive, archive.members.entries)
        except ClfkpError:
            raise ClfkpError("the source changed while it was read; repair a copy of it") from None


def _losses(path: Path, found: Salvage, rescue: Rescue) -> list[Outcome]:
    named = [
        runner.refusal(f"{path}:{name}", f"lost: {cause}")
        for name, cause in sorted(rescue.lost.items())
    ]
    stretches = [f"{gap.start:,} to {gap.stop:,}" for gap in found.gaps]
    cause = f"lost: whatever was at bytes {listed(stretches, 5)}, where no header is left"
    return named + [runner.refusal(os.fspath(path), cause)] * bool(stretches)


def _tell_of_doubts(wreck: Wreck, found: Salvage, rescue: Rescue) -> None:
    if wreck.bad_sectors:
        notify(f"the disk could not read {len(wreck.bad_sectors):,} blocks of 4 KiB")
    if rescue.made_up:
        notify(
            "these had lost their records, so their names, times and permissions may be wrong, "
            f"and a link may have become a file that holds its target: {listed(rescue.made_up)}"
        )
    if rescue.left_out:
        notify(f"left out, as members of a ZIP file inside this one: {listed(rescue.left_out, 5)}")
    unknown = "links or empty folders" if found.sums else "members"
    if found.is_rebuilt:
        notify(f"another program has rewritten it, so any {unknown} that it dropped are lost")
    elif found.is_open_ended and found.members:
        last = quoted(found.members[-1].headers[0].text, 200)
        notify(f"its directory is gone, so if any {unknown} came after {last}, they are lost")
