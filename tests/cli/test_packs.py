"""Packs as vendors ship them, and signing off what was made of them."""

import shutil
import zipfile
from pathlib import Path

from PIL import Image
from skimage import data

import clfkp
from tests.support import SAMPLES, look

CUBE = SAMPLES / "logc_to_rec709.cube"


def test_an_archive_inside_an_archive_is_not_dropped_in_silence(run):
    with zipfile.ZipFile("pack.zip", "w") as pack:
        pack.write(CUBE, "warm.cube")
        pack.writestr("Bonus.zip", b"")
    assert (
        "pack.zip:Bonus.zip: an archive" in run("convert", "pack.zip", "-o", "o", status=1).stderr
    )
    assert clfkp.validate("o/warm.clf") == []


def test_previews_of_a_halds_size_are_skipped(run):
    clfkp.write(look(), "pack/warm.cube")
    Image.fromarray(data.astronaut()).save("pack/warm.png")
    Image.new("RGB", (512, 512), "grey").save("pack/logo.png")
    results = run("convert", "pack", "-o", "out", "--json")["results"]
    assert [result["status"] for result in results] == ["skipped", "done", "skipped"]
    run("convert", "pack/logo.png", "-o", "meant.clf", "--layout", "hald")


def test_kept_extensions_serve_every_command(run):
    for name in ("warm.cube", "warm.spi3d"):
        clfkp.write(look(), f"pack/{name}")
    run("convert", "pack", "-o", "out", "--keep-extension")
    assert "2 passed" in run("compare", "pack", "out", "--keep-extension", "--max-error", 0).stdout
    run("ocio", "pack", "-o", "config", "--keep-extension", "--process-space", "ACEScct")
    assert "name: warm.cube" in Path("config/config.ocio").read_text(encoding="utf-8")


def test_sets_show_errors_between_nodes_and_pass_nothing_unchecked(run):
    Path("a").mkdir()
    shutil.copy(CUBE, "a")
    run("convert", "a", "-o", "b", "--interpolation", "tetrahedral")
    worst = clfkp.compare(CUBE, "b/logc_to_rec709.clf").between_nodes.max_delta_e
    output = run("compare", "a", "b", "--report", "r.html").stdout
    assert f"max {worst:.2f}" in output
    assert "0 passed, 0 failed, 1 not checked" in output
    assert "1 of 1 not checked" in Path("r.html").read_text(encoding="utf-8")


def test_a_bake_before_compression_stays_on_record(run):
    run("compress", CUBE, "-o", "a.clfkp", "--bake", 9, "--quality", "lossless")
    assert "Baked from LUT3D 17³, with ΔE2000 max" in run("info", "a.clfkp").stdout
    assert "of the source baked to LUT3D 9³" in run("compare", CUBE, "a.clfkp").stdout


def test_replacing_a_look_at_another_quality_is_said_aloud(run):
    run("compress", CUBE, "-o", "show.clfkpz", "--quality", "lossless")
    again = run("compress", CUBE, "-o", "show.clfkpz", "--effort", "fast")
    assert "replaced" in again.stdout
    assert "the stored look was lossless, and is now visual" in again.stderr
