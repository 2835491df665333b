"""How the frozen files were made. It refuses to replace them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import clfkp
from clfkp.model import LUT1D, LUT3D, Element, LocalText

HERE = Path(__file__).parent
SAMPLES = HERE.parents[2] / "samples"


def cube(table, interpolation="trilinear"):
    return clfkp.ProcessList((LUT3D(table, interpolation),))


def printed(table, pattern):
    return np.array([float(pattern % value) for value in table.flat]).reshape(table.shape)


def cases():
    random = np.random.default_rng(1)
    look = clfkp.read(SAMPLES / "look.clf")
    camera = clfkp.read(SAMPLES / "logc_to_rec709.cube")
    smooth = clfkp.bake(look, 12, shaper="none").nodes[0].table
    steep = clfkp.bake(camera, 10).nodes[0].table
    rough = smooth + random.normal(0, 0.004, smooth.shape)
    special = smooth[::3, ::3, ::3].copy()
    special[1, 2] = [[np.nan, np.inf, -np.inf], [-0.0, 1e-42, 3e38], [-1, -2, 7], [0, 0, 0]]
    strays = np.where(random.random(rough.shape) < 0.02, rough, np.rint(rough * 255) / 255)
    strays[1, 2, 3] = np.nan, -np.inf, -0.0
    integers = clfkp.ProcessList((LUT3D(steep * 4095, out_bit_depth="12i"),))
    halfs = np.arange(65536, dtype=np.uint16).view(np.float16)
    described = replace(
        clfkp.read(SAMPLES / "every_node.clf"),
        uuid="urn:uuid:00000000-0000-4000-8000-000000000001",
        inverse_of="other",
        descriptions=("plain", LocalText("démo", "fr")),
        output_descriptors=("out",),
        info=Element("Info", (Element("x:Note", ("text",), (("xmlns:x", "urn:x"),)),)),
    )
    fast = {"effort": "fast"}
    return {
        "diffusion": (cube(smooth), {"method": "diffusion", "max_error": 0.9}),
        "diffusion_finished": (cube(steep), {"method": "diffusion", **fast}),
        "diffusion_resized": (clfkp.bake(look, 34, shaper="none"), {"method": "diffusion", **fast}),
        "rbf": (cube(smooth, "tetrahedral"), {"method": "rbf"}),
        "rbf_finished": (cube(steep), {"method": "rbf", **fast}),
        "pyramid": (cube(steep), {"method": "pyramid"}),
        "pyramid_clipped": (cube(smooth.clip(0.1, 0.8)), {"method": "pyramid", "quality": "10bit"}),
        "pyramid_grey": (cube(steep[..., [1, 1, 1]]), {"method": "pyramid"}),
        "pyramid_hdr": (
            cube(np.exp2(smooth * 12 - 6) - 0.1),
            {"method": "pyramid", "quality": "12bit"},
        ),
        "rounding": (camera, {"quality": "12bit", **fast}),
        "lossless_8bit": (cube(np.rint(rough * 255) / 255), {"quality": "lossless"}),
        "lossless_decimals": (
            cube(printed(np.rint(steep * 32768.0) / 32768, "%.6f")),
            {"quality": "lossless"},
        ),
        "lossless_digits": (
            cube(printed(np.rint(steep * 65535.0) / 65535, "%.6g")),
            {"quality": "lossless"},
        ),
        "lossless_strays": (cube(strays), {"quality": "lossless"}),
        "lossless_grey": (cube(strays[..., [0, 0, 0]]), {"quality": "lossless"}),
        "pyramid_12i": (integers, {"method": "pyramid", "metric": "de76", "max_error": 2}),
        "rbf_grey": (
            cube(smooth[..., [1, 1, 1]]),
            {"method": "rbf", "metric": "rgb", "max_error": 2},
        ),
        "rbf_separate": (cube(smooth), {"method": "rbf", "quality": "10bit", **fast}),
        "lossless_special": (cube(special), {"quality": "lossless"}),
        "lossless_float": (clfkp.ProcessList((LUT1D(np.geomspace(1e-6, 1e6, 200)),)), {}),
        "lossless_half": (clfkp.ProcessList((LUT1D(halfs, True, True),)), {}),
        "chain": (
            described,
            {"quality": "10bit", "strip": False, "source": SAMPLES / "every_node.clf"},
        ),
    }


def main():
    expected = {}
    with open(HERE / "expected.npz", "xb") as stream:
        for name, (chain, options) in cases().items():
            look = clfkp.compress(chain, **{"strip": True} | options)
            print(
                name,
                look.report.method,
                look.report.keypoints,
                look.report.corrected,
                len(look.data),
            )
            (HERE / f"{name}.clfkp").write_bytes(look.data)
            for index, node in enumerate(clfkp.decompress(look.data).nodes):
                if hasattr(node, "table"):
                    expected[f"{name}/{index}"] = node.table
            if name in ("rbf", "chain"):
                clfkp.Library(HERE / "library.clfkpz").add(f"reel 1/{name}", look)
        np.savez_compressed(stream, **expected)


if __name__ == "__main__":
    main()
