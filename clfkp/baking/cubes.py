"""Evaluating a whole chain into one cube."""

from dataclasses import replace

import numpy as np

from clfkp.baking.anchors import anchored, anchors_of
from clfkp.baking.fitted_nodes import fitted
from clfkp.baking.flat_curves import flat_shaper
from clfkp.baking.measures import OVERFLOW
from clfkp.baking.plans import Planner
from clfkp.baking.request import Baking, InputRange, Room
from clfkp.base import limits
from clfkp.base.arrays import identity_table
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.evaluate.program import transform_of
from clfkp.model import ProcessList
from clfkp.model.process_list import check_chain
from clfkp.model.signal import Signals
from clfkp.signals.evidence import signals_of


def bake(
    process_list: ProcessList,
    size: int,
    *,
    shaper: str | None = None,
    input_range: InputRange | None = None,
    fit: bool = False,
) -> ProcessList:
    """Evaluate a whole chain into one cube of `size` nodes a side, keeping its metadata.

    By default linear light gets a curve on its side of the cube, and other signals get none.
    `shaper` is "none", "linear" or "log" over `input_range`, the chain's "own" leading curves, or
    "auto", which also covers all that a chain of unknown input responds to. With `fit`, the nodes
    are chosen so that the cube is closest to the chain between them too.
    """
    check_chain(process_list)
    limits.check_lattice(size)
    result = baked(process_list, Baking(size, shaper, input_range, fit))
    if not np.isfinite(transform_of(process_list)(identity_table(9))).all():
        notify(OVERFLOW, topic="overflow")
    return result


def baked(
    chain: ProcessList, asked: Baking, room: Room = Room.CHAIN, signals: Signals | None = None
) -> ProcessList:
    """`signals` are the chain's, if the caller has them."""
    if asked.shaper == "none" and asked.input_range:
        raise ClfkpError("an input range needs a shaper")
    needed = Room.DOMAIN if asked.shaper == "linear" or asked.input_range else Room.CUBE
    if room < (Room.CURVE if asked.shaper in ("log", "own") else needed):
        raise ClfkpError("this format has no place for that shaper")
    signals, size = signals or signals_of(chain), asked.size_for(chain)
    plan = Planner(chain, signals, asked, room).best()
    anchors = anchors_of(plan, signals.takes, size)
    table = anchored(plan.values(identity_table(size)), plan, anchors)
    if asked.fit and (better := fitted(table, plan, signals, anchors)) is not None:
        table, plan = better, replace(plan, interpolation="tetrahedral")
    is_decoding = signals.takes.is_encoded and signals.gives.is_linear
    if is_decoding and room < Room.CHAIN and (len(chain.nodes) > 1 or chain.original):
        notify(
            "the cube has to hold linear light, which it interpolates badly; CLF has room for a "
            "curve after it",
            topic="linear output",
        )
    if Room.CURVE <= room < Room.CHAIN:
        plan = replace(plan, before=tuple(flat_shaper(plan.before, room)))
    nodes = plan.nodes(table)
    if len(chain.nodes) == 1:
        [only], place = chain.nodes, len(plan.before)
        nodes[place] = replace(
            nodes[place], id=only.id, name=only.name, descriptions=only.descriptions
        )
    result = chain.with_nodes(nodes)
    return result if result == chain else result.as_another_transform()
