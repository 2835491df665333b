import warnings

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.edit import mixing
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Log, LogParams, Matrix, Range
from tests.support import (
    SAMPLES,
    UNIT_COLOURS,
    WIDE_COLOURS,
    assert_same_colours,
    delta_e,
    lattice,
    look,
    ocio_apply,
    run_ocio,
)

CONFIG = OCIO.Config.CreateFromFile("ocio://studio-config-latest")
ACES, VLOG, LOGC = "ACES2065-1", "V-Log V-Gamut", "ARRI LogC3 (EI800)"
REC709, PQ = "Rec.1886 Rec.709 - Display", "Rec.2100-PQ - Display"
HLG = "Rec.2100-HLG - Display"
CAMERA = SAMPLES / "vlog_to_rec709.cube"
LEVELS = (64 / 1023, 940 / 1023, 0, 1)
TO_FULL = OCIO.RangeTransform(*LEVELS)
TO_LEGAL = OCIO.RangeTransform(*LEVELS[2:], *LEVELS[:2])
for scaling in (TO_FULL, TO_LEGAL):
    scaling.setStyle(OCIO.RANGE_NO_CLAMP)
NOTHING = clfkp.ProcessList((Matrix(np.eye(3)),))
# Those that some releases of the config lack, or that no matrix and curve can do, are left out.
SPACES = ["ACEScc", "ACEScct", "ACEScg", "ADX10", "Apple Log", "CanonLog3 CinemaGamut D55"]
SPACES += ["ARRI LogC4", "S-Log3 S-Gamut3.Cine", "Log3G10 REDWideGamutRGB", "sRGB - Texture"]


def by_hand(*steps, rgb=WIDE_COLOURS):
    """Pairs are conversions, and paths are LUTs."""
    group = OCIO.GroupTransform()
    for step in steps:
        if isinstance(step, tuple):
            step = OCIO.ColorSpaceTransform(*step)
        group.appendTransform(
            step if isinstance(step, OCIO.Transform) else OCIO.FileTransform(str(step))
        )
    OCIO.ClearAllCaches()
    CONFIG.clearProcessorCache()
    return run_ocio(CONFIG.getProcessor(group), rgb)


def adapted(chain, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return clfkp.adapt(chain, **options), " ".join(str(w.message) for w in caught)


@pytest.mark.parametrize("space", [space for space in SPACES if CONFIG.getColorSpace(space)])
@pytest.mark.usefixtures("unmeasured")
def test_an_aces_look_agrees_with_opencolorio(run, space):
    clfkp.write(look(), "look.cube")
    own = ["--input-space", space, "--output-space", space]
    result = run(
        "adapt", "look.cube", "-o", "a.clf", *own, "--from", "aces2065_1", "--to", ACES, "--json"
    )
    assert clfkp.validate("a.clf") == []
    chain = clfkp.read("a.clf")
    assert chain.input_descriptors == chain.output_descriptors == (ACES,)
    assert_same_colours(ocio_apply("a.clf"), by_hand((ACES, space), "look.cube", (space, ACES)))
    is_sampled = any("baked to" in warning["cause"] for warning in result["warnings"])
    assert is_sampled == any(isinstance(node, LUT1D) for node in chain.nodes)


def test_a_camera_lut_takes_another_camera_in_legal_range(run):
    line = ["adapt", CAMERA, "--input-space", "vlog_vgamut", "--from", LOGC, "--json"]
    line += ["--input-levels", "legal-to-full", "--output-levels", "full-to-legal"]
    steps = TO_FULL, (LOGC, VLOG), CAMERA, TO_LEGAL
    run(*line, "-o", "a.clf")
    chain = clfkp.read("a.clf")
    assert chain.summary() == "Range → Log → Matrix → Matrix → Log → LUT3D 17³ → Range"
    assert chain.input_descriptors == (f"{LOGC}, legal range",)
    assert f"from {LOGC} to {VLOG}; input levels legal-to-full" in chain.descriptions[-1]
    rgb = WIDE_COLOURS[:3000]
    assert_same_colours(ocio_apply("a.clf", rgb), by_hand(*steps, rgb=rgb))
    assert run(*line, "-o", "a.cube", "--bake", 33)["warnings"] == []
    assert_same_colours(clfkp.read("a.cube").nodes[0].table, by_hand(*steps, rgb=lattice(33)), 3e-4)


def test_conversions_see_full_range_around_a_legal_range_lut():
    legal, _ = adapted(
        look(input_descriptors=VLOG, output_descriptors=VLOG),
        input_levels="legal-to-full",
        output_levels="full-to-legal",
    )
    with pytest.raises(clfkp.ClfkpError, match="needs --input-levels full-to-legal"):
        clfkp.adapt(legal, from_space=ACES)
    levels = {"input_levels": "full-to-legal", "output_levels": "legal-to-full"}
    chain, _ = adapted(legal, from_space=ACES, to_space=ACES, **levels)
    expected = by_hand((ACES, VLOG), clfkp.ocio.to_transform(look()), (VLOG, ACES))
    assert_same_colours(clfkp.apply(chain, WIDE_COLOURS), expected)


@pytest.mark.parametrize("target", ["sRGB - Display", PQ])
@pytest.mark.usefixtures("unmeasured")
def test_between_displays_the_signal_is_converted(target):
    chain, _ = adapted(NOTHING, output_space=REC709, to_space=target, config=CONFIG)
    rgb = WIDE_COLOURS[:3000]
    assert_same_colours(clfkp.apply(chain, rgb), by_hand((REC709, target), rgb=rgb))


@pytest.mark.usefixtures("unmeasured")
def test_hlg_agrees_with_opencolorio_both_ways(tmp_path):
    rgb = np.concatenate([UNIT_COLOURS, UNIT_COLOURS / 50, 3 * UNIT_COLOURS, lattice(2)[0, 0]])
    signal = by_hand((REC709, HLG), rgb=rgb)
    for source, target, inputs in (REC709, HLG, rgb), (HLG, "ACEScg", signal):
        view = {"view": "Un-tone-mapped"} if source == HLG else {}
        chain, said = adapted(NOTHING, output_space=source, to_space=target, **view)
        assert not chain.cubes and "negative luminance" in said and "clamps" not in said
        back = OCIO.DisplayViewTransform(target, REC709, "Un-tone-mapped")
        back.setDirection(OCIO.TRANSFORM_DIR_INVERSE)
        expected = by_hand((HLG, REC709), back, rgb=inputs) if view else signal
        clfkp.write(chain, tmp_path / "a.clf")
        assert_same_colours(ocio_apply(tmp_path / "a.clf", inputs), expected)
    step = OCIO.FixedFunctionTransform(OCIO.FIXED_FUNCTION_REC2100_SURROUND, [1.2])
    with pytest.warns(clfkp.ClfkpWarning):
        alone = clfkp.ocio.from_transform(step)
    assert abs(clfkp.apply(alone, [[-0.2, -0.2, 0.9]])).max() < 1e-6  # clipped, and not wild


def test_an_option_names_the_space_but_leaves_the_range(run):
    legal = f"{VLOG}, legal range"
    clfkp.write(look(input_descriptors=legal, output_descriptors=legal), "a.clf")
    line = ["adapt", "a.clf", "-o", "b.clf", "--force"]
    refused = run(*line, "--input-space", VLOG, "--from", ACES, status=1)
    assert "needs --input-levels full-to-legal" in refused.stderr
    refused = run(*line, "--output-space", VLOG, "--to", ACES, status=1)
    assert "needs --output-levels legal-to-full" in refused.stderr
    line += ["--from", ACES, "--input-levels", "full-to-legal", "--input-space"]
    assert run(*line, "vlog_vgamut", "--json")["warnings"] == []
    assert f"overrules the LUT's own descriptor, '{VLOG}'" in run(*line, LOGC).stderr
    expected = by_hand((ACES, LOGC), TO_LEGAL, "a.clf", rgb=UNIT_COLOURS)
    assert_same_colours(ocio_apply("b.clf", UNIT_COLOURS), expected)


def test_every_unknown_space_is_reported_at_once(run):
    line = ["adapt", CAMERA, "-o", "a.clf", "--strength", 0.5, "--input-space", "LogC3"]
    assert LOGC in run(*line, status=1).stderr
    said = run(*line, "--to", "ACEScgg", "--output-space", "Nonsense", status=1).stderr
    assert said.count("has no colour space") == 3


@pytest.mark.usefixtures("unmeasured")
def test_back_to_the_scene_needs_a_view_and_says_what_that_costs():
    spaces = {"input_space": REC709, "output_space": REC709, "from_space": ACES, "to_space": ACES}
    view = CONFIG.getDefaultView(REC709)
    with pytest.raises(clfkp.ClfkpError, match=r"needs a --view.*Un-tone-mapped"):
        adapted(look(), **spaces)
    with pytest.raises(clfkp.ClfkpError, match=r"near matches.*Un-tone-mapped"):
        adapted(look(), **spaces, view="untonemapped")
    chain, said = adapted(look(), **spaces, view=view)
    assert "only what this display shows" in said and said.count("baked to") == 2
    shown = OCIO.DisplayViewTransform(ACES, REC709, view)
    scene = by_hand(("ACEScct", ACES), rgb=0.1 + 0.6 * UNIT_COLOURS[:, :1] + 0.1 * UNIT_COLOURS)
    expected = clfkp.apply(look(), by_hand(shown, rgb=scene))
    assert delta_e(expected, by_hand(shown, rgb=clfkp.apply(chain, scene))).mean() < 0.3


def test_a_view_that_clf_can_hold_is_exact():
    chain, _ = adapted(NOTHING, output_space=REC709, to_space="ACEScg", view="Un-tone-mapped")
    back = OCIO.DisplayViewTransform("ACEScg", REC709, "Un-tone-mapped")
    back.setDirection(OCIO.TRANSFORM_DIR_INVERSE)
    assert_same_colours(clfkp.apply(chain, UNIT_COLOURS), by_hand(back, rgb=UNIT_COLOURS))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"from_space": ACES},
            "'Panasonic V-Log' is not in the config. Give --input-space.*V-Gamut",
        ),
        ({"to_space": ACES}, "no descriptor. Give --output-space"),
        ({"from_space": "LogC3", "input_space": VLOG}, r"near matches.*EI800"),
        ({"from_space": "Raw", "input_space": VLOG}, "holds data"),
        ({"strength": 0.5, "output_space": REC709}, "stays in one space"),
        ({"strength": float("nan")}, "from 0 to 2"),
        ({"input_levels": "legal"}, "not one of"),
        ({"input_space": VLOG}, "nothing to adapt"),
    ],
)
def test_what_is_unknown_is_asked_for(options, message):
    with pytest.raises(clfkp.ClfkpError, match=message):
        clfkp.adapt(look(input_descriptors="Panasonic V-Log"), **options)


@pytest.mark.usefixtures("unmeasured")
def test_choices_limits_and_idle_options_are_told():
    assert "--view has no effect" in adapted(look(), input_levels="legal-to-full", view="Raw")[1]
    assert "--config has no effect" in adapted(look(), strength=1, config=CONFIG)[1]
    assert "config's default" in adapted(look(), output_space=VLOG, to_space=REC709)[1]
    assert "brighter than white" in adapted(look(), input_space="g24_rec709", from_space=ACES)[1]
    assert "clamps" in adapted(look(), input_space="ACEScc", from_space=ACES)[1]
    assert not adapted(look(), input_space="ACEScct", output_space="acescct_ap1", strength=0.5)[1]


def test_an_output_that_is_the_same_as_the_input_is_known():
    chain = look(input_descriptors="ACEScct", output_descriptors="Same as Input")
    result, said = adapted(chain, from_space=ACES, strength=0.5)
    assert result.output_descriptors == ("ACEScct",) and not said


ACESCCT = Log("cameraLinToLog", (LogParams(2, 1 / 17.52, 9.72 / 17.52, lin_side_break=2**-7),))
LOOKS = {
    "cube": (look().nodes, True),
    "cube with a domain": ((Range(-0.123, 1.37, 0, 1), *look().nodes), True),
    "tetrahedral cube": ((LUT3D(look().cubes[0].table, "tetrahedral"),), True),
    "curve": ((LUT1D(np.linspace(0, 1, 20) ** 2 * 1023, out_bit_depth="10i"),), True),
    "affine": ((ASC_CDL((1.1, 1, 0.8), (0, 0.1, 0), saturation=0.5, style="FwdNoClamp"),), True),
    "curves": ((ASC_CDL(power=(1.2, 1, 0.9)),), True),
    "grade": ((ASC_CDL(power=(1.2, 1, 0.9), saturation=0.8, style="FwdNoClamp"),), False),
    "shaped cube": ((ACESCCT, *look().nodes), False),
}


def mix_of(chain, strength, rgb):
    return (1 - strength) * rgb + strength * clfkp.apply(chain, rgb)


@pytest.mark.parametrize("name", LOOKS)
@pytest.mark.parametrize("strength", [0.3, 1.5])
def test_strength_mixes_the_look_with_no_change(monkeypatch, name, strength):
    nodes, is_exact = LOOKS[name]
    monkeypatch.setattr(mixing, "DEFAULT_LATTICE", 41)  # quicker, and no more accurate
    chain = clfkp.ProcessList(nodes, input_descriptors="a", output_descriptors="a")
    result, said = adapted(chain, strength=strength)
    expected = mix_of(chain, strength, UNIT_COLOURS)
    actual = clfkp.apply(result, UNIT_COLOURS)
    np.testing.assert_allclose(actual, expected, atol=1e-5 if is_exact else 1e-2)
    assert ("baked to" in said) != is_exact
    if name == "shaped cube":
        assert "clips inputs outside -0.00692 to 223" in said
        return
    rgb = WIDE_COLOURS.clip(max=500)
    expected = mix_of(chain, strength, rgb)
    actual = ocio_apply(clfkp.ocio.to_transform(result), rgb)
    error = (abs(actual - expected) / np.maximum(abs(expected), 1)).max()
    assert error <= (1e-4 if is_exact else 1.05 * float(said.rpartition("channel error ")[2]))


def test_a_plain_table_stays_plain_and_names_its_range(run):
    clfkp.write(look(), "a.cube")
    for output in ["b.cube"], ["b.clf", "--bake", 9]:
        result = run("adapt", "a.cube", "--strength", 0.1, "--json", "-o", *output)
        assert result["results"][0]["chain"] == "LUT3D 9³"
        assert "clips inputs outside 0 to 1" in str(result["warnings"])


def test_the_sample_keeps_greys_neutral():
    greys = np.linspace(0, 1, 200)[:, None] * np.ones(3)
    assert np.ptp(ocio_apply(CAMERA, greys), axis=1).max() < 1e-4


def test_a_set_is_adapted_by_workers_and_a_bad_name_stops_it_at_once(run, tmp_path):
    for seed in (1, 2):
        clfkp.write(look(seed=seed, input_descriptors=VLOG), f"in/{seed}.clf")
    assert run("adapt", "in", "-o", "out", "--from", "LogC9", status=1).stderr.count("error") == 1
    assert not (tmp_path / "out").exists()
    run("adapt", "in", "-o", "out", "--from", LOGC, "-j", 2)
    expected = by_hand((LOGC, VLOG), "in/2.clf", rgb=UNIT_COLOURS)
    assert_same_colours(ocio_apply("out/2.clf", UNIT_COLOURS), expected)
