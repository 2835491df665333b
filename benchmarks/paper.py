"""The comparisons of the paper's section 3, on the corpus's looks. Takes about ten minutes."""

import numpy as np
from common import LOOKS, table
from scipy import ndimage

import clfkp
from clfkp import keypoints
from clfkp.evaluate.differences import differences

COUNT = 500
NEVER = 1e-6  # a limit that is not reached, so that every search uses all its keypoints
METRICS = ("rgb", "de76", "de2000")


def figures(cube: np.ndarray, rebuilt: np.ndarray) -> list[float]:
    errors = [differences(cube, rebuilt, metric) for metric in METRICS]
    psnr = -10 * np.log10(np.square(cube - rebuilt).mean())
    return [psnr, *(f(error) for error in errors for f in (np.mean, np.max))]


def searched(cube: np.ndarray, metric: str, **how: str) -> np.ndarray:
    points = keypoints.select(cube, metric, NEVER, NEVER, count=COUNT, **how)
    return keypoints.reconstruct(points, len(cube), **how)


def downsampled(cube: np.ndarray, size: int) -> np.ndarray:
    """Sampled on a small lattice, and enlarged again by cubic splines."""
    small = ndimage.zoom(cube, (size / len(cube),) * 3 + (1,), order=3, mode="nearest")
    return ndimage.zoom(small, (len(cube) / size,) * 3 + (1,), order=3, mode="nearest")


def main() -> None:
    cubes = [clfkp.read(path).nodes[0].table for path in LOOKS]
    cases = {
        f"anisotropic | {space} | {metric}": lambda c, s=space, m=metric: searched(c, m, space=s)
        for space in ("srgb", "linear", "lab")
        for metric in METRICS
    }
    cases |= {
        f"{m} | srgb | de2000": lambda c, m=m: searched(c, "de2000", method=m)
        for m in ("harmonic", "rbf")
    }
    cases |= {
        f"downsampling to {n}³ | srgb | none": lambda c, n=n: downsampled(c, n) for n in (8, 17)
    }
    rows = []
    for name, rebuild in cases.items():
        psnr, *pairs = np.median([figures(cube, rebuild(cube)) for cube in cubes], axis=0)
        rows.append(
            [name, f"{psnr:.1f}", *(f"{pairs[i]:.2f} / {pairs[i + 1]:.2f}" for i in (0, 2, 4))]
        )
    table(["Reconstruction", "Space", "Search metric", "PSNR", "RGB", "ΔE76", "ΔE2000"], rows)


if __name__ == "__main__":
    main()
