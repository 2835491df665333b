"""Whole jobs, as whole processes, beside the tools that they replace.

It needs `ffmpeg` and `oiiotool`. Given the folder of release 1.1, it times first runs beside that.
"""

import compileall
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
from common import CLFKP, CORPUS, LOOKS, process, scratch, table
from scipy.ndimage import zoom
from shots import write_edl
from skimage import data

import clfkp

FIRST, COUNT, WIDTH, HEIGHT = 1001, 24, 2048, 1080
SHOTS, REPEATS = 100, 7
STUDIO, CAMERA, DISPLAY = "ocio://studio-config-latest", "ARRI LogC4", "Rec.1886 Rec.709 - Display"
Command = Sequence[object]

BAKE_SHOTS = """
import multiprocessing, re, sys, PyOpenColorIO as OCIO
edl, lut, folder, processes = sys.argv[1:]
shots = re.findall(r"CLIP NAME: (.*)\\n.*ASC_SOP(.*)\\n.*ASC_SAT(.*)", open(edl).read())
def bake(name, sop, saturation):
    numbers = [float(number) for number in re.findall(r"[-\\d.e]+", sop)]
    cdl = OCIO.CDLTransform(numbers[:3], numbers[3:6], numbers[6:], float(saturation))
    config, baker = OCIO.Config.CreateRaw(), OCIO.Baker()
    steps = OCIO.GroupTransform([cdl, OCIO.FileTransform(lut)])
    config.addColorSpace(OCIO.ColorSpace(name="in"))
    config.addColorSpace(OCIO.ColorSpace(name="out", fromReference=steps))
    baker.setConfig(config); baker.setInputSpace("in"); baker.setTargetSpace("out")
    baker.setFormat("iridas_cube"); baker.setCubeSize(33); baker.bake(f"{folder}/{name}.cube")
if processes == "1":
    [bake(*shot) for shot in shots]
else:
    multiprocessing.get_context("fork").Pool().starmap(bake, shots)
"""
BAKE_VIEW = """
import sys, PyOpenColorIO as OCIO
address, camera, display, output = sys.argv[1:]
config, baker = OCIO.Config.CreateFromFile(address), OCIO.Baker()
baker.setConfig(config); baker.setInputSpace(camera)
baker.setDisplayView(display, config.getDefaultView(display))
baker.setFormat("iridas_cube"); baker.setCubeSize(33); baker.bake(output)
"""
INVERT = """
import sys, PyOpenColorIO as OCIO
config = OCIO.Config.CreateRaw()
backwards = OCIO.FileTransform(sys.argv[1], direction=OCIO.TRANSFORM_DIR_INVERSE)
processor = config.getProcessor(backwards).getOptimizedProcessor(OCIO.OPTIMIZATION_LUT_INV_FAST)
processor.createGroupTransform().write("Academy/ASC Common LUT Format", sys.argv[2], config)
"""


def write_frames(folder: Path, suffix: str) -> None:
    """A panning photograph, with grain."""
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


def frames_peer(suffix: str, lut: Path, source: Path, output: Path) -> Command:
    if suffix == "dpx":
        start = ["-start_number", FIRST]
        filter_ = ["-vf", f"lut3d={lut}:interp=trilinear"]
        return ["ffmpeg", "-v", "error", *start, "-i", source, *filter_, *start, output]
    frames = ["--parallel-frames", "--frames", f"{FIRST}-{FIRST + COUNT - 1}"]
    return ["oiiotool", *frames, source, "--ociofiletransform", lut, "-o", output]


def jobs(folder: Path, out: Path) -> Iterator[tuple[str, str, Command, Command]]:
    lut = shutil.copy(next(CORPUS.glob("luts/camera/ARRI*")), folder / "camera.cube")
    for suffix, what in (("dpx", "10-bit DPX"), ("exr", "half-float zip EXR")):
        write_frames(folder, suffix)
        source, output = (place / f"plate.%04d.{suffix}" for place in (folder, out))
        peer = frames_peer(suffix, lut, source, output)
        ours = [*CLFKP, "apply", lut, source, "-o", output]
        yield f"A LUT on {COUNT} 2K {what} frames", str(peer[0]), ours, peer

    neutral, edl = np.array([1, 1, 1, 0, 0, 0, 1, 1, 1, 1]), folder / "reel1.edl"
    write_edl(edl, (neutral + np.random.default_rng(0).uniform(-0.05, 0.05, (SHOTS, 10))).round(4))
    ours = [*CLFKP, "join", edl, lut, "-o", out, "--format", "cube", "--bake", 33]
    script = [sys.executable, "-c", BAKE_SHOTS, edl, lut, out]
    yield f"A 33³ cube for each of {SHOTS} shots", "OpenColorIO's Baker", ours, [*script, 1]
    yield "The same", "The Baker, in a process for each core", ours, [*script, "all"]

    cube, route = out / "view.cube", ["--input-space", CAMERA, "--display", DISPLAY]
    ours = [*CLFKP, "convert", STUDIO, *route, "-o", cube, "--bake", 33]
    peer = [sys.executable, "-c", BAKE_VIEW, STUDIO, CAMERA, DISPLAY, cube]
    yield "An ACES view to a 33³ cube", "The Baker", ours, peer

    inverse = out / "inverse.clf"
    ours, peer = (
        [*CLFKP, "invert", lut, "-o", inverse],
        [sys.executable, "-c", INVERT, lut, inverse],
    )
    yield "Inverting a camera LUT", "OpenColorIO's rougher inverse", ours, peer


def first_runs(release: Path, out: Path) -> Iterator[tuple[str, str, Command, Command]]:
    """Each has an empty folder for its kernels."""
    compileall.compile_dir(release / "clfkp", quiet=1)
    for name in ("archive", "compress"):
        time.sleep(
            60
        )  # as after an install, the load has settled: a busy machine gets no head start
        ours, theirs = (
            [
                "env",
                "-C",
                home,
                f"NUMBA_CACHE_DIR={out}",
                *CLFKP,
                name,
                LOOKS[4],
                "-o",
                out / "a.clfkpz",
            ]
            for home in (Path(clfkp.__file__).parents[1], release)
        )
        yield f"First `{name}` after installing", "Release 1.1", ours, theirs


def figures(ours: Command, peer: Command, out: Path) -> list[str]:
    """They take turns. The ratio is of the best times, and in brackets of each turn's."""
    runs = []
    for command in (ours, peer) * (REPEATS + 1):
        out.mkdir()
        runs.append(process(*command))
        shutil.rmtree(out)
    ours_runs, peer_runs = runs[2::2], runs[3::2]  # the first turn fills the caches
    turns = [theirs[0] / mine[0] for mine, theirs in zip(ours_runs, peer_runs, strict=True)]
    bests = min(ours_runs), min(peer_runs)
    ratio = f"{bests[1][0] / bests[0][0]:.2f} ({min(turns):.2f} to {max(turns):.2f})"
    return [*(f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in bests), ratio]


def main() -> None:
    with scratch() as folder:
        out = folder / "out"
        cases = chain(jobs(folder, out), *(first_runs(Path(old), out) for old in sys.argv[1:]))
        rows = [[job, name, *figures(ours, peer, out)] for job, name, ours, peer in cases]
    table(["Job", "Peer", "clfkp", "The peer", "Times as fast"], rows)


if __name__ == "__main__":
    main()
