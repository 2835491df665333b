"""Comparing an archive with a folder or another archive, file by file."""

from collections import Counter
from pathlib import Path
from typing import Any, NoReturn

from clfkp.base.errors import listed
from clfkp.base.notices import notify
from clfkp.cli.console import Console
from clfkp.library.folder_check import FolderCheck
from clfkp.library.store import catalogue_of
from clfkp.luts.source import is_library

Sides = tuple[Path, Path]  # an archive, and a folder or another archive


def archive_first(a: str, b: str) -> Sides | None:
    """None unless both have files to compare."""
    paths = [Path(a), Path(b)]
    archives = [p for p in paths if is_library(p) and p.is_file() and catalogue_of(p).records]
    sides = archives + [path for path in paths if path.is_dir()]
    return (sides[0], sides[1]) if archives and len(sides) == 2 else None


def differences(console: Console, sides: Sides, looks_too: bool) -> list[dict[str, Any]]:
    """A result for each file. Those that differ are said."""
    check, results = FolderCheck(*sides), []
    if not looks_too:
        check.without_looks()
    wording = {"missing": f"missing from {sides[1]}", "added": f"added; it is not in {sides[0]}"}
    with console.progress("Comparing", len(check)) as advance:
        for finding in check.findings():
            console.errors(finding.problems)
            if finding.change != "same":
                console.say(f"{finding.path}: {wording.get(finding.change, finding.change)}")
            results.append({**vars(finding), "passed": finding.change == "same"})
            advance()
    return results


def compare_archive(console: Console, sides: Sides) -> NoReturn:
    if others := [name for side in sides if side.is_file() for name in catalogue_of(side).others]:
        notify(f"not originals, so compared only with a limit or --report: {listed(others)}")
    results = differences(console, sides, looks_too=True)
    counts = Counter(result["change"] for result in results)
    kinds = ["same", "changed", "missing", "added", *["unreadable"] * bool(counts["unreadable"])]
    console.say(", ".join(f"{counts[kind]} {kind}" for kind in kinds))
    console.finish({"results": results}, int(counts["same"] < len(results)))
