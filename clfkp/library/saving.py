"""Saving a batch's results as it goes, so that an interrupted run can resume."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from clfkp.batch.runner import Outcome, refusal
from clfkp.library.store import Changes, commit, settle

_SAVING_SHARE = 0.05  # of a batch's time that may go into saving progress


def saved(
    path: Path, outcomes: Iterable[Outcome], changes: Changes, on_save: Callable[[], object] = bool
) -> Iterator[Outcome]:
    """Each outcome, once it is safely stored. Whoever yields them adds to `changes` first."""
    waiting: list[Outcome] = []
    next_save: float | None = None

    def save() -> None:
        batch = replace(changes)
        changes.looks, changes.files, changes.contents = {}, {}, {}
        refused = commit(path, batch)
        on_save()
        for index, outcome in enumerate(waiting):
            if cause := refused.get(outcome.output or ""):
                waiting[index] = refusal(outcome.source, cause)

    try:
        for outcome in outcomes:
            waiting.append(outcome)
            if changes and (started := time.monotonic()) >= (next_save or 0):
                save()
                next_save = started + (time.monotonic() - started) / _SAVING_SHARE
            if not changes:
                yield from waiting
                waiting.clear()
    finally:
        if changes:
            save()
    if next_save is None:
        settle(path, changes)
    yield from waiting
