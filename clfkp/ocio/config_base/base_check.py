"""Asking a new config all that its base was asked, before anyone else can."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.base.errors import ClfkpError, quoted
from clfkp.ocio import config_access
from clfkp.ocio.config_access import OCIO_ERRORS, Config, Transform
from clfkp.ocio.config_base.base_config import Base
from clfkp.ocio.config_base.config_steps import file_transforms, steps_of, transforms_of
from clfkp.ocio.config_base.same_steps import Side, are_the_same, refers_to_others
from clfkp.signals.spaces import evaluator

# Of the values that reach a file, an even sample is tried.
MOST_CONTEXTS = 100
# OpenColorIO writes some numbers with fewer digits than it reads.
_TOLERANCE = 1e-5
_PROBES = np.random.default_rng(0).random((200, 3)) * np.repeat([1, 16], 100)[:, None] - 0.01

Question = tuple[str, str, Any]  # kind, name, and direction or display
Trial = tuple[dict[str, str], list[Question]]  # the variables to set, and what to ask


def check_against_base(base: Base, new: Side, new_defaults: Collection[str]) -> None:
    """Refuse a result that differs. The displays in `new_defaults` were given another default."""
    original, result = base.original, new.config
    before, after = (_settings(config, original, new_defaults) for config in (original, result))
    for what, value in before.items():
        if after[what] != value:
            raise _refusal(what, f"{after[what]!r:.200} in place of {value!r:.200}")
    if not base.complaint and (complaint := config_access.complaint(result)):
        raise ClfkpError(f"the new config would not be valid: {complaint}")

    questions = _questions(original, original)
    trials: list[Trial] = [({}, list(questions))]
    with_files = [question for question, transform in questions.items() if _has_file(transform)]
    trials += [(values, with_files) for values in _contexts(base)]
    sides, counterparts = (Side(original, base.read), new), _questions(result, original)
    try:
        OCIO.ClearAllCaches()
        trials = [
            (values, _in_doubt(sides, (questions, counterparts), (values, asked)))
            for values, asked in trials
        ]
        # OpenColorIO caches by path, and two archives have the same paths: so one after the other.
        OCIO.ClearAllCaches()
        expected = list(_answers(original, questions, trials))
        OCIO.ClearAllCaches()
        given = _answers(result, counterparts, trials)
        for (what, aim), (_, answer) in zip(expected, given, strict=True):
            if not isinstance(aim, str) and (difference := _difference(aim, answer)):
                raise _refusal(what, difference)
    finally:
        OCIO.ClearAllCaches()


def _in_doubt(
    sides: tuple[Side, Side], transforms: tuple[dict[Question, Transform], ...], trial: Trial
) -> list[Question]:
    """Those for which the LUTs must be loaded: any not shown the same, and all that may use one."""
    values, asked = trial
    contexts = [config_access.context_with(side.config, values) for side in sides]
    doubted = {
        question
        for question in asked
        if question not in transforms[1]
        or not are_the_same(sides, contexts, [own[question] for own in transforms], _PROBES)
    }
    return [q for q in asked if q in doubted or (doubted and refers_to_others(transforms[0][q]))]


def _refusal(what: str, difference: str) -> ClfkpError:
    return ClfkpError(
        f"nothing was written, because the new config would differ from the base in {what}: "
        f"{difference}"
    )


def _settings(config: Config, base: Config, new_defaults: Collection[str]) -> dict[str, Any]:
    """All but the colours, as far as they concern what `base` has."""
    displays, spaces = list(base.getDisplaysAll()), set(config_access.space_names(base))
    defaults = config_access.variable_defaults(config)
    settings = {
        "its version": (config.getMajorVersion(), config.getMinorVersion()),
        "its variables": {name: defaults.get(name) for name in base.getEnvironmentVarNames()},
        "its roles": list(config.getRoles()),
        "its file rules": str(config.getFileRules()),
        "its viewing rules": str(config.getViewingRules()),
        "its default view transform": config.getDefaultViewTransformName(),
        "its active colour spaces": [n for n in config.getColorSpaceNames() if n in spaces],
        "its active displays": _among(config.getDisplays(), displays),
        "its default display": displays and config.getDefaultDisplay().lower(),
        "its virtual display": [
            list(config.getVirtualDisplayViews(kind))
            for kind in (OCIO.VIEW_DISPLAY_DEFINED, OCIO.VIEW_SHARED)
        ],
    }
    for name in spaces:
        space = config.getColorSpace(name)
        facts = space and (space.isData(), space.getEqualityGroup(), space.getReferenceSpaceType())
        settings[f"the colour space {quoted(name)}"] = facts and (*facts, *space.getAliases())
    for holder in base.getViewTransforms():
        found = config.getViewTransform(name := holder.getName())
        settings[f"the view transform {quoted(name)}"] = found and found.getReferenceSpaceType()
    for holder in base.getNamedTransforms(OCIO.NAMEDTRANSFORM_ALL):
        found = config.getNamedTransform(name := holder.getName())
        settings[f"the named transform {quoted(name)}"] = found and list(found.getAliases())
    for look in base.getLooks():
        found = config.getLook(look.getName())
        settings[f"the look {quoted(look.getName())}"] = found and found.getProcessSpace()
    for display in displays:
        shown = _among(config.getViews(display), config_access.all_views(base, display))
        settings[f"the active views of {quoted(display)}"] = shown
        for view in config_access.all_views(base, display):
            settings[f"the view {quoted(view)} of {quoted(display)}"] = (
                config_access.display_space(config, display, view),
                config.getDisplayViewTransformName(display, view),
                config.getDisplayViewLooks(display, view),
            )
        if display not in new_defaults:
            settings[f"the default view of {quoted(display)}"] = config.getDefaultView(display)
    return settings


def _among(names: Iterable[str], known: Iterable[str]) -> list[str]:
    """An active list may spell a name in another case."""
    lower = set(map(str.lower, known))
    return [name for name in map(str.lower, names) if name in lower]


def _questions(config: Config, base: Config) -> dict[Question, Transform]:
    """The transforms of `config`, with the views that `base` has."""
    questions = {(kind, name, way): t for kind, name, way, t in transforms_of(config)}
    names = [OCIO.ROLE_SCENE_LINEAR, *config_access.space_names(base)]
    spaces = (space for space in map(base.getColorSpace, names) if space and not space.isData())
    if source := next(spaces, None):
        for display in base.getDisplaysAll():
            for view in config_access.all_views(base, display):
                transform = OCIO.DisplayViewTransform(source.getName(), display, view)
                questions["view", view, display] = transform
    return questions


def _has_file(transform: Transform) -> bool:
    return any(isinstance(step, OCIO.FileTransform) for step in steps_of(transform))


def _contexts(base: Base) -> list[dict[str, str]]:
    """The defaults, whatever this shell has set; and over them, values that reach a file."""
    if not file_transforms(base.original):
        return []
    defaults = config_access.variable_defaults(base.original)
    found = list({tuple(values.items()): values for values in base.move.contexts}.values())
    if base.packed:  # in an archive, OpenColorIO answers a name left empty with some other file
        found = [values for values in found if all(values.values())]
    step = -(-len(found) // MOST_CONTEXTS) or 1
    return [defaults | values for values in [{}, *found[::step]] if defaults or values]


def _answers(
    config: Config,
    questions: dict[Question, Transform],
    trials: list[Trial],
) -> Iterator[tuple[str, Any]]:
    """For each question in each context: how to speak of it, and a processor or an error's text."""
    for values, asked in trials:
        context = config_access.context_with(config, values)
        setting = ", ".join(f"{name}={value}" for name, value in list(values.items())[:4])
        for question in asked:
            kind, name, place = question
            what = f"the {kind} {quoted(name)}" + (f" of {quoted(place)}" if kind == "view" else "")
            try:
                transform = questions[question]
                answer = config.getProcessor(context, transform, OCIO.TRANSFORM_DIR_FORWARD)
            except (*OCIO_ERRORS, KeyError) as error:
                answer = " ".join(str(error).split())[:400]
            yield what + (f", with {setting}" if setting else ""), answer


def _difference(aim: Any, answer: Any) -> str | None:
    if isinstance(answer, str):
        return answer
    if answer.getCacheID() == aim.getCacheID():
        return None
    ours, theirs = evaluator(answer)(_PROBES), evaluator(aim)(_PROBES)
    same = np.allclose(ours, theirs, rtol=_TOLERANCE, atol=_TOLERANCE, equal_nan=True)
    return None if same else "it gives other colours"
