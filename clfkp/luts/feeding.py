"""Whether a LUT takes and gives what a device has on its wires."""

from dataclasses import replace

from clfkp import evaluate, signals
from clfkp.base.notices import collected, notify
from clfkp.formats.vendor import cube_tags
from clfkp.hosts.target_facts import Target
from clfkp.model import ProcessList, Range
from clfkp.model.levels import FULL_TO_LEGAL, LEGAL_TO_FULL, rescaled, scalings_in
from clfkp.model.signal import Signal, Signals
from clfkp.signals.vocabulary import is_other_input, signal_named

_VIDEO = "Rec.1886 Rec.709 - Display"


def as_wired(chain: ProcessList, target: Target) -> ProcessList:
    """The chain in the device's levels. A warning says if its input is not what it will be fed."""
    if not (target.feeds or target.levels):
        return chain
    takes, gives = _quiet_signals(chain)
    _warn_if_fed_otherwise(chain, takes, target)
    inputs, outputs = chain.input_descriptors, chain.effective_outputs
    more_in = _more_scalings("input", takes, scalings_in(inputs), target)
    more_out = _more_scalings("output", gives, scalings_in(outputs), target)
    if not (more_in or more_out):
        return chain
    before = [LEGAL_TO_FULL] * more_in + [FULL_TO_LEGAL] * -more_in
    after = [FULL_TO_LEGAL] * more_out + [LEGAL_TO_FULL] * -more_out
    scaled = _between(before, chain, after).as_another_transform()
    return replace(
        scaled,
        input_descriptors=rescaled(inputs, more_in),
        output_descriptors=rescaled(outputs, more_out),
    )


def warn_of_wrong_input(chain: ProcessList, target: Target) -> None:
    if target.feeds:
        _warn_if_fed_otherwise(chain, _quiet_signals(chain).takes, target)


def _quiet_signals(chain: ProcessList) -> Signals:
    with collected():  # any doubts are told of where the chain is measured
        return signals.signals_of(chain)


def _warn_if_fed_otherwise(chain: ProcessList, takes: Signal, target: Target) -> None:
    fed = replace(signal_named(target.feeds) or Signal(), space=target.feeds)
    if is_other_input(takes, fed) and not _has_tag(chain, target.feeds_tag):
        may_tag = bool(target.feeds_tag) and takes.kind == "video"  # no other log can be asked for
        tag = f", or add a line such as #{target.feeds_tag} STD to the .cube" * may_tag
        notify(
            f"{target.name} feeds a LUT {target.feeds}, but this one's input is {takes.title} "
            f"({takes.basis}); use clfkp adapt {_adapting(takes, fed)}{tag}",
            topic="device's input",
        )


def _adapting(takes: Signal, fed: Signal) -> str:
    """The options that make a LUT take this log. Only the user knows a log that is not stated."""
    options = f'--from "{fed.like}"'
    if takes.kind == "video":
        view = signals.studio().config.getDefaultView(_VIDEO)
        return f'{options} --input-space "{takes.space or _VIDEO}" --view "{view}"'
    return options + " --input-space ITS_SPACE" * (not takes.space)


def _has_tag(chain: ProcessList, word: str) -> bool:
    tags = (tag for tags in cube_tags.separated(chain)[1].values() for tag in tags)
    return bool(word) and any(word in tag.upper() for tag in tags)


def _more_scalings(side: str, signal: Signal, stated: int, target: Target) -> int:
    """How often this side must be scaled to legal range; below 0, from it."""
    if not target.levels:
        return 0
    if more := (target.levels == "legal") - max(stated, signal.is_legal):
        notify(f"its {side} is scaled to {target.levels} range for {target.name}", topic="levels")
    return more


def _between(before: list[Range], chain: ProcessList, after: list[Range]) -> ProcessList:
    """A chain that stands in for another transform goes on doing so, and is not baked twice."""
    scaled = chain.with_nodes([*before, *chain.nodes, *after])
    if not ((original := chain.original) and (run := original.run)):
        return scaled
    first, last = evaluate.Program(before), evaluate.Program(after)
    outline = (*before, *original.outline, *after) if original.outline else ()
    whole = replace(
        original, nodes=scaled.nodes, run=lambda rgb: last(run(first(rgb))), outline=outline
    )
    return replace(scaled, original=whole)
