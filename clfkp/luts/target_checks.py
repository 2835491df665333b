"""`validate --for`: why a sound file would not load in a target."""

import os

from clfkp import ocio
from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.files import PathLike
from clfkp.hosts.file_faults import LutFile, faults_of
from clfkp.hosts.target_facts import Target
from clfkp.luts.feeding import warn_of_wrong_input
from clfkp.luts.source import Source
from clfkp.model import ProcessList


def config_at(address: PathLike) -> str | None:
    """The config that an address names, if it does."""
    path = os.fspath(address)
    if os.path.isfile(inside := os.path.join(path, "config.ocio")):
        return inside
    return (
        path if path.startswith("ocio://") or path.lower().endswith((".ocio", ".ocioz")) else None
    )


def config_problems(path: str, target: Target) -> list[Problem]:
    try:
        return [Problem(fault, file=path) for fault in ocio.config_faults(path, target)]
    except ClfkpError as error:
        return list(error.locate(path).problems)


def check_lut(source: Source, data: bytes, chain: ProcessList, target: Target) -> None:
    """Of a source that clfkp itself finds valid."""
    file = LutFile(source.file_name, data, chain)
    if not target.reading(file.extension):
        faults = [f"{target.name} {target.refusal_of(file.extension)}"]
    elif target.opencolorio:
        faults = faults_of(file, target) + ocio.lut_faults(file, target, source.path.parent)
    elif source.extension.replace(".tiff", ".tif") != file.extension:
        faults = [f"{target.name} goes by the extension, and this is a {source.extension} file"]
    else:
        faults = faults_of(file, target)
    if faults:
        raise ClfkpError(map(Problem, faults))
    warn_of_wrong_input(chain, target)
