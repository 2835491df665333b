"""Seeded routes through the studio config, at every default. CLFKP_SWEEP=N tries N of them."""

import os

import numpy as np
import pytest

import clfkp
from tests.signals.judges import CONFIG, STUDIO, converted, scene, seen_errors, spaces, viewed
from tests.support import UNIT_COLOURS, ocio_apply

CAMERAS = [name for name in spaces("log") if "ADX" not in name]
LINEAR = [name for name in spaces("scene-linear") if "XYZ" not in name]
DISPLAYS = [name for name in CONFIG.getDisplays() if "P3 HDR" not in name]


def route(seed):
    random = np.random.default_rng(seed)
    takes, other = (str(random.choice([CAMERAS, LINEAR][side % 2])) for side in (seed, seed // 2))
    gives = str(random.choice(DISPLAYS if seed % 3 else CAMERAS + LINEAR))
    return takes, other, gives, str(random.choice(["clf", "cube"])), int(random.choice([17, 33]))


def through(path, inputs):
    """By OpenColorIO, with the interpolation that clfkp asks for."""
    chain = clfkp.read(path, interpolation="tetrahedral")
    return ocio_apply(clfkp.ocio.to_transform(chain), inputs)


def check_bake(run, command, output, aim, takes, gives):
    """Gives the judge's mean error for each shaper, None being the default."""
    inputs, means = scene(takes), {}
    for shaper in (None, "none", "linear", "log", "auto"):
        options = ["--shaper", shaper] if shaper else []
        [result] = run(*command, "-o", f"{shaper or 'default'}.{output}", *options, "--json")[
            "results"
        ]
        errors, limit = seen_errors(aim(inputs), through(result["output"], inputs), gives)
        means[shaper] = errors.mean()
        if "not visible" in result["verdict"]:
            assert errors.max() <= limit * 1.01
        if "under 1% of scene" in result["verdict"]:
            assert np.quantile(errors, 0.98) <= limit
    assert means[None] <= 1.1 * min(means.values()) + 0.005, means


@pytest.mark.parametrize("seed", range(int(os.environ.get("CLFKP_SWEEP", 4))))
def test_no_verdict_is_kinder_than_the_judges_and_no_shaper_better_than_the_default(run, seed):
    takes, other, gives, output, size = route(seed)

    def aim(inputs):
        return (viewed if gives in DISPLAYS else converted)(inputs, takes, gives)

    end = "--display" if gives in DISPLAYS else "--output-space"
    convert = ["convert", STUDIO, "--input-space", takes, end, gives, "--bake", size]
    check_bake(run, convert, output, aim, takes, gives)
    os.rename(f"default.{output}", lut := f"lut.{output}")

    adapt = [
        "adapt",
        lut,
        "--from",
        other,
        "--bake",
        size,
        "--force",
        "--interpolation",
        "tetrahedral",
    ]
    check_bake(
        run, adapt, output, lambda rgb: through(lut, converted(rgb, other, takes)), other, gives
    )

    run("compress", lut, "-o", "a.clfkp", "--effort", "fast")
    run("decompress", "a.clfkp", "-o", "back.clf")
    inputs = np.concatenate([scene(takes), UNIT_COLOURS])
    errors, limit = seen_errors(through(lut, inputs), through("back.clf", inputs), gives)
    for copy in ("a.clfkp", "back.clf"):
        verdict = run("compare", lut, copy, "--json")["verdict"]
        assert errors.max() <= limit * 1.01 or verdict.startswith(("Visibly", "Possibly"))
