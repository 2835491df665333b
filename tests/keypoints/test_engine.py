import numpy as np
import pytest
from PIL import Image
from scipy import interpolate, ndimage

import clfkp
from clfkp import keypoints
from clfkp.keypoints.diffusion import Diffusion, squared_distances
from tests.support import CORPUS, delta_e, grade, lattice, needs_corpus

RANDOM = np.random.default_rng(0)
NODES = np.unique(RANDOM.integers(0, 11, (30, 3)), axis=0)
POINTS = keypoints.Keypoints(NODES / 10, RANDOM.random(NODES.shape))


@pytest.mark.parametrize("size", [2, 7, 20])
def test_the_distance_transform_is_exact(size):
    nodes = np.random.default_rng(size).integers(0, size**3, size)
    free = np.ones((size,) * 3, bool)
    free.flat[nodes] = False
    np.testing.assert_array_equal(
        squared_distances(nodes, size), np.rint(ndimage.distance_transform_edt(free) ** 2)
    )


@pytest.mark.parametrize("space", ["srgb", "linear", "lab"])
@pytest.mark.parametrize("method", ["diffusion", "harmonic", "rbf"])
def test_every_reconstruction_passes_through_its_keypoints(method, space):
    table = keypoints.reconstruct(POINTS, 11, method=method, space=space)
    np.testing.assert_allclose(table[tuple(NODES.T)], POINTS.colours, atol=2e-4)


def test_positions_as_fractions_diffuse_as_positions_on_a_lattice_do():
    np.testing.assert_array_equal(
        keypoints.reconstruct(POINTS, 11), Diffusion(NODES, 10, 11)(POINTS.colours)
    )


def test_the_harmonic_reconstruction_solves_laplaces_equation():
    table = keypoints.reconstruct(POINTS, 11, method="harmonic")
    laplacian = np.stack(
        [ndimage.laplace(table[..., c], mode="nearest") for c in range(3)], axis=-1
    )
    laplacian[tuple(NODES.T)] = 0
    assert abs(laplacian).max() < 2e-4


def test_the_spline_matches_scipy():
    theirs = interpolate.RBFInterpolator(POINTS.positions, POINTS.colours, kernel="cubic")(
        lattice(6).reshape(-1, 3)
    )
    np.testing.assert_allclose(
        keypoints.reconstruct(POINTS, 6, method="rbf").reshape(-1, 3), theirs, atol=1e-5
    )


@pytest.mark.parametrize(
    ("metric", "most", "mean"), [("rgb", 8, 2), ("de76", 4, 2), ("de2000", 2, 1)]
)
def test_selection_meets_its_limits_and_repeats(metric, most, mean):
    table = grade(lattice(10))
    points = keypoints.select(table, metric, most, mean)
    rebuilt = keypoints.reconstruct(points, 10)
    errors = (
        255 * np.linalg.norm(rebuilt - table, axis=-1)
        if metric == "rgb"
        else delta_e(table, rebuilt, "CIE 1976" if metric == "de76" else "CIE 2000")
    )
    assert errors.max() <= most and errors.mean() <= mean
    assert 8 <= len(points) < 400
    np.testing.assert_array_equal(
        points.positions, keypoints.select(table, metric, most, mean).positions
    )


def test_selection_can_stop_at_a_count():
    assert len(keypoints.select(grade(lattice(9)), "rgb", 0.01, 0.01, count=20)) == 20


@needs_corpus
def test_our_diffusion_matches_gmics():
    stored = (
        np.asarray(Image.open(CORPUS / "reference" / "faded47-gmic-keypoints.png").convert("RGB"))
        / 255
    )
    ours = keypoints.reconstruct(keypoints.Keypoints(stored[:, 0], stored[:, 1]), 32) * 255
    gap = abs(ours - 255 * np.load(CORPUS / "reference" / "faded47-gmic-reconstruction.npy"))
    assert gap.mean() <= 0.25
    assert gap.max() <= 3


@needs_corpus
def test_the_papers_result_on_faded_47():
    table = clfkp.read(CORPUS / "luts" / "looks" / "Faded 47.CUBE").nodes[0].table
    points = keypoints.select(table, "rgb", 8, 2)
    errors = 255 * np.linalg.norm(keypoints.reconstruct(points, 32) - table, axis=-1)
    assert errors.max() <= 8 and errors.mean() <= 2
    assert len(points) <= 325
