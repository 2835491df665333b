import subprocess

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp import model
from tests.support import (
    SAMPLES,
    UNIT_COLOURS,
    WIDE_COLOURS,
    assert_same_colours,
    cube_chain,
    lattice,
    look,
    needs,
    ocio_apply,
    read_image,
    write_image,
)

CURVE = model.LUT1D(np.linspace(0, 1, 33)[:, None] ** [0.8, 1, 1.3])
CUBE = look(9).nodes[0]
WIDE = model.Range(-0.125, 2, 0, 1)
UNEVEN = model.Matrix(np.diag([0.5, 1, 0.25]))
CDL = model.ASC_CDL((1.1, 1, 0.9), (0.01, 0, -0.01), (1.2, 1, 0.9), 0.8, "FwdNoClamp")


@pytest.mark.filterwarnings("error", "ignore:.*ffmpeg")
@pytest.mark.parametrize(
    ("file", "format", "nodes", "tolerance"),
    [
        *((f"a.{extension}", None, [CUBE], 1e-6) for extension in ("cube", "csp", "spi3d")),
        *((f"a.{extension}", None, [WIDE, CURVE], 1e-4) for extension in ("cube", "csp", "spi1d")),
        *((f"a.{extension}", None, [UNEVEN, CUBE], 1e-5) for extension in ("cube", "csp")),
        *((f"a.{extension}", None, [WIDE, CURVE, CUBE], 1e-4) for extension in ("cube", "csp")),
        ("a.cube", "cube-resolve", [WIDE, CUBE], 1e-5),
        ("a.cube", None, [CUBE, model.Range(0, 1, 0.1, 0.9)], 1e-5),
        ("a.3dl", None, [CUBE], 1e-4),
        ("a.3dl", None, [look(3).nodes[0]], 1e-4),
        ("a.cc", None, [CDL], 1e-5),
    ],
)
def test_opencolorio_and_we_read_back_the_same_colours(tmp_path, file, format, nodes, tolerance):
    chain = clfkp.ProcessList(tuple(nodes), name="A look", descriptions=("one\ntwo",))
    clfkp.write(chain, path := tmp_path / file, format=format)
    expected = clfkp.apply(chain, WIDE_COLOURS)
    assert_same_colours(ocio_apply(path), expected, tolerance)
    again = clfkp.read(path, input_depth=16)
    assert_same_colours(clfkp.apply(again, WIDE_COLOURS), expected, tolerance)


@pytest.mark.parametrize("file", ["a.cube", "a.3dl", "a.csp", "a.spi3d", "a.png"])
def test_a_chain_that_does_not_fit_is_baked_whole(tmp_path, file):
    chain = clfkp.read(SAMPLES / "look.clf")
    with pytest.warns(clfkp.ClfkpWarning, match="error of the bake: ΔE2000"):
        clfkp.write(chain, tmp_path / file)
    assert (
        abs(
            clfkp.apply(clfkp.read(tmp_path / file), UNIT_COLOURS)
            - clfkp.apply(chain, UNIT_COLOURS)
        ).max()
        < 0.004
    )


def test_leading_curves_become_the_shaper_of_a_format_that_has_one(tmp_path):
    chain = clfkp.ProcessList((clfkp.read(SAMPLES / "every_node.clf").nodes[1], CUBE))
    clfkp.write(chain, tmp_path / "a.cube")
    light = np.exp2(np.random.default_rng(0).uniform(-4, 7, (500, 3)))
    assert_same_colours(ocio_apply(tmp_path / "a.cube", light), clfkp.apply(chain, light), 1e-3)


def test_formula_curves_bake_into_a_1d_format(tmp_path):
    chain = clfkp.ProcessList(
        (model.Range(0, 2, 0, 1), model.Exponent("basicFwd", (model.ExponentParams(2.2),)))
    )
    clfkp.write(chain, tmp_path / "a.spi1d")
    assert_same_colours(ocio_apply(tmp_path / "a.spi1d"), clfkp.apply(chain, WIDE_COLOURS))


@pytest.mark.parametrize("file", ["a.spi1d", "a.cc"])
def test_what_cannot_be_baked_into_a_format_is_refused(tmp_path, file):
    with pytest.raises(clfkp.ClfkpError, match="holds only"):
        clfkp.write(look(), tmp_path / file)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("chain", "file", "warning"),
    [
        (cube_chain(lattice(4) * 1.5), "a.3dl", "clipped"),
        (cube_chain(lattice(4) - 0.1), "a.png", "clipped"),
        (cube_chain(lattice(2), "tetrahedral"), "a.cube", "tetrahedral"),
        (cube_chain(np.zeros((130, 130, 130, 3))), "a.clf", "at most 129³"),
        (clfkp.ProcessList((model.Matrix(np.ones((3, 3))),)), "a.cube", "clips them to 0–1"),
    ],
)
def test_losses_are_warned_of(tmp_path, chain, file, warning):
    with pytest.warns(clfkp.ClfkpWarning, match=warning):
        clfkp.write(chain, tmp_path / file)


def test_writing_a_clfkp_is_lossless(tmp_path):
    clfkp.write(chain := clfkp.read(SAMPLES / "every_node.clf"), tmp_path / "a.clfkp")
    assert clfkp.read(tmp_path / "a.clfkp") == chain


HOSTILE = [
    "a\nLUT_3D_SIZE 7\r0 0 0",
    "\"q\" 's' #1",
    "</Description><b>&amp;]]>",
    "\x1b[2J\x00\x85\u2028",
    "END METADATA",
    "x" * 3000,
]


@pytest.mark.parametrize("title", HOSTILE, ids=range(len(HOSTILE)))
@pytest.mark.parametrize("file", ["a.clf", "a.cube", "a.3dl", "a.csp", "a.cc"])
def test_text_stays_text(tmp_path, file, title):
    nodes = (CDL,) if file == "a.cc" else (CUBE,)
    chain = clfkp.ProcessList(nodes, name=title, descriptions=(title,), input_descriptors=(title,))
    clfkp.write(chain, path := tmp_path / file)
    assert clfkp.validate(path) == []
    assert_same_colours(ocio_apply(path), clfkp.apply(chain, WIDE_COLOURS))
    if file == "a.clf" and "\0" not in title:
        assert (clfkp.read(path).name, clfkp.read(path).descriptions) == (title, (title,))


@needs("ffmpeg")
@pytest.mark.parametrize("file", ["a.cube", "a.png"])
def test_ffmpeg_gives_the_same_colours(tmp_path, file):
    clfkp.write(chain := look(16, name="A look", descriptions=("note",)), tmp_path / file)
    pixels = np.rint(UNIT_COLOURS.reshape(50, 60, 3) * 65535).astype(np.uint16)
    write_image(tmp_path / "in.png", pixels)
    cube = ["-vf", "lut3d=a.cube:interp=trilinear"]
    hald = ["-i", "a.png", "-filter_complex", "haldclut=interp=trilinear"]
    command = [
        "ffmpeg",
        "-v",
        "error",
        "-i",
        "in.png",
        *(cube if file == "a.cube" else hald),
        "-pix_fmt",
        "rgb48be",
        "out.png",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
    assert (
        abs(read_image(tmp_path / "out.png")[0] / 65535 - clfkp.apply(chain, pixels / 65535)).max()
        < 1e-4
    )


def test_a_grade_before_a_cube_becomes_a_tight_shaper(tmp_path):
    chain = clfkp.ProcessList(
        (model.ASC_CDL((1.1,) * 3, (-0.02,) * 3, style="FwdNoClamp"), *look().nodes)
    )
    clfkp.write(chain, tmp_path / "a.cube")
    assert_same_colours(
        ocio_apply(tmp_path / "a.cube", UNIT_COLOURS), clfkp.apply(chain, UNIT_COLOURS)
    )


def test_a_reversed_grade_is_refused_as_such(tmp_path):
    grade = clfkp.ProcessList((clfkp.model.ASC_CDL((1.1, 1, 1), style="RevNoClamp"),))
    with pytest.raises(clfkp.ClfkpError, match="forward ASC_CDL, not a reversed one"):
        clfkp.write(grade, tmp_path / "a.cc")


def test_the_advice_for_ffmpeg_gives_a_plain_cube(run):
    line = ["convert", "ocio://studio-config-latest", "--input-space", "ACEScg", "--json"]
    line += ["--display", "sRGB - Display", "--bake", 5]
    assert "--bake 33 --shaper none gives" in str(run(*line, "-o", "a.cube")["warnings"])
    assert "ffmpeg" not in str(run(*line, "-o", "b.cube", "--shaper", "none")["warnings"])
    assert clfkp.read("b.cube").summary() == "LUT3D 5³"


def test_a_size_bakes_and_the_error_comes_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chain = clfkp.read(SAMPLES / "look.clf")
    assert clfkp.write(chain, "exact.clf") is None
    error = clfkp.write(chain, "small.cube", size=5)
    written = clfkp.read("small.cube", interpolation="tetrahedral")
    assert written.summary() == "LUT3D 5³"
    off = abs(clfkp.apply(written, UNIT_COLOURS) - clfkp.apply(chain, UNIT_COLOURS)).max()
    assert off <= error.channel_error < 2 * off
    assert clfkp.bake_error(written, chain).max_delta_e == pytest.approx(error.max_delta_e)
    assert clfkp.write(chain, "fitted.cube", size=5, fit=True).mean_delta_e < error.mean_delta_e


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"size": 1}, "lattice"), ({"size": 65, "target": "sony"}, "33"), ({"shaper": "x"}, "shaper")],
)
def test_a_bake_that_cannot_be_is_refused(tmp_path, options, cause):
    with pytest.raises(clfkp.ClfkpError, match=cause):
        clfkp.write(look(9), tmp_path / "a.cube", **options)
    assert not (tmp_path / "a.cube").exists()


def test_a_compressed_look_is_written_as_it_is(tmp_path):
    small = clfkp.compress(look(9), quality="10bit")
    for name in ("a.clfkp", "a.clf"):
        clfkp.write(small, tmp_path / name)
        assert clfkp.read(tmp_path / name).nodes == clfkp.decompress(small).nodes
    assert (tmp_path / "a.clfkp").read_bytes() == small.data


def test_a_chain_that_was_baked_as_it_was_read_knows_its_error():
    hsv = OCIO.FixedFunctionTransform(OCIO.FIXED_FUNCTION_RGB_TO_HSV)
    with pytest.warns(clfkp.ClfkpWarning) as caught:
        chain = clfkp.ocio.from_transform(hsv, size=9)
    assert any(str(clfkp.bake_error(chain)) in str(warning.message) for warning in caught)
    with pytest.raises(clfkp.ClfkpError, match="give its source"):
        clfkp.bake_error(look(9))
