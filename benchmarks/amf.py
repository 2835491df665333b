"""An EDL that names 500 AMFs to a config, beside one with 500 CDLs, checked on every shot."""

import re
from copy import deepcopy
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
from common import CLFKP, process, scratch, table
from shots import SHOTS, write_edl

ACES, LOOK = "ACES2065-1", "ACES 1.3 Reference Gamut Compression"
COLOURS = np.exp2(np.random.default_rng(1).uniform(-6, 3, (200, 3))).astype(np.float32)
COMPRESSION = (
    '<aces:lookTransform applied="false"><aces:transformId>urn:ampas:aces:transformId:v2.0:'
    "Look.Academy.ReferenceGamutCompress.a2.v1</aces:transformId></aces:lookTransform>"
)


def write_amfs(edl: Path, folder: Path, compresses: bool) -> Path:
    """The same grades as AMFs, and an EDL that names those."""
    ends = ["--input-space", "ARRI LogC4", "--display", "Rec.1886 Rec.709 - Display"]
    process(
        *CLFKP, "convert", edl, "-o", folder, "--format", "amf", "--process-space", "ACEScct", *ends
    )
    for path in folder.iterdir() if compresses else ():
        path.write_text(path.read_text().replace("<aces:lookT", f"{COMPRESSION}<aces:lookT"))

    def links(clip: re.Match[str]) -> str:
        uuid = re.findall("urn:uuid:([^<]*)", (folder / f"{clip[1]}.amf").read_text())[0]
        return f"NAME: {clip[1]}\n* AMF_NAME {clip[1]}.amf\n* AMF_UUID {uuid}"

    (folder / edl.name).write_text(re.sub(r"NAME: (\w+)\n.*\n.*", links, edl.read_text()))
    return folder / edl.name


def largest_error(path: Path, grades: np.ndarray, compresses: bool) -> float:
    config, errors = OCIO.Config.CreateFromFile(str(path)), []
    context = deepcopy(config.getCurrentContext())
    for number, grade in enumerate(grades, 1):
        context["SHOT"] = f"sh{number:04}"
        steps = [
            *[OCIO.LookTransform(ACES, ACES, LOOK)] * compresses,
            OCIO.ColorSpaceTransform(ACES, "ACEScct"),
            OCIO.CDLTransform(*grade[:9].reshape(3, 3), grade[9]),
            OCIO.ColorSpaceTransform("ACEScct", ACES),
        ]
        aim, ours = COLOURS.copy(), COLOURS.copy()
        for colours, row in ((aim, steps), (ours, [OCIO.LookTransform(ACES, ACES, "shot")])):
            made = config.getProcessor(
                context, OCIO.GroupTransform(row), OCIO.TRANSFORM_DIR_FORWARD
            )
            made.getOptimizedCPUProcessor(OCIO.OPTIMIZATION_NONE).applyRGB(colours)
        errors.append((abs(ours - aim) / np.maximum(abs(aim), 0.1)).max())
    return max(errors)


def main() -> None:
    neutral = np.array([1, 1, 1, 0, 0, 0, 1, 1, 1, 1])
    grades = (neutral + np.random.default_rng(0).uniform(-0.05, 0.05, (SHOTS, 10))).round(4)
    with scratch() as folder:
        write_edl(edl := folder / "reel1.edl", grades)
        cases = {
            "CDLs": [edl, "--process-space", "ACEScct"],
            "AMFs": [write_amfs(edl, folder / "plain", False)],
            "AMFs with gamut compression": [write_amfs(edl, folder / "compressed", True)],
        }
        times = [
            [
                process(*CLFKP, "ocio", "--shots", *case, "-o", folder / f"{name} {turn}")[0]
                for name, case in cases.items()
            ]
            for turn in range(5)
        ]
        rows = []
        for name, seconds in zip(cases, best := np.min(times, axis=0), strict=True):
            error = largest_error(folder / f"{name} 0" / "config.ocio", grades, "gamut" in name)
            rows.append([name, f"{seconds:.2f}", f"{seconds / best[0]:.2f}", f"{error:.1e}"])
        table([f"{SHOTS} shots", "Seconds", "Against CDLs", "Largest error"], rows)


if __name__ == "__main__":
    main()
