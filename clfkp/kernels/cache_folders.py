"""Where compiled kernels are kept. It can be asked before Numba is loaded."""

import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from clfkp.base.files import scratch_beside
from clfkp.base.version import __version__

IN_PACKAGE = Path(__file__).with_name("__pycache__")


def folders() -> Iterator[Path]:
    """Where kernels are looked for. New ones go to the first that can be written to."""
    name = f"clfkp-{__version__}"
    numba = sys.modules.get("numba")
    chosen = numba.config.CACHE_DIR if numba else os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen, name) if chosen else IN_PACKAGE
    yield first
    if first != IN_PACKAGE and not _is_writable(IN_PACKAGE):
        yield IN_PACKAGE
    if not _is_writable(first):
        yield _users_caches() / name


def writable_folder() -> Path | None:
    return next(filter(_is_writable, folders()), None)


def are_empty() -> bool:
    return not any(any(folder.glob("*.nbi")) for folder in folders())


def _users_caches() -> Path:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get(variable) or os.path.expanduser(default))


@cache
def _is_writable(folder: Path) -> bool:
    """Found by trying, since permissions say little on a network or under Windows."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (probe := scratch_beside(folder / "probe")).touch()
        probe.unlink()
    except OSError:
        return False
    return True
