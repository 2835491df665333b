"""What some tests need of the operating system. Each reason says what a run under Wine misses."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

ON_WINDOWS = os.name == "nt"
# Windows keeps times in steps of 100 ns.
TIME_STEP = 100 if ON_WINDOWS else 1


def _can_link() -> bool:
    with tempfile.TemporaryDirectory() as folder, suppress(OSError):
        (link := Path(folder, "link")).symlink_to("target")
        return link.is_symlink()
    return False


HAS_LINKS = _can_link()

needs_links = pytest.mark.skipif(
    not HAS_LINKS, reason="Wine makes no symbolic links, nor does Windows without leave"
)


def not_on_windows(reason):
    return pytest.mark.skipif(ON_WINDOWS, reason=reason)


needs_modes = not_on_windows("Wine and Windows keep no POSIX permissions")
needs_any_names = not_on_windows("Wine and Windows cannot make files of these names")
needs_signals = not_on_windows("Wine cannot show Ctrl-C: it needs a console, not POSIX signals")
needs_a_full_disk = not_on_windows("Wine cannot show a full disk: Windows has no RLIMIT_FSIZE")
NO_DASK = "Wine cannot show Dask, which never settles on its clock there"
needs_dask = not_on_windows(NO_DASK)
NO_DAMAGED_PNG = "under Wine, OpenImageIO may crash as it gives up on a damaged PNG"
