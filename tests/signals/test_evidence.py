import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.model import LUT3D, Element, Exponent, ExponentParams, Log, Matrix
from clfkp.signals import Spaces, signals_of
from clfkp.signals.hints import hints_in
from tests.signals.judges import CONFIG, LOGC, PQ, REC709, STUDIO, VLOG
from tests.support import SAMPLES, cube_chain, lattice, look, ocio_apply

KINDS = {"sdr-video": "video", "hdr-video": "hdr", "edr-video": "hdr"}
# Its shape tells nothing: it never reaches mid grey from below.
MUTE = cube_chain(1 - lattice(3))


def kinds(chain):
    return tuple(signal.kind for signal in signals_of(chain))


def test_every_name_alias_and_role_of_the_studio_config_has_its_encoding():
    spaces = list(CONFIG.getColorSpaces())
    names = [name for space in spaces for name in (space.getName(), *space.getAliases())]
    for name in [*names, *CONFIG.getRoleNames()]:
        space, gives = (
            CONFIG.getColorSpace(name),
            signals_of(look(2, output_descriptors=name)).gives,
        )
        assert (gives.kind, gives.space) == (
            KINDS.get(e := space.getEncoding(), e),
            space.getName(),
        )


def test_a_space_with_no_encoding_and_no_telling_name_is_measured():
    config = OCIO.Config.CreateRaw()
    curves = {
        "a": None,
        "b": OCIO.ExponentTransform([1 / 2.2] * 3 + [1]),
        "c": OCIO.LogAffineTransform(logSideSlope=[0.06] * 3, logSideOffset=[0.55] * 3),
    }
    for name, curve in curves.items():
        space = OCIO.ColorSpace(name=name)
        space.setTransform(curve, OCIO.COLORSPACE_DIR_FROM_REFERENCE) if curve else None
        config.addColorSpace(space)
    assert [Spaces(config).signal(name).kind for name in curves] == ["scene-linear", "video", "log"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("SLog3_to_PQ_4000nit", ("log", "hdr")),
        ("SLog3SGamut3.CineToLC-709", ("log", "video")),
        ("ARRI_LogC2Video_Classic709", ("log", "video")),
        ("Rec709 to S-Log3", ("video", "log")),
        ("HLG-to-Rec.709", ("hdr", "video")),
        ("ACEScg → ACEScct", ("scene-linear", "log")),
        ("Kodak 2383 Rec709 LogC", ("log", "video")),
        ("night HLG", ("unknown", "hdr")),
        ("V-Log to HLG (inverse)", ("hdr", "log")),
        ("LogC to 709 + warm + 709 to PQ", ("log", "hdr")),
        *((name, ("unknown", "unknown")) for name in ("Travel Vlog 3", "HDR Pop", "Tokyo blog")),
        *((name, ("unknown", "unknown")) for name in ("Linear Contrast", "Back to school")),
    ],
)
def test_a_name_hints_at_kinds_but_gives_no_space(tmp_path, name, expected):
    clfkp.write(MUTE, path := tmp_path / f"{name}.cube")
    for chain in (clfkp.read(path), replace(MUTE, name=name)):
        assert tuple(hint.kind if hint else "unknown" for hint in hints_in(chain)) == expected
        assert kinds(chain)[0] == expected[0]
        assert [signal.space for signal in signals_of(chain)] == [None, None]


def test_a_hint_is_never_written_as_a_fact(run):
    clfkp.write(MUTE, "SLog3_to_PQ.cube")
    run("convert", "SLog3_to_PQ.cube", "-o", "a.clf", "--bake", 3)
    assert "Descriptor" not in Path("a.clf").read_text()


def test_a_hint_never_makes_clfkp_less_careful():
    wide = clfkp.ProcessList((Matrix(np.eye(3) / 4), *look().nodes), name="LogC to Rec.709")
    with pytest.warns(clfkp.ClfkpWarning, match="clips"):
        clfkp.bake(wide, 5)
    dim = cube_chain(0.1 + 0.5 * lattice(9) ** 0.7, name="to Rec.709")
    assert not signals_of(dim).gives.is_sdr


def test_a_vendors_tag_states_the_input_whatever_the_name_says():
    tagged = replace(MUTE, name="FLog2C_to_ETERNA_VLog", descriptions="LUMIXPHOTOSTYLE VLOG")
    takes, gives = signals_of(tagged)
    assert takes.space == VLOG and "name" not in gives.basis and gives.kind != "log"


def test_st_2136_characteristics_state_a_display():
    parts = {
        "TransferCharacteristic": "TransferCharacteristic_SMPTEST2084",
        "ColorPrimaries": "ColorPrimaries_ITU2020",
    }
    holder = Element("OutputCharacteristics", [Element(*part) for part in parts.items()])
    gives = signals_of(replace(MUTE, info=Element("Info", [holder]))).gives
    assert (gives.kind, str(gives.display), gives.is_guess) == ("hdr", "Rec.2020 PQ", False)


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        ([Log.from_cineon(), Exponent("basicRev", ExponentParams(2.4))], ("log", "video")),
        ([Matrix(np.ones((3, 3))), Log("log2")], ("scene-linear", "log")),
        ([Exponent("basicFwd", ExponentParams(2.2))], ("video", "display-linear")),
    ],
)
def test_the_outermost_curves_tell(nodes, expected):
    assert kinds(clfkp.ProcessList(nodes)) == expected


def test_a_conflict_earns_a_warning_and_the_statement_wins():
    chain = clfkp.ProcessList((Log.from_cineon(), LUT3D(lattice(2))), input_descriptors="ACEScg")
    with pytest.warns(clfkp.ClfkpWarning, match="scene-linear.*but it may be log"):
        assert kinds(chain)[0] == "scene-linear"
    with pytest.warns(clfkp.ClfkpWarning, match="video.*but it may be hdr"):
        signals_of(look(name="Show PQ", output_descriptors=REC709))


def test_our_own_conversions_have_no_conflicts():
    for source, target in ((LOGC, "ACEScg"), ("ACEScg", "sRGB - Texture"), (REC709, PQ)):
        chain = clfkp.ocio.from_transform(OCIO.ColorSpaceTransform(source, target), CONFIG)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert [s.space for s in signals_of(chain)] == [
                CONFIG.getCanonicalName(name) for name in (source, target)
            ]


def test_info_shows_both_signals_and_why(run):
    camera = SAMPLES / "vlog_to_rec709.cube"
    facts = run("info", camera, "--json", "--output-space", "rec1886_rec709_display")
    assert [facts["takes"][key] for key in ("kind", "space", "levels")] == ["log", None, "full"]
    assert "vlog_to_rec709" in facts["takes"]["basis"] and facts["gives"]["space"] == REC709
    assert "probably log" in run("info", camera).stdout


@pytest.mark.parametrize(
    "output", ["a.cube", "a.csp", "a.3dl", "a.spi3d", "a.png", "a.tif", "a.clf", "a.clfkp"]
)
@pytest.mark.parametrize("space", [[], ["--output-space", REC709]])
def test_labels_survive_in_every_format_that_has_room(run, output, space):
    clfkp.write(look(4), "look.cube")
    levels = ["--input-space", VLOG, "--output-levels", "full-to-legal"]
    run("adapt", "look.cube", "-o", output, *levels, *space)
    takes, gives = signals_of(back := clfkp.read(output))
    assert (takes.space, takes.levels, gives.levels) == (VLOG, "full", "legal")
    assert gives.space == (REC709 if space else None)
    if output[1:] in (".cube", ".csp", ".spi3d"):
        inputs = lattice(4).reshape(-1, 3)
        np.testing.assert_allclose(ocio_apply(output, inputs), clfkp.apply(back, inputs), atol=1e-5)


def test_legal_range_is_not_forgotten_on_the_way_to_another_display(run):
    run(
        "adapt", SAMPLES / "vlog_to_rec709.cube", "-o", "a.cube", "--output-levels", "full-to-legal"
    )
    to_pq = ["adapt", "a.cube", "-o", "b.clf", "--output-space", REC709, "--to", PQ]
    assert "--output-levels legal-to-full" in run(*to_pq, status=1).stderr
    run(*to_pq, "--output-levels", "legal-to-full")
    assert clfkp.apply(clfkp.read("b.clf"), [0, 0, 0]).max() < 0.001


def test_our_descriptors_are_names_that_our_commands_accept(run):
    route = ["--input-space", LOGC, "--display", REC709, "--bake", 5]
    run("convert", STUDIO, "-o", "a.cube", *route)
    run("adapt", "a.cube", "-o", "b.cube", "--output-levels", "full-to-legal")
    [takes], [gives] = (chain := clfkp.read("b.cube")).input_descriptors, chain.output_descriptors
    clfkp.write(clfkp.ProcessList(chain.nodes), "bare.cube")
    named = ["--input-space", takes, "--output-space", gives]
    run("adapt", "bare.cube", "-o", "c.clf", *named, "--from", VLOG)
    assert "legal range, so the config scales" in run("ocio", "bare.cube", "-o", "c", *named).stderr
    assert run("compare", "bare.cube", "b.cube", *named, "--json")["gives"]["levels"] == "legal"
