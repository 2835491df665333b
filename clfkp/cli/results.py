"""Telling of a batch's outcomes."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NoReturn

from clfkp.batch.runner import Outcome
from clfkp.cli.console import Console


def report_outcomes(
    console: Console,
    verb: str,
    outcomes: Iterable[Outcome],
    total: int,
    describe: Callable[[Outcome], None],
) -> NoReturn:
    """Tell of each outcome as it comes, then sum up and exit."""
    seen = []
    with console.progress(verb, total) as advance:
        for outcome in outcomes:
            for warning in outcome.warnings:
                console.warn(warning)
            console.errors(outcome.problems)
            if outcome.status == "done":
                describe(outcome)
            seen.append(outcome)
            advance()
    counts = Counter(outcome.status for outcome in seen)
    if total > 1 or counts["unchanged"]:
        statuses = [
            s
            for s in ("done", "unchanged", "skipped", "failed")
            if counts[s] or s in ("done", "failed")
        ]
        console.say(", ".join(f"{counts[status]} {status}" for status in statuses))
    listed = [
        {
            "source": o.source,
            "status": o.status,
            "output": o.output,
            **o.facts,
            "problems": o.problems,
        }
        for o in sorted(seen, key=lambda outcome: outcome.source)
    ]
    console.finish({"results": listed}, int(counts["failed"] > 0 or 0 < total == counts["skipped"]))
