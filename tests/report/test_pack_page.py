"""inspect's page, driven in a real browser and judged by the commands that it shows."""

import base64
import io
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import clfkp
from clfkp.model import ASC_CDL
from clfkp.report import portraits
from tests.support import CORPUS, SAMPLES, cube_chain, grade, lattice, look, needs, needs_corpus

pytestmark = needs("chromium")
expect.set_options(timeout=30_000)

MARKUP = '<img src=x onerror="document.title=1"><!--<script>&amp;\'$x'
NO_WEBGL = """const get = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind) {
  return kind === "webgl2" ? null : get.call(this, kind);
};"""
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
PHOTO = np.random.default_rng(0).integers(0, 256, (18, 32, 3), np.uint8)


@pytest.fixture
def pack(run):
    """Three sound looks, a copy of one, a damaged one, and a picture."""
    Image.fromarray(PHOTO).save("my frame.png")
    clfkp.write(look(17, name="</script>" + MARKUP), f"pack/{MARKUP}.cube")
    clfkp.write(cube_chain(grade(lattice(5), 1) ** 2, "tetrahedral"), "pack/cool.clf")
    clfkp.write(look(9), "pack/copy.3dl")
    clfkp.write(cube_chain(grade(lattice(17), 2).transpose(2, 1, 0, 3)), "pack/bad.cube")
    shutil.copy(SAMPLES / "vlog_to_rec709.cube", "pack")
    run("inspect", "pack", "--report", "a.html")


def drop(page, name="my frame.png"):
    page.evaluate(DROP, [name, list(Path(name).read_bytes())])


def settle(page):
    expect(page.locator("#stage")).to_have_attribute("aria-busy", "false")


def open_look(page, name):
    page.locator(".tile a", has_text=name).click()
    expect(page.locator("#name")).to_contain_text(name)
    settle(page)


def pixels(canvas):
    data = base64.b64decode(canvas.evaluate("canvas => canvas.toDataURL()").split(",")[1])
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB")).astype(int)


def on_screen(page, across):
    shot = Image.open(io.BytesIO(page.locator("#stage").screenshot())).convert("RGB")
    return shot.getpixel((int(across * shot.width), shot.height // 4))


def names(page):
    return page.locator(".tile:visible strong").all_inner_texts()


def made_by_its_commands(page, run):
    for line in page.inner_text("#command").splitlines():
        if line.startswith("clfkp "):
            run(*shlex.split(line)[1:], "--force")
        else:
            subprocess.run(line, shell=True, check=True)
    return np.asarray(Image.open("graded.png")).astype(int)


def test_the_grid_is_searched_filtered_and_grouped(pack, visit):
    page = visit("a.html")
    assert names(page) == [MARKUP, "bad", "cool", "vlog_to_rec709"]
    page.get_by_label("Group duplicates").uncheck()
    assert names(page)[:2] == [MARKUP, "copy"]
    page.get_by_label("Group duplicates").check()
    for label, value, expected in (
        ("Finding", "fault", ["bad"]),
        ("Finding", "duplicate", [MARKUP, "copy"]),
        ("Input", "log", ["vlog_to_rec709"]),
    ):
        page.get_by_label(label, exact=True).select_option(value)
        assert names(page) == expected
        page.get_by_label(label, exact=True).select_option("")
    page.get_by_label("Search looks").fill("COP")
    assert names(page) == ["copy"]


def test_a_dropped_picture_goes_through_every_look(run, pack, visit):
    page = visit("a.html")
    drop(page)
    expect(page.locator(".tile:visible canvas")).to_have_count(4)
    for name in ("bad.cube", "cool.clf"):
        run("apply", f"pack/{name}", "my frame.png", "-o", "graded.png", "--force")
        tile = pixels(page.locator(".tile", has_text=Path(name).stem).locator("canvas"))
        assert abs(tile - np.asarray(Image.open("graded.png"))).max() <= 1
    Path("frame.exr").write_bytes(b"no picture")
    drop(page, "frame.exr")
    expect(page.get_by_role("alert")).to_contain_text("cannot open frame.exr")


@pytest.mark.parametrize("name", [MARKUP, "vlog_to_rec709"], ids=["look", "camera"])
def test_the_commands_make_what_is_on_screen(run, pack, visit, name):
    page = visit("a.html")
    drop(page)
    open_look(page, name)
    for feeding, exposure, strength in (("photo", 0, 1), ("photo", 0.7, 0.6), ("raw", -1, 1)):
        page.locator("#feeding").select_option(feeding)
        page.get_by_label("Exposure").fill(str(exposure))
        page.get_by_label("Strength").fill(str(strength))
        settle(page)
        is_encoded = "encoded as V-Log" in page.inner_text("#feed")
        assert is_encoded == (name != MARKUP and feeding == "photo")
        assert abs(pixels(page.locator("#after")) - made_by_its_commands(page, run)).max() <= 2
    assert page.title() == "pack"


@needs_corpus
def test_a_pixel_of_the_seven_looks_is_that_of_apply(run, visit):
    Image.fromarray(PHOTO).save("my frame.png")
    run("inspect", CORPUS / "luts" / "looks", "--report", "a.html")
    page = visit("a.html")
    drop(page)
    for path in sorted((CORPUS / "luts" / "looks").iterdir()):
        open_look(page, path.stem)
        run("apply", path, "my frame.png", "-o", "graded.png", "--force")
        expected = np.asarray(Image.open("graded.png")).astype(int)
        assert abs(pixels(page.locator("#after")) - expected).max() <= 1
        assert page.inner_text("#caveat") == ""
        page.keyboard.press("Escape")


def test_the_wipe_and_the_values_under_the_pointer(pack, visit):
    Image.new("RGB", (32, 18), colour := (200, 120, 60)).save("flat.png")
    cool, bad = (
        255 * clfkp.apply(clfkp.read(f"pack/{name}"), np.divide(colour, 255))
        for name in ("cool.clf", "bad.cube")
    )
    page = visit("a.html")
    drop(page, "flat.png")
    open_look(page, "cool")
    assert on_screen(page, 0.3) == colour
    page.locator("#wipe").click(position={"x": 60, "y": 20})
    assert on_screen(page, 0.3) == pytest.approx(cool, abs=1)
    expect(page.locator("#values b")).to_have_count(3)
    fed, given, seen = (np.float32(t.split()) for t in page.locator("#values b").all_inner_texts())
    assert np.allclose([255 * fed, 255 * given, seen], [colour, cool, cool], atol=0.7)
    page.get_by_label("Wipe against").select_option(label="Left: bad")
    settle(page)
    assert on_screen(page, 0.02) == pytest.approx(bad, abs=1)


def test_the_test_scene_is_encoded_and_viewed_as_in_a_preview(run, visit):
    """Of a grade in log, a rendering of light, and a camera LUT that gives HDR."""
    cdl = clfkp.ProcessList((ASC_CDL(slope=(1.1, 1, 0.9)),))
    clfkp.write(cdl, "a.clf")
    for takes, gives in (
        ("ACEScct", "ACEScct"),
        ("ACEScg", "ACEScg"),
        ("V-Log V-Gamut, legal range", "Rec.2100-PQ - Display"),
    ):
        spaces = "--input-space", takes, "--output-space", gives
        run("inspect", "a.clf", *spaces, "--report", "a.html", "--force")
        settle(page := visit("a.html"))
        run(*shlex.split(page.inner_text("#command"))[1:], "--force")
        preview = np.asarray(Image.open("preview.png"))[12:372, -652:-12]
        assert np.median(abs(pixels(page.locator("#after"))[::2, ::2] - preview)) <= 1
        assert abs(pixels(page.locator("#after"))[::2, ::2] - preview).mean() < 2


def test_it_works_from_the_keyboard(pack, visit):
    page = visit("a.html")
    page.keyboard.press("/")
    page.keyboard.type("e")
    for _ in range(4):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#name")).to_have_text(MARKUP)
    page.keyboard.press("ArrowRight")
    expect(page.locator("#name")).to_have_text("bad")
    settle(page)
    expect(page.locator("#findings")).to_contain_text("Red comes out blue")
    page.locator("#wipe").press("ArrowLeft")
    expect(page.locator("#values b")).to_have_count(3)
    before = pixels(page.locator("#cube"))
    page.locator("#cube").press("ArrowRight")
    assert (pixels(page.locator("#cube")) != before).any() and page.inner_text("#name") == "bad"
    page.keyboard.press("Escape")
    expect(page.locator(".tile a", has_text="bad")).to_be_focused()


def test_a_narrow_screen_without_webgl_has_still_pictures(pack, visit):
    page = visit("a.html", NO_WEBGL, viewport={"width": 360, "height": 700})
    expect(page.get_by_role("alert")).to_contain_text("still pictures")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    open_look(page, "bad")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert abs(pixels(page.locator("#before")) - pixels(page.locator("#after"))).mean() > 10
    expect(page.get_by_label("Exposure")).to_be_disabled()


def test_a_table_that_is_made_smaller_says_so(run, visit, monkeypatch):
    monkeypatch.setattr(portraits, "_PAGE_BYTES", 0)
    Image.fromarray(PHOTO).save("my frame.png")
    noise = np.random.default_rng(0).normal(0, 0.004, (33, 33, 33, 3))
    clfkp.write(cube_chain(grade(lattice(33)) + noise), "a.cube")
    run("inspect", "a.cube", "--report", "a.html")
    drop(page := visit("a.html"))
    expect(page.locator("#after")).to_have_attribute("width", "32")
    caveat = re.search(r"made smaller .* from 33³ .* up to (\d+)", page.inner_text("#caveat"))
    error = abs(pixels(page.locator("#after")) - made_by_its_commands(page, run)).max()
    assert 0 < error <= int(caveat[1]) + 1
