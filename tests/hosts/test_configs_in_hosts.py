"""What `ocio --for` writes opens in that host, and shows the right colours there."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.hosts import real_hosts
from tests.ocio.houses import CAMERA, REC709, cdl, load, outcome
from tests.support import ROOT, SAMPLES, look

SCENE = np.array([[0.18] * 3, [0.4, 0.2, 0.1], [0.05, 0.3, 0.6], [2, 0.02, 0.1]], np.float32)
GAMUT_LOOK = "ACES 1.3 Reference Gamut Compression"
SHOW = SAMPLES / "logc_to_rec709.cube"
BLENDERS = ["3.4", "4.5", "5.0"]
IN_BLENDER = 3e-4  # it saves 16 bits, and takes OpenColorIO's fast powers


def by_hand(config, display, shot="sh010", menu_look=""):
    """The look, the shot's grade, the show LUT and the display's conversion, one by one."""
    rgb = outcome(config, OCIO.LookTransform("ACEScg", CAMERA, menu_look), SCENE)
    if shot:
        rgb = clfkp.apply(clfkp.read(SAMPLES / "reel1.edl", look=shot), rgb)
    rgb = clfkp.apply(clfkp.read(SHOW), rgb)
    return outcome(config, OCIO.ColorSpaceTransform(REC709, display), rgb)


@pytest.fixture
def show(run):
    def write(target, *more, name="config"):
        options = ["--input-space", CAMERA, "--output-space", REC709, "--view-name", "Show"]
        options += ["--shots", SAMPLES / "reel1.edl", "--display", "all", "--for", target]
        run("ocio", SHOW, "-o", name, *options, *more)
        return Path(name if name.endswith(".ocioz") else f"{name}/config.ocio").absolute()

    return write


@pytest.mark.parametrize("version", BLENDERS)
def test_the_readmes_config_opens_in_blender(run, version):
    shutil.copytree(SAMPLES, "samples")
    for line in (ROOT / "README.md").read_text("utf-8").splitlines():
        if line.startswith("clfkp ") and ("camera.clf" in line):
            run(*shlex.split(line, comments=True)[1:])
    path, settings = Path("config/config.ocio").absolute(), [("sRGB - Display", "camera", "")]
    [saved], menus = real_hosts.blender(version, path, SCENE, settings, SHOT="sh010")
    assert "sRGB" in menus["8 bits"]
    aim = by_hand(load(path), "sRGB - Display").clip(0, 1)
    np.testing.assert_allclose(saved, aim, atol=IN_BLENDER)


@pytest.mark.parametrize("shot", ["sh010", "sh999"])
@pytest.mark.parametrize("version", BLENDERS)
def test_blender_with_a_shot_and_a_look(show, version, shot):
    path = show(f"blender-{version}", "--missing-shot", "neutral")
    settings = [(d, "Show", name) for d in (REC709, "sRGB - Display") for name in ("", GAMUT_LOOK)]
    saved, menus = real_hosts.blender(version, path, SCENE, settings, SHOT=shot)
    known = shot if shot == "sh010" else None
    for (display, _, name), colours in zip(settings, saved, strict=True):
        aim = by_hand(load(path), display, known, name).clip(0, 1)
        np.testing.assert_allclose(colours, aim, atol=IN_BLENDER)
    assert abs(saved[0] - saved[1]).max() > 0.01
    ours = [name for name in menus["spaces"] if "logc_to" in name or "Show" in name]
    assert [name for name in ours if version != "3.4" or "Show" not in name] == [SHOW.stem]


@pytest.mark.parametrize("version", BLENDERS)
def test_on_blenders_own_config_a_look_is_offered_under_its_first_view(run, tmp_path, version):
    base, view = real_hosts.blenders_own_config(version), "Filmic" if version == "3.4" else "AgX"
    clfkp.write(cdl(2), "double.clf")
    options = ["--base", base, "--process-space", "scene_linear", "--for", f"blender-{version}"]
    assert f"before {view}" in run("ocio", "double.clf", "-o", "out", *options).stdout
    name = "double" if version == "3.4" else "AgX - double"
    settings = [("sRGB", view, name), ("sRGB", "Standard", "double"), ("sRGB", "double", "")]
    saved, menus = real_hosts.blender(version, tmp_path / "out/config.ocio", SCENE, settings)
    assert menus["first view"] == view
    for colours, shown in zip(saved, (view, "Standard", view), strict=True):
        aim = outcome(
            load(base), OCIO.DisplayViewTransform("scene_linear", "sRGB", shown), SCENE * 2
        )
        np.testing.assert_allclose(colours, aim.clip(0, 1), atol=IN_BLENDER)


@pytest.mark.parametrize("version", BLENDERS)
def test_blender_takes_long_names_and_names_with_a_dash(tmp_path, version):
    camera = {"input_descriptors": (CAMERA,), "output_descriptors": (REC709,)}
    luts = {"é" * 40: look(**camera), "x" * 70: look(), "Pack - warm": look(seed=1)}
    options = {"process_space": "ACEScct", "display": (display := "sRGB - Display")}
    *entries, _ = clfkp.ocio.write_config(
        luts, tmp_path / "out", shots={"a": cdl(1)}, target=f"blender-{version}", **options
    )
    config = load(tmp_path / "out")
    settings = [(display, entry.view, "") for entry in entries]
    settings += [(display, config.getDefaultView(display), entry.name) for entry in entries[1:]]
    saved, _ = real_hosts.blender(version, tmp_path / "out/config.ocio", SCENE, settings)
    for colours, entry in zip(saved, [*entries, *entries[1:]], strict=True):
        aim = outcome(config, OCIO.DisplayViewTransform("ACEScg", display, entry.view), SCENE)
        np.testing.assert_allclose(colours, aim.clip(0, 1), atol=IN_BLENDER)


@pytest.mark.parametrize("process_space", ["Filmic Log", "scene_linear"])
@pytest.mark.parametrize("version", BLENDERS)
def test_a_neutral_grade_in_filmic_log_changes_nothing(tmp_path, version, process_space):
    options = {"base": real_hosts.blenders_own_config(version), "display": "sRGB"}
    options |= {"input_space": process_space, "output_space": "sRGB"}
    shots, saved = {"shots": {"a": cdl(2)}, "process_space": "Filmic Log"}, []
    for name, more in (("plain", {}), ("graded", shots)):
        clfkp.ocio.write_config({"show": look()}, tmp_path / name, **options, **more)
        config = tmp_path / name / "config.ocio"
        saved += real_hosts.blender(version, config, SCENE * 8, [("sRGB", "show", "")])[0]
    np.testing.assert_allclose(*saved, atol=IN_BLENDER)


@pytest.mark.parametrize(
    ("version", "target", "name"),
    [
        ("2.1", "vfx2022", "config"),
        ("2.2", "vfx2023", "show.ocioz"),
        ("2.3", "vfx2024", "config"),
        ("2.4", "vfx2025", "config"),
        ("2.4", "ocio-2.4", "show.ocioz"),
        ("2.5", "vfx2026", "config"),
    ],
)
def test_each_opencolorio_shows_the_shot_under_a_look(show, tmp_path, version, target, name):
    path, view = show(target, name=name), ["ACEScg", "sRGB - Display", "Show", GAMUT_LOOK]
    shown = real_hosts.opencolorio(version, tmp_path, SCENE, config=path, view=view, SHOT="sh010")
    aim = by_hand(load(path), "sRGB - Display", menu_look=GAMUT_LOOK)
    np.testing.assert_allclose(shown, aim, atol=2e-4)


@pytest.mark.parametrize("version", ["2.4", "3.2"])
def test_openimageio_shows_the_shot(show, version):
    path = show(f"openimageio-{version}")
    shown = real_hosts.openimageio(version, path, SCENE, ("ACEScg", REC709, "Show"), SHOT="sh010")
    np.testing.assert_allclose(shown, by_hand(load(path), REC709), atol=2e-4)


def test_opencolorio_2_1_does_refuse_what_for_would(show, tmp_path):
    view = ["ACEScg", REC709, "Show", ""]
    for path in (show("vfx2024"), show("vfx2023", name="show.ocioz")):
        with pytest.raises(real_hosts.Refused):
            real_hosts.opencolorio("2.1", tmp_path, SCENE, config=path, view=view)
