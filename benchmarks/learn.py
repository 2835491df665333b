"""How well looks are learnt from photographs, and what a 24-megapixel pair costs."""

import numpy as np
from common import CLFKP, LOOKS, process, scratch, table
from PIL import Image
from skimage import data

import clfkp
from clfkp.evaluate.differences import differences

PHOTOGRAPHS = ("astronaut", "coffee", "chelsea", "rocket", "hubble_deep_field")


def graded(chain: clfkp.ProcessList, picture: np.ndarray) -> np.ndarray:
    return np.rint(clfkp.apply(chain, picture / 255).clip(0, 1) * 255).astype(np.uint8)


def miss(learnt: clfkp.ProcessList, before: np.ndarray, clean: np.ndarray) -> float:
    return differences(clean, clfkp.apply(learnt, before)).mean()


def main() -> None:
    random = np.random.default_rng(1)
    covering, unseen = random.integers(0, 256, (512, 512, 3), np.uint8), random.random((100_000, 3))
    photographs = {name: getattr(data, name)() for name in PHOTOGRAPHS}
    rows = []
    with scratch() as folder:
        for path in LOOKS:
            chain, plain, lossy = clfkp.read(path), [], []
            for before in photographs.values():
                Image.fromarray(after := graded(chain, before)).save(
                    folder / "after.jpg", quality=90
                )
                plain.append(miss(clfkp.learn(before, after), before / 255, after / 255))
                lossy.append(
                    miss(clfkp.learn(before, folder / "after.jpg"), before / 255, after / 255)
                )
            cube = miss(
                clfkp.learn(covering, graded(chain, covering)), unseen, clfkp.apply(chain, unseen)
            )
            figures = max(plain), max(lossy[:-1]), lossy[-1], cube
            rows.append([path.stem, *(f"{figure:.2f}" for figure in figures)])
        table(["Mean ΔE2000", "8-bit pair", "JPEG", "JPEG of a star field", "Unseen colours"], rows)

        large = np.asarray(Image.fromarray(photographs["astronaut"]).resize((6000, 4000)))
        Image.fromarray(large).save(folder / "before.png", compress_level=1)
        for name, how in (("after.png", {"compress_level": 1}), ("after.jpg", {"quality": 90})):
            Image.fromarray(graded(chain, large)).save(folder / name, **how)
            pair = folder / "before.png", folder / name
            seconds, megabytes = process(*CLFKP, "learn", *pair, "-o", folder / f"{name}.clf")
            print(f"24 megapixels, {name}: {seconds:.1f} s and {megabytes:.0f} MB.")


if __name__ == "__main__":
    main()
