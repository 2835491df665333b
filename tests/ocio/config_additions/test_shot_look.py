"""Each shot gets its own grade, none gets another's, and no shot is neutral."""

import subprocess

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.ocio.houses import (
    CAMERA,
    COLOURS,
    OLD_BASE,
    REC709,
    cdl,
    each_way,
    extended,
    film_gain,
    gain_file,
    house_config,
    made,
    outcome,
    shot_gain,
)
from tests.support import look, needs

NAMES = [
    *("sh010", "SH010", "sh 010", "sh/010", "sh_010", "001", "0", "neutral", "100%", "%a%", "$b"),
    *("a", "a}b", "../up", "C:\\x", "*", "é", "日本", " pad ", "a: [b], #c", "~", "null", "."),
]
STRANGERS = ["Sh010", "sh01", "sh0100", "1", "2", "sh//010", "./sh010", "sh*", "NEUTRAL", "..", " "]
SHOTS = {"sh010": cdl(2), "sh020": cdl(3)}


@pytest.fixture(autouse=True)
def no_shot(monkeypatch):
    monkeypatch.delenv("SHOT", raising=False)


@pytest.fixture
def house(tmp_path):
    for name, gain in (("film", 0.5), ("sh010", 0.6), ("base", 0.7), ("sh010_v2", 0.8)):
        gain_file(tmp_path / f"house/luts/{name}.cube", gain)
    return lambda *source, **sections: house_config(tmp_path / "house", *source, **sections)


@each_way
@pytest.mark.parametrize("version", [1, 2])
def test_names_work_as_written_and_no_others_do(tmp_path, house, how, version):
    shots = {name: cdl(index + 2) for index, name in enumerate(NAMES)}
    config = extended(how, house(version=version), tmp_path, shots=shots)
    config.validate()
    assert shot_gain(config) == shot_gain(config, SHOT="") == 1
    assert [shot_gain(config, SHOT=name) for name in NAMES] == list(range(2, len(NAMES) + 2))
    view = OCIO.DisplayViewTransform("lin", "Monitor", "warm")
    assert all(outcome(config, view, SHOT=name) is None for name in STRANGERS)
    aim = clfkp.apply(look(3), COLOURS * 2) / 2
    np.testing.assert_allclose(outcome(config, view, SHOT="sh010"), aim, atol=1e-6)


@each_way
@pytest.mark.parametrize(("shot", "gain"), [("sh020", 3), ("sh999", None)])
def test_the_environment_picks_the_shot(tmp_path, house, monkeypatch, how, shot, gain):
    monkeypatch.setenv("CLIP", shot)
    config = extended(how, house(), tmp_path, shots=SHOTS, shot_variable="CLIP")
    config.validate()
    assert (shot_gain(config), film_gain(config)) == (gain, 0.5)


@each_way
@pytest.mark.parametrize("space", [None, "ACEScct"])
def test_the_grade_then_the_lut_then_each_display(tmp_path, how, space):
    grade = cdl(1.1, offset=(0.01, 0, -0.01), power=(0.9, 1, 1.1), saturation=0.8)
    options = {"input_space": CAMERA, "output_space": REC709, "process_space": space}
    options |= {"base": OLD_BASE, "display": "all", "shots": {"a": grade, "b": look(5, 7)}}
    config, base = (
        made(how, {"show": look()}, tmp_path, **options),
        OCIO.Config.CreateFromFile(OLD_BASE),
    )
    assert len(config.getLooks()) == len(base.getLooks()) + 1
    for shot, chain in options["shots"].items():
        graded = clfkp.apply(
            chain, outcome(base, OCIO.ColorSpaceTransform(CAMERA, space or CAMERA))
        )
        graded = outcome(base, OCIO.ColorSpaceTransform(space or CAMERA, CAMERA), graded)
        for display in base.getDisplays():
            aim = outcome(
                base, OCIO.ColorSpaceTransform(REC709, display), clfkp.apply(look(), graded)
            )
            view = OCIO.DisplayViewTransform(CAMERA, display, "show")
            np.testing.assert_allclose(outcome(config, view, SHOT=shot), aim, atol=1e-4)


@each_way
@pytest.mark.parametrize(
    ("source", "environment", "unset", "set_"),
    [
        ("$SHOT.cube", "{SHOT: base}", 0.7, 0.6),
        ("$SHOT.cube", "{SHOT: $SHOT}", None, 0.6),
        ("$SHOT.cube", "{SHOT: '${SHOT}'}", None, 0.6),
        ("$SHOT.cube", "{}", None, 0.6),
        ("$SHOT_v2.cube", None, None, 0.8),
        ("%CLFKP_TAKE%.cube", None, 0.5, 0.5),
    ],
)
def test_the_base_keeps_its_own_variables(
    tmp_path, house, monkeypatch, how, source, environment, unset, set_
):
    monkeypatch.setenv("CLFKP_TAKE", "film")
    config = extended(how, house(source, environment=environment), tmp_path, shots=SHOTS)
    assert (shot_gain(config), film_gain(config)) == (1, unset)
    assert (shot_gain(config, SHOT="sh010"), film_gain(config, SHOT="sh010")) == (2, set_)


def test_a_config_with_shots_can_be_a_base(tmp_path, house):
    extended("first", house(), tmp_path, shots=SHOTS)
    options = {"base": tmp_path / "first", "process_space": "lin", "shots": {"sh010": cdl(5)}}
    with pytest.raises(clfkp.ClfkpError, match="already has a look named 'shot'; --shot-look"):
        made("second.ocioz", {}, tmp_path, **options)
    config = made("second.ocioz", {}, tmp_path, shot_look="trim", **options)
    assert [shot_gain(config, look=name, SHOT="sh010") for name in ("shot", "trim")] == [2, 5]
    assert list(config.getViews("Monitor")) == ["Film", "warm", "trim"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": {"base": cdl(2)}}, "default for SHOT is 'base'.*--shot-variable"),
        ({"shots": {"x$SHOT": cdl(2)}}, r"would expand \$SHOT"),
        ({"shots": {"": cdl(2)}}, "cannot be named"),
        ({"shots": {}}, "no shots"),
        ({"shots": "reel1.edl"}, "clfkp.read_looks"),
        ({"shots": {"a": "a.cc"}}, "expected a ProcessList"),
        ({"shots": SHOTS, "shot_variable": "$CLIP"}, "cannot be a variable"),
        ({"shots": SHOTS, "shot_look": "Warm"}, "already has a look named 'warm'"),
    ],
)
def test_what_could_give_a_wrong_grade_is_refused(tmp_path, house, options, message):
    with pytest.raises(clfkp.ClfkpError, match=message):
        extended("out", house(environment="{SHOT: base}"), tmp_path, **options)
    assert not (tmp_path / "out").exists()


@needs("ociocheck")
def test_ociocheck_passes(tmp_path):
    options = {"input_space": CAMERA, "output_space": REC709, "display": "all", "base": OLD_BASE}
    made("out", {"show": look()}, tmp_path, shots=dict.fromkeys(NAMES, cdl(2)), **options)
    command = ["ociocheck", "--iconfig", tmp_path / "out/config.ocio"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-500:]
