"""The one place that decides what a chain takes and gives."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from clfkp import signals
from clfkp.base.errors import quoted
from clfkp.base.notices import notify
from clfkp.evaluate.program import transform_of
from clfkp.model import Element, ProcessList
from clfkp.model.levels import names_in, scalings_in
from clfkp.model.signal import Evidence, Signal, Signals
from clfkp.signals import built_in
from clfkp.signals.hints import former_input, hints_in, tagged_input
from clfkp.signals.shape import Shape
from clfkp.signals.vocabulary import signal_named

_CHARACTERISTICS = ("TransferCharacteristic", "ColorPrimaries")  # of ST 2136


def signals_of(chain: ProcessList) -> Signals:
    """On each side the strongest evidence decides, and a conflict earns a warning."""
    shape = Shape(transform_of(chain), bool(chain.cubes))
    hinted_input, hinted_output = hints_in(chain)
    inputs, outputs = chain.input_descriptors, chain.effective_outputs
    is_legal = built_in.legal_sides(chain)

    known = [*_stated(chain, inputs, "Input"), tagged_input(chain), built_in.at_start(chain)]
    takes = _decided("input", known, hinted_input)
    if takes.is_guess and (measured := shape.takes()):
        takes = measured if takes.kind == "unknown" or measured.is_linear else takes

    # A vendor may end a name with the camera that the LUT is for.
    if hinted_output and hinted_output.like in {takes.space, former_input(chain)} - {None}:
        hinted_output = None
    gives = _decided(
        "output", [*_stated(chain, outputs, "Output"), built_in.at_end(chain)], hinted_output
    )
    if gives.is_guess and gives.is_sdr and (measured := shape.gives(takes, bool(outputs))):
        gives = measured if gives.kind == "unknown" or not measured.is_sdr else gives

    return Signals(_completed(takes, inputs, is_legal[0]), _completed(gives, outputs, is_legal[1]))


def _decided(side: str, known: list[Signal | None], hint: Signal | None) -> Signal:
    first, *others = [signal for signal in known if signal] or [hint or Signal()]
    if side == "output" and hint and hint.kind == "hdr" and first.is_sdr:
        others.append(hint)
    for other in others:
        if _contradicts(first, other):
            notify(
                f"its {side} is taken to be {first.title}, as {first.basis}; but it may be "
                f"{other.kind}, as {other.basis}",
                topic=f"{side} signal",
            )
    return first


def _contradicts(first: Signal, other: Signal) -> bool:
    if first.kind in ("unknown", "data", other.kind) or (first.is_linear and other.is_linear):
        return False
    # HDR curves are built of the same formulas as the others.
    return not (first.kind == "hdr" and other.evidence == Evidence.BUILT_IN)


def _stated(chain: ProcessList, descriptors: Sequence[str], side: str) -> Iterator[Signal]:
    """The best of the descriptors, then ST 2136's characteristics."""
    names = names_in(descriptors)
    configs = [signals.Spaces(chain.context.config)] if chain.context.config else []
    found = [
        (name, spaces.signal(name))
        for spaces in ([*configs, signals.studio()] if names else [])
        for name in names
    ]
    found += [(name, signal_named(name)) for name in names]
    for name, signal in found:
        if signal:
            yield _as_stated(signal, f"it is described as {quoted(name)}")
            break
    for holder in _children(chain.info, f"{side}Characteristics"):
        texts = [part.text for tag in _CHARACTERISTICS for part in _children(holder, tag)]
        name = " ".join(re.sub(r"\w+?_|SMPTEST", " ", text) for text in texts)
        if signal := signal_named(name):
            yield _as_stated(signal, f"its characteristics say {quoted(' '.join(name.split()))}")


def _children(element: Element | None, tag: str) -> list[Element]:
    children = element.children if element else []
    return [child for child in children if child.tag.rpartition(":")[2] == tag]


def _as_stated(signal: Signal, basis: str) -> Signal:
    return replace(signal, basis=basis, evidence=Evidence.STATED)


def _completed(signal: Signal, descriptors: Sequence[str], is_scaled: bool) -> Signal:
    """With its levels, and with any descriptor that told us nothing."""
    if signal.evidence < Evidence.STATED and (names := names_in(descriptors)):
        unknown = f"{quoted(names[0])} is no space that clfkp knows"
        basis = f"{signal.basis}, and {unknown}" if signal.evidence else unknown
        signal = replace(signal, basis=basis)
    if not (signal.is_legal or is_scaled or scalings_in(descriptors)):
        return signal
    display = signal.display and replace(signal.display, legal=True)
    return replace(signal, levels="legal", display=display)
