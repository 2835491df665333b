"""inspect: what it finds, what it tells of inputs, and its time beside convert's."""

import shutil
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from common import CLFKP, CORPUS, process, scratch, table, timed, write_vendor_cube
from playwright.sync_api import sync_playwright

import clfkp
from clfkp.model import LUT3D

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.inspection.tables import DAMAGES, camera_tables, is_found, saturated, strong_look

RANDOM = np.random.default_rng(0)


def bare(values: np.ndarray) -> clfkp.ProcessList:
    return clfkp.ProcessList((LUT3D(values),))


def tables_in(*places: str) -> list[np.ndarray]:
    chains = (chain for place in places for chain in clfkp.read_looks(CORPUS / place).values())
    return [chain.cubes[0].normalised for chain in chains]


def sound_tables() -> None:
    looks = tables_in("luts/looks", "luts/film", "reference/gmic-looks.gmz")
    sets = [
        ("The corpus's camera LUTs", "log", tables_in("luts/camera")),
        ("The corpus's looks", "video", looks),
        ("Camera LUTs baked from the studio config", "log", [t for _, t in camera_tables(33)]),
        ("Strong looks, made at random", "video", [strong_look(33, RANDOM) for _ in range(200)]),
    ]
    rows = []
    for name, kind, tables in sets:
        results = [clfkp.inspect(bare(values))[0] for values in tables]
        kinds = Counter(result.takes.kind for result in results)
        wrong = len(tables) - kinds[kind] - kinds["unknown"]
        faulty = sum(bool(result.faults) for result in results)
        rows.append([name, len(tables), kinds[kind], kinds["unknown"], wrong, faulty])
    table(["Tables alone", "Count", "Input right", "Unknown", "Wrong", "With a fault"], rows)


def seeded_faults() -> None:
    rows = []
    for name in ("looks", "camera"):
        tables, cells = tables_in(f"luts/{name}"), []
        for kind, damage in DAMAGES.items():
            cases = [damage(tables[n % len(tables)].copy(), RANDOM) for n in range(100)]
            results = (clfkp.inspect(bare(case.table))[0] for case in cases)
            cells.append(
                sum(is_found(kind, c, r.findings) for c, r in zip(cases, results, strict=True))
            )
        rows.append([f"luts/{name}", *cells])
    table(["Found in place, of 100", *DAMAGES], rows)


def write_pack(folder: Path, count: int) -> None:
    """Variations on the corpus's looks and camera LUTs. One in ten repeats the one before."""
    folder.mkdir()
    bases = [clfkp.bake(bare(t), 33).cubes[0].table for t in tables_in("luts/looks", "luts/camera")]
    for number in range(count):
        if number % 10 != 9:
            values = saturated(bases[RANDOM.integers(len(bases))], RANDOM.uniform(0.6, 1.1))
            values = values.clip(0, 1) ** RANDOM.uniform(0.85, 1.2, 3)
        write_vendor_cube(bare(values), folder / f"look {number:04}.cube")


def speed(folder: Path) -> None:
    write_pack(small := folder / "small", 200)
    write_pack(large := folder / "large", 2000)
    page = folder / "pack.html"
    commands = {
        "convert, 200": ("convert", small, "-o", folder / "out", "--force"),
        "inspect, 200": ("inspect", small),
        "inspect, 2,000": ("inspect", large),
        "inspect --report, 200": ("inspect", small, "--report", page, "--force"),
    }
    runs = np.min([[process(*CLFKP, *c) for c in commands.values()] for _ in range(3)], axis=0)
    rows = [
        [name, f"{seconds:.1f} s", f"{seconds / runs[0, 0]:.2f}", f"{megabytes:.0f} MB"]
        for name, (seconds, megabytes) in zip(commands, runs, strict=True)
    ]
    table(["LUTs of 33³", "Time", "Of convert's", "Memory"], rows)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        seconds = timed(
            lambda: (tab.goto(page.as_uri()), tab.wait_for_selector("#count:not(:empty)"))
        )
    smaller = page.read_text("utf-8").count("This table was made smaller")
    print(f"The page has {page.stat().st_size / 1e6:.1f} MB, and opens in {seconds:.1f} s.")
    print(f"{smaller} of its tables were made smaller.")


if __name__ == "__main__":
    sound_tables()
    seeded_faults()
    with scratch() as folder:
        speed(folder)
