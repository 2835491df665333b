"""The reports, in a real browser."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

import clfkp
from tests.support import look, needs, write_image

MARKUP = '<img src=x onerror="document.title=1"><script>document.title=2<script>&amp;'


@needs("chromium")
def test_a_comparison_can_be_signed_off(run, visit):
    clfkp.write(look(17, name=MARKUP), source := f"{MARKUP}.cube")
    run("compress", source, "--method", "rbf", "-o", "a.clfkp")
    result = run("compare", source, "a.clfkp", "--report", "a.html", "--json")
    page = visit("a.html")
    assert (page.title(), page.inner_text("h1")) == ("Pass: a.clfkp", "Pass")
    assert f"{result['on_nodes']['max_delta_e']:.3f}" in page.inner_text("table >> nth=0")
    assert page.inner_text("main").count(MARKUP) >= 4
    assert page.locator("script").count() == 1
    assert page.locator("svg").count() == 8
    for detail in ("Steps", "Tint"):
        a, b = (page.get_by_role("img", name=f"{detail} of the grey ramp, {x}") for x in "AB")
        assert a.bounding_box()["y"] == b.bounding_box()["y"]
        assert a.text_content() == b.text_content() and a.inner_html() != b.inner_html()
    assert (
        page.locator("circle").count()
        == run("info", "a.clfkp", "--json")["report"]["keypoints"]
        > 0
    )


@needs("chromium")
def test_the_wipe_shows_one_side_then_the_other(run, visit):
    for name, value in (("a.cube", 0.2), ("b.cube", 0.8)):
        Path(name).write_text("LUT_1D_SIZE 2\n" + f"{value} {value} {value}\n" * 2)
    write_image("scene.png", np.zeros((30, 90, 3), np.uint8))
    run(
        "compare",
        "a.cube",
        "b.cube",
        "--report",
        "a.html",
        "--image",
        "scene.png",
        "--max-error",
        1,
        status=1,
    )
    page = visit("a.html")
    assert page.inner_text("h1") == "Fail"
    wipe = page.locator(".wipe").first
    for x, grey in ((900, 51), (100, 204)):
        wipe.locator("input").click(position={"x": x, "y": 20})
        assert Image.open(io.BytesIO(wipe.screenshot())).getpixel((400, 100))[0] == grey


@needs("chromium")
def test_a_librarys_contact_sheet_puts_failures_first(run, visit):
    for seed, name in enumerate((MARKUP, "z")):
        clfkp.write(look(9, seed), f"looks/{name}.cube")
    run("compress", "looks", "-o", "show.clfkpz", "--effort", "fast")
    clfkp.write(look(9, 5), "looks/z.cube")
    run("compare", "show.clfkpz", "looks", "--report", "a.html", status=1)
    captions = visit("a.html").locator("figcaption").all_inner_texts()
    assert [caption.split("\n")[0] for caption in captions] == ["FAILED: z", MARKUP]
    assert all("bytes" in caption and "ΔE2000 max" in caption for caption in captions)


def test_a_preview_shows_the_input_beside_the_look(run):
    Path("a.cube").write_text("LUT_1D_SIZE 2\n1 0 0\n1 0 0\n")
    run("info", "a.cube", "--preview", "a.png")
    picture = Image.open("a.png")
    assert (
        picture.getpixel((picture.width * 3 // 4, 100))
        == (255, 0, 0)
        != picture.getpixel((100, 100))
    )


@needs("chromium")
def test_a_page_follows_light_or_dark_until_told_otherwise(run, visit):
    clfkp.write(look(5), "a.cube")
    run("compare", "a.cube", "a.cube", "--report", "a.html")
    page = visit("a.html", color_scheme="dark")
    grounds = []
    for _ in range(2):
        grounds.append(Image.open(io.BytesIO(page.screenshot())).getpixel((2, 2))[:3])
        page.get_by_role("button", name="Light or dark").click()
    assert max(grounds[0]) < 50 and min(grounds[1]) > 200
    assert [len(set(ground)) for ground in grounds] == [1, 1]
