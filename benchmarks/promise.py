"""Every line of the `visual` promise on each LUT of the corpus, at the default settings.

OpenColorIO applies source and result, with both interpolations, to a million random colours and a
4,096-step grey ramp; colour-science measures them. (It applies cubes above 129³ too, which
OpenColorIO refuses.) The script exits with 1 if a limit is broken.
"""

import sys
from pathlib import Path

import numpy as np
from common import CORPUS, table

import clfkp

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import VISUAL_LIMITS, visual_figures

COLUMNS = {
    "max": ("ΔE2000", 1),
    "mean": ("Mean", 1),
    "grey": ("On greys", 1),
    "fall": ("Fall /1023", 1023),
    "tint": ("Tint /1023", 1023),
    "ends": ("Black, white /1023", 1023),
    "channel": ("Channel /255", 255),
}


def cells(figures: dict[str, float]) -> list[str]:
    return [f"{figures[key] * scale:.3f}" for key, (_, scale) in COLUMNS.items()]


def main() -> None:
    colours = np.random.default_rng(0).random((1_000_000, 3), np.float32)
    rows, broken = [["The limit", "", "", *cells(VISUAL_LIMITS)]], []
    for path in sorted(CORPUS.glob("luts/*/*")):
        look = clfkp.compress(source := clfkp.read(path), strip=True)
        figures = visual_figures(source, clfkp.decompress(look.data), colours)
        broken += [f"{path.stem}: {key}" for key in figures if figures[key] > VISUAL_LIMITS[key]]
        found = f"{look.report.max_delta_e:.3f}"
        rows.append(
            [f"{path.stem}, {look.report.quality}", f"{len(look.data):,}", found, *cells(figures)]
        )
    table(["LUT", "Bytes", "clfkp's own worst", *(label for label, _ in COLUMNS.values())], rows)
    sys.exit(f"broken: {', '.join(broken)}" if broken else None)


if __name__ == "__main__":
    main()
