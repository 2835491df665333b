"""Timing helpers and inputs that the benchmarks share."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO

import clfkp
from clfkp.model import LUT3D

CORPUS = Path(os.environ.get("CLFKP_CORPUS", Path(__file__).parents[2] / "shared")).absolute()
LOOKS = sorted((CORPUS / "luts" / "looks").glob("*"))
CLFKP = [sys.executable, "-m", "clfkp"]

if not LOOKS:
    sys.exit(f"no LUTs in {CORPUS}; set CLFKP_CORPUS (docs/benchmarks.md says what it holds)")
warnings.simplefilter("ignore")
compileall.compile_dir(Path(clfkp.__file__).parent, quiet=1)  # as an installer would

# A child's peak memory counts its parent's at the fork, so measure from a small parent.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
sys.exit(bool(status))
"""


def fastest(*works: Callable[[], object], repeats: int = 7) -> list[float]:
    """Each one's best time in seconds. They take turns, so that a busy machine is fair to all."""
    times = [[timed(work) for work in works] for _ in range(repeats)]
    return np.min(times, axis=0).tolist()


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def process(*command: object) -> tuple[float, float]:
    """A whole process's seconds, and the peak megabytes of it or its largest child."""
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *map(str, command)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def gmic(source: Path, steps: str, folder: Path) -> float:
    """The seconds that G'MIC takes for some steps on a file. Its outputs go to `folder`."""
    shutil.copy(source, copy := folder / f"input{source.suffix.lower()}")
    with chdir(folder):
        return process("gmic", "v", "-1", copy.name, *steps.split())[0]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def look_at(size: int, source: Path = LOOKS[4]) -> clfkp.ProcessList:
    """A look on another lattice, with six decimals as vendors print them."""
    table = clfkp.bake(clfkp.read(source), size).nodes[0].table
    return clfkp.ProcessList((LUT3D(table.astype(float).round(6)),))


def write_vendor_cube(chain: clfkp.ProcessList, path: Path) -> None:
    table = chain.nodes[0].table
    np.savetxt(
        path,
        table.transpose(2, 1, 0, 3).reshape(-1, 3),
        "%.6f",
        header=f"LUT_3D_SIZE {len(table)}",
        comments="",
    )


def ocio_processor(path: Path) -> OCIO.Processor:
    OCIO.ClearAllCaches()
    return OCIO.Config.CreateRaw().getProcessor(OCIO.FileTransform(str(path)))


def table(head: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (head, ["---"] * len(head), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
