"""An AMF's chain, against the same steps in OpenColorIO."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.model import Element, Matrix
from clfkp.ocio.aces import transform_ids
from clfkp.ocio.aces.built_in_ids import BUILT_INS
from tests.formats.amf.files import (
    ACES,
    ACES_1,
    CAMERA,
    DISPLAY,
    GAMUT_COMPRESSION,
    HAND_COMPRESSION,
    HAND_VIEW,
    ID,
    LOGC,
    LOGC3,
    SCENE,
    by_file,
    by_hand,
    by_id,
    convert,
    grade,
    hand_grade,
    needs_aces_2,
    numbers,
    rendering,
    save,
    step,
    working_space,
)
from tests.support import assert_same_colours, delta_e, run_ocio

IN_LOGC = by_hand(SCENE, convert(ACES, LOGC))
HAND = {
    "input": [convert(LOGC, ACES)],
    "looks": hand_grade() + hand_grade(0.9),
    "output": [HAND_VIEW],
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(run):
    pass


def through(path, rgb, **options):
    return clfkp.apply(clfkp.read(path, **options), rgb)


@pytest.mark.parametrize(
    "stages", [None, "input", "looks", "output", "input,looks", "looks,output"]
)
def test_each_run_of_stages(run, stages):
    save("a.amf", CAMERA, grade(), grade(0.9), rendering())
    run("convert", "a.amf", "-o", "a.clf", *["--stages", stages] * bool(stages))
    chain, chosen = clfkp.read("a.clf"), (stages or "input,looks,output").split(",")
    rgb = IN_LOGC if "input" in chosen else SCENE
    aim = by_hand(rgb, *(transform for stage in chosen for transform in HAND[stage]))
    assert chain.input_descriptors == (LOGC if "input" in chosen else ACES,)
    assert chain.output_descriptors == (DISPLAY if "output" in chosen else ACES,)
    assert len(chain.cubes) == ("output" in chosen)
    if "output" in chosen:
        assert delta_e(clfkp.apply(chain, rgb), aim).mean() <= 0.3
    else:
        assert_same_colours(clfkp.apply(chain, rgb), aim)


@pytest.mark.parametrize("stages", ["input,output", "looks,input", "grade", ""])
def test_stages_must_be_a_run(run, stages):
    save("a.amf", CAMERA)
    assert "not a run" in run("info", "a.amf", "--stages", stages, status=2).stderr


def test_what_is_applied_is_left_out(run):
    save("a.amf", step("input", by_id("v1.5:IDT.Nobody.Cam.a1.v1"), "true"), grade(2, "1"), grade())
    assert_same_colours(through("a.amf", SCENE), by_hand(SCENE, *hand_grade()))
    shown = run("info", "a.amf", "--json")["pipeline"]
    assert [transform["applied"] for transform in shown["transforms"]] == [True, True, False]
    assert "IDT.Nobody.Cam.a1.v1 (applied)" in run("info", "a.amf").stdout


def test_gamut_compression_and_a_rendering_share_one_cube():
    save("a.amf", CAMERA, step("look", by_id(GAMUT_COMPRESSION)), grade(), rendering())
    chain = clfkp.read("a.amf")
    aim = by_hand(IN_LOGC, convert(LOGC, ACES), HAND_COMPRESSION, *hand_grade(), HAND_VIEW)
    assert len(chain.cubes) == 1 and delta_e(clfkp.apply(chain, IN_LOGC), aim).mean() <= 0.3


def test_gamut_compression_keeps_colours_that_it_is_there_for():
    save("a.amf", step("look", by_id(GAMUT_COMPRESSION)))
    lights = by_hand(np.eye(3) * 0.96 + 0.04, convert("Linear ARRI Wide Gamut 3", ACES))
    rgb = np.concatenate([SCENE, lights, lights * 8])
    aim = by_hand(rgb, HAND_COMPRESSION)
    assert (abs(through("a.amf", rgb) - aim).max(1) / aim.max(1)).max() < 0.02


@pytest.mark.parametrize("space", ["ACEScc", "ACEScg", "ACEScct"])
def test_working_spaces(space):
    back = f"v1.5:ACEScsc.Academy.{space}_to_ACES.a1.0.3"
    save("a.amf", step("look", working_space(None, back) + numbers()))
    save("b.amf", step("look", numbers()))
    aim = by_hand(SCENE, *hand_grade(space=space))
    assert_same_colours(through("a.amf", SCENE), aim)
    assert_same_colours(through("b.amf", SCENE, process_space=space), aim)
    with pytest.raises(clfkp.ClfkpError, match=r"b\.amf:10: .* needs --process-space"):
        clfkp.read("b.amf")


@pytest.mark.parametrize(
    ("steps", "name", "way_out"),
    [
        ([CAMERA.replace("EI800", "EI400"), grade(), rendering()], "EI400", "looks,output"),
        ([CAMERA.replace("a1.v2", "a1.v20"), grade()], "a1.v20", "looks,output"),
        (
            [CAMERA, step("look", by_id("v1.5:LMT.X.Y.a1.v1")), rendering()],
            "X.Y",
            "input or --stages output",
        ),
        ([CAMERA, rendering("v1.5:ODT.Academy.DCDM.a1.0.3")], "DCDM", "input,looks"),
        ([CAMERA, rendering(rrt="v1.5:RRT.a1.0.0")], "RRT.a1.0.0", "input,looks"),
    ],
)
def test_an_unknown_id_is_named_with_the_stages_that_work(run, steps, name, way_out):
    save("a.amf", *steps)
    said = run("convert", "a.amf", "-o", "a.clf", status=1).stderr
    assert name in said and f"; --stages {way_out} would work" in said
    run("convert", "a.amf", "-o", "a.clf", "--stages", way_out.split()[0])
    assert name in run("info", "a.amf").stdout and name in run("validate", "a.amf").stderr


def test_every_id_of_every_studio_config_resolves():
    for name in (name for name in OCIO.BuiltinConfigRegistry() if "studio" in name):
        ids = set(re.findall(rf"{ID}\S+", OCIO.Config.CreateFromBuiltinConfig(name).serialize()))
        assert len(ids) > 20 and [known for known in ids if not transform_ids.find(known)] == []


@needs_aces_2
@pytest.mark.parametrize("name", [name for name in BUILT_INS if ":Output." in name])
def test_a_built_in_output_has_the_white_and_the_peak_of_its_id(name):
    white, nits, display = re.search(r"-(D6\d)_(\d+)nit_in_(.*)\.a2", name).groups()
    *_, encoding = steps = list(transform_ids.find(name).transform)
    raw = OCIO.Config.CreateRaw()
    codes = run_ocio(raw.getProcessor(OCIO.GroupTransform(steps)), [[0.18] * 3, [60000] * 3])
    grey, top = run_ocio(raw.getProcessor(encoding, OCIO.TRANSFORM_DIR_INVERSE), codes)
    xy = {"D60": (0.32168, 0.33767), "D65": (0.3127, 0.3290)}[white]
    np.testing.assert_allclose(grey[:2] / grey.sum(), xy, atol=3e-4)
    assert 0.9 < top[1] / (1 if "Gamma2pt6" in display else int(nits) / 100) < 1.01


@needs_aces_2
def test_an_aces_2_output_and_its_inverse():
    name = "Output.Academy.Rec709-D65_100nit_in_Rec709-D65_BT1886.a2.v1"
    view = OCIO.DisplayViewTransform(ACES, DISPLAY, "ACES 2.0 - SDR 100 nits (Rec.709)")
    shown = by_hand(SCENE, view, config="ocio://studio-config-latest")
    save("a.amf", step("output", by_id(f"v2.0:{name}")), aces=2)
    assert delta_e(through("a.amf", SCENE), shown).mean() <= 0.3
    inverse = f"<inverseOutputTransform>{by_id(f'v2.0:Inv{name}')}</inverseOutputTransform>"
    save("b.amf", step("input", inverse), aces=2)
    again = by_hand(through("b.amf", shown), view, config="ocio://studio-config-latest")
    assert delta_e(again, shown).mean() <= 0.3


def test_a_clf_is_found_by_its_transform_id():
    camera, space = "v1.5:IDT.Acme.Cam.a1.v1", "v1.5:ACEScsc.Acme.Half_to_ACES.a1.v1"
    for name, gain in ((camera, 3), (space, 2), (LOGC3, 9)):
        info = Element("Info", (Element("ACEStransformID", ID + name),))
        clfkp.write(clfkp.ProcessList((Matrix(np.eye(3) * gain),), info=info), f"luts/{gain}.clf")
    save(
        "a.amf", step("input", by_id(camera)), step("look", working_space(None, space) + numbers())
    )
    aim = by_hand(SCENE * 3 / 2, hand_grade()[1]) * 2
    assert_same_colours(through("a.amf", SCENE, transforms="luts"), aim)
    save("b.amf", CAMERA)
    assert_same_colours(through("b.amf", IN_LOGC, transforms="luts"), SCENE)
    other = replace(clfkp.read("luts/3.clf"), name="another")
    clfkp.write(other, "luts/other.clf")
    with pytest.raises(clfkp.ClfkpError, match=r"could be luts.3\.clf or luts.other\.clf"):
        clfkp.read("a.amf", transforms="luts")


def test_an_id_in_a_house_config(run):
    config, name = OCIO.Config.CreateFromFile(ACES_1), "v1.5:IDT.Acme.Cam.a1.v1"
    space = OCIO.ColorSpace(name="Acme", description=f"ACEStransformID: {ID}{name}")
    space.setTransform(OCIO.MatrixTransform.Scale([2, 2, 2, 1]), OCIO.COLORSPACE_DIR_TO_REFERENCE)
    config.addColorSpace(space)
    Path("house.ocio").write_text(config.serialize())
    save("a.amf", step("input", by_id(name)))
    run("convert", "a.amf", "-o", "a.clf", "--config", "house.ocio")
    assert_same_colours(through("a.clf", SCENE), SCENE * 2)
    assert clfkp.read("a.clf").input_descriptors == ("Acme",)


def test_a_changed_look_file_is_compressed_anew(run):
    save("day/a.amf", step("look", by_file("x.clf")))
    for gain in (2, 3):
        clfkp.write(clfkp.ProcessList((Matrix(np.eye(3) * gain),)), "day/x.clf")
        run("compress", "day", "-o", "show.clfkpz", "-j", "1")
        assert list(clfkp.Library("show.clfkpz")) == ["a"]
        assert_same_colours(through("show.clfkpz:a", SCENE), SCENE * gain)
