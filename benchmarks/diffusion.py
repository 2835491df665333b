"""The paper's search and one reconstruction, beside G'MIC's. Needs `gmic`; takes about five minutes."""

import shutil
from functools import partial

import numpy as np
from common import CORPUS, fastest, process, scratch, table, timed
from PIL import Image

import clfkp
from clfkp import keypoints


def main() -> None:
    reference = CORPUS / "reference" / "faded47-gmic-keypoints.png"
    stored = np.asarray(Image.open(reference).convert("RGB")) / 255
    points = keypoints.Keypoints(stored[:, 0], stored[:, 1])
    gap = abs(
        keypoints.reconstruct(points, 32) * 255
        - 255 * np.load(reference.with_name("faded47-gmic-reconstruction.npy"))
    )
    print(
        f"Against G'MIC's reconstruction: mean {gap.mean():.3f}/255, maximum {gap.max():.2f}/255\n"
    )

    rows = []
    start_up = min(process("gmic", "v", "-1", reference, "rm")[0] for _ in range(5))
    for size in (32, 64):
        theirs = (
            min(
                process("gmic", "v", "-1", reference, "decompress_clut_pde", size, "rm")[0]
                for _ in range(5)
            )
            - start_up
        )
        [ours] = fastest(partial(keypoints.reconstruct, points, size))
        rows.append(
            [
                f"One reconstruction, {size}³",
                f"{ours:.3f} s",
                f"{theirs:.3f} s",
                f"{theirs / ours:.1f}",
            ]
        )

    source, chosen = CORPUS / "luts" / "looks" / "Faded 47.CUBE", []
    cube = clfkp.read(source).nodes[0].table
    keypoints.select(cube[::8, ::8, ::8], "rgb", 8, 2)
    ours = timed(lambda: chosen.append(keypoints.select(cube, "rgb", 8, 2)))
    with scratch() as folder:
        shutil.copy(source, folder / "look.cube")
        theirs, _ = process(
            "gmic",
            "v",
            "-1",
            folder / "look.cube",
            "compress_clut",
            "8,2,0,0,0,0",
            "o",
            folder / "k.png",
        )
        count = Image.open(folder / "k.png").height
    cells = [f"{ours:.1f} s, {len(chosen[0])} keypoints", f"{theirs:.0f} s, {count} keypoints"]
    rows.append(["Search on Faded 47 at rgb 8 / 2", *cells, f"{theirs / ours:.1f}"])
    table(["", "clfkp", "G'MIC", "Times as fast"], rows)


if __name__ == "__main__":
    main()
