from dataclasses import replace
from typing import NoReturn

import click

from clfkp.baking.measures import METRIC_NAMES
from clfkp.base.files import check_free, write_file
from clfkp.cli import figures, options
from clfkp.cli.commands.checking.compare_archive import archive_first, compare_archive, differences
from clfkp.cli.commands.checking.compare_sets import compare_sets
from clfkp.cli.commands.checking.compare_turnovers import compare_turnovers
from clfkp.cli.console import Console, facts_of
from clfkp.cli.judging import Request
from clfkp.formats.recognition import CDL_EXTENSIONS
from clfkp.formats.table import TURNOVERS
from clfkp.luts import locating
from clfkp.luts.comparison import figure_rows, measure_words
from clfkp.luts.compression import provenance_of
from clfkp.luts.inspection import Inspected, inspect
from clfkp.report import pages

_LIMIT = click.FloatRange(min=0)


@options.subcommand
@click.argument("a")
@click.argument("b")
@click.option("--max-error", type=_LIMIT, metavar="X", help="Fail if ΔE exceeds this anywhere.")
@click.option("--mean-error", type=_LIMIT, metavar="Y", help="Fail if the mean ΔE exceeds this.")
@click.option(
    "--metric",
    type=click.Choice(list(METRIC_NAMES)),
    help="Of those two limits; by default de2000. itp is for HDR.",
)
@click.option("--channel-error", type=_LIMIT, metavar="Z", help="Fail if a channel is off by more.")
@click.option("--report", metavar="FILE.html", help="Write a page on which to sign the result off.")
@options.image
@options.spaces
@options.input_range
@options.reading
@options.keep_extension
@options.force
def command(
    console: Console,
    a: str,
    b: str,
    look: str | None,
    request: Request,
    keep_extension: bool,
    force: bool,
) -> None:
    """Measure how far B is from A, on and between lattice nodes.

    clfkp compare look.clf look.cube --report look.html
    clfkp compare masters.clfkpz looks/

    Two libraries, folders, packs or turnovers are compared look by look. A compressed look must
    keep its promise there, and wherever the other file is its recorded source. An archive and a
    folder are compared file by file, unless you give a limit or --report.
    """
    if request.report:
        if not request.report.lower().endswith((".html", ".htm")):
            raise click.UsageError("--report writes an .html file")
        check_free(request.report, force)
    elif request.image:
        raise click.UsageError("--image needs --report")
    formats = {locating.format_at(address) for address in (a, b)}
    if formats & (TURNOVERS.keys() - CDL_EXTENSIONS):
        request = replace(request, read=replace(request.read, split=True))  # as the other one is
    are_sets = [locating.is_set(address, request.read) for address in (a, b)]
    if look is None and all(are_sets):
        asks_for_colours = request.report or request.limits.are_given
        if (sides := archive_first(a, b)) and not asks_for_colours:
            compare_archive(console, sides)
        if formats <= TURNOVERS.keys():
            compare_turnovers(console, (a, b), request)
        files = differences(console, sides, looks_too=False) if sides else []
        compare_sets(console, (a, b), request, keep_extension, files)
    if look is not None and not any(are_sets):
        raise click.UsageError("--look needs a library as A or B")
    first, second = (
        inspect(locating.locate(address, look if is_set else None, request.read), request.read)
        for address, is_set in zip((a, b), are_sets, strict=True)
    )
    _compare_two(console, first, second, request)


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
            page = pages.comparison_page(first, second, result, verdict, request.photograph)
            write_file(request.report, page)
    console.table(figure_rows(result))
    for line in (*measure_words(result), *verdict.lines, verdict.headline):
        console.say(line)
    judged = {"verdict": verdict.headline, "assumed": verdict.assumed, "checks": verdict.checks}
    console.finish(facts_of(result) | judged, int(verdict.passed is False))


def _compression(lut: Inspected) -> str | None:
    if lut.report is None:
        return None
    return "\n".join(": ".join(row) for row in figures.report_rows(lut.report))
