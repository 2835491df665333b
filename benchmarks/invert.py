"""The round-trip error of fitted inverses, beside OpenColorIO's default and exact ones."""

import numpy as np
import PyOpenColorIO as OCIO
from common import CLFKP, CORPUS, LOOKS, ocio_processor, process, scratch, table

import clfkp
from clfkp.base.arrays import identity_table
from clfkp.evaluate.differences import differences
from clfkp.model import LUT3D

INPUTS = np.random.default_rng(7).random((500_000, 3), np.float32)
ACES_1, ACES_2 = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4", "ocio://studio-config-latest"
# Camera LUTs that anyone can make: a config, a camera space and a display, with its default view.
RENDERINGS = {
    "ACES 1.3 from S-Log3": (ACES_1, "S-Log3 S-Gamut3.Cine", "Rec.1886 Rec.709 - Display"),
    "ACES 2.0 from LogC4": (ACES_2, "ARRI LogC4", "Rec.1886 Rec.709 - Display"),
    "ACES 1.3 PQ from Log3G10": (ACES_1, "Log3G10 REDWideGamutRGB", "Rec.2100-PQ - Display"),
}


def through(processor: OCIO.Processor, rgb: np.ndarray, is_exact: bool = False) -> np.ndarray:
    level = OCIO.OPTIMIZATION_LOSSLESS if is_exact else OCIO.OPTIMIZATION_DEFAULT
    processor.getOptimizedCPUProcessor(level).applyRGB(result := rgb.copy())
    return result


def rendering(address: str, camera: str, display: str) -> clfkp.ProcessList:
    config = OCIO.Config.CreateFromFile(address)
    view = OCIO.DisplayViewTransform(camera, display, config.getDefaultView(display))
    rendered = through(config.getProcessor(view), identity_table(33))
    return clfkp.ProcessList((LUT3D(rendered.clip(0, 1)),))


def round_trip(forward: OCIO.Processor, inverse: OCIO.Processor, is_exact: bool = False) -> float:
    """The mean error. OpenColorIO runs both, from the files."""
    reached = through(forward, INPUTS)
    return differences(reached, through(forward, through(inverse, reached, is_exact))).mean()


def main() -> None:
    rows = []
    with scratch() as folder:
        for name, recipe in RENDERINGS.items():
            clfkp.write(rendering(*recipe), folder / f"{name}.cube")
        made = sorted(folder.iterdir())
        process(*CLFKP, "invert", LOOKS[4], "-o", folder / "compiled.clf", "--size", 9)
        for path in [*sorted((CORPUS / "luts" / "camera").iterdir()), *made, LOOKS[4]]:
            forward = ocio_processor(path)
            backwards = OCIO.FileTransform(str(path), direction=OCIO.TRANSFORM_DIR_INVERSE)
            theirs = OCIO.Config.CreateRaw().getProcessor(backwards)
            peer, exact = round_trip(forward, theirs), round_trip(forward, theirs, is_exact=True)
            row = [path.stem, f"{peer:.3f}", f"{exact:.2g}"]
            for output in (folder / "inverse.clf", folder / "inverse.cube"):
                process(*CLFKP, "invert", path, "-o", output, "--force")
                mean = round_trip(forward, ocio_processor(output))
                row.append(f"{mean:.3f} ({mean / peer:.2f}; {mean / exact:.2g})")
            rows.append(row)
    table(["Mean ΔE2000", "OpenColorIO's default", "Its exact", "As CLF", "As a plain cube"], rows)


if __name__ == "__main__":
    main()
