"""Writing a config with its LUTs, as a folder or an .ocioz archive."""

import hashlib
import os
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path

from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, check_free, replacing, scratch_beside, write_file
from clfkp.base.notices import about, progress
from clfkp.model import ProcessList
from clfkp.ocio.base_config import load_base
from clfkp.ocio.config_access import DEFAULT_BASE, translating_errors
from clfkp.ocio.entries import Entry, Extension, Spaces, config_names, file_name, loadable_clf

CONFIG_FILE = "config.ocio"

Store = Callable[[str, bytes], None]


def write_config(
    luts: Mapping[str, ProcessList],
    path: PathLike,
    *,
    base: PathLike = DEFAULT_BASE,
    process_space: str | None = None,
    input_space: str | None = None,
    output_space: str | None = None,
    display: str | None = None,
    view: str | None = None,
    overwrite: bool = True,
) -> list[Entry]:
    """Extend `base` with LUTs (a dict or a Library), and write it to a folder or an .ocioz.

    A LUT with one space becomes a look, shown over `view` of `display`. One with two becomes a
    colour space and a view. Spaces that are not given come from the LUTs' descriptors.
    """
    if not isinstance(luts, Mapping):
        raise ClfkpError(f"expected a dict or a clfkp.Library, not {type(luts).__name__}")
    config, base_files = load_base(base)
    entries = []
    with translating_errors():
        extension = Extension(
            config, Spaces(process_space, input_space, output_space, display, view)
        )
    with _output(Path(path), overwrite) as store:
        for source, name in config_names(luts).items():
            progress(f"adding {name}")
            with about(source), translating_errors():
                chain = luts[source]
                data, error = loadable_clf(chain)
                file = file_name(name, hashlib.sha256(name.encode() + data).hexdigest())
                entry = extension.add(
                    source, name, file, (chain.input_descriptors, chain.output_descriptors)
                )
            entries.append(replace(entry, resampling_error=error))
            store(entry.file, data)
        for place, base_file in base_files.items():
            store(place, base_file.read())
        with about(base), translating_errors():
            extension.finish()
            text = config.serialize()
        store(CONFIG_FILE, text.encode())
    return entries


def _output(path: Path, overwrite: bool) -> AbstractContextManager[Store]:
    if path.suffix.lower() == ".ocio":
        cause = "name a folder or an .ocioz: a config comes with its LUTs"
        raise ClfkpError(cause).locate(str(path))
    return (_archive if path.suffix.lower() == ".ocioz" else _folder)(path, overwrite)


@contextmanager
def _archive(path: Path, overwrite: bool) -> Iterator[Store]:
    with replacing(path, overwrite) as scratch, zipfile.ZipFile(scratch, "w") as archive:

        def store(name: str, data: bytes) -> None:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=1)

        yield store


@contextmanager
def _folder(path: Path, overwrite: bool) -> Iterator[Store]:
    """A new folder appears whole. In an existing one, the config goes in last; other files stay."""
    check_free(path / CONFIG_FILE, overwrite)
    real = Path(os.path.realpath(path))
    scratch = scratch_beside(real / "config" if real.is_dir() else real)
    names: list[str] = []

    def store(name: str, data: bytes) -> None:
        check_free(path / name, overwrite)
        write_file(scratch / name, data)
        names.append(name)

    with about(path):
        if real.exists() and not real.is_dir():
            raise ClfkpError("is a file, not a folder")
        try:
            yield store
            if not real.exists():
                scratch.rename(real)
                return
            for name in names:
                (real / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(scratch / name, real / name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
