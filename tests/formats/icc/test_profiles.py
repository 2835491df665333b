import subprocess

import numpy as np
import pytest
from PIL import ImageCms

import clfkp
from clfkp.formats.common.strays import NotATable
from tests.formats.icc_files import D50, curve, fixed, formula, lut, profile, staged
from tests.support import UNIT_COLOURS, assert_same_colours, grade, lattice, needs, ocio_apply

COLOURS = UNIT_COLOURS[:300]
CUBE = grade(lattice(7))
LAB_LOOK = (
    lattice(9) * [0.9, 0.8, 0.8] + [0.05, 0.11, 0.09] + 0.02 * np.sin(3 * lattice(9)[..., ::-1])
)
LINES = curve() * 3
FORMULAS = [
    formula(0, 0.6) + formula(1, 2, 1.1, -0.1) + formula(2, 1.5, 0.9, -0.05, 0.1),
    formula(3, 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
    + formula(4, 2, 0.9, 0.05, 0.08, 0.1, 0.01, 0.0216)
    + curve(1.8),
]
MIX = np.array([[0.7, 0.1, 0.1, 0.02], [0.05, 0.8, 0.1, 0], [0, 0.2, 0.7, 0.05]])
UNEQUAL = (lattice(9) ** [0.7, 1.5, 2] @ MIX[:, :3].T)[:, ::2, ::4]
SAMPLED = curve(0, 0.3, 1) + curve(0.1, 0.2, 0.7, 0.9) + curve()


def saved(tmp_path, data, name="a.icc"):
    (path := tmp_path / name).write_bytes(data)
    return path


def little_cms(*arguments, values=COLOURS * 255):
    text = "".join(" ".join(f"{value:.6f}" for value in row) + "\n" for row in values)
    command = ["transicc", "-n", "-c0", "-t1", *map(str, arguments)]
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    return np.array([line.split() for line in done.stdout.splitlines() if line.strip()], float)


@needs("transicc")
@pytest.mark.filterwarnings("error", "ignore:.*resampled")
@pytest.mark.parametrize(
    ("tag", "tolerance"),
    [
        (lut(CUBE, 2, (0.8, 1.3)), 1e-4),
        (lut(CUBE, 1, (1.2, 0.9)), 2e-4),
        (staged("mAB ", SAMPLED, MIX, FORMULAS[1], CUBE, FORMULAS[0]), 3e-4),
        (staged("mAB ", FORMULAS[1], MIX, SAMPLED), 2e-4),
        (staged("mAB ", LINES, cube=UNEQUAL, a=LINES), 1e-4),
        (staged("mAB ", LINES), 1e-4),
    ],
    ids=range(6),
)
def test_links_match_little_cms(tmp_path, tag, tolerance):
    path = saved(tmp_path, profile("link", "RGB", "RGB", 4, A2B0=tag))
    chain = clfkp.read(path)
    assert abs(clfkp.apply(chain, COLOURS) - little_cms("-l", path) / 255).max() <= tolerance
    assert (chain.name, chain.info.children[0].text) == ("A look", "Nobody")


@needs("linkicc")
@pytest.mark.parametrize("version", ["2.1", "4.3"])
def test_a_link_that_little_cms_wrote(tmp_path, version):
    first = saved(tmp_path, profile("link", "RGB", "RGB", A2B0=lut(CUBE, 2, (0.8, 1.3))))
    command = ["linkicc", f"-r{version}", "-n9", "-o", path := tmp_path / "b.icm", first, first]
    subprocess.run(command, check=True, capture_output=True)
    assert abs(clfkp.apply(clfkp.read(path), COLOURS) - little_cms("-l", path) / 255).max() < 2e-4


LAB_TAGS = [lut(LAB_LOOK), lut(LAB_LOOK, 1), staged("mAB ", LINES, cube=LAB_LOOK, a=LINES)]


@needs("transicc")
@pytest.mark.parametrize("tag", LAB_TAGS, ids=range(3))
def test_an_abstract_profile_is_put_between_srgb_and_srgb(tmp_path, tag):
    path = saved(tmp_path, profile("abst", "Lab", "Lab", A2B0=tag))
    with pytest.warns(clfkp.ClfkpWarning, match="takes sRGB and gives sRGB"):
        chain = clfkp.read(path)
    lab = little_cms("-l", path, values=little_cms("-i*sRGB", "-o*Lab"))
    expected = (little_cms("-i*Lab", "-o*sRGB", values=lab) / 255).clip(0, 1)
    assert abs(clfkp.apply(chain, COLOURS) - expected).max() < 0.5 / 255


@needs("transicc")
@pytest.mark.parametrize(
    ("space", "tag"),
    [("Lab", lut(LAB_LOOK)), ("Lab", LAB_TAGS[2]), ("XYZ", lut(CUBE / 2))],
    ids=range(3),
)
def test_a_cameras_look_profile_gives_srgb(tmp_path, space, tag):
    path = saved(tmp_path, profile("scnr", "RGB", space, A2B0=tag))
    with pytest.warns(clfkp.ClfkpWarning, match="takes the device's RGB and gives sRGB"):
        chain = clfkp.read(path)
    expected = (little_cms("-i", path, "-o*sRGB") / 255).clip(0, 1)
    assert abs(clfkp.apply(chain, COLOURS) - expected).max() < 0.5 / 255


PERCEPTUAL_BLACK = np.array([0.00336, 0.0034731, 0.00287])
TO_XYZ = np.array([[0.4361, 0.3851, 0.1431], [0.2225, 0.7169, 0.0606], [0.0139, 0.0971, 0.7141]])
LIFTED = np.column_stack([TO_XYZ * (1 - PERCEPTUAL_BLACK[1]), PERCEPTUAL_BLACK]) * 32768 / 65535
TABLES = {"XYZ": staged("mAB ", LINES, LIFTED, curve(2.2) * 3), "Lab": LAB_TAGS[2]}
MATRIX_TAGS = {f"{c}XYZ": b"XYZ \0\0\0\0" + fixed(*TO_XYZ[:, i]) for i, c in enumerate("rgb")}
MATRIX_TAGS |= {f"{c}TRC": curve(2.2) for c in "rgb"}
SHADOWS = np.vstack([np.zeros(3), COLOURS**3])


@needs("transicc")
@pytest.mark.filterwarnings("ignore:this profile")
@pytest.mark.parametrize("space", TABLES)
@pytest.mark.parametrize("intent", "012")
@pytest.mark.parametrize("version", [2, 4])
@pytest.mark.parametrize("device_class", ["scnr", "spac"])
def test_black_is_where_little_cms_puts_it(tmp_path, device_class, version, intent, space):
    tables = {f"A2B{intent}": TABLES[space]}
    path = saved(tmp_path, profile(device_class, "RGB", space, version, **tables))
    # Towards its own sRGB, which is of version 4, it would also take a faded look's lift away.
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    output = saved(tmp_path, srgb[:8] + bytes([version]) + srgb[9:], "srgb.icc")
    expected = little_cms(f"-t{intent}", "-i", path, "-o", output, values=SHADOWS * 255) / 255
    assert abs(clfkp.apply(clfkp.read(path), SHADOWS) - expected.clip(0, 1)).max() < 0.5 / 255


@needs("transicc")
@pytest.mark.filterwarnings("ignore:this profile")
@pytest.mark.parametrize("lift", [0, 1, 3])
def test_beside_a_matrix_black_is_measured(tmp_path, lift):
    table = staged("mAB ", LINES, LIFTED * [1, 1, 1, lift], curve(2.2) * 3)
    path = saved(tmp_path, profile("scnr", "RGB", "XYZ", 4, A2B0=table, A2B1=table, **MATRIX_TAGS))
    expected = little_cms("-t0", "-i", path, "-o*sRGB", values=SHADOWS * 255) / 255
    assert abs(clfkp.apply(clfkp.read(path), SHADOWS) - expected.clip(0, 1)).max() < 0.5 / 255


@needs("transicc")
@pytest.mark.filterwarnings("ignore:this profile")
@pytest.mark.parametrize("intent", "01")
def test_a_monitors_black_likewise(tmp_path, intent):
    table = staged("mBA ", LINES, np.eye(3, 4) * 1.9, curve(0.5) * 3)
    path = saved(tmp_path, profile("mntr", "RGB", "XYZ", 4, **{f"B2A{intent}": table}))
    levels = np.array([[0.001], [0.01], [0.2], [0.9]])
    expected = little_cms(f"-t{intent}", "-i*XYZ", "-o", path, values=100 * levels * D50) / 255
    actual = clfkp.apply(clfkp.read(path), levels * [0.95046, 1, 1.08906])
    assert abs(actual - expected).max() < 0.5 / 255


@pytest.mark.filterwarnings("ignore:this profile")
@pytest.mark.parametrize("device_class", ["scnr", "mntr"])
def test_the_descriptors_are_names_that_commands_take(run, tmp_path, device_class):
    tables = {"A2B0": TABLES["XYZ"], "B2A0": staged("mBA ", LINES)}
    path = saved(tmp_path, profile(device_class, "RGB", "XYZ", 4, **tables))
    side = "--to" if device_class == "scnr" else "--from"
    run("adapt", path, side, "ACEScg", "-o", "a.clf")
    chain = clfkp.read("a.clf")
    assert "ACEScg" in (*chain.input_descriptors, *chain.output_descriptors)


def test_a_monitors_profile_says_what_it_takes_and_gives(tmp_path):
    path = saved(tmp_path, ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    with pytest.warns(clfkp.ClfkpWarning, match=r"not a look: the result takes CIE XYZ \(D65\)"):
        chain = clfkp.read(path)
    assert chain.input_descriptors == ("cie_xyz_d65_interchange",)
    np.testing.assert_allclose(clfkp.apply(chain, [0.95047, 1, 1.08883]), 1, atol=1e-3)
    assert_same_colours(clfkp.apply(chain, COLOURS), ocio_apply(path, COLOURS), 2e-3)


def test_a_monitors_table_comes_before_its_matrix(tmp_path):
    to_white = np.column_stack([np.diag(65535 / 32768 / np.array(D50)), np.zeros(3)])
    table = staged("mBA ", LINES, to_white, curve(0.5) * 3)
    data = profile("mntr", "RGB", "XYZ", 4, B2A0=table, rXYZ=b"XYZ \0\0\0\0" + fixed(0, 0, 1))
    with pytest.warns(clfkp.ClfkpWarning, match="not a look"):
        chain = clfkp.read(saved(tmp_path, data))
    grey = np.array([0.95047, 1, 1.08883]) / 4
    np.testing.assert_allclose(clfkp.apply(chain, grey), 0.5, atol=2e-4)


@pytest.mark.parametrize(
    ("data", "message", "is_stray"),
    [
        (profile("prtr", "CMYK", "Lab"), "maps 'CMYK' to 'Lab'", True),
        (profile("mntr", "GRAY", "XYZ"), "maps 'GRAY' to 'XYZ'", True),
        (b"MAM\4" * 50, "not an ICC profile", True),
        (profile("link", "RGB", "RGB", A2B0=lut(CUBE))[:-900], "A2B0 ends too soon", False),
        (profile("link", "RGB", "RGB", D2B0=b"mpet"), "floating-point", False),
        (profile("link", "RGB", "RGB", A2B0=staged("mAB ", formula(9, 1))), "form 9", False),
    ],
    ids=range(6),
)
def test_what_is_no_lut_is_told_from_what_is_damaged(tmp_path, data, message, is_stray):
    with pytest.raises(clfkp.ClfkpError, match=message) as caught:
        clfkp.read(saved(tmp_path, data))
    assert isinstance(caught.value, NotATable) == is_stray
