"""The smallest verified encoding of a table so far, and the search for the pyramid's settings."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.notices import progress
from clfkp.codec.entropy.stream import OverBudget
from clfkp.codec.lossy.pyramid import ONE, Settings, storable_step
from clfkp.codec.segment import Plan, encode_lossy
from clfkp.kernels.threads import in_parallel
from clfkp.keypoints.target import Target

_RETRIES = 10  # tightenings of the aim before a plan is given up: time against a fall to lossless
_TUNING_GAIN = 1.3  # a first try further than this behind the leader is given up
_LARGE = 100**3  # nodes from which trials are rationed: time against bytes
_OVERSHOOT = 0.9  # of what a node that missed would just need: bytes against another retry
_STEEPEST_CUT = 4  # of a node's limit in one retry, lest one wild miss cost many bytes
_CREEP = 0.97  # of every limit at each retry: bytes against retries that only move the miss
_LEAST_SHARE = 0.01  # of a limit that is left when the mean is far off
_STEP_SAMPLES = 4096  # nodes that the first step is judged from: time against a steady guess
_STEP_QUANTILE = 0.8  # of nodes that one correction must suffice for: rounds against symbol size
_STEP_STRAIN = 0.7  # of one step along grey: finer steps cost bits, coarser ones more corrections
_LEAST_STIFFNESS = 1e-3  # keeps the step finite where nothing is visible
# Where the search starts. These won most often; the nearer they are, the fewer trials it needs.
_CHANNEL_START = Settings(taper=16, carry=10, stretch=0, tightening=0.95, thrift=16)
_COLOUR_START = Settings(taper=16, carry=10, stretch=16, tightening=0.9, thrift=10)
# The settings in the order tried, those that gain most first; and a stride for every four turns.
_TURNS = ("carry", "step", "tightening", "thrift", "step", "carry", "stretch", "taper")
_STRIDES = (1.0, 0.45, 1.5, 0.7, 0.25, 1.2, 0.1)
# What a stride of 1 adds to each setting, or multiplies it by: reach against precision.
_CARRY_STRIDE, _TIGHTENING_STRIDE, _STRETCH_STRIDE, _TAPER_STRIDE = 3.4, 0.1, 3, 2
_STEP_FACTOR, _THRIFT_FACTOR = 1.35, 4


class Contest:
    """`budget` is the most bytes that a winner may take."""

    def __init__(self, target: Target, budget: int | None) -> None:
        self.target = target
        self.budget = budget or 16 * target.colours.size + 4096
        self.best: bytes | None = None

    def enter(self, plan: Plan, base: Array | None = None) -> bool:
        """Try a plan that needs no pyramid. False if it misses the limits."""
        try:
            data, values = encode_lossy(plan, self.target, self.budget, base)
        except OverBudget:
            return True
        passes = self.target.excess(self.target.errors(values)) <= 1
        if passes:
            self._consider(data)
        return passes

    def _consider(self, data: bytes) -> None:
        if len(data) <= self.budget:
            self.best, self.budget = data, len(data) - 1

    def enter_with_pyramid(self, plan: Plan, trials: int, base: Array | None = None) -> None:
        """Find settings that pass, then try their neighbours, two at a time."""
        if not (first := self._first_passing(plan, base)):
            return
        settings, aim, data = first
        tried = {settings}
        if self.target.size**3 > _LARGE:
            trials = trials // 2
        for turn in range(2 * trials):
            if len(tried) >= trials:
                break
            progress(f"{plan.method}: {len(data):,} bytes so far")
            pair = [s for s in _neighbours(settings, turn, self.target.metric) if s not in tried]
            tried.update(pair)
            results = _encode_all(
                [replace(plan, pyramid=s) for s in pair], aim, len(data) - 1, base
            )
            for rival, (smaller, values) in zip(pair, results, strict=True):
                if (
                    len(data) > len(smaller) > 0
                    and self.target.excess(self.target.errors(values)) <= 1
                ):
                    settings, data = rival, smaller
        self._consider(data)

    def _first_passing(
        self, plan: Plan, base: Array | None
    ) -> tuple[Settings, Target, bytes] | None:
        """The pyramid watches each node's limit. The mean, and what it misjudges, are met by
        tightening its aim."""
        aim = self.target
        for attempt in range(_RETRIES):
            settings = _usual_settings(aim, finishing=base is not None)
            try:
                hopeful = int(self.budget * _TUNING_GAIN)
                data, values = encode_lossy(replace(plan, pyramid=settings), aim, hopeful, base)
            except OverBudget:
                return None
            errors = self.target.errors(values)
            if self.target.excess(errors) <= 1:
                return settings, aim, data
            strain = errors / self.target.limits
            factors = np.where(
                strain > 1, _OVERSHOOT / strain.clip(1, _STEEPEST_CUT), _CREEP**attempt
            )
            if (mean_excess := errors.mean() / self.target.mean_limit) > 1:
                slack = min(float((errors / aim.limits).max()), 1)
                factors *= max(_CREEP * slack / mean_excess, _LEAST_SHARE)
            aim = aim.scaled(factors)
        return None


def _encode_all(
    plans: list[Plan], aim: Target, budget: int, base: Array | None
) -> list[tuple[bytes, Array]]:
    """Each plan's segment and values; no bytes where it went over the budget."""
    results = [(b"", np.empty(0))] * len(plans)

    def encode(part: slice) -> None:
        with suppress(OverBudget):
            results[part.start] = encode_lossy(plans[part.start], aim, budget, base)

    in_parallel(encode, len(plans), 1)
    return results


def _usual_settings(aim: Target, finishing: bool) -> Settings:
    stiffness = aim.stiffness[:: len(aim.stiffness) // _STEP_SAMPLES | 1]
    if aim.metric == "channel":
        # Twice the limit is the largest step that always lands within it.
        typical = float(np.quantile(abs(stiffness).sum(axis=2).max(axis=1), _STEP_QUANTILE))
        start, strain = _CHANNEL_START, 2.0
    else:
        typical = float(np.median(np.linalg.norm(stiffness.sum(axis=2).astype(float), axis=1)))
        start, strain = _COLOUR_START, _STEP_STRAIN
    return replace(
        start,
        step=storable_step(strain / max(typical, _LEAST_STIFFNESS)),
        stretch=start.stretch if aim.metric == "de2000" else 0,
        tightening=1.0 if finishing else start.tightening,
    )


def _neighbours(settings: Settings, turn: int, metric: str) -> Iterator[Settings]:
    """A step up and a step down in one setting. Later turns take other strides."""
    name, stride = _TURNS[turn % len(_TURNS)], _STRIDES[turn // 4 % len(_STRIDES)]
    for change in (stride, -stride):
        value = {
            "carry": min(max(settings.carry + round(_CARRY_STRIDE * change), 0), 15),
            "step": storable_step(settings.step / ONE * _STEP_FACTOR**change),
            "tightening": min(
                max(round(settings.tightening + _TIGHTENING_STRIDE * change, 3), 0.5), 1.0
            ),
            "thrift": round(settings.thrift * _THRIFT_FACTOR**change, 2),
            "stretch": min(max(settings.stretch + 4 * round(_STRETCH_STRIDE * change), 0), 60),
            "taper": min(max(settings.taper + round(_TAPER_STRIDE * change), 9), 16),
        }[name]
        if name != "stretch" or metric != "channel":
            yield replace(settings, **{name: value})  # type: ignore[arg-type]
