"""From a ProcessList to any format, baking what the format cannot hold."""

from dataclasses import dataclass, replace
from pathlib import Path

from clfkp import evaluate
from clfkp.base import limits
from clfkp.base.arrays import DEFAULT_LATTICE
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike, check_free, write_file
from clfkp.base.notices import about, collected, notify
from clfkp.formats.format_options import ReadOptions, WriteOptions
from clfkp.formats.table import FORMATS, READERS, Format, output_format
from clfkp.formats.vendor.threedl import PLAIN_DEPTH
from clfkp.luts.reading import with_options
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Node, ProcessList
from clfkp.model.process_list import check_chain

_CURVE_LENGTH = 65536


@dataclass(frozen=True)
class Baking:
    """What the user asked of a bake. Nothing at all means: only if the format needs one."""

    size: int | None = None
    shaper: str | None = None
    input_range: tuple[float, float] | None = None

    @property
    def is_requested(self) -> bool:
        return self != Baking()

    def apply(self, chain: ProcessList, size: int | None = None) -> ProcessList:
        return evaluate.bake(
            chain, size or self.size_for(chain), shaper=self.shaper, input_range=self.input_range
        )

    def size_for(self, chain: ProcessList) -> int:
        """A chain that starts with its only cube loses nothing on that cube's own lattice."""
        sizes = [cube.size for cube in chain.cubes]
        return self.size or (
            sizes[0] if len(chain.nodes) == len(sizes) == 1 else max([DEFAULT_LATTICE, *sizes])
        )


@dataclass(frozen=True)
class Encoded:
    data: bytes
    chain: ProcessList  # as it was written
    error: "evaluate.Comparison | None" = (
        None  # against the source, unless they are the same by design
    )


def write(
    process_list: ProcessList,
    path: PathLike,
    *,
    format: str | None = None,
    output_depth: int | None = None,
    layout: str | None = None,
    overwrite: bool = True,
) -> None:
    """Write a chain in the format that the path's extension, or `format`, names.

    A format that cannot hold the chain gets a bake, and a warning gives the measured error.
    `layout` is that of an image.
    """
    check_chain(process_list)
    with about(path):
        name = output_format(Path(path), format, layout)
        check_free(path, overwrite)
        encoded = encode(process_list, name, WriteOptions(output_depth, layout), Baking())
        if encoded.error and encoded.chain is not process_list:
            notify(f"error of the bake: {encoded.error}")
        write_file(path, encoded.data, overwrite)


def encode(
    source: ProcessList,
    format_name: str,
    options: WriteOptions,
    baking: Baking,
    original: "evaluate.Transform | None" = None,
) -> Encoded:
    """Errors are measured against `original`, if `source` only stands in for that.

    The bake that made such a source is then told of here, once, with the final error.
    """
    target = FORMATS[format_name]
    check_layout(format_name, options.layout)
    chain = source
    if baking.is_requested and (target.cubes or target.whole_chains):
        if baking.size and target.lattice(baking.size) != baking.size:
            nearest = target.lattice(baking.size)
            raise ClfkpError(f"{format_name} cannot be {baking.size}³; --bake {nearest} would do")
        chain = baking.apply(source, target.lattice(baking.size_for(source)))
    if (data := target.write(chain, options)) is None:
        chain = _fitted(chain, target, baking).as_another_transform()
        if not (original and source.original):
            cause = f"{format_name} cannot hold {source.summary()}"
            notify(f"{cause}, so it is baked to {chain.summary()}", topic="baked")
        data = target.write(chain, options)
    if data is None:
        raise ClfkpError(f"{format_name} cannot hold {chain.summary()}")
    _warn_of_hosts(chain, target)
    if chain is source and target.exact and not original:
        return Encoded(data, chain)
    result = chain if target.exact else _read_back(chain, data, target, options)
    error = (
        evaluate.difference_from(original, result)
        if original
        else evaluate.chain_difference(source, result)
    )
    if original and source.original:
        notify(evaluate.bake_notice(source.original.what, chain, error))
    return Encoded(data, chain, error)


def check_layout(format_name: str, layout: str | None) -> None:
    if layout and layout not in (layouts := FORMATS[format_name].layouts):
        choices = f"its layouts are {', '.join(layouts)}" if layouts else "it is not an image"
        raise ClfkpError(f"format {format_name} cannot have the layout {layout}: {choices}")


def _fitted(chain: ProcessList, target: Format, baking: Baking) -> ProcessList:
    """The closest thing to the chain that a format holds."""
    if target.curves and all(node.is_per_channel for node in chain.nodes):
        transform = evaluate.transform_of(chain)
        low, high = baking.input_range or evaluate.responsive_range(transform, per_channel=True)
        if not baking.input_range and max(-low, high) > 2048:
            evaluate.choose_shaper(transform, None, None)  # for its warning
            low, high = 0, 1
        return chain.with_nodes(evaluate.sampled_curve(transform, (low, high), _CURVE_LENGTH))
    if not target.cubes:
        holds = "curves whose channels do not mix" if target.curves else "one forward ASC_CDL"
        found = chain.summary()
        if not target.curves and any(map(_is_reversed_grade, chain.nodes)):
            found = "a reversed one" if len(chain.nodes) == 1 else f"{found}, with a reversed one"
        raise ClfkpError(f"{target.extension} holds only {holds}, not {found}; CLF can hold that")

    size = target.lattice(baking.size_for(chain))
    if not (target.shapers and evaluate.has_own_shaper(chain.nodes)):
        if baking.shaper not in (None, "none", "auto") or baking.input_range:
            raise ClfkpError(f"this {target.extension} format has no place for that shaper")
        return evaluate.bake(chain, size)
    if not baking.size and all(node.is_per_channel for node in chain.nodes[:-1]) and chain.cubes:
        size = chain.cubes[0].size  # behind its own shaper, a cube is best left as it is
    *curves, cube = evaluate.bake(chain, size, shaper="own").nodes
    assert isinstance(cube, LUT3D)
    # The cube's clamp is what bounds the inputs that the shaper has to cover.
    span = evaluate.responsive_range(
        lambda rgb: evaluate.Program(curves)(rgb).clip(0, 1), per_channel=True
    )
    shaper = evaluate.sampled_curve(evaluate.Program(curves), span, _CURVE_LENGTH)
    return chain.with_nodes([*shaper, cube])


def _is_reversed_grade(node: Node) -> bool:
    return isinstance(node, ASC_CDL) and node.style.startswith("Rev")


def _warn_of_hosts(chain: ProcessList, target: Format) -> None:
    if not target.whole_chains and any(cube.interpolation != "trilinear" for cube in chain.cubes):
        notify(f"{target.extension} cannot record tetrahedral interpolation; set it in the host")
    if target.extension not in (".png", ".tif", ".clfkp"):
        for node in chain.nodes:
            if isinstance(node, LUT3D) and node.size > limits.OCIO_LATTICE:
                notify(f"OpenColorIO loads at most 129³, not {node.size}³; --bake 129 makes it fit")
            if isinstance(node, LUT1D) and node.size > limits.HOST_CURVE:
                notify(f"many hosts load at most 65,536 1D entries, not {node.size:,}")
            if isinstance(node, LUT1D) and node.size > limits.OCIO_CURVE:
                notify(f"OpenColorIO loads at most 300,000 1D entries, not {node.size:,}")


def _read_back(
    chain: ProcessList, data: bytes, target: Format, written: WriteOptions
) -> ProcessList:
    options = ReadOptions(layout=written.layout or next(iter(target.layouts), None))
    if target is FORMATS["3dl-plain"]:  # which does not state its depth
        options = replace(options, input_depth=written.output_depth or PLAIN_DEPTH)
    if chain.cubes:
        cube = chain.cubes[0]
        options = replace(options, size=cube.size, interpolation=cube.interpolation)
    with collected():
        return with_options(READERS[target.extension](data, options), options)
