"""Whole-process time and peak memory as inputs grow."""

import numpy as np
from common import CLFKP, CORPUS, look_at, process, scratch, table

import clfkp
from clfkp.model import LUT1D, Matrix

HALD = CORPUS / "luts" / "film" / "TensionGreen1.png"


def cost(*arguments: object, repeats: int = 2) -> str:
    seconds, megabytes = min(process(*CLFKP, *arguments) for _ in range(repeats))
    return f"{seconds:.2f} s, {megabytes:.0f} MB"


def main() -> None:
    with scratch() as folder:
        sources = {}
        for size in (9, 65, 100):
            clfkp.write(
                clfkp.bake(clfkp.read(HALD), size),
                path := folder / f"{size}.png",
                format="strip",
                output_depth=8,
            )
            sources[f"TensionGreen1 at {size}³"] = path, size
        sources |= {
            "TensionGreen1, 144³": (HALD, 144),
            "Polaroid 667, 144³": (HALD.with_name("Polaroid 667.png"), 144),
        }
        rows = [
            [
                name,
                f"{size**3:,}",
                *(
                    cost("compress", path, "-o", folder / "out.clfkp", "--force", "--quality", q)
                    for q in ("visual", "lossless")
                ),
            ]
            for name, (path, size) in sources.items()
        ]
        table(["Compress", "Nodes", "visual", "lossless"], rows)

        chains = {f"LUT3D {size}³": look_at(size) for size in (33, 71, 129)}
        for length in (65_536, 655_360):
            chains[f"LUT1D {length:,}"] = clfkp.ProcessList(
                (LUT1D(np.linspace(0, 1, length)[:, None] ** [1.1, 1.2, 1.3]),)
            )
        chains |= {
            f"{count:,} nodes": clfkp.ProcessList((Matrix(np.eye(3)),) * count)
            for count in (100, 1000)
        }
        rows = []
        for name, chain in chains.items():
            clfkp.write(chain, path := folder / "in.clf")
            costs = (
                cost("validate", path),
                cost("convert", path, "-o", folder / "out.clf", "--force"),
            )
            rows.append([name, f"{path.stat().st_size / 1e6:.1f} MB", *costs])
        table(["CLF", "File", "validate", "convert"], rows)


if __name__ == "__main__":
    main()
