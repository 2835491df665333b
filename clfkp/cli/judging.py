"""What `clfkp compare` was asked to check, for one pair of LUTs or many."""

from dataclasses import dataclass
from functools import cached_property

from clfkp.baking.measures import Comparison
from clfkp.base.arrays import Array
from clfkp.base.notices import about
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import comparison
from clfkp.luts.comparison import Limits, Verdict
from clfkp.luts.compression import warn_if_read_as_srgb
from clfkp.luts.inspection import Inspected
from clfkp.report import previews


@dataclass(frozen=True)
class Request:
    read: ReadOptions
    limits: Limits
    input_range: tuple[float, float] | None
    report: str | None
    image: str | None

    @cached_property
    def photograph(self) -> Array | None:
        return previews.photograph(self.image) if self.image else None

    def judge(self, a: Inspected, b: Inspected, promised: bool) -> tuple[Comparison, Verdict]:
        """If `promised`, a compressed one must also be within its promise of the other."""
        span, metric = self.input_range, self.limits.metric
        result = comparison.compare(a.chain, b.chain, input_range=span, metric=metric)
        checks = self.limits.checks(result)
        source, look = (a, b) if b.promise else (b, a)
        with about(str(look.source)):
            if self.limits.read_as_srgb:
                warn_if_read_as_srgb(result.gives, None)
            if look.promise and promised:
                warn_if_read_as_srgb(result.gives, look.promise)
                checks.append(comparison.promise_check(source.chain, look.chain, look.promise))
        if checks:
            return result, Verdict.of(checks, result.seen.assumed if result.channel_error else None)
        source, look = (b, a) if a.promise and not b.promise else (a, b)
        return result, Verdict.by_eye(source.chain, look.chain, result, span)
