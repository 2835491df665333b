"""Reading within limits, and output that appears whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from clfkp.base import limits
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import about

PathLike = str | os.PathLike[str]


def read_limited(stream: IO[bytes]) -> bytes:
    """Read a stream of unknown length to its end, or refuse it at the limit."""
    pieces: list[bytes] = []
    total = 0
    while piece := stream.read(16 * limits.MEBIBYTE):
        total += len(piece)
        limits.FILE_BYTES.check(total)
        pieces.append(piece)
    return b"".join(pieces)


def pieces_of(stream: IO[bytes], start: int = 0, length: int = 1 << 62) -> Iterator[bytes]:
    """A stretch of a file, a little at a time. Others may move the file's position meanwhile."""
    end = start + length
    while start < end:
        stream.seek(start)
        if not (piece := stream.read(min(end - start, limits.MEBIBYTE))):
            return
        start += len(piece)
        yield piece


def read_file(path: PathLike) -> bytes:
    with about(path), open(path, "rb") as stream:
        limits.FILE_BYTES.check(os.fstat(stream.fileno()).st_size)
        return read_limited(stream)


def check_free(path: PathLike, overwrite: bool) -> None:
    """Refuse to go on if writing `path` would replace something without leave."""
    if os.path.isdir(path):
        raise ClfkpError("is a folder, not a file").locate(os.fspath(path))
    if not overwrite and os.path.lexists(path):
        raise ClfkpError("already exists; --force replaces it").locate(os.fspath(path))


def scratch_beside(path: Path) -> Path:
    """An unused hidden name in the same folder, hence on the same file system."""
    return path.with_name(f".clfkp-{os.urandom(8).hex()}.partial{path.suffix}")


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
            with open(scratch, "rb+") as stream:
                os.fsync(stream.fileno())
            check_free(path, overwrite)
            with suppress(OSError):
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            with suppress(OSError):
                scratch.unlink()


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
