import zlib

import numpy as np
import pytest

import clfkp
from clfkp import codec
from clfkp.codec.segment import encode_lossless
from tests.library.texts import NUMBER_FORMATS, lut_text, random_file
from tests.support import corpus_files


def test_any_way_of_printing_comes_back():
    texts = [random_file(seed)[1] for seed in range(300)]
    recipes = [codec.recipe_for(text) for text in texts]
    assert [seed for seed, r in enumerate(recipes) if codec.restore_text(r) != texts[seed]] == []
    assert sum(map(len, recipes)) < 0.5 * sum(len(zlib.compress(text, 9)) for text in texts)


def recipe_size(*arguments):
    return len(codec.recipe_for("\n".join(lut_text(*arguments)).encode()))


# These print too few digits to show the grid, or more than the 17 that are predicted.
UNLIKE = ("%.3f", "%+.5f", "%08.4f", "integers", "%.20f", "%.18e", "shortest double")


@pytest.mark.parametrize("number", [name for name in NUMBER_FORMATS if name not in UNLIKE])
@pytest.mark.parametrize("grid", ["1/32768", "1/65535"])
def test_the_way_of_printing_a_grid_costs_little(number, grid):
    assert (
        recipe_size("cube", 17, number, grid) < 1.15 * recipe_size("cube", 17, "%.6f", grid) + 150
    )


def test_a_long_curve_is_coded_by_its_printed_digits():
    """float32 holds 7 of these 10 digits and more, yet they take about two bits each."""
    assert recipe_size("spi1d", 16, "%.10f", "none") < 16**3 * 5 / 8


@corpus_files("luts/looks/*", "luts/camera/*")
def test_the_text_costs_little_more_than_the_table(path):
    table = clfkp.read(path).nodes[0].table
    assert len(codec.recipe_for(path.read_bytes())) < 1.06 * len(encode_lossless(table))


@pytest.mark.parametrize(
    "data", [b"", b"no numbers", b"1 2\0\xd8" * 99, bytes(range(256)) * 9, b"1" * 999]
)
def test_what_holds_no_table_has_no_recipe(data):
    assert codec.recipe_for(data) is None


def test_noise_comes_back_or_has_no_recipe():
    random = np.random.default_rng(0)
    alphabet = np.frombuffer(b"0123456789" * 3 + b"      \n\n..--+,e", np.uint8)
    texts = [random.choice(alphabet[: -(seed % 9) - 1], 3000).tobytes() for seed in range(45)]
    recipes = {text: recipe for text in texts if (recipe := codec.recipe_for(text))}
    assert len(recipes) > 10
    assert all(codec.restore_text(recipe) == text for text, recipe in recipes.items())
