"""What the caller asks of a config, checked as far as it can be without one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.hosts.target_facts import Target
from clfkp.model import ProcessList
from clfkp.ocio.config_additions.lut_files import harmless, shortened
from clfkp.ocio.host_versions import version_of

SHOT_VARIABLE, SHOT_LOOK, NO_GRADE = "SHOT", "shot", "neutral"


@dataclass(frozen=True)
class Choices:
    """The options that `write_config` and `live_config` share."""

    process_space: str | None = None
    input_space: str | None = None
    output_space: str | None = None
    display: str | Sequence[str] | None = None
    view: str | None = None
    view_name: str | None = None
    default_view: bool = False
    shot_variable: str | None = None
    shot_look: str | None = None
    missing_shot: str | None = None  # NO_GRADE, or the shot that stands in for an unknown one
    target: Target | None = None  # the host that must load the config
    shots: Mapping[str, ProcessList] | None = None

    def __post_init__(self) -> None:
        if self.target:
            version_of(self.target)
        if not all(isinstance(name, str) for name in self.displays):
            raise ClfkpError('expected a display\'s name, a list of names, or "all"')
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.variable):
            raise ClfkpError(
                f"{quoted(self.variable)} cannot be a variable: use letters, digits and _, and no $"
            )
        for name in (self.view_name, self.shot_look):
            if name and (safe := shortened(harmless(name), self.target)) != name:
                host = self.target.name if self.target else "OpenColorIO"
                raise ClfkpError(
                    f"{host} would misread the name {quoted(name)}; {quoted(safe, 200)} would do"
                )

    def with_shots(self, shots: Mapping[str, ProcessList] | None) -> Self:
        """Call it even where there are none, as other options depend on that."""
        if shots is None:
            if self.process_space and (self.input_space or self.output_space):
                raise ClfkpError("give a process space, or input and output spaces, but not both")
            for option in ("shot_variable", "shot_look", "missing_shot"):
                if getattr(self, option):
                    notify(f"--{option.replace('_', '-')} has no effect without --shots")
        elif not isinstance(shots, Mapping):
            kind = type(shots).__name__
            raise ClfkpError(f"expected shots by name, such as clfkp.read_looks gives, not {kind}")
        elif not shots:
            raise ClfkpError("there are no shots")
        return replace(self, shots=shots)

    @property
    def displays(self) -> list[str]:
        given = self.display or []
        return list(given) if isinstance(given, list | tuple | set) else [given]  # type: ignore[list-item]

    @property
    def variable(self) -> str:
        return self.shot_variable or SHOT_VARIABLE

    @property
    def look(self) -> str:
        return self.shot_look or SHOT_LOOK
