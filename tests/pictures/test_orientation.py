"""Pictures that are stored turned or mirrored. Pillow is the judge of what a viewer shows."""

from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image, ImageOps
from scipy.ndimage import gaussian_filter

import clfkp
from clfkp.pictures.layers import read_picture
from tests.support import cube_chain, grade, lattice, write_image

NOISE = gaussian_filter(np.random.default_rng(0).random((45, 70, 3)), (2, 2, 0))
STORED = np.rint(255 * (NOISE - NOISE.min()) / np.ptp(NOISE)).astype(np.uint8)
GREYS = np.linspace(0.35, 0.65, 4).repeat(3).reshape(-1, 3)


def shown(pixels, orientation):
    picture = Image.fromarray(pixels)
    picture.getexif()[274] = orientation
    return np.asarray(ImageOps.exif_transpose(picture))


def darkened(pixels):
    return np.rint(255 * (pixels / 255) ** 1.3).astype(np.uint8)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "dpx", "exr"])
def test_a_picture_is_read_upright_and_apply_keeps_how_it_looks(run, suffix, orientation):
    write_image(f"a.{suffix}", STORED, Orientation=orientation)
    if suffix == "dpx":  # by the standard's table, since OpenImageIO's writer mixes them up
        data = bytearray(Path("a.dpx").read_bytes())
        code = {1: 0, 2: 1, 4: 2, 3: 3, 5: 4, 6: 5, 8: 6, 7: 7}[orientation]
        data[768:770] = code.to_bytes(2, "big" if data.startswith(b"S") else "little")
        Path("a.dpx").write_bytes(data)
    clfkp.write(cube_chain(lattice(2)), "same.cube")
    run("apply", "same.cube", f"a.{suffix}", "-o", f"b.{suffix}")
    run("apply", "same.cube", f"a.{suffix}", "-o", other := "c.exr" if suffix != "exr" else "c.png")
    for name in (f"a.{suffix}", f"b.{suffix}", other):
        gaps = abs(read_picture(name).colours() - shown(STORED, orientation) / 255)
        assert gaps.mean() < (0.03 if suffix == "jpg" else 1e-3)
    assert oiio.ImageBuf(other).orientation == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("orientation", range(2, 9))
def test_learn_lines_a_turned_photo_up_with_its_upright_export(tmp_path, orientation):
    write_image(tmp_path / "a.tif", STORED, Orientation=orientation)
    write_image(tmp_path / "b.png", darkened(shown(STORED, orientation)))
    learnt = clfkp.learn(tmp_path / "a.tif", tmp_path / "b.png", size=9)
    np.testing.assert_allclose(clfkp.apply(learnt, GREYS), GREYS**1.3, atol=0.005)


@pytest.mark.parametrize("orientation", [3, 6])
@pytest.mark.parametrize("fault", ["tag dropped", "tag kept on turned pixels"])
def test_learn_notices_a_program_that_mishandled_the_tag(tmp_path, fault, orientation):
    write_image(tmp_path / "a.tif", STORED, Orientation=orientation)
    if fault == "tag dropped":
        write_image(tmp_path / "b.tif", darkened(STORED))
    else:
        write_image(
            tmp_path / "b.tif", darkened(shown(STORED, orientation)), Orientation=orientation
        )
    with pytest.warns(clfkp.ClfkpWarning, match="orientation tag is ignored"):
        learnt = clfkp.learn(tmp_path / "a.tif", tmp_path / "b.tif", size=9)
    np.testing.assert_allclose(clfkp.apply(learnt, GREYS), GREYS**1.3, atol=0.005)


@pytest.mark.filterwarnings("ignore:.*read as")
def test_a_hald_that_is_stored_turned(tmp_path):
    clfkp.write(cube_chain(grade(lattice(16))), tmp_path / "a.png")
    pixels = oiio.ImageBuf(str(tmp_path / "a.png")).get_pixels("uint16")
    write_image(tmp_path / "b.tif", np.ascontiguousarray(np.rot90(pixels)), Orientation=6)
    assert clfkp.read(tmp_path / "b.tif").nodes == clfkp.read(tmp_path / "a.png").nodes
