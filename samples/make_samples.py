"""Make the sample LUTs in this folder: python samples/make_samples.py"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO

import clfkp
from clfkp import model

HERE = Path(__file__).parent
ACES_CONFIG = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"


def lattice(size: int) -> np.ndarray:
    axis = np.linspace(0, 1, size, dtype=np.float32)
    return np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1)


def teal_and_orange(rgb: np.ndarray) -> np.ndarray:
    """Cool shadows, warm highlights, and greens drawn towards olive."""
    luma = (rgb @ [0.2126, 0.7152, 0.0722])[..., None]
    toned = rgb + (1 - luma) ** 3 * [-0.03, 0.02, 0.06] + luma**2 * [0.05, 0.01, -0.06]
    greenness = np.exp(-6 * ((rgb - [0.25, 0.75, 0.2]) ** 2).sum(axis=-1, keepdims=True))
    return toned + greenness * [0.16, -0.07, 0.0]


def creative_look() -> clfkp.ProcessList:
    ramp = np.linspace(0, 1, 64)
    contrast = 0.03 + 0.95 * (0.55 * ramp + 0.45 * ramp**2 * (3 - 2 * ramp))
    nodes = (
        model.ASC_CDL((1.0, 0.98, 0.95), (0, 0.005, 0.01), saturation=0.9, name="balance"),
        model.LUT1D(contrast.round(5), name="contrast"),
        model.LUT3D(teal_and_orange(lattice(9)).clip(0, 1).round(4), "tetrahedral", name="split"),
    )
    return clfkp.ProcessList(
        nodes,
        id="clfkp-sample-look",
        name="Teal and orange",
        descriptions=("A creative look for display-referred pictures",),
        input_descriptors=("sRGB - Texture",),
        output_descriptors=("sRGB - Texture",),
    )


def every_node() -> clfkp.ProcessList:
    acescct = model.LogParams(2, 1 / 17.52, 9.72 / 17.52, lin_side_break=2**-7)
    mixing = [[0.9, 0.08, 0.02, 0.001], [0.04, 0.93, 0.03, 0], [0.01, 0.09, 0.9, -0.001]]
    codes = (np.linspace(0, 1, 17)[:, None] ** [1.0, 1.05, 1.1] * 4095).round()
    nodes = (
        model.Matrix(np.array(mixing), in_bit_depth="16f", descriptions=("Mix the channels",)),
        model.Log("cameraLinToLog", (acescct,), id="to-log"),
        model.ASC_CDL((1.05, 1, 0.95), (-0.01, 0, 0.02), (1, 1.02, 1), 1.1, "FwdNoClamp"),
        model.Range(0.05, 0.85, 0, 1023, out_bit_depth="10i"),
        model.LUT1D(codes, in_bit_depth="10i", out_bit_depth="12i"),
        model.LUT3D(teal_and_orange(lattice(5)).round(4), in_bit_depth="12i"),
        model.Exponent("monCurveFwd", (model.ExponentParams(1.2, 0.05),)),
    )
    info = model.Element("Info", (model.Element("Revision", ("1",)),))
    return clfkp.ProcessList(nodes, id="clfkp-sample-nodes", name="Every kind of node", info=info)


def keep_greys_neutral(table: np.ndarray) -> None:
    """Trilinear interpolation mixes two triples of tinted nodes into each grey. Balance them."""
    for node in range(len(table) - 1):
        for steps in (np.eye(3, dtype=int), 1 - np.eye(3, dtype=int)):
            triple = tuple(node + steps)
            for _ in range(50):  # clipping undoes a part of each correction
                mean = table[triple].mean(axis=0)
                table[triple] = (table[triple] + mean.mean() - mean).clip(0, 1)


def camera_to_display(camera: str, short_name: str, neutral: bool = False) -> clfkp.ProcessList:
    display = "Rec.1886 Rec.709 - Display"
    config = OCIO.Config.CreateFromFile(ACES_CONFIG)
    view = OCIO.DisplayViewTransform(camera, display, config.getDefaultView(display))
    table = lattice(17)
    config.getProcessor(view).getOptimizedCPUProcessor(OCIO.OPTIMIZATION_NONE).applyRGB(table)
    if neutral:
        keep_greys_neutral(table := table.clip(0, 1))
    chain = clfkp.ProcessList(
        (model.LUT3D(table.clip(0, 1).round(5)),), name=f"{short_name} to Rec.709"
    )
    return replace(chain, descriptions=(f"{camera} to {display}, baked from {ACES_CONFIG}",))


if __name__ == "__main__":
    clfkp.write(creative_look(), HERE / "look.clf")
    clfkp.write(every_node(), HERE / "every_node.clf")
    clfkp.write(camera_to_display("ARRI LogC3 (EI800)", "LogC3"), HERE / "logc_to_rec709.cube")
    clfkp.write(
        camera_to_display("V-Log V-Gamut", "V-Log", neutral=True), HERE / "vlog_to_rec709.cube"
    )
