"""Errors are measured over the inputs that matter, and as the output is seen."""

import numpy as np
import pytest
from PIL import Image

import clfkp
from clfkp.model import LUT3D, Matrix, Range
from tests.signals.judges import HLG, LOGC, PQ, REC709, VLOG, scene, seen_errors, viewed
from tests.support import SAMPLES, UNIT_COLOURS, cube_chain, lattice, look

CAMERA = clfkp.read(SAMPLES / "vlog_to_rec709.cube")
CLAMP = clfkp.ProcessList((Range(-9, 1, -9, 1),))


def rendering(display, size=9):
    return cube_chain(viewed(lattice(size), LOGC, display).clip(0, 1))


@pytest.mark.parametrize("is_labelled", [True, False])
def test_lost_highlights_are_visible(run, is_labelled):
    whole = clfkp.adapt(CAMERA, input_space=VLOG, from_space="ACEScg")
    whole = whole if is_labelled else clfkp.ProcessList(whole.nodes)
    clfkp.write(whole, "a.clf")
    clfkp.write(clfkp.join(CLAMP, whole), "b.clf")
    for pair in (["a.clf", "b.clf"], ["b.clf", "a.clf"]):
        assert run("compare", *pair, "--json")["verdict"] == "Visibly different"


def test_where_the_input_is_unknown_a_difference_above_1_is_a_doubt(run):
    half = clfkp.ProcessList((Matrix(np.eye(3) / 2),))
    clfkp.write(half, "a.clf")
    clfkp.write(clfkp.join(CLAMP, half), "b.clf")
    assert "differ above 1" in run("compare", "a.clf", "b.clf", "--json")["verdict"]
    compare = ["compare", "a.clf", "b.clf", "--json", "--input-space"]
    assert run(*compare, LOGC)["verdict"] == "Identical"
    assert run(*compare, "ACEScg")["verdict"] == "Visibly different"


@pytest.mark.parametrize(
    ("space", "span"), [(LOGC, (0, 1)), (f"{LOGC}, legal range", (0.062, 0.92))]
)
def test_the_worst_input_is_one_that_the_signal_holds(space, span):
    wide = clfkp.ProcessList((Range(-1, 3, 0, 1), LUT3D(lattice(9))))
    outside = np.maximum(abs(lattice(9) - 0.375) - 0.125, 0)
    other = wide.with_nodes([wide.nodes[0], LUT3D(lattice(9) + 0.01 + outside)])
    result = clfkp.compare(wide, other, input_space=space)
    for part in (result.on_nodes, result.between_nodes):
        assert span[0] <= min(part.max_delta_e_at) <= max(part.max_delta_e_at) <= span[1]
    assert result.channel_error == pytest.approx(0.01, abs=1e-5)


@pytest.mark.parametrize("display", [PQ, HLG, "ST2084-P3-D65 - Display", "Display P3 - Display"])
def test_wide_displays_are_measured_in_itp_and_released_figures_keep_their_meaning(display):
    a = rendering(display)
    b = cube_chain(a.nodes[0].table + 0.004 * lattice(9))
    result = clfkp.compare(a, b, input_space=LOGC, output_space=display)
    assert result.max_delta_e == pytest.approx(clfkp.compare(a, b).max_delta_e, rel=0.02)
    worst = np.array([result.seen.overall.max_at], np.float32)
    for inputs, figure in (
        (scene(LOGC), result.seen.scene_colours.mean),
        (worst, result.seen.overall.max),
    ):
        errors, _ = seen_errors(clfkp.apply(a, inputs), clfkp.apply(b, inputs), display)
        assert figure == pytest.approx(errors.mean(), rel=0.02 if inputs is worst else 0.25)
    errors, _ = seen_errors(clfkp.apply(a, UNIT_COLOURS), clfkp.apply(b, UNIT_COLOURS), display)
    assert result.seen.metric == "itp" and errors.max() <= result.seen.overall.max * 1.01


def test_a_name_that_says_pq_gets_12bit_and_visual_in_itp(run):
    clfkp.write(source := rendering(PQ), name := "LogC_to_PQ.cube")
    [result] = run("compress", name, "-o", "a.clfkp", "--json")["results"]
    assert result["report"]["quality"] == "12bit"
    said = run("compress", name, "-o", "b.clfkp", "--quality", "visual", "--effort", "fast").stdout
    assert "ΔE ITP at most 3, mean 1.5" in said
    decoded = clfkp.apply(clfkp.read("b.clfkp"), UNIT_COLOURS)
    assert seen_errors(clfkp.apply(source, UNIT_COLOURS), decoded, PQ)[0].max() <= 3
    assert run("compare", name, "b.clfkp", "--json")["verdict"] == "Pass"


def test_limits_are_in_the_metric_that_is_asked_for(run):
    clfkp.write(a := rendering(PQ), "a.cube")
    clfkp.write(cube_chain(a.nodes[0].table + np.array([0.002, 0, 0])), "b.cube")
    compare = ["compare", "a.cube", "b.cube", "--output-space", PQ, "--max-error", 1.25]
    assert "--metric itp suits it" in run(*compare).stderr
    assert "NOT MET: maximum ΔE ITP" in run(*compare, "--metric", "itp", status=1).stdout
    limits = ["--max-error", 2, "--effort", "fast", "--force", "--output-space"]
    compress = ["compress", "a.cube", "-o", "a.clfkp", *limits]
    assert "--metric itp suits it" in run(*compress, PQ).stderr
    assert "on Rec.2020 HLG" in run(*compress, HLG, "--metric", "itp").stdout
    assert "needs output for a display" in run(*compress, LOGC, "--metric", "itp", status=1).stderr


def test_a_verdict_says_what_it_assumed(run):
    clfkp.write(a := look(), "a.cube")
    clfkp.write(cube_chain(a.nodes[0].table + 1e-4), "b.cube")
    assert "taken to be SDR video" in run("compare", "a.cube", "b.cube").stdout
    facts = run("compare", "a.cube", "b.cube", "--output-space", REC709, "--json")
    assert (facts["verdict"], facts["assumed"]) == ("No visible difference", None)


def test_a_role_resolves_through_the_config():
    rough = cube_chain(
        look().nodes[0].table + np.random.default_rng(0).normal(0, 1e-3, (9, 9, 9, 3))
    )
    assert clfkp.compress(rough, output_space="color_timing").report.quality == "12bit"


@pytest.mark.parametrize(("takes", "gives"), [(VLOG, "ACEScg"), ("ACEScg", LOGC), (REC709, HLG)])
def test_a_preview_shows_one_scene_whatever_the_encodings(run, takes, gives):
    """A LUT that only converts leaves the picture as it is."""
    run(
        "convert",
        "ocio://studio-config-latest",
        "--input-space",
        takes,
        "--output-space",
        gives,
        "-o",
        "a.clf",
    )
    run("info", "a.clf", "--preview", "a.png")
    picture = np.asarray(Image.open("a.png"), float)[12:372, 6:-6]
    before, after = np.split(picture, 2, axis=1)
    assert abs(before - after).mean() < (25 if gives == HLG else 0.5)
    # The checker's fourth grey is close to mid grey, and so neutral and about a third of white.
    for patch in (before[225, 230], after[225, 230]):
        assert np.ptp(patch) <= 2 and 60 < patch[0] < 115
