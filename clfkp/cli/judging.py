"""What `clfkp compare` was asked to check, for one pair of LUTs or many."""

from dataclasses import dataclass
from functools import cached_property

from clfkp.base.arrays import Array
from clfkp.evaluate.comparing import Comparison
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import comparison
from clfkp.luts.comparison import Verdict
from clfkp.luts.inspection import Inspected
from clfkp.report import previews


@dataclass(frozen=True)
class Request:
    read: ReadOptions
    limits: dict[str, float | None]
    input_range: tuple[float, float] | None
    report: str | None
    image: str | None

    @cached_property
    def scene(self) -> Array | None:
        return previews.photograph(self.image) if self.image else None

    def judge(self, a: Inspected, b: Inspected, promised: bool) -> tuple[Comparison, Verdict]:
        """If `promised`, a compressed one must also be within its promise of the other."""
        result = comparison.compare(a.chain, b.chain, input_range=self.input_range)
        checks = comparison.limit_checks(result, self.limits)
        source, look = (a, b) if b.promise else (b, a)
        if look.promise and promised:
            checks.append(comparison.promise_check(source.chain, look.chain, look.promise))
        if checks:
            return result, Verdict.of(checks)
        source, look = (b, a) if a.promise and not b.promise else (a, b)
        return result, Verdict.by_eye(source.chain, look.chain, result, self.input_range)
