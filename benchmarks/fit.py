"""Fitted cubes beside sampled ones, on scene colours. OpenColorIO runs the chains and the cubes."""

import sys
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
from common import CLFKP, CORPUS, process, scratch, table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.signals.judges import scene
from tests.support import delta_e, run_ocio

ACES_1, ACES_2 = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4", "ocio://studio-config-latest"
DISPLAY, VLOG = "Rec.1886 Rec.709 - Display", "V-Log V-Gamut"
CAMERAS = [
    "ARRI LogC3 (EI800)",
    "ARRI LogC4",
    "S-Log3 S-Gamut3.Cine",
    "Log3G10 REDWideGamutRGB",
    "CanonLog3 CinemaGamut D55",
    "BMDFilm WideGamut Gen5",
    "DaVinci Intermediate WideGamut",
    VLOG,
]
LUTS = sorted((CORPUS / "luts" / "camera").iterdir())


def through(transform: OCIO.Transform, colours: np.ndarray, address: str = ACES_2) -> np.ndarray:
    OCIO.ClearAllCaches()
    return run_ocio(OCIO.Config.CreateFromFile(address).getProcessor(transform), colours)


def tetrahedral(path: Path) -> OCIO.Transform:
    return OCIO.FileTransform(str(path), interpolation=OCIO.INTERP_TETRAHEDRAL)


def ratios(source: list[object], size: int, colours: np.ndarray, aims: np.ndarray) -> list[float]:
    """Of the means, and of the 99th percentiles."""
    figures = []
    with scratch() as folder:
        for way in ("--fit", "--no-fit"):
            cube = folder / f"{way}.cube"
            process(*CLFKP, "convert", *source, "--bake", size, way, "-o", cube)
            errors = delta_e(aims, through(tetrahedral(cube), colours))
            figures.append(np.array([errors.mean(), np.quantile(errors, 0.99)]))
    return (figures[0] / figures[1]).tolist()


def cases(address: str | None) -> list[tuple[list[object], np.ndarray, np.ndarray]]:
    if address is None:
        colours, options = scene(VLOG, 20_000), ["--interpolation", "tetrahedral"]
        return [([lut, *options], colours, through(tetrahedral(lut), colours)) for lut in LUTS]
    view, found = OCIO.Config.CreateFromFile(address).getDefaultView(DISPLAY), []
    for camera in CAMERAS:
        colours = scene(camera, 20_000)
        aims = through(OCIO.DisplayViewTransform(camera, DISPLAY, view), colours, address)
        found.append(([address, "--input-space", camera, "--display", DISPLAY], colours, aims))
    return found


def main() -> None:
    rows = []
    for name, address, sizes in (
        ("Eight cameras through ACES 1.3", ACES_1, (17, 33)),
        ("The same through ACES 2.0", ACES_2, (17, 33)),
        ("The three camera LUTs", None, (17,)),
    ):
        for size in sizes:
            found = np.array([ratios(source, size, *rest) for source, *rest in cases(address)])
            cells = (f"{c.mean():.2f} ({c.min():.2f} to {c.max():.2f})" for c in found.T)
            rows.append([name, f"{size}³", *cells])
            print(name, size, found[:, 0].round(2), file=sys.stderr)
    table(["Fitted over sampled", "Lattice", "Mean ΔE2000", "99th percentile"], rows)
    with scratch() as folder:
        view = [ACES_2, "--input-space", CAMERAS[1], "--display", DISPLAY, "--bake", 33, "--fit"]
        commands = ["convert", *view], ["invert", LUTS[0]]
        runs = [
            [process(*CLFKP, *c, "-o", folder / "out.cube", "--force")[0] for c in commands]
            for _ in range(5)
        ]
    fit, invert = np.min(runs, axis=0)
    print(f"A 33³ fit takes {fit:.2f} s: {fit / invert:.2f} of an invert's time.")


if __name__ == "__main__":
    main()
