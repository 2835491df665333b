"""Colour science for kernels: sRGB (D65, unclipped) to L*a*b*, and CIEDE2000."""

import math

from clfkp.kernels.jit import helper, inline

Triple = tuple[float, float, float]

_WHITE = (0.3127 / 0.3290, 1.0, (1 - 0.3127 - 0.3290) / 0.3290)
_SRGB_TO_XYZ = ((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505))
# Linear RGB to X/Xn, Y/Yn and Z/Zn.
TO_RELATIVE_XYZ = tuple(
    (r / white, g / white, b / white) for (r, g, b), white in zip(_SRGB_TO_XYZ, _WHITE, strict=True)
)
SRGB_KNEE = 0.0031308 * 12.92
LAB_KNEE = 6 / 29

# The hue weighting's terms cos(k·h + phase), as factors of cos(k·h) and sin(k·h).
HUE_TERMS = tuple(
    (weight * math.cos(math.radians(phase)), -weight * math.sin(math.radians(phase)))
    for weight, phase in ((-0.17, -30), (0.24, 0), (0.32, 6), (-0.20, -63))
)


@inline
def linear_light(value: float) -> float:
    return value / 12.92 if value <= SRGB_KNEE else ((value + 0.055) / 1.055) ** 2.4


@inline
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def lab_curve(ratio: float) -> float:
    return ratio ** (1 / 3) if ratio > LAB_KNEE**3 else ratio / (3 * LAB_KNEE**2) + 4 / 29


@helper
def curved_xyz(rgb: Triple) -> Triple:
    """f(X/Xn), f(Y/Yn), f(Z/Zn), of which L*, a* and b* are differences."""
    light = linear_light(rgb[0]), linear_light(rgb[1]), linear_light(rgb[2])
    x, y, z = TO_RELATIVE_XYZ
    return lab_curve(dot(x, light)), lab_curve(dot(y, light)), lab_curve(dot(z, light))


@inline
def to_lab(rgb: Triple) -> Triple:
    x, y, z = curved_xyz(rgb)
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)


@inline
def _vividness(chroma: float) -> float:
    seventh = chroma**7
    return math.sqrt(seventh / (seventh + 25.0**7))


@inline
def a_stretch(chroma: float) -> float:
    """CIEDE2000's factor on a*, largest near neutral."""
    return 1.5 - 0.5 * _vividness(chroma)


@inline
def polar(a: float, b: float) -> Triple:
    """Chroma, and the hue's cosine and sine."""
    chroma = math.sqrt(a * a + b * b)
    return (chroma, a / chroma, b / chroma) if chroma > 0 else (0.0, 1.0, 0.0)


@helper
def weightings(lightness: float, chroma: float, cos: float, sin: float) -> tuple[float, ...]:
    """CIEDE2000's S_L, S_C, S_H and R_T."""
    hue_weight, cos_k, sin_k = 1.0, 1.0, 0.0
    for of_cos, of_sin in HUE_TERMS:
        cos_k, sin_k = cos_k * cos - sin_k * sin, sin_k * cos + cos_k * sin
        hue_weight += of_cos * cos_k + of_sin * sin_k
    rotation = 0.0
    if sin < 0.3:  # elsewhere the term, which peaks in the blues, is below 1e-9
        hue = math.degrees(math.atan2(sin, cos)) % 360
        angle = math.radians(60) * math.exp(-(((hue - 275) / 25) ** 2))
        rotation = -2 * _vividness(chroma) * math.sin(angle)
    off_middle = (lightness - 50) ** 2
    of_lightness = 1 + 0.015 * off_middle / math.sqrt(20 + off_middle)
    return of_lightness, 1 + 0.045 * chroma, 1 + 0.015 * chroma * hue_weight, rotation


@helper
def ciede2000(first: Triple, second: Triple) -> float:
    """Between L*a*b* colours. Hues are unit vectors, so the mean hue needs no case analysis."""
    stretch = a_stretch((polar(first[1], first[2])[0] + polar(second[1], second[2])[0]) / 2)
    chroma1, cos1, sin1 = polar(first[1] * stretch, first[2])
    chroma2, cos2, sin2 = polar(second[1] * stretch, second[2])
    _, cos, sin = polar(cos1 + cos2, sin1 + sin2)
    s_l, s_c, s_h, r_t = weightings((first[0] + second[0]) / 2, (chroma1 + chroma2) / 2, cos, sin)
    chord = math.sqrt(chroma1 * chroma2 * ((cos2 - cos1) ** 2 + (sin2 - sin1) ** 2))
    hue = math.copysign(chord, cos1 * sin2 - sin1 * cos2) / s_h
    lightness, chroma = (second[0] - first[0]) / s_l, (chroma2 - chroma1) / s_c
    return math.sqrt(lightness**2 + chroma**2 + hue**2 + r_t * chroma * hue)
