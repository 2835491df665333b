"""The examples in the README and the manual run as they are printed."""

import inspect
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

import clfkp
from clfkp.base import limits
from clfkp.cli import cli
from clfkp.cli.help_page import RARE_OPTIONS
from tests.support import ROOT, SAMPLES, grade, look, write_image
from tests.systems import NO_DASK, ON_WINDOWS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHOWN = r"(?ms)^```\n\n```text\n(.*?)^```"  # what the commands before it print


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("clfkp ")]


def masked(line):
    """Figures may differ between machines, and slashes between systems."""
    return " ".join(re.sub(r"\d[\d.,]*(e-\d+)?", "0", line).replace("\\", "/").split())


def lay_out_a_show(folder):
    """The files that the examples speak of."""
    shutil.copytree(SAMPLES, folder / "samples")
    for seed, name in enumerate(["warm.cube", "night/moon.3dl"]):
        clfkp.write(look(9, seed), folder / "looks" / name)
    shutil.make_archive(folder / "pack", "zip", folder / "looks")
    picture = np.random.default_rng(0).random((48, 64, 3), np.float32)
    (folder / "plates").mkdir()
    for name in ("shot.exr", "plates/plate.1001.exr", "plates/plate.1002.exr"):
        write_image(folder / name, picture)
    for name, pixels in (("before.png", picture), ("after.png", grade(picture))):
        write_image(folder / name, np.rint(pixels * 255).astype(np.uint8))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if commands(p) or blocks(p, "python")], ids=lambda page: page.name
)
def test_examples_run(run, tmp_path, page):
    lay_out_a_show(tmp_path)
    printed = [line for command in commands(page) for line in run(*command).stdout.splitlines()]
    for shown in re.findall(SHOWN, page.read_text(encoding="utf-8")):
        for line in shown.splitlines():
            pattern = ".*".join(map(re.escape, masked(line).split("…")))
            assert any(re.fullmatch(pattern, masked(real)) for real in printed), (line, printed)
    if ON_WINDOWS and "dask" in "".join(blocks(page, "python")):
        pytest.skip(NO_DASK)
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_help_starts_with_examples_that_run(run, tmp_path):
    lay_out_a_show(tmp_path)
    copies = {"show.cube": "logc_to_rec709.cube", "vlog.cube": "vlog_to_rec709.cube"}
    for name in ("look.clf", "reel1.edl", *copies):
        shutil.copy(SAMPLES / copies.get(name, name), name)
    run("convert", "reel1.edl:sh010", "-o", "grade.cc")
    for name in cli.list_commands(None):
        _, examples, *_ = run(name, "--help").output.split("\n\n")
        heading, *lines = examples.splitlines()
        assert heading.startswith("Example") and lines
        for line in lines:
            words = shlex.split(line)
            assert words[:2] == ["clfkp", name]
            if name != "warm":  # which has tests of its own
                run(*words[1:])


def test_help_sets_rare_options_apart(run):
    usual, rare = run("convert", "--help").output.split("To steer a bake:")
    assert "--bake N" in usual and "--cdl-clamp" in rare and "--cdl-clamp" not in usual
    assert "--process-space NAME" in run("ocio", "--help").output.split("Where a file")[0]
    commands = [cli.get_command(None, name) for name in cli.list_commands(None)]
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    assert set(" ".join(RARE_OPTIONS.values()).split()) <= flags


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [
                heading.lower().replace(" ", "-").replace("`", "") for heading in headings
            ]


@pytest.mark.parametrize("module", [clfkp, clfkp.ocio, clfkp.keypoints, clfkp.model])
def test_the_api_page_has_every_public_name_and_parameter(module):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in set(module.__all__) - {"__version__"}:
        assert re.search(rf"[`.]{name}\b", page), name
        if inspect.isfunction(function := getattr(module, name)):
            listed = re.search(rf"\| `{name}\((.*?)\)`", page)[1].replace("*, ", "")
            assert re.findall(r"\w+", listed) == list(inspect.signature(function).parameters)


def test_the_limits_page_has_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    for limit in (value for value in vars(limits).values() if isinstance(value, limits.Limit)):
        spellings = [f"{limit.most:,}", f"{limit.most >> 20} MiB", f"{limit.most >> 30} GiB"]
        assert any(f" {spelling}" in page for spelling in spellings), limit
