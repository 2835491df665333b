"""Both tiers of the Academy's CLF implementation guide, with OpenColorIO giving the aims."""

import numpy as np
import OpenImageIO as oiio
import pytest

import clfkp
from clfkp.model import LUT3D
from tests.support import (
    SAMPLES,
    assert_same_colours,
    corpus_files,
    grade,
    lattice,
    ocio_apply,
    read_image,
    write_image,
)

TOLERANCE = 0.002
PROFILED = """<ProcessList xmlns="http://www.smpte-ra.org/ns/2136-1/2024" xmlns:p="urn:example:p">
<Info><Profile>urn:example:p#Live</Profile>
<p:InputCharacteristics><p:ColorPrimaries>ColorPrimaries_ITU709</p:ColorPrimaries>
</p:InputCharacteristics><p:OutputVideoSignalClipping>sdiClip</p:OutputVideoSignalClipping></Info>
<Matrix inBitDepth="32f" outBitDepth="32f"><Array dim="3 3">1 0 0 0 1 0 0 0 1</Array></Matrix>
</ProcessList>"""


@pytest.fixture(scope="module")
def frame(tmp_path_factory):
    """Every finite half float as a grey, a cube of colours, and colours of any size and sign."""
    halves = np.arange(65536, dtype=np.uint16).view(np.float16)
    greys = np.repeat(halves[np.isfinite(halves)][:, None], 3, axis=1)
    random = np.random.default_rng(0)
    wide = np.exp2(random.uniform(-14, 4, (4096, 3))) * random.choice([-0.1, 1, 1, 1], (4096, 3))
    pixels = np.concatenate([greys, lattice(16).reshape(-1, 3), wide]).astype(np.float16)
    pixels = pixels.astype(np.float32).reshape(-1, 256, 3)
    return write_image(tmp_path_factory.mktemp("frame") / "frame.exr", pixels), pixels


def check_finishing_tier(run, frame, path):
    run("apply", path, frame[0], "-o", "out.exr")
    actual, aim = read_image("out.exr")[0], ocio_apply(path, frame[1])
    finite = np.isfinite(aim)  # past float32, neither has an answer
    assert np.isfinite(actual[finite]).all()
    assert_same_colours(actual[finite], aim[finite], TOLERANCE)


@pytest.mark.parametrize("name", ["look.clf", "every_node.clf"])
def test_finishing_tier_on_the_samples(run, frame, name):
    check_finishing_tier(run, frame, SAMPLES / name)


@corpus_files("clf/legal/*.clf")
def test_finishing_tier_on_the_test_suite(run, frame, path):
    check_finishing_tier(run, frame, path)


def test_preview_tier(run):
    table = grade(lattice(17)) + np.random.default_rng(0).uniform(-0.03, 0.03, (17, 17, 17, 3))
    clfkp.write(clfkp.ProcessList((LUT3D(table, "tetrahedral"),)), "cube.clf")
    codes = np.random.default_rng(1).integers(0, 1024, (128, 128, 3))
    write_image(
        "in.dpx", np.rint(codes / 1023 * 65535).astype(np.uint16), **{"oiio:BitsPerSample": 10}
    )
    run("apply", "cube.clf", "in.dpx", "-o", "out.dpx")
    result = oiio.ImageBuf("out.dpx")
    assert result.nativespec().get_int_attribute("oiio:BitsPerSample") == 10
    aim = ocio_apply("cube.clf", codes / 1023)
    assert abs(result.get_pixels(oiio.FLOAT) - aim).max() <= TOLERANCE


def test_a_profile_is_shown_and_said_to_be_unchecked(run, tmp_path):
    (tmp_path / "a.clf").write_text(PROFILED)
    shown = run("info", "a.clf").stdout
    assert all(word in shown for word in ("urn:example:p#Live", "ColorPrimaries_ITU709", "sdiClip"))
    result = run("validate", "a.clf")
    assert "urn:example:p#Live" in result.stderr and "not checked" in result.stderr
