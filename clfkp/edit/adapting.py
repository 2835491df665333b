"""Making a LUT take or give another space or range, or act at another strength."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from clfkp import edit, signals
from clfkp.base.errors import ClfkpError, one_of, quoted
from clfkp.base.notices import notify
from clfkp.edit.history import edited, title_of, without_stale_tags
from clfkp.edit.joining import are_spelt_alike
from clfkp.model import Node, ProcessList
from clfkp.model.levels import (
    FULL_TO_LEGAL,
    LEGAL_TO_FULL,
    names_in,
    renamed,
    rescaled,
    scalings_in,
)
from clfkp.model.process_list import Context, check_chain

TO_FULL, TO_LEGAL = LEVELS = ("legal-to-full", "full-to-legal")
GREATEST_STRENGTH = 2.0


def adapt(
    process_list: ProcessList,
    *,
    input_space: str | None = None,
    output_space: str | None = None,
    from_space: str | None = None,
    to_space: str | None = None,
    config: Any = None,
    view: str | None = None,
    input_levels: str | None = None,
    output_levels: str | None = None,
    strength: float | None = None,
) -> ProcessList:
    """A chain that takes `from_space` and gives `to_space`, with the LUT in between.

    The LUT's own spaces are its descriptors, or `input_space` and `output_space`. `config` is a
    path, an ocio:// name or a Config; its `view` leads between scene and display spaces. Levels
    are "legal-to-full" or "full-to-legal". `strength` mixes the look with no change.
    """
    check_chain(process_list)
    spaces = input_space, output_space, from_space, to_space
    adaptation = Adaptation(*spaces, config, view, input_levels, output_levels, strength)
    adaptation.check_names()
    return adaptation.of(process_list, title_of(process_list))


@dataclass(frozen=True)
class Adaptation:
    """What is asked, for any number of LUTs."""

    input_space: str | None
    output_space: str | None
    from_space: str | None
    to_space: str | None
    config: Any
    view: str | None
    input_levels: str | None
    output_levels: str | None
    strength: float | None

    def __post_init__(self) -> None:
        for levels in filter(None, (self.input_levels, self.output_levels)):
            one_of(levels, LEVELS, "levels")
        if self.strength is not None and not 0 <= self.strength <= GREATEST_STRENGTH:
            raise ClfkpError(
                f"the strength must be from 0 to {GREATEST_STRENGTH:g}, not {self.strength:g}"
            )
        edits = self.from_space, self.to_space, self.input_levels, self.output_levels
        if not any(edits) and self.strength is None:
            raise ClfkpError(
                "nothing to adapt: give --from, --to, --input-levels, --output-levels or --strength"
            )

    @cached_property
    def _book(self) -> "edit.SpaceBook":
        return edit.SpaceBook(self.config)

    def check_names(self) -> None:
        """Refuse an unknown config, or all the unknown spaces, which would fail for every LUT."""
        own = names_in(filter(None, (self.input_space, self.output_space)))
        faults = []
        for name in dict.fromkeys(filter(None, [*own, self.from_space, self.to_space])):
            book = self._book
            try:
                book.require(name)
            except ClfkpError as error:
                faults.append(str(error))
        if faults:
            raise ClfkpError(". Also, ".join(faults))

    def of(self, chain: ProcessList, title: str, *, may_widen: bool = True) -> ProcessList:
        """Conversions always see full range, so levels go on whichever side of them is legal.

        `may_widen` lets a strength put a shaper before a table, to cover more than its domain.
        """
        inputs = self._stated(self.input_space, chain.input_descriptors, "in")
        signals.warn_if_against_file(chain, self.input_space)
        tag = signals.tagged_input(chain)
        if self.from_space and tag and tag.space and not names_in(inputs):
            inputs = renamed(inputs, tag.space)
        labelled = replace(chain, input_descriptors=inputs)
        outputs = self._stated(self.output_space, labelled.effective_outputs, "out")
        before: list[Node] = []
        after: list[Node] = []
        nodes = self._at_strength(chain, inputs, outputs, may_widen)
        routes: dict[str, tuple[str, str]] = {}

        if self.input_levels == TO_LEGAL:
            before, inputs = [FULL_TO_LEGAL], rescaled(inputs, -1)
        if self.from_space:
            routes["input"] = route = self._book.require(self.from_space), self._own(inputs, "in")
            before, inputs = [*self._book.conversion(*route, self.view), *before], route[:1]
            self._book.warn_of_highlights(*route, chain, self.view)
        if self.input_levels == TO_FULL:
            before, inputs = [LEGAL_TO_FULL, *before], _in_legal(inputs)

        if self.output_levels == TO_FULL:
            after, outputs = [LEGAL_TO_FULL], rescaled(outputs, -1)
        if self.to_space:
            routes["output"] = route = self._own(outputs, "out"), self._book.require(self.to_space)
            after, outputs = [*after, *self._book.conversion(*route, self.view)], route[1:]
        if self.output_levels == TO_LEGAL:
            after, outputs = [*after, FULL_TO_LEGAL], _in_legal(outputs)

        self._warn_of_idle_options(routes)
        return edited(
            without_stale_tags(chain, new_input=bool(before), new_output=bool(after)),
            [*before, *nodes, *after],
            f"Adapted from {title}: {'; '.join(self._deeds(routes))}",
            name=f"{title} (adapted)",
            input_descriptors=inputs,
            output_descriptors=outputs,
            context=Context(config=self._book.config if "_book" in vars(self) else None),
        )

    def _stated(self, name: str | None, descriptors: tuple[str, ...], side: str) -> tuple[str, ...]:
        """An option names the space, and leaves it in the range that the descriptor gives."""
        described = name and self._book.find(descriptors)
        if name and described and described != (self._book.find([name]) or described):
            notify(
                f"--{side}put-space {quoted(name)} overrules the LUT's own descriptor, "
                f"{quoted(described)}",
                topic=f"{side}put space",
            )
        return renamed(descriptors, name)

    def _own(self, descriptors: tuple[str, ...], side: str) -> str:
        """The LUT's space on its side "in" or "out"."""
        if scalings_in(descriptors):
            levels = f"--{side}put-levels {TO_LEGAL if side == 'in' else TO_FULL}"
            raise ClfkpError(f"the LUT's {side}put is in legal range, so converting needs {levels}")
        if found := self._book.find(descriptors):
            return self._book.require(found)
        unknown, option = f"the LUT's {side}put space is unknown", f"--{side}put-space"
        if not descriptors:
            raise ClfkpError(f"{unknown}: it has no descriptor. Give {option}")
        raise ClfkpError(
            f"{unknown}: its descriptor {quoted(descriptors[0])} is not in the config. "
            f"Give {option}{self._book.near_matches(descriptors[0])}"
        )

    def _at_strength(
        self, chain: ProcessList, inputs: tuple[str, ...], outputs: tuple[str, ...], may_widen: bool
    ) -> list[Node]:
        if self.strength is None:
            return list(chain.nodes)
        if scalings_in(inputs) != scalings_in(outputs):
            raise ClfkpError("a strength needs a look that stays in one range, full or legal")
        if not (names_in(inputs) and names_in(outputs)):
            notify(
                "its spaces are not both known; a strength takes them to be the same",
                topic="strength",
            )
        elif not (are_spelt_alike(inputs, outputs) or self._book.are_one(inputs, outputs)):
            raise ClfkpError(
                f"a strength needs a look that stays in one space, but this LUT goes from "
                f"{quoted(inputs[0])} to {quoted(outputs[0])}. If those are one, name it with "
                "--input-space and --output-space"
            )
        return edit.mixed(replace(chain, input_descriptors=inputs), self.strength, may_widen)

    def _warn_of_idle_options(self, routes: dict[str, tuple[str, str]]) -> None:
        if self.view and not any(self._book.crosses(*route) for route in routes.values()):
            notify("--view has no effect: nothing goes between scene and display", topic="view")
        if self.config is not None and "_book" not in vars(self):
            notify("--config has no effect where no space is named", topic="config")

    def _deeds(self, routes: dict[str, tuple[str, str]]) -> Iterator[str]:
        if self.strength is not None:
            yield f"strength {self.strength:g}"
        for side, levels in ("input", self.input_levels), ("output", self.output_levels):
            if side in routes:
                yield f"{side} converted from {routes[side][0]} to {routes[side][1]}"
            if levels:
                yield f"{side} levels {levels}"
        if routes:
            yield f"config {self._book.title}" + (f", view {self.view}" if self.view else "")


def _in_legal(descriptors: tuple[str, ...]) -> tuple[str, ...]:
    if scalings_in(descriptors):
        notify("this side of the LUT is in legal range already, and is now scaled twice")
    return rescaled(descriptors, 1)
