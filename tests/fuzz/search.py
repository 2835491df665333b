"""Coverage-guided fuzzing of one parser with atheris (the `fuzz` extra).

    python -m tests.fuzz.search TARGET FOLDER -max_total_time=600

FOLDER keeps the inputs found, and any that fails. Further arguments go to libFuzzer.
"""

import os
import random
import sys
import warnings
from importlib import import_module
from pathlib import Path

from tests.fuzz.mutating import mutated


def main():
    name, folder, *options = sys.argv[1:]
    (inputs := Path(folder, name)).mkdir(parents=True, exist_ok=True)
    # Numba's cache does not tell checked kernels from unchecked ones.
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(Path(folder, "kernels")))
    warnings.simplefilter("error", RuntimeWarning)

    import atheris

    # Numba cannot compile instrumented functions, so modules with kernels stay as they are.
    package = Path(__file__).parents[2] / "clfkp"
    modules = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path.read_text("utf-8")
        for path in package.rglob("*.py")
    }
    with_kernels = [m for m, text in modules.items() if "kernels.jit" in text or "numba" in text]
    with atheris.instrument_imports(include=["clfkp", "zipfile"], exclude=with_kernels):
        for module in modules:  # those behind doors would otherwise be loaded too late
            if module.startswith(("clfkp.codec.", "clfkp.formats.", "clfkp.library.")):
                import_module(module.removesuffix(".__init__"))
        from tests.fuzz import targets

    def mutate(data, longest, seed):
        if seed % 2:
            return atheris.Mutate(data, longest)
        return mutated(data, random.Random(seed))[:longest]

    with targets.small_limits():
        for index, seed in enumerate(targets.seeds(name)):
            (inputs / f"seed-{index}").write_bytes(seed)
            targets.TARGETS[name](seed)
        arguments = [sys.argv[0], str(inputs), f"-artifact_prefix={inputs}-", "-timeout=60"]
        target = targets.TARGETS[name]
        atheris.Setup([*arguments, *options], lambda data: target(data), custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
