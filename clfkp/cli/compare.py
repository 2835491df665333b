import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from clfkp import batch, sources
from clfkp.base.errors import ClfkpError
from clfkp.base.files import check_free, write_file
from clfkp.cli import figures, options
from clfkp.cli.console import Console, byte_count
from clfkp.formats.options import ReadOptions
from clfkp.inspection import Inspected, inspect
from clfkp.jobs import comparison_facts
from clfkp.sources import Source

if TYPE_CHECKING:
    from clfkp.comparison import Verdict
    from clfkp.evaluate.comparing import Comparison

_LIMIT = click.FloatRange(min=0)


@dataclass(frozen=True)
class _Request:
    read: ReadOptions
    limits: dict[str, float | None]
    input_range: tuple[float, float] | None
    report: str | None
    image: str | None

    def judge(
        self, a: Inspected, b: Inspected, against_promise: bool
    ) -> "tuple[Comparison, Verdict]":
        from clfkp import comparison

        result = comparison.compare(a.chain, b.chain, input_range=self.input_range)
        checks = comparison.limit_checks(result, self.limits)
        source, look = (a, b) if b.promise else (b, a)
        if look.promise and against_promise:
            checks.append(comparison.promise_check(source.chain, look.chain, look.promise))
        return result, comparison.Verdict.of(checks, result)


@options.subcommand
@click.argument("a")
@click.argument("b")
@click.option("--max-error", type=_LIMIT, metavar="X", help="Fail if ΔE2000 exceeds this anywhere.")
@click.option(
    "--mean-error", type=_LIMIT, metavar="Y", help="Fail if the mean ΔE2000 exceeds this."
)
@click.option(
    "--channel-error", type=_LIMIT, metavar="Z", help="Fail if any channel is off by more."
)
@click.option("--report", metavar="FILE.html", help="Write a page on which to sign the result off.")
@options.image
@options.input_range
@options.reading
@click.option(
    "--keep-extension", is_flag=True, help="For a library that was packed with this option."
)
@options.force
def command(
    console: Console, a: str, b: str, report: str | None, image: str | None, **arguments: Any
) -> None:
    """Measure how far B is from A, on and between lattice nodes.

    Two libraries, folders or packs are compared look by look. A compressed look must keep its
    promise there, and wherever the other file is its recorded source.
    """
    if report:
        if not report.lower().endswith((".html", ".htm")):
            raise click.UsageError("--report writes an .html file")
        check_free(report, arguments["force"])
    elif image:
        raise click.UsageError("--image needs --report")
    limits = {
        "max_delta_e": "max_error",
        "mean_delta_e": "mean_error",
        "channel_error": "channel_error",
    }
    limited = {figure: arguments[option] for figure, option in limits.items()}
    request = _Request(
        options.read_options(arguments), limited, arguments["input_range"], report, image
    )
    look, collections = (
        arguments["look"],
        [os.path.isdir(x) or sources.is_archive(x) for x in (a, b)],
    )
    if all(collections) and look is None:
        _compare_all(console, a, b, request, arguments["keep_extension"])
    if look is not None and not any(collections):
        raise click.UsageError("--look needs a library as A or B")
    first, second = (
        _one(x, look if many else None) for x, many in zip((a, b), collections, strict=True)
    )
    _compare_two(console, inspect(first, request.read), inspect(second, request.read), request)


def _one(address: str, look: str | None) -> Source:
    if look is None or not os.path.isdir(address):
        return sources.locate(address, look)
    for source in sources.expand([address]):
        if not source.failure and source.look_name() == look:
            return source
    raise ClfkpError(f"holds no look named {look!r}").locate(address)


def _is_source_of(source: Inspected, look: Inspected) -> bool:
    from clfkp.compression import provenance_of

    recorded = look.report.source_sha256 if look.report else None
    return (
        recorded is not None and recorded == provenance_of("", source.source.stored_bytes()).sha256
    )


def _compare_two(console: Console, a: Inspected, b: Inspected, request: _Request) -> NoReturn:
    from clfkp.comparison import figure_rows

    with console.progress("Comparing"):
        result, verdict = request.judge(a, b, _is_source_of(a, b) or _is_source_of(b, a))
        if request.report:
            from clfkp.report import pages, pictures

            sides = (
                pages.Side(str(x.source), x.chain, x.keypoints, _compression(x)) for x in (a, b)
            )
            scene = pictures.photograph(request.image) if request.image else None
            write_file(
                request.report,
                pages.comparison_page(next(sides), next(sides), result, verdict, scene),
            )
    console.table([["", "On lattice nodes", "Between nodes"], *figure_rows(result)])
    for line in (*map(str, verdict.checks), verdict.headline):
        console.say(line)
    facts = {**comparison_facts(result), "verdict": verdict.headline, "checks": verdict.checks}
    console.finish(facts, int(verdict.passed is False))


def _compression(lut: Inspected) -> str | None:
    return lut.report and "\n".join(
        ": ".join(row) for row in figures.report_rows(asdict(lut.report))
    )


def _by_name(address: str, keep_extension: bool) -> dict[str, Source | ClfkpError]:
    named: dict[str, Source | ClfkpError] = {}
    found = sources.expand([address])
    if found[0].failure and len(found) == 1:
        raise found[0].failure
    for source, name in batch.assign_names(
        found, keep_extension and not sources.is_library(address)
    ):
        if isinstance(name, str):
            named[name] = source
        elif name.problems:
            named[name.source] = ClfkpError(name.problems)
    return named


def _compare_all(
    console: Console, a: str, b: str, request: _Request, keep_extension: bool
) -> NoReturn:
    from clfkp.evaluate.program import Program
    from clfkp.report import pages, pictures

    sides = [_by_name(address, keep_extension) for address in (a, b)]
    scene = pictures.photograph(request.image) if request.image else None
    names = sorted(sides[0].keys() | sides[1].keys())
    results, tiles = [], []
    with console.progress("Comparing", len(names)) as advance:
        for name in names:
            advance()
            try:
                first, second = _open_pair(
                    name, [side.get(name) for side in sides], (a, b), request.read
                )
            except ClfkpError as error:
                if problems := batch.failed(Source(Path(name), discovered=True), error).problems:
                    console.errors(problems)
                    results.append({"look": name, "passed": False, "problems": problems})
                    tiles.append(pages.Tile(name, None, [str(error)], False))
                continue
            result, verdict = request.judge(first, second, against_promise=True)
            look, on_nodes = first if first.report else second, result.on_nodes
            notes = [
                byte_count(look.size),
                f"ΔE2000 max {on_nodes.max_delta_e:.2f}, mean {on_nodes.mean_delta_e:.2f}",
            ]
            notes += [
                f"worst channel error {on_nodes.channel_error:.2g}",
                *(str(c) for c in verdict.checks if not c.passed),
            ]
            console.say(f"{name}: {verdict.headline} ({'; '.join(notes)})")
            passed = verdict.passed is not False
            results.append(
                {
                    "look": name,
                    "passed": passed,
                    **comparison_facts(result),
                    "checks": verdict.checks,
                }
            )
            if request.report:
                tiles.append(
                    pages.Tile(
                        name, pictures.thumbnail(Program(look.chain.nodes), scene), notes, passed
                    )
                )
    failures = sum(not entry["passed"] for entry in results)
    console.say(f"{len(results) - failures} passed, {failures} failed")
    if request.report:
        write_file(request.report, pages.library_page(f"{a} against {b}", tiles))
    console.finish({"results": results}, int(failures > 0))


def _open_pair(
    name: str, found: list[Source | ClfkpError | None], places: tuple[str, str], read: ReadOptions
) -> list[Inspected]:
    """What is there is opened first, so that its own fault is named before a missing partner."""
    opened = []
    for entry in found:
        if isinstance(entry, ClfkpError):
            raise entry
        if entry:
            opened.append(inspect(entry, read))
    if None in found:
        raise ClfkpError(f"has no look named {name!r}").locate(places[found.index(None)])
    return opened
