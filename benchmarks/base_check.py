"""Adding a look to a large base config, beside OpenColorIO loading each of its colour spaces once.

Give config files to time those too, such as Blender's.
"""

import sys
from pathlib import Path

import numpy as np
from common import CLFKP, LOOKS, look_at, process, scratch, table

import clfkp
from clfkp.model import LUT3D

CUBES = 40  # of 65³, as in the ACES 1 configs, which keep their views in files
LOAD_ALL = """
import sys, PyOpenColorIO as OCIO
config = OCIO.Config.CreateFromFile(sys.argv[1])
for name in config.getColorSpaceNames():
    config.getProcessor("scene_linear", name)
"""


def large_base(folder: Path) -> Path:
    text = "ocio_profile_version: 2\nroles: {default: lin, scene_linear: lin}\n"
    text += "displays:\n  Monitor:\n    - !<View> {name: Film, colorspace: film0}\n"
    text += "colorspaces:\n  - !<ColorSpace> {name: lin}\n"
    cube = look_at(65).nodes[0].table
    for index in range(CUBES):
        chain = clfkp.ProcessList((LUT3D(np.round(cube * (1 - index / 100), 6)),))
        clfkp.write(chain, folder / f"{index}.spi3d")
        text += f"  - !<ColorSpace>\n    name: film{index}\n"
        text += f"    from_scene_reference: !<FileTransform> {{src: {index}.spi3d}}\n"
    (folder / "config.ocio").write_text(text)
    return folder / "config.ocio"


def main() -> None:
    with scratch() as folder:
        bases = {f"{CUBES} cubes of 65³": large_base(folder / "base")}
        bases |= {name: name for name in ("ocio://studio-config-latest", *sys.argv[1:])}
        rows = []
        for index, (name, base) in enumerate(bases.items()):
            options = ["--base", base, "--process-space", "scene_linear"]
            ours, _ = process(*CLFKP, "ocio", LOOKS[0], *options, "-o", folder / str(index))
            theirs, _ = process(sys.executable, "-c", LOAD_ALL, base)
            rows.append([name, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.2f}"])
        table(["Base", "clfkp ocio, s", "Loading it all, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
