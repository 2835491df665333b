"""One look that follows a context variable to each shot's own grade.

A shot's name is never part of a path. The config declares a variable for each shot, whose value is
that shot's folder, and a search path nests the two: shots/${clfkp.shot.${SHOT}}. So any name works
as editorial wrote it, letter case counts on every system, and an unknown name leads to no file,
or with --missing-shot to that of the next search path.
A .ccc with `cccid` would not do: it holds CDLs alone, and takes "" or "001" for a position.
"""

import os
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import about, notify
from clfkp.model import Matrix, ProcessList
from clfkp.model.levels import Label
from clfkp.model.process_list import check_chain
from clfkp.ocio import config_access
from clfkp.ocio.aces import shot_grades
from clfkp.ocio.aces.transform_ids import Registry
from clfkp.ocio.config_access import Config
from clfkp.ocio.config_additions.choices import NO_GRADE, Choices
from clfkp.ocio.config_additions.lut_files import hashed_name, loadable_clf, slug
from clfkp.ocio.config_additions.record import Record
from clfkp.ocio.config_base.base_config import Base

SHOT_FOLDER = "shots"
NEUTRAL = ProcessList((Matrix(np.eye(3)),))
# A host goes through every variable to find a file: about 10 ms at this many.
SHOTS = limits.Limit("the number of shots in a config", 20_000)
# So checking all of them takes their number squared. Past this, plain names are only sampled.
_MOST_CHECKED = 1000


def grade_file(chain: ProcessList) -> bytes:
    """A grade without its labels, so that only another grade is another file."""
    check_chain(chain)
    if exact := shot_grades.as_ctf(chain):
        return exact
    nodes = (replace(node, id=None, name=None, descriptions=()) for node in chain.nodes)
    return loadable_clf(ProcessList(tuple(nodes)))[0]


def shot_looks_of(config: Config) -> set[str]:
    """The looks, in lower case, that earlier runs added for their shots."""
    declared = set(config.getEnvironmentVarNames())
    return {name.lower() for name in config.getLookNames() if _key_of(name) in declared}


def _key_of(look: str) -> str:
    return f"clfkp.{slug(look)}."


class ShotLook:
    def __init__(self, base: Base, choices: Choices) -> None:
        self._base, self._config = base, base.config
        self.name, self.variable, self._shots = choices.look, choices.variable, choices.shots or {}
        self._key, self._stand_in = _key_of(self.name), choices.missing_shot
        self._file = f"clfkp-{slug(self.name)}"  # and an extension, once the grades are known
        self._folders: dict[str, str] = {}  # for each value of the variable
        self._declared = config_access.variable_defaults(self._config)
        if self._config.getLook(self.name) or self._key in self._declared:
            raise ClfkpError(
                f"the base already has a look named {quoted(self.name)}; --shot-look gives ours "
                "another name, and --update replaces one that clfkp added"
            )
        SHOTS.check(len(self._shots))
        if self._stand_in not in (None, NO_GRADE, *self._shots):
            near = config_access.near_matches(str(self._stand_in), map(str, self._shots))
            raise ClfkpError(
                f"--missing-shot takes {NO_GRADE} or a shot's name, and the turnover has no shot "
                f"{quoted(str(self._stand_in))}{near}"
            )
        if self._stand_in is None and choices.target and choices.target.hides_errors:
            notify(
                f"on a shot that is not in the turnover, {choices.target.name} aborts or saves an "
                f"untransformed picture; give --missing-shot {NO_GRADE}"
            )
        if self._stand_in == NO_GRADE and NO_GRADE in self._shots:
            notify(f"--missing-shot {NO_GRADE} means no grade, not that of the shot of this name")

    def add(self, space: str, record: Record, store: Callable[[str, bytes], None]) -> None:
        config, unset = self._config, self._declare_variable(record)
        self._check_names(unset)
        grades = self._grades_in(space)
        self._file += ".ctf" if any(map(shot_grades.needs_ctf, grades.values())) else ".clf"
        neutral = self._stored("neutral", grade_file(NEUTRAL), store)
        self._folders = dict.fromkeys(["", unset], neutral)
        for name, chain in grades.items():
            with about(f"shot {name}"):
                self._folders[name] = self._stored(name, grade_file(chain), store)
            record.note("shot", name, self._folders[name])
        for value, folder in self._folders.items():
            config.addEnvironmentVar(self._key + value, folder)
            record.variables.append(self._key + value)

        # A default of ${SHOT} has a variable of its own, which must not match before SHOT is read.
        spelled = f"${{{self.variable}}}"
        spelled = f"%{self.variable}%" if spelled in unset else spelled
        # In a `src`, an unknown shot would make the whole config invalid, not just this look.
        paths = [f"{SHOT_FOLDER}/${{{self._key}{spelled}}}"]
        if self._stand_in is not None:
            fallback = neutral if self._stand_in == NO_GRADE else self._folders[self._stand_in]
            paths.append(f"{SHOT_FOLDER}/{fallback}")
            record.note("grade", "of missing shots", fallback)
        for path in paths:
            config.addSearchPath(path)
        look = OCIO.Look(self.name, space, OCIO.FileTransform(self._file))
        look.setDescription(f"The grade of the shot that {self.variable} names")
        config.addLook(look)
        record.search_paths += paths
        record.looks.append(self.name)
        record.note("look", self.name, f"{self.variable} in {space}")

    def _grades_in(self, space: str) -> dict[str, ProcessList]:
        base, grades = Registry(self._base.original), {}
        for name, chain in self._shots.items():
            with about(f"shot {name}"):
                check_chain(chain)
                if shot_grades.is_aces_look(chain):
                    chain = shot_grades.moved_to(space, chain, base)
                else:
                    self._check_space(chain, space)
            grades[name] = chain
        return grades

    def check(self, result: Config) -> None:
        """That each value leads to its own file in the config as a host loads it."""
        step = len(self._folders) // _MOST_CHECKED + 1
        context = config_access.context_with(result, {})
        for index, (value, folder) in enumerate(self._folders.items()):
            if index % step and re.fullmatch(r"[\w .-]+", value):
                continue
            context[self.variable] = value
            try:
                found = context.resolveFileLocation(self._file).replace("\\", "/")
            except config_access.OCIO_ERRORS:
                found = ""
            if not found.endswith(f"{folder}/{self._file}"):
                raise ClfkpError(
                    f"{self.variable}={quoted(value)} would not lead OpenColorIO to its grade; "
                    "see --shot-name and --shot-pattern"
                )

    def _stored(self, name: str, data: bytes, store: Callable[[str, bytes], None]) -> str:
        folder = hashed_name(name, data)
        store(f"{SHOT_FOLDER}/{folder}/{self._file}", data)
        return folder

    def _declare_variable(self, record: Record) -> str:
        """Gives the value that it has when it is not set."""
        config, variable = self._config, self.variable
        used = self._base.variables()
        # `A: $A` declares a variable and gives it no default, which is how the base had it.
        if config_access.reads_any_variable(self._base.original) and used:
            names = sorted({meant for name in used for meant in _readings(name, variable)})
            notify(
                f"the base has no environment, and {variable} needs one. So the base's variables "
                f"are declared there too: {', '.join(names)}"
            )
            self._declared = {name: f"${name}" for name in names} | self._declared
        elif variable in used:
            self._declared.setdefault(variable, f"${variable}")
        if variable not in self._declared:
            self._declared[variable] = ""
            record.variables.append(variable)
        elif (unset := self._declared[variable]) and unset not in self._shots:
            neutral = (
                "" if re.search("[$%]", unset) else f"; its default {quoted(unset)} is neutral"
            )
            notify(f"the base uses {variable} too, and both follow it{neutral}")
        for name, default in self._declared.items():
            config.addEnvironmentVar(name, default)
        return self._declared[variable]

    def _check_names(self, unset: str) -> None:
        names = "|".join(re.escape(name) for name in self._declared if name.isidentifier())
        expanded = re.compile(rf"\$(?:{names})|\$\{{(?:{names})\}}|%(?:{names})%")
        for name in self._shots:
            if not (isinstance(name, str) and name and name.isprintable()):
                raise ClfkpError(f"a shot cannot be named {name!r:.80}")
            if name == unset:
                raise ClfkpError(
                    f"the base's default for {self.variable} is {quoted(name)}, which is also a "
                    f"shot, so {self.variable} unset could not be neutral; use --shot-variable"
                )
            if found := expanded.search(name):
                raise ClfkpError(
                    f"OpenColorIO would expand {found[0]} in the shot's name {quoted(name)}; "
                    "see --shot-name and --shot-pattern"
                )

    def _check_space(self, chain: ProcessList, space: str) -> None:
        for text in (*chain.input_descriptors[:1], *chain.output_descriptors[:1]):
            if Label.of(text).scalings:
                raise ClfkpError(
                    f"its descriptor says {quoted(text)}, and grades are applied in full range; "
                    "see --input-levels and --output-levels of clfkp adapt"
                )
            if config_access.find_space(self._config, text) not in (None, space):
                cause = f"applied in {space}, though its descriptor says {quoted(text)}"
                return notify(cause, topic="shots' space")


def _readings(name: str, variable: str) -> list[str]:
    """The variables that $SHOT_v2 may mean where none is declared: SHOT_v2, or SHOT."""
    return [
        name[:end]
        for end in range(1, len(name) + 1)
        if name[end : end + 1] in ("", "_") or name[:end] in (variable, *os.environ)
    ]
