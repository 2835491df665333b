"""Comparing last week's turnover with this week's: which shots changed, came or went."""

from collections import Counter
from dataclasses import replace
from typing import Any, NoReturn

from clfkp.base.errors import ClfkpError
from clfkp.base.files import write_file
from clfkp.cli.console import Console, facts_of
from clfkp.cli.judging import Request
from clfkp.cli.pipeline_text import brief
from clfkp.formats.grades.shots import cdl_line, field_name
from clfkp.formats.recognition import CDL_EXTENSIONS
from clfkp.luts import locating
from clfkp.luts.inspection import Inspected, inspect
from clfkp.model import ASC_CDL, Node
from clfkp.report import pages, previews


def compare_turnovers(console: Console, addresses: tuple[str, str], request: Request) -> NoReturn:
    """Any difference fails, but for a change within the limits that the request sets."""
    old, new = _shots(*addresses, request), _shots(addresses[1], addresses[0], request)
    for address, its_shots, others in ((addresses[0], old, new), (addresses[1], new, old)):
        if _is_cdl_file(address):  # which cannot list a bare shot
            for name in [n for n in others if _is_bare(others[n]) and n not in its_shots]:
                del others[name]
    results: list[dict[str, Any]] = []
    tiles = []
    names = list({**old, **new})
    with console.progress("Comparing", len(names)) as advance:
        for name in names:
            advance()
            before, after = old.get(name), new.get(name)
            if isinstance(before, ClfkpError) or isinstance(after, ClfkpError):
                errors = [side for side in (before, after) if isinstance(side, ClfkpError)]
                console.errors(problems := [p for error in errors for p in error.problems])
                results.append(
                    {"look": name, "change": "unreadable", "passed": False, "problems": problems}
                )
                continue
            facts, details = _difference(before, after, request)
            results.append({"look": name, **facts})
            if facts["change"] != "same":
                console.say(f"{name}: {facts['change']} ({details})")
                if request.report and (shot := after or before):
                    picture = previews.thumbnail(shot.chain, request.photograph)
                    notes = [facts["change"], details]
                    tiles.append(pages.Tile(name, picture, notes, facts["passed"]))
    counts = Counter(result["change"] for result in results)
    kinds = dict.fromkeys(["changed", "came", "went", "same", *counts])
    console.say(", ".join(f"{counts[kind]} {kind}" for kind in kinds))
    if request.report:
        write_file(request.report, pages.library_page(" against ".join(addresses), tiles))
    console.finish({"results": results}, int(not all(result["passed"] for result in results)))


def _shots(address: str, others: str, request: Request) -> dict[str, Inspected | ClfkpError]:
    """A shot that cannot be read is its error."""
    read = request.read
    by_media = field_name(read.shot_name or "") == "mediaref"
    if _is_cdl_file(address) and not (_is_cdl_file(others) or by_media):
        read = replace(read, shot_name=None)  # its corrections have only their ids
    shots: dict[str, Inspected | ClfkpError] = {}
    for source in locating.expand([address], options=read, ungraded=True):
        try:
            shots[source.title] = inspect(source, read)
        except ClfkpError as error:
            if not source.part:
                raise
            shots[source.title] = error
    return shots


def _is_cdl_file(address: str) -> bool:
    return locating.format_at(address) in CDL_EXTENSIONS


def _is_bare(shot: Inspected | ClfkpError) -> bool:
    return isinstance(shot, Inspected) and shot.source.is_ungraded


def _nodes(shot: Inspected) -> list[Node]:
    return [replace(node, id=None, name=None, descriptions=()) for node in shot.chain.nodes]


def _spelt(shot: Inspected) -> str:
    if amf := shot.source.links.amf:
        return brief(amf.pipeline, ("looks",))
    grade, lut = shot.chain.nodes[0], shot.source.links.lut
    assert isinstance(grade, ASC_CDL)
    return "no grade" if shot.source.is_ungraded else cdl_line(grade) + f", then {lut}" * bool(lut)


def _difference(
    old: Inspected | None, new: Inspected | None, request: Request
) -> tuple[dict[str, Any], str]:
    if not (old and new):
        lone = old or new
        assert lone is not None
        return {"change": "went" if old else "came", "passed": False}, _spelt(lone)
    if _nodes(old) == _nodes(new):
        return {"change": "same", "passed": True}, ""
    result, verdict = request.judge(old, new, promised=False)
    facts = {"change": "changed", "passed": bool(verdict.passed), **facts_of(result)}
    worst = f"{result.seen.name} max {result.seen.overall.max:.2f}"
    details = f"from {_spelt(old)} to {_spelt(new)}; {worst}"
    return facts | {"checks": verdict.checks}, details
