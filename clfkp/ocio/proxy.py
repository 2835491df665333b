"""Serving a library's looks to a live Config, from memory."""

import os
import posixpath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

import PyOpenColorIO as OCIO

from clfkp import codec
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, read_file
from clfkp.base.notices import about
from clfkp.codec import container, outline
from clfkp.hosts.target_table import target_named
from clfkp.model import ProcessList
from clfkp.model.process_list import Context
from clfkp.ocio import host_versions
from clfkp.ocio.config_access import Config, own_menus, translating_errors
from clfkp.ocio.config_additions.choices import Choices
from clfkp.ocio.config_additions.entries import Extension
from clfkp.ocio.config_additions.lut_files import loadable_clf
from clfkp.ocio.config_base.base_config import open_base


@runtime_checkable
class CompressedLooks(Protocol):
    """What is needed of a `clfkp.Library`."""

    def __iter__(self) -> Iterator[str]: ...
    def data(self, name: str) -> bytes: ...


class LibraryProxy(OCIO.PyConfigIOProxy):
    """Holds the looks compressed, as they were when it was made, and decodes one when asked.

    They and the other files lie in `root`, a folder that does not exist. Paths outside it are
    those of a base that refers to its files, and are read from disk.
    """

    def __init__(
        self, text: str, root: str, looks: dict[str, tuple[str, bytes]], files: dict[str, bytes]
    ) -> None:
        super().__init__()
        self._text, self._root, self._looks, self._files = text, root, looks, files

    def config(self) -> Config:
        config = OCIO.Config.CreateFromConfigIOProxy(self)
        config.setWorkingDir(self._root)
        return config

    def getConfigData(self) -> str:
        return self._text

    def getFastLutFileHash(self, path: str) -> str:
        place = self._place(path)
        return path if place in self._looks or place in self._files or os.path.isfile(path) else ""

    def getLutData(self, path: str) -> bytearray:
        if (place := self._place(path)) in self._files:
            return bytearray(self._files[place])
        if place not in self._looks:
            return bytearray(read_file(path) if os.path.isfile(path) else b"")
        name, data = self._looks[place]
        with about(name):
            return bytearray(loadable_clf(codec.decode(data).chain)[0])

    def _place(self, path: str) -> str:
        return posixpath.normpath(path.replace(os.sep, "/")).removeprefix(f"{self._root}/")


# OpenColorIO does not keep a proxy's Python half alive, and its configs outlive their wrappers
# (as copies, or as the current config). So each distinct proxy stays for the life of the process.
_proxies: dict[tuple[str, str], LibraryProxy] = {}


def live_config(
    library: CompressedLooks | Mapping[str, ProcessList],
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
) -> Config:
    """The config that `write_config` would write, with no files.

    `library` is a Library, whose looks are decoded on first use, or a dict of chains.
    """
    if not isinstance(library, CompressedLooks | Mapping):
        raise ClfkpError(f"expected a clfkp.Library or a dict, not {type(library).__name__}")
    spaces, views = (process_space, input_space, output_space), (view, view_name, default_view)
    host = target_named(target) if target else None
    choices = Choices(*spaces, display, *views, shot_variable, shot_look, missing_shot, host)
    choices = choices.with_shots(shots)
    if not (sources := list(library)) and not shots:
        raise ClfkpError(f"there are no LUTs in {library!r}")
    with open_base(base or host_versions.base_for(choices.target)) as opened, translating_errors():
        opened.prepare(None, to_archive=False)
        host_versions.require_loadable(opened.config, opened.name, choices.target)
        opened.announce()
        # The base's files keep their names, so a folder named for their content keeps them apart.
        root = f"/clfkp-{opened.digest()[:16]}"
        files = {place: file.read() for place, file in opened.move.files.items()}
        extension = Extension(opened, choices, files.__setitem__)
        looks = {}
        if isinstance(library, CompressedLooks):
            for source, name in extension.names(sources).items():
                with about(source):
                    data = library.data(source)
                    context = Context(f"{posixpath.basename(source)}.clfkp")
                    labels = replace(
                        outline.labels(container.unpack(data).outline), context=context
                    )
                    looks[extension.add(source, name, data, labels).file] = source, data
        else:
            extension.add_chains(library)
        text = extension.finish()
        proxy = _proxies.setdefault((root, text), LibraryProxy(text, root, looks, files))
        with own_menus():
            result = proxy.config()
        extension.check(result, lambda path: bytes(proxy.getLutData(path)))
        return proxy.config()
