"""LUT texts as all sorts of programs print them, from a seed."""

import numpy as np

from tests.support import grade, lattice

NUMBER_FORMATS = {
    **{f: f.__mod__ for f in ("%.6f", "%.3f", "%.10f", "%.20f", "%12.7f", "%+.5f", "%08.4f")},
    **{f: f.__mod__ for f in ("%g", "%.9g", "%.17g", "%.8e", "%.6E", "%.18e")},
    "shortest float32": lambda v: np.format_float_positional(np.float32(v), trim="0"),
    "shortest double": lambda v: repr(float(v)),
    "no leading zero": lambda v: f"{v:.6f}".replace("0.", ".", abs(v) < 1),
    "trimmed": lambda v: f"{v:.6f}".rstrip("0").rstrip("."),
    "long exponent": lambda v: f"{v:.5e}".replace("e-", "e-0").replace("e+", "e+0"),
    "integers": lambda v: str(round(v * 4095)),
}
GRIDS = {
    "none": lambda v: v,
    "float32": lambda v: v.astype(np.float32),
    "half": lambda v: v.astype(np.float16),
    "1/32768": lambda v: np.rint(v * 32768) / 32768,
    "1/65535": lambda v: (np.rint(v * 65535) / 65535).astype(np.float32),
}
ENCODINGS = ["utf-8", "utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32", "utf-32-be"]
RAGGED = ["", "# a note 1.5", "  {} ", "{} # here", "nan -inf 1e400", "{}\n", "-0.0 0 1" + "0" * 70]


def curve(length, columns):
    ramp = np.linspace(0, 1, length)[:, None] * [1, 0.9, 1.1][:columns]
    return 2.0 ** (14 * ramp - 8) - 0.01


def lut_text(kind, size, number="%.6f", grid="none", separator=" ", seed=0):
    """The lines of a file. `size` is a cube's; curves are as long as it has nodes."""

    def rows(values):
        values = GRIDS[grid](values.astype(float)).astype(float)
        return [separator.join(map(NUMBER_FORMATS[number], row)) for row in values.tolist()]

    cube = grade(lattice(size), seed).astype(float).reshape(-1, 3) * 1.1 - 0.06
    knots = " ".join(rows(curve(50, 1)))
    indices = [separator.join(map(str, index)) for index in np.ndindex(size, size, size)]
    return {
        "cube": lambda: ['TITLE "Été 2"', f"LUT_3D_SIZE {size}", "", *rows(cube)],
        "shaper.cube": lambda: [
            "LUT_1D_SIZE 99",
            f"LUT_3D_SIZE {size}",
            *rows(curve(99, 3)),
            *rows(cube),
        ],
        "3dl": lambda: [" ".join(str(i * 1023 // (size - 1)) for i in range(size)), *rows(cube)],
        "vlt": lambda: ["# panasonic vlt file version 1.0", f"LUT_3D_SIZE {size}", *rows(cube)],
        "spi1d": lambda: [
            "Version 1",
            f"Length {size**3}",
            "Components 1",
            "{",
            *rows(curve(size**3, 1)),
            "}",
        ],
        "spi3d": lambda: [
            "SPILUT 1.0",
            "3 3",
            f"{size} {size} {size}",
            *map(separator.join, zip(indices, rows(cube), strict=True)),
        ],
        "csp": lambda: [
            "CSPLUTV100",
            "3D",
            *["50", knots, knots] * 3,
            f"{size} {size} {size}",
            *rows(cube),
        ],
        "clf": lambda: [
            '<ProcessList id="a" compCLFversion="3.0"><LUT1D inBitDepth="32f" outBitDepth="32f">',
            '<Array dim="64 3">',
            *rows(curve(64, 3)),
            '</Array></LUT1D><LUT3D inBitDepth="32f" outBitDepth="32f">',
            f'<Array dim="{size} {size} {size} 3">{separator.join(rows(cube))}'
            "</Array></LUT3D></ProcessList>",
        ],
    }[kind]()


KINDS = ["cube", "shaper.cube", "3dl", "vlt", "spi1d", "spi3d", "csp", "clf"]


def random_file(seed, size=None):
    """A name and its bytes."""
    random = np.random.default_rng(seed)

    def any_of(choices):
        return list(choices)[random.integers(len(choices))]

    kind, separator = any_of(KINDS), any_of([" ", " ", "\t", "   ", ", ", ";"])
    size = size or int(random.integers(5, 10))
    lines = lut_text(kind, size, any_of(NUMBER_FORMATS), any_of(GRIDS), separator, seed)
    for index in random.integers(len(lines), size=any_of([0, 0, 1, 8])):
        lines[index] = any_of(RAGGED).format(lines[index])
    text = any_of(["\n", "\r\n", "\r", " \n", "\n\n"]).join(lines) + any_of(["\n", "", "\x1a"])
    text = text.replace(".", ",") if seed % 7 == 0 else text
    return f"{seed}.{kind}", text.encode(any_of(ENCODINGS))
