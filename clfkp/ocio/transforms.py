"""ProcessLists to OpenColorIO transforms and back, in memory."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import PyOpenColorIO as OCIO

from clfkp import baking, evaluate
from clfkp.baking.request import Baking
from clfkp.base.arrays import DEFAULT_LATTICE, identity_table
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import collected, notify
from clfkp.formats.clf import reader
from clfkp.formats.common.stages import is_shared
from clfkp.formats.common.text import one_line
from clfkp.formats.format_options import ReadOptions
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Exponent, Log, Matrix, Node, ProcessList, Range
from clfkp.model.levels import renamed
from clfkp.model.process_list import Context, Original, check_chain
from clfkp.model.tables import half_values
from clfkp.ocio import surround
from clfkp.ocio.config_access import Config, Transform, display_space, translating_errors
from clfkp.signals.spaces import evaluator

_BLANK = LUT3D(identity_table(2), "tetrahedral")
_CLF = "Academy/ASC Common LUT Format"
_TETRAHEDRAL = (OCIO.INTERP_TETRAHEDRAL, OCIO.INTERP_BEST)
# The parameters whose fourth value is alpha's, and the value that leaves it alone.
_ALPHA_PARTS = {
    OCIO.MatrixTransform: [("Offset", 0)],
    OCIO.ExponentTransform: [("Value", 1)],
    OCIO.ExponentWithLinearTransform: [("Gamma", 1), ("Offset", 0)],
}
_HEADER = {
    "Description": "descriptions",
    "InputDescriptor": "input_descriptors",
    "OutputDescriptor": "output_descriptors",
}


def to_transform(process_list: ProcessList) -> Transform:
    """A GroupTransform with the same effect. OpenColorIO refuses tables above 129³."""
    check_chain(process_list)
    with translating_errors():
        group = OCIO.GroupTransform()
        for node in process_list.nodes:
            transform = _transform(node)
            _label(transform, node)
            group.appendTransform(transform)
        _label(group, process_list)
        group.validate()
        return group


def _label(transform: Transform, holder: Node | ProcessList) -> None:
    metadata = transform.getFormatMetadata()
    metadata.setName(one_line(holder.name or ""))
    metadata.setID(one_line(holder.id or ""))
    for tag, field in _HEADER.items():
        for text in getattr(holder, field, ()):
            metadata.addChildElement(tag, text.encode(errors="replace").decode())


def _direction(is_inverse: bool) -> Any:
    return OCIO.TRANSFORM_DIR_INVERSE if is_inverse else OCIO.TRANSFORM_DIR_FORWARD


def _transform(node: Node) -> Transform:
    match node:
        case LUT1D():
            transform = OCIO.Lut1DTransform(length=node.size, inputHalfDomain=node.half_domain)
            transform.setData(np.broadcast_to(node.normalised, (node.size, 3)).flatten())
        case LUT3D():
            transform = OCIO.Lut3DTransform(gridSize=node.size)
            transform.setData(node.normalised.flatten())
            is_linear = node.interpolation == "trilinear"
            transform.setInterpolation(OCIO.INTERP_LINEAR if is_linear else OCIO.INTERP_TETRAHEDRAL)
        case Matrix():
            square = np.eye(4)
            square[:3, :3] = node.normalised[:, :3]
            transform = OCIO.MatrixTransform(square.ravel().tolist(), [*node.normalised[:, 3], 0])
        case Range():
            transform = _range(node)
        case Log():
            transform = _log(node)
        case Exponent():
            transform = _exponent(node)
        case _:
            assert isinstance(node, ASC_CDL)
            transform = OCIO.CDLTransform(node.slope, node.offset, node.power, node.saturation)
            transform.setStyle(OCIO.CDL_NO_CLAMP if "NoClamp" in node.style else OCIO.CDL_ASC)
            transform.setDirection(_direction(node.style.startswith("Rev")))
    return transform


def _range(node: Range) -> Transform:
    transform = OCIO.RangeTransform()
    one_sided = node.min_in is None or node.max_in is None
    for side, value_in, value_out in (
        ("Min", node.min_in, node.min_out),
        ("Max", node.max_in, node.max_out),
    ):
        if value_in is not None and value_out is not None:
            scaled_in, scaled_out = value_in / node.in_scale, value_out / node.out_scale
            getattr(transform, f"set{side}InValue")(scaled_out if one_sided else scaled_in)
            getattr(transform, f"set{side}OutValue")(scaled_out)
    transform.setStyle(OCIO.RANGE_CLAMP if node.style == "Clamp" else OCIO.RANGE_NO_CLAMP)
    return transform


def _log(node: Log) -> Transform:
    params = node.channel_params
    if node.has_toe:
        transform = OCIO.LogCameraTransform(linSideBreak=[p.lin_side_break for p in params])
        if any(p.linear_slope is not None for p in params):
            transform.setLinearSlopeValue([p.toe()[1] for p in params])
    else:
        transform = OCIO.LogAffineTransform()
    transform.setBase(params[0].base)
    transform.setLogSideSlopeValue([p.log_side_slope for p in params])
    transform.setLogSideOffsetValue([p.log_side_offset for p in params])
    transform.setLinSideSlopeValue([p.lin_side_slope for p in params])
    transform.setLinSideOffsetValue([p.lin_side_offset for p in params])
    transform.setDirection(_direction(node.is_inverse))
    return transform


def _exponent(node: Exponent) -> Transform:
    exponents = [*(p.exponent for p in node.channel_params), 1]
    if node.has_toe:
        offsets = [*(p.offset for p in node.channel_params), 0]
        transform = OCIO.ExponentWithLinearTransform(gamma=exponents, offset=offsets)
    else:
        transform = OCIO.ExponentTransform(value=exponents)
    if "Mirror" in node.style:
        transform.setNegativeStyle(OCIO.NEGATIVE_MIRROR)
    if "PassThru" in node.style:
        transform.setNegativeStyle(OCIO.NEGATIVE_PASS_THRU)
    transform.setDirection(_direction(node.is_inverse))
    return transform


def from_transform(
    transform: Transform,
    config: Config | None = None,
    *,
    size: int | None = None,
    shaper: str | None = None,
    input_range: tuple[float, float] | None = None,
) -> ProcessList:
    """The chain for any transform; `config` resolves the names in it.

    What CLF cannot express is baked, with the options of `clfkp.bake`, and a warning gives
    the measured error.
    """
    chain = stand_in(transform, config, Baking(size, shaper, input_range), _ends(transform, config))
    if chain.original:
        baking.announce_bake(chain)
    return chain


def _ends(transform: Transform, config: Config | None) -> tuple[str | None, str | None]:
    """The spaces that a transform itself names."""
    if config and isinstance(transform, OCIO.DisplayViewTransform):
        with translating_errors():
            shown = display_space(config, transform.getDisplay(), transform.getView())
        ends = transform.getSrc(), shown
    elif isinstance(transform, OCIO.ColorSpaceTransform | OCIO.LookTransform):
        ends = transform.getSrc(), transform.getDst()
    else:
        return None, None
    return ends if transform.getDirection() == OCIO.TRANSFORM_DIR_FORWARD else ends[::-1]


def stand_in(
    transform: Transform,
    config: Config | None,
    asked: Baking = Baking(),  # noqa: B008
    spaces: tuple[str | None, str | None] = (None, None),
) -> ProcessList:
    """`from_transform` with nothing said yet. A chain that took a bake has its `original`.

    `spaces` are what the transform takes and gives, where the caller knows; a bake asks them.
    """
    with translating_errors():
        processor = (config or OCIO.Config.CreateRaw()).getProcessor(transform)
        group = processor.createGroupTransform()
        nodes, foreign, needs_cube = outline_of(group)
        # A processor keeps the metadata of files, but not that of a group made in memory.
        own = isinstance(transform, OCIO.GroupTransform)
        own = own and len(transform.getFormatMetadata().getChildElements()) > 0
        labels = _labels(transform if own else group, _HEADER)
        for side, space in zip(("input_descriptors", "output_descriptors"), spaces, strict=True):
            labels[side] = renamed(labels[side], space)
        chain = ProcessList((_BLANK,), **labels, context=Context(config=config))
        if not foreign:
            return chain.with_nodes(nodes)
        original = Original(
            foreign, chain.nodes, evaluator(processor), (), partial(_ctf, processor)
        )
        if not needs_cube:
            chain = chain.with_nodes(nodes)
        else:
            original = replace(original, outline=nodes)
            asked = replace(
                asked, size=asked.size or DEFAULT_LATTICE, shaper=asked.shaper or "auto"
            )
            chain = baking.baked(replace(chain, original=original), asked)
    return replace(chain.as_another_transform(), original=replace(original, nodes=chain.nodes))


def _ctf(processor: Any, labels: ProcessList) -> bytes:
    """CTF has a node for each of OpenColorIO's steps."""
    group = OCIO.GroupTransform(list(processor.createGroupTransform()))
    _label(group, labels)
    with translating_errors():
        return str(group.write("Color Transform Format", OCIO.Config.CreateRaw())).encode()


class Outline(NamedTuple):
    nodes: tuple[Node, ...]  # with a blank table for each step that needs a cube
    foreign: str  # the kinds of step that CLF lacks
    needs_cube: bool


def outline_of(group: Transform) -> Outline:
    """A processor's steps as nodes, as far as that goes without a cube."""
    converted = [(step, _nodes(step)) for step in _without_alpha(list(group))]
    foreign = dict.fromkeys(type(step).__name__ for step, nodes in converted if nodes is None)
    parts = [nodes or _nearly(step) for step, nodes in converted]
    if all(parts) and any(surround.is_surround(step) for step, _ in converted):
        notify(surround.LIMIT)
    nodes = [node for part in parts for node in part or [_BLANK]] or [Matrix(np.eye(3))]
    return Outline(tuple(nodes), " and ".join(foreign), not all(parts))


def _labels(transform: Transform, header: dict[str, str]) -> dict[str, Any]:
    metadata = transform.getFormatMetadata()
    labels: dict[str, Any] = {"id": metadata.getID() or None, "name": metadata.getName() or None}
    children = list(metadata.getChildElements())
    for tag, field in header.items():
        labels[field] = tuple(c.getElementValue() for c in children if c.getElementName() == tag)
    return labels


def _without_alpha(steps: list[Transform]) -> list[Transform]:
    """The steps with alpha left alone, as CLF needs, unless the colours depend on it."""
    matrices = [step for step in steps if isinstance(step, OCIO.MatrixTransform)]
    if any(any(step.getMatrix()[3:12:4]) for step in matrices):
        notify("a matrix mixes alpha into the colours; CLF has no alpha, so it is taken to be 1")
        return steps
    neutral = [(step, "Matrix", 12, [0, 0, 0, 1]) for step in matrices]
    for step in steps:
        neutral += [(step, part, 3, [value]) for part, value in _ALPHA_PARTS.get(type(step), ())]
    changed = False
    for step, part, start, wanted in neutral:
        values = list(getattr(step, f"get{part}")())
        changed |= not np.allclose(values[start:], wanted, rtol=0, atol=1e-7)
        getattr(step, f"set{part}")(values[:start] + wanted)
    if changed:
        notify("the transform also changes alpha; CLF has no alpha, so that change is dropped")
    return steps


def _nodes(step: Transform) -> list[Node] | None:
    """The nodes that do exactly what one of a processor's steps does, if there are any."""
    if isinstance(step, OCIO.Lut1DTransform | OCIO.Lut3DTransform):
        if step.getDirection() != OCIO.TRANSFORM_DIR_FORWARD:
            return None
        rows, labels = step.getData().reshape(-1, 3), _labels(step, {"Description": "descriptions"})
        if isinstance(step, OCIO.Lut3DTransform):
            interpolation = (
                "tetrahedral" if step.getInterpolation() in _TETRAHEDRAL else "trilinear"
            )
            return [LUT3D(rows.reshape((step.getGridSize(),) * 3 + (3,)), interpolation, **labels)]
        if step.getHueAdjust() != OCIO.HUE_NONE:
            return None
        return [
            LUT1D(rows[:, :1] if is_shared(rows) else rows, step.getInputHalfDomain(), **labels)
        ]
    try:
        # OpenColorIO's own writer knows which of its other transforms are CLF nodes.
        text = OCIO.GroupTransform([step]).write(_CLF, OCIO.Config.CreateRaw())
        with collected():
            return list(reader.read(text.encode(), ReadOptions()).nodes)
    except (OCIO.Exception, ClfkpError):
        return None


def _nearly(step: Transform) -> list[Node]:
    """Most steps as a table over all half floats; nothing for one that needs a cube."""
    processor = OCIO.Config.CreateRaw().getProcessor(step)
    if surround.is_surround(step):
        return surround.surround_nodes(step, evaluator(processor))
    if processor.hasChannelCrosstalk():
        return []
    rows = evaluator(processor)(evaluate.greys(half_values()))
    rows = np.nan_to_num(rows)  # an infinite entry would spoil its finite neighbour
    return [LUT1D(rows[:, :1] if is_shared(rows) else rows, half_domain=True)]
