"""A device's card as DEST: its folder, names that it lists, and its slots."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from clfkp.base.errors import quoted
from clfkp.base.notices import about, notify
from clfkp.batch import runner
from clfkp.batch.runner import Outcome
from clfkp.hosts.card_names import fitting_names
from clfkp.hosts.target_facts import Card, Target
from clfkp.luts.source import Source


@dataclass(frozen=True)
class CardLayout:
    target: Target
    card: Card
    root: Path
    extension: str

    @classmethod
    def of(cls, target: Target | None, root: Path, extension: str) -> Self | None:
        return cls(target, target.card, root, extension) if target and target.card else None

    @property
    def folder(self) -> Path:
        """DEST may be the card's root, or that folder itself."""
        parts = Path(self.card.folder).parts
        is_there = [part.upper() for part in self.root.absolute().parts[-len(parts) :]] == [*parts]
        return self.root if is_there else self.root.joinpath(*parts)

    def names(
        self, sources: list[Source], keep_extension: bool
    ) -> Iterator[tuple[Source, str | Outcome]]:
        """As `runner.assign_names`, but names that clash are told apart."""
        luts: dict[Source, str] = {}
        for source in sources:
            [(_, name)] = runner.assign_names([source], keep_extension)
            if isinstance(name, Outcome):
                yield source, name
            elif why := runner.as_preview(source):
                yield source, runner.failed(source, why)
            else:
                luts[source] = name
        fitting = fitting_names(list(luts.values()), self.card, self.extension)
        for (source, old), new in zip(luts.items(), fitting, strict=True):
            if new != old.rpartition("/")[2]:
                with about(str(source)):
                    notify(f"is named {quoted(new, 200)} for {self.target.name}", topic="renamed")
            yield source, new

    def counting_slots(self, outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
        """LUTs that were on the card before count too."""
        yield from outcomes
        files = self.folder.glob("[!.]*")
        count = sum(file.suffix.lower() == self.extension for file in files)
        if self.card.slots and count > self.card.slots:
            with about(self.folder):
                notify(f"holds {count} LUTs, and {self.target.name} has {self.card.slots} slots")
