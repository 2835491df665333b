"""A base config, opened and made ready to move."""

import hashlib
import json
import os
import posixpath
import re
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, read_file
from clfkp.base.notices import about, notify
from clfkp.formats.common.packs import open_archive, unpacked_path
from clfkp.ocio import config_access
from clfkp.ocio.config_access import CONFIG_FILE, Config, translating_errors
from clfkp.ocio.config_base import config_steps, relocation
from clfkp.ocio.config_base.file_patterns import Unmovable
from clfkp.ocio.config_base.relocation import Move, Relocation
from clfkp.ocio.config_base.serialising import serialised

_EMPTY_ENVIRONMENT = re.compile(r"(?m)^environment:\s+\{\}\n")


@dataclass
class Base:
    """`original` is left as it is, to be compared with. `config` is the one to add to."""

    name: str
    original: Config
    config: Config
    complaint: str | None
    home: Path | None  # the folder that holds its files; None if it is built in
    packed: bool  # whether that is a scratch copy of an .ocioz
    move: Move
    stays: bool = False  # whether the new config goes in `home`, so that nothing is copied

    def prepare(self, destination: Path | None, to_archive: bool) -> None:
        """Give the config the paths that it needs at its destination, and list its files."""
        with about(self.name), translating_errors():
            self.stays = _same_folder(self.home, destination)
            if self.home and not self.stays:
                self.move = self._planned(self.home, destination, to_archive)
            else:
                self.move = Move(config_steps.search_paths(self.config))
            self.move.apply(self.config)

    def _planned(self, home: Path, destination: Path | None, to_archive: bool) -> Move:
        try:
            move = Relocation(
                self.config, home, destination, to_archive=to_archive, packed=self.packed
            ).plan()
        except Unmovable as reason:
            if self.packed:
                raise ClfkpError(f"its files cannot be copied: {reason}; unpack it first") from None
            if to_archive:
                raise ClfkpError(
                    f"its files cannot go into an .ocioz: {reason}. "
                    "Write a folder, which can refer to them"
                ) from None
            move = relocation.referring(self.config, home)
            move.remarks.append(
                f"its files are not copied, because {reason}. The config refers to them in "
                f"{home}, which hosts must be able to reach"
            )
        if move.contexts or move.falls_back:
            names = ", ".join(f"${name}" for name in sorted(_plain_names(move.variables)))
            beyond = "is absolute or climbs" if to_archive else "climbs"
            move.remarks.append(
                f"it picks files by {names}, and the LUTs that it can reach now are copied. "
                f"Later ones are not, nor those of a value that {beyond} with .."
                + ("; for those, hosts take a later search path's file" if move.falls_back else "")
            )
        return move

    def read(self, path: str) -> bytes:
        """A file, by the path that `original` finds it at."""
        if not (self.packed and self.home):
            return read_file(path)
        # In an archive, OpenColorIO takes the first name that matches in any letter case.
        if len(found := self._unpacked.get(str(self.home / path).lower(), [])) != 1:
            raise KeyError(path)
        return read_file(found[0])

    @cached_property
    def _unpacked(self) -> dict[str, list[Path]]:
        paths: dict[str, list[Path]] = {}
        for path in self.home.rglob("*") if self.home else ():
            paths.setdefault(str(path).lower(), []).append(path)
        return paths

    def lut_folder(self) -> str:
        """Where new LUTs go. Searching it must not show the base any file that it did not see."""
        if self.stays and self.home:
            is_taken = os.path.lexists(self.home / "luts")
        else:
            is_taken = any(place.lower().startswith("luts/") for place in self.move.files)
        searched = map(posixpath.normpath, self.move.search_paths)
        return "clfkp-luts" if is_taken and "luts" not in searched else "luts"

    def announce(self) -> None:
        with about(self.name):
            if self.complaint:
                notify(f"OpenColorIO can load this base, but faults it: {self.complaint}")
            for remark in self.move.remarks:
                notify(remark)

    def variables(self) -> set[str]:
        """The context variables that it uses, declared or not, as they are written."""
        texts = [*self.config.getSearchPaths(), *(f"${{{name}}}" for name in self.move.variables)]
        for *_, transform in config_steps.transforms_of(self.config):
            for step in config_steps.steps_of(transform):
                getters = ("getSrc", "getDst", "getCCCId")
                texts += [getattr(step, name)() for name in getters if hasattr(step, name)]
        found = re.findall(r"\$\{?(\w+)|%(\w+)%", "\n".join(texts))
        return {first or second for first, second in found}

    def text(self) -> str:
        """The config as it is now.

        OpenColorIO writes no environment and an empty one alike, and 2.3 drops that of version 1.
        """
        text = serialised(self.config)
        defaults = config_access.variable_defaults(self.config)
        if not defaults and config_access.reads_any_variable(self.original):
            return _EMPTY_ENVIRONMENT.sub("", text, count=1)
        if "\nenvironment:" in text:
            return text
        environment = json.dumps(defaults, ensure_ascii=False, indent=2)  # JSON is YAML too
        return text.replace("\nsearch_path:", f"\nenvironment: {environment}\nsearch_path:", 1)

    def digest(self) -> str:
        """Of its text and its files. Ask before anything is added."""
        whole = hashlib.sha256(self.text().encode())
        for place, file in sorted(self.move.files.items()):
            whole.update(os.fsencode(place) + hashlib.sha256(file.read()).digest())
        return whole.hexdigest()


def _same_folder(first: Path | None, second: Path | None) -> bool:
    return bool(first and second and second.is_dir() and first.samefile(second))


def _plain_names(variables: set[str]) -> set[str]:
    """The innermost of nested variables, as in a config that has shots already."""
    return {re.findall(r"\w+", name)[-1] for name in variables if re.search(r"\w", name)}


@contextmanager
def open_base(name: PathLike, without: Collection[str] = ()) -> Iterator[Base]:
    """A config file, its folder, an .ocioz or ocio://NAME. `without` are members to leave out."""
    text = os.fspath(name)
    if os.path.isdir(text):
        text = os.path.join(text, CONFIG_FILE)
    with ExitStack() as stack:
        with about(text), translating_errors(), config_access.own_menus():
            home = None if text.startswith("ocio://") else Path(os.path.abspath(text)).parent
            packed = bool(home) and (text.lower().endswith(".ocioz") or zipfile.is_zipfile(text))
            if packed:
                home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="clfkp-")))
                _unpack(text, home, without)
            OCIO.ClearAllCaches()  # it remembers by path which files exist, and what they hold
            original = config_access.open_config(text)
            complaint = config_access.complaint(original)
            stack.enter_context(config_access.unlogged())  # it has said all this once now
            config = config_access.open_config(text)
        yield Base(text, original, config, complaint, home, packed, Move([]))


def _unpack(path: str, folder: Path, without: Collection[str]) -> None:
    with open_archive(path) as archive:
        if not any(member.lower().endswith(".ocio") for member in archive.members):
            raise ClfkpError(f"the archive has no {CONFIG_FILE}")
        for member in archive.members.keys() - set(without):
            place = folder / unpacked_path(member)
            place.parent.mkdir(parents=True, exist_ok=True)
            place.write_bytes(archive.read(member))
