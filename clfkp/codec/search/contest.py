"""The smallest verified encoding of a table so far, and the search for the pyramid's settings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.notices import progress
from clfkp.codec.entropy.stream import OverBudget
from clfkp.codec.lossy.pyramid import ONE, Settings, storable_step
from clfkp.codec.measuring import Measurement
from clfkp.codec.search.node_limits import NodeLimits
from clfkp.codec.segment import Plan, encode_lossy
from clfkp.kernels.threads import in_parallel
from clfkp.keypoints.target import Target

FINEST_DIVISOR = 1 << 23  # float32 holds no finer grid
_ROUNDS = 40  # of mending before a plan is given up: time against a fall to lossless
_GOAL = 0.95  # of its limit that a miss is aimed at: bytes against rounds
_PATIENCE = 4  # rounds, after which each further one asks for more
_IMPATIENCE = 0.95  # of the goal, in each of those rounds
_LONG = 10  # rounds, after which every node is held as much tighter: bytes against more rounds
_LONG_IN_ITP = 20  # HDR views clip hard, and their misses take longer to settle
_MEAN_TRIES = 6  # at bringing the mean under its limit, before settings are tuned
_ROUNDING_NOISE = 1.001  # of a strain that just passed in the pyramid's own arithmetic
_TUNING_GAIN = 1.3  # a first try further than this behind the leader is given up
_LARGE = 100**3  # nodes from which trials are rationed: time against bytes
_OVERSHOOT = 1.02  # on the severity that would just meet the mean: bytes against another try
_STEEPEST_CUT = 100  # of the limits in one try, when the mean is far off
_STEP_SAMPLES = 4096  # nodes that the first step is judged from: time against a steady guess
_STEP_QUANTILE = 0.8  # of nodes that one correction must suffice for: rounds against symbol size
_STEP_STRAIN = 0.55  # of one step along grey: finer steps cost bits, coarser ones more corrections
_LEAST_STIFFNESS = 1e-3  # keeps the step finite where nothing is visible
# Where the search starts. These won most often; the nearer they are, the fewer trials it needs.
_CHANNEL_START = Settings(taper=16, carry=10, stretch=0, tightening=0.95, thrift=16)
_COLOUR_START = Settings(taper=16, carry=8, stretch=16, tightening=0.95, thrift=24)
# The settings in the order tried, those that gain most first; and a stride for every four turns.
_TURNS = ("carry", "step", "tightening", "thrift", "step", "carry", "stretch", "taper")
_STRIDES = (1.0, 0.45, 1.5, 0.7, 0.25, 1.2, 0.1)
# What a stride of 1 adds to each setting, or multiplies it by: reach against precision.
_CARRY_STRIDE, _TIGHTENING_STRIDE, _STRETCH_STRIDE, _TAPER_STRIDE = 3.4, 0.1, 3, 2
_STEP_FACTOR, _THRIFT_FACTOR = 1.35, 4


@dataclass(frozen=True)
class Entry:
    plan: Plan
    base: Array | None  # the plan's, rendered
    data: bytes
    values: Array


class Contest:
    """Plans compete on the target, which is quick. Only leaders are measured against the promise.

    `most` is the most bytes that a winner may take.
    """

    def __init__(self, limits: NodeLimits, most: int | None, settles_each: bool) -> None:
        self.target, self._limits, self._settles_each = limits.target, limits, settles_each
        self._most = most or 16 * self.target.colours.size + 4096
        self._leaders: list[Entry] = []  # each smaller than the one before
        self._settled: tuple[bytes, Measurement] | None = None

    @property
    def has_leader(self) -> bool:
        return bool(self._leaders)

    @property
    def budget(self) -> int:
        """The most bytes that would take the lead."""
        return len(self._leaders[-1].data) - 1 if self._leaders else self._most

    def enter(self, plan: Plan, base: Array | None = None) -> bool:
        """Try a plan that needs no pyramid. False if it misses the limits."""
        if not (entry := self._encoded(plan, base, self.budget)):
            return True
        if passes := self._excess(entry) <= _ROUNDING_NOISE:
            self._consider(entry)
        return passes

    def enter_with_pyramid(self, plan: Plan, trials: int, base: Array | None = None) -> None:
        """Find settings that pass, then try their neighbours, two at a time."""
        hopeful = int(self.budget * (_TUNING_GAIN if trials > 1 else 1))
        if not (best := self._meeting_the_mean(plan, base, hopeful)):
            return
        tried, allowed = {best.plan.pyramid}, max(self._excess(best), _ROUNDING_NOISE)
        if self.target.size**3 > _LARGE:
            trials = trials // 2
        for turn in range(2 * trials):
            if len(tried) >= trials:
                break
            progress(f"{plan.method}: {len(best.data):,} bytes so far")
            assert best.plan.pyramid
            pair = [s for s in _neighbours(best.plan.pyramid, turn, self.target) if s not in tried]
            tried.update(pair)
            for rival in self._rivals(best, pair):
                if len(rival.data) < len(best.data) and self._excess(rival) <= allowed:
                    best = rival
        self._consider(best)

    def winner(self) -> tuple[bytes, Measurement] | None:
        """The last leader that can be made to keep the promise, and how it was measured."""
        while self._leaders and not self._settled:
            self._settle(self._leaders.pop(), self._most)
        return self._settled

    def _consider(self, entry: Entry) -> None:
        if len(entry.data) > self.budget:
            return
        if settled := self._settle(entry, self.budget) if self._settles_each else entry:
            self._leaders.append(settled)

    def _settle(self, entry: Entry, budget: int) -> Entry | None:
        """Measure an entry, and let the pyramid mend what it misses, until it misses nothing."""
        limits = self._limits.forked() if self._settles_each else self._limits
        for round_ in range(_ROUNDS):
            progress(f"checking {len(entry.data):,} bytes against the promise")
            measured, plan = limits.measure(entry.values), entry.plan
            if measured.excess <= 1:
                self._settled = entry.data, measured
                return entry
            goal = _GOAL * _IMPATIENCE ** max(round_ - _PATIENCE, 0)
            if plan.method == "rounding":
                finer = plan.divisor * min(measured.excess, _STEEPEST_CUT) / goal
                plan = replace(plan, divisor=min(math.ceil(finer), FINEST_DIVISOR))
            else:
                limits.mend(measured, entry.values, goal)
                settings = plan.pyramid or self._usual_settings(finishing=True)
                settings = self._severer(settings, entry, measured.mean_excess)
                if round_ >= (_LONG_IN_ITP if limits.promise.display else _LONG):
                    settings = replace(settings, severity=settings.severity / _IMPATIENCE)
                plan = replace(plan, pyramid=settings)
            if not (mended := self._encoded(plan, entry.base, budget, limits.target)):
                return None
            if mended.data == entry.data and round_ > _PATIENCE:
                return None
            entry = mended
        return None

    def _encoded(
        self, plan: Plan, base: Array | None, budget: int, target: Target | None = None
    ) -> Entry | None:
        try:
            data, values = encode_lossy(plan, target or self.target, budget, base)
        except OverBudget:
            return None
        return Entry(plan, base, data, values) if len(data) <= budget else None

    def _strains(self, entry: Entry) -> Array:
        return self.target.strains(entry.values, entry.plan.frame.bounds)

    def _excess(self, entry: Entry) -> float:
        return self.target.excess(self._strains(entry))

    def _rivals(self, best: Entry, settings: list[Settings]) -> list[Entry]:
        entries: list[Entry | None] = [None] * len(settings)

        def encode(part: slice) -> None:
            plan = replace(best.plan, pyramid=settings[part.start])
            entries[part.start] = self._encoded(plan, best.base, len(best.data) - 1)

        in_parallel(encode, len(settings), 1)
        return [entry for entry in entries if entry]

    def _meeting_the_mean(self, plan: Plan, base: Array | None, budget: int) -> Entry | None:
        """The pyramid watches each node's limit. The mean is met by tightening them all."""
        settings = self._usual_settings(finishing=base is not None)
        for _ in range(_MEAN_TRIES):
            if not (entry := self._encoded(replace(plan, pyramid=settings), base, budget)):
                return None
            if (excess := float(self._strains(entry).mean()) / self.target.mean_limit) <= 1:
                break
            settings = self._severer(settings, entry, excess)
        return entry

    def _severer(self, settings: Settings, entry: Entry, mean_excess: float) -> Settings:
        if mean_excess <= 1:
            return settings
        used = min(float(self._strains(entry).max()) * settings.severity, 1)
        factor = min(_OVERSHOOT * mean_excess / max(used, 1e-9), _STEEPEST_CUT)
        step = storable_step(settings.step / ONE / factor)
        return replace(settings, severity=settings.severity * factor, step=step)

    def _usual_settings(self, finishing: bool) -> Settings:
        stiffness = self.target.stiffness[:: len(self.target.reach) // _STEP_SAMPLES | 1]
        if self.target.boxed:
            # Twice the limit is the largest step that always lands within it.
            sizes = abs(stiffness).sum(axis=2).max(axis=1)
            start, strain, quantile = _CHANNEL_START, 2.0, _STEP_QUANTILE
        else:
            sizes = np.linalg.norm(stiffness.sum(axis=2).astype(float), axis=1)
            start, strain, quantile = _COLOUR_START, _STEP_STRAIN, 0.5
        typical = float(np.sort(sizes)[int(quantile * len(sizes))])
        return replace(
            start,
            step=storable_step(strain / max(typical, _LEAST_STIFFNESS)),
            stretch=start.stretch if self._limits.promise.metric in ("de2000", "itp") else 0,
            tightening=1.0 if finishing else start.tightening,
        )


def _neighbours(settings: Settings, turn: int, target: Target) -> Iterator[Settings]:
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
        if name != "stretch" or not target.boxed:
            yield replace(settings, **{name: value})  # type: ignore[arg-type]
