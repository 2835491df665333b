"""Running one job on many sources, so that a bad one does not stop the rest.

Workers take bytes and give bytes. Only the caller touches files, so workers need no shared disk
and can be stopped at any moment.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar, cast

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.notices import about, collected, notify
from clfkp.base.version import __version__
from clfkp.batch.farm import Watch
from clfkp.batch.workers import processes, submit
from clfkp.formats.common.strays import MAY_BE_STRAYS, NotATable
from clfkp.formats.format_options import ReadOptions
from clfkp.luts.reading import load
from clfkp.luts.source import Source, clashing_form

Facts = TypeVar("Facts", bound=Mapping[str, Any])  # a job's own TypedDict

Job = Callable[[Source, bytes], tuple[bytes, Facts]]  # gives the output, and its facts

_FOREIGN_WINDOW = 64  # tasks in flight on an executor whose size is unknown
_BYTES_IN_FLIGHT = 256 * limits.MEBIBYTE  # of sources, unless one alone has more
_SECONDS_BETWEEN_LOOKS = 1.0  # at a farm's health


@dataclass(frozen=True)
class Outcome(Generic[Facts]):
    """What became of one source. `status` is done, unchanged, skipped or failed."""

    source: str
    status: str
    output: str | None = None
    problems: tuple[Problem, ...] = ()
    warnings: tuple[Problem, ...] = ()
    facts: Facts = field(default_factory=lambda: cast(Facts, {}))  # of one that is done


@dataclass(frozen=True)
class Task:
    source: Source
    output: str
    stored: bytes = field(repr=False)
    job: Job | None = None  # in place of the batch's


def refusal(source: str, cause: str) -> Outcome:
    return Outcome(source, "failed", problems=(Problem(cause, file=source),))


def failed(source: Source, error: BaseException) -> Outcome:
    if not isinstance(error, ClfkpError):
        error = ClfkpError(f"unexpected {type(error).__name__}: {error}")
    problems = error.locate(str(source)).problems
    if source.discovered and isinstance(error, NotATable):
        return Outcome(str(source), "skipped", warnings=problems)
    return Outcome(str(source), "failed", problems=problems)


def all_or_error(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """For verbs after which originals get deleted, so that no failure can be overlooked."""
    finished = list(outcomes)
    for outcome in finished:
        for warning in outcome.warnings:
            notify(str(warning))
    if problems := [problem for outcome in finished for problem in outcome.problems]:
        raise ClfkpError(problems)
    return finished


def assign_names(
    sources: list[Source],
    keep_extension: bool,
    name_of: Callable[[Source, bool], str] = Source.look_name,
) -> Iterator[tuple[Source, str | Outcome]]:
    """Each source's place in the output, or its failure.

    Names that differ only in case or Unicode form clash, as they would on some file systems.
    """
    claims: dict[str, list[tuple[Source, str]]] = defaultdict(list)
    for source in sources:
        try:
            if source.failure:
                raise source.failure
            name = name_of(source, keep_extension)
            claims[clashing_form(name)].append((source, name))
        except ClfkpError as error:
            yield source, failed(source, error)
    for rivals in claims.values():
        if len(rivals) > 1:
            previews = {source: why for source, _ in rivals if (why := as_preview(source))}
            yield from ((source, failed(source, why)) for source, why in previews.items())
            rivals = [rival for rival in rivals if rival[0] not in previews]
        for source, name in rivals:
            others = ", ".join(str(other) for other, _ in rivals[:4] if other is not source)
            formats_differ = len({other.extension for other, _ in rivals}) == len(rivals)
            remedy = "see --keep-extension" if formats_differ else "rename one"
            clash = f"would get the same output name as {others}; {remedy}"
            yield source, failed(source, ClfkpError(clash)) if others else name


def as_preview(source: Source) -> ClfkpError | None:
    """Packs often hold a picture named like its LUT, which is no reason to refuse the LUT."""
    if source.discovered and source.extension in MAY_BE_STRAYS:
        try:
            with collected():
                load(source, ReadOptions())
        except ClfkpError as error:
            return error if isinstance(error, NotATable) else None
    return None


def perform(job: Job, task: Task) -> tuple[Outcome, bytes]:
    with collected() as notices:
        try:
            with about(str(task.source)):
                data, facts = (task.job or job)(task.source, task.stored)
            outcome = Outcome(str(task.source), "done", task.output, facts=facts)
        except Exception as error:
            outcome, data = failed(task.source, error), b""
    return replace(outcome, warnings=(*notices, *outcome.warnings)), data


def run(
    job: Job[Facts],
    tasks: Iterable[Task | Outcome],
    executor: Executor | None = None,
    jobs: int = 1,
) -> Generator[tuple[Outcome[Facts], bytes], None, None]:
    """Results as they come. Outcomes among the tasks are passed through."""
    if executor is not None:
        yield from _run_on(executor, _FOREIGN_WINDOW, job, tasks, cancels=True)
    elif jobs > 1:
        with processes(jobs) as pool:
            # This pool is stopped whole, and would trip over futures that were cancelled first.
            yield from _run_on(pool, 2 * jobs, job, tasks, cancels=False)
    else:
        yield from ((t, b"") if isinstance(t, Outcome) else perform(job, t) for t in tasks)


def _perform_afar(job: Job, task: Task, version: str) -> tuple[Outcome, bytes]:
    """With a seal over what came and what goes, since either may be damaged on its way."""
    if version != __version__:
        raise ClfkpError(f"the worker has clfkp {__version__}, but needs {version}")
    outcome, data = perform(job, task)
    seal = _seal(zlib.crc32(task.stored), outcome, data)
    return replace(outcome, facts=outcome.facts | {"seal": seal}), data


def _seal(source_crc: int, outcome: Outcome, data: bytes) -> int:
    said = [outcome.source, outcome.status, outcome.output, outcome.facts]
    text = json.dumps(said, skipkeys=True, default=lambda _: None)
    return zlib.crc32(text.encode(), zlib.crc32(data, source_crc))


@dataclass(frozen=True)
class _Flight:
    """What the caller keeps of a task that it has sent."""

    source: Source
    size: int
    crc: int

    def result(self, future: Future[tuple[Outcome, bytes]]) -> tuple[Outcome, bytes]:
        if future.cancelled():
            return refusal(str(self.source), "the executor cancelled the work"), b""
        if error := future.exception():
            return failed(self.source, error), b""
        outcome, data = future.result()
        if outcome.facts.pop("seal", None) != _seal(self.crc, outcome, data):
            cause = "it was damaged on its way to or from a worker; run the command again"
            return refusal(str(self.source), cause), b""
        return outcome, data


def _run_on(
    executor: Executor, window: int, job: Job, tasks: Iterable[Task | Outcome], cancels: bool
) -> Iterator[tuple[Outcome, bytes]]:
    flying: dict[Future[tuple[Outcome, bytes]], _Flight] = {}
    watch = Watch(executor)

    def land() -> Iterator[tuple[Outcome, bytes]]:
        done = wait(flying, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done
        sound = [future for future in done if not (future.cancelled() or future.exception())]
        yield from (flying.pop(future).result(future) for future in sound)
        watch.check(at_once=len(sound) < len(done))  # the farm's fault is not each file's
        yield from (flying.pop(future).result(future) for future in done if future in flying)

    def has_room_for(size: int) -> bool:
        total = size + sum(flight.size for flight in flying.values())
        return not flying or total <= _BYTES_IN_FLIGHT

    try:
        watch.check()
        for task in tasks:
            if isinstance(task, Outcome):
                yield task, b""
                continue
            while not has_room_for(len(task.stored)):
                yield from land()
            try:
                future = submit(executor, _perform_afar, job, task, __version__)
                flying[future] = _Flight(task.source, len(task.stored), zlib.crc32(task.stored))
            except Exception as error:  # the executor is broken or shut down
                watch.check(at_once=True)
                yield failed(task.source, error), b""
            while len(flying) >= window:
                yield from land()
        while flying:
            yield from land()
    finally:
        # To cancel is to wait for the scheduler's answer.
        for future in flying if cancels and not watch.is_silent else ():
            future.cancel()
