"""Independent judges, and inputs that several tests share."""

import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import colour
import numpy as np
import OpenImageIO as oiio
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.model import LUT3D
from tests.systems import ON_WINDOWS

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "samples"
FROZEN = ROOT / "tests" / "codec" / "frozen"
CORPUS = Path(os.environ.get("CLFKP_CORPUS", ROOT.parent / "shared")).absolute()
CLFKP = [sys.executable, "-m", "clfkp"]

_random = np.random.default_rng(0)
UNIT_COLOURS = _random.random((3000, 3), np.float32)
WIDE_COLOURS = np.concatenate(
    [_random.uniform(-0.1, 1.2, (3000, 3)), np.exp2(_random.uniform(-12, 10, (1000, 3)))],
    dtype=np.float32,
)

needs_corpus = pytest.mark.skipif(
    not CORPUS.is_dir(), reason=f"no corpus at {CORPUS} (CLFKP_CORPUS)"
)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def corpus_files(*patterns):
    """Parametrise `path` over the corpus, or skip and say so."""
    paths = sorted(path for pattern in patterns for path in CORPUS.glob(pattern))
    cases = [pytest.param(path, id=path.name) for path in paths]
    absent = pytest.param(
        None, marks=pytest.mark.skip(reason=f"no corpus at {CORPUS} (CLFKP_CORPUS)")
    )
    return pytest.mark.parametrize("path", cases or [absent])


def lattice(size):
    axis = np.linspace(0, 1, size)
    return np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1).astype(np.float32)


def grade(rgb, seed=0):
    """A smooth look within 0–1 that treats each channel differently."""
    random = np.random.default_rng(seed)
    mixed = rgb @ (0.7 * np.eye(3) + 0.3 * random.dirichlet([1, 1, 1], 3).T)
    return (0.03 + 0.94 * np.clip(mixed, 0, 1) ** random.uniform(0.8, 1.5, 3)).astype(np.float32)


def cube_chain(table, interpolation="trilinear", **metadata):
    return clfkp.ProcessList((LUT3D(table, interpolation),), **metadata)


def look(size=9, seed=0, **metadata):
    return cube_chain(grade(lattice(size), seed), **metadata)


def run_ocio(processor, rgb):
    result = np.array(rgb, np.float32, order="C")
    processor.getOptimizedCPUProcessor(OCIO.OPTIMIZATION_NONE).applyRGB(result)
    return result


def ocio_apply(source, rgb=WIDE_COLOURS):
    """What OpenColorIO makes of a file or a transform."""
    OCIO.ClearAllCaches()
    transform = OCIO.FileTransform(str(source)) if isinstance(source, str | Path) else source
    return run_ocio(OCIO.Config.CreateRaw().getProcessor(transform), rgb)


def assert_same_colours(actual, expected, tolerance=1e-4):
    """The Academy's measure: error relative to the value, or to 0.1 for smaller ones."""
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(actual[~finite], expected[~finite])
    error = abs(actual[finite].astype(float) - expected[finite]) / np.maximum(
        abs(expected[finite]), 0.1
    )
    assert error.max(initial=0) <= tolerance


def delta_e(a, b, method="CIE 2000"):
    first, second = (colour.XYZ_to_Lab(colour.sRGB_to_XYZ(np.asarray(x, float))) for x in (a, b))
    return colour.delta_E(first, second, method=method)


def assert_promise(aim, actual, quality):
    """Both are a chain's outputs on a lattice, of shape (n, n, n, 3)."""
    error = abs(actual.astype(float) - aim)
    if quality == "visual":
        errors = delta_e(aim, actual)
        assert errors.max() <= 1.25
        assert errors.mean() <= 0.75
        assert np.einsum("iii->i", errors).max() <= 0.625
        assert max(error[0, 0, 0].max(), error[-1, -1, -1].max()) <= 0.5 / 1023
    else:
        limit = {"10bit": 0.5 / 1023, "12bit": 0.5 / 4095, "lossless": 0}[quality]
        assert (error <= limit * np.maximum(abs(aim), 1)).all()


VISUAL_LIMITS = {
    "max": 1.25,
    "mean": 0.75,
    "channel": 8 / 255,
    "grey": 0.625,
    "fall": 0.5 / 1023,
    "tint": 1 / 1023,
    "ends": 0.5 / 1023,
}


def through_ocio(chain, interpolation, rgb):
    """OpenColorIO's evaluation of a chain whose cubes are all read in one way.

    It takes no cube above 129³, so Colour interpolates a lone one of those.
    """
    if len(chain.nodes) == 1 and chain.nodes[0].size > 129:
        interpolate = getattr(colour.algebra, f"table_interpolation_{interpolation}")
        return interpolate(rgb, chain.nodes[0].normalised.astype(float))
    nodes = [
        replace(n, interpolation=interpolation) if isinstance(n, LUT3D) else n for n in chain.nodes
    ]
    return ocio_apply(clfkp.ocio.to_transform(chain.with_nodes(nodes)), rgb).astype(float)


def deepest_fall(aim, actual):
    """In one channel of a ramp, over any stretch on which the aim does not fall."""
    stretches = np.split(actual, np.flatnonzero(np.diff(aim) < -2e-7) + 1)
    return max((np.maximum.accumulate(part) - part).max() for part in stretches)


def visual_figures(source, decoded, colours, levels=None, judge=delta_e):
    """The worst of both interpolations for each of VISUAL_LIMITS, by OpenColorIO and Colour."""
    ramp = np.repeat((np.linspace(0, 1, 4096) if levels is None else levels)[:, None], 3, axis=1)
    inputs, figures = np.concatenate([ramp, colours]), []
    for interpolation in ("trilinear", "tetrahedral"):
        aim, actual = (through_ocio(chain, interpolation, inputs) for chain in (source, decoded))
        errors, gaps = judge(aim, actual), abs(actual - aim)
        aim, actual = aim[: len(ramp)], actual[: len(ramp)]
        figures.append(
            [
                errors.max(),
                errors[len(ramp) :].mean(),
                gaps.max(),
                errors[: len(ramp)].max(),
                max(deepest_fall(aim[:, c], actual[:, c]) for c in range(3)),
                np.ptp(actual, axis=1)[np.ptp(aim, axis=1) <= 0.5 / 1023].max(initial=0),
                gaps[[0, len(ramp) - 1]].max(),
            ]
        )
    return dict(zip(VISUAL_LIMITS, np.max(figures, axis=0).tolist(), strict=True))


def write_image(path, pixels, names=None, formats=None, **attributes):
    height, width, channels = pixels.shape
    spec = oiio.ImageSpec(
        width,
        height,
        channels,
        {"float32": "float", "float16": "half"}.get(pixels.dtype.name, pixels.dtype.name),
    )
    if names:
        spec.channelnames = names
        spec.alpha_channel = names.index("A") if "A" in names else -1
    if formats:
        spec.channelformats = tuple(map(oiio.TypeDesc, formats))
    for key, value in {"oiio:UnassociatedAlpha": 1, **attributes}.items():
        spec.attribute(key, value)
    output = oiio.ImageOutput.create(str(path))
    assert output.open(str(path), spec) and output.write_image(np.ascontiguousarray(pixels))
    output.close()
    return path


def read_image(path):
    config = oiio.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    source = oiio.ImageInput.open(str(path), config)
    spec = source.spec(0, 0)
    pixels = source.read_image(spec.format)
    source.close()
    return pixels, spec


def run_process(*arguments, **options):
    return subprocess.run([*CLFKP, *map(str, arguments)], capture_output=True, text=True, **options)


def start_process(*arguments, **options):
    """In a process group of its own, and open to Ctrl-C even if the tests run in the background."""

    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    return subprocess.Popen(
        [*CLFKP, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=None if ON_WINDOWS else listen,
        **options,
    )
