"""Make the README's picture: python docs/make_preview.py. It needs Chromium and clfkp[dev]."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import clfkp
from clfkp.model import LUT3D

DOCS = Path(__file__).absolute().parent
SAMPLES = DOCS.parent / "samples"


def lay_out_a_pack(pack: Path) -> None:
    """The samples, and a copy of their look that has a dent in its greys."""
    shutil.copytree(SAMPLES, pack, ignore=lambda _, names: [n for n in names if "." not in n])
    table = clfkp.bake(clfkp.read(SAMPLES / "look.clf"), 33, shaper="none").cubes[0].table.copy()
    table[21, 21, 21] -= 0.09
    clfkp.write(clfkp.ProcessList((LUT3D(table),)), pack / "Teal and orange.cube")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        lay_out_a_pack(Path(folder, "pack"))
        command = [sys.executable, "-m", "clfkp", "inspect", "pack", "--report", "pack.html"]
        subprocess.run(command, cwd=folder, check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 1000}, color_scheme="dark")
        page.goto(Path(folder, "pack.html").as_uri())
        page.get_by_role("link", name="Teal and orange").click()
        page.wait_for_selector("#stage[aria-busy=false]")
        page.mouse.click(350, 200)
        page.wait_for_selector("#values .swatch")
        page.screenshot(path=DOCS / "preview.png")
