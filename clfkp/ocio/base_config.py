"""A base config, made ready to move: the LUT files that it uses, and relative paths to them."""

import glob
import os
import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike, read_file
from clfkp.base.notices import about, notify
from clfkp.formats.common.packs import open_archive, safe_path
from clfkp.ocio.config_access import Config, Transform, open_config, translating_errors

_VARIABLE = re.compile(r"\$\{\w+\}|\$\w+|%\w+%")


@dataclass(frozen=True)
class BaseFile:
    path: Path
    member: str | None = None  # inside an .ocioz

    def read(self) -> bytes:
        if self.member is None:
            return read_file(self.path)
        with open_archive(self.path) as archive, about(f"{self.path}:{self.member}"):
            return archive.read(self.member)


def load_base(name: PathLike) -> tuple[Config, dict[str, BaseFile]]:
    """An editable config, and the files that it needs by their paths relative to it."""
    text = os.fspath(name)
    with about(text), translating_errors():
        if text.lower().endswith(".ocioz"):
            with open_archive(text) as archive:
                if "config.ocio" not in archive.members:
                    raise ClfkpError("the archive has no config.ocio")
                config = OCIO.Config.CreateFromStream(archive.read("config.ocio").decode())
                members = [member for member in archive.members if member != "config.ocio"]
            return config, {str(safe_path(m)): BaseFile(Path(text), m) for m in members}
        config = deepcopy(open_config(text))
        if text.startswith("ocio://"):
            return config, {}
        return config, _gather(config, Path(text).absolute().parent)


def _file_transforms(config: Config) -> Iterator[Transform]:
    """The config's own objects, so that changing one changes the config."""
    spaces = config.getColorSpaces(OCIO.SEARCH_REFERENCE_SPACE_ALL, OCIO.COLORSPACE_ALL)
    holders = [
        (spaces, OCIO.ColorSpaceDirection),
        (config.getViewTransforms(), OCIO.ViewTransformDirection),
        (config.getNamedTransforms(OCIO.NAMEDTRANSFORM_ALL), OCIO.TransformDirection),
    ]
    pending = [
        h.getTransform(d)
        for group, kind in holders
        for h in group
        for d in kind.__members__.values()
    ]
    pending += [
        t for look in config.getLooks() for t in (look.getTransform(), look.getInverseTransform())
    ]
    while pending:
        if isinstance(transform := pending.pop(), OCIO.GroupTransform):
            pending += list(transform)
        elif isinstance(transform, OCIO.FileTransform):
            yield transform


def _stays_inside(path: str) -> bool:
    return not os.path.isabs(path) and ".." not in PurePosixPath(path.replace("\\", "/")).parts


def _gather(config: Config, home: Path) -> dict[str, BaseFile]:
    """Paths that lead outside the config's folder are given a place inside the new one."""
    resolve = config.getCurrentContext().resolveStringVar
    folders = []
    for index, entry in enumerate([path or "." for path in config.getSearchPaths()] or ["."]):
        inside = _stays_inside(entry) and _stays_inside(resolve(entry))
        folders.append((entry, entry) if inside else (resolve(entry), f"base/{index}"))
    files: dict[str, BaseFile] = {}
    for transform in _file_transforms(config):
        source = transform.getSrc()
        if _stays_inside(source) and _stays_inside(resolve(source)):
            found = {
                place: path
                for old, new in folders
                for place, path in _matches(home, old, new, source)
            }
        else:
            path = Path(config.getCurrentContext().resolveFileLocation(source))
            transform.setSrc(f"outside-{len(files)}-{path.name}")
            notify(f"the base's {quoted(source, 200)} is now {quoted(transform.getSrc(), 200)}")
            found = {f"base/{transform.getSrc()}": path}
            folders += [] if ("base", "base") in folders else [("base", "base")]
        if not found and not _VARIABLE.search(source):
            notify(f"the base uses {quoted(source, 200)}, which is not on its search path")
        files |= {place: BaseFile(path) for place, path in found.items()}
    if files or any(old != new for old, new in folders):
        config.clearSearchPaths()
        for _, new in folders:
            config.addSearchPath(new)
    return files


def _matches(
    home: Path, old_folder: str, new_folder: str, source: str
) -> Iterator[tuple[str, Path]]:
    """Every file that a source may mean, whatever its context variables turn out to be."""
    moved = old_folder != new_folder
    root = home / old_folder if moved else home
    relative = source if moved else f"{old_folder or '.'}/{source}"
    for match in sorted(glob.glob(_VARIABLE.sub("*", glob.escape(relative)), root_dir=root)):
        if (root / match).is_file():
            yield (
                str(PurePosixPath(new_folder if moved else ".", Path(match).as_posix())),
                root / match,
            )
