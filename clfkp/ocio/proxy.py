"""Serving a library's looks to a live Config, from memory."""

import hashlib
import posixpath
from collections.abc import Iterator
from typing import Protocol, runtime_checkable

import PyOpenColorIO as OCIO

from clfkp import codec
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.codec import container, outline
from clfkp.ocio.base_config import load_base
from clfkp.ocio.config_access import DEFAULT_BASE, Config, translating_errors
from clfkp.ocio.entries import Extension, Spaces, config_names, file_name, loadable_clf


@runtime_checkable
class CompressedLooks(Protocol):
    """What is needed of a `clfkp.Library`."""

    def __iter__(self) -> Iterator[str]: ...
    def data(self, name: str) -> bytes: ...


class LibraryProxy(OCIO.PyConfigIOProxy):
    """Holds the looks compressed, as they were when it was made, and decodes one when asked."""

    def __init__(
        self, text: str, looks: dict[str, tuple[str, bytes]], files: dict[str, bytes]
    ) -> None:
        super().__init__()
        self._text, self._looks, self._files = text, looks, files

    def getConfigData(self) -> str:
        return self._text

    def getFastLutFileHash(self, path: str) -> str:
        known = _key(path) in self._looks or _key(path) in self._files
        return path if known else ""

    def getLutData(self, path: str) -> bytearray:
        if _key(path) not in self._looks:
            return bytearray(self._files.get(_key(path), b""))
        name, data = self._looks[_key(path)]
        with about(name):
            return bytearray(loadable_clf(codec.decode(data).chain)[0])


def _key(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/"))


# OpenColorIO does not keep a proxy's Python half alive, and its configs outlive their wrappers
# (as copies, or as the current config). So each distinct proxy stays for the life of the process.
_proxies: dict[str, LibraryProxy] = {}


def live_config(
    library: CompressedLooks,
    *,
    base: PathLike = DEFAULT_BASE,
    process_space: str | None = None,
    input_space: str | None = None,
    output_space: str | None = None,
    display: str | None = None,
    view: str | None = None,
) -> Config:
    """The config that `write_config` would write, with no files: a look is decoded on first use."""
    if not isinstance(library, CompressedLooks):
        raise ClfkpError(f"expected a clfkp.Library, not {type(library).__name__}")
    config, base_files = load_base(base)
    files = {place: base_file.read() for place, base_file in base_files.items()}
    looks = {}
    with translating_errors():
        extension = Extension(
            config, Spaces(process_space, input_space, output_space, display, view)
        )
        for source, name in config_names(library).items():
            with about(source):
                data = library.data(source)
                file = file_name(name, hashlib.sha256(data).hexdigest())
                entry = extension.add(
                    source, name, file, outline.descriptors(container.unpack(data).outline)
                )
            looks[entry.file] = source, data
        extension.finish()

        # The base's files keep their names, so a folder named for their content keeps them apart.
        digests = sorted((place, hashlib.sha256(data).digest()) for place, data in files.items())
        root = f"clfkp-{hashlib.sha256(ascii(digests).encode()).hexdigest()[:16]}"
        folders = list(config.getSearchPaths())
        config.clearSearchPaths()
        for folder in folders:
            config.addSearchPath(f"{root}/{folder}")
        text = config.serialize()
        proxy = LibraryProxy(
            text,
            {f"{root}/{place}": look for place, look in looks.items()},
            {f"{root}/{place}": data for place, data in files.items()},
        )
        return OCIO.Config.CreateFromConfigIOProxy(_proxies.setdefault(text, proxy))
