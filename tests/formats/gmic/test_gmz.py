import numpy as np
import pytest

import clfkp
from clfkp.formats.common.strays import NotATable
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.gmic import gmz as reader
from tests.formats.gmz_files import gmz, keypoints
from tests.support import CORPUS, grade, lattice, needs_corpus, write_image

ROWS = keypoints(40)
# Red at every second node of table[4::12, 4::12, 4::12], from `decompress_clut 33` of G'MIC 3.6.3.
FROM_GMIC = {
    "rbf": "47.83 70.35 70.09 71.09 91.32 136.67 138.71 155.42 155.13 198.17 213.64 213.88 213.95",
    "diffusion": "44.96 70.43 72.71 74.6 82.05 137.13 131.74 150.43 151.37 192.03 209.26 199.39",
}


def tables(data, size=None):
    parts = reader.split(data, ReadOptions())
    chains = [reader.read(part.data, ReadOptions(size=size)) for part in parts]
    assert [chain.name for chain in chains] == [part.name for part in parts]
    return {chain.name: chain.nodes[0].table * 255 for chain in chains}


@pytest.mark.parametrize(
    "storage",
    [{}, {"deflate": False}, {"kind": "unsigned_char"}, {"kind": "float32", "dtype": ">f4"}],
)
def test_the_order_of_the_keypoints_picks_gmics_method(storage):
    found = tables(gmz([("rbf", ROWS), ("diffusion", ROWS[::-1])], **storage))
    for name, text in FROM_GMIC.items():
        expected = np.array(text.split(), float)
        sample = found[name][4::12, 4::12, 4::12, 0].ravel()[::2]
        np.testing.assert_allclose(sample[: len(expected)], expected, atol=0.02)


def test_a_library_is_a_set_of_looks(run, tmp_path):
    (tmp_path / "all.gmz").write_bytes(gmz([("warm", ROWS), ("ilford_+", ROWS[::-1, :4])]))
    run("convert", "all.gmz", "-o", "out/", "--format", "cube", "--bake", 9)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "ilford_+.cube",
        "warm.cube",
    ]
    whole = clfkp.read("all.gmz:warm").nodes[0].table
    np.testing.assert_allclose(
        clfkp.read("out/warm.cube").nodes[0].table, whole[::4, ::4, ::4], atol=1e-5
    )


def gmics_tables(path, size):
    gmic = pytest.importorskip("gmic", reason="G'MIC 3.6's Python package is not installed")
    images = gmic.run(f'"{path}" decompress_clut {size}')  # the list must outlive its images
    return [np.array(image.as_numpy()) for image in images]


@pytest.mark.parametrize("size", [9, 20])
def test_other_sizes_match_gmic(tmp_path, size):
    grey = keypoints(90, 1, channels=1)
    looks = [("a", ROWS), ("b", ROWS[::-1]), ("c", grey), ("d", grey[::-1])]
    (path := tmp_path / "a.gmz").write_bytes(gmz(looks))
    theirs = gmics_tables(path, size)
    for ours, aim in zip(tables(path.read_bytes(), size).values(), theirs, strict=True):
        assert abs(ours - aim).max() <= 0.01


@needs_corpus
def test_gmics_own_looks_match_its_decoding():
    theirs = gmics_tables(path := CORPUS / "reference" / "gmic-looks.gmz", 33)
    assert len(theirs) == 12
    for ours, aim in zip(tables(path.read_bytes()).values(), theirs, strict=True):
        assert abs(ours - aim).mean() <= 0.5


def test_an_image_of_rising_keypoints_is_rbf(tmp_path):
    path = write_image(tmp_path / "a.png", ROWS.reshape(-1, 2, 3))
    with pytest.warns(clfkp.ClfkpWarning, match="RBF keypoints are rebuilt"):
        table = clfkp.read(path).nodes[0].table
    np.testing.assert_allclose(table * 255, tables(gmz([("a", ROWS)] * 2))["a"], atol=1e-3)


def test_whole_cubes_greys_and_repeated_names():
    cube = np.rint(grade(lattice(4)) * 255)
    with pytest.warns(clfkp.ClfkpWarning, match="listed as 'a-2'"):
        found = tables(gmz([("a", cube), ("a", ROWS[:, :4]), ("", cube[..., :1])]))
    assert list(found) == ["a", "a-2", "3"]
    np.testing.assert_allclose(found["a"], cube, atol=1e-4)
    np.testing.assert_allclose(
        found["a-2"][-1, 0, -1], ROWS[(ROWS[:, :3] == [255, 0, 255]).all(1), 3].repeat(3), atol=1e-3
    )


ONE = gmz([("a", ROWS)])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ONE[:-5], "ends within image 2 of 2"),
        (ONE[:60] + bytes(20) + ONE[80:], "damaged|does not have the size"),
        (ONE.replace(b" 1 6 #", b" 1 4 #"), "does not have the size"),
        (gmz([("a", np.vstack([ROWS, ROWS[-1:] - [0, 0, 0, 1, 1, 1]]))]), "the same position"),
        (gmz([("a", ROWS * 2.0)], "float32", "<f4"), "within the colour cube"),
        (gmz([("a", keypoints(2500))]), "the limit is 2,048"),
        (b"999999 uint8 little_endian\n", "the limit is 100,000"),
    ],
    ids=range(7),
)
def test_faults_are_named(tmp_path, data, message):
    (path := tmp_path / "a.gmz").write_bytes(data)
    with pytest.raises(clfkp.ClfkpError, match=message):
        clfkp.read(path)


@pytest.mark.parametrize("data", [b"PK\3\4", gmz([("logo", np.zeros((5, 7, 1, 3)))])], ids=range(2))
def test_other_files_are_no_tables(data):
    with pytest.raises(NotATable):
        reader.read(data, ReadOptions())
