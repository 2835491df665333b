"""Make the README's picture: python docs/make_preview.py"""

import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).absolute().parent

if __name__ == "__main__":
    look = DOCS.parent / "samples" / "look.clf"
    with tempfile.TemporaryDirectory() as folder:
        for step in (
            ["compress", look, "-o", "look.clfkp", "--bake", "33", "--shaper", "none", "--strip"],
            ["info", "look.clfkp", "--preview", DOCS / "preview.png", "--force"],
        ):
            subprocess.run([sys.executable, "-m", "clfkp", *map(str, step)], cwd=folder, check=True)
