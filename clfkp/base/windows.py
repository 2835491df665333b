"""What Windows's file systems do differently: the names that they refuse, and junctions."""

import os
import re
import stat

# Read as `windows.IS_HERE`, so that a test can set it once for all modules.
IS_HERE = os.name == "nt"

_JUNCTION = 0xA0000003  # its reparse tag
# A device's name stays one whatever its extension.
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|\Z))")
_FORBIDDEN = re.compile(r'[\x00-\x1f<>:"|?*\\]|[. ]\Z')


def respelt(path: str) -> str:
    """A relative path, with an underscore wherever Windows would refuse or change it."""
    steps = (step if step == "." else _FORBIDDEN.sub("_", step) for step in path.split("/"))
    return "/".join(
        f"{found[0]}_{step[found.end() :]}" if (found := _DEVICE.match(step)) else step
        for step in steps
    )


def allows(path: str) -> bool:
    return respelt(path) == path


def kind_of(status: os.stat_result) -> int:
    """The type of a file, where a junction, which passes for a folder, is a link."""
    is_junction = getattr(status, "st_reparse_tag", 0) == _JUNCTION
    return stat.S_IFLNK if is_junction else stat.S_IFMT(status.st_mode)


def is_link(path: os.PathLike[str]) -> bool:
    return kind_of(os.lstat(path)) == stat.S_IFLNK
