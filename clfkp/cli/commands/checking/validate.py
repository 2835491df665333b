import click

from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import reading, sources


@options.subcommand
@click.argument("addresses", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--schema", metavar="XSD", help="Check CLF against this schema in place of the built-in one."
)
@options.look
@options.lookups
def command(
    console: Console, addresses: list[str], schema: str | None, look: str | None, read: ReadOptions
) -> None:
    """List every problem in LUTs, folders, packs or libraries.

    CLF and AMF are checked for structure and meaning. Everything else is read or decoded in full.
    Each file of an archive is restored in memory, and checked against its SHA-256.
    """
    found = sources.expand(addresses, look, options=read, every_file=True)
    results = []
    with console.progress("Validating", len(found)) as advance:
        for source in found:
            problems = reading.problems_of(source, schema, read)
            sound = "intact" if source.record and source.discovered else "valid"
            for line in map(str, problems) if problems else [f"{source}: {sound}"]:
                console.say(line)
            results.append({"source": str(source), "valid": not problems, "problems": problems})
            advance()
    invalid = sum(not result["valid"] for result in results)
    if len(found) > 1:
        console.say(f"{len(found) - invalid} valid, {invalid} invalid")
    console.finish({"results": results}, int(invalid > 0))
