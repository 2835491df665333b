"""The round-trip error of fitted inverses, beside OpenColorIO's default one. All are 48³."""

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


def through(processor: OCIO.Processor, rgb: np.ndarray) -> np.ndarray:
    processor.getDefaultCPUProcessor().applyRGB(result := rgb.copy())
    return result


def rendering(address: str, camera: str, display: str) -> clfkp.ProcessList:
    config = OCIO.Config.CreateFromFile(address)
    view = OCIO.DisplayViewTransform(camera, display, config.getDefaultView(display))
    rendered = through(config.getProcessor(view), identity_table(33))
    return clfkp.ProcessList((LUT3D(rendered.clip(0, 1)),))


def round_trip(forward: OCIO.Processor, inverse: OCIO.Processor) -> tuple[float, float]:
    """OpenColorIO runs both, from the files."""
    reached = through(forward, INPUTS)
    errors = differences(reached, through(forward, through(inverse, reached)))
    return errors.mean(), np.quantile(errors, 0.99)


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
            peer = round_trip(forward, OCIO.Config.CreateRaw().getProcessor(backwards))
            row = [path.stem, "{:.3f}, {:.2f}".format(*peer)]
            for output in (folder / "inverse.clf", folder / "inverse.cube"):
                seconds, _ = process(*CLFKP, "invert", path, "-o", output, "--force")
                mean, high = round_trip(forward, ocio_processor(output))
                row += [f"{mean:.3f}, {high:.2f}", f"{mean / peer[0]:.2f}"]
            rows.append([*row, f"{seconds:.1f}"])
    head = ["ΔE2000 mean, 99th percentile", "OpenColorIO", "As CLF", "Ratio of means"]
    table([*head, "As a plain cube", "Ratio of means", "Seconds"], rows)


if __name__ == "__main__":
    main()
