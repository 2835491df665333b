"""The three uses on the samples, each one checked. Usage: demo.py FOLDER"""

import filecmp
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO

CAMERA = "show/logc_to_rec709.cube"
LOG, DISPLAY = "ARRI LogC3 (EI800)", "Rec.1886 Rec.709 - Display"
COLOURS = np.random.default_rng(0).uniform(0.1, 0.7, (10_000, 3)).astype(np.float32)


def clfkp(arguments: str) -> None:
    print(f"$ clfkp {arguments}", flush=True)
    if status := subprocess.run(
        [sys.executable, "-m", "clfkp", *shlex.split(arguments)]
    ).returncode:
        sys.exit(status)


def through(transform: OCIO.Transform, config: OCIO.Config | None = None) -> np.ndarray:
    processor = (config or OCIO.Config.CreateRaw()).getProcessor(transform)
    colours = COLOURS.copy()
    processor.getOptimizedCPUProcessor(OCIO.OPTIMIZATION_NONE).applyRGB(colours)
    return colours


def file(name: str) -> OCIO.Transform:
    return OCIO.FileTransform(os.path.abspath(name))


def check(claim: str, holds: bool) -> None:
    print(f"{'Checked' if holds else 'NOT SO'}: {claim}.\n", flush=True)
    if not holds:
        sys.exit(1)


def convert() -> None:
    clfkp(f"convert {CAMERA} -o camera.clf")
    clfkp("validate camera.clf")
    error = abs(through(file("camera.clf")) - through(file(CAMERA))).max()
    check(f"in OpenColorIO {OCIO.__version__}, the CLF is within 1e-6 of the cube", error < 1e-6)


def feed_a_config() -> None:
    spaces = f'--input-space "{LOG}" --output-space "{DISPLAY}" --display "{DISPLAY}"'
    clfkp(f"ocio {CAMERA} --shots show/reel1.edl {spaces} -o config/")
    clfkp("convert show/reel1.edl:sh020 -o sh020.cc")
    os.environ["SHOT"] = "sh020"
    config = OCIO.Config.CreateFromFile("config/config.ocio")
    shown = through(OCIO.DisplayViewTransform(LOG, DISPLAY, Path(CAMERA).stem), config)
    by_hand = through(OCIO.GroupTransform([file("sh020.cc"), file(CAMERA)]))
    check("with SHOT=sh020, the view is that grade and the LUT", abs(shown - by_hand).max() < 1e-4)


def archive() -> None:
    clfkp("archive show/ -o masters.clfkpz")
    clfkp("restore masters.clfkpz -o restored/")
    names = os.listdir("show")
    same, _, _ = filecmp.cmpfiles("show", "restored", names, shallow=False)
    check(f"all {len(names)} files came back byte for byte", same == names)
    clfkp("compress show/look.clf -o look.clfkp --strip")
    clfkp("compare show/look.clf look.clfkp --max-error 1.25 --report report.html")


def main(folder: Path) -> None:
    work = folder.absolute() / "clfkp-demo"
    shutil.rmtree(work, ignore_errors=True)
    (work / "show").mkdir(parents=True)
    for name in ("look.clf", "logc_to_rec709.cube", "reel1.edl"):
        shutil.copyfile(Path(__file__).with_name(name), work / "show" / name)
    os.chdir(work)
    for title, use in (
        ("Convert", convert),
        ("Feed a config", feed_a_config),
        ("Archive", archive),
    ):
        print(f"== {title}", flush=True)
        use()
    print(f"\nThe files are in {work}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path("build"))
