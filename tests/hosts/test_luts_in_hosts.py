"""What `convert --for` writes is right in that program, as `validate --for` foresees."""

from pathlib import Path

import numpy as np
import pytest

import clfkp
from clfkp import model
from tests.hosts import real_hosts
from tests.support import SAMPLES, UNIT_COLOURS, look, ocio_apply

PROGRAMS = ["ffmpeg", "darktable", "rawtherapee", "mpv", "threejs"]
COLOURS = UNIT_COLOURS[:100] * 0.9 + 0.05
CURVE = model.LUT1D(np.linspace(0, 1, 9) ** 0.8)
[CUBE] = look(17).nodes
FILES = {
    "plain.cube": ([CUBE], None),
    "curve.cube": ([CURVE], None),
    "low.cube": ([model.Range(-0.1, 1.1, 0, 1), CURVE], None),
    "shaper.cube": ([CURVE, CUBE], None),
    "wide.cube": ([model.Range(0, 2, 0, 1), CUBE], None),
    "below.cube": ([model.Range(-0.1, 1.1, 0, 1), CUBE], None),
    "range.cube": ([model.Range(0, 2, 0, 1), CUBE], "cube-resolve"),
    "mesh.3dl": ([CUBE], None),
    "default.3dl": (look(32).nodes, None),
    "plain17.3dl": ([CUBE], "3dl-plain"),
    "plain33.3dl": (look(33).nodes, "3dl-plain"),
    "hald.png": (look(16).nodes, None),
    "hald.tif": (look(16).nodes, None),
    "tiles.png": (look(16).nodes, "tiles"),
    "plain.csp": ([CUBE], None),
}


def written(name):
    nodes, format = FILES[name]
    clfkp.write(clfkp.ProcessList(nodes, name="Café"), name, format=format)
    return Path(name).absolute(), clfkp.apply(clfkp.ProcessList(nodes), COLOURS).clip(0, 1)


@pytest.mark.parametrize(
    "name", ["shaper.cube", "below.cube", "curve.cube", "low.cube", "mesh.3dl"]
)
@pytest.mark.parametrize("program", PROGRAMS)
def test_a_program_applies_what_is_made_for_it(run, program, name):
    source, aim = written(name)
    result = run("convert", source, "-o", "out", "--for", program)
    [path] = Path("out").absolute().iterdir()
    np.testing.assert_allclose(getattr(real_hosts, program)(path, COLOURS), aim, atol=4e-3)
    assert program == "ffmpeg" or "ffmpeg" not in result.stderr
    run("validate", path, "--for", program)


@pytest.mark.parametrize("program", ["ffmpeg", "threejs", "darktable"])
def test_a_3dl_is_in_the_programs_dialect(run, program):
    source, aim = written("default.3dl")
    run("convert", source, "-o", path := Path("out.3dl").absolute(), "--for", program)
    np.testing.assert_allclose(getattr(real_hosts, program)(path, COLOURS), aim, atol=4e-3)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("program", PROGRAMS)
def test_validate_passes_just_what_the_program_gets_right(run, program, name):
    path, aim = written(name)
    problems = clfkp.validate(path, target=program)
    if path.suffix not in [reads.extension for reads in clfkp.targets()[program].reads]:
        assert f"not {path.suffix}" in problems[0].cause
        return
    try:
        is_right = abs(getattr(real_hosts, program)(path, COLOURS) - aim).max() < 1e-3
    except real_hosts.Refused:
        is_right = False
    assert is_right == (not problems), problems


@pytest.mark.parametrize("name", ["a.clf", "a.ctf"])
@pytest.mark.parametrize("version", ["2.1", "2.4"])
def test_older_opencolorio_applies_what_is_made_for_it(run, tmp_path, version, name):
    run("convert", source := SAMPLES / "every_node.clf", "-o", name, "--for", f"ocio-{version}")
    given = real_hosts.opencolorio(version, tmp_path, COLOURS, file=tmp_path / name)
    np.testing.assert_allclose(given, ocio_apply(source, COLOURS), atol=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\ufeffLUT_3D_SIZE 2\n" + "0.5 0.5 0.5\n" * 8, "byte order mark"),
        ("LUT_3D_SIZE 2\n" + "0,5 0,5 0,5\n" * 8, "decimal commas"),
        ("LUT_3D_SIZE 3\n" + "1023 512 0\n" * 27, "integer code values"),
    ],
)
def test_what_only_clfkp_reads_does_not_pass(tmp_path, text, message):
    (path := tmp_path / "a.cube").write_text(text, encoding="utf-8")
    assert clfkp.validate(path) == []
    assert message in clfkp.validate(path, target="resolve")[0].cause
    assert "OpenColorIO" in clfkp.validate(path, target="blender")[0].cause


def test_a_config_is_validated_by_its_version(run):
    clfkp.write(look(3), "a.cube")
    run("ocio", "a.cube", "-o", "new", "--process-space", "ACEScct", "--for", "vfx2024")
    run("ocio", "a.cube", "-o", "old.ocioz", "--process-space", "ACEScct", "--for", "vfx2023")
    run("validate", "new", "new/config.ocio", "old.ocioz", "--for", "blender-4.5")
    for name, cause in (("new", "version 2.3"), ("old.ocioz", "reads no .ocioz")):
        assert cause in run("validate", name, "--for", "blender-3.4", status=1).stdout
    assert "no config" in run("validate", "new/config.ocio", "--for", "mpv", status=1).stdout


def test_the_table_is_listed_with_its_sources(run):
    rows = run("targets", "--json")["targets"]
    assert all(row["source"] for row in rows)
    assert {row["name"] for row in rows if not row["tried"] and not row["card"]} == {"resolve"}
    assert "PRIVATE/SONY/PRO/LUT" in run("targets", "sony").stdout
