from dataclasses import replace

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.luts import reading
from clfkp.model import ASC_CDL, Element
from tests.support import (
    SAMPLES,
    UNIT_COLOURS,
    assert_same_colours,
    lattice,
    look,
    ocio_apply,
    run_process,
)

REEL, SHOW = SAMPLES / "reel1.edl", SAMPLES / "logc_to_rec709.cube"


def test_a_join_is_what_opencolorio_makes_of_the_files_in_turn(run):
    nodes = clfkp.read(SAMPLES / "every_node.clf").nodes
    clfkp.write(clfkp.ProcessList(nodes[:5]), "twelve_bits_out.clf")
    paths = ["twelve_bits_out.clf", SAMPLES / "every_node.clf", SAMPLES / "look.clf", SHOW]
    run("join", *paths, "-o", "all.clf")
    assert clfkp.validate("all.clf") == []
    kept = [cube.interpolation for cube in clfkp.read("all.clf").cubes]
    assert kept == ["trilinear", "tetrahedral", "trilinear"]
    in_turn = OCIO.GroupTransform([OCIO.FileTransform(str(path)) for path in paths])
    assert_same_colours(ocio_apply("all.clf"), ocio_apply(in_turn))


@pytest.mark.parametrize(
    ("given", "taken", "warns"),
    [
        ("ACEScct", "ACEScg", True),
        ("Log C", "Rec 709", True),
        ("ACEScct", "acescct_ap1", False),
        ("Rec. 709", "rec709", False),
        ("ACEScct", (), False),
    ],
)
def test_spaces_that_do_not_meet_earn_a_warning(run, given, taken, warns):
    clfkp.write(look(output_descriptors=given), "a.clf")
    clfkp.write(look(input_descriptors=taken), "b.clf")
    assert bool(run("join", "a.clf", "b.clf", "-o", "c.clf", "--json")["warnings"]) == warns


def test_the_result_has_every_parts_notes_and_nobodys_identity(tmp_path):
    def info(text):
        return Element("Info", (Element("v:Owner", text),), (("xmlns:v", f"urn:{text}"),))

    uuid = "urn:uuid:" + "-".join("1" * n for n in (8, 4, 4, 4, 12))
    first = look(name="A", id="a", uuid=uuid, input_descriptors="in", info=info("one"))
    second = look(name="B", descriptions="© B", output_descriptors="out", info=info("two"))
    clfkp.write(clfkp.join(first, second), tmp_path / "c.clf")
    whole = clfkp.read(tmp_path / "c.clf")
    assert whole.descriptions == ("© B", "Joined: A, then B")
    assert (whole.input_descriptors, whole.output_descriptors) == (("in",), ("out",))
    assert whole.uuid is None and whole.id != "a"
    assert [child.text for child in whole.info.children] == ["one", "two"]


def test_each_shot_gets_a_cube_and_the_show_lut_is_read_once(run, monkeypatch):
    parsed, parse = [], reading.parse
    monkeypatch.setattr(
        reading, "parse", lambda source, *a, **k: parsed.append(source) or parse(source, *a, **k)
    )
    result = run("join", REEL, SHOW, "-o", "monitors/", "--format", "cube", "--bake", 9, "--json")
    assert [source.path for source in parsed].count(SHOW) == 1
    assert result["warnings"] == [] and len(result["results"]) == 3
    grade = OCIO.CDLTransform([0.92, 0.97, 1.08], [-0.01, -0.008, 0], [1.04, 1.02, 1], 0.85)
    expected = ocio_apply(OCIO.GroupTransform([grade, OCIO.FileTransform(str(SHOW))]), lattice(9))
    assert_same_colours(clfkp.read("monitors/sh020.cube").cubes[0].table, expected)


def test_the_set_may_be_in_the_middle_and_go_to_workers(run):
    grade = clfkp.ProcessList((ASC_CDL((1.1, 1, 0.9), style="FwdNoClamp"),))
    clfkp.write(grade, "grade.cc")
    for seed in (1, 2):
        clfkp.write(look(seed=seed), f"looks/day/{seed}.cube")
    run("join", "grade.cc", "looks", "grade.cc", "-o", "out", "-j", 2, "--output-space", "X")
    whole = clfkp.read("out/day/2.clf")
    expected = clfkp.apply(grade, clfkp.apply(look(seed=2), clfkp.apply(grade, UNIT_COLOURS)))
    np.testing.assert_array_equal(clfkp.apply(whole, UNIT_COLOURS), expected)
    assert whole.output_descriptors == ("X",)


def test_look_picks_from_the_set(run):
    run("join", SHOW, REEL, "--look", "sh020", "-o", "one/")
    assert clfkp.read("one/sh020.clf").nodes[1].saturation == 0.85


def test_what_cannot_be_joined_is_refused(run, tmp_path):
    clfkp.write(replace(look(), name="b"), "b.clf")
    assert "two LUTs" in run("join", SHOW, "-o", "c.clf", status=2).stderr
    assert "only one operand" in run("join", REEL, REEL, "-o", "c/", status=2).stderr
    assert "typo.cube" in run("join", REEL, "typo.cube", "-o", "c/", status=1).stderr
    replacing = run("join", SHOW, "b.clf", "-o", "b.clf", "--force", status=1)
    assert "would replace a source" in replacing.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["b.clf"]


@pytest.mark.parametrize("line", [["join", SHOW], ["adapt", "--input-levels", "legal-to-full"]])
def test_an_edit_that_only_adds_nodes_stays_light(tmp_path, monkeypatch, line):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = run_process(*line, SHOW, "-o", tmp_path / "out.clf")
    assert done.returncode == 0 and "click" in done.stderr
    assert "numba" not in done.stderr and "PyOpenColorIO" not in done.stderr
