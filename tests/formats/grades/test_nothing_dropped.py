"""What a turnover says is used, or named in a warning; and one fault costs one shot."""

import shutil
from pathlib import Path

import PyOpenColorIO as OCIO
import pytest
from lxml import etree

import clfkp
from tests.formats.grades.test_turnovers import (
    COOL,
    COOL_NOTES,
    COOL_SOP,
    TIMES,
    WARM,
    WARM_NOTES,
    WARM_SOP,
    ale,
    collection,
    event,
    grades,  # noqa: F401
)
from tests.support import (
    CORPUS,
    UNIT_COLOURS,
    assert_same_colours,
    look,
    needs_corpus,
    ocio_apply,
)
from tests.systems import not_on_windows

# ruff: noqa: F811


def decisions(*bodies):
    lines = "\n".join(f"<ColorDecision>{body}</ColorDecision>" for body in bodies)
    return f'<ColorDecisionList xmlns="urn:ASC:CDL:v1.01">\n{lines}\n</ColorDecisionList>'


def correction(slope, name=None):
    return collection(**{name or "x": slope}).split("\n")[1].replace(' id="x"', "")


def outcomes(result):
    return {r["source"].rpartition(":")[2]: r["status"] for r in result["results"]}


def causes(result):
    return " ".join(warning["cause"] for warning in result["warnings"])


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize("end", ["", "\t"])
def test_ditto_marks_do_not_pair_up(grades, separator, end):
    text = ale(
        f'a\t{COOL_SOP}\t"\t"\t1\t24{end}', columns="Name\tASC_SOP\tScene\tTake\tASC_SAT\tFPS"
    )
    assert grades(text.replace("\t", separator), "a.ale") == {"a": COOL}


@pytest.mark.parametrize("marks", ['"big\t6"', '"\t"big"', '"a\tb"'])
def test_other_quotes_in_an_avid_row_do_not_pair_up(grades, marks):
    text = ale(f"a\t{COOL_SOP}\t{marks}\t1\t24", columns="Name\tASC_SOP\tScene\tTake\tASC_SAT\tFPS")
    assert grades(text, "a.ale") == {"a": COOL}


def test_a_ditto_mark_does_not_swallow_the_next_row(grades):
    rows = f'a\t{COOL_SOP}\t"', f'b\t{COOL_SOP}\t"\t1'
    text = ale(*rows, columns="Name\tASC_SOP\tScene\tASC_SAT")
    assert grades(text, "a.ale") == {"a": COOL, "b": COOL}


@pytest.mark.parametrize(
    "note",
    [
        "* LOC: 01:00:00:10 RED try ASC_SAT 0.8 next time",
        f"* LOC: 01:00:00:10 RED was ASC_SOP {COOL_SOP}",
        "* SOURCE FILE: ASC_SAT 2.mov",
        "* COMMENT: try ASC_SAT 0.8",
    ],
)
def test_text_that_mentions_a_grade_is_none(grades, note):
    text = event(1, "a", f"{WARM_NOTES}{note}\n") + event(2, "b", COOL_NOTES)
    assert grades(text) == {"a": WARM, "b": COOL}


@pytest.mark.parametrize(
    "bad",
    [
        f"002  B001 V  008 {TIMES}\n{COOL_NOTES}",
        "002  B001 V C 01:00:00:00\n",
        event(2, "", f"* ASC_SO {COOL_SOP}\n"),
        event(2, "", f"{COOL_NOTES}* so ASC_SAT 0.5\n"),
        event(2, "", "* AMF_NAME gone.amf\n"),
    ],
)
def test_a_bad_event_costs_only_itself(run, bad):
    Path("reel.edl").write_text(event(1, "a", WARM_NOTES) + bad + event(3, "c", COOL_NOTES))
    result = run("convert", "reel.edl", "-o", "out", "--json", status=1)
    assert outcomes(result) == {"a": "done", "002": "failed", "c": "done"}
    assert [5 <= p["line"] <= 7 for r in result["results"] for p in r["problems"]] == [True]
    assert clfkp.read("out/a.clf").nodes[0].slope == WARM[0]


@pytest.mark.parametrize("field", ["MediaRef", "media_ref"])
def test_decisions_are_named_by_their_media(grades, field):
    media = ["plates/sh010.exr", "file:///x/sh%20020.%23%23%23%23.dpx", "C:\\a\\v1.2"]
    text = decisions(*(f'<MediaRef ref="{uri}"/>{correction("0.8 1 1.2")}' for uri in media))
    assert list(grades(text, "a.cdl", shot_name=field)) == ["sh010", "sh 020", "v1.2"]
    assert next(iter(grades(text, "a.cdl", shot_name=field, shot_pattern="^pl.*/"))) == "plates/"


def test_an_unknown_field_is_refused_unless_a_list_has_it(run):
    Path("a.ccc").write_text(collection(one="2 2 2"))
    Path("a.ale").write_text(ale(f"a\t12\t{WARM_SOP}", columns="Name\tScene\tASC_SOP"))
    options = "--split", "--shot-name", "Scene", "-o", "out"
    assert "no shot has a 'scene'" in run("convert", "a.ccc", *options, status=1).stderr
    assert outcomes(run("convert", "a.ccc", "a.ale", *options, "--json")).keys() == {"one", "12"}


@pytest.mark.parametrize("name", ["out.ale", "out.edl", "out.xml"])
def test_a_list_cannot_be_written(run, name):
    Path("reel.edl").write_text(event(1, "a", WARM_NOTES))
    for source in ("reel.edl", "reel.edl:a"):
        assert "cannot write" in run("convert", source, "-o", name, status=2).stderr
    assert not Path(name).exists()


def write_a_reel():
    source = "* SOURCE FILE: day 1/a#1.mov\n"
    Path("reel.edl").write_text(event(1, "a", source + WARM_NOTES) + event(2, "b/<2>", COOL_NOTES))


@not_on_windows("under Wine, OpenColorIO crashes on any element that it does not know, as MediaRef")
def test_decision_lists_are_written_for_each_clip_or_for_all(run):
    write_a_reel()
    run("convert", "reel.edl", "-o", "all.cdl")
    run("convert", "reel.edl", "-o", "each", "--format", "cdl")
    for name, file, (slope, offset, power, sat) in (("a", "a", WARM), ("b/<2>", "b__2_", COOL)):
        by_hand = OCIO.CDLTransform(slope=slope, offset=offset, power=power, sat=sat)
        for path in ("all.cdl", f"each/{file}.cdl"):
            written = OCIO.FileTransform(str(Path(path).absolute()), cccId=name)
            assert_same_colours(*(ocio_apply(t, UNIT_COLOURS) for t in (written, by_hand)))
    assert list(clfkp.read_looks("all.cdl", shot_name="MediaRef"))[1] == "b/<2>"
    run("compare", "reel.edl", "all.cdl")


@needs_corpus
def test_a_decision_list_suits_the_ascs_schema(run):
    Path("reel.edl").write_text(event(1, "a [1]", WARM_NOTES) + event(2, "b 100%", COOL_NOTES))
    run("convert", "reel.edl", "-o", "all.cdl")
    schema = etree.XMLSchema(file=str(CORPUS / "amf/schema/ASC-CDL_schema_v1.01.xsd"))
    written = etree.parse("all.cdl")
    for element in written.iter("{*}ColorCorrection"):
        element.set("id", "x")  # hosts pick by the plain name, which need not be a URI
    schema.assertValid(written)


def test_a_list_is_known_by_its_content(run):
    Path("day").mkdir()
    for name in ("a.cdl", "b.txt", "c", "d.ale"):
        Path("day", name).write_text("TITLE: x\n" + event(1, "s", WARM_NOTES), "utf-16")
    Path("day/e.edl").write_text(ale(f"s\tT\t{WARM_SOP}\t1.05"))
    Path("day/notes.txt").write_text("LUT_3D_SIZE is a keyword")
    for name in ("a.cdl", "b.txt", "c", "d.ale", "e.edl"):
        result = run("info", f"day/{name}", "--json")
        assert result["looks"][0]["look"] == "s" and "by its content" in causes(result)
    shutil.make_archive("day", "zip", "day")
    for address in ("day", "day.zip"):
        assert list(clfkp.read_looks(address)) == [f"{name}/s" for name in "abcde"]


@pytest.mark.parametrize("format", ["clf", "cube", "3dl", "csp", "spi3d", "vlt", "hald", "clfkp"])
def test_a_lut_is_known_by_its_content(run, format):
    clfkp.write(look(4), "look.bin", format=format)
    result = run("convert", "look.bin", "-o", "a.clf", "--json")
    assert "by its content" in causes(result)
    expected = clfkp.apply(look(4), UNIT_COLOURS)
    assert_same_colours(clfkp.apply(clfkp.read("a.clf"), UNIT_COLOURS), expected, 0.03)


def test_a_decision_that_refers_is_not_skipped(run):
    Path("reel.ccc").write_text(collection(day="1.2 1 1"))
    Path("reel.cdl").write_text(
        decisions('<ColorCorrectionRef ref="day"/>', correction("2 2 2", "b"))
    )
    run("convert", "reel.cdl", "-o", "a.clf")
    assert clfkp.read("a.clf").nodes[0].slope == (1.2, 1, 1)
    assert clfkp.read("reel.cdl", cdl_id="1").nodes[0].slope == (2, 2, 2)
    Path("reel.ccc").unlink()
    assert "'day'" in run("convert", "reel.cdl", "-o", "b.clf", status=1).stderr


def test_a_decision_keeps_its_media(run):
    write_a_reel()
    run("convert", "reel.edl", "-o", "a.cdl")
    run("convert", "a.cdl", "--split", "-o", "b.cdl")
    media = [element.get("ref") for element in etree.parse("b.cdl").iter("{*}MediaRef")]
    assert media == ["day 1/a%231.mov", "b%2F<2>"]


@pytest.mark.parametrize("place", [".", "luts"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.edl", event(1, "a", f"{COOL_NOTES}* ASC_Out DAY_LUT\n")),
        ("a.edl", event(1, "a", f"* LUT: /Volumes/DIT/day_lut.cube\n{COOL_NOTES}")),
        ("a.ale", ale(f"a\t{COOL_SOP}\tDAY_LUT.cube", columns="Name\tASC_SOP\tLut_file_name")),
    ],
)
def test_a_shots_lut_follows_its_grade_or_is_named(run, name, text, place):
    Path(name).write_text(text)
    Path("luts").mkdir()
    asked = name, "--shot-luts", "--transforms", "luts", "-o"
    assert "day_lut" in run("convert", *asked, "out", status=1).stderr.lower()
    clfkp.write(look(), f"{place}/DAY_LUT.cube")
    assert "day_lut" in run("convert", name, "-o", "plain").stderr.lower()
    run("convert", *asked, "out")
    aim = clfkp.apply(look(), UNIT_COLOURS * COOL[0])
    assert_same_colours(clfkp.apply(clfkp.read("out/a.clf"), UNIT_COLOURS), aim)


def test_a_shot_may_have_only_a_lut(run):
    Path("a.edl").write_text(event(1, "a", "* ASC_Out day\n") + event(2, "b", "* LUT: none\n"))
    clfkp.write(look(), "day.cube")
    assert list(clfkp.read_looks("a.edl", shot_luts=True)) == ["a"]


def test_a_misnamed_lut_in_a_folder_is_read_by_its_content(run):
    Path("pack").mkdir()
    rows = "\n".join(f"{r} {g} {b / 2}" for b in (0, 1) for g in (0, 1) for r in (0, 1))
    header = "# Truelight Cube v2.0\n# iDims 3\n# oDims 3\n# width 2 2 2\n\n# Cube\n"
    Path("pack/a.cube").write_text(f"{header}{rows}\n\n# end\n")
    clfkp.write(clfkp.read("pack/a.cube"), "pack/b.xml", format="clf")
    for chain in (looks := clfkp.read_looks("pack")).values():
        assert_same_colours(clfkp.apply(chain, UNIT_COLOURS), UNIT_COLOURS * (1, 1, 0.5))
    assert list(looks) == ["a", "b"]
