"""`ocio --for`. That the hosts do load the result is shown in tests/hosts."""

from pathlib import Path

import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.ocio.houses import OLD_BASE, load
from tests.support import look

INSTALLED = tuple(map(int, OCIO.__version__.split(".")[:2]))


@pytest.fixture
def ocio(run):
    clfkp.write(look(3), "warm.cube")
    fixed = ["ocio", "warm.cube", "--process-space", "ACEScct"]
    return lambda *options, **more: run(*fixed, *options, **more)


@pytest.mark.parametrize(
    ("target", "minor"),
    [("ocio-2.1", 1), ("vfx2023", 1), ("VFX2024", 3), ("blender-4.5", 4), ("vfx2026", 5)],
)
def test_the_base_is_the_newest_that_the_target_loads(ocio, target, minor):
    result = ocio("-o", "out", "--for", target, "--json")
    assert load(Path("out").absolute()).getMinorVersion() == min(minor, INSTALLED[1])
    assert not result["warnings"]


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["-o", "a.ocioz", "--for", "vfx2022"], 1, "reads no .ocioz"),
        (["-o", "a", "--for", "blender", "--base", "ocio://studio-config-latest"], 1, OLD_BASE),
        (["-o", "a", "--for", "ffmpeg"], 2, "clfkp convert --for ffmpeg"),
        (["-o", "a", "--for", "blendr"], 2, "blender-4.5"),
    ],
)
def test_what_the_target_cannot_load_is_refused(ocio, options, status, message):
    assert message in ocio(*options, status=status).stderr
    assert [path.name for path in Path().iterdir()] == ["warm.cube"]


def test_the_default_base_says_who_cannot_load_it(ocio):
    assert "blender-3.4" in ocio("-o", "a").stderr
    assert "refuses a config" in ocio("-o", "a", "--update", "--for", "blender", status=1).stderr
    assert "warning" not in ocio("-o", "b", "--base", OLD_BASE).stderr
