"""PQ and HLG LUTs at `visual`: their size beside `12bit`, and every line of the promise.

The LUTs are cameras' logs through the studio config's views. OpenColorIO applies source and result,
with both interpolations, to a million random colours and a grey ramp; colour-science measures
ΔE ITP. The script exits with 1 if a limit is broken.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import CORPUS, table

import clfkp
from clfkp import codec
from clfkp.codec.promise import PRESETS, hdr_visual
from clfkp.model.displays import Display

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.evaluate.itp_judge import HDR_VISUAL_LIMITS, hdr_visual_figures, view_lut

PQ, HLG = Display("pq", "rec2020"), Display("hlg", "rec2020")
DISPLAYS = {
    PQ: "Rec.2100-PQ - Display",
    HLG: "Rec.2100-HLG - Display",
    Display("pq", "p3-d65"): "ST2084-P3-D65 - Display",
}
OLD_VIEW = "ACES 1.1 - HDR Video (1000 nits & Rec.2020 lim)"
VIEWS = [
    ("S-Log3 S-Gamut3.Cine", PQ, "ACES 2.0 - HDR 1000 nits (P3 D65)", 33),
    ("ARRI LogC4", PQ, "ACES 2.0 - HDR 4000 nits (Rec.2020)", 33),
    ("V-Log V-Gamut", Display("pq", "p3-d65"), "ACES 2.0 - HDR 500 nits (P3 D65)", 65),
    ("Log3G10 REDWideGamutRGB", PQ, OLD_VIEW, 33),
    ("CanonLog3 CinemaGamut D55", HLG, "ACES 2.0 - HDR 1000 nits (P3 D65)", 33),
    ("ARRI LogC3 (EI800)", HLG, OLD_VIEW, 17),
]


def luts() -> Iterator[tuple[str, Display, clfkp.ProcessList]]:
    for camera, display, view, size in VIEWS:
        name = f"{camera.removeprefix('ARRI ').split()[0]}, {view.split(' (')[0]}"
        yield name, display, view_lut(camera, DISPLAYS[display], view, size)
    for path in CORPUS.glob("faults/meaning/hdr-output/*"):
        yield path.stem, PQ, clfkp.ProcessList(clfkp.read(path).nodes)


def main() -> None:
    colours = np.random.default_rng(0).random((1_000_000, 3), np.float32)
    rows, broken = [], []
    for name, display, source in luts():
        data, found = codec.encode(source, hdr_visual(display))
        usual = len(codec.encode(source, PRESETS["12bit"])[0])
        figures = hdr_visual_figures(source, clfkp.decompress(data), colours, display)
        broken += [f"{name}: {key}" for key in figures if figures[key] > HDR_VISUAL_LIMITS[key]]
        sizes = f"{source.cubes[0].size}³", f"{len(data):,} ({len(data) / usual:.2f})", f"{usual:,}"
        errors = found.result.max_itp, figures["max"], figures["mean"], figures["grey"]
        rows.append([name, display, *sizes, *(f"{error:.2f}" for error in errors)])
    head = "LUT, Display, Lattice, visual, 12bit, clfkp's own worst, ΔE ITP, Mean, On greys"
    table(head.split(", "), rows)
    sys.exit(f"broken: {', '.join(broken)}" if broken else None)


if __name__ == "__main__":
    main()
