"""Reading a .clfkp, beside OpenColorIO loading the same table from .cube text."""

from functools import partial

from common import LOOKS, fastest, look_at, ocio_processor, scratch, table, write_vendor_cube

import clfkp

QUALITIES = ("visual", "10bit", "12bit", "lossless")


def main() -> None:
    rows = []
    with scratch() as folder:
        cube, packed = folder / "look.cube", folder / "look.clfkp"
        for size in (33, 65):
            cells = []
            for quality in QUALITIES:
                pairs = []
                for source in LOOKS:
                    write_vendor_cube(chain := look_at(size, source), cube)
                    packed.write_bytes(clfkp.compress(chain, quality=quality).data)
                    pairs.append(
                        fastest(
                            partial(clfkp.read, packed), partial(ocio_processor, cube), repeats=5
                        )
                    )
                ours, theirs = min(pairs, key=lambda pair: pair[1] / pair[0])
                cells.append(f"{theirs / ours:.1f} ({ours * 1e3:.0f} / {theirs * 1e3:.0f} ms)")
            rows.append([f"{size}³", *cells])
    table(["Times as fast, worst look", *QUALITIES], rows)


if __name__ == "__main__":
    main()
