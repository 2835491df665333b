import numpy as np
import pytest
from PIL import Image
from skimage import data

import clfkp
from tests.support import SAMPLES, UNIT_COLOURS, corpus_files, delta_e, lattice, write_image

LOOK = clfkp.read(SAMPLES / "look.clf")
PHOTO = data.astronaut()[::2, ::2]
quietly = pytest.mark.filterwarnings("error::clfkp.ClfkpWarning")


def graded(picture, chain=LOOK):
    return np.rint(clfkp.apply(chain, picture / 255) * 255).astype(np.uint8)


def miss(learnt, inputs, chain=LOOK):
    return delta_e(clfkp.apply(learnt, inputs), clfkp.apply(chain, inputs)).mean()


@quietly
@corpus_files("luts/looks/*")
def test_real_looks_from_a_photograph_and_its_jpeg(path, tmp_path):
    chain, before = clfkp.read(path), data.coffee()
    Image.fromarray(after := graded(before, chain)).save(tmp_path / "after.jpg", quality=90)
    assert delta_e(clfkp.apply(clfkp.learn(before, after), before / 255), after / 255).mean() <= 0.5
    assert (
        delta_e(
            clfkp.apply(clfkp.learn(before, tmp_path / "after.jpg"), before / 255), after / 255
        ).mean()
        <= 1.0
    )


@quietly
def test_a_picture_that_covers_the_cube_predicts_unseen_colours():
    before = np.random.default_rng(3).integers(0, 256, (200, 200, 3), np.uint8)
    assert miss(clfkp.learn(before, graded(before)), UNIT_COLOURS) <= 0.5


@quietly
@pytest.mark.parametrize(
    ("suffix", "dtype", "scale"), [(".png", np.uint16, 65535), (".exr", np.float32, 1)]
)
def test_deep_pictures_from_the_command_line(run, suffix, dtype, scale):
    for name, pixels in (("a", PHOTO / 255), ("b", clfkp.apply(LOOK, PHOTO / 255))):
        write_image(name + suffix, (pixels * scale + 0.5 * (scale > 1)).astype(dtype))
    result = run("learn", f"a{suffix}", f"b{suffix}", "-o", "out.clfkp", "--json")
    assert (
        result["mean_delta_e"] < 0.1 and 0.02 < result["coverage"] < 0.2 and not result["warnings"]
    )
    assert miss(clfkp.read("out.clfkp"), PHOTO / 255) < 0.1


def test_scene_linear_pictures_get_a_shaper():
    chain, before = clfkp.read(SAMPLES / "every_node.clf"), np.exp2(PHOTO / 255 * 11 - 6)
    with pytest.warns(clfkp.ClfkpWarning, match="shaper"):
        assert miss(clfkp.learn(before, clfkp.apply(chain, before)), before, chain) < 0.3


@quietly
def test_transparent_pixels_are_left_out():
    alpha = np.full((*PHOTO.shape[:2], 1), 255, np.uint8)
    alpha[:, :150] = 0
    after = np.dstack([np.where(alpha, graded(PHOTO), 0), alpha])
    assert miss(clfkp.learn(PHOTO, after), PHOTO[:, 150:] / 255) < 0.3
    with pytest.raises(clfkp.ClfkpError, match="transparent"):
        clfkp.learn(PHOTO, after * [1, 1, 1, 0] / 255)


@quietly
def test_several_pairs_add_up():
    other = np.ascontiguousarray(PHOTO[..., ::-1])
    both = clfkp.learn([PHOTO, other], [graded(PHOTO), graded(other)])
    assert miss(both, other / 255) < 0.3 < miss(clfkp.learn(PHOTO, graded(PHOTO)), other / 255)


def test_alpha_follows_the_papers_formula():
    before, after = np.zeros((8, 8, 3), np.uint8), np.full((8, 8, 3), 40, np.uint8)
    plain, blended = (
        clfkp.learn(before, after, size=9, alpha=alpha).nodes[0].table for alpha in (None, 80)
    )
    beta = np.exp(-np.square(lattice(9) * 255).sum(axis=-1, keepdims=True) / (2 * 80**2))
    np.testing.assert_allclose(blended, beta * plain + (1 - beta) * lattice(9), atol=1e-5)


def test_pairs_that_no_lut_explains():
    retouched = graded(PHOTO)
    retouched[60:110, 80:130] //= 2
    for after, cause in (
        (np.roll(graded(PHOTO), 1, axis=1), "misaligned"),
        (retouched, "retouched"),
    ):
        with pytest.warns(clfkp.ClfkpWarning, match=f"no LUT explains.*{cause}"):
            clfkp.learn(PHOTO, after)
    with pytest.raises(clfkp.ClfkpError, match="sizes differ"):
        clfkp.learn(PHOTO, PHOTO[1:])


@quietly
def test_a_jpegs_blurred_chroma_is_not_taken_for_part_of_the_look(tmp_path):
    before = data.rocket()
    Image.fromarray(graded(before)).save(tmp_path / "after.jpg", quality=90)
    assert miss(clfkp.learn(before, tmp_path / "after.jpg"), before / 255) <= 0.6
