import click

from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.luts import reading, sources


@options.subcommand
@click.argument("addresses", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--schema", metavar="XSD", help="Check CLF against this schema in place of the built-in one."
)
@options.look
def command(console: Console, addresses: list[str], schema: str | None, look: str | None) -> None:
    """List every problem in LUTs, folders, packs or libraries.

    CLF is checked against the schema and for meaning. Everything else is read or decoded in full.
    Each file of an archive is restored in memory, and checked against its SHA-256.
    """
    found = sources.expand(addresses, look, every_file=True)
    results = []
    with console.progress("Validating", len(found)) as advance:
        for source in found:
            problems = reading.problems_of(source, schema)
            sound = "intact" if source.record and source.discovered else "valid"
            for line in map(str, problems) if problems else [f"{source}: {sound}"]:
                console.say(line)
            results.append({"source": str(source), "valid": not problems, "problems": problems})
            advance()
    invalid = sum(not result["valid"] for result in results)
    if len(found) > 1:
        console.say(f"{len(found) - invalid} valid, {invalid} invalid")
    console.finish({"results": results}, int(invalid > 0))
