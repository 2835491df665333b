"""Reading within limits, and output that appears whole or not at all."""

import errno
import os
import re
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from clfkp.base import limits, windows
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import about

if sys.platform != "win32":
    import fcntl

PathLike = str | os.PathLike[str]

_SCRATCH = re.compile(r"\.clfkp-[0-9a-f]{16}\.partial")
_READER_WAITS = (0.05, 0.1, 0.25, 0.5, 1, 1, 2)  # seconds


def read_limited(stream: IO[bytes]) -> bytes:
    """Read a stream of unknown length to its end, or refuse it at the limit."""
    pieces: list[bytes] = []
    total = 0
    while piece := stream.read(16 * limits.MEBIBYTE):
        total += len(piece)
        limits.FILE_BYTES.check(total)
        pieces.append(piece)
    return b"".join(pieces)


def read_at(stream: IO[bytes], start: int, length: int) -> bytes:
    stream.seek(start)
    return stream.read(length)


def pieces_of(stream: IO[bytes], start: int = 0, length: int = 1 << 62) -> Iterator[bytes]:
    """A stretch of a file, a little at a time. Others may move the file's position meanwhile."""
    end = start + length
    while start < end:
        if not (piece := read_at(stream, start, min(end - start, limits.MEBIBYTE))):
            return
        start += len(piece)
        yield piece


def read_file(path: PathLike) -> bytes:
    with about(path), open(path, "rb") as stream:
        limits.FILE_BYTES.check(os.fstat(stream.fileno()).st_size)
        return read_limited(stream)


def check_free(path: PathLike, overwrite: bool) -> None:
    """Refuse to go on if writing `path` would replace something without leave."""
    for step in (Path(path), *Path(path).parents) if windows.IS_HERE else ():
        if not (os.path.isdir(step) or windows.allows(step.name)):
            cause = f"Windows cannot use the name {quoted(step.name)}"
            raise ClfkpError(cause).locate(os.fspath(path))
    if os.path.isdir(path):
        raise ClfkpError("is a folder, not a file").locate(os.fspath(path))
    if not overwrite and os.path.lexists(path):
        raise ClfkpError("already exists; --force replaces it").locate(os.fspath(path))


def scratch_beside(path: Path) -> Path:
    """An unused hidden name in the same folder, hence on the same file system."""
    return path.with_name(f".clfkp-{os.urandom(8).hex()}.partial{path.suffix}")


@contextmanager
def in_use(scratch: Path) -> Iterator[None]:
    """Keep `clear_scratch` off a file. Windows does so by itself, while the file is open."""
    if sys.platform == "win32":
        yield
        return
    with open(scratch, "rb") as stream:
        with suppress(OSError):
            fcntl.flock(stream, fcntl.LOCK_SH)
        yield


def clear_scratch(folder: Path, is_wanted: Callable[[str], bool]) -> None:
    """Remove what killed runs left in a folder."""
    with suppress(OSError):
        for name in filter(_SCRATCH.fullmatch, os.listdir(folder)):
            if not is_wanted(name) and not _is_in_use(folder / name):
                discard(folder / name)


def _is_in_use(scratch: Path) -> bool:
    if sys.platform != "win32" and scratch.is_file():
        with suppress(OSError), open(scratch, "rb") as stream:
            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
    return False


def discard(scratch: Path) -> None:
    with suppress(OSError), _unprotected(scratch):
        scratch.unlink()


def remove_file(path: Path) -> None:
    _patiently(path.unlink, path)


def swap_in(scratch: Path, target: Path) -> None:
    _patiently(lambda: os.replace(scratch, target), target)


def _patiently(displace: Callable[[], None], path: Path) -> None:
    """Windows neither removes nor replaces a file that is read-only, or that a program has open.

    That is often a virus scanner, or a host that is loading it: so wait.
    """
    if not windows.IS_HERE:
        return displace()
    with _unprotected(path):
        for seconds in (0, *_READER_WAITS):
            time.sleep(seconds)
            try:
                return displace()
            except PermissionError as error:
                cause = f"{error.strerror}; another program may have it open"
        raise PermissionError(errno.EACCES, cause)


@contextmanager
def _unprotected(path: Path) -> Iterator[None]:
    """Read-only again if the block fails."""
    is_file = windows.IS_HERE and path.is_file() and not path.is_symlink()
    if not is_file or (mode := path.stat().st_mode) & stat.S_IWRITE:
        yield
        return
    path.chmod(mode | stat.S_IWRITE)
    try:
        yield
    except BaseException:
        path.chmod(mode)
        raise


def sync(path: Path) -> None:
    """Make a file, or a folder's list of names, outlast a power cut."""
    is_folder = path.is_dir()
    with suppress(*[OSError] * is_folder):  # not every system can sync a folder
        # In text mode, Windows would cut a last byte of Ctrl-Z off the file.
        handle = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR | getattr(os, "O_BINARY", 0))
        try:
            os.fsync(handle)
            if sys.platform == "darwin":  # where fsync leaves it in the drive's cache
                with suppress(OSError):
                    fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
        finally:
            os.close(handle)


@contextmanager
def replacing(
    path: PathLike, overwrite: bool = True, scratch: Path | None = None
) -> Iterator[Path]:
    """Yield a scratch path; what is written there becomes `path` if the block succeeds."""
    check_free(path, overwrite)
    target = Path(os.path.realpath(path))
    scratch = scratch or scratch_beside(target)
    with about(path):
        if target.exists() and not target.is_file():
            raise ClfkpError("is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            sync(scratch)
            check_free(path, overwrite)
            with suppress(OSError):
                shutil.copymode(target, scratch)
            swap_in(scratch, target)
        finally:
            discard(scratch)


def write_file(path: PathLike, data: bytes, overwrite: bool = True) -> None:
    with replacing(path, overwrite) as scratch:
        scratch.write_bytes(data)


@contextmanager
def locked(lock: Path, patience: float = -1) -> Iterator[None]:
    """Take turns through a lock file. With `patience`, waiting longer is a TimeoutError."""
    from filelock import FileLock  # late: it would add 20 ms to commands that only read

    with FileLock(lock, patience, mode=0o666):  # colleagues must be able to wait on it
        try:
            yield
        finally:
            # Safe while it is held: a waiter that then gets the removed file starts again.
            with suppress(OSError):
                lock.unlink()
