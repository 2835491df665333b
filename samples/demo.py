"""The main job on a sample: CLF, dense cube, keypoints, CLF again. Usage: demo.py FOLDER"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO

import clfkp

SIZE = 33
STEPS = (
    "validate look.clf",
    f"convert look.clf -o dense.clf --bake {SIZE} --shaper none",
    "compress dense.clf -o look.clfkp --method diffusion --strip",
    "decompress look.clfkp -o restored.clf",
    "validate restored.clf",
    "compare dense.clf restored.clf --report report.html",
)


def through_opencolorio(path: Path) -> clfkp.ProcessList:
    """A table of what OpenColorIO makes of a file at the lattice nodes."""
    axis = np.linspace(0, 1, SIZE, dtype=np.float32)
    table = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1)
    processor = OCIO.Config.CreateRaw().getProcessor(OCIO.FileTransform(str(path.absolute())))
    processor.getOptimizedCPUProcessor(OCIO.OPTIMIZATION_NONE).applyRGB(table)
    return clfkp.ProcessList((clfkp.model.LUT3D(table),))


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(Path(__file__).with_name("look.clf"), folder / "look.clf")
    for step in STEPS:
        print(f"\n$ clfkp {step}", flush=True)
        again = [] if step.startswith("validate") else ["--force"]
        command = [sys.executable, "-m", "clfkp", *step.split(), *again]
        if status := subprocess.run(command, cwd=folder).returncode:
            sys.exit(status)

    source, restored = (through_opencolorio(folder / name) for name in ("look.clf", "restored.clf"))
    error = clfkp.compare(source, restored).on_nodes
    print(
        f"\nIn OpenColorIO {OCIO.__version__}, restored.clf is within ΔE2000 "
        f"{error.max_delta_e:.2f} of look.clf (mean {error.mean_delta_e:.2f})."
    )
    dense, packed = ((folder / name).stat().st_size for name in ("dense.clf", "look.clfkp"))
    print(f"The {dense:,} bytes of dense.clf became {packed:,}. The files are in {folder}.")
    if error.max_delta_e > 1.25 or error.mean_delta_e > 0.75:
        sys.exit("That is outside the visual promise.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path("build", "demo"))
