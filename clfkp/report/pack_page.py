"""inspect's page: every look of a pack, to be tried on the test scene or on one's own picture.

The grid is plain HTML, so that it shows without a script. The rest travels as data for assets/.
"""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import Template
from typing import TypedDict

import numpy as np

from clfkp.base.arrays import Array, greys, identity_table
from clfkp.base.errors import Problem
from clfkp.inspection.finding import FAULT, KINDS
from clfkp.inspection.inspecting import Inspection, short_names, summary
from clfkp.inspection.specimen import inputs_from_places, places_of
from clfkp.model.signal import Evidence, Signal
from clfkp.report import previews
from clfkp.report.frame import THEME_BUTTON, asset, escaped, page, plain
from clfkp.report.page_tables import PageTable, page_table
from clfkp.report.portraits import STILL, Portrait
from clfkp.report.scene_picture import scene_picture
from clfkp.signals.scene import encoder, stand_in_space
from clfkp.signals.viewing import shown, viewing_of

_SCENE = (1280, 720)
_MOST_COPIES = 10  # that a tile names
_LATTICE, _STEPS = 41, 4095
_STOPS, _TOE = 16, 256  # the place of a light is log2(1 + _TOE · light) / _STOPS


@dataclass(frozen=True)
class Pack:
    title: str
    looks: Sequence[Inspection]
    portraits: Sequence[bytes]
    problems: Sequence[Problem]
    reading_flags: Sequence[str]  # that a command needs, to read a look as it was read here
    space_flags: Sequence[str]


class Input(TypedDict):
    fromLight: PageTable
    words: str
    space: str | None  # into which a photograph is encoded
    isGuess: bool
    isLog: bool
    isLegal: bool
    values: list[float] | None  # at even places, where those are not the values themselves


class Output(TypedDict):
    view: PageTable | None
    words: str
    values: list[float] | None


def _values(signal: Signal) -> list[float] | None:
    places = greys(np.linspace(0, 1, 513))
    values = inputs_from_places(signal)(places)[:, 0]
    return [float(f"{value:.5g}") for value in values] if signal.is_linear else None


def _input(takes: Signal) -> Input:
    light = (2 ** (_STOPS * identity_table(_LATTICE)) - 1) / _TOE
    is_known = takes.is_linear or (takes.kind == "log" and takes.evidence > Evidence.MEASURED)
    return Input(
        fromLight=page_table(places_of(takes)(encoder(takes)(light)), _STEPS),
        words=plain(previews.scene_words(takes)),
        space=stand_in_space(takes) if is_known else None,
        isGuess=takes.space is None or takes.space != takes.like,
        isLog=takes.kind == "log",
        isLegal=takes.is_legal,
        values=_values(takes),
    )


def _output(gives: Signal) -> Output:
    viewing, view = viewing_of(gives), None
    if viewing.view or viewing.gauge.display:
        outputs = inputs_from_places(gives)(identity_table(_LATTICE))
        view = page_table(shown(gives, outputs), _STEPS)
    words = viewing.through or "from legal range" * gives.is_legal
    return Output(view=view, words=plain(words), values=_values(gives))


def _index(signal: Signal, known: list[Signal]) -> int:
    """Of the signals that are drawn alike."""
    bare = replace(signal, basis="")
    if signal.is_sdr:
        bare = Signal(levels=signal.levels)
    if bare not in known:
        known.append(bare)
    return known.index(bare)


def _scene() -> PageTable:
    light: Array = scene_picture(*_SCENE)[None]
    return page_table(np.log2(1 + _TOE * light) / _STOPS, _STEPS)


def _kinds(look: Inspection) -> dict[str, str]:
    """The severity of each kind of finding. Faults come first."""
    kinds: dict[str, str] = {}
    for finding in look.findings:
        kinds.setdefault(finding.kind, finding.severity)
    return kinds


def _tile(number: int, look: Inspection, name: str, portrait: Portrait, copies: list[str]) -> str:
    chips = "".join(
        f'<span class="chip {severity}">{kind}</span>' for kind, severity in _kinds(look).items()
    )
    folder, slash, leaf = name.rpartition("/")
    words = escaped(leaf).replace("_", "_<wbr>")
    same = f'<small class="copies">Same as {escaped(", ".join(copies))}</small>' * bool(copies)
    return (
        f'<li class="tile" id="tile-{number}">'
        f'<a href="#look-{number}" title="{escaped(look.source)}">'
        f'<span class="picture"><img alt="" src="{portrait["still"]}"></span>'
        f'<span class="note">{escaped(folder + slash)}</span><wbr><strong>{words}</strong></a>'
        f"<small>{escaped(look.route)}</small>{same}"
        f'<span class="chips">{chips}</span><template>{portrait["curves"]}</template></li>'
    )


def _options(label: str, counts: dict[str, int]) -> str:
    shown = {"": "all"} | {key: f"{key} ({count})" for key, count in counts.items() if count}
    return "".join(f'<option value="{key}">{label}: {text}</option>' for key, text in shown.items())


def _unread(problems: Sequence[Problem]) -> str:
    items = "".join(f"<li>{escaped(str(problem))}</li>" for problem in problems)
    return f'<section id="unread"><h2>Not read</h2><ul>{items}</ul></section>' * bool(problems)


def _record(look: Inspection, name: str, portrait: Portrait) -> dict[str, object]:
    """What the script knows of a look, but for its place among the others."""
    findings = [(f.kind, f.severity, plain(f.message)) for f in look.findings]
    return {
        "name": plain(name),
        "source": plain(look.source),
        "title": plain(look.title or ""),
        "kind": look.takes.kind,
        "route": plain(look.route),
        "facts": [(label, plain(text)) for label, text in look.rows],
        "findings": [dict(zip(("kind", "severity", "message"), f, strict=True)) for f in findings],
        **{key: value for key, value in portrait.items() if key not in ("still", "curves")},
    }


def pack_page(pack: Pack) -> bytes:
    names = short_names(pack.looks)
    numbers = {source: number for number, source in enumerate(names)}
    groups: dict[str, list[Inspection]] = {look.source: [look] for look in pack.looks}
    for look in pack.looks:
        if look.duplicate_of:
            groups[look.duplicate_of] += groups.pop(look.source)
    inputs, outputs = [Signal()], [Signal()]  # the first of each is the original's
    records, tiles = {}, []
    for original, group in groups.items():
        for look in group:
            number, name = numbers[look.source], names[look.source]
            portrait: Portrait = json.loads(pack.portraits[number])
            records[number] = _record(look, name, portrait) | {
                "input": _index(look.takes, inputs),
                "output": _index(look.gives, outputs),
                "group": numbers[original],
            }
            others = group[1:_MOST_COPIES] if look is group[0] else group[:1]
            tiles.append(_tile(number, look, name, portrait, [names[x.source] for x in others]))
    data = {
        "looks": [records[number] for number in sorted(records)],
        "inputs": list(map(_input, inputs)),
        "outputs": list(map(_output, outputs)),
        "scene": _scene(),
        "original": previews.small_data_url(previews.picture(previews.scene_for(Signal(), STILL))),
        "shaper": [_STOPS, _TOE],
        "shader": asset("grade.frag"),
        "readingFlags": list(map(plain, pack.reading_flags)),
        "spaceFlags": list(map(plain, pack.space_flags)),
    }
    kinds = Counter(kind for look in pack.looks for kind in _kinds(look))
    found = {FAULT: sum(bool(look.faults) for look in pack.looks)} | {k: kinds[k] for k in KINDS}
    body = Template(asset("pack.html")).substitute(
        title=escaped(pack.title),
        summary=summary(pack.looks, len(pack.problems)),
        theme=THEME_BUTTON,
        inputs=_options("Input", Counter(sorted(look.takes.kind for look in pack.looks))),
        findings=_options("Findings", found),
        tiles="\n".join(tiles),
        unread=_unread(pack.problems),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
    return page(pack.title, body, "pack.css", "pack.js")
