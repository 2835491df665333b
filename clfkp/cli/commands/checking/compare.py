import os
from dataclasses import asdict
from typing import Any, NoReturn

import click

from clfkp.base.errors import ClfkpError
from clfkp.base.files import check_free, write_file
from clfkp.batch.jobs import comparison_facts
from clfkp.cli import figures, options
from clfkp.cli.compare_sets import compare_sets
from clfkp.cli.console import Console
from clfkp.cli.judging import Request
from clfkp.luts import sources
from clfkp.luts.comparison import figure_rows
from clfkp.luts.compression import provenance_of
from clfkp.luts.inspection import Inspected, inspect
from clfkp.luts.sources import Source
from clfkp.report import pages

_LIMIT = click.FloatRange(min=0)
_LIMITED_FIGURES = {
    "max_error": "max_delta_e",
    "mean_error": "mean_delta_e",
    "channel_error": "channel_error",
}


@options.subcommand
@click.argument("a")
@click.argument("b")
@click.option("--max-error", type=_LIMIT, metavar="X", help="Fail if ΔE2000 exceeds this anywhere.")
@click.option("--mean-error", type=_LIMIT, metavar="Y", help="Fail if the mean ΔE2000 exceeds it.")
@click.option("--channel-error", type=_LIMIT, metavar="Z", help="Fail if a channel is off by more.")
@click.option("--report", metavar="FILE.html", help="Write a page on which to sign the result off.")
@options.image
@options.input_range
@options.reading
@options.keep_extension
@options.force
def command(console: Console, a: str, b: str, look: str | None, **arguments: Any) -> None:
    """Measure how far B is from A, on and between lattice nodes.

    Two libraries, folders or packs are compared look by look. A compressed look must keep its
    promise there, and wherever the other file is its recorded source.
    """
    request = Request(
        options.read_options(arguments),
        {figure: arguments[option] for option, figure in _LIMITED_FIGURES.items()},
        arguments["input_range"],
        arguments["report"],
        arguments["image"],
    )
    if request.report:
        if not request.report.lower().endswith((".html", ".htm")):
            raise click.UsageError("--report writes an .html file")
        check_free(request.report, arguments["force"])
    elif request.image:
        raise click.UsageError("--image needs --report")
    if look is None and _is_set(a) and _is_set(b):
        compare_sets(console, (a, b), request, arguments["keep_extension"])
    if look is not None and not (_is_set(a) or _is_set(b)):
        raise click.UsageError("--look needs a library as A or B")
    first, second = (inspect(_one(address, look), request.read) for address in (a, b))
    _compare_two(console, first, second, request)


def _is_set(address: str) -> bool:
    return os.path.isdir(address) or sources.is_archive(address)


def _one(address: str, look: str | None) -> Source:
    if look is None or not os.path.isdir(address):
        return sources.locate(address, look if _is_set(address) else None)
    found = {s.look_name(): s for s in sources.expand([address]) if not s.failure}
    matches = [look] if look in found else [n for n in found if sources.is_short_for(look, n)]
    if len(matches) != 1:
        count = "several looks" if matches else "no look"
        raise ClfkpError(f"holds {count} named {look!r}").locate(address)
    return found[matches[0]]


def _is_source_of(source: Inspected, look: Inspected) -> bool:
    if not (look.report and look.report.source_sha256):
        return False
    return look.report.source_sha256 == provenance_of("", source.source.stored_bytes()).sha256


def _compare_two(console: Console, a: Inspected, b: Inspected, request: Request) -> NoReturn:
    with console.progress("Comparing"):
        result, verdict = request.judge(a, b, _is_source_of(a, b) or _is_source_of(b, a))
        if request.report:
            first, second = (
                pages.Side(str(x.source), x.chain, x.keypoints, _compression(x)) for x in (a, b)
            )
            page = pages.comparison_page(first, second, result, verdict, request.scene)
            write_file(request.report, page)
    console.table([["", "On lattice nodes", "Between nodes"], *figure_rows(result)])
    for line in (*map(str, verdict.checks), verdict.headline):
        console.say(line)
    facts = {**comparison_facts(result), "verdict": verdict.headline, "checks": verdict.checks}
    console.finish(facts, int(verdict.passed is False))


def _compression(lut: Inspected) -> str | None:
    if lut.report is None:
        return None
    return "\n".join(": ".join(row) for row in figures.report_rows(asdict(lut.report)))
