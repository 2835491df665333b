"""`clfkp repair` at one and at ten times the size, on files with no directory."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import CLFKP, look_at, process, scratch, table, write_vendor_cube

import clfkp


def small_files(folder: Path, scale: int) -> None:
    for index in range(2000 * scale):
        (folder / f"{index}.txt").write_text(f"{index}\n" * 20)


def luts(folder: Path, scale: int) -> None:
    write_vendor_cube(look_at(17), folder / "0.cube")
    for index in range(1, 50 * scale):
        (folder / f"{index}.cube").write_text(f"# {index}\n{(folder / '0.cube').read_text()}")


def one_plate(folder: Path, scale: int) -> None:
    (folder / "plate.bin").write_bytes(np.random.default_rng(0).bytes(30_000_000 * scale))


def measured(fill: Callable[[Path, int], None], scale: int) -> tuple[float, float]:
    with scratch() as work:
        (work / "show").mkdir()
        fill(work / "show", scale)
        clfkp.archive(work / "show", path := work / "a.clfkpz", jobs=1)
        with open(path, "rb+") as stream:
            stream.seek(-6, 2)
            stream.truncate(int.from_bytes(stream.read(4), "little"))  # where the directory starts
        return process(*CLFKP, "repair", path, "-o", work / "b.clfkpz")


if __name__ == "__main__":
    rows = []
    for name, fill in {
        "2,000 small files": small_files,
        "50 LUTs of 17³": luts,
        "30 MB of noise": one_plate,
    }.items():
        runs = [measured(fill, scale) for scale in (1, 10)]
        rows.append([name, *(f"{seconds:.1f} s, {peak:.0f} MB" for seconds, peak in runs)])
    table(["Archive", "repair", "At ten times the size"], rows)
