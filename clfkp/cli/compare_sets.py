"""Comparing two libraries, folders or packs, look by look."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from clfkp import batch, sources
from clfkp.base.errors import ClfkpError
from clfkp.base.files import write_file
from clfkp.cli.console import Console, byte_count
from clfkp.cli.judging import Request
from clfkp.formats.options import ReadOptions
from clfkp.inspection import Inspected, inspect
from clfkp.jobs import comparison_facts
from clfkp.sources import Source

if TYPE_CHECKING:
    from clfkp.report.pages import Tile

Looks = dict[str, Source | ClfkpError]


def compare_sets(
    console: Console, addresses: tuple[str, str], request: Request, keep_extension: bool
) -> NoReturn:
    from clfkp.report import pages

    sides = [(address, _by_name(address, keep_extension)) for address in addresses]
    names = sorted({name for _, looks in sides for name in looks})
    results, tiles = [], []
    with console.progress("Comparing", len(names)) as advance:
        for name in names:
            try:
                pair = _open_pair(name, sides, request.read)
            except ClfkpError as error:
                if problems := batch.failed(Source(Path(name), discovered=True), error).problems:
                    console.errors(problems)
                    results.append({"look": name, "passed": False, "problems": problems})
                    tiles.append(pages.Tile(name, None, [str(error)], False))
            else:
                facts, tile = _compare_pair(console, name, pair, request)
                results.append(facts)
                tiles.append(tile)
            advance()
    failures = sum(not tile.passed for tile in tiles)
    console.say(f"{len(tiles) - failures} passed, {failures} failed")
    if request.report:
        write_file(request.report, pages.library_page(" against ".join(addresses), tiles))
    console.finish({"results": results}, int(failures > 0))


def _by_name(address: str, keep_extension: bool) -> Looks:
    found = sources.expand([address])
    if found[0].failure and len(found) == 1:
        raise found[0].failure
    named: Looks = {}
    keep_extension &= not sources.is_library(address)
    for source, name in batch.assign_names(found, keep_extension):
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
) -> "tuple[dict[str, Any], Tile]":
    from clfkp.evaluate.program import Program
    from clfkp.report import pages, pictures

    first, second = pair
    result, verdict = request.judge(first, second, promised=True)
    look, on_nodes = first if first.report else second, result.on_nodes
    notes = [
        byte_count(look.size),
        f"ΔE2000 max {on_nodes.max_delta_e:.2f}, mean {on_nodes.mean_delta_e:.2f}",
        f"worst channel error {on_nodes.channel_error:.2g}",
        *(str(check) for check in verdict.checks if not check.passed),
    ]
    console.say(f"{name}: {verdict.headline} ({'; '.join(notes)})")
    passed, picture = verdict.passed is not False, None
    if request.report:
        picture = pictures.thumbnail(Program(look.chain.nodes), request.scene)
    facts = {"look": name, "passed": passed, **comparison_facts(result), "checks": verdict.checks}
    return facts, pages.Tile(name, picture, notes, passed)
