import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import clfkp
from clfkp import model
from clfkp.evaluate.differences import differences
from clfkp.evaluate.quick_colour import sensitivities
from tests.support import (
    SAMPLES,
    UNIT_COLOURS,
    assert_same_colours,
    cube_chain,
    delta_e,
    lattice,
    look,
    ocio_apply,
)

EVERY_NODE = clfkp.read(SAMPLES / "every_node.clf")
LIGHT = np.exp2(np.random.default_rng(0).uniform(-7, 6, (2000, 3)))


@pytest.mark.parametrize(("metric", "method"), [("de2000", "CIE 2000"), ("de76", "CIE 1976")])
@pytest.mark.parametrize("spread", [0.002, 0.5])
def test_differences_agree_with_colour_science(metric, method, spread):
    random = np.random.default_rng(0)
    first = np.r_[random.uniform(-0.1, 1.3, (20000, 3)), np.linspace([0] * 3, [1] * 3, 500)].astype(
        np.float32
    )
    second = (first + random.normal(0, spread, first.shape)).astype(np.float32)
    np.testing.assert_allclose(
        differences(first, second, metric), delta_e(first, second, method), atol=1e-6
    )


def test_sensitivities_are_the_slope_of_the_difference():
    change = np.random.default_rng(1).normal(0, 1e-4, UNIT_COLOURS.shape)
    linear = np.linalg.norm(
        np.einsum("nij,nj->ni", sensitivities(UNIT_COLOURS, "de2000"), change), axis=1
    )
    np.testing.assert_allclose(linear, delta_e(UNIT_COLOURS, UNIT_COLOURS + change), rtol=0.02)


@pytest.mark.parametrize("interpolation", ["trilinear", "tetrahedral"])
def test_ties_and_values_that_are_not_finite(tmp_path, interpolation):
    clfkp.write(
        chain := cube_chain(UNIT_COLOURS[:27].reshape(3, 3, 3, 3), interpolation),
        tmp_path / "a.clf",
    )
    inputs = np.r_[lattice(9).reshape(-1, 3), [[np.nan, 0.3, np.inf], [-np.inf, 0.2, 0.2]]]
    assert_same_colours(clfkp.apply(chain, inputs), ocio_apply(tmp_path / "a.clf", inputs), 1e-5)


def test_apply_returns_a_new_float32_array_of_any_shape():
    image = np.asfortranarray(UNIT_COLOURS.reshape(10, 30, 10, 3).astype(float))
    image.flags.writeable = False
    result = clfkp.apply(EVERY_NODE, image)
    assert (result.shape, result.dtype) == (image.shape, np.float32)
    np.testing.assert_array_equal(result.reshape(-1, 3), clfkp.apply(EVERY_NODE, UNIT_COLOURS))
    assert clfkp.apply(EVERY_NODE, np.empty((0, 3))).shape == (0, 3)
    for wrong in (np.zeros((2, 5)), np.full((2, 3), 200, np.uint8), "red"):
        with pytest.raises(clfkp.ClfkpError):
            clfkp.apply(EVERY_NODE, wrong)


def _checksum(_=None):
    return float(clfkp.apply(EVERY_NODE, np.tile(UNIT_COLOURS, (40, 1))).sum())


def test_kernels_run_from_many_threads():
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(_checksum, range(8))) == {_checksum()}


@pytest.mark.skipif(sys.platform != "linux", reason="Wine and Windows cannot fork")
def test_kernels_run_after_a_fork():
    _checksum()  # so that the parent has threads
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_checksum).get(60) == _checksum()


def test_baking_samples_the_whole_chain_and_warns_of_clipping():
    with pytest.warns(clfkp.ClfkpWarning, match="clips"):
        clfkp.bake(clfkp.ProcessList((model.Matrix(np.eye(3) / 2),)), 9)
    baked = clfkp.bake(EVERY_NODE, 9, shaper="none")
    assert (baked.name, baked.summary()) == (EVERY_NODE.name, "LUT3D 9³")
    assert_same_colours(baked.nodes[0].table, ocio_apply(SAMPLES / "every_node.clf", lattice(9)))


@pytest.mark.filterwarnings("error")
def test_resizing_keeps_the_interpolation_and_does_not_warn():
    assert clfkp.compare(look(5), clfkp.bake(look(5), 17)).channel_error < 1e-6


@pytest.mark.parametrize(
    "options", [{"shaper": "log"}, {"input_range": (0, 64)}, {"shaper": "auto"}]
)
def test_a_shaper_keeps_scene_linear_input(options):
    error = abs(
        clfkp.apply(clfkp.bake(EVERY_NODE, 65, **options), LIGHT) - clfkp.apply(EVERY_NODE, LIGHT)
    )
    assert np.quantile(error, 0.99) < 0.006


def test_a_chains_own_curves_can_be_its_shaper():
    chain = clfkp.ProcessList(
        (EVERY_NODE.nodes[1], model.ASC_CDL(saturation=0.8, style="FwdNoClamp"))
    )
    baked = clfkp.bake(chain, 3, shaper="own")
    assert baked.nodes[0] == chain.nodes[0]
    assert_same_colours(clfkp.apply(baked, LIGHT), clfkp.apply(chain, LIGHT))
    with pytest.raises(clfkp.ClfkpError, match="does not start with curves"):
        clfkp.bake(look(), 9, shaper="own")


def test_compare_finds_the_worst_node_and_what_lies_between():
    table = look(9).nodes[0].table.copy()
    table[2, 4, 8, 1] += 0.1
    result = clfkp.compare(look(9), cube_chain(table))
    assert (result.on_nodes.worst_channel, result.on_nodes.worst_channel_at) == (
        "G",
        (0.25, 0.5, 1),
    )
    assert result.channel_error == pytest.approx(0.1)
    assert result.max_delta_e == pytest.approx(
        delta_e(look(9).nodes[0].table, table).max(), rel=1e-4
    )
    other = clfkp.compare(cube_chain(table), cube_chain(table, "tetrahedral"))
    assert other.on_nodes.channel_error == 0 < other.between_nodes.channel_error


def test_compare_covers_a_cubes_own_domain():
    table = lattice(5)
    table[4, 4, 4] = 0.5
    a, b = (
        clfkp.ProcessList((model.Range(0, 8, 0, 1), model.LUT3D(t))) for t in (lattice(5), table)
    )
    assert clfkp.compare(a, b).on_nodes.worst_channel_at == (8, 8, 8)
    assert clfkp.compare(a, b, input_range=(0, 1)).channel_error == 0
