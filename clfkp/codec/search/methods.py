"""Running the lossy methods on one table. The cheapest goes first and sets the others' budget."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from clfkp.base.notices import progress
from clfkp.codec.lossy import components as frames
from clfkp.codec.measuring import Measurement
from clfkp.codec.search.contest import FINEST_DIVISOR, Contest
from clfkp.codec.search.effort import EFFORTS, Effort
from clfkp.codec.search.node_limits import NodeLimits
from clfkp.codec.search.quantising import quantised
from clfkp.codec.segment import Plan
from clfkp.kernels.threads import serial_blas
from clfkp.keypoints import fitting, splines
from clfkp.keypoints.diffusion_search import Diffused
from clfkp.keypoints.fitting import Goal
from clfkp.keypoints.spline_search import Spline

Fitted = TypeVar("Fitted", Spline, Diffused)

_SEARCH_LATTICE = 32  # larger tables are searched on this; 33 is searched as it is
_GOOD_ENOUGH = 0.85  # the excess that leaves room for rounding
_BYTES_A_TERM, _BYTES_A_KEYPOINT = 1.2, 3.0  # low estimates, for giving up
_ROUNDING_MARGIN = 1.0005  # on the divisor: a few bytes against misses by floating point
_COARSE_MARGIN = 0.9  # of the limits on the search lattice: keypoints against corrections
_NEAR_ENOUGH = 1.2  # the excess up to which a contender is worth the time of finishing it
_PRUNING_SLACK = 0.05  # of excess that pruning may add: fewer keypoints against finer steps
_PRUNED_SHARE = 8  # one keypoint in this many goes at first: fewer fits against failed ones
_PRUNING_DRIFTS = 6  # steps in which a pruned spline may recover: time against keypoints
_FINISHING_TRIALS = 6  # of the pyramid's settings on top of keypoints: time against a few bytes
_TREND_DEGREES = (3, 7)  # lower ones never win, and higher ones take long to fit
_TERM_COST, _KEYPOINT_COST = 1.5, 4  # usual bytes, for trading the trend against keypoints
_KEYPOINTS_PER_EXCESS = 20  # that a trend still needs; a fit to creative looks
# A round adds this many keypoints, and one for every so many there are: rounds against waste.
_LEAST_ADDED, _SPLINE_GROWTH, _DIFFUSION_GROWTH = 4, 6, 3
_TREND_SCHEDULE = ((5, 2), (fitting.POWER, 2))  # powers, and steps at each: time against fit
# These are for a contender at the normal effort, which gets one trend and a round or two.
_HASTY_DEGREES = (2, 5)  # a higher one doubles the time, and seldom wins
_LEADERS_BYTES_A_TERM = 2.5  # that the leader must have for a degree to be tried
_HOPELESS_START, _HOPELESS_TREND = 12, 3.5  # excesses that never won, before and after fitting
_HASTY_ENOUGH = 1.05  # the excess that the pyramid finishes in less time than more keypoints would


def smallest_encoding(
    limits: NodeLimits, method: str, effort: Effort, budget: int | None
) -> tuple[bytes, Measurement] | None:
    """The smallest segment found that keeps the promise, if any is within the budget."""
    target = limits.target
    frame = frames.Frame.around(
        target.size, target.colours, frames.SEPARATE if target.boxed else frames.OPPONENT
    )
    plan = Plan(frame=frame, companded=limits.companded, anchored=limits.promise.guards_greys)
    contest = Contest(limits, budget, settles_each=effort.is_thorough)
    with serial_blas:
        if method == "auto" and target.boxed:
            _enter_rounding(contest, plan)
        if method in ("auto", "pyramid"):
            trials = effort.channel_trials if target.boxed else effort.pyramid_trials
            contest.enter_with_pyramid(plan, trials)
        runs = [(name, effort) for name in effort.contenders] if method == "auto" else []
        if method in ("rbf", "diffusion"):
            runs = [(method, effort)]
        elif runs and effort.is_thorough:  # a quick run first sets the others a tighter budget
            runs.insert(0, ("diffusion", EFFORTS["normal"]))
        for name, its_effort in runs:
            run = _KeypointRun(contest, replace(plan, method=name), its_effort, method == "auto")
            # Where sensitivities span many decades, as in HDR, a fit can become singular.
            with suppress(np.linalg.LinAlgError):
                run.run()
        if not contest.winner() and method in ("rbf", "diffusion"):
            contest.enter_with_pyramid(plan, 1)
        return contest.winner()


def _enter_rounding(contest: Contest, plan: Plan) -> None:
    """Rounding, then lossless coding, wins where a table is rough at the promised precision."""
    tightest = float(abs(contest.target.stiffness).sum(axis=2).max())
    if 0 < tightest < FINEST_DIVISOR:
        contest.enter(
            replace(plan, method="rounding", divisor=math.ceil(tightest / 2 * _ROUNDING_MARGIN))
        )


class _KeypointRun:
    def __init__(self, contest: Contest, plan: Plan, effort: Effort, contested: bool) -> None:
        self.contest, self.plan, self.effort, self.contested = contest, plan, effort, contested
        self.is_hasty = contested and not effort.is_thorough
        most = effort.contending_keypoints if contested else effort.requested_keypoints
        target = contest.target
        if target.size > _SEARCH_LATTICE + 1:
            target = target.coarse(_SEARCH_LATTICE, margin=_COARSE_MARGIN)
        self.goal = Goal(target, plan.frame.mixing, plan.frame.bounds)
        self.most = min(most, max(target.size**3 // 4, 8))

    def run(self) -> None:
        if self.plan.method == "rbf":
            for degree in self.effort.spline_degrees:
                self._search(Spline(self.goal, min(degree, self.goal.target.size - 1)))
        elif trend := self._likely_trend() if self.is_hasty else self._best_trend():
            size = self.goal.target.size
            lattice = min(size, self.effort.contending_lattice) if self.contested else size
            model = Diffused(trend, lattice)
            model.add(2 * _LEAST_ADDED * (trend.excess > _GOOD_ENOUGH))
            self._search(model)

    def _hopeless(self, terms: int, keypoints: int, excess: float) -> bool:
        """Whether the budget is out of reach, were the error to fall as fast as it ever does."""
        needed = keypoints * math.sqrt(max(excess, 1))
        too_large = terms * _BYTES_A_TERM + needed * _BYTES_A_KEYPOINT > self.contest.budget
        return (too_large and (self.contested or self.contest.has_leader)) or (
            self.contested and needed > self.most
        )

    def _likely_trend(self) -> Spline | None:
        """The one polynomial that the leader's size suggests, if it comes near the goal."""
        lowest, highest = (min(degree, self.goal.target.size - 1) for degree in _HASTY_DEGREES)
        affordable = (
            degree
            for degree in range(lowest, highest + 1)
            if len(splines.exponents(degree)) * _LEADERS_BYTES_A_TERM <= self.contest.budget
        )
        if not (degree := max(affordable, default=0)):
            return None
        trend = Spline(self.goal, degree)
        if trend.excess > _HOPELESS_START:
            return None
        for power, steps in _TREND_SCHEDULE:
            trend.refit(power, steps)
        return trend if trend.excess <= _HOPELESS_TREND else None

    def _best_trend(self) -> Spline | None:
        """The polynomial after which a higher degree costs more than the keypoints it saves."""
        best: Spline | None = None
        least = math.inf
        lowest, highest = (min(degree, self.goal.target.size - 1) for degree in _TREND_DEGREES)
        for degree in range(lowest, highest + 1):
            if self._hopeless(len(splines.exponents(degree)), 4, 1):
                break
            trend = best.raised() if best else Spline(self.goal, degree)
            for power, steps in _TREND_SCHEDULE:
                trend.refit(power, steps)
            cost = _TERM_COST * trend.terms + _KEYPOINT_COST * _keypoints_missing(trend.excess)
            if cost > least:
                break
            best, least = trend, cost
        if best and self._hopeless(best.terms, _keypoints_missing(best.excess) // 2, 1):
            return None
        return best

    def _search(self, model: Fitted) -> None:
        growth = _SPLINE_GROWTH if isinstance(model, Spline) else _DIFFUSION_GROWTH
        enough = _HASTY_ENOUGH if self.is_hasty else _GOOD_ENOUGH
        while model.excess > enough and (count := len(model.nodes)) < self.most:
            if self._hopeless(model.terms, count, model.excess):
                break
            if not self.is_hasty and model.excess <= _NEAR_ENOUGH:
                self._enter(model)  # the last few peaks can take more keypoints than all before
            progress(f"{self.plan.method}: {count} keypoints, {model.excess:.2f} times the limit")
            model.add(min(_LEAST_ADDED + count // growth, self.most - count))
            if len(model.nodes) == count:
                break
        if self.contested and model.excess > _NEAR_ENOUGH:
            return
        self._enter(model)
        if model.excess <= _GOOD_ENOUGH and (self.effort.is_thorough or not self.contested):
            for smaller in self._pruned(model):
                self._enter(smaller)

    def _pruned(self, model: Fitted) -> Iterator[Fitted]:
        """Ever smaller models that still pass. Points go in batches, then one by one."""
        fixed = 0 if isinstance(model, Spline) else 8
        batch = len(model.nodes) // _PRUNED_SHARE + 1
        while len(model.nodes) > fixed and batch >= (1 if self.effort.is_thorough else 2):
            progress(f"{self.plan.method}: pruning {len(model.nodes)} keypoints")
            trial = model.copy()
            trial.drop_idlest(batch)
            if isinstance(trial, Spline) and trial.excess > _GOOD_ENOUGH:
                trial.drift(_PRUNING_DRIFTS)
            if trial.excess <= _GOOD_ENOUGH + _PRUNING_SLACK:
                yield (model := trial)
            else:
                batch //= 2

    def _enter(self, model: Fitted) -> None:
        if not self.is_hasty:
            model = model.copy()
            model.refit(power=2 * fitting.POWER)
        plan = replace(self.plan, base=quantised(model))
        values = plan.base.render(plan.frame)
        if not np.isfinite(values).all() or not self.contest.enter(plan, values):
            trials = 1 if self.is_hasty else min(self.effort.pyramid_trials, _FINISHING_TRIALS)
            self.contest.enter_with_pyramid(plan, trials, values)


def _keypoints_missing(excess: float) -> int:
    """About how many keypoints a trend still needs."""
    return int(_KEYPOINTS_PER_EXCESS * min(max(excess - _GOOD_ENOUGH, 0), 1000))
