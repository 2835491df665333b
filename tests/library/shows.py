"""Folders to archive, and all that restoring promises of them."""

import io
import os
import random
import zipfile
import zlib
from pathlib import Path
from unittest import mock

import clfkp
from tests.library.texts import lut_text
from tests.systems import HAS_LINKS

FROZEN = Path(__file__).parent / "frozen"
LOOKS = Path(__file__).parents[1] / "codec" / "frozen"
TIME = 1_700_000_000_123_456_789


def lay(folder, files):
    for name, data in files.items():
        (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return Path(folder)


def tree(folder):
    found = {}
    for path in Path(folder).rglob("*"):
        status, name = path.lstat(), path.relative_to(folder)
        if path.is_symlink():
            found[name] = os.readlink(path), status.st_mtime_ns
        elif path.is_file() or not any(path.iterdir()):
            found[name] = path.is_file() and path.read_bytes(), status.st_mode, status.st_mtime_ns
    return found


def folders(top):
    statuses = {path: path.lstat() for path in (Path(top), *Path(top).rglob("*/"))}
    return {
        path.relative_to(top): (status.st_mode, status.st_mtime_ns)
        for path, status in statuses.items()
        if not path.is_symlink()
    }


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file() and not path.is_symlink()
    }


def cube(seed, size=4):
    return "\n".join(lut_text("cube", size, seed=seed)).encode()


def noise(seed, length):
    return random.Random(seed).randbytes(length)


def zipped(files, method=zipfile.ZIP_STORED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as pack:
        for name, data in files.items():
            pack.writestr(zipfile.ZipInfo(name), data, method)
    return stream.getvalue()


class _SparingZips:
    """Leaves a small ZIP file's headers in plain sight, as deflating does those of a real one."""

    real = zlib.compressobj

    def __init__(self, *arguments, **options):
        self._deflater = None

    def compress(self, data):
        self._deflater = self._deflater or self.real(0 if data[:2] == b"PK" else 9, wbits=-15)
        return self._deflater.compress(data)

    def __getattr__(self, name):
        self.compress(b"")
        return getattr(self._deflater, name)


def archived(folder, path, **options):
    with mock.patch("zlib.compressobj", _SparingZips):
        clfkp.archive(folder, path, **options)
    return Path(path)


def small_show(folder):
    """A file of each kind. Two are ZIP files, one of them an older archive of the folder."""
    folder = lay(folder, {"a.cube": cube(0), "day/b.cube": cube(6), "old.txt": b"Since removed."})
    _backdate(folder, TIME)
    archived(folder, folder / "day/backup.clfkpz")
    (folder / "old.txt").unlink()
    lay(folder, {"day/b.cube": cube(1)})
    vendor = {"a.cube": noise(2, 4200), "inner.clfkp": (LOOKS / "rbf.clfkp").read_bytes()}
    lay(folder, {"day/again.cube": cube(0), "empty": b"", "notes 日本.txt": b"Read me. " * 40})
    lay(folder, {"vendor.zip": zipped(vendor), "z.cube": cube(2)})
    (folder / "folder").mkdir()
    if HAS_LINKS:
        (folder / "link").symlink_to("a.cube")
    (folder / "day").chmod(0o2770)
    _backdate(folder, TIME)
    os.utime(folder / "day/b.cube", ns=(TIME, TIME + 10**12))
    return folder


def _backdate(folder, time):
    for path in (*folder.rglob("*"), folder):
        os.utime(path, ns=(time, time), follow_symlinks=not path.is_symlink())
