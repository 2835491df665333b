import click

from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.hosts.target_facts import Card, Reads, Target, sizes_in_words
from clfkp.hosts.target_table import TARGETS, target_named


@options.subcommand
@click.argument("names", metavar="[TARGET...]", nargs=-1)
def command(console: Console, names: list[str]) -> None:
    """List the programs and devices that --for knows, or give all that is known of some.

    clfkp targets
    clfkp targets sony ffmpeg
    """
    with options.as_usage():
        chosen = [target_named(name) for name in names] or list(TARGETS.values())
    if names:
        for target in chosen:
            console.say(f"{target.name}: {target.title}")
            console.table(_facts(target), indent="  ")
    else:
        rows = [(t.name, t.title, _summary(t), f"{t.basis} ({t.source})") for t in chosen]
        console.table([("Target", "For", "Gets", "Known how"), *rows])
    console.finish({"targets": [_as_json(target) for target in chosen]})


def _summary(target: Target) -> str:
    if target.opencolorio:
        return "config {}.{}, .clf".format(*target.opencolorio)
    return f"{target.reads[0].extension}, {sizes_in_words(target.reads[0].lattices)}"


def _file(reads: Reads) -> str:
    more = "; ".join(trait.value for trait in reads.traits)
    return sizes_in_words(reads.lattices) + f", and may have: {more}" * bool(more)


def _facts(target: Target) -> list[tuple[str, str]]:
    card = target.card or Card()
    files = [(reads.extension, _file(reads)) for reads in target.reads]
    if target.opencolorio:
        files = [
            ("Configs", "up to version {}.{}".format(*target.opencolorio)),
            ("LUTs", " ".join(reads.extension for reads in target.reads)),
        ]
    signs = card.name_signs
    if signs is not None:
        signs = "ASCII" if len(signs) > 9 else " and ".join(["letters, digits", *signs])
    facts = [
        ("Folder", card.folder),
        ("Names", signs),
        ("Longest name", card.name_length and f"{card.name_length}, with the extension"),
        ("Largest file", card.most_bytes and f"{card.most_bytes:,} bytes"),
        ("Slots", card.slots),
        ("Levels", target.levels and f"{target.levels} range in and out"),
        ("Input", target.feeds),
        ("Interpolation", target.interpolation),
        ("Note", target.remark),
        ("Source", f"{target.source}; {target.basis}"),
    ]
    return files + [(label, str(value)) for label, value in facts if value]


def _as_json(target: Target) -> dict[str, object]:
    reads = [
        {
            "extension": reads.extension,
            "format": reads.format or None,
            "lattices": list(reads.lattices),
            "may_have": [trait.name.lower() for trait in reads.traits],
        }
        for reads in target.reads
    ]
    version = target.opencolorio and "{}.{}".format(*target.opencolorio)
    return vars(target) | {"basis": target.basis, "opencolorio": version, "reads": reads}
