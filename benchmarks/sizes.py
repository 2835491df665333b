"""File sizes against the peers in the corpus's peers.csv.

colour-science checks each promise at the nodes; promise.py checks `visual` everywhere.
"""

import csv
from collections import Counter
from pathlib import Path

import colour
import numpy as np
from common import CORPUS, LOOKS, table

import clfkp


def compressed_size(path: Path, wins: Counter, quality: str, **options: str) -> int:
    chain = clfkp.read(path)
    look = clfkp.compress(chain, quality=quality, strip=True, **options)
    aim, actual = chain.nodes[0].table, clfkp.decompress(look.data).nodes[0].table
    errors = abs(actual.astype(float) - aim)
    if quality == "visual":
        planes = (
            colour.delta_E(*(colour.XYZ_to_Lab(colour.sRGB_to_XYZ(plane)) for plane in pair))
            for pair in zip(aim.astype(float), actual.astype(float), strict=True)
        )
        delta_e = np.stack(list(planes))
        assert delta_e.max() <= 1.25 and delta_e.mean() <= 0.75
        assert np.einsum("iii->i", delta_e).max() <= 0.625
        assert max(errors[0, 0, 0].max(), errors[-1, -1, -1].max()) <= 0.5 / 1023
    else:
        assert errors.max() <= {"10bit": 0.5 / 1023, "12bit": 0.5 / 4095, "lossless": 0}[quality]
    wins[look.report.method] += 1
    return len(look.data)


def main() -> None:
    with open(CORPUS / "peers.csv", newline="") as stream:
        peers = list(csv.DictReader(stream))
    wins = {quality: Counter() for quality in ("visual", "10bit", "12bit", "lossless")}
    rows, ours, theirs = [], [], []
    for peer in peers:
        sizes = [compressed_size(CORPUS / peer["file"], wins[q], q) for q in wins]
        best = {q: min(int(peer[f"sz3_{q}"]), int(peer[f"sperr_{q}"])) for q in ("visual", "10bit")}
        rivals = [int(peer["gmic_visual"] or best["visual"]), best["10bit"], 0, int(peer["xz"])]
        cells = [
            f"{s:,}" + (f" ({s / r:.2f})" if r else "") for s, r in zip(sizes, rivals, strict=True)
        ]
        rows.append([Path(peer["file"]).stem, f"{peer['lattice']}³", *cells])
        ours.append(sizes)
        theirs.append(rivals)
    table(["LUT", "Lattice", *wins], rows)

    ours, theirs = np.array(ours), np.array(theirs)
    looks = np.array([bool(peer["gmic_visual"]) for peer in peers])
    small = np.array([peer["lattice"] != "144" for peer in peers])
    gmic = theirs[looks, 0].sum()
    totals = [("Looks, visual, against G'MIC", ours[looks, 0].sum(), gmic)]
    choices = [("effort", "fast"), ("effort", "best")]
    for option, value in choices + [("method", m) for m in ("diffusion", "rbf", "pyramid")]:
        counted = Counter()
        if value == "best":
            wins["visual, the looks at `--effort best`"] = counted
        size = sum(compressed_size(path, counted, "visual", **{option: value}) for path in LOOKS)
        totals.append((f"The same with `--{option} {value}`", size, gmic))
    cameras = np.array(["/camera/" in peer["file"] for peer in peers])
    label = "Camera LUTs, visual, against the better of SZ3 and SPERR"
    totals.append((label, ours[cameras, 0].sum(), theirs[cameras, 0].sum()))
    totals.append(
        ("All, 10bit, against the better of SZ3 and SPERR", ours[:, 1].sum(), theirs[:, 1].sum())
    )
    totals.append(
        ("All but the 144³, lossless, against xz", ours[small, 3].sum(), theirs[small, 3].sum())
    )
    table(
        ["Together", "clfkp", "Peer", "Ratio"],
        [[t, f"{a:,}", f"{b:,}", f"{a / b:.2f}"] for t, a, b in totals],
    )
    table(
        ["Quality", "Winning methods"],
        [[q, ", ".join(f"{m} {n}" for m, n in c.most_common())] for q, c in wins.items()],
    )


if __name__ == "__main__":
    main()
