"""Comparing two libraries, folders, packs or turnovers, look by look."""

from collections import Counter
from pathlib import Path
from typing import Any, NoReturn

from clfkp.base.errors import ClfkpError
from clfkp.base.files import write_file
from clfkp.base.notices import about, notify
from clfkp.batch import runner
from clfkp.cli.console import Console, byte_count, facts_of
from clfkp.cli.judging import Request
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import locating
from clfkp.luts.inspection import Inspected, inspect
from clfkp.luts.listing import tell_of_left_out
from clfkp.luts.source import LUT_EXTENSIONS, Source
from clfkp.report import pages, previews
from clfkp.report.pages import Tile

Looks = dict[str, Source | ClfkpError]


def compare_sets(
    console: Console,
    addresses: tuple[str, str],
    request: Request,
    keep_extension: bool,
    files: list[dict[str, Any]],
) -> NoReturn:
    """`files` has the results for an archive's files that are no looks."""
    sides = [(address, _by_name(address, request.read, keep_extension)) for address in addresses]
    names = sorted({name for _, looks in sides for name in looks})
    results: list[dict[str, Any]] = []
    tiles = [
        pages.Tile(file["path"], None, [file["change"]], False)
        for file in files
        if not file["passed"]
    ]
    with console.progress("Comparing", len(names)) as advance:
        for name in names:
            try:
                pair = _open_pair(name, sides, request.read)
            except ClfkpError as error:
                if problems := runner.failed(Source(Path(name), discovered=True), error).problems:
                    console.errors(problems)
                    results.append({"look": name, "passed": False, "problems": problems})
                    tiles.append(pages.Tile(name, None, [str(error)], False))
            else:
                facts, tile = _compare_pair(console, name, pair, request)
                results.append(facts)
                tiles.append(tile)
            advance()
    counts = Counter(tile.passed for tile in tiles)
    unchecked = f", {counts[None]} not checked, for want of a limit" if counts[None] else ""
    console.say(f"{counts[True]} passed, {counts[False]} failed{unchecked}")
    if request.report:
        write_file(request.report, pages.library_page(" against ".join(addresses), tiles))
    console.finish(
        {"results": results, **({"files": files} if files else {})}, int(counts[False] > 0)
    )


def _by_name(address: str, read: ReadOptions, keep_extension: bool) -> Looks:
    left_out: list[Source] = []
    found = locating.expand([address], options=read, left_out=left_out)
    if found[0].failure and len(found) == 1:
        raise found[0].failure
    tell_of_left_out(left_out, 20)
    named: Looks = {}
    # The side that was written with the option has the extensions in its names already.
    inner = (Path(Path(source.file_name).stem).suffix.lower() for source in found)
    keep_extension &= not all(extension in LUT_EXTENSIONS for extension in inner)
    for source, name in runner.assign_names(found, keep_extension):
        if isinstance(name, str):
            named[name] = source
        elif name.problems:
            named[name.source] = ClfkpError(name.problems)
    return named


def _open_pair(name: str, sides: list[tuple[str, Looks]], read: ReadOptions) -> list[Inspected]:
    """What is there is opened first, so that its own fault is named before a missing partner."""
    opened = []
    for entry in (looks[name] for _, looks in sides if name in looks):
        if isinstance(entry, ClfkpError):
            raise entry
        opened.append(inspect(entry, read))
    for address, looks in sides:
        if name not in looks:
            raise ClfkpError(f"has no look named {name!r}").locate(address)
    return opened


def _compare_pair(
    console: Console, name: str, pair: list[Inspected], request: Request
) -> tuple[dict[str, Any], Tile]:
    first, second = pair
    result, verdict = request.judge(first, second, promised=True)
    look, seen = first if first.report else second, result.seen
    errors = f"{seen.name} max {seen.overall.max:.2f}, mean {seen.overall.mean:.2f}"
    notes = [
        byte_count(look.size),
        f"{errors} {seen.through}".strip(),
        f"worst channel error {result.channel_error:.2g}",
        *(str(check) for check in verdict.checks if not check.passed),
    ]
    if verdict.assumed:
        with about(name):
            notify(verdict.assumed.partition(" (")[0] + "; see --output-space", topic="assumed")
    console.say(f"{name}: {verdict.headline} ({'; '.join(notes)})")
    passed, picture = verdict.passed, None
    if request.report:
        picture = previews.thumbnail(look.chain, request.photograph, result.signals)
    facts = {"look": name, "passed": passed, **facts_of(result), "checks": verdict.checks}
    return facts, pages.Tile(name, picture, notes, passed)
