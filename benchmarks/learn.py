"""How well looks are learnt from photographs, and what a 24-megapixel pair costs."""

import numpy as np
from common import CLFKP, LOOKS, process, scratch, table
from PIL import Image
from skimage import data

import clfkp
from clfkp.evaluate.differences import differences


def graded(chain: clfkp.ProcessList, picture: np.ndarray) -> np.ndarray:
    return np.rint(clfkp.apply(chain, picture / 255).clip(0, 1) * 255).astype(np.uint8)


def miss(learnt: clfkp.ProcessList, before: np.ndarray, clean: np.ndarray) -> float:
    return differences(clean, clfkp.apply(learnt, before)).mean()


def main() -> None:
    random = np.random.default_rng(1)
    covering, unseen = random.integers(0, 256, (512, 512, 3), np.uint8), random.random((100_000, 3))
    photographs = {name: getattr(data, name)() for name in ("astronaut", "coffee", "chelsea")}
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
            rows.append([path.stem, f"{max(plain):.2f}", f"{max(lossy):.2f}", f"{cube:.2f}"])
        table(["Mean ΔE2000, worst photograph", "8-bit pair", "From JPEG", "Unseen colours"], rows)

        large = np.asarray(Image.fromarray(photographs["astronaut"]).resize((6000, 4000)))
        Image.fromarray(large).save(folder / "before.png", compress_level=1)
        Image.fromarray(graded(chain, large)).save(folder / "after.png", compress_level=1)
        seconds, megabytes = process(
            *CLFKP, "learn", folder / "before.png", folder / "after.png", "-o", folder / "look.clf"
        )
        print(f"A 24-megapixel PNG pair takes {seconds:.1f} s and {megabytes:.0f} MB.")


if __name__ == "__main__":
    main()
