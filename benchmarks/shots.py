"""A 500-shot EDL and a camera LUT to a config, checked on every shot and display."""

import shutil
import subprocess
from copy import deepcopy
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
from common import CLFKP, CORPUS, process, scratch, table

SHOTS = 500
CAMERA, REC709 = "V-Log V-Gamut", "Rec.1886 Rec.709 - Display"
BASE = "ocio://studio-config-v1.0.0_aces-v1.3_ocio-v2.1"
LUT = sorted((CORPUS / "luts" / "camera").glob("*.cube"))[0]
COLOURS = np.random.default_rng(1).uniform(0.1, 0.7, (200, 3)).astype(np.float32)


def write_edl(path: Path, grades: np.ndarray) -> None:
    lines = ["TITLE: reel 1"]
    for number, grade in enumerate(grades, 1):
        triples = ")(".join(" ".join(map(str, triple)) for triple in grade[:9].reshape(3, 3))
        lines += [
            f"{number:03}  A{number:03}C001 V C 11:02:10:00 11:02:14:00 01:00:00:00 01:00:04:00",
            f"* FROM CLIP NAME: sh{number:04}",
            f"*ASC_SOP ({triples})",
            f"*ASC_SAT {grade[9]}",
        ]
    path.write_text("\n".join(lines) + "\n")


def through(processor: OCIO.Processor) -> np.ndarray:
    """As in a host, a conversion and its inverse cancel. Nothing is approximated."""
    colours = COLOURS.copy()
    processor.getOptimizedCPUProcessor(OCIO.OPTIMIZATION_LOSSLESS).applyRGB(colours)
    return colours


def largest_error(path: Path, grades: np.ndarray) -> tuple[int, float]:
    """Against the CDL, the LUT and the display's conversion, put together by hand in the base."""
    config, base = (OCIO.Config.CreateFromFile(name) for name in (str(path), BASE))
    context, errors = deepcopy(config.getCurrentContext()), []
    for number, grade in enumerate(grades, 1):
        context["SHOT"] = f"sh{number:04}"
        steps = [
            OCIO.CDLTransform(*grade[:9].reshape(3, 3), grade[9]),
            OCIO.FileTransform(str(LUT)),
        ]
        for display in base.getDisplays():
            by_hand = OCIO.GroupTransform([*steps, OCIO.ColorSpaceTransform(REC709, display)])
            view = OCIO.DisplayViewTransform(CAMERA, display, "show")
            ours = config.getProcessor(context, view, OCIO.TRANSFORM_DIR_FORWARD)
            errors.append(abs(through(ours) - through(base.getProcessor(by_hand))).max())
        for each in (config, base):
            each.clearProcessorCache()
    return len(errors), max(errors)


def main() -> None:
    neutral = np.array([1, 1, 1, 0, 0, 0, 1, 1, 1, 1])
    grades = (neutral + np.random.default_rng(0).uniform(-0.05, 0.05, (SHOTS, 10))).round(4)
    with scratch() as folder:
        write_edl(edl := folder / "reel1.edl", grades)
        command = [*CLFKP, "ocio", LUT, "--shots", edl, "--display", "all", "--view-name", "show"]
        command += ["--input-space", CAMERA, "--output-space", REC709, "--base", BASE]
        rows = []
        for name, config in (("show", "show/config.ocio"), ("show.ocioz", "show.ocioz")):
            seconds, megabytes = process(*command, "-o", folder / name)
            count, error = largest_error(folder / config, grades)
            rows.append([name, f"{seconds:.2f}", f"{megabytes:.0f}", count, f"{error:.1e}"])
        grades[::10, 9] += 0.1
        write_edl(edl, grades)
        seconds, megabytes = process(*command, "-o", folder / "show", "--update")
        rows.append(["show, --update of 50 shots", f"{seconds:.2f}", f"{megabytes:.0f}", "", ""])
        table(["Output", "Seconds", "MB", "Shots × displays", "Largest error"], rows)
        if shutil.which("ociocheck"):
            check = ["ociocheck", "--iconfig", str(folder / "show" / "config.ocio")]
            print(
                "ociocheck:",
                "fails" if subprocess.run(check, capture_output=True).returncode else "passes",
            )


if __name__ == "__main__":
    main()
