import os
import signal
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import clfkp
from tests.support import FROZEN, assert_promise, look, run_process, start_process
from tests.systems import ON_WINDOWS, needs_a_full_disk, needs_dask, needs_signals

PACKED = clfkp.compress(look(5), effort="fast")


def make_looks(folder, count, size=5):
    for index in range(count):
        clfkp.write(look(size, index), folder / f"reel {index % 2}" / f"look {index}.cube")
    return folder


def left_in(folder):
    return sorted(path.name for path in folder.iterdir())


def statuses(outcomes):
    return sorted(outcome.status for outcome in outcomes)


def test_packing_adds_updates_and_skips(tmp_path):
    folder, library = make_looks(tmp_path / "looks", 4), clfkp.Library(tmp_path / "show.clfkpz")
    sources = {path: path.read_bytes() for path in folder.rglob("*.cube")}
    assert statuses(library.pack(folder, jobs=2, effort="fast")) == ["done"] * 4
    assert list(library) == ["reel 0/look 0", "reel 0/look 2", "reel 1/look 1", "reel 1/look 3"]
    assert_promise(look(5, 3).nodes[0].table, library["reel 1/look 3"].nodes[0].table, "visual")
    assert sources == {path: path.read_bytes() for path in folder.rglob("*.cube")}
    assert zipfile.ZipFile(library.path).testzip() is None
    assert left_in(tmp_path) == ["looks", "show.clfkpz"]

    clfkp.write(look(5, 9), folder / "reel 0" / "look 0.cube")
    (folder / "reel 1" / "look 1.cube").rename(folder / "new.cube")
    (folder / "bad.cube").write_text("LUT_3D_SIZE 2")
    assert statuses(library.pack(folder, jobs=1, effort="fast")) == [
        "done",
        "done",
        "failed",
        "unchanged",
        "unchanged",
    ]
    assert len(library) == 5
    assert_promise(look(5, 9).nodes[0].table, library["reel 0/look 0"].nodes[0].table, "visual")
    assert "unchanged" not in statuses(library.pack(folder, jobs=1, quality="lossless"))


def test_a_clfkp_is_packed_as_it_is(tmp_path):
    library = clfkp.Library(tmp_path / "show.clfkpz")
    library.pack(FROZEN / "rbf.clfkp")
    assert library.data("rbf") == (FROZEN / "rbf.clfkp").read_bytes()


def test_add_remove_and_missing_looks(tmp_path):
    library = clfkp.Library(tmp_path / "show.clfkpz")
    for name in ("a", "b/été: 1"):
        library.add(name, PACKED)
    assert (
        clfkp.read(f"{library.path}:b/été: 1") == clfkp.read(library.path, look="a") == library["a"]
    )
    with pytest.raises(clfkp.ClfkpError, match="no look is named 'c'"):
        library.remove("a", "c")
    library.remove("a")
    assert (list(library), library.get("a")) == (["b/été: 1"], None)


def test_a_damaged_look_is_named_and_packed_anew_after_a_repair(tmp_path):
    folder, library = make_looks(tmp_path / "looks", 3), clfkp.Library(tmp_path / "show.clfkpz")
    library.pack(folder, jobs=1, effort="fast")
    data = bytearray(library.path.read_bytes())
    data[data.index(library.data("reel 1/look 1")) + 20] ^= 1
    library.path.write_bytes(data)
    [problem] = library.validate()
    assert problem.file.endswith("reel 1/look 1")
    assert library["reel 0/look 2"].nodes[0].size == 5
    for change in (
        lambda: library.add("more", PACKED),
        lambda: library.remove("reel 0/look 0"),
        lambda: library.pack(folder, jobs=1, effort="fast"),
    ):
        with pytest.raises(clfkp.ClfkpError, match=r"look 1.*clfkp repair"):
            change()
    assert library.path.read_bytes() == data
    mended = clfkp.Library(tmp_path / "mended.clfkpz")
    with pytest.raises(clfkp.ClfkpError, match=r"look 1\.clfkp: lost"):
        clfkp.repair(library.path, mended.path)
    outcomes = mended.pack(folder, jobs=1, effort="fast")
    assert (statuses(outcomes), mended.validate()) == (["done", "unchanged", "unchanged"], [])


def test_a_library_that_is_cut_short_is_not_overwritten(tmp_path):
    (path := tmp_path / "show.clfkpz").write_bytes(
        cut := (FROZEN / "library.clfkpz").read_bytes()[:-30]
    )
    with pytest.raises(clfkp.ClfkpError, match="damaged"):
        clfkp.Library(path).add("a", PACKED)
    assert path.read_bytes() == cut


@pytest.mark.parametrize("name", ["../up", "a/../../up", "/up", "..\\up", "C:/up"])
def test_names_cannot_lead_outside(tmp_path, run, name):
    with pytest.raises(clfkp.ClfkpError, match="outside"):
        clfkp.Library("show.clfkpz").add(name, PACKED)
    with zipfile.ZipFile("show.clfkpz", "w") as archive:
        archive.writestr(f"{name}.clfkp", PACKED.data)
        archive.writestr("fine.clfkp", PACKED.data)
    assert "outside" in run("decompress", "show.clfkpz", "-o", "out/in", status=1).stderr
    assert list(tmp_path.rglob("*.clf")) == [tmp_path / "out" / "in" / "fine.clf"]


def test_two_writers_lose_nothing(tmp_path):
    code = "import sys, clfkp; from clfkp.luts.compression import CompressedLook as C\n"
    code += f"library, look = clfkp.Library('show.clfkpz'), C({PACKED.data!r}, None)\n"
    code += "for i in range(40): library.add(sys.argv[1] + str(i), look)"
    writers = [subprocess.Popen([sys.executable, "-c", code, name], cwd=tmp_path) for name in "abc"]
    assert [writer.wait(120) for writer in writers] == [0, 0, 0]
    library = clfkp.Library(tmp_path / "show.clfkpz")
    assert (len(library), library.validate()) == (120, [])


@pytest.mark.parametrize("stop", ["SIGKILL", pytest.param("SIGINT", marks=needs_signals)])
def test_a_stopped_run_keeps_what_it_stored_and_resumes(tmp_path, stop):
    folder = make_looks(tmp_path / "looks", 24, 17)
    library = clfkp.Library(tmp_path / "show.clfkpz")
    arguments = ["compress", str(folder), "-o", str(library.path), "--jobs", "2"]
    child = start_process(*arguments)
    assert child.stdout.readline()  # the first save comes at once; the next may be the last
    os.killpg(child.pid, signal.SIGINT) if stop == "SIGINT" else child.kill()
    _, errors = child.communicate(timeout=20)  # ends only when the workers have gone too
    status = 130 if stop == "SIGINT" else 1 if ON_WINDOWS else -9
    assert (child.returncode, "Traceback" in errors) == (status, False)
    stored = len(library)
    assert 1 <= stored < 24
    assert library.validate() == []
    assert f"{24 - stored} done, {stored} unchanged" in run_process(*arguments).stdout
    assert left_in(tmp_path) == ["looks", "show.clfkpz"]


def test_a_kill_in_the_middle_of_saving_loses_nothing(tmp_path):
    (path := tmp_path / "show.clfkpz").write_bytes(
        before := (FROZEN / "library.clfkpz").read_bytes()
    )
    code = "import os, zipfile, clfkp\n"
    code += "from clfkp.formats.archives.zip_writer import ZipWriter\n"
    code += "ZipWriter.finish = lambda self: os.kill(os.getpid(), 9)\n"
    code += "clfkp.Library('show.clfkpz').remove('reel 1/rbf')"
    assert abs(subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode) == 9
    assert path.read_bytes() == before
    clfkp.Library(path).add("a", PACKED)
    assert left_in(tmp_path) == ["show.clfkpz"]


@needs_a_full_disk
def test_a_full_disk_loses_nothing(tmp_path):
    import resource

    (path := tmp_path / "show.clfkpz").write_bytes(
        before := (FROZEN / "library.clfkpz").read_bytes()
    )
    cap = (len(before) + 50,) * 2
    done = run_process(
        "compress",
        FROZEN / "rounding.clfkp",
        "-o",
        path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, cap),
    )
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, f"error: {path}: File too large")
    assert path.read_bytes() == before
    assert left_in(tmp_path) == ["show.clfkpz"]


@needs_dask
def test_any_executor_gives_the_same_library(tmp_path):
    from dask.distributed import Client, LocalCluster

    folder = make_looks(tmp_path / "looks", 4)
    with ThreadPoolExecutor(2) as threads:
        clfkp.Library(tmp_path / "a.clfkpz").pack(folder, executor=threads, effort="fast")
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        outcomes = clfkp.Library(tmp_path / "b.clfkpz").pack(
            folder, executor=client.get_executor(), effort="fast"
        )
    assert statuses(outcomes) == ["done"] * 4
    assert (tmp_path / "a.clfkpz").read_bytes() == (tmp_path / "b.clfkpz").read_bytes()


def test_packing_takes_the_options_for_reading(tmp_path):
    library, folder = clfkp.Library(tmp_path / "a.clfkpz"), make_looks(tmp_path / "looks", 1)
    library.pack(folder, keep_extension=True, input_space="ACEScct", interpolation="tetrahedral")
    chain = library["reel 0/look 0.cube"]
    assert (chain.input_descriptors, chain.cubes[0].interpolation) == (("ACEScct",), "tetrahedral")


def test_packing_names_what_it_leaves_out(tmp_path, run):
    folder = make_looks(tmp_path / "looks", 1)
    for name in ("config.ocio", "reel.edl", ".hidden"):
        (folder / name).write_text("text")
    errors = run("compress", folder, "-o", "show.clfkpz", "--effort", "fast").stderr
    assert all(word in errors for word in ("config.ocio", "reel.edl", ".hidden", "clfkp archive"))


@pytest.mark.parametrize(
    "asked", [{"quality": "lossless"}, {"quality": "12bit"}, {"max_error": 0.3}]
)
def test_packing_again_never_lowers_a_quality_unasked(tmp_path, asked):
    folder, library = make_looks(tmp_path / "looks", 1, 17), clfkp.Library(tmp_path / "a.clfkpz")
    [first] = library.pack(folder, effort="fast", **asked)
    assert statuses(library.pack(folder, effort="fast")) == ["unchanged"]
    clfkp.write(look(17, 9), folder / "reel 0" / "look 0.cube")
    [second] = library.pack(folder, effort="fast")
    assert second.facts["report"]["promise"] == first.facts["report"]["promise"]
    (folder / "reel 0" / "look 0.cube").unlink()
    (folder / "reel 0" / "look 0.clfkp").write_bytes(clfkp.compress(look(17), effort="fast").data)
    assert statuses(library.pack(folder)) == ["failed"]
    assert statuses(library.pack(folder, quality="visual", effort="fast")) == ["done"]


def test_a_name_in_two_unicode_forms_is_one_look(tmp_path):
    library = clfkp.Library(tmp_path / "a.clfkpz")
    for seed, name in enumerate(["caf\xe9", "cafe\u0301"]):
        clfkp.write(look(5, seed), tmp_path / str(seed) / f"{name}.cube")
        library.pack(tmp_path / str(seed), quality="lossless")
    assert list(library) == ["caf\xe9"]
    assert (
        library["cafe\u0301"].nodes
        == clfkp.read(f"{library.path}:cafe\u0301").nodes
        == look(5, 1).nodes
    )
