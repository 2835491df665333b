"""How the files whose promise is for every input were made. It refuses to replace them."""

from pathlib import Path

import numpy as np

import clfkp
from clfkp.model import LUT1D, LUT3D

HERE = Path(__file__).parent
SAMPLES = HERE.parents[3] / "samples"


def main():
    table = clfkp.bake(clfkp.read(SAMPLES / "look.clf"), 9, shaper="none").nodes[0].table
    cube = LUT3D(table)
    curve = LUT1D(np.linspace(0, 1, 5) ** 1.1)
    cases = {
        "bare": ((cube,), {"quality": "visual", "strip": True}),
        "curve_last": ((cube, curve), {"quality": "visual"}),
        "explicit": ((cube,), {"max_error": 2, "mean_error": 0.5, "strip": True}),
    }
    expected = {}
    with open(HERE / "expected.npz", "xb") as stream:
        for name, (nodes, options) in cases.items():
            data = clfkp.compress(clfkp.ProcessList(nodes), **options).data
            (HERE / f"{name}.clfkp").write_bytes(data)
            for index, node in enumerate(clfkp.decompress(data).nodes):
                expected[f"{name}/{index}"] = node.table
        np.savez_compressed(stream, **expected)


if __name__ == "__main__":
    main()
