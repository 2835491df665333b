"""A camera LUT on 24 frames of 2048×1080, as whole commands beside ffmpeg and oiiotool.

All interpolate trilinearly. The frames are a panning photograph with grain.
"""

import shutil
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
from common import CLFKP, CORPUS, process, scratch, table
from scipy.ndimage import zoom
from skimage import data

FIRST, COUNT, WIDTH, HEIGHT = 1001, 24, 2048, 1080
REPEATS = 5


def write_frames(folder: Path, suffix: str) -> None:
    random = np.random.default_rng(0)
    still = zoom(data.astronaut()[: HEIGHT // 4] / np.float32(255), (4, 4, 1), order=1)
    spec = oiio.ImageSpec(WIDTH, HEIGHT, 3, "uint16" if suffix == "dpx" else "half")
    spec.attribute(*(("oiio:BitsPerSample", 10) if suffix == "dpx" else ("compression", "zip")))
    for index in range(COUNT):
        grain = 0.004 * random.standard_normal(still.shape, np.float32)
        output = oiio.ImageOutput.create(name := str(folder / f"plate.{FIRST + index}.{suffix}"))
        output.open(name, spec)
        output.write_image(0.1 + 0.6 * np.roll(still, 8 * index, axis=1) + grain)
        output.close()


def peer(suffix: str, lut: Path, source: Path, output: Path) -> list[object]:
    if suffix == "dpx":
        start = ["-start_number", FIRST]
        filter_ = ["-vf", f"lut3d={lut}:interp=trilinear"]
        return ["ffmpeg", "-v", "error", *start, "-i", source, *filter_, *start, output]
    frames = ["--parallel-frames", "--frames", f"{FIRST}-{FIRST + COUNT - 1}"]
    return ["oiiotool", *frames, source, "--ociofiletransform", lut, "-o", output]


def row(suffix: str, what: str) -> list[object]:
    with scratch() as folder:
        lut = shutil.copy(next(CORPUS.glob("luts/camera/ARRI*")), folder / "camera.cube")
        write_frames(folder, suffix)
        source, output = (place / f"plate.%04d.{suffix}" for place in (folder, folder / "out"))
        commands = [*CLFKP, "apply", lut, source, "-o", output], peer(suffix, lut, source, output)
        runs, sizes = [], []
        for command in commands * REPEATS:
            output.parent.mkdir()
            runs.append(process(*command))
            sizes.append(sum(path.stat().st_size for path in output.parent.iterdir()))
            shutil.rmtree(output.parent)
    ours, theirs = min(runs[::2]), min(runs[1::2])
    cells = (f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in (ours, theirs))
    ratios = f"{theirs[0] / ours[0]:.1f}", f"{sizes[0] / sizes[1]:.3f}"
    return [f"{what}, beside {commands[1][0]}", *cells, *ratios]


if __name__ == "__main__":
    table(
        ["24 frames of 2K", "clfkp", "Peer", "Times as fast", "Ratio of bytes"],
        [row("dpx", "10-bit DPX"), row("exr", "Half-float zip EXR")],
    )
