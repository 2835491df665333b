"""A whole ProcessList to .clfkp bytes, checked by decoding them."""

from dataclasses import replace

import numpy as np

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import progress
from clfkp.codec import outline
from clfkp.codec.chain import Contents, decode
from clfkp.codec.container import Container, pack
from clfkp.codec.entropy.stream import OverBudget
from clfkp.codec.measuring import measure
from clfkp.codec.outline import Provenance
from clfkp.codec.promise import PRESETS, Promise, Result
from clfkp.codec.search.effort import EFFORTS, Effort
from clfkp.codec.search.methods import smallest_encoding
from clfkp.codec.search.node_limits import cube_target
from clfkp.codec.segment import encode_lossless
from clfkp.model import Node, ProcessList
from clfkp.model.tables import TableNode

_ATTEMPTS = 5  # at a lossy file: time against a fall to lossless
_OVERSHOOT = 0.95  # of the share that would just have passed: bytes against another attempt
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
        if promise.metric == "channel":
            job.exact_segments()  # at this precision lossless often wins, so let it set the pace
        lossy = job.lossy_file(promise, method, effort)
    try:
        data = pack(
            replace(job.empty, segments=job.exact_segments(len(lossy[0]) if lossy else None))
        )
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
        text = outline.dump(chain, provenance)
        tetrahedral = text is None and chain.cubes[0].interpolation == "tetrahedral"
        self.empty = Container(PRESETS["lossless"], Result(), text, tetrahedral, [])
        self.tables = {i: n.table for i, n in enumerate(chain.nodes) if isinstance(n, TableNode)}
        self.approximable = [
            i for i, t in self.tables.items() if t.ndim == 4 and np.isfinite(t).all()
        ]
        self._exact: dict[int, bytes] = {}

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
                target, plan = cube_target(self.chain, index, promise, share)
                found[index] = smallest_encoding(target, plan, method, effort, budget)
                del target
            if not any(found.values()):
                return None
            progress("checking the result")
            segments = [found.get(index) or self._exact_segment(index) for index in self.tables]
            container = replace(self.empty, promise=promise, segments=segments)
            contents = decode(pack(container))
            result, excess = measure(self.chain, contents.chain, promise)
            if excess <= (1 + promise.margin) / 2:
                return pack(replace(container, result=result)), replace(contents, result=result)
            share *= max(_OVERSHOOT / excess, _STEEPEST_CUT)
        return None
