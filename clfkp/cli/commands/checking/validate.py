import click

from clfkp.base.errors import Problem
from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.formats.format_options import ReadOptions
from clfkp.hosts.target_facts import Target
from clfkp.luts import locating, reading, target_checks


@options.subcommand
@click.argument("addresses", metavar="FILE...", nargs=-1, required=True)
@options.for_target("Also say why a LUT or a config would not load in this program or device.")
@click.option(
    "--schema", metavar="XSD", help="Check CLF against this schema in place of the built-in one."
)
@options.look
@options.lookups
def command(
    console: Console,
    addresses: list[str],
    target: Target | None,
    schema: str | None,
    look: str | None,
    read: ReadOptions,
) -> None:
    """List every problem in LUTs, folders, packs or libraries.

    clfkp validate pack.zip
    clfkp validate card/ --for sony

    CLF and AMF are checked for structure and meaning. Everything else is read or decoded in full.
    Each file of an archive is restored in memory, and checked against its SHA-256.
    A table that reads but has damaged colours is valid; clfkp inspect finds those.
    """
    results = []

    def tell(name: object, problems: list[Problem], sound: str = "valid") -> None:
        sound += f" for {target.name} ({target.basis})" if target else ""
        for line in map(str, problems) if problems else [f"{name}: {sound}"]:
            console.say(line)
        results.append({"source": str(name), "valid": not problems, "problems": problems})

    luts = []
    for address in addresses:
        if target and (config := target_checks.config_at(address)):
            tell(config, target_checks.config_problems(config, target))
        else:
            luts.append(address)
    found = locating.expand(luts, look, options=read, every_file=not target) if luts else []
    with console.progress("Validating", len(found)) as advance:
        for source in found:
            is_original = source.record and source.discovered and not target
            problems = reading.problems_of(source, schema, read, target)
            tell(source, problems, "intact" if is_original else "valid")
            advance()
    invalid = sum(not result["valid"] for result in results)
    if len(results) > 1:
        console.say(f"{len(results) - invalid} valid, {invalid} invalid")
    console.finish({"results": results}, int(invalid > 0))
