"""Workers that send the wrong thing, come late, or go away."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import clfkp
from clfkp import codec
from clfkp.batch import farm, runner
from clfkp.formats.archives import guide
from clfkp.library import archiving
from clfkp.luts.source import Source
from tests.library.shows import cube, files_in, lay
from tests.systems import needs_dask

SHOW = Path("show.clfkpz")


@pytest.fixture
def show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lay("show", {f"{index}.cube": cube(index) for index in range(3)})


def flipped(data):
    return data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]


class Wire(ThreadPoolExecutor):
    """Changes the task on its way out, or the reply on its way back."""

    def __init__(self, out=lambda *sent: sent, back=lambda *reply: reply):
        super().__init__(1)
        self.out, self.back = out, back

    def submit(self, work, *arguments):
        return super().submit(lambda: self.back(*work(*self.out(*arguments))))


FAULTS = {
    "reply": {"back": lambda outcome, data: (outcome, flipped(data))},
    "name": {"back": lambda outcome, data: (replace(outcome, output="other"), data)},
    "task": {
        "out": lambda job, task, *rest: (job, replace(task, stored=flipped(task.stored)), *rest)
    },
    "version": {"out": lambda job, task, version: (job, task, "0.9")},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_what_is_damaged_on_the_way_is_not_stored(show, fault):
    with Wire(**FAULTS[fault]) as executor:
        with pytest.raises(clfkp.ClfkpError, match="worker"):
            clfkp.archive(show, SHOW, executor=executor)
        packed = clfkp.Library("looks.clfkpz").pack(show, executor=executor, quality="lossless")
    assert {outcome.status for outcome in packed} == {"failed"}
    assert {outcome.status for outcome in clfkp.archive(show, SHOW)} == {"done"}


def make_recipes_wrong(monkeypatch):
    recipe_for = codec.recipe_for
    monkeypatch.setattr(codec, "recipe_for", lambda text: flipped(recipe_for(text)))


def test_a_worker_that_is_wrong_itself_is_found_out(show, monkeypatch):
    make_recipes_wrong(monkeypatch)
    with ThreadPoolExecutor(1) as executor, pytest.raises(clfkp.ClfkpError, match="worker sent"):
        clfkp.archive(show, SHOW, executor=executor)
    assert not SHOW.exists()


def test_a_wrong_reply_that_release_1_1_stored_is_not_called_unchanged(show, monkeypatch, run):
    with monkeypatch.context() as as_it_was:
        make_recipes_wrong(as_it_was)
        as_it_was.setattr(guide, "members", lambda *_: [])
        clfkp.archive(show, SHOW, jobs=1)
    assert "clfkp repair" in run("archive", show, "-o", SHOW, status=1).stderr


def test_the_bytes_in_flight_are_bounded(monkeypatch):
    monkeypatch.setattr(runner, "_BYTES_IN_FLIGHT", 250)
    sent = []
    tasks = (runner.Task(Source(Path("a")), "a", bytes(100)) for _ in range(20))
    with ThreadPoolExecutor(8) as executor:
        submit = executor.submit
        executor.submit = lambda *arguments: sent.append(1) or submit(*arguments)
        results = runner.run(lambda source, data: (b"", {}), tasks, executor)
        assert max(len(sent) - landed for landed, _ in enumerate(results)) == 2


@pytest.fixture
def cluster(monkeypatch):
    import dask
    from dask.distributed import LocalCluster

    monkeypatch.setattr(farm, "PATIENCE", 2)
    monkeypatch.setattr(farm, "_ANSWER_SECONDS", 2)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as made,
    ):
        yield made


@pytest.mark.parametrize("what", ["scheduler", "every Dask worker"])
@needs_dask
def test_a_lost_farm_is_an_error_and_the_work_is_saved(show, cluster, monkeypatch, run, what):
    clfkp.archive(show, "warm.clfkpz")  # compiles the kernels
    stored = archiving.Archiving._stored

    def then_lose_it(self, *result):
        if not SHOW.exists():
            cluster.sync(
                cluster.scheduler.close if what == "scheduler" else cluster.workers[0].close
            )
        return stored(self, *result)

    monkeypatch.setattr(runner, "_FOREIGN_WINDOW", 1)
    with monkeypatch.context() as meanwhile:
        meanwhile.setattr(archiving.Archiving, "_stored", then_lose_it)
        done = run("archive", show, "-o", SHOW, "--scheduler", cluster.scheduler_address, status=1)
    [error] = [line for line in done.stderr.splitlines() if line.startswith("error")]
    assert "lost" in error and what in error
    assert [outcome.status for outcome in clfkp.archive(show, SHOW)] == [
        "unchanged",
        "done",
        "done",
    ]
    clfkp.restore(SHOW, "out")
    assert files_in("out") == files_in(show)


@needs_dask
def test_a_late_worker_gets_the_version_check(cluster, monkeypatch):
    with farm.farm(cluster.scheduler_address) as executor:
        (watch := farm.Watch(executor)).check()
        monkeypatch.setattr(farm, "_version", lambda: "0.9")
        watch.check(at_once=True)
        cluster.scale(2)
        cluster.wait_for_workers(2)
        with pytest.raises(clfkp.ClfkpError, match=r"needs clfkp .* gives: 0\.9"):
            watch.check(at_once=True)
