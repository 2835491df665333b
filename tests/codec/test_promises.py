import hashlib
from dataclasses import replace

import numpy as np
import pytest

import clfkp
from clfkp import model
from tests import strategies
from tests.support import (
    SAMPLES,
    assert_promise,
    corpus_files,
    cube_chain,
    delta_e,
    grade,
    lattice,
    look,
    visual_figures,
)

METHODS = ["auto", "diffusion", "rbf", "pyramid"]
RANDOM = np.random.default_rng(0)
TABLES = {
    "smooth": grade(lattice(13)),
    "smallest": grade(lattice(2)),
    "three": grade(lattice(3)),
    "identity": lattice(10),
    "constant": np.full((6, 6, 6, 3), 0.25, np.float32),
    "noise": RANDOM.random((7, 7, 7, 3), np.float32),
    "steps": np.floor(grade(lattice(12)) * 3) / 3,
    "wide": grade(lattice(9)) * 1.8 - 0.4,
    "hdr": np.exp2(grade(lattice(9)) * 22 - 8) - 0.05,
    "grey": grade(lattice(11))[..., [1, 1, 1]],
}


def round_trip(chain, **options):
    look = clfkp.compress(chain, **options)
    return look, clfkp.decompress(look.data)


@pytest.mark.parametrize("quality", ["visual", "10bit", "12bit"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", TABLES)
def test_every_method_keeps_every_promise_on_every_table(name, method, quality):
    chain = cube_chain(TABLES[name])
    effort = "normal" if method == "auto" else "fast"
    result, decoded = round_trip(chain, quality=quality, method=method, effort=effort, strip=True)
    table = decoded.nodes[0].table
    assert_promise(chain.nodes[0].table, table, quality)
    assert len(result.data) <= len(clfkp.compress(chain, quality="lossless", strip=True).data)
    if name == "grey":
        assert (table == table[..., :1]).all()
    # No lossy table can hold a white of several thousand to half a 10-bit code value.
    if method != "auto" and (name == "smooth" or (name == "hdr" and quality != "visual")):
        assert result.report.method == method


@corpus_files("luts/looks/Faded*", "luts/camera/ARRI*", "luts/film/fuji*")
@pytest.mark.parametrize("quality", ["visual", "10bit", "lossless"])
def test_real_luts(path, quality):
    chain = clfkp.read(path)
    assert_promise(
        chain.nodes[0].table, round_trip(chain, quality=quality)[1].nodes[0].table, quality
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("metric", "most", "mean"), [("rgb", 8, 2), ("de76", 1, 0.15), ("de2000", 3, None)]
)
def test_explicit_limits(method, metric, most, mean):
    table = grade(lattice(17)) ** 2
    result, decoded = round_trip(
        cube_chain(table),
        method=method,
        effort="fast",
        metric=metric,
        max_error=most,
        mean_error=mean,
    )
    actual = decoded.nodes[0].table
    errors = (
        255 * np.linalg.norm(actual - table, axis=-1)
        if metric == "rgb"
        else delta_e(table, actual, "CIE 1976" if metric == "de76" else "CIE 2000")
    )
    assert errors.max() <= most and errors.mean() <= (mean or most)
    assert result.report.quality == "custom"


def test_limits_too_tight_for_any_lossy_method_give_a_lossless_file():
    result, decoded = round_trip(chain := look(5), max_error=1e-9)
    assert (result.report.method, decoded.nodes) == ("lossless", chain.nodes)


@strategies.seeds(12)
@pytest.mark.parametrize("kind", ["bits", "unit", "8bit", "half", "decimals", "strays"])
def test_lossless_keeps_every_bit(seed, kind):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 10))
    shape = [(size, size, size, 3), (size**3, 1), (size, 3)][seed % 3]
    unit = random.random(shape)
    values = {
        "bits": random.integers(0, 2**32, shape, np.uint32).view(np.float32),
        "unit": unit,
        "8bit": np.rint(unit * 255) / 255,
        "half": (unit * 100 - 9).astype(np.float16),
        "decimals": (unit - 0.5).round(3),
        "strays": np.where(
            unit < 0.03, random.choice([np.nan, -np.inf, -0.0, 1e30], shape), unit.round(2)
        ),
    }[kind]
    node = model.LUT3D(values) if len(shape) == 4 else model.LUT1D(values)
    decoded = round_trip(clfkp.ProcessList((node,)), quality="lossless")[1]
    assert decoded.nodes[0].table.tobytes() == node.table.tobytes()


@pytest.mark.parametrize("special", [np.nan, np.inf])
def test_a_table_that_is_not_finite_is_stored_losslessly(special):
    table = grade(lattice(8))
    table[3, 1, 2, 0] = special
    result, decoded = round_trip(cube_chain(table), quality="visual")
    assert (result.report.method, decoded.nodes[0].table.tobytes()) == ("lossless", table.tobytes())


@strategies.seeds(20)
@pytest.mark.parametrize("quality", ["visual", "10bit"])
def test_a_chain_keeps_its_structure_and_its_promise_at_the_output(seed, quality):
    head, tail = (strategies.random_chain(2 * seed + part, most=2) for part in (0, 1))
    cube = replace(look(9, seed).nodes[0], id="cube")
    chain = head.with_nodes([*head.nodes, cube, *tail.nodes])
    decoded = round_trip(chain, quality=quality, effort="fast")[1]
    for before, after in zip(chain.nodes, decoded.nodes, strict=True):
        assert before == (
            replace(after, table=before.table) if isinstance(after, model.LUT3D) else after
        )
    inputs = lattice(chain.cubes[0].size)
    aim, actual = clfkp.apply(chain, inputs), clfkp.apply(decoded, inputs)
    finite = np.isfinite(aim)
    np.testing.assert_array_equal(actual[~finite], aim[~finite])
    assert_promise(np.where(finite, aim, 0), np.where(finite, actual, 0), quality)


def test_gain_after_a_cube_tightens_it_rather_than_giving_up():
    chain = clfkp.ProcessList((model.LUT3D(grade(lattice(17)) / 20), model.Matrix(np.eye(3) * 20)))
    result, decoded = round_trip(chain, quality="visual")
    assert_promise(clfkp.apply(chain, lattice(17)), clfkp.apply(decoded, lattice(17)), "visual")
    assert len(result.data) < 600


def test_a_long_curve_is_compact():
    curve = model.LUT1D((np.linspace(0, 1, 65536) ** 2.2).round(6))
    result, decoded = round_trip(clfkp.ProcessList((curve,)))
    assert decoded.nodes == (curve,)
    assert len(result.data) < 65536 / 4


def test_the_default_quality_follows_the_output_range():
    assert clfkp.compress(cube_chain(grade(lattice(9)) * 1.04)).report.quality == "visual"
    with pytest.warns(clfkp.ClfkpWarning, match="12bit"):
        assert clfkp.compress(cube_chain(grade(lattice(9)) * 1.2)).report.quality == "12bit"


def test_metadata_and_provenance_are_kept_unless_stripped():
    chain = clfkp.read(source := SAMPLES / "look.clf")
    result, decoded = round_trip(chain, source=source, effort="fast")
    assert replace(decoded, nodes=chain.nodes) == chain
    report = result.report
    assert (report.source, report.clfkp_version) == ("look.clf", clfkp.__version__)
    assert report.source_sha256 == hashlib.sha256(source.read_bytes()).hexdigest()
    bare, decoded = round_trip(chain, source=source, effort="fast", strip=True)
    assert (bare.report.source, decoded.name, decoded.descriptions, decoded.nodes[0].name) == (
        None,
        None,
        (),
        None,
    )
    assert (decoded.summary(), decoded.input_descriptors) == (
        chain.summary(),
        chain.input_descriptors,
    )


def test_the_report_is_what_an_independent_measurement_gives():
    result, decoded = round_trip(chain := look(17))
    aim, actual, report = chain.nodes[0].table, decoded.nodes[0].table, result.report
    errors = delta_e(aim, actual)
    expected = [
        errors.mean(),
        abs(aim - actual).max(),
        -10 * np.log10(np.square(aim - actual).mean()),
    ]
    assert [report.mean_delta_e, report.channel_error, report.psnr] == pytest.approx(
        expected, rel=1e-4
    )
    dense = visual_figures(chain, decoded, lattice(65).reshape(-1, 3))
    assert report.grey_delta_e == pytest.approx(dense["grey"], rel=1e-3)
    assert dense["max"] * (1 - 1e-3) <= report.max_delta_e <= dense["max"] * 1.01
    assert report.size == len(result.data)


@pytest.mark.parametrize(
    "options",
    [
        {"quality": "good"},
        {"method": "zip"},
        {"effort": "none"},
        {"metric": "rgb"},
        {"max_error": 0},
    ],
)
def test_bad_options(options):
    with pytest.raises(clfkp.ClfkpError):
        clfkp.compress(look(), **options)


@pytest.mark.parametrize("scale", [1e4, 65504, 3e38])
def test_a_fit_that_becomes_singular_still_gives_a_file(scale):
    table = lattice(17) ** 3 * np.float32(scale)
    decoded = round_trip(cube_chain(table), quality="visual", method="rbf")[1]
    assert decoded.nodes[0].table.tobytes() == table.tobytes()
