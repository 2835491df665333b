"""`clfkp compress` at its defaults, as whole processes, beside G'MIC's default method.

It needs `gmic`. Given the folder of another version of clfkp, it times that on camera LUTs too.
"""

import sys
from contextlib import chdir
from pathlib import Path

from common import CLFKP, CORPUS, LOOKS, gmic, look_at, process, scratch, table, write_vendor_cube


def seconds(*command: object) -> float:
    """The median of three runs."""
    return sorted(process(*command)[0] for _ in range(3))[1]


def beside_gmic(compress: list[str], folder: Path) -> None:
    rows = [
        (
            look.stem,
            seconds(*compress, look),
            gmic(look, "compress_clut 1.25,0.75,0,2,0,1 remove", folder),
        )
        for look in LOOKS
    ]
    ours, theirs = (sum(row[column] for row in rows) for column in (1, 2))
    rows += [
        ("All seven, one process for each", ours, theirs),
        ("All seven as one command", seconds(*compress, *LOOKS), theirs),
        ("The same with `--effort fast`", seconds(*compress, *LOOKS, "--effort", "fast"), theirs),
    ]
    table(
        ["Look", "clfkp", "G'MIC", "Times as fast"],
        [[name, f"{a:.2f} s", f"{b:.1f} s", f"{b / a:.0f}"] for name, a, b in rows],
    )


def camera_luts(compress: list[str], folder: Path, others: list[str]) -> None:
    rows = []
    for source in sorted((CORPUS / "luts" / "camera").glob("*")):
        write_vendor_cube(look_at(65, source), large := folder / "camera.cube")
        times = [seconds(*compress, large)]
        for other in others:
            with chdir(other):  # `python -m` looks here first
                times.append(seconds(*compress, large))
        rows.append([source.stem, *(f"{time:.2f} s" for time in times)])
    table(["Camera LUT at 65³", "clfkp", *(Path(other).name for other in others)], rows)


def main() -> None:
    with scratch() as folder:
        compress = [*CLFKP, "compress", "--strip", "--force", "-o", f"{folder}/"]
        process(*compress, *LOOKS, "--jobs", 1)  # compiles the kernels
        beside_gmic(compress, folder)
        camera_luts(compress, folder, sys.argv[1:])


if __name__ == "__main__":
    main()
