"""Cards for cameras and monitors, judged by what their manuals say and by nothing of clfkp's."""

import re
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import clfkp
from clfkp import model
from tests.support import SAMPLES, cube_chain, grade, lattice, look, ocio_apply, through_ocio

BLACK, WHITE = 64 / 1023, 940 / 1023
COLOURS = np.random.default_rng(0).uniform(0.15, 0.8, (200, 3)).astype(np.float32)
LONG = "Crépuscule d'été à Zürich – ein außergewöhnlich langer Name für einen Look, " + "très " * 4


@dataclass
class Manual:
    lattices: object
    name: str = r".+\.cube"
    folder: str = "."
    size: int = 10**9
    slots: int | None = None
    is_legal: bool = False


MANUALS = {
    "sony": Manual({17, 33}, r"[ -~]{1,58}\.cube", "PRIVATE/SONY/PRO/LUT", 1_000_000, 16),
    "sony-cfexpress": Manual({17, 33}, r"[ -~]{1,58}\.cube", "SONY/PRO/LUT", 1_000_000, 16),
    "canon": Manual({33}, r".{1,60}\.cube", size=1_999_999, slots=20),
    "lumix": Manual(range(2, 34), r"[A-Za-z0-9]{1,8}\.cube", slots=10),
    "varicam": Manual({17}, r".+\.vlt"),
    "nikon": Manual({17, 33, 65}, r".{1,85}\.cube", "NIKON/LUTS", slots=50),
    "fujifilm": Manual({17, 33, 65}, r".{1,43}\.cube", slots=16),
    "dji": Manual({33}, r"[A-Za-z0-9_]+\.cube", slots=16),
    "blackmagic": Manual({17, 33}),
    "smallhd": Manual({17, 33}),
    "aja": Manual({16, 17}, is_legal=True),
}


def as_a_device_reads(path):
    """One 3D table of plain decimals over 0 to 1, in ASCII."""
    size, rows = None, []
    for line in path.read_bytes().decode("ascii").splitlines():
        if found := re.fullmatch(r"LUT_3D_SIZE (\d+)", line):
            size = int(found[1])
        elif not re.fullmatch(r'|#.*|TITLE "[^"]*"', line):
            assert re.fullmatch(r"\d+(\.\d+)? \d+(\.\d+)? \d+(\.\d+)?", line), line
            rows.append(line.split())
    table = np.array(rows, np.float32).reshape(size, size, size, 3).transpose(2, 1, 0, 3)
    return table / (4095 if path.suffix == ".vlt" else 1)


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pack")
    shaper = model.LUT1D(np.linspace(0, 1, 64) ** 0.8)
    chains = {
        f"{LONG}1": look(65, 1, name=LONG),
        f"{LONG}2": clfkp.ProcessList((shaper, *look(9, 2).nodes)),
        f"night/{LONG}3": cube_chain(grade(lattice(33), 3) * 1.3 - 0.1),
    }
    for name, chain in chains.items():
        clfkp.write(chain, folder / f"{name}.cube")
    return folder


def test_every_device_has_its_manual_here():
    assert set(MANUALS) == {name for name, row in clfkp.targets().items() if row.card}


@pytest.mark.parametrize("device", MANUALS)
def test_an_awkward_pack_goes_on_the_card(run, pack, device):
    manual = MANUALS[device]
    result = run("convert", pack, "-o", "card", "--for", device, "-j", 1)
    files = sorted(p for p in Path("card").rglob("*") if p.is_file())
    assert len({file.name.lower() for file in files}) == 3
    for file in files:
        assert file.parent == Path("card", manual.folder)
        assert re.fullmatch(manual.name, file.name)
        assert file.stat().st_size <= manual.size
        assert file.name in result.output
        table = as_a_device_reads(file)
        assert len(table) in manual.lattices and table.max() <= 1

        [source] = pack.rglob(f"*{file.stem[-1]}.cube")
        black, white = (BLACK, WHITE) if manual.is_legal else (0, 1)
        given = through_ocio(cube_chain(table), "tetrahedral", black + COLOURS * (white - black))
        error = abs((given - black) / (white - black) - ocio_apply(source, COLOURS).clip(0, 1))
        assert error.mean() < 0.002 and error.max() < 0.02
    assert "clipped" in result.stderr and "not tried on the device" in result.output
    run("validate", "card", "--for", device)
    run("validate", pack, "--for", device, status=1)


@pytest.mark.parametrize("device", ["lumix", "dji"])
def test_more_luts_than_slots_are_warned_of(run, device):
    slots = MANUALS[device].slots
    for index in range(slots):
        clfkp.write(look(2, index), f"pack/{index}.cube")
    assert "slots" not in run("convert", "pack", "-o", "card", "--for", device, "-j", 1).stderr
    shutil.copy("pack/0.cube", "more.cube")
    said = run("convert", "more.cube", "-o", "card", "--for", device).stderr
    assert f"{slots + 1} LUTs" in said and f"{slots} slots" in said


def test_a_lut_that_fits_keeps_its_name_and_its_nodes(run):
    clfkp.write(chain := look(17), "pack/Warm_01.cube")
    clfkp.write(look(17, 1), "pack/Wärm 01.cube")
    run("convert", "pack", "-o", "card", "--for", "sony", "-j", 1)
    table = as_a_device_reads(Path("card/PRIVATE/SONY/PRO/LUT/Warm_01.cube"))
    np.testing.assert_allclose(table, chain.nodes[0].table, atol=6e-7)


@pytest.mark.parametrize(
    ("device", "space", "tag", "is_warned"),
    [
        ("sony", "S-Log3 S-Gamut3.Cine", "", False),
        ("sony", "V-Log V-Gamut", "", True),
        ("sony", "S-Log2 S-Gamut", "", True),
        ("sony", "sRGB - Texture", "", True),
        ("lumix", "V-Log V-Gamut", "", False),
        ("lumix", "ARRI LogC3 (EI800)", "", True),
        ("lumix", "sRGB - Texture", "", True),
        ("lumix", None, "#LUMIXPHOTOSTYLE STD", False),
        ("canon", "V-Log V-Gamut", "", False),
    ],
)
def test_an_input_that_the_device_does_not_feed_is_warned_of(run, device, space, tag, is_warned):
    clfkp.write(look(33), source := Path("a.cube"))
    source.write_text(f"{tag}\n{source.read_text()}")
    spaces = ["--input-space", space] if space else []
    assert (
        "feeds" in run("convert", source, "-o", "card", "--for", device, *spaces).stderr
    ) == is_warned
    assert tag in next(Path("card").rglob("*.cube")).read_text()


@pytest.mark.parametrize("name", ["{}_to_709", "Jo's {} look"])
@pytest.mark.parametrize(("log", "is_warned"), [("VLog", True), ("SLog2", True), ("SLog3", False)])
def test_a_log_that_only_the_files_name_gives_is_heeded(run, name, log, is_warned):
    clfkp.write(look(33), source := Path(f"{name.format(log)}.cube"))
    assert ("feeds" in run("convert", source, "-o", "card", "--for", "sony").stderr) == is_warned


def test_levels_are_scaled_once_and_black_and_white_are_exact(run):
    clfkp.write(cube_chain(lattice(17)), "same.cube")
    run("convert", "same.cube", "-o", "legal.cube", "--for", "aja")
    run("convert", "legal.cube", "-o", "again.cube", "--for", "aja")
    greys = np.repeat([[BLACK], [0.5], [WHITE]], 3, axis=1)
    np.testing.assert_allclose(ocio_apply(Path("legal.cube"), greys), greys, atol=0.1 / 1023)
    np.testing.assert_array_equal(*map(as_a_device_reads, (Path("legal.cube"), Path("again.cube"))))

    clfkp.write(look(17), "warm.cube")
    run("convert", "warm.cube", "-o", "box.cube", "--for", "aja")
    run("convert", "box.cube", "-o", "back.cube", "--for", "smallhd")
    back, warm = (ocio_apply(Path(f"{name}.cube"), COLOURS) for name in ("back", "warm"))
    np.testing.assert_allclose(back, warm, atol=5e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "a.cube", "--bake", 65], "17³ or 33³"),
        (["-o", "a.3dl"], "reads .cube"),
        (["-o", "out", "--format", "clf"], "reads .cube"),
        (["-o", "a.cube", "--shaper", "log"], "shaper"),
        (["-o", "é.cube"], "in a name"),
    ],
)
def test_options_that_the_device_rules_out_are_refused(run, options, message):
    clfkp.write(look(9), "source.clf")
    status = 1 if "--shaper" in options else 2
    assert message in run("convert", "source.clf", "--for", "sony", *options, status=status).stderr
    assert [path.name for path in Path().iterdir()] == ["source.clf"]


@pytest.mark.parametrize(
    "command",
    [
        ["join", "a.cube", "a.cube"],
        ["adapt", "a.cube", "--strength", 0.5],
        ["invert", "a.cube"],
        ["decompress", "a.clfkp"],
    ],
)
def test_the_other_commands_make_cards_too(run, command):
    for name in ("a.cube", "a.clfkp"):
        clfkp.write(look(5), name)
    run(*command, "-o", "card", "--for", "nikon", "--bake", 17)
    [file] = Path("card/NIKON/LUTS").iterdir()
    assert len(as_a_device_reads(file)) == 17


def test_python_writes_for_a_target(tmp_path):
    clfkp.write(look(9), path := tmp_path / "warm.cube", target="canon")
    assert len(as_a_device_reads(path)) == 33
    assert clfkp.validate(path, target="canon") == []
    assert "16³ or 17³, not 33³" in clfkp.validate(path, target="aja")[0].cause


@pytest.mark.parametrize("takes", ["V-Log", "video"])
def test_the_advice_on_a_wrong_input_cures_it(run, takes):
    tagged = "#LUMIXPHOTOSTYLE VLOG\n" + (SAMPLES / "vlog_to_rec709.cube").read_text()
    Path("Look2Video_VLog.cube").write_text(tagged)
    clfkp.write(look(17), "warm.cube")
    source = "warm.cube" if takes == "video" else "Look2Video_VLog.cube"
    warning = run("convert", source, "-o", "wrong", "--for", "sony").stderr
    options = shlex.split(re.search(r'use clfkp adapt (.*")', warning)[1])
    done = run("adapt", source, *options, "-o", "card", "--for", "sony")
    assert "feeds" not in done.stderr and "assuming SDR video output" in done.stdout
    [found] = clfkp.inspect("card")
    assert 0.25 < found.tones.grey[1] < 0.5 and not found.faults


def test_an_input_space_against_the_tag_is_warned_of(run):
    clfkp.write(look(5), source := Path("a.cube"))
    source.write_text(f"#LUMIXPHOTOSTYLE VLOG\n{source.read_text()}")
    for command in (["convert"], ["adapt", "--from", "ACEScct"]):
        line = [*command, source, "-o", "a.clf", "--force", "--input-space"]
        assert "though its tag says" in run(*line, "sRGB - Texture").stderr
        assert "though its tag says" not in run(*line, "V-Log V-Gamut").stderr


def test_an_input_space_against_the_files_name_is_warned_of(run):
    clfkp.write(look(5), source := Path("SLog3SGamut3.CineToRec709.cube"))
    for command in (["convert"], ["adapt", "--from", "ACEScct"]):
        line = [*command, source, "-o", "a.clf", "--force", "--input-space"]
        for space in ("sRGB - Texture", "V-Log V-Gamut"):
            assert "ToRec709' suggests another input" in run(*line, space).stderr
        assert "another input" not in run(*line, "S-Log3 S-Gamut3.Cine").stderr


def test_validate_warns_of_luts_on_a_card_that_take_another_log(run):
    for name, space in (("left", "V-Log V-Gamut"), ("right", "S-Log3 S-Gamut3.Cine")):
        clfkp.write(look(17, input_descriptors=(space,)), f"pack/{name}.cube")
    run("convert", "pack", "-o", "card", "--for", "sony", "-j", 1)
    result = run("validate", "card", "--for", "sony")
    assert "2 valid" in result.stdout
    assert "left.cube: sony feeds a LUT S-Log3" in result.stderr and "right" not in result.stderr


def test_clashing_names_get_only_the_folders_that_tell_them_apart(run):
    for folder in ("Looks/Warm", "Looks/Cool", "Old/Cool"):
        clfkp.write(look(17), f"pack/Vendor v2/{folder}/01.cube")
    run("convert", "pack", "-o", "card", "--for", "sony", "-j", 1)
    names = {file.stem for file in Path("card").rglob("*.cube")}
    assert names == {"Warm_01", "Looks_Cool_01", "Old_Cool_01"}


def test_a_folder_in_a_pack_is_taken_by_unpacking_it(run):
    clfkp.write(look(17), "pack/Looks/Warm/a.cube")
    shutil.make_archive("pack", "zip", "pack")
    said = run("convert", "pack.zip:Looks/Warm", "-o", "card", "--for", "sony", status=1).stderr
    assert "'Looks/Warm' is a folder" in said and "unpack" in said
    shutil.unpack_archive("pack.zip", "unpacked")
    run("convert", "unpacked/Looks/Warm", "-o", "card", "--for", "sony")
    assert [file.name for file in Path("card").rglob("*.cube")] == ["a.cube"]


@pytest.mark.parametrize(("space", "is_offered"), [("sRGB - Texture", True), ("ACEScct", False)])
def test_panasonics_tag_is_offered_for_video_looks_only(run, space, is_offered):
    clfkp.write(look(17, input_descriptors=(space,)), "a.cube")
    said = run("convert", "a.cube", "-o", "card", "--for", "lumix").stderr
    assert "feeds" in said and ("LUMIXPHOTOSTYLE STD" in said) == is_offered


def test_a_tint_from_trilinear_reading_is_warned_of_and_the_advice_cures_it(run):
    spaces = ["--from", "V-Log V-Gamut", "--input-space", "ARRI LogC3 (EI800)"]
    line = ["adapt", SAMPLES / "logc_to_rec709.cube", "-o", "a.cube", "--for", "lumix", *spaces]
    tints = []
    for more in ([], ["--interpolation", "tetrahedral", "--force"]):
        assert ("tints its greys" in run(*line, *more).stderr) == (not more)
        tints.append(np.ptp(as_a_device_reads(Path("a.cube"))[(np.arange(33),) * 3], axis=1).max())
    assert tints[0] > 0.01 and tints[1] < 0.001
