import warnings
from dataclasses import replace

import numpy as np
import pytest

import clfkp
from clfkp.model import LUT3D, Exponent, ExponentParams, Log, Matrix
from tests.support import cube_chain, grade, lattice, look


def chosen(chain, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        quality = clfkp.compress(chain, effort="fast", **options).report.quality
    return quality, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "space",
    [
        *("ACEScct", "ACEScc", "ACEScg", "ACES2065-1", "ACES", "ST 2084", "Rec.2100-PQ - Display"),
        *("ST2084-P3-D65", "ARRI LogC3 (EI800)", "SLog3", "S-Log3 S-Gamut3.Cine", "V-Log", "HLG"),
        *("Log3G10", "REDLogFilm", "Linear Rec.709 (sRGB)", "lin_ap1", "scene_linear", "Cineon"),
        *("DaVinci Intermediate WideGamut", "ADX10", "BMDFilm WideGamut Gen5", "AlexaV3LogC"),
    ],
)
def test_output_that_is_said_not_to_be_for_viewing_gets_12bit(space):
    quality, said = chosen(look(output_descriptors=space))
    assert quality == "12bit" and space in said and "12bit" in said


@pytest.mark.parametrize(
    "space",
    [
        *("sRGB - Display", "Rec.1886 Rec.709", "Gamma 2.2", "P3-D65", "non-linear video"),
        *("Analog warmth", "catalog 3", "Studio logo", "ACES 1.0 - SDR Video", "Technology demo"),
    ],
)
def test_other_output_stays_visual_whatever_the_input(space):
    assert chosen(look(output_descriptors=space, input_descriptors="ACEScct")) == ("visual", "")


@pytest.mark.parametrize(
    ("tail", "kind"),
    [
        ([Log.from_cineon(style="linToLog"), Matrix(np.eye(3))], "log"),
        ([Exponent("monCurveFwd", ExponentParams(2.4, 0.055))], "linear"),
        ([Exponent("basicFwd", ExponentParams(1.1))], None),
        ([Exponent(f"basic{way}", ExponentParams(2.2)) for way in ("Fwd", "Rev")], None),
    ],
)
def test_the_last_nodes_say_what_the_output_is(tail, kind):
    quality, said = chosen(clfkp.ProcessList((LUT3D(grade(lattice(9))), *tail)))
    assert (quality, f"output {kind}" in said) == (("12bit", True) if kind else ("visual", False))


@pytest.mark.parametrize(
    ("black", "white", "quality"),
    [
        (0.093, 0.57, "12bit"),
        (0.125, 0.8, "12bit"),
        (0, 0.51, "12bit"),
        (0.15, 0.97, "visual"),
        (0, 0.9, "visual"),
        (0.07, [0.8, 0.6, 0.35], "visual"),
    ],
)
def test_where_nothing_says_the_table_decides(black, white, quality):
    chain = cube_chain(
        black + (np.array(white) - black) * (lattice(9) @ (0.7 * np.eye(3) + 0.1)) ** 0.7
    )
    assert chosen(chain)[0] == quality
    assert ("looks like" in chosen(chain)[1]) == (quality == "12bit")
    assert chosen(replace(chain, output_descriptors="Rec.709")) == ("visual", "")


def test_asking_for_visual_on_log_output_earns_a_warning(run):
    clfkp.write(look(), "a.cube")
    compress = ("compress", "a.cube", "-o", "a.clfkp", "--force", "--output-space", "ACEScct")
    result = run(*compress)
    assert "so the quality is 12bit" in result.stderr and "12bit" in result.stdout
    result = run(*compress, "--quality", "visual")
    assert "visual reads it as sRGB" in result.stderr and "visual" in result.stdout
    assert "sRGB" not in run(*compress, "--quality", "10bit").stderr


def test_options_that_have_nothing_to_work_on_say_so(run):
    clfkp.write(look(), "a.cube")
    result = run("compress", "a.cube", "-o", "a.clfkp", "--quality", "lossless", "--effort", "best")
    assert "--effort has no effect" in result.stderr
