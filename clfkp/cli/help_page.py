"""A command's --help: an example first, and the options that few need last."""

import inspect

import click

# By heading. An option that a command's example uses is among its usual ones, wherever it is here.
RARE_OPTIONS = {
    "To steer a bake": "--shaper --fit --input-range",
    "Where a file leaves something open": (
        "--interpolation --input-depth --layout --cdl-id --cdl-clamp"
    ),
    "For turnovers, AMFs and configs": (
        "--split --shot-name --shot-pattern --shot-luts --stages --process-space --transforms "
        "--config --display --view --shot-variable --shot-look"
    ),
    "Rarely needed": (
        "--output-depth --output-layout --method --effort --strip --unpremultiply --layers "
        "--keep-tags --schema --keep-extension --jobs --scheduler"
    ),
}
_HEADINGS = {flag: heading for heading, flags in RARE_OPTIONS.items() for flag in flags.split()}


class Command(click.Command):
    """Its docstring has a line that says what it does, then the examples, then anything else."""

    @property
    def examples(self) -> list[str]:
        lines = self._paragraphs()[1].replace("\n    ", " ").splitlines()
        return [line for line in lines if line.startswith("clfkp ")]

    def _paragraphs(self) -> list[str]:
        return inspect.cleandoc(self.help or "").split("\n\n")

    def format_help_text(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        summary, _, *rest = self._paragraphs()
        with formatter.section("Example" + "s" * (len(self.examples) > 1)):
            for example in self.examples:  # not wrapped, so that it can be copied
                formatter.write(f"  {example}\n")
        formatter.write_paragraph()
        formatter.write_text("\n\n".join([summary, *rest]))

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        shown = " ".join(self.examples).split()
        sections: dict[str, list[tuple[str, str]]] = {h: [] for h in ("Options", *RARE_OPTIONS)}
        for option in self.get_params(context):
            if isinstance(option, click.Option) and (record := option.get_help_record(context)):
                flag = max(option.opts, key=len)
                heading = "Options" if flag in shown else _HEADINGS.get(flag, "Options")
                sections[heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
