"""Converting and applying, beside OpenColorIO. Its CPU processor runs on one thread."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
from common import (
    CLFKP,
    CORPUS,
    fastest,
    look_at,
    ocio_processor,
    process,
    scratch,
    table,
    write_vendor_cube,
)
from skimage import data, transform

import clfkp
from clfkp.kernels.threads import limited_threads, thread_count

OCIO_CONVERT = """
import sys, PyOpenColorIO as OCIO
config = OCIO.Config.CreateRaw()
group = config.getProcessor(OCIO.FileTransform(sys.argv[1])).createGroupTransform()
group.write("Academy/ASC Common LUT Format", sys.argv[2], config)
"""


def row(name: str, ours: float, theirs: float) -> list[str]:
    return [name, f"{ours * 1e3:.0f} ms", f"{theirs * 1e3:.0f} ms", f"{theirs / ours:.1f}"]


def convert_rows(cube: Path, output: Path) -> list[list[str]]:
    def theirs() -> None:
        group = ocio_processor(cube).createGroupTransform()
        group.write("Academy/ASC Common LUT Format", str(output), OCIO.Config.CreateRaw())

    inside = fastest(lambda: clfkp.write(clfkp.read(cube), output), theirs)
    commands = (
        [*CLFKP, "convert", cube, "-o", output, "--force"],
        [sys.executable, "-c", OCIO_CONVERT, cube, output],
    )
    whole = np.min([[process(*command)[0] for command in commands] for _ in range(7)], axis=0)
    return [
        row("65³ .cube to CLF, one thread", *inside),
        row("The same as whole processes", *whole),
    ]


def apply_row(
    name: str, path: Path, image: np.ndarray, optimisation: OCIO.OptimizationFlags
) -> list[str]:
    chain, theirs = clfkp.read(path), ocio_processor(path).getOptimizedCPUProcessor(optimisation)

    def ours_alone() -> None:
        with limited_threads(1):
            clfkp.apply(chain, image)

    # OpenColorIO works in place, so it gets a fresh copy each time, outside the timing.
    times = [
        [
            *fastest(
                partial(clfkp.apply, chain, image),
                partial(theirs.applyRGB, image.copy()),
                ours_alone,
                repeats=1,
            )
        ]
        for _ in range(6)
    ]
    ours, peer, alone = np.min(times, axis=0)
    return [*row(name, ours, peer), f"{peer / alone:.1f}"]


def main() -> None:
    photograph = transform.resize(data.astronaut(), (2160, 3840), order=1).astype(np.float32)
    noise = np.random.default_rng(0).random(photograph.shape, np.float32)
    with scratch() as folder:
        write_vendor_cube(look_at(65), cube := folder / "look.cube")
        table(
            ["Convert", "clfkp", "OpenColorIO", "Times as fast"],
            convert_rows(cube, folder / "look.clf"),
        )
        clfkp.write(
            clfkp.read(cube, interpolation="tetrahedral"), tetrahedral := folder / "tetrahedral.clf"
        )
        aces = CORPUS / "clf" / "legal" / "aces_to_video_with_look.clf"
        rows = [
            apply_row(f"{name}, {content}", path, image, optimisation)
            for name, path, optimisation in (
                ("65³ trilinear", cube, OCIO.OPTIMIZATION_DEFAULT),
                ("65³ tetrahedral", tetrahedral, OCIO.OPTIMIZATION_DEFAULT),
                ("ACES to video with a look", aces, OCIO.OPTIMIZATION_NONE),
            )
            for content, image in (("photograph", photograph), ("noise", noise))
        ]
    table(
        [
            "Apply, 3840×2160 float",
            f"clfkp, {thread_count()} threads",
            "OpenColorIO",
            "Times as fast",
            "On one thread",
        ],
        rows,
    )


if __name__ == "__main__":
    main()
