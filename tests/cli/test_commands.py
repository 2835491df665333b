import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

import clfkp
from tests.support import SAMPLES, assert_promise, lattice, look, ocio_apply, run_process
from tests.systems import ON_WINDOWS

CUBE, LOOK = SAMPLES / "logc_to_rec709.cube", SAMPLES / "look.clf"
SPACES = ["--input-space", "ACEScg", "--output-space", "ACEScct"]


def files_in(folder):
    return sorted(
        path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file()
    )


def test_the_main_job(run):
    [result] = run(
        "compress", LOOK, "--bake", 17, "--method", "diffusion", "-o", "a.clfkp", "--json"
    )["results"]
    assert result["report"]["method"] == "diffusion" and result["bake_error"]["max_delta_e"] > 0
    run("decompress", "a.clfkp", "-o", "a.clf")
    assert run("validate", "a.clf", "a.clfkp").stdout.endswith("2 valid, 0 invalid\n")
    assert_promise(ocio_apply(LOOK, lattice(17)), ocio_apply("a.clf", lattice(17)), "visual")
    stored = run("info", "a.clfkp", "--json")["report"]
    for key, value in result["report"].items():
        assert stored[key] == (
            pytest.approx(value, rel=1e-3) if isinstance(value, float) else value
        )
    assert "met: the promise" in run("compare", LOOK, "a.clfkp").stdout


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_mirrors_the_tree_and_goes_on_past_a_bad_file(run, jobs):
    for name in ("a.cube", "deep/er/b.CUBE", "twin.cube", "twin.3dl"):
        clfkp.write(look(3), Path("pack", name))
    Path("pack/bad.cube").write_text("LUT_3D_SIZE 2\n0 0 0\n")
    Path("pack/notes.txt").write_text("hello")
    Image.new("RGB", (30, 20)).save("pack/a.png")
    with zipfile.ZipFile("pack/more.zip", "w") as archive:
        archive.write(CUBE, "in/c.cube")
    result = run("convert", "pack", "-o", "out", "--jobs", jobs, status=1)
    assert files_in("out") == ["a.clf", "deep/er/b.clf", "more/in/c.clf"]
    assert result.stdout.endswith("3 done, 1 skipped, 3 failed\n")
    assert "bad.cube:2: expected 8 rows" in result.stderr and "same output name" in result.stderr
    run(
        "convert",
        "pack/twin.cube",
        "pack/twin.3dl",
        "-o",
        "both",
        "--keep-extension",
        "--format",
        "csp",
    )
    assert files_in("both") == ["twin.3dl.csp", "twin.cube.csp"]


def test_nothing_is_replaced_without_force_and_a_source_never(run):
    Path("a.clf").write_text("precious")
    assert "--force" in run("convert", CUBE, "-o", "a.clf", status=1).stderr
    assert Path("a.clf").read_text() == "precious"
    run(
        "convert",
        CUBE,
        "-o",
        "a.clf",
        "--force",
        "--input-space",
        "LogC",
        "--interpolation",
        "tetrahedral",
    )
    chain = clfkp.read("a.clf")
    assert (chain.input_descriptors, chain.output_descriptors, chain.nodes[0].interpolation) == (
        ("LogC",),
        (),
        "tetrahedral",
    )
    assert "replace a source" in run("convert", "a.clf", "-o", "a.clf", "--force", status=1).stderr
    assert files_in(".") == ["a.clf"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["convert", CUBE],
        ["convert", CUBE, "-o", "a.xyz"],
        ["convert", CUBE, "-o", "a.cube", "--format", "clf"],
        ["convert", CUBE, LOOK, "-o", "a.clf"],
        ["convert", CUBE, "-o", "a.clf", "--bake", 257],
        ["convert", CUBE, "-o", "a.clf", "--input-range", 1, 0],
        ["compress", CUBE, "-o", "a.clf"],
        ["compress", CUBE, "-o", "a.clfkp", "--metric", "rgb"],
        ["learn", "a.png", "-o", "a.clf"],
        ["compress", CUBE, "-o", "a.clfkp", "--quality", "lossless", "--max-error", 2],
        ["compress", CUBE, LOOK, "-o", "show.clfkz"],
        ["convert", CUBE, "-o", "a.clf", "--output-depth", 10],
        ["convert", "ocio://default", "-o", "a.clf", *SPACES, "--view", "Raw"],
        ["nonsense"],
    ],
    ids=lambda arguments: " ".join(Path(str(a)).name for a in arguments),
)
def test_bad_usage(run, arguments):
    run(*arguments, status=2)
    assert not files_in(".")


@pytest.mark.parametrize(
    "line",
    [
        "convert no.cube -o a.clf",
        "compress no.cube -o a.clfkpz",
        "decompress no.clfkpz -o out",
        "validate no.clf",
        "info no.clfkpz",
        "compare no.cube no.clf",
        "apply no.cube a.png -o b.png",
        "learn no.png no.png -o a.clf",
        "ocio no.cube -o out",
        "remove no.clfkpz a",
    ],
)
def test_a_missing_file_is_named_in_every_command_and_in_json(run, line):
    assert "no." in run(*line.split(), status=1).output
    assert run(*line.split(), "--json", status=1)["ok"] is False
    assert not os.listdir()


def test_compare_limits_set_the_exit_status(run):
    run("convert", CUBE, "--bake", 9, "-o", "small.cube")
    result = run("compare", CUBE, "small.cube", "--json")
    assert result["verdict"] == "Visibly different"
    run("compare", CUBE, "small.cube", "--max-error", result["max_delta_e"] + 0.01)
    for option in ("--max-error", "--mean-error", "--channel-error"):
        assert "NOT MET" in run("compare", CUBE, "small.cube", option, 0.001, status=1).stdout


def test_a_library_from_the_command_line(run):
    for seed, name in enumerate(("a.cube", "sub/b.cube")):
        clfkp.write(look(9, seed), Path("looks", name))
    pack = ("compress", "looks", "-o", "show.clfkpz", "--effort", "fast")
    run(*pack)
    assert run(*pack).stdout == "0 done, 2 unchanged, 0 failed\n"
    assert [
        entry["look"]
        for entry in run("info", "show.clfkpz", "--preview", "sheet.png", "--json")["looks"]
    ] == ["a", "sub/b"]
    assert Image.open("sheet.png").width > 512
    run("decompress", "show.clfkpz", "-o", "all", "--format", "cube")
    run("decompress", "show.clfkpz", "--look", "sub/b", "-o", "one")
    assert (files_in("all"), files_in("one")) == (["a.cube", "sub/b.cube"], ["b.clf"])
    run("compare", "show.clfkpz:b", "one/b.clf", "--max-error", 0)
    run("ocio", "show.clfkpz", "-o", "show.ocioz", "--process-space", "ACEScct")
    assert run("compare", "show.clfkpz", "looks").stdout.endswith("2 passed, 0 failed\n")
    clfkp.write(look(9, 7), "looks/a.cube")
    assert "a: Fail" in run("compare", "show.clfkpz", "looks", status=1).stdout
    assert "did you mean 'sub/b'" in run("info", "show.clfkpz:sub/c", status=1).stderr
    run("remove", "show.clfkpz", "a")
    assert "has no look named 'a'" in run("compare", "show.clfkpz", "looks", status=1).stderr


def test_control_characters_do_not_reach_the_terminal(run):
    file = "x\x9b1m.clfkp" if ON_WINDOWS else "x\x1b[1m.clfkp"
    clfkp.write(look(2, name="a\x1b[2Jb\nerror: forged", id="\x9b31m"), file)
    output = run("info", file).output + run("validate", "y\x07\n.clf", status=1).output
    assert all(character.isprintable() or character == "\n" for character in output)
    assert "\nerror: forged" not in output


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        "compress --help",
        "validate a.clf",
        "convert a.clf -o b.clf",
        "convert a.cube -o c.clf",
    ],
)
def test_light_commands_do_not_import_numba(tmp_path, line):
    shutil.copy(LOOK, tmp_path / "a.clf")
    shutil.copy(CUBE, tmp_path / "a.cube")
    done = run_process(
        *line.split(), cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert done.returncode == 0 and "click" in done.stderr and "numba" not in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="Wine cannot show a terminal: it has no pty")
def test_a_terminal_gets_a_progress_bar_while_a_pipe_gets_the_result(tmp_path):
    import pty

    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "clfkp", "validate", LOOK, CUBE]
    done = subprocess.run(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        text=True,
        env=os.environ | {"TERM": "xterm"},
    )
    assert done.stdout.count("valid\n") == 3
    assert b"Validating" in os.read(ours, 10000)
