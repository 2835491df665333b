"""What a compressed look's report says, in words."""

import math

from clfkp.cli.console import byte_count
from clfkp.luts.compression import Report


def method_line(report: Report) -> str:
    count = report.keypoints
    keypoints = f", {count:,} keypoint{'s' * (count > 1)}" if count else ""
    return report.method + keypoints + (", finished by pyramid" if report.corrected else "")


def brief(report: Report) -> str:
    error = f", ΔE max {report.max_delta_e:.2f}"
    if report.max_delta_e_itp is not None:
        error = f", ΔE ITP max {report.max_delta_e_itp:.2f}"
    is_exact = report.quality in ("lossless", "baked")
    return f"{byte_count(report.size)}, {report.quality}{'' if is_exact else error}"


def report_rows(report: Report) -> list[list[str]]:
    raw = f" (float32 tables: {report.raw_size:,})" if report.raw_size else ""
    metric, errors = "ΔE2000", (report.max_delta_e, report.mean_delta_e, report.grey_delta_e)
    if report.max_delta_e_itp is not None:
        mean, grey = report.mean_delta_e_itp or 0, report.grey_delta_e_itp or 0
        metric, errors = "ΔE ITP", (report.max_delta_e_itp, mean, grey)
    rows = {
        "Method": method_line(report),
        "Size": byte_count(report.size) + raw,
        "Promise": report.promise,
        metric: "max {:.3f}, mean {:.3f}, grey axis {:.3f}".format(*errors),
        "Worst channel error": f"{report.channel_error:.3g}",
        "PSNR": f"{report.psnr:.1f} dB" if math.isfinite(report.psnr) else "infinite",
        "Source": report.source,
        "Source SHA-256": report.source_sha256,
        "Made by clfkp": report.clfkp_version,
    }
    return [[label, text] for label, text in rows.items() if text]
