"""The search for the worst colour against dense sampling, and the verdicts that rest on it."""

import numpy as np
import pytest

import clfkp
from clfkp.evaluate import grey_axis
from clfkp.evaluate.quick_colour import QUICK_ERROR, Gauge
from clfkp.evaluate.worst_colour import cell_bounds
from clfkp.model import LUT1D, LUT3D
from clfkp.model.displays import Display
from tests import strategies
from tests.support import cube_chain, deepest_fall, delta_e, grade, lattice, through_ocio

METHODS = {"de2000": "CIE 2000", "de76": "CIE 1976"}
DELTA_E = Gauge("de2000")


@pytest.mark.parametrize("metric", METHODS)
def test_the_quick_gauge_agrees_with_colour_science(metric):
    random = np.random.default_rng(0)
    aims = random.uniform(-0.1, 1.1, (30_001, 3)).astype(np.float32)
    aims[::3] = aims[::3, :1] + 0.02 * aims[::3]
    aims[::50] *= 40
    actuals = aims + random.normal(0, 0.003, aims.shape).astype(np.float32)
    expected = delta_e(aims, actuals, METHODS[metric])
    assert abs(Gauge(metric)(aims, actuals) - expected).max() <= QUICK_ERROR


@pytest.mark.parametrize("metric", ["de2000", "de76", "rgb", "channel"])
def test_values_that_are_not_finite_are_equal_or_infinitely_far(metric):
    aims = np.float32([[np.nan, 0, 0], [np.inf, 0, 0], [0, 0, np.nan], [0, 0, 0], [1, np.inf, 1]])
    actuals = np.float32([[np.nan, 0, 0], [np.inf, 0, 0], [0, 0, 0], [0, np.nan, 0], [1, 1, 1]])
    assert Gauge(metric)(aims, actuals).tolist() == [0, 0, np.inf, np.inf, np.inf]


def awkward_errors(aims, random, gauge=DELTA_E, size=1):
    """Errors that are just invisible at each node, each in its own direction."""
    ways = random.normal(size=(aims.size // 3, 3, 1))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    errors = np.linalg.solve(gauge.sensitivities(aims) + 1e-4 * np.eye(3), size * ways)
    errors = errors.reshape(aims.shape)
    return errors / np.maximum(abs(errors).max(axis=-1, keepdims=True) / 0.03, 1)


@pytest.mark.parametrize("metric", METHODS)
@pytest.mark.parametrize("width", [0.01, 0.04, 0.15, 0.6])
def test_no_colour_in_a_cell_passes_its_bound(width, metric):
    assert_cells_are_bounded(Gauge(metric), width)


@pytest.mark.parametrize(
    "display",
    [
        Display("pq", "rec2020"),
        Display("hlg", "rec2020", legal=True),
        Display("gamma 2.4", "rec709"),
        Display("gamma 2.6", "xyz"),
        Display("srgb", "p3-d65"),
    ],
    ids=str,
)
@pytest.mark.parametrize("level", [1, 0.15, 0.02, 0.002])
def test_nor_in_itp_down_to_black(display, level):
    for width in (0, 0.01, 0.1, 0.6):
        assert_cells_are_bounded(Gauge("itp", display=display), width, level, count=300, size=3)


def assert_cells_are_bounded(gauge, width, level=1, count=1500, size=1):
    random = np.random.default_rng(1)
    centres = random.random((count, 1, 1)) + random.normal(0, 1, (count, 1, 3)) ** 3 / 20
    corners = lattice(2).reshape(8, 3)
    shapes = (corners - 0.5) @ (np.eye(3) + random.normal(0, 0.5, (count, 3, 3)))
    black = gauge.display.levels[0] if gauge.display else 0
    aims = (black + level * centres + width * shapes).clip(0, 1).astype(np.float32)
    actuals = (aims + awkward_errors(aims, random, gauge, size)).astype(np.float32)
    cells = cell_bounds(aims, actuals, gauge(aims, actuals), 2, gauge)
    for interpolation in ("trilinear", "tetrahedral"):
        units = [cube_chain(u.reshape(2, 2, 2, 1).repeat(3, 3), interpolation) for u in np.eye(8)]
        weights = np.stack([clfkp.apply(unit, lattice(7))[..., 0].ravel() for unit in units], 1)
        inside = gauge(weights @ aims, weights @ actuals).reshape(count, -1).max(axis=1)
        assert (inside <= cells.worst + cells.room + QUICK_ERROR).all()


@strategies.seeds(3)
@pytest.mark.parametrize("interpolation", ["trilinear", "tetrahedral"])
@pytest.mark.parametrize("kind", ["tables", "shaped", "resized"])
def test_compare_finds_a_colour_as_bad_as_any_of_a_dense_sample(seed, interpolation, kind):
    random = np.random.default_rng(seed)
    table = (3 * grade(lattice(6), seed) - 1).clip(0, 1)
    head = [LUT1D(np.linspace(0, 1, 50) ** 0.7)] * (kind == "shaped")
    a = clfkp.ProcessList((*head, LUT3D(table, interpolation)))
    b = clfkp.ProcessList((*head, LUT3D(table + awkward_errors(table, random), interpolation)))
    b = clfkp.bake(b, 9, shaper="none") if kind == "resized" else b
    found = clfkp.compare(a, b)
    colours = np.vstack([found.max_delta_e_at, random.random((100_000, 3))])
    errors = delta_e(*(through_ocio(chain, interpolation, colours) for chain in (a, b)))
    assert found.max_delta_e == pytest.approx(errors[0], rel=1e-3)
    assert found.max_delta_e >= errors.max() * 0.999


@strategies.seeds(4)
def test_falls_are_those_of_a_plain_walk_along_the_ramp(seed):
    random, places = np.random.default_rng(seed), np.linspace(0, 16, 1601)
    knots = np.cumsum(random.choice([-0.02, 0, 0, 0.001, 0.05], 17))
    aim, actual = (
        np.interp(places, range(17), knots + e) for e in (0, random.normal(0, 0.002, 17))
    )
    found = grey_axis.falls(aim, actual).depths.max()
    assert found == pytest.approx(deepest_fall(aim, actual), abs=1e-4)


def test_a_gentle_dip_in_the_source_excuses_no_later_fall():
    places = np.linspace(0, 1, 8193)
    aim = np.interp(places, [0, 0.1, 0.3, 1], [0, 4e-4, 0, 0])
    bump = np.interp(places, [0.5, 0.6, 0.7], [0, 6e-4, 0])
    assert grey_axis.falls(aim, aim).depths.max() < 1e-12
    assert grey_axis.falls(aim, aim + bump).depths.max() == pytest.approx(6e-4, rel=0.01)


FLAT_TOP = np.minimum(lattice(9) * 1.3, 0.9)


@pytest.mark.parametrize(
    ("node", "change", "verdict"),
    [
        ((2, 5, 3), 0.002, "No visible difference"),
        ((8, 0, 0), (0, 0.04, 0), "Possibly visible: a channel is off by 10.2/255"),
        ((3, 3, 3), 0.008, "Possibly visible: greys are off"),
        ((7, 7, 7), 0.001, "Possibly visible: a rising grey ramp falls by 1/1023"),
        ((7, 7, 6), 0.005, "falls by 0.76/1023, with trilinear interpolation"),
        ((3, 3, 3), (0, 0, 0.0015), "Possibly visible: neutral greys are tinted by 1.5/1023"),
        ((0, 0, 0), 0.001, "Possibly visible: black or white is off by 1/1023"),
        ((2, 5, 3), 0.03, "Visibly different"),
    ],
)
def test_no_visible_difference_needs_the_whole_promise(run, node, change, verdict):
    table = FLAT_TOP.copy()
    table[node] += change
    clfkp.write(cube_chain(FLAT_TOP, "tetrahedral"), "a.clf")
    clfkp.write(cube_chain(table, "tetrahedral"), "b.clf")
    assert verdict in run("compare", "a.clf", "b.clf", "--json")["verdict"]


def test_log_output_is_never_called_invisibly_different(run):
    for name, lift in (("a.clf", 0), ("b.clf", 0.0001)):
        clfkp.write(cube_chain(FLAT_TOP + lift, output_descriptors="ACEScct"), name)
    assert "is log" in run("compare", "a.clf", "b.clf", "--json")["verdict"]
