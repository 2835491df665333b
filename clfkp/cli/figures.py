"""Measured figures in words."""

import math
from typing import Any

from clfkp.cli.console import byte_count
from clfkp.evaluate.error_words import error_words


def error_line(error: dict[str, Any]) -> str:
    """From `jobs.comparison_facts`."""
    worse = max(error["on_nodes"], error["between_nodes"], key=lambda part: part["max_delta_e"])
    figures = ("max_delta_e", "p99_delta_e", "mean_delta_e", "channel_error")
    return error_words(worse["max_delta_e_at"], *(error[name] for name in figures))


def method_line(report: dict[str, Any]) -> str:
    """This and the next two take a `compression.Report` as a dict."""
    count = report["keypoints"]
    keypoints = f", {count:,} keypoint{'s' * (count > 1)}" if count else ""
    return report["method"] + keypoints + (", finished by pyramid" if report["corrected"] else "")


def brief(report: dict[str, Any]) -> str:
    error = f", ΔE max {report['max_delta_e']:.2f}" * (
        report["quality"] not in ("lossless", "baked")
    )
    return f"{byte_count(report['size'])}, {report['quality']}{error}"


def report_rows(report: dict[str, Any]) -> list[list[str]]:
    raw = f" (float32 tables: {report['raw_size']:,})" if report["raw_size"] else ""
    rows = [
        ["Method", method_line(report)],
        ["Size", byte_count(report["size"]) + raw],
        ["Promise", report["promise"]],
        [
            "ΔE2000",
            "max {max_delta_e:.3f}, mean {mean_delta_e:.3f}, grey axis {grey_delta_e:.3f}".format(
                **report
            ),
        ],
        ["Worst channel error", f"{report['channel_error']:.3g}"],
        ["PSNR", f"{report['psnr']:.1f} dB" if math.isfinite(report["psnr"]) else "infinite"],
    ]
    provenance = {
        "Source": "source",
        "Source SHA-256": "source_sha256",
        "Made by clfkp": "clfkp_version",
    }
    return rows + [[label, report[key]] for label, key in provenance.items() if report[key]]
