"""Which OpenColorIO a config or a LUT needs, and so which hosts load it."""

import re
import tempfile
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO

from clfkp import evaluate
from clfkp.base.errors import ClfkpError
from clfkp.hosts.file_faults import LutFile
from clfkp.hosts.target_facts import Target, Version
from clfkp.hosts.target_table import TARGETS
from clfkp.ocio.config_access import DEFAULT_BASE, OCIO_ERRORS, Config, open_config, unlogged
from clfkp.signals.spaces import evaluator

# The first OpenColorIO to read CLF, and the first to read an .ocioz.
_READS_CLF, _READS_ARCHIVES = (2, 0), (2, 2)
_PROBES = np.random.default_rng(0).random((200, 3), np.float32)
_SAME = 4e-3  # OpenColorIO resamples some tables as it reads them


def needed_version(config: Config, is_archive: bool) -> Version:
    own = config.getMajorVersion(), config.getMinorVersion()
    return max(own, _READS_ARCHIVES if is_archive else _READS_CLF)


def version_of(target: Target) -> Version:
    if target.opencolorio is None:
        raise ClfkpError(
            f"{target.name} loads LUTs, and no config; use clfkp convert --for {target.name}"
        )
    return target.opencolorio


def base_for(target: Target | None) -> str:
    """The newest built-in studio config that the target loads."""
    if target is None:
        return DEFAULT_BASE
    fitting = {}
    for name in OCIO.BuiltinConfigRegistry():
        found = re.fullmatch(r"studio-config-.*_ocio-v(\d+)\.(\d+)", name)
        if found and (version := (int(found[1]), int(found[2]))) <= version_of(target):
            fitting[version] = name
    return f"ocio://{fitting[max(fitting)]}"


def archive_fault(target: Target) -> str | None:
    if version_of(target) >= _READS_ARCHIVES:
        return None
    return f"{_with_version(target)}, which reads no .ocioz; it needs a folder"


def version_fault(target: Target, config: Config) -> str | None:
    if (own := needed_version(config, is_archive=False)) <= version_of(target):
        return None
    return f"{_with_version(target)}, which refuses a config of version {own[0]}.{own[1]}"


def require_loadable(base: Config, name: str, target: Target | None) -> None:
    if target and (fault := version_fault(target, base)):
        way_out = f"--base {base_for(target)} would do"
        raise ClfkpError(f"{fault}; {way_out}").locate(name)


def config_faults(path: str, target: Target) -> list[str]:
    version_of(target)
    archive = archive_fault(target) if path.lower().endswith(".ocioz") else None
    return [fault for fault in (archive, version_fault(target, open_config(path))) if fault]


def lut_faults(file: LutFile, target: Target, folder: Path) -> list[str]:
    """The installed OpenColorIO stands in for the target's. `folder` has a CTF's references."""
    stated = re.search(rb'<ProcessList[^>]*\sversion="(\d+)\.?(\d*)', file.data[:8192])
    if stated and (own := (int(stated[1]), int(stated[2] or 0))) > version_of(target):
        return [f"{_with_version(target)}, which refuses a CTF of version {own[0]}.{own[1]}"]
    config = OCIO.Config.CreateRaw()
    config.addSearchPath(str(folder.absolute()))
    with tempfile.TemporaryDirectory(prefix="clfkp-") as scratch, unlogged():
        (path := Path(scratch, f"lut{file.extension}")).write_bytes(file.data)
        try:
            theirs = evaluator(config.getProcessor(OCIO.FileTransform(str(path))))(_PROBES)
        except OCIO_ERRORS:
            return [f"{target.name} reads LUTs with OpenColorIO, which refuses this one"]
        finally:
            OCIO.ClearAllCaches()
    ours = evaluate.transform_of(file.chain)(_PROBES)
    if np.allclose(theirs, ours, rtol=_SAME, atol=_SAME, equal_nan=True):
        return []
    return [f"{target.name} reads LUTs with OpenColorIO, which gives other colours for this one"]


def left_out(needs: Version) -> list[str]:
    """The programs and platforms that cannot load such a config."""
    older = (t for t in TARGETS.values() if t.opencolorio and t.opencolorio < needs)
    return [t.name for t in older if t.name != "blender" and not t.name.startswith("ocio-")]


def _with_version(target: Target) -> str:
    return "{} has OpenColorIO {}.{}".format(target.name, *version_of(target))
