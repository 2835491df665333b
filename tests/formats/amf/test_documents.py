"""An AMF's structure and meaning, and the files that it names."""

import binascii
import pickle
import shutil
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import locating, reading
from clfkp.model import Matrix
from tests.formats.amf.files import (
    CAMERA,
    FROM_CCT,
    ID,
    LOGC3,
    REC709,
    SCENE,
    amf,
    by_file,
    by_hand,
    by_id,
    grade,
    hand_grade,
    numbers,
    rendering,
    save,
    step,
    uuid_of,
    working_space,
)
from tests.formats.grades.test_turnovers import collection
from tests.support import assert_same_colours, corpus_files

SOUND = amf(CAMERA, grade(), rendering())
HALF = clfkp.ProcessList((Matrix(np.eye(3) / 2),), id=f"urn:uuid:{uuid_of('half')}")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(run):
    pass


def looks(path="a.amf", **options):
    return clfkp.apply(clfkp.read(path, stages="looks", **options), SCENE)


def causes(text):
    Path("a.amf").write_text(text)
    return "\n".join(map(str, clfkp.validate("a.amf")))


def test_a_sound_file_earns_no_word(run):
    Path("a.amf").write_text(SOUND)
    assert run("validate", "a.amf", "--json")["warnings"] == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<lookTransform applied", "<lookTransform aplied", ":11: lookTransform needs applied"),
        ('<inputTransform applied="false"', '<inputTransform applied="no"', "needs applied"),
        ("lookTransform", "lookTransfrom", ":11: unknown element 'lookTransfrom' in pipeline"),
        ("cdl:SatNode", "cdl:Sat", "unknown element 'Sat' in lookTransform"),
        ("1 1.05 1", "1 0 1", ":11: .*Power must be greater"),
        ("1.1 1 0.9", "1.1 1", "expected 3 values in Slope"),
        (CAMERA, CAMERA * 2, "takes only one inputTransform"),
        (by_id(LOGC3), "", "inputTransform needs either a transformId"),
        (LOGC3, REC709, "inputTransform takes an ID of type IDT"),
        (numbers(), numbers() + by_file("a.clf"), "not both"),
        ("amf:v2.0", "amf:v3.0", "version 3 is not supported"),
        ("<acesM", '<!DOCTYPE a [<!ENTITY e "1">]><acesM', "DOCTYPE is not allowed"),
        ("<acesM", '<!DOCTYPE a SYSTEM "a.dtd"><acesM', "DOCTYPE is not allowed"),
        (grade(), grade() * 201, "the limit is 200"),
        ("<clipName>", "<a>" * 70 + "</a>" * 70 + "<clipName>", "the limit is 64"),
    ],
)
def test_what_could_change_a_colour_is_refused(old, new, message):
    assert causes(SOUND.replace(old, new))
    with pytest.raises(clfkp.ClfkpError, match=message):
        looks()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2025-01-02", "2024-01-02", "modified before it was created"),
        ("2025-01-02T", "2025-13-02T", "is not a date and time"),
        (uuid_of("pipeline"), uuid_of("a").upper(), "is used twice"),
        (f"urn:uuid:{uuid_of('a')}", "7", "is not of the form urn:uuid"),
        ("<amfInfo>", "<amfInfo><author><name>A</name></author>", "author lacks emailAddress"),
        ("<file>a.mov</file>", '<sequence idx="#" min="9" max="1">a#</sequence>', "min to max"),
        (CAMERA + grade(), grade() + CAMERA, "inputTransform must come before lookTransform"),
        (grade(), f"<workingLocation/>{grade()}<workingLocation/>", "one workingLocation"),
        (grade(), grade() + grade(2, "true"), "applied, though the lookTransform before it is not"),
        ("<majorVersion>1", "<majorVersion>2", "is of ACES 1, and systemVersion is 2.0.0"),
        ("<majorVersion>1", "<majorVersion>11", "is not one digit"),
        ("ACES_to_ACEScct", "ACEScct_to_ACES", "runs the wrong way"),
        ("cdlWorkingSpace", "lookTransformWorkingSpace", "a draft's name"),
        ("urn:ampas:aces:amf:v2.0", "urn:draft", "is not one of AMF's"),
        ("cdl:SatNode", "SatNode", "wrong namespace"),
    ],
)
def test_a_harmless_fault_fails_validation_and_is_read_with_a_warning(old, new, message):
    assert message in causes(SOUND.replace(old, new))
    with pytest.warns(clfkp.ClfkpWarning) as warned:
        assert_same_colours(looks(), by_hand(SCENE, *hand_grade()))
    assert any(message in str(warning.message) for warning in warned)


def test_the_two_ways_of_a_working_space_must_agree():
    text = SOUND.replace("ACES_to_ACEScct", "ACES_to_ACEScc")
    assert "entered as ACEScc, but left as ACEScct" in causes(text)


@pytest.mark.parametrize(
    "habit",
    [
        lambda text: text.replace("<acesM", "<!DOCTYPE acesMetadataFile>\n<acesM").encode(),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("SOPNode", "ASC_SOP").replace("SatNode", "ASC_SAT").encode(),
        lambda text: text.replace("1.1 1 0.9", "1,1 1 0,9").replace('"false"', '"0"').encode(),
        lambda text: text.replace(ID, f"\n  <!-- an ID -->{ID}").encode(),
        lambda text: text.replace(working_space(), working_space(None, FROM_CCT)).encode(),
    ],
)
def test_files_as_exporters_save_them(habit):
    Path("a.amf").write_bytes(habit(SOUND))
    assert clfkp.validate("a.amf") == []
    assert_same_colours(looks(), by_hand(SCENE, *hand_grade()))


def test_an_archived_pipeline_is_never_run():
    old = amf(grade(3).replace("1 1.05 1", "0 0 0"))
    old = old[old.index("<pipeline>") : old.index("</aces")].replace(
        "pipeline>", "archivedPipeline>"
    )
    assert "Power" in causes(SOUND.replace("</aces", f"{old}</aces"))
    assert_same_colours(looks(), by_hand(SCENE, *hand_grade()))


@pytest.mark.parametrize("spell", [binascii.b2a_base64, binascii.hexlify])
@pytest.mark.parametrize(
    "algorithm", ["2001/04/xmlenc#sha256", "2000/09/xmldsig#sha1", "2001/04/xmldsig-more#md5"]
)
def test_hashes_are_checked(algorithm, spell):
    clfkp.write(HALF, "half.clf")
    data = Path("half.clf").read_bytes()
    save("a.amf", step("look", by_file("half.clf", data, algorithm, spell)))
    assert_same_colours(looks(), SCENE / 2)
    Path("half.clf").write_bytes(data + b"\n")
    assert "hash" in clfkp.validate("a.amf")[0].cause
    with pytest.raises(clfkp.ClfkpError, match=r"a\.amf:1\d: the \w+ hash of 'half\.clf'"):
        looks()


@pytest.mark.parametrize(
    ("reference", "place"),
    [
        (by_file("my%20looks/half.clf"), "day/my looks/half.clf"),
        (by_file("../half.clf"), "half.clf"),
        (by_file("file:///Volumes/DIT/Half.CLF"), "day/half.clf"),
        (by_file("C:\\looks\\half.clf"), "luts/deep/half.clf"),
        (f"<uuid>urn:uuid:{uuid_of('half').upper()}</uuid>", "day/any.clf"),
        (f"<uuid>urn:uuid:{uuid_of('half')}</uuid>", "luts/any.clf"),
    ],
)
def test_where_a_file_is_found(reference, place):
    Path("show/luts").mkdir(parents=True)
    save("show/day/a.amf", step("look", reference))
    assert clfkp.validate("show/day/a.amf")
    clfkp.write(HALF, f"show/{place}")
    assert_same_colours(looks("show/day/a.amf", transforms="show/luts"), SCENE / 2)
    shutil.make_archive("show", "zip", "show")
    clfkp.archive("show", "show.clfkpz", jobs=1)
    for address in ("show.zip:day/a.amf", "show.clfkpz:day/a.amf"):
        assert_same_colours(looks(address, transforms="show/luts"), SCENE / 2)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("https://example.invalid/half.clf", "nothing is fetched"),
        ("a.amf", "cannot stand in place of a LUT"),
        (".", "is not beside this file"),
    ],
)
def test_what_is_no_file_of_a_look(name, message):
    save("a.amf", step("look", by_file(name)))
    with pytest.raises(clfkp.ClfkpError, match=message):
        looks()


def test_applied_looks_are_had_from_a_copy_as_the_warning_says():
    save("a.amf", grade(applied="true"))
    with pytest.warns(clfkp.ClfkpWarning, match='changes nothing.*set applied="false" in a copy'):
        assert_same_colours(looks(), SCENE)
    text = Path("a.amf").read_text("utf-8")
    Path("a.amf").write_text(text.replace('applied="true"', 'applied="false"'), "utf-8")
    assert_same_colours(looks(), by_hand(SCENE, *hand_grade()))


def test_an_applied_look_needs_no_file():
    save("a.amf", step("look", by_file("gone.clf"), "true"), grade())
    assert clfkp.validate("a.amf") == []
    with pytest.warns(clfkp.ClfkpWarning, match="a look is marked as applied.*is left out"):
        assert_same_colours(looks(), by_hand(SCENE, *hand_grade()))


@pytest.mark.parametrize("file", [by_file("day.ccc"), ""])
def test_a_correction_in_a_collection(file):
    Path("day.ccc").write_text(collection(first="2 2 2", second="1.2 1 1"))
    pointer = '<cdl:ColorCorrectionRef ref="second"/>'
    save("a.amf", step("look", working_space() + pointer + file))
    into, _, back = hand_grade()
    assert_same_colours(looks(), by_hand(SCENE, into, OCIO.CDLTransform(slope=[1.2, 1, 1]), back))
    text = Path("a.amf").read_text().replace("second", "1")  # which is no index
    assert "the correction '1'" in causes(text)


def test_workers_need_no_disk():

    clfkp.write(HALF, "half.clf")
    source = locating.locate(save("a.amf", step("look", by_file("half.clf"))))
    task = pickle.dumps((source, source.stored_bytes()))
    for name in ("a.amf", "half.clf"):
        Path(name).unlink()
    assert reading.parse(*pickle.loads(task), ReadOptions()).nodes == HALF.nodes


@corpus_files("amf/*/*.amf")
def test_the_samples_validate(path):
    faults = {problem.cause for problem in clfkp.validate(path)}
    allowed = (
        ("emailAddress", "no cdlWorkingSpace") if "resolve" in path.name else ("showLook.clf",)
    )
    assert [cause for cause in faults if not any(word in cause for word in allowed)] == []
