"""How the files whose promise is in ΔE ITP were made. It refuses to replace them."""

from pathlib import Path

import numpy as np

import clfkp
from clfkp import codec
from clfkp.codec.promise import Promise, hdr_visual
from clfkp.model import LUT3D
from clfkp.model.displays import Display

HERE = Path(__file__).parent
SAMPLES = HERE.parents[3] / "samples"


def main():
    table = clfkp.bake(clfkp.read(SAMPLES / "look.clf"), 9, shaper="none").nodes[0].table
    legal_hlg = Display("hlg", "p3-d65", legal=True)
    cases = {
        "visual_pq": (None, hdr_visual(Display("pq", "rec2020"))),
        "explicit_hlg": ("With an outline", Promise.explicit("itp", 2, 1, legal_hlg)),
    }
    expected = {}
    with open(HERE / "expected.npz", "xb") as stream:
        for name, (title, promise) in cases.items():
            data, contents = codec.encode(clfkp.ProcessList((LUT3D(table),), name=title), promise)
            (HERE / f"{name}.clfkp").write_bytes(data)
            expected[f"{name}/0"] = contents.chain.nodes[0].table
        np.savez_compressed(stream, **expected)


if __name__ == "__main__":
    main()
