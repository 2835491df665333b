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

_RETRIES = 10
_TUNING_GAIN = 1.3  # a first try further than this behind the leader is given up
_LARGE = 100**3  # nodes from which trials are rationed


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
            factors = np.where(strain > 1, 0.9 / strain.clip(1, 4), 0.97**attempt)
            if (mean_excess := errors.mean() / self.target.mean_limit) > 1:
                slack = min(float((errors / aim.limits).max()), 1)
                factors *= max(0.97 * slack / mean_excess, 0.01)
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
    stiffness = aim.stiffness[:: len(aim.stiffness) // 4096 | 1]
    if aim.metric == "channel":
        # Twice the limit is the largest step that always lands within it.
        step = 2 / max(float(np.quantile(abs(stiffness).sum(axis=2).max(axis=1), 0.8)), 1e-3)
        return Settings(storable_step(step), 16, 10, 0, 1.0 if finishing else 0.95, 16)
    on_grey = stiffness.sum(axis=2).astype(float)
    along_grey = max(float(np.median(np.linalg.norm(on_grey, axis=1))), 1e-3)
    stretch = 16 if aim.metric == "de2000" else 0
    return Settings(storable_step(0.7 / along_grey), 16, 10, stretch, 1.0 if finishing else 0.9, 10)


def _neighbours(settings: Settings, turn: int, metric: str) -> Iterator[Settings]:
    """A step up and a step down in one setting. Later turns take other strides."""
    names = ["carry", "step", "tightening", "thrift", "step", "carry", "stretch", "taper"]
    name, stride = names[turn % 8], (1.0, 0.45, 1.5, 0.7, 0.25, 1.2, 0.1)[turn // 4 % 7]
    for change in (stride, -stride):
        value = {
            "carry": min(max(settings.carry + round(3.4 * change), 0), 15),
            "step": storable_step(settings.step / ONE * 1.35**change),
            "tightening": min(max(round(settings.tightening + 0.1 * change, 3), 0.5), 1.0),
            "thrift": round(settings.thrift * 4**change, 2),
            "stretch": min(max(settings.stretch + 4 * round(3 * change), 0), 60),
            "taper": min(max(settings.taper + round(2 * change), 9), 16),
        }[name]
        if name != "stretch" or metric != "channel":
            yield replace(settings, **{name: value})  # type: ignore[arg-type]
