"""The promise between nodes and along the greys, judged by OpenColorIO and colour-science."""

from pathlib import Path

import numpy as np
import pytest

import clfkp
from clfkp.codec import container
from clfkp.codec.promise import PRESETS
from clfkp.evaluate.quick_colour import sensitivities
from clfkp.model import (
    LUT1D,
    LUT3D,
    Element,
    Exponent,
    ExponentParams,
    Log,
    LogParams,
    Matrix,
    Range,
)
from tests.support import (
    FROZEN,
    VISUAL_LIMITS,
    corpus_files,
    cube_chain,
    delta_e,
    grade,
    lattice,
    look,
    through_ocio,
    visual_figures,
)

COLOURS = np.random.default_rng(0).random((60_000, 3), np.float32)
COLOURS[::2] = (COLOURS[::2, :1] + 0.2 * COLOURS[::2] - 0.1).clip(0, 1)  # where ΔE is steepest


def saturated(rgb, amount):
    luma = rgb @ [[0.2], [0.7], [0.1]]
    return luma + amount * (rgb - luma)


def camera(rgb):
    """Log to display: neutral, steep, and clipped at both ends."""
    light = saturated(np.exp2(14 * rgb - 8) - 0.008, 1.5).clip(0)
    return (1.06 * light / (light + 0.6)).clip(0, 1) ** (1 / 2.2)


def shaped(curve, table):
    return clfkp.ProcessList((curve, LUT3D(table)))


SHAPER = Log("cameraLinToLog", LogParams(2.0, 1 / 17.52, 9.72 / 17.52, lin_side_break=2**-7))
CHAINS = {
    "two": cube_chain(grade(lattice(2))),
    "camera 5": cube_chain(camera(lattice(5))),
    "camera 17": cube_chain(camera(lattice(17))),
    "neutral": cube_chain(saturated(lattice(17), 1.3).clip(0, 1) ** 1.4),
    "clipped": cube_chain((1.7 * grade(lattice(16), 1) - 0.3).clip(0.06, 0.92)),
    "plateau": cube_chain(
        np.interp(saturated(lattice(15), 0.8), [0, 0.3, 0.6, 1], [0, 0.5, 0.5, 1])
    ),
    "steep": cube_chain(1 / (1 + np.exp(-25 * (grade(lattice(14), 2) - 0.5)))),
    "negative": cube_chain(1 - saturated(lattice(12), 0.7) ** 2),
    "grey": cube_chain(camera(lattice(13))[..., [1, 1, 1]]),
    "8-bit": cube_chain(np.rint(255 * saturated(lattice(24), 0.6) ** 2) / 255),
    "log shaper": shaped(SHAPER, camera(lattice(13))),
    "three shapers": shaped(
        LUT1D(np.linspace(0, 1, 99)[:, None] ** [0.5, 1, 2]), grade(lattice(9))
    ),
    "gamma after": clfkp.ProcessList(
        (
            LUT3D(saturated(lattice(11), 0.9) ** 2.2),
            Exponent("monCurveRev", ExponentParams(2.4, 0.055)),
        )
    ),
    "clamp after": clfkp.ProcessList((LUT3D(saturated(lattice(9) ** 2, 1.6)), Range(0, 1, 0, 1))),
    "matrix before": clfkp.ProcessList(
        (Matrix(saturated(np.eye(3), 0.7).T), LUT3D(grade(lattice(11))))
    ),
    "two cubes": clfkp.ProcessList(
        (LUT3D(grade(lattice(9), 3), "tetrahedral"), LUT3D(grade(lattice(12), 4)))
    ),
}


def broken(source, decoded, *inputs):
    figures = visual_figures(source, decoded, *inputs)
    return {key: value for key, value in figures.items() if value > VISUAL_LIMITS[key]}


@pytest.mark.parametrize("name", CHAINS)
def test_visual_holds_for_every_colour(name):
    result = clfkp.compress(chain := CHAINS[name], quality="visual")
    decoded = clfkp.decompress(result.data)
    figures = visual_figures(chain, decoded, COLOURS)
    assert not {key for key in figures if figures[key] > VISUAL_LIMITS[key]}
    assert result.report.quality == "visual" or name == "two"
    assert result.report.max_delta_e >= figures["max"] * 0.995


def test_visual_holds_for_light_beyond_one_behind_a_shaper():
    decoded = clfkp.decompress(clfkp.compress(chain := CHAINS["log shaper"]).data)
    light = np.exp2(17.52 * COLOURS - 9.72) - 0.008
    assert not broken(chain, decoded, light, np.r_[0, np.geomspace(1e-4, 223, 4095)])


@pytest.mark.parametrize(
    "options", [{"method": "diffusion"}, {"method": "rbf"}, {"effort": "fast"}, {"effort": "best"}]
)
def test_method_and_effort_change_nothing_about_it(options):
    chain = cube_chain(camera(0.3 + 0.5 * lattice(8)))
    result = clfkp.compress(chain, quality="visual", **options)
    assert not broken(chain, clfkp.decompress(result.data), COLOURS)


@corpus_files("luts/looks/Cubicle*", "luts/camera/*Kodak*")
def test_real_luts(path):
    result = clfkp.compress(chain := clfkp.read(path))
    assert result.report.quality == "visual"
    assert not broken(chain, clfkp.decompress(result.data), COLOURS)


@pytest.mark.parametrize(
    ("metric", "most", "mean"), [("de2000", 0.5, 0.12), ("de2000", 4, None), ("de76", 2, None)]
)
def test_explicit_limits_hold_between_nodes(metric, most, mean):
    chain = CHAINS["camera 17"]
    result = clfkp.compress(chain, metric=metric, max_error=most, mean_error=mean)
    even = np.random.default_rng(1).random((40_000, 3), np.float32)
    for interpolation in ("trilinear", "tetrahedral"):
        outputs = (
            through_ocio(x, interpolation, even) for x in (chain, clfkp.decompress(result.data))
        )
        errors = delta_e(*outputs, "CIE 1976" if metric == "de76" else "CIE 2000")
        assert errors.max() <= most and errors.mean() <= (mean or most)
    assert result.report.quality == "custom"


@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("options", [{"quality": "visual"}, {"max_error": 1}])
def test_a_file_records_that_its_promise_is_for_every_colour(options, strip):
    result = clfkp.compress(look(), strip=strip, **options)
    assert container.unpack(result.data).promise.everywhere
    assert "for every colour" in result.report.promise
    assert result.data[5] < 0x20, "release 1.0 refuses other flags"


@pytest.mark.parametrize("name", ["bare", "curve_last", "explicit"])
def test_frozen_files_keep_that_record_and_their_values(name):
    data = (FROZEN / "every_colour" / f"{name}.clfkp").read_bytes()
    assert container.unpack(data).promise.everywhere
    with np.load(FROZEN / "every_colour" / "expected.npz") as expected:
        for index, node in enumerate(clfkp.decompress(data).nodes):
            np.testing.assert_allclose(node.table, expected[f"{name}/{index}"], rtol=0, atol=1e-5)


def test_no_file_of_the_first_release_claims_it():
    assert not any(
        container.unpack(p.read_bytes()).promise.everywhere for p in FROZEN.glob("*.clfkp")
    )


def test_an_older_file_is_judged_by_its_own_promise(run):
    old = container.unpack((FROZEN / "pyramid.clfkp").read_bytes())
    assert old.promise != PRESETS["visual"]
    assert "at lattice nodes only" in run("info", FROZEN / "pyramid.clfkp").stdout

    # A source over 8/255 away, in a channel that ΔE hardly sees: fine then, and not now.
    table = clfkp.read(FROZEN / "pyramid.clfkp").nodes[0].table.copy()
    dull = abs(sensitivities(table, "de2000")).sum(axis=1)
    table.flat[dull.argmin()] += 0.033
    clfkp.write(cube_chain(table), "sources/a.clf")
    new = container.Container(PRESETS["visual"], old.result, None, False, old.segments)
    for name, contents, status in (("old", old, 0), ("new", new, 1)):
        (folder := Path(name)).mkdir()
        (folder / "a.clfkp").write_bytes(container.pack(contents))
        assert clfkp.read(folder / "a.clfkp") == clfkp.read(FROZEN / "pyramid.clfkp")
        run("compare", "sources", name, status=status)


def test_a_lossy_table_is_another_transform():
    uuid = "urn:uuid:00000000-0000-4000-8000-000000000001"
    info = Element("Info", (Element("Profile", "a claim"), Element("Copyright", "ours")))
    chain = look(uuid=uuid, id=uuid, info=info)
    assert clfkp.decompress(clfkp.compress(chain, quality="lossless").data) == chain
    lossy = clfkp.decompress(clfkp.compress(chain, quality="visual").data)
    assert (lossy.uuid, lossy.id) == (None, None)
    assert [child.tag for child in lossy.info.children] == ["Copyright"]
