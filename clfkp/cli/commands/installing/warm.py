from collections.abc import Iterator
from concurrent.futures import as_completed

import click

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.batch import workers
from clfkp.batch.workers import job_count
from clfkp.cli import options
from clfkp.cli.commands.installing.exercises import EXERCISES, Tally, carry_out
from clfkp.cli.console import Console
from clfkp.kernels import cache_folders


@options.subcommand
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Processes to use; by default up to one for each core.",
)
def command(console: Console, jobs: int | None) -> None:
    """Compile the kernels now, so that nobody waits later.

    clfkp warm

    Run it once after installing or upgrading, as a user who may write to the install. It can then
    be made read-only, copied or shared. Each kind of processor needs a run of its own.
    """
    tallies = []
    with console.progress("Compiling", len(EXERCISES)) as advance:
        for tally in _carry_out_all(job_count(jobs, len(EXERCISES), 1)):
            tallies.append(tally)
            advance()
    ready, compiled, unsaved = (set().union(*names) for names in zip(*tallies, strict=True))
    wanted = next(cache_folders.folders())
    folder = (cache_folders.writable_folder() if compiled else None) or wanted
    if unsaved:
        cause = "kernels cannot be saved here; NUMBA_CACHE_DIR names another folder"
        raise ClfkpError(cause).locate(str(folder))
    if folder != wanted:
        notify(f"{wanted} cannot be written to, so these kernels serve this user alone")
    news = f"{len(compiled)} were compiled into {folder}" if compiled else "none needed compiling"
    console.say(f"{len(ready)} kernels are ready; {news}")
    saved_in = str(folder) if compiled else None
    console.finish({"kernels": len(ready), "compiled": len(compiled), "folder": saved_in})


def _carry_out_all(jobs: int) -> Iterator[Tally]:
    if jobs == 1:
        yield from map(carry_out, EXERCISES)
        return
    with workers.processes(jobs) as pool:
        futures = [workers.submit(pool, carry_out, exercise) for exercise in EXERCISES]
        yield from (future.result() for future in as_completed(futures))
