"""A look as an AMF, between the input and output transforms that the options name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from clfkp import signals
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.amf import amf_writer, provenance
from clfkp.formats.amf.document import (
    FROM_SPACE,
    ID_PREFIX,
    RRT,
    STAGE_TAGS,
    TO_SPACE,
    Digest,
    Document,
    Pipeline,
    Reference,
    Step,
    id_type,
)
from clfkp.formats.amf.meaning import leaves_aces
from clfkp.formats.format_options import PipelineEnds
from clfkp.formats.grades.media import as_uri, media_of
from clfkp.model import ASC_CDL, ProcessList
from clfkp.ocio import config_access
from clfkp.ocio.aces import pieces, transform_ids
from clfkp.ocio.aces.transform_ids import ACES, STANDARD_RRT, Found, Registry, ids_of
from clfkp.ocio.config_additions.lut_files import hashed_name, loadable_clf

_CDL_SPACE = "ACEScct"
_ACES_VERSIONS = {"1": "1.3.0", "2": "2.0.0"}
# Of the IDs that the studio configs list, those that the Academy's schema takes as an input.
_INPUT_ID = re.compile(r".*:(?:(?:IDT|Input|CSC)\..*\.v\d+|ACEScsc\..*\.a\d+\.\d+\.\d+)")


def amf_of(chain: ProcessList, ends: PipelineEnds) -> bytes:
    """The AMF, bundled with the CLFs that go beside it."""
    with config_access.translating_errors():
        output = _output(ends) if ends.display else _kept(chain, "output")
        major = _major(output) or _major(provenance.end_of(chain, "input"))
        export = _Export(chain, ends, major or transform_ids.newest_aces())
        start = export.input(ends.input_space) if ends.input_space else _kept(chain, "input")
        steps = tuple(filter(None, [start, export.look(), output]))
    if provenance.had_history(chain):
        notify("its applied looks and archived pipelines are not in the new AMF", topic="history")
    name = chain.name or chain.nodes[0].id or ""
    document = Document(
        Pipeline(steps, _ACES_VERSIONS[export.major]),
        description=" ".join(chain.descriptions[:1]),
        clip=name,
        media=media_of(chain) or as_uri(name),
    )
    return amf_writer.bundle(document, export.files)


def _major(step: Step | None) -> str | None:
    match = step and re.search(r":v([12])\.\d:", step.references[0].text)
    return match[1] if match else None


def _kept(chain: ProcessList, stage: str) -> Step | None:
    """From the AMF that the look came from."""
    if not (step := provenance.end_of(chain, stage)):
        return None
    if any(reference.kind != "transformId" for reference in step.references):
        notify(f"its {stage} transform is a file, and is left out of the new AMF", topic=stage)
        return None
    return replace(step, applied=step.applied and stage == "input")


def _registries(config: str | None, prefer: str = "") -> Iterator[Registry]:
    if config:
        yield transform_ids.own_registry(config)
    yield from transform_ids.studio_registries(prefer)


def _output(ends: PipelineEnds) -> Step:
    """From the first config that has the display and view: so the view picks ACES 1 or 2."""
    refusals = []
    for registry in _registries(ends.config):
        try:
            name = _output_id(registry.config, ends.display or "", ends.view)
        except ClfkpError as error:
            refusals.append(error)
            continue
        if id_type(name) != "ODT":
            return Step("output", references=(Reference("transformId", name, "outputTransform"),))
        pair = {RRT: STANDARD_RRT, "outputDeviceTransform": name}
        return Step("output", references=tuple(Reference("transformId", pair[s], s) for s in pair))
    raise refusals[0]


def _output_id(config: config_access.Config, display: str, view: str | None) -> str:
    display = config_access.require_name(display, config.getDisplaysAll(), "display")
    views = config_access.all_views(config, display)
    view = config_access.require_name(view or config.getDefaultView(display), views, "view")
    names = ids_of(config.getColorSpace(config_access.display_space(config, display, view)))
    if rendering := config.getDisplayViewTransformName(display, view):
        names = [name for name in ids_of(config.getViewTransform(rendering)) if name in names]
    names = [name for name in names if id_type(name) in ("ODT", "RRTODT", "Output")]
    if len(names) != 1 or config.getDisplayViewLooks(display, view):
        raise ClfkpError(
            f"the view {quoted(view)} of {display} has no ACES transform ID of its own"
        )
    return names[0]


def _doubt_rendering(chain: ProcessList) -> None:
    takes, gives = signals.signals_of(chain)
    if takes.kind == "log" and gives.kind in ("video", "hdr"):
        notify(
            f"this seems to render log for a display, as {gives.basis}; but in an AMF it is a "
            "look, and the output transform renders its result again"
        )


@dataclass
class _Export:
    chain: ProcessList
    ends: PipelineEnds
    major: str  # of ACES
    files: dict[str, bytes] = field(default_factory=dict)

    def input(self, name: str) -> Step | None:
        space = transform_ids.require_space(name, self.ends.config)
        if space.space == ACES:
            return None
        ids = [known for known in self._ids(space) if _INPUT_ID.fullmatch(known)]
        if found := next((known for known in ids if not leaves_aces(known)), None):
            return Step("input", references=(Reference("transformId", found, "inputTransform"),))
        notify(f"{space.space} has no transform ID in ACES {self.major}, so goes in a CLF")
        return self._in_a_file("input", space.space, [pieces.of_found(space, False)])

    def look(self) -> Step:
        chain, (takes, gives) = self.chain, self._spaces()
        [node, *others] = chain.nodes
        is_grade = isinstance(node, ASC_CDL) and node.style == "FwdNoClamp" and not others
        ids = [name for name in self._ids(takes) if id_type(name) in ("ACEScsc", "CSC")]
        ways = {leaves_aces(name): name for name in ids}
        if isinstance(node, ASC_CDL) and is_grade and takes is gives and False in ways:
            into = Reference("transformId", ways[True], TO_SPACE) if True in ways else None
            back = Reference("transformId", ways[False], FROM_SPACE)
            return Step("looks", grade=node, to_space=into, from_space=back)
        if not provenance.is_from_amf(chain):
            _doubt_rendering(chain)
        row = [
            pieces.of_found(takes, True, True),
            pieces.of_chain(chain),
            pieces.of_found(gives, False),
        ]
        return self._in_a_file("looks", chain.name or "look", row)

    def _spaces(self) -> tuple[Found, Found]:
        """What the look takes and gives."""
        chain, ends = self.chain, self.ends
        texts = [
            next(iter(side), "") for side in (chain.input_descriptors, chain.output_descriptors)
        ]
        if provenance.is_from_amf(chain) and texts == [ACES, ACES]:
            return self._scene(ACES), self._scene(ACES)
        if provenance.is_from_amf(chain) and not all(map(self._is_known, texts)):
            raise ClfkpError("of another AMF, only its looks can be written; see --stages")
        if ends.process_space:
            return self._scene(ends.process_space), self._scene(ends.process_space)
        if all(map(self._is_known, texts)):
            return self._scene(texts[0]), self._scene(texts[1])
        is_cdl = all(isinstance(node, ASC_CDL) for node in chain.nodes)
        known = next(filter(self._is_known, texts), ends.input_space)
        space = self._scene(known or (_CDL_SPACE if is_cdl else ACES))
        cause = f"the look is taken to work in {space.space}; --process-space names another space"
        notify(cause, topic="process space")
        return space, space

    def _is_known(self, name: str) -> bool:
        return bool(name and transform_ids.find_space(name, self.ends.config))

    def _scene(self, name: str) -> Found:
        return transform_ids.require_space(name, self.ends.config)

    def _ids(self, space: Found) -> list[str]:
        """Those of this version of ACES."""
        prefix = f"{ID_PREFIX}v{self.major}."
        for registry in _registries(self.ends.config, f"aces-v{self.major}."):
            held = registry.config.getColorSpace(space.space)
            if names := [
                name for name in (ids_of(held) if held else ()) if name.startswith(prefix)
            ]:
                return names
        return []

    def _in_a_file(self, stage: str, name: str, row: list[pieces.Piece]) -> Step:
        """Its name has its hash in it, so that a new export never changes an older AMF's file."""
        whole = pieces.joined(row)
        info = self.chain.as_another_transform().info if stage == "looks" else None
        data = loadable_clf(replace(whole, name=name, info=info))[0]
        self.files[file := f"{hashed_name(name, data)}.clf"] = data
        reference = Reference("file", file, STAGE_TAGS[stage], Digest.of(data))
        return Step(stage, references=(reference,))
