"""Comparing last week's turnover with this week's: which shots changed, came or went."""

from collections import Counter
from pathlib import Path
from typing import Any, NoReturn

from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.files import write_file
from clfkp.cli.console import Console, facts_of
from clfkp.cli.judging import Request
from clfkp.formats.grades.shots import cdl_line
from clfkp.luts import sources
from clfkp.luts.inspection import Inspected, inspect
from clfkp.luts.source import LUT_EXTENSIONS, Source
from clfkp.model import ASC_CDL
from clfkp.report import pages, previews


def compare_turnovers(console: Console, addresses: tuple[str, str], request: Request) -> NoReturn:
    """Any difference fails, but for a change within the limits that the request sets."""
    old, new = (_shots(address, request) for address in addresses)
    for address, its_shots, others in ((addresses[0], old, new), (addresses[1], new, old)):
        if Source(Path(address)).extension in LUT_EXTENSIONS:  # a .ccc cannot list a bare shot
            for name in [n for n in others if others[n].source.is_ungraded and n not in its_shots]:
                del others[name]
    results, tiles = [], []
    names = list({**old, **new})
    with console.progress("Comparing", len(names)) as advance:
        for name in names:
            facts, details = _difference(old.get(name), new.get(name), request)
            results.append({"look": name, **facts})
            if facts["change"] != "same":
                console.say(f"{name}: {facts['change']} ({details})")
                if request.report:
                    shot = new.get(name) or old[name]
                    picture = previews.thumbnail(shot.chain, request.photograph)
                    notes = [facts["change"], details]
                    tiles.append(pages.Tile(name, picture, notes, facts["passed"]))
            advance()
    counts = Counter(result["change"] for result in results)
    console.say(", ".join(f"{counts[kind]} {kind}" for kind in ("changed", "came", "went", "same")))
    if request.report:
        write_file(request.report, pages.library_page(" against ".join(addresses), tiles))
    console.finish({"results": results}, int(not all(result["passed"] for result in results)))


def _shots(address: str, request: Request) -> dict[str, Inspected]:
    found = sources.expand([address], options=request.read, ungraded=True)
    problems: list[Problem] = [p for s in found if s.failure for p in s.failure.problems]
    if problems:
        raise ClfkpError(problems)
    return {source.title: inspect(source, request.read) for source in found}


def _grade(shot: Inspected) -> ASC_CDL:
    [node] = shot.chain.nodes
    assert isinstance(node, ASC_CDL)
    return ASC_CDL(node.slope, node.offset, node.power, node.saturation)


def _spelt(shot: Inspected) -> str:
    return "no grade" if shot.source.is_ungraded else cdl_line(_grade(shot))


def _difference(
    old: Inspected | None, new: Inspected | None, request: Request
) -> tuple[dict[str, Any], str]:
    if not (old and new):
        lone = old or new
        assert lone is not None
        return {"change": "went" if old else "came", "passed": False}, _spelt(lone)
    if _grade(old) == _grade(new):
        return {"change": "same", "passed": True}, ""
    result, verdict = request.judge(old, new, promised=False)
    facts = {"change": "changed", "passed": bool(verdict.passed), **facts_of(result)}
    worst = f"{result.seen.name} max {result.seen.overall.max:.2f}"
    details = f"from {_spelt(old)} to {_spelt(new)}; {worst}"
    return facts | {"checks": verdict.checks}, details
