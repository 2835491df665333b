"""Packs as vendors ship them, and signing off what was made of them."""

import io
import shutil
import zipfile
from pathlib import Path

from PIL import Image
from skimage import data

import clfkp
from clfkp.base import limits
from tests.support import SAMPLES, look

CUBE = SAMPLES / "logc_to_rec709.cube"


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as pack:
        for name, content in members.items():
            pack.writestr(name.replace("_", "."), content)
    return stream.getvalue()


def test_an_archive_inside_an_archive_opens(run):
    clfkp.write(look(), "warm.cube")
    inner = zipped(warm_cube=Path("warm.cube").read_bytes())
    Path("pack.zip").write_bytes(zipped(day_zip=zipped(more_zip=inner), bad_zip=inner[:-30]))
    result = run("convert", "pack.zip", "-o", "out", status=1)
    assert "pack.zip:bad.zip: damaged" in result.stderr
    expected = clfkp.read("warm.cube").nodes
    for address in (
        "out/day/more/warm.clf",
        "pack.zip:warm",
        "pack.zip:day.zip/more.zip/warm.cube",
    ):
        assert clfkp.read(address).nodes == expected


def test_archives_inside_archives_share_the_limits(run, monkeypatch):
    nest = zipped(a_cube=b"")
    for _ in range(4):
        nest = zipped(deeper_zip=nest)
    Path("deep.zip").write_bytes(nest)
    assert "inside one another is 5" in run("info", "deep.zip", status=1).stderr
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", limits.Limit("the members", 10))
    inner = zipped(**{f"{i}_cube": b"" for i in range(6)})
    Path("wide.zip").write_bytes(zipped(a_zip=inner, b_zip=inner))
    assert "the members is 14" in run("info", "wide.zip", status=1).stderr


def test_an_option_with_no_effect_is_named_once_for_a_batch(run):
    for index in range(5):
        clfkp.write(look(), f"pack/{index}.cube")
    errors = run("convert", "pack", "-o", "out", "--cdl-clamp").stderr
    [line] = [line for line in errors.splitlines() if line.startswith("warning")]
    assert line.endswith("and 2 more: --cdl-clamp has no effect on this input")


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
    again = run("compress", CUBE, "-o", "show.clfkpz", "--quality", "visual", "--effort", "fast")
    assert "replaced" in again.stdout
    assert "the stored look was lossless, and is now visual" in again.stderr
