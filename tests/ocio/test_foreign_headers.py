"""Header lines that OpenColorIO's readers pass over."""

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.support import lattice

ROWS = "\n".join(" ".join(map(str, row)) for row in lattice(2).reshape(-1, 3)[:, ::-1])
HOUDINI = "Version 1\nFormat any\nType C\nFrom 0 4\nTo 0 1\nBlack 0\nWhite 1\n{}\nLength 2\nLUT:\n"
HOUDINI += "RGB {{\n0\n1\n}}\n"


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return clfkp.read(tmp_path / name)


@pytest.mark.parametrize("line", ["Sampling\tLog", "  sampling logarithmic # by stops", "SAMPLING"])
def test_a_houdini_table_that_is_not_evenly_sampled_is_refused(tmp_path, line):
    with pytest.raises(clfkp.ClfkpError, match="only linear sampling") as caught:
        read(tmp_path, "a.lut", "# note\n" * 2000 + HOUDINI.format(line))
    assert caught.value.problems[0].line == 2008


@pytest.mark.filterwarnings("error")
def test_linear_sampling_is_read(tmp_path):
    chain = read(tmp_path, "a.lut", HOUDINI.format("Sampling Linear"))
    np.testing.assert_allclose(clfkp.apply(chain, [1, 2, 3]), [0.25, 0.5, 0.75])


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.lut", HOUDINI.format("Gamma 2.2"), "unknown line 'Gamma 2.2'"),
        ("a.lut", HOUDINI.format("").replace("White 1", "White 0.8"), "'White 0.8' is not applied"),
        (
            "a.vf",
            f"#Inventor V2.1 ascii\ngrid_size 2 2 2\nworld_box 0 0 0 2 2 2\ndata\n{ROWS}",
            "is not applied",
        ),
    ],
    ids=range(3),
)
def test_a_line_that_is_not_applied_is_told(tmp_path, name, text, said):
    with pytest.warns(clfkp.ClfkpWarning, match=said):
        read(tmp_path, name, text)


@pytest.mark.filterwarnings("error")
def test_what_opencolorio_bakes_earns_no_warning(tmp_path):
    baker = OCIO.Baker()
    baker.setConfig(OCIO.Config.CreateFromBuiltinConfig("cg-config-latest"))
    baker.setFormat("houdini")
    baker.setInputSpace("ACEScct")
    baker.setTargetSpace("sRGB - Texture")
    baker.setCubeSize(3)
    assert read(tmp_path, "a.lut", baker.bake()).cubes[0].size == 3
