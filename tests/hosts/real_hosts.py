"""Real programs as judges. Each function gives the colours that its host makes of some colours.

`.ci/install-hosts` puts those that are no Debian packages into the folder CLFKP_HOSTS.
"""

import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import cube_chain, read_image, through_ocio, write_image
from tests.systems import ON_WINDOWS

HOSTS = Path(os.environ.get("CLFKP_HOSTS", Path.home() / ".cache" / "clfkp-hosts"))
SCRIPTS = Path(__file__).parent / "scripts"
DEBIAN_PYTHON = "/usr/bin/python3"


class Refused(Exception):
    """The host did not load the file."""


def installed(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


def _run(command, folder, **variables):
    if ON_WINDOWS:
        pytest.skip("Wine cannot show the hosts, which are installed here for Linux")
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "OCIO", "SHOT"))}
    done = subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        env=clean | {"HOME": str(folder)} | {k: str(v) for k, v in variables.items()},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=300,
    )
    if done.returncode:
        raise Refused((done.stdout + done.stderr)[-2000:])
    return done.stdout


def _ask(command, folder, question, **variables):
    """A script in the host reads question.json and writes answer.json."""
    (folder / "question.json").write_text(json.dumps(question))
    (answer := folder / "answer.json").unlink(missing_ok=True)
    said = _run(command, folder, **variables)
    if not answer.exists():
        raise Refused(said[-2000:])
    return json.loads(answer.read_text())


def _picture(path, rgb):
    """Each colour is a block, as some hosts take no tiny picture."""
    blocks = np.repeat(np.repeat(np.reshape(rgb, (-1, 10, 3)), 8, axis=0), 8, axis=1)
    return write_image(path, np.rint(blocks * 65535).astype(np.uint16))


def _colours(path):
    if not path.exists():
        raise Refused("no picture")
    pixels = read_image(path)[0]
    path.unlink()
    return pixels[4::8, 4::8, :3].reshape(-1, 3) / np.iinfo(pixels.dtype).max


def _same_version(found, wanted):
    if not found.startswith(wanted):
        pytest.skip(f"this host's version is {found}, not {wanted}")


def blender(version, config, rgb, settings, **variables):
    """For each (display, view, look): scene-linear colours as saved. Also its menus."""
    script, folder = SCRIPTS / "in_blender.py", config.parent.parent
    if version == "3.4":
        _same_version(_run([installed("blender"), "--version"], folder).split()[1], version)
        command = ["blender", "--background", "--factory-startup", "--python", script]
    else:
        command = [installed(HOSTS / f"blender-{version}/bin/python"), script]
    question = {"rgb": np.asarray(rgb).tolist(), "settings": settings}
    menus = _ask(command, folder, question, OCIO=config, **variables)
    saved = [read_image(folder / f"saved{index}.png")[0] for index in range(len(settings))]
    return [pixels[0, :, :3] / 65535 for pixels in saved], menus


def blenders_own_config(version):
    folder = Path("/usr/share/blender") if version == "3.4" else HOSTS / f"blender-{version}"
    found = sorted(folder.rglob("colormanagement/config.ocio"))
    return found[0] if found else pytest.skip(f"Blender {version} is not installed")


def openimageio(version, config, rgb, view, **variables):
    """Debian's oiiotool, or that of the wheel which clfkp installs."""
    program = "/usr/bin/oiiotool" if version == "2.4" else Path(sys.executable).parent / "oiiotool"
    folder, (source, *place) = config.parent.parent, view
    _same_version(_run([installed(program), "--version"], folder), version)
    write_image(folder / "in.exr", np.asarray(rgb)[None])
    command = [program, "in.exr", f"--ociodisplay:from={source}", *place, "-o", "out.exr"]
    _run(command, folder, OCIO=config, **variables)
    return read_image(folder / "out.exr")[0][0]


def opencolorio(version, folder, rgb, *, file=None, config=None, view=None, **variables):
    """Through a LUT's file, or through a config's (source, display, view, look)."""
    python = DEBIAN_PYTHON if version == "2.1" else HOSTS / f"opencolorio-{version}/bin/python"
    try:
        asking = [installed(python), "-c", "import PyOpenColorIO as o; print(o.GetVersion())"]
        _same_version(_run(asking, folder), version)
    except Refused:
        pytest.skip(f"{python} has no OpenColorIO")
    question = {"rgb": np.asarray(rgb).tolist(), "file": str(file), "view": view}
    variables |= {"OCIO": config} if config else {}
    return np.array(_ask([python, SCRIPTS / "in_opencolorio.py"], folder, question, **variables))


def ffmpeg(lut, rgb):
    _picture(lut.parent / "in.png", rgb)
    command = [installed("ffmpeg"), "-v", "error", "-i", "in.png"]
    if lut.suffix in (".png", ".tif"):
        command += ["-i", lut.name, "-filter_complex", "haldclut=interp=trilinear"]
    else:
        kind = "lut3d" if lut.suffix != ".cube" or b"LUT_3D_SIZE" in lut.read_bytes() else "lut1d"
        command += ["-vf", f"{kind}={lut.name}" + ":interp=trilinear" * (kind == "lut3d")]
    _run([*command, "-pix_fmt", "rgb48be", "out.png"], lut.parent)
    return _colours(lut.parent / "out.png")


def darktable(lut, rgb):
    folder, program = lut.parent, installed("darktable-cli")
    _picture(folder / "in.png", rgb)
    # Version 3 of the module's settings: the file, sRGB, trilinear, and no G'MIC keypoints.
    settings = struct.pack("512s3i12288s128s", lut.name.encode(), 0, 1, 0, b"", b"")
    sidecar = (SCRIPTS / "lut3d.xmp").read_text().replace("SETTINGS", settings.hex())
    (folder / "in.xmp").write_text(sidecar)
    choices = [f"plugins/darkroom/lut3d/def_path={folder}", "plugins/imageio/format/png/bpp=16"]
    choices += ["plugins/darkroom/workflow=none", "opencl=false"]
    command = [program, "in.png", "in.xmp", "out.png", "--core", "--library", ":memory:"]
    _run([*command, *(word for choice in choices for word in ("--conf", choice))], folder)
    return _colours(folder / "out.png")


def rawtherapee(lut, rgb):
    folder, program = lut.parent, installed("rawtherapee-cli")
    _picture(folder / "in.tif", rgb)
    (folder / "in.pp3").write_text(
        f"[Film Simulation]\nEnabled=true\nClutFilename={lut}\nStrength=100\n"
        "[Color Management]\nOutputProfile=RTv2_sRGB\n"
    )
    _run([program, "-o", "out.png", "-p", "in.pp3", "-n", "-b16", "-Y", "-c", "in.tif"], folder)
    return _colours(folder / "out.png")


def mpv(lut, rgb):
    """Its own renderer, on a virtual screen."""
    folder, programs = lut.parent, [installed("xvfb-run"), "-a", installed("mpv")]
    _picture(folder / "in.png", rgb)
    choices = ["--no-config", "--vo=gpu-next", "--gpu-api=opengl", "--gpu-sw", "--pause"]
    choices += [f"--lut={lut.name}", "--lut-type=conversion", "--dither-depth=no", "--no-osc"]
    _run([*programs, *choices, f"--script={SCRIPTS / 'in_mpv.lua'}", "in.png"], folder)
    return _colours(folder / "out.png")


def threejs(lut, rgb):
    """Its loader's texture, looked up as its LUTPass does: over 0 to 1, whatever the domain."""
    if not (package := HOSTS / "three/node_modules/three").is_dir():
        pytest.skip("three.js is not installed")
    question = {"package": package.as_uri(), "file": lut.name}
    answer = _ask([installed("node"), SCRIPTS / "in_three.mjs"], lut.parent, question)
    size = answer["size"]
    texture = np.array(answer["texture"], np.float32).reshape(size, size, size, 4)
    return through_ocio(cube_chain(texture[..., :3].transpose(2, 1, 0, 3)), "trilinear", rgb)


def littlecms(link, rgb):
    lines = "".join(f"{r} {g} {b}\n" for r, g, b in np.asarray(rgb) * 255)
    command = [installed("transicc"), "-n", "-l", link]
    done = subprocess.run(command, input=lines, capture_output=True, text=True, check=True)
    return np.loadtxt(done.stdout.splitlines()) / 255
