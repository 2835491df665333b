"""The paper's search and one reconstruction, beside G'MIC's. Needs `gmic`."""

from functools import partial
from pathlib import Path

import numpy as np
from common import CORPUS, gmic, scratch, table, timed
from PIL import Image

import clfkp
from clfkp import keypoints

REFERENCE = CORPUS / "reference" / "faded47-gmic-keypoints.png"
FADED = CORPUS / "luts" / "looks" / "Faded 47.CUBE"


def reconstruction_row(points: keypoints.Keypoints, size: int, folder: Path) -> list[str]:
    """G'MIC's start-up is measured apart, and taken off."""
    steps = [f"split x append c {step} remove" for step in (f"decompress_clut_pde {size}", "")]
    rebuild = partial(keypoints.reconstruct, points, size)
    turns = [[timed(rebuild), *(gmic(REFERENCE, s, folder) for s in steps)] for _ in range(12)]
    ours, whole, start_up = np.min(turns, axis=0)
    theirs = whole - start_up
    cells = [f"{ours:.3f} s", f"{theirs:.3f} s", f"{theirs / ours:.1f}"]
    return [f"One reconstruction, {size}³", *cells]


def search_row(folder: Path) -> list[str]:
    cube, chosen = clfkp.read(FADED).nodes[0].table, []
    keypoints.select(cube[::8, ::8, ::8], "rgb", 8, 2)  # loads the kernels
    ours = timed(lambda: chosen.append(keypoints.select(cube, "rgb", 8, 2)))
    theirs = gmic(FADED, "compress_clut 8,2,0,0,0,0 split c,2 append x output k.png", folder)
    count = Image.open(folder / "k.png").height
    cells = [f"{ours:.1f} s, {len(chosen[0])} keypoints", f"{theirs:.0f} s, {count} keypoints"]
    return ["Search on Faded 47 at rgb 8 / 2", *cells, f"{theirs / ours:.1f}"]


def main() -> None:
    stored = np.asarray(Image.open(REFERENCE).convert("RGB")) / 255
    points = keypoints.Keypoints(stored[:, 0], stored[:, 1])
    theirs = np.load(REFERENCE.with_name("faded47-gmic-reconstruction.npy"))
    gap = 255 * abs(keypoints.reconstruct(points, 32) - theirs)
    print(f"Against G'MIC's reconstruction: mean {gap.mean():.3f}/255, most {gap.max():.2f}/255\n")
    with scratch() as folder:
        rows = [*(reconstruction_row(points, n, folder) for n in (32, 64)), search_row(folder)]
    table(["", "clfkp", "G'MIC", "Times as fast"], rows)


if __name__ == "__main__":
    main()
