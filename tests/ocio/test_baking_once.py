"""What CLF cannot express is baked once, from the transform itself, and is called a bake."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.model import Element, Matrix
from tests.support import UNIT_COLOURS, assert_same_colours, lattice, look, ocio_apply, run_ocio

UUID = "urn:uuid:01234567-89ab-cdef-0123-456789abcdef"
CTF = """<ProcessList version="2" id="a">
<FixedFunction inBitDepth="32f" outBitDepth="32f" style="Rec2100SurroundFwd" params="0.7"/>
</ProcessList>"""
CONFIG = """ocio_profile_version: 2
roles: {default: lin}
displays:
  screen: [!<View> {name: plain, colorspace: half}]
looks:
  - !<Look> {name: warm, process_space: half, transform: !<MatrixTransform> {offset: [1, 0, 0, 0]}}
colorspaces:
  - !<ColorSpace> {name: lin}
  - !<ColorSpace> {name: half, from_scene_reference: !<ExponentTransform> {value: 0.5}}
"""


@pytest.fixture
def ctf(run):
    Path("a.ctf").write_text(CTF)
    return Path("a.ctf").absolute()


@pytest.mark.parametrize("output", ["a.clf", "a.cube", "a.spi3d"])
def test_a_ctf_is_sampled_on_the_lattice_that_is_written(run, ctf, output):
    errors = run("convert", ctf, "-o", output, "--bake", 10, "--shaper", "none").stderr
    assert errors.count("baked to") == 1
    assert_same_colours(clfkp.read(output).nodes[0].table, ocio_apply(ctf, lattice(10)), 1e-6)


def test_a_view_is_baked_once_and_says_where_it_is_worst(run):
    route = ["--input-space", "ACEScg", "--display", "sRGB - Display"]
    result = run("convert", "ocio://default", *route, "-o", "a.cube", "--bake", 17)
    assert result.stderr.count("baked to") == 1
    assert " at " in result.stdout and "99th percentile" in result.stdout
    assert "CLF" not in result.stderr and "percentile" not in result.stderr


@pytest.mark.parametrize(
    ("options", "ends"),
    [
        ([], ("half", "half")),
        (["--input-space", "lin"], ("lin", "lin")),
        (["--input-space", "lin", "--output-space", "half"], ("lin", "half")),
        (["--input-space", "lin", "--display", "screen"], ("lin", "half")),
    ],
)
def test_a_configs_look_needs_no_view(run, options, ends):
    Path("a.ocio").write_text(CONFIG)
    run("convert", "a.ocio", "--look", "warm", "-o", "a.clf", *options)
    processor = OCIO.Config.CreateFromStream(CONFIG).getProcessor(OCIO.LookTransform(*ends, "warm"))
    actual = clfkp.apply(clfkp.read("a.clf"), UNIT_COLOURS)
    assert_same_colours(actual, run_ocio(processor, UNIT_COLOURS))


def test_a_baked_source_is_never_lossless_or_identical(run, ctf):
    run("convert", ctf, "-o", "a.clf")
    said = run("compare", ctf, "a.clf").stdout
    for source, options in ((ctf, []), (ctf, ["--strip"]), ("a.clf", ["--bake", 5])):
        said += run(
            "compress", source, "-o", "a.clfkp", "--quality", "lossless", "--force", *options
        ).stdout
        said += run("info", "a.clfkp").stdout + run("compare", source, "a.clfkp").stdout
    assert "lossless" not in said.lower() and "identical" not in said.lower()
    assert clfkp.compress(clfkp.read(ctf), quality="lossless").report.quality == "baked"


def test_a_changed_or_pickled_chain_is_its_nodes(ctf):
    chain = clfkp.read(ctf)
    assert pickle.loads(pickle.dumps(chain)) == chain
    halved = clfkp.bake(replace(chain, nodes=(Matrix(np.eye(3) / 2),)), 3, shaper="none")
    np.testing.assert_array_equal(halved.nodes[0].table, lattice(3) / 2)


def test_another_transform_keeps_no_id_or_profile():
    info = Element("Info", (Element("Profile", "LUT33"), Element("Copyright", "Ours")))
    source = look(17, uuid=UUID, id=UUID, info=info)
    assert clfkp.decompress(clfkp.compress(source, quality="lossless").data) == source
    lossy = clfkp.decompress(clfkp.compress(source, effort="fast").data)
    for other in (clfkp.bake(source, 5), lossy):
        assert (other.uuid, other.id) == (None, None)
        assert [child.tag for child in other.info.children] == ["Copyright"]
