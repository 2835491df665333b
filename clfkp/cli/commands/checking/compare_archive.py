"""Comparing an archive with a folder, file by file."""

from collections import Counter
from pathlib import Path
from typing import NoReturn

from clfkp.base.errors import listed
from clfkp.base.notices import notify
from clfkp.cli.console import Console
from clfkp.formats.archives.file_records import Catalogue
from clfkp.formats.common.packs import open_archive
from clfkp.library.folder_check import FolderCheck

_WORDING = {
    "missing": "missing (archived, but not in the folder)",
    "added": "added (in the folder, but not archived)",
}


def compare_archive(console: Console, path: Path, folder: Path) -> NoReturn:
    results = []
    with open_archive(path) as archive:
        if others := sorted(Catalogue.of(archive).others):
            notify(
                f"not originals, so compared only if you give a limit or --report: {listed(others)}"
            )
        check = FolderCheck(archive, path, folder)
        with console.progress("Comparing", len(check)) as advance:
            for finding in check.findings():
                console.errors(finding.problems)
                if finding.change != "same":
                    console.say(f"{finding.path}: {_WORDING.get(finding.change, finding.change)}")
                results.append({**vars(finding), "passed": finding.change == "same"})
                advance()
    counts = Counter(result["change"] for result in results)
    kinds = ["same", "changed", "missing", "added", *["unreadable"] * bool(counts["unreadable"])]
    console.say(", ".join(f"{counts[kind]} {kind}" for kind in kinds))
    console.finish({"results": results}, int(counts["same"] < len(results)))
