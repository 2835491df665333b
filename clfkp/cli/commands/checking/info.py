from pathlib import Path
from typing import Any, NoReturn

import click

from clfkp import report, signals
from clfkp.base.errors import ClfkpError, Problem, listed
from clfkp.base.files import check_free, write_file
from clfkp.base.notices import about, notify, pass_on
from clfkp.batch import runner
from clfkp.cli import figures, options
from clfkp.cli.console import Console, byte_count
from clfkp.cli.pipeline_text import brief, pipeline_facts, pipeline_rows
from clfkp.formats.clf import broadcast
from clfkp.formats.common.stages import header_lines
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.grades.shots import cdl_line
from clfkp.library import Library
from clfkp.library.store import catalogue_of
from clfkp.luts import locating
from clfkp.luts.inspection import Inspected, inspect
from clfkp.luts.source import Source, is_library
from clfkp.model import ASC_CDL, Node
from clfkp.model.signal import Signals
from clfkp.model.tables import TableNode

_MOST_TILES = 1024


@options.subcommand
@click.argument("address", metavar="FILE")
@click.option("--preview", metavar="OUT.png", help="Draw the look, or a library's contact sheet.")
@options.image
@options.spaces
@options.reading
@options.force
def command(
    console: Console,
    address: str,
    preview: str | None,
    image: str | None,
    look: str | None,
    read: ReadOptions,
    force: bool,
) -> None:
    """Describe a LUT or an AMF, or list the looks of a library, pack or folder.

    clfkp info look.clf --preview look.png
    """
    if preview:
        if not preview.lower().endswith(".png"):
            raise click.UsageError("--preview writes a .png file")
        check_free(preview, force)
    elif image:
        raise click.UsageError("--image needs --preview")
    if look is None and locating.is_set(address, read):
        _list(console, address, read, preview, image)
    source = locating.locate(address, look, read)
    try:
        lut = inspect(source, read)
    except ClfkpError as error:
        if preview or not (amf := source.links.amf):
            raise
        # What a pipeline is can be shown even where it cannot be run.
        console.table([["File", str(source)], *pipeline_rows(amf)])
        pass_on(error.problems)
        console.finish({"source": str(source), "pipeline": pipeline_facts(amf)})
    meaning = _signals(lut)
    console.table(_rows(lut, meaning))
    if preview:
        photograph = report.previews.photograph(image) if image else None
        caption = lut.source.file_name, _brief(lut)
        drawn = report.previews.preview(lut.chain, meaning, caption, photograph)
        write_file(preview, report.previews.png(drawn))
    console.finish(_facts(lut, meaning))


def _signals(lut: Inspected) -> Signals:
    with about(str(lut.source)):
        return signals.signals_of(lut.chain)


def _rows(lut: Inspected, meaning: Signals) -> list[list[str]]:
    rows = [["File", str(lut.source)], *([["Id", lut.chain.id]] if lut.chain.id else [])]
    rows += pipeline_rows(amf) if (amf := lut.source.links.amf) else []
    rows += [["Takes", str(meaning.takes)], ["Gives", str(meaning.gives)]]
    rows += [["" if i else "Metadata", line] for i, line in enumerate(header_lines(lut.chain))]
    rows += [["Profile", profile] for profile in broadcast.profiles(lut.chain)]
    for name, claim in broadcast.characteristics(lut.chain).items():
        rows.append([name, claim if isinstance(claim, str) else ", ".join(claim.values())])
    rows += [[f"Node {i}", _node_line(node)] for i, node in enumerate(lut.chain.nodes, 1)]
    if lut.report:
        return rows + figures.report_rows(lut.report)
    return [*rows, ["Size", byte_count(lut.size)]]


def _node_facts(node: Node) -> dict[str, Any]:
    keys = ("id", "name", "in_bit_depth", "out_bit_depth", "size", "interpolation", "style")
    facts: dict[str, Any] = {"type": type(node).__name__}
    facts |= {key: getattr(node, key) for key in keys if hasattr(node, key)}
    if isinstance(node, ASC_CDL):
        facts |= {key: getattr(node, key) for key in ("slope", "offset", "power", "saturation")}
    if isinstance(node, TableNode):
        facts["range"] = [float(node.normalised.min()), float(node.normalised.max())]
    return facts


def _node_line(node: Node) -> str:
    facts = _node_facts(node)
    words = [str(facts[key]) for key in ("type", "size", "interpolation", "style") if key in facts]
    values = ", values {:.4g} to {:.4g}".format(*facts["range"]) if "range" in facts else ""
    values = f", {cdl_line(node)}" if isinstance(node, ASC_CDL) else values
    return f"{' '.join(words)}, {node.in_bit_depth} to {node.out_bit_depth}{values}"


def _facts(lut: Inspected, meaning: Signals) -> dict[str, Any]:
    texts = ("id", "name", "descriptions", "input_descriptors", "output_descriptors")
    return {
        "source": str(lut.source),
        "size": lut.size,
        **{key: getattr(lut.chain, key) for key in texts},
        **meaning._asdict(),
        "nodes": [_node_facts(node) for node in lut.chain.nodes],
        "report": lut.report,
        **({"pipeline": pipeline_facts(amf)} if (amf := lut.source.links.amf) else {}),
        **({"profiles": found} if (found := broadcast.profiles(lut.chain)) else {}),
        **({"characteristics": c} if (c := broadcast.characteristics(lut.chain)) else {}),
    }


def _grade(lut: Inspected) -> str:
    if amf := lut.source.links.amf:
        return brief(amf.pipeline, ("looks",))
    [node, *others] = lut.chain.nodes
    return cdl_line(node) if isinstance(node, ASC_CDL) and not others else ""


def _brief(lut: Inspected) -> str:
    return figures.brief(lut.report) if lut.report else byte_count(lut.size)


def _list(
    console: Console, address: str, read: ReadOptions, preview: str | None, image: str | None
) -> NoReturn:
    others: list[Source] = []
    found = locating.expand([address], options=read, left_out=others)
    if (
        is_library(address)
        and all(source.failure for source in found)
        and not Library(address)
        and not catalogue_of(Path(address)).damaged
    ):
        found = []  # which is no fault in a library
    if preview:
        photograph = report.previews.photograph(image) if image else None
    rows, looks = [], []
    tiles: list[tuple[Any, str, str]] = []
    problems: list[Problem] = []
    with console.progress("Reading", len(found)) as advance:
        for source in found:
            try:
                lut, name = inspect(source, read), source.look_name()
                name = source.title if source.part else name
                meaning = _signals(lut)
                looks.append({"look": name, **_facts(lut, meaning)})
                method = figures.method_line(lut.report) if lut.report else _grade(lut)
                kinds = f"{meaning.takes.kind} → {meaning.gives.kind}".replace("unknown", "?")
                rows.append([name, lut.chain.summary(), _brief(lut), kinds, method])
                if preview and len(tiles) < _MOST_TILES:
                    picture = report.previews.thumbnail(lut.chain, photograph, meaning)
                    tiles.append((picture, name, _brief(lut)))
            except ClfkpError as error:
                problems += runner.failed(source, error).problems
            advance()
    console.table(rows)
    console.say(f"{len(looks)} looks, {byte_count(sum(look['size'] for look in looks))}")
    files = [other.record.path for other in others if other.record]
    if files:
        console.say(f"{len(files)} other archived files and folders: {listed(files, 50)}")
    console.errors(problems)
    if preview:
        if not tiles:
            raise ClfkpError("there is no look to draw").locate(address)
        if len(tiles) < len(looks):
            notify(f"the contact sheet shows the first {len(tiles):,} looks")
        write_file(preview, report.previews.png(report.previews.contact_sheet(tiles)))
    console.finish(
        {"looks": looks, **({"files": files} if files else {}), "problems": problems},
        int(bool(problems)),
    )
