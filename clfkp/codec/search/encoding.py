"""A whole ProcessList to .clfkp bytes, checked by decoding them."""

from dataclasses import replace

import numpy as np

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import progress
from clfkp.codec import outline
from clfkp.codec.chain import Contents, decode
from clfkp.codec.container import Container, pack
from clfkp.codec.entropy.stream import OverBudget
from clfkp.codec.outline import Provenance
from clfkp.codec.promise import PRESETS, Promise, Result
from clfkp.codec.search.effort import EFFORTS, Effort
from clfkp.codec.search.methods import smallest_encoding
from clfkp.codec.search.node_limits import NodeLimits, is_hdr, with_margins
from clfkp.codec.segment import encode_lossless
from clfkp.model import Node, ProcessList
from clfkp.model.tables import TableNode

_ATTEMPTS = 5  # at a lossy file: time against a fall to lossless
_OVERSHOOT = 0.95  # of the share that would just have passed: bytes against another attempt
_ROUGHNESS_PLANES = 40  # of a table that are looked at before lossless coding is ruled out
_FLOAT_NOISE = 2e-6  # what float32 alone leaves in a fourth difference
_ROUGH_VALUES_A_BYTE = 24  # several times what lossless coding reaches on values that twist
_STEEPEST_CUT = 0.25  # of the share in one attempt, lest one wild miss cost many bytes


def encode(
    chain: ProcessList,
    promise: Promise = PRESETS["lossless"],
    method: str = "auto",
    effort: Effort = EFFORTS["normal"],
    provenance: Provenance | None = None,
) -> tuple[bytes, Contents]:
    """The file, and what it was found to hold when it was decoded and measured."""
    job = _Encoding(chain, provenance)
    lossy = None
    if promise.quality != "lossless" and job.approximable:
        if promise.metric == "channel" or any(is_hdr(cube.normalised) for cube in chain.cubes):
            job.exact_segments()  # here lossless often wins, so let it set the pace
        lossy = job.lossy_file(promise, method, effort)
        if lossy and promise.metric != "channel" and job.is_too_rough_for(len(lossy[0])):
            return lossy
    try:
        segments = job.exact_segments(len(lossy[0]) if lossy else None)
        data = pack(job.container(PRESETS["lossless"], segments))
    except OverBudget:
        assert lossy is not None
        return lossy
    if lossy and len(lossy[0]) < len(data):
        return lossy
    contents = decode(data)
    for before, after in zip(chain.nodes, contents.chain.nodes, strict=True):
        if before != after or _table_bytes(before) != _table_bytes(after):
            raise ClfkpError("internal error: the lossless file does not decode to its source")
    return data, contents


def _table_bytes(node: Node) -> bytes:
    return node.table.tobytes() if isinstance(node, TableNode) else b""


class _Encoding:
    def __init__(self, chain: ProcessList, provenance: Provenance | None) -> None:
        self.chain = chain
        self._provenance = provenance
        self.tables = {i: n.table for i, n in enumerate(chain.nodes) if isinstance(n, TableNode)}
        self.approximable = [
            i for i, t in self.tables.items() if t.ndim == 4 and np.isfinite(t).all()
        ]
        self._exact: dict[int, bytes] = {}

    def container(self, promise: Promise, segments: list[bytes]) -> Container:
        chain = self.chain if promise.quality == "lossless" else self.chain.as_another_transform()
        text = outline.dump(chain, self._provenance)
        tetrahedral = text is None and chain.cubes[0].interpolation == "tetrahedral"
        return Container(promise, Result(), text, tetrahedral, segments)

    def is_too_rough_for(self, budget: int) -> bool:
        """Whether lossless coding cannot come near, which spares loading and running it."""
        rough = np.intp(0)
        for index in self.approximable:
            part = self.tables[index][:_ROUGHNESS_PLANES]
            with np.errstate(over="ignore", invalid="ignore"):
                twists = np.diff(np.diff(np.diff(part, axis=0), axis=1), axis=2)
                rough += np.count_nonzero(
                    abs(np.diff(twists, axis=2)) > _FLOAT_NOISE * abs(part).max()
                )
        return int(rough) > _ROUGH_VALUES_A_BYTE * budget

    def _exact_segment(self, index: int, budget: int | None = None) -> bytes:
        if index not in self._exact:
            progress("coding losslessly")
            self._exact[index] = encode_lossless(self.tables[index], budget)
        return self._exact[index]

    def exact_segments(self, budget: int | None = None) -> list[bytes]:
        return [self._exact_segment(index, budget) for index in self.tables]

    def lossy_file(
        self, promise: Promise, method: str, effort: Effort
    ) -> tuple[bytes, Contents] | None:
        """A file that keeps the promise at the chain's output. A miss there tightens every cube."""
        share = 1 / len(self.approximable)
        for _ in range(_ATTEMPTS):
            found = {}
            for index in self.approximable:
                budget = len(self._exact[index]) if index in self._exact else None
                limits = NodeLimits(self.chain.nodes, index, promise, share, effort)
                if winner := smallest_encoding(limits, method, effort, budget):
                    found[index], measured = winner
                del limits
            if not found:
                return None
            progress("checking the result")
            segments = [found.get(index) or self._exact_segment(index) for index in self.tables]
            container = self.container(promise, segments)
            contents = decode(pack(container))
            if contents.chain.nodes != tuple(measured.decoded):
                measured = with_margins(self.chain.nodes, contents.chain.nodes, promise).take()
            if measured.excess <= 1:
                result = measured.result
                return pack(replace(container, result=result)), replace(contents, result=result)
            share *= max(_OVERSHOOT / measured.excess, _STEEPEST_CUT)
        return None
