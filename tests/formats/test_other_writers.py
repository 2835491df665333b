"""Device links, CTF and the formats of OpenColorIO's baker, each judged by another reader."""

import io
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest
from PIL import ImageCms

import clfkp
from clfkp import model
from tests.hosts import real_hosts
from tests.ocio.houses import OLD_BASE, outcome
from tests.support import (
    SAMPLES,
    UNIT_COLOURS,
    assert_same_colours,
    cube_chain,
    look,
    ocio_apply,
    through_ocio,
)

CURVE = model.LUT1D(np.linspace(0, 1, 33)[:, None] ** [0.8, 1, 1.3])
COLOURS = UNIT_COLOURS[:300]


@pytest.mark.parametrize("nodes", [look(17).nodes, (CURVE, *look(9).nodes), (CURVE,)])
def test_littlecms_applies_a_device_link(tmp_path, nodes):
    clfkp.write(chain := clfkp.ProcessList(nodes), path := tmp_path / "a.icc")
    aim = through_ocio(chain, "tetrahedral", COLOURS) if chain.cubes else CURVE_ALONE
    np.testing.assert_allclose(real_hosts.littlecms(path, COLOURS), aim, atol=1e-4)
    np.testing.assert_allclose(clfkp.apply(clfkp.read(path), COLOURS), aim, atol=3e-5)


CURVE_ALONE = np.column_stack(
    [np.interp(COLOURS[:, c], np.linspace(0, 1, 33), CURVE.table[:, c]) for c in range(3)]
)


def test_a_link_has_its_class_and_its_labels(tmp_path):
    notice = model.Element("Info", (model.Element("Copyright", ("2026 A Studio",)),))
    clfkp.write(look(3, name="Café", info=notice), path := tmp_path / "a.icc")
    profile = ImageCms.ImageCmsProfile(io.BytesIO(path.read_bytes())).profile
    assert (profile.device_class, profile.copyright) == ("link", "2026 A Studio")
    assert profile.profile_description in ("Café", "Cafe")


def test_a_link_is_measured_as_its_hosts_interpolate_it(run):
    steep = cube_chain(np.random.default_rng(0).random((3, 3, 3, 3), np.float32))
    clfkp.write(steep, "a.cube")
    result = run("convert", "a.cube", "-o", "a.icc")
    assert "cannot record" not in result.stderr
    assert "tetrahedral" in result.stderr
    exact = run("convert", "a.cube", "--interpolation", "tetrahedral", "-o", "b.icc")
    assert not exact.stderr


@pytest.mark.parametrize("name", ["every_node.clf", "look.clf"])
def test_a_ctf_holds_every_node(tmp_path, name):
    clfkp.write(chain := clfkp.read(SAMPLES / name), path := tmp_path / "a.ctf")
    assert b'version="2"' in path.read_bytes()[:300]
    assert_same_colours(ocio_apply(path), ocio_apply(SAMPLES / name), 1e-6)
    assert clfkp.read(path).input_descriptors == chain.input_descriptors


def test_a_ctf_keeps_what_clf_cannot_express(run):
    route = ["ACEScct", "sRGB - Display", "ACES 1.0 - SDR Video"]
    options = ["--input-space", route[0], "--display", route[1], "--view", route[2]]
    assert "exact" in run("convert", OLD_BASE, *options, "-o", "a.ctf").stdout
    run("convert", "a.ctf", "-o", "b.ctf")
    aim = outcome(OCIO.Config.CreateFromFile(OLD_BASE), OCIO.DisplayViewTransform(*route), COLOURS)
    for name in ("a.ctf", "b.ctf"):
        np.testing.assert_allclose(ocio_apply(Path(name).absolute(), COLOURS), aim, atol=1e-5)
        assert "<InputDescriptor>ACEScct" in Path(name).read_text()


@pytest.mark.parametrize(
    ("file", "format", "start", "error"),
    [
        ("a.lut", None, "Version", 1e-6),
        ("a.itx", None, "LUT_3D_SIZE", 1e-6),
        ("a.cub", None, "# Truelight", 2e-6),
        ("a.3dl", "lustre", "3DMESH", 0.51 / 4095),
    ],
)
@pytest.mark.parametrize("nodes", [look(17).nodes, (CURVE, *look(17).nodes)])
def test_the_bakers_formats(tmp_path, file, format, start, error, nodes):
    clfkp.write(chain := clfkp.ProcessList(nodes), path := tmp_path / file, format=format)
    assert path.read_text().startswith(start)
    aim = clfkp.apply(chain, COLOURS)
    for given in (ocio_apply(path, COLOURS), clfkp.apply(clfkp.read(path), COLOURS)):
        np.testing.assert_allclose(given, aim, atol=error if len(nodes) == 1 else 5e-3)


@pytest.mark.parametrize(("file", "format"), [("a.icc", None), ("a.3dl", "lustre")])
def test_clipping_is_said(tmp_path, file, format):
    with pytest.warns(clfkp.ClfkpWarning, match="values are clipped"):
        clfkp.write(cube_chain(look(17).nodes[0].table * 1.5), tmp_path / file, format=format)
