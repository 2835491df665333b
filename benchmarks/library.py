"""Packing many looks on one core and on two, and opening one of 5,000. Needs Linux's `taskset`."""

import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
from common import CLFKP, LOOKS, look_at, process, scratch, table, write_vendor_cube

import clfkp
from clfkp.model import LUT3D

OPEN_ONE = """
import sys, time, clfkp
clfkp.Library(sys.argv[1])["000"]  # loads the kernels
start = time.perf_counter()
clfkp.Library(sys.argv[2])["reel 31/look 3141"]
print(time.perf_counter() - start)
"""


def write_looks(folder: Path, count: int) -> None:
    """Blends of the corpus's looks, each with a gamma of its own."""
    folder.mkdir()
    tables, random = (
        np.array([look_at(33, path).nodes[0].table for path in LOOKS]),
        np.random.default_rng(5),
    )
    for index in range(count):
        blend = np.tensordot(random.dirichlet([0.4] * len(tables)), tables, 1) ** random.uniform(
            0.85, 1.2, 3
        )
        write_vendor_cube(clfkp.ProcessList((LUT3D(blend),)), folder / f"{index:03}.cube")


def main() -> None:
    with scratch() as folder:
        write_looks(folder / "few", 20)
        write_looks(folder / "many", 200)
        process(*CLFKP, "compress", folder / "few", "-o", folder / "warm.clfkpz")
        few = process(*CLFKP, "compress", folder / "few", "-o", folder / "few.clfkpz")
        two = process(
            "taskset", "-c", "0,1", *CLFKP, "compress", folder / "many", "-o", folder / "two.clfkpz"
        )
        one = process(
            "taskset",
            "-c",
            "0",
            *CLFKP,
            "compress",
            folder / "many",
            "-o",
            folder / "one.clfkpz",
            "--jobs",
            1,
        )
        assert (folder / "one.clfkpz").read_bytes() == (folder / "two.clfkpz").read_bytes()
        runs = {
            "200 looks, `--jobs 1` on one core": one,
            "200 looks, two cores": two,
            "20 looks, two cores": few,
        }
        table(
            ["Pack 33³ looks", "Time", "Largest process"],
            [[name, f"{s:.1f} s", f"{m:.0f} MB"] for name, (s, m) in runs.items()],
        )
        print(f"Two cores are {one[0] / two[0]:.2f} times as fast as one.")

        packed = clfkp.Library(folder / "two.clfkpz")
        with zipfile.ZipFile(folder / "big.clfkpz", "w") as big:
            for index in range(5000):
                big.writestr(
                    f"reel {index // 100}/look {index}.clfkp", packed.data(f"{index % 200:03}")
                )
        seconds = float(
            subprocess.check_output(
                [sys.executable, "-c", OPEN_ONE, packed.path, folder / "big.clfkpz"]
            )
        )
        print(f"Opening one look of 5,000 takes {seconds:.3f} s.")


if __name__ == "__main__":
    main()
