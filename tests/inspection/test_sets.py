from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import clfkp
from clfkp.inspection import duplicates
from tests.inspection.tables import strong_look
from tests.support import cube_chain, grade, lattice, look


@pytest.fixture
def pack(run):
    clfkp.write(look(17), "pack/warm.cube")
    clfkp.write(look(17, 1), "pack/cool.cube")
    clfkp.write(cube_chain(grade(lattice(17)).transpose(2, 1, 0, 3)), "pack/bad.cube")


def test_a_line_for_each_look_and_a_card_for_one(run, pack):
    lines = run("inspect", "pack").stdout.splitlines()
    assert [line.split()[0] for line in lines[1:4]] == ["bad", "cool", "warm"]
    assert "swapped-channels (fault)" in lines[1] and "red comes out blue" in lines[4]
    assert lines[-1] == "3 looks, 1 with faults"
    labels = [line.split("  ")[0] for line in run("inspect", "pack/bad.cube").stdout.splitlines()]
    assert labels[-8:] == "Takes,Gives,Black,Mid grey,White,Contrast,Greys,Fault".split(",")  # noqa: SIM905


def test_only_strict_fails_on_a_fault(run, pack):
    run("inspect", "pack/warm.cube", "--strict")
    result = run("inspect", "pack", "--strict", "--json", "--input-space", "ACEScct", status=1)
    bad = result["results"][0]
    assert bad["source"] == str(Path("pack/bad.cube"))
    assert set(bad["takes"]) == set(bad["gives"]) == {"kind", "space", "levels", "basis"}
    assert (bad["takes"]["kind"], bad["takes"]["space"]) == ("log", "ACEScct")
    assert [(f["kind"], f["severity"]) for f in bad["findings"]] == [("swapped-channels", "fault")]


def test_a_broken_file_does_not_stop_the_rest(run, pack):
    Path("pack/cut.cube").write_text("LUT_3D_SIZE 2\n0 0 0\n")
    result = run("inspect", "pack", "--json", "--report", "a.html", status=1)
    assert len(result["results"]) == 3 and "cut.cube" in result["problems"][0]["file"]
    assert "cut.cube" in Path("a.html").read_text("utf-8")
    with pytest.warns(clfkp.ClfkpWarning, match="cut.cube"):
        assert len(clfkp.inspect("pack")) == 3
    with pytest.raises(clfkp.ClfkpError, match="expected 8 rows"):
        clfkp.inspect(["pack/warm.cube", "pack/cut.cube"])


def test_a_report_replaces_nothing_unasked(run, pack):
    Path("a.html").write_text("mine")
    run("inspect", "pack", "--report", "a.html", status=1)
    run("inspect", "pack", "--report", "pack/warm.cube", "--force", status=2)
    assert Path("a.html").read_text() == "mine"


def test_workers_give_the_same_results(run, pack):
    assert run("inspect", "pack", "-j", 2, "--json") == run("inspect", "pack", "--json")
    with ThreadPoolExecutor(2) as executor:
        assert clfkp.inspect("pack", executor=executor) == clfkp.inspect("pack")


def test_duplicates_whatever_their_name_format_or_lattice(run):
    table = grade(lattice(33))
    clfkp.write(cube_chain(table), "p/a.cube")
    clfkp.write(look(17), "p/SLog3 to Rec709.3dl")
    clfkp.write(look(16), "p/hald.png", output_depth=8)
    Path("p/small.clfkp").write_bytes(clfkp.compress(look(17), effort="fast").data)
    clfkp.write(cube_chain(table + np.float32([0.015, 0, -0.015])), "p/warmer.cube")
    secondary = table.copy()
    secondary[18:27, 12:19, 8:15] *= 0.95
    clfkp.write(cube_chain(secondary), "p/skin.cube")
    table[5, 6, 7] += 0.3
    clfkp.write(cube_chain(table), "p/spiked.cube")
    looks = clfkp.inspect("p")
    copies = {x.name: Path(x.duplicate_of).name for x in looks if x.duplicate_of}
    assert copies == dict.fromkeys(["SLog3 to Rec709", "hald", "small"], "a.cube")
    told = {x.name for x in looks if "duplicate" in [finding.kind for finding in x.findings]}
    assert told == {"a", *copies}


def test_looks_on_light_that_differ_only_above_white_are_no_duplicates(run):
    for name, top in (("a", 1), ("b", 100)):
        clamp = clfkp.model.Range(0, top, 0, top)
        clfkp.write(clfkp.ProcessList((clamp,)), f"p/{name}.clf")
    looks = clfkp.inspect("p", input_space="ACEScg", output_space="ACEScg")
    assert [x.duplicate_of for x in looks] == [None, None]


def test_few_pairs_are_measured(run, monkeypatch):
    random = np.random.default_rng(0)
    for number in range(60):
        table = strong_look(5, random)
        for copy in "ab":
            clfkp.write(cube_chain(table), f"p/{number}{copy}.cube")
    measured, closeness = [], duplicates._closeness
    monkeypatch.setattr(duplicates, "_closeness", lambda *p: measured.append(p) or closeness(*p))
    assert all(x.duplicate_of for x in clfkp.inspect("p") if x.name.endswith("b"))
    assert len(measured) < 120
