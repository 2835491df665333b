"""AMFs that lists name, AMFs in configs, and the AMFs that we write."""

from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest
from lxml import etree

import clfkp
from clfkp.model import Matrix
from tests.formats.amf.files import (
    ACES,
    ACES_1,
    CAMERA,
    DISPLAY,
    GAMUT_COMPRESSION,
    HAND_COMPRESSION,
    LOGC,
    SCENE,
    SDR_VIDEO,
    by_file,
    by_hand,
    by_id,
    convert,
    grade,
    hand_cdl,
    hand_grade,
    needs_aces_2,
    rendering,
    save,
    step,
    uuid_of,
)
from tests.formats.grades.test_turnovers import COOL_NOTES, COOL_SOP, ale, event
from tests.support import CORPUS, SAMPLES, assert_same_colours, look, run_ocio

NOTES = "*ASC_SOP (1.1 1 0.9)(0.01 0 -0.02)(1 1.05 1)\n*ASC_SAT 0.9\n"


@pytest.fixture(autouse=True)
def _three_amfs(run):
    for name, slope in (("x", 1.1), ("y", 1.2), ("z", 1.3)):
        save(f"day/{name}.amf", CAMERA, grade(slope), rendering())


def assert_graded(chain, slope):
    assert_same_colours(clfkp.apply(chain, SCENE), by_hand(SCENE, *hand_grade(slope)))


def in_config(folder, shot):
    OCIO.ClearAllCaches()
    config = OCIO.Config.CreateFromFile(str(Path(folder, "config.ocio").absolute()))
    context = config.getCurrentContext()
    context["SHOT"] = shot
    transform = OCIO.LookTransform(ACES, ACES, "shot")
    return run_ocio(config.getProcessor(context, transform, OCIO.TRANSFORM_DIR_FORWARD), SCENE)


@pytest.mark.parametrize("kind", ["edl", "ale"])
def test_a_list_gives_each_shot_its_amfs_looks(kind):
    links = {"a": ("x.amf", ""), "b": ("", uuid_of("y").upper()), "c": ("x.amf", uuid_of("z"))}
    if kind == "edl":
        notes = {
            k: f"* AMF_NAME {n}\n" * bool(n) + f"*AMF_UUID: {u}\n" * bool(u)
            for k, (n, u) in links.items()
        }
        text = "".join(event(i, name, COOL_NOTES + notes[name]) for i, name in enumerate(links))
    else:
        rows = (f"{name}\t{COOL_SOP}\t{n}\t{u}" for name, (n, u) in links.items())
        text = ale(*rows, columns="Name\tASC_SOP\tAMF_NAME\tAMF_UUID")
    Path(f"day/reel.{kind}").write_text(text)
    with pytest.warns(clfkp.ClfkpWarning, match="own CDL is ignored"):
        shots = clfkp.read_looks(f"day/reel.{kind}")
    for name, slope in zip("abc", (1.1, 1.2, 1.3), strict=True):
        assert_graded(shots[name], slope)
    assert list(clfkp.read_looks("day")) == ["reel/a", "reel/b", "reel/c"]
    assert clfkp.read(f"day/reel.{kind}:b", stages="input,looks").input_descriptors == (LOGC,)


def test_a_transition_has_an_amf_for_each_clip():
    names = "* FROM CLIP NAME: a\n* TO CLIP NAME: b\n* AMF_NAME x.amf\n* AMF_NAME y.amf\n"
    Path("day/reel.edl").write_text(event(2) + event(2, kind="V D 024") + names)
    shots = clfkp.read_looks("day/reel.edl")
    assert_graded(shots["a"], 1.1)
    assert_graded(shots["b"], 1.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (event(1, "a", f"* AMF_NAME gone.amf\n{NOTES}"), ":3: the AMF 'gone.amf' is not beside"),
        (event(1, "a", f"* AMF_NAME x.amf\n* AMF_UUID {uuid_of('old')}\n"), "x.amf has another"),
        (
            event(1, "a", "* AMF_NAME x.amf\n") + event(2, "a", "* AMF_NAME y.amf\n"),
            "different AMFs",
        ),
        (event(1, "a", "* AMF_NAME x.amf\n") + event(2, "a", NOTES), "different grades"),
    ],
)
def test_no_other_grade_stands_in_for_an_amf(text, message):
    Path("day/reel.edl").write_text(text)
    with pytest.raises(clfkp.ClfkpError, match=message):
        clfkp.read_looks("day/reel.edl")


def test_a_folder_of_amfs_becomes_a_config(run):
    clfkp.write(clfkp.ProcessList((Matrix(np.eye(3) * 2),)), "day/twice.clf")
    compression = step("look", by_id(GAMUT_COMPRESSION))
    save("day/w.amf", compression, grade(), step("look", by_file("twice.clf")), rendering())
    result = run("ocio", "--shots", "day", "-o", "config", "--json")
    assert result["shots"] == ["w", "x", "y", "z"]
    assert_same_colours(in_config("config", "y"), by_hand(SCENE, *hand_grade(1.2)))
    aim = by_hand(SCENE, HAND_COMPRESSION, *hand_grade()) * 2
    assert_same_colours(in_config("config", "w"), aim)
    assert sorted(result["amf_transforms"]["input"].values()) == [["w"], ["x", "y", "z"]]
    said = run("ocio", "--shots", "day", "-o", "config", "--update", "--shot-name", "clip")
    assert (
        "ODT.Academy.Rec709_100nits_dim" in said.stdout and "differ in their input" in said.stderr
    )
    assert_same_colours(in_config("config", "clip x"), by_hand(SCENE, *hand_grade(1.1)))


def test_amfs_and_cdls_in_one_config(run):
    text = event(1, "a", "* AMF_NAME y.amf\n") + event(2, "bare")
    Path("day/reel.edl").write_text(text)
    run("ocio", "--shots", "day/reel.edl", "-o", "first")
    Path("day/reel.edl").write_text(text + event(3, "b", NOTES))
    command = "ocio", "--shots", "day/reel.edl", "-o", "config"
    assert "--process-space" in run(*command, status=1).stderr
    run(*command, "--process-space", LOGC)
    assert_same_colours(in_config("config", "b"), by_hand(SCENE, *hand_grade(space=LOGC)), 2e-4)
    for folder in ("first", "config"):
        assert_same_colours(in_config(folder, "a"), by_hand(SCENE, *hand_grade(1.2)), 2e-4)


def test_amfs_come_before_a_show_lut(run):
    clfkp.write(show := look(), "show.cube")
    spaces = "--input-space", LOGC, "--output-space", DISPLAY
    run("ocio", "show.cube", "--shots", "day", "-o", "config", *spaces)
    config = OCIO.Config.CreateFromFile(str(Path("config/config.ocio").absolute()))
    (context := config.getCurrentContext())["SHOT"] = "z"
    view = OCIO.DisplayViewTransform(ACES, DISPLAY, "show")
    actual = run_ocio(config.getProcessor(context, view, OCIO.TRANSFORM_DIR_FORWARD), SCENE)
    aim = clfkp.apply(show, by_hand(SCENE, *hand_grade(1.3), convert(ACES, LOGC)))
    assert_same_colours(actual, aim, 1e-3)


def test_two_weeks_of_amfs_are_compared(run):
    for week, second in (("1", "y"), ("2", "z")):
        text = event(1, "a", "* AMF_NAME x.amf\n") + event(2, "b", f"* AMF_NAME {second}.amf\n")
        Path(f"day/{week}.edl").write_text(
            text + event(3, "c", "* AMF_NAME gone\n" * (week == "2"))
        )
    results = run("compare", "day/1.edl", "day/2.edl", "--json", status=1)["results"]
    assert [result["change"] for result in results] == ["same", "changed", "unreadable"]


def assert_valid(path):
    assert clfkp.validate(path) == []
    if CORPUS.is_dir():
        schema = etree.XMLSchema(file=str(CORPUS / "amf/schema/acesMetadataFile.xsd"))
        schema.assertValid(etree.parse(path))


@pytest.mark.parametrize(
    ("view", "named"),
    [
        (SDR_VIDEO, "ODT.Academy.Rec709_100nits_dim"),
        pytest.param(None, "Rec709-D65_100nit_in_Rec709-D65_BT1886", marks=needs_aces_2),
    ],
)
def test_shots_are_written_with_their_cdls(run, view, named):
    Path("reel.edl").write_text(event(1, "a <1> 100%", NOTES) + event(2, "b", COOL_NOTES))
    ends = ["--input-space", LOGC, "--display", DISPLAY, *["--view", view] * bool(view)]
    run("convert", "reel.edl", "-o", "out", "--format", "amf", "--process-space", "ACEScct", *ends)
    paths = sorted(Path("out").iterdir())
    assert [path.suffix for path in paths] == [".amf", ".amf"]
    assert_valid(paths[0])
    assert named in paths[0].read_text() and "<cdl:Slope>" in paths[0].read_text()
    assert_graded(clfkp.read(paths[0], stages="looks"), 1.1)
    camera = clfkp.read(paths[0], stages="input")
    assert_same_colours(clfkp.apply(camera, SCENE / 20), by_hand(SCENE / 20, convert(LOGC, ACES)))
    assert list(clfkp.read_looks("out", shot_name="clip", stages="looks")) == ["a <1> 100%", "b"]


def scene_spaces():
    config = OCIO.Config.CreateFromFile(ACES_1)
    spaces = config.getColorSpaces(OCIO.SEARCH_REFERENCE_SPACE_SCENE, OCIO.COLORSPACE_ALL)
    return [space.getName() for space in spaces if space.getEncoding() == "log"] + ["ACEScg"]


@pytest.mark.parametrize("space", scene_spaces())
def test_any_input_space_is_written_as_the_schema_wants(run, space):
    clfkp.write(clfkp.ocio.from_transform(hand_cdl()), "a.cc")
    ends = "--input-space", space, "--display", DISPLAY, "--view", SDR_VIDEO
    assert f"taken to work in {space}" in run("convert", "a.cc", "-o", "a.amf", *ends).stderr
    assert_valid("a.amf")
    assert clfkp.read("a.amf", stages="input").input_descriptors == (space,)


def test_a_lut_is_written_beside_its_amf(run):
    clfkp.write(look(), "warm.cube")
    run("convert", "warm.cube", "-o", "out/warm.amf", "--process-space", "ACEScct")
    assert_valid("out/warm.amf")
    [beside] = Path("out").glob("*.clf")
    assert beside.name in (text := Path("out/warm.amf").read_text()) and "sha256" in text
    into, _, back = hand_grade()
    aim = by_hand(SCENE, into, OCIO.FileTransform(str(Path("warm.cube").absolute())), back)
    [(name, chain)] = clfkp.read_looks("out").items()
    assert name == "warm"
    assert_same_colours(clfkp.apply(chain, SCENE), aim)
    clfkp.write(chain, "again/warm.amf")
    assert_same_colours(clfkp.apply(clfkp.read("again/warm.amf"), SCENE), aim)


def test_an_amf_written_again_keeps_its_ends(run):
    run("convert", "day/x.amf", "-o", "x.amf")
    assert_valid("x.amf")
    old, new = (run("info", path, "--stages", "looks", "--json") for path in ("day/x.amf", "x.amf"))
    assert old["pipeline"]["transforms"][::2] == new["pipeline"]["transforms"][::2]
    assert_graded(clfkp.read("x.amf", stages="looks"), 1.1)


def test_a_display_lut_as_a_look_earns_a_warning(run):
    lut = SAMPLES / "logc_to_rec709.cube"
    assert "renders its result again" in run("convert", lut, "-o", "a.amf").stderr


def test_an_archives_amfs_open_with_split(run):
    clfkp.archive("day", "a.clfkpz", jobs=1)
    listed = run("info", "a.clfkpz", "--split", "--stages", "looks", "--json")["looks"]
    assert [amf["look"] for amf in listed] == ["x", "y", "z"]


def test_what_cannot_be_an_amf_is_refused(run):
    clfkp.write(look(input_descriptors=(LOGC,), output_descriptors=(DISPLAY,)), "a.clf")
    assert "no scene's" in run("convert", "a.clf", "-o", "a.amf", status=1).stderr
    ends = "--display", DISPLAY, "--view", "Un-tone-mapped"
    assert (
        "no ACES transform ID" in run("convert", "day/x.amf", "-o", "a.amf", *ends, status=1).stderr
    )
    assert not list(Path().glob("*.amf"))
