import zipfile
from pathlib import Path

import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.support import UNIT_COLOURS, assert_same_colours, ocio_apply

TIMES = "11:02:10:00 11:02:14:00 01:00:00:00 01:00:04:00"
WARM = ((1.2, 1.0, 0.8), (1.5e-05, -0.002, 0.0), (1.0, 2.0, 1.0), 1.05)
COOL = ((0.8, 1.0, 1.2), (0.0, 0.0, 0.0), (1.0, 1.0, 1.0), 1.0)
WARM_SOP, COOL_SOP = "(1.2 1 0.8)(1.5e-05 -0.002 0)(1 2 1)", "(0.8 1 1.2)(0 0 0)(1 1 1)"
WARM_NOTES, COOL_NOTES = f"*ASC_SOP {WARM_SOP}\n*ASC_SAT 1.05\n", f"*ASC_SOP {COOL_SOP}\n"


def event(number, name="", notes="", reel="AX", kind="V C"):
    return (
        f"{number}  {reel} {kind}  {TIMES}\n" + f"* FROM CLIP NAME: {name}\n" * bool(name) + notes
    )


def ale(*rows, columns="Name\tTape\tASC_SOP\tASC_SAT"):
    return f"Heading\nFIELD_DELIM\tTABS\n\nColumn\n{columns}\n\nData\n" + "\n".join(rows) + "\n"


def collection(**slopes):
    sop = "<SOPNode><Slope>{}</Slope><Offset>0 0 0</Offset><Power>1 1 1</Power></SOPNode>"
    lines = [
        f'<ColorCorrection id="{k}">{sop.format(v)}</ColorCorrection>' for k, v in slopes.items()
    ]
    return "<ColorCorrectionCollection>\n" + "\n".join(lines) + "\n</ColorCorrectionCollection>"


@pytest.fixture
def grades(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, name="reel.edl", **options):
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        nodes = {shot: chain.nodes[0] for shot, chain in clfkp.read_looks(name, **options).items()}
        return {shot: (n.slope, n.offset, n.power, n.saturation) for shot, n in nodes.items()}

    return read


@pytest.mark.parametrize("star", ["*", "* ", "COMMENT:*", "", "*\t", "* COMMENT: "])
@pytest.mark.parametrize("colon", [" ", ": ", ""])
@pytest.mark.parametrize("sop", [WARM_SOP, "( 1.2 1 .8 ) ( 1.5E-5 -0.002 +0 )  (1 2 1 )"])
def test_every_spelling_of_a_note(grades, star, colon, sop):
    notes = f"\n{star}ASC_SOP{colon}{sop}\n\n{star}ASC_SAT{colon or ' '}1.05\n"
    assert grades(event("001", "sh010", notes)) == {"sh010": WARM}


def test_lines_that_are_no_shots(grades):
    text = "TITLE: 001 a\nFCM: DROP FRAME\n" + event("001", reel="BL")
    text += "SPLIT:    AUDIO DELAY=  00:00:00:05\n" + event("002", reel="A" * 40)
    text += event("002", "a b/[1].mov", "M2   AX  048.0  11:02:10:00\n" + WARM_NOTES, kind="A2 C")
    text += event("003", "sound", kind="AA C") + event("004", notes="*ASC_SAT 0\n").replace(
        ":00 ", ";00 "
    )
    neutral = ((1.0,) * 3, (0.0,) * 3, (1.0,) * 3)
    assert grades(text) == {"a b/[1].mov": WARM, "004": (*neutral, 0.0)}


OUT, IN = event("002"), event("002", kind="V D 024")
NAMES = "* FROM CLIP NAME: a\n* TO CLIP NAME: b\n"
BOTH = {"a": WARM, "b": COOL}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (OUT + IN + NAMES + WARM_NOTES + COOL_NOTES, BOTH),
        (OUT + WARM_NOTES + IN + NAMES + COOL_NOTES, BOTH),
        (event("002", "a", WARM_NOTES) + event("002", "b", COOL_NOTES, kind="V W001 012"), BOTH),
        (f"{OUT}{IN}* FROM CLIP NAME: a\n{WARM_NOTES}* TO CLIP NAME: b\n{COOL_NOTES}", BOTH),
        (f"{OUT}{IN}{NAMES}*ASC_SOP {WARM_SOP}\n{COOL_NOTES}*ASC_SAT 1.05\n*ASC_SAT 1\n", BOTH),
        (f"{OUT}{IN}* FROM CLIP NAME: a\n{WARM_NOTES}* TO CLIP NAME: b\n", {"a": WARM}),
        (
            f"{OUT}{IN}* FROM CLIP NAME: a\n*ASC_SAT 0\n* TO CLIP NAME: b\n{WARM_NOTES}",
            {"a": ((1.0,) * 3, (0.0,) * 3, (1.0,) * 3, 0.0), "b": WARM},
        ),
        (event("001", "a", WARM_NOTES) + OUT + IN + NAMES + COOL_NOTES, BOTH),
        (event("002", reel="BL") + IN + "* FROM CLIP NAME: b\n" + COOL_NOTES, {"b": COOL}),
        (OUT + event("002", "a", WARM_NOTES, "BL", "V D 024"), {"a": WARM}),
        (
            event("001", "", WARM_NOTES) + OUT + WARM_NOTES + IN + COOL_NOTES,
            {"001": WARM, "002": COOL},
        ),
        (OUT + IN + WARM_NOTES + COOL_NOTES, {"002-outgoing": WARM, "002": COOL}),
    ],
)
def test_transitions(grades, text, expected):
    assert grades(text) == expected


def test_a_transitions_single_grade_is_told_of(grades):
    with pytest.warns(clfkp.ClfkpWarning, match="edl:5: .* incoming clip, 'b'"):
        assert grades(OUT + IN + NAMES + COOL_NOTES) == {"b": COOL}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (event(1, "a", "*ASC_SOP (1 1 1)(0 0 0)\n"), ":3: ASC_SOP needs three brackets"),
        (event(1, "a", "*ASC_SOP (1 1 1)(0 0 0)(0 1 1)\n"), ":3: .*Power must be greater"),
        (event(1, "a", "*ASC_SOP (1 1 l)(0 0 0)(1 1 1)\n"), ":3: 'l' is not a number"),
        (event(1, "a", "*ASC_SAT nan\n"), ":3: .*finite"),
        (event(1, "a", "*ASC_SAT\n"), ":3: ASC_SAT needs one number"),
        (event(1, "a", WARM_NOTES + COOL_NOTES), ":5: .*contradicts the one on line 3"),
        (event(1, "a", f"* note ASC_SOP {WARM_SOP}\n"), ":3: a grade's note is"),
        (event(1, "a", f"*ASC_SO {WARM_SOP}\n*ASC_SAT 1\n"), ":3: a grade's note is"),
        (event(1, "a", "*ASC_SATURATION .5\n"), ":3: a grade's note is"),
        (event(1, "a", "*ASC_CC_XML gone\n*ASC_SAT 1\n"), ":3: no .ccc.* 'gone'"),
        (event(1, "a") + "002 AX\n* FROM CLIP NAME: b\n" + WARM_NOTES, ":4: a second clip name"),
        (event(1, "a", WARM_NOTES) + event(2, "a", COOL_NOTES), "grades on lines 3 and 7"),
        (event(1, "a") + "002 AX V C 01:00:00:00\n" + WARM_NOTES, ":3: an event is number"),
        (event(1, "a", "*ASC_CC_XML gone\n"), ":3: no .ccc.* 'gone'"),
        (WARM_NOTES + event(1), ":1: this grade comes before"),
        (event(1, "a"), "holds no graded shots"),
        ("TITLE: nothing\n", "no line is a CMX 3600 event"),
        (ale("a\tT\t01:00:00:00\t1"), ":8: ASC_SOP needs three brackets"),
        (ale(f"a\tT\t{WARM_SOP}\t01:00:00:00"), ":8: .*is not a number"),
        (ale(f"a\t{WARM_SOP}\t"), ":8: .*in a column other than"),
        (ale("a\tT\t\t\t1"), ":8: .*more fields"),
        (ale(f"a\t{WARM_SOP}\t{COOL_SOP}", columns="Name\tASC_SOP\tasc_sop"), ":8: .*contradicts"),
    ],
)
def test_what_cannot_be_read_is_an_error_with_its_line(grades, text, message):
    with pytest.raises(clfkp.ClfkpError, match=message):
        grades(text, "reel.ale" if text.startswith("Heading") else "reel.edl")


def test_references_go_to_the_collection_of_the_same_name_first(grades, run):
    text = event(1, "a", "*ASC_CC_XML one\n") + event(2, "b", "* ASC_CC_XML two\n")
    Path("REEL.ccc").write_text(collection(one="0.8 1 1.2"))
    Path("other.ccc").write_text(collection(one="3 3 3", two="0.8 1 1.2"))
    assert grades(text) == {"a": COOL, "b": COOL}
    with zipfile.ZipFile("turnover.zip", "w") as pack:
        for name in ("reel.edl", "REEL.ccc", "other.ccc"):
            pack.write(name)
    assert clfkp.read_looks("turnover.zip")["reel/a"].nodes[0].slope == COOL[0]
    Path("third.cdl").write_text(collection(two="2 2 2"))
    with pytest.raises(clfkp.ClfkpError, match=r"differs between other\.ccc:3 and third\.cdl:2"):
        grades(text)


def test_naming(grades):
    marks = "* LOC: 01:00:01:12 YELLOW  VFX_0010 sky\n* LOC: 01:00:02:00 too dark\n"
    text = event(7, "x_sh010_v2.mov", marks + WARM_NOTES, "A001")
    assert list(grades(text, shot_name="event")) == ["007"]
    assert list(grades(text, shot_name="Reel")) == ["A001"]
    assert list(grades(text, shot_pattern=r"_(sh\d+)")) == ["sh010"]
    assert list(grades(text, shot_name="locator", shot_pattern=r"^VFX_\d+")) == ["VFX_0010"]
    with pytest.raises(clfkp.ClfkpError, match="could be 'VFX_0010 sky', 'too dark'"):
        grades(text, shot_name="locator")
    with pytest.raises(clfkp.ClfkpError, match="no shot has a 'scene'"):
        grades(text, shot_name="Scene")
    table = ale(f"a\tx.mxf\t{COOL_SOP}", columns="Name\tSource File\tASC_SOP")
    assert list(grades(table, "a.ale", shot_name="source file")) == ["x.mxf"]


def test_ale_rows_as_they_come(grades):
    columns = "Name\tNAME\tComments\tASC_SOP\tASC_SAT\tCDL\t"
    rows = [f'a\t\t"12 inch\t{WARM_SOP}\t1,05\t\t\t', "", "bare", f"b\tb2\t\t\t\t{COOL_SOP} (1)"]
    rows += [f'c\t\t"two\nlines"\t{COOL_SOP}\t1\t\t']
    with pytest.warns(clfkp.ClfkpWarning, match="1 shot has no grade: bare"):
        assert grades(ale(*rows, columns=columns), "a.ale") == {"a": WARM, "b": COOL, "c": COOL}


def in_cells(separator):
    def save(text):
        rows = [line.split("\t") for line in text.splitlines()]
        cells = [[f'"{c}"' if " " in c else c for c in row] + [""] * (4 - len(row)) for row in rows]
        return "\n".join(map(separator.join, cells)).encode()

    return save


HABITS = {
    **{e: lambda t, e=e: t.encode(e) for e in ("utf-8-sig", "utf-16", "mac-roman", "cp1252")},
    "cr": lambda t: t.replace("\n", "\r").encode("mac-roman"),
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "blank lines": lambda t: t.replace("\n", " \n\n").encode(),
    "no blank lines": lambda t: t.replace("\n\n", "\n").rstrip().encode(),
    "lower case": lambda t: t.lower().encode(),
    "decimal commas": lambda t: t.replace(".", ",").encode(),
    **{f"cells {s!r}": in_cells(s) for s in "\t,;"},
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("name", ["a.edl", "a.ale"])
def test_files_as_editors_and_spreadsheets_save_them(grades, name, habit):
    text = "TITLE: a\n\n" + event(1, "café noël", WARM_NOTES) + event(2, "b", COOL_NOTES)
    if name == "a.ale":
        text = ale(f"café noël\tT\t{WARM_SOP}\t1.05", f"b\tT\t{COOL_SOP}\t")
    assert grades(HABITS[habit](text), name) == {"café noël": WARM, "b": COOL}


def test_a_turnover_is_a_set_for_every_command(run):
    text = event(1, "a/b: <1>", WARM_NOTES) + event(2, "c", COOL_NOTES) + event(3, "bare")
    Path("reel.edl").write_text(text + event(4, "c", COOL_NOTES))
    listing = run("info", "reel.edl", "--json")
    assert [look["look"] for look in listing["looks"]] == ["a/b: <1>", "c"]
    assert "bare" in listing["warnings"][0]["cause"]
    run("convert", "reel.edl", "-o", "out")
    assert sorted(path.name for path in Path("out").iterdir()) == ["a_b_ _1_.clf", "c.clf"]
    run("convert", "reel.edl", "-o", "all.ccc")
    by_hand = OCIO.CDLTransform(slope=WARM[0], offset=WARM[1], power=WARM[2], sat=WARM[3])
    expected = ocio_apply(by_hand, UNIT_COLOURS)
    written = OCIO.FileTransform(str(Path("all.ccc").absolute()), cccId="a/b: <1>")
    assert_same_colours(ocio_apply(written, UNIT_COLOURS), expected)
    for address in ("reel.edl:a/b: <1>", "all.ccc:a/b: <1>", "all.ccc"):
        assert_same_colours(clfkp.apply(clfkp.read(address), UNIT_COLOURS), expected)
    assert len(run("info", "all.ccc", "--split", "--json")["looks"]) == 2
    assert "has no grade" in run("info", "reel.edl:bare", status=1).stderr
    assert "holds 2 LUTs" in run("apply", "reel.edl", "a.png", "-o", "b.png", status=1).stderr


def test_a_collection_is_written_whole_or_not_at_all(run):
    Path("reel.edl").write_text(event(1, "a", WARM_NOTES) + event(2, "b", "*ASC_SAT -1\n"))
    assert "reel.edl:7" in run("convert", "reel.edl", "-o", "all.ccc", status=1).stderr
    assert not Path("all.ccc").exists()


def test_comparing_two_weeks(run):
    same = event(1, "kept", WARM_NOTES)
    Path("old.edl").write_text(same + event(2, "b", WARM_NOTES) + event(3, "cut", COOL_NOTES))
    Path("new.edl").write_text(event(9, "new", COOL_NOTES) + event(2, "b", COOL_NOTES) + same)
    results = run("compare", "old.edl", "new.edl", "--json", status=1)["results"]
    changes = {result["look"]: result["change"] for result in results}
    assert changes == {"kept": "same", "b": "changed", "cut": "went", "new": "came"}
    run("convert", "old.edl", "-o", "old.ccc")
    assert "3 same" in run("compare", "old.edl", "old.ccc").stdout


def test_a_misspelt_node_is_no_neutral_one(grades):
    text = collection(a="2 2 2").replace("SOPNode", "SOPNod")
    text = text.replace(
        "</ColorCorrection>", "<SatNode><Saturation>1</Saturation></SatNode></ColorCorrection>"
    )
    with pytest.raises(clfkp.ClfkpError, match="ccc:2: unknown element 'SOPNod'"):
        grades(text, "a.ccc")


def test_reels_share_shots_and_a_collection_lacks_the_bare_ones(run):
    Path("1.edl").write_text(event(1, "a", WARM_NOTES, "R1") + event(2, "bare"))
    Path("2.edl").write_text(event(1, "a", WARM_NOTES) + event(2, "b", COOL_NOTES))
    run("convert", "1.edl", "2.edl", "-o", "all.ccc")
    assert list(clfkp.read_looks("all.ccc")) == ["a", "b"]
    run("convert", "1.edl", "-o", "1.ccc", "--shot-name", "reel")
    run("compare", "1.edl", "1.ccc", "--shot-name", "reel")


def test_an_archived_turnover_opens_too(run):
    Path("show").mkdir()
    Path("show/reel.edl").write_text(event(1, "a", "*ASC_CC_XML one\n"))
    Path("show/reel.ccc").write_text(collection(one="0.8 1 1.2", two="2 2 2"))
    clfkp.archive("show", "a.clfkpz")
    assert sorted(clfkp.read_looks("a.clfkpz")) == ["reel/a", "reel/one", "reel/two"]
    assert clfkp.read("a.clfkpz:reel.edl:a").nodes[0].slope == COOL[0]
