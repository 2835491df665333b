import random
import re

import pytest

from clfkp.hosts.card_names import fitting_names
from clfkp.hosts.target_table import TARGETS

LUMIX = TARGETS["lumix"].card


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["Bourbon 64", "solarized_colour", "Été"], ["Bourbo64", "solarize", "Ete"]),
        (["Summer evening warm", "Summer evening cold"], ["Summwarm", "Summcold"]),
        (["day/a", "night/a"], ["daya", "nighta"]),
        (["Wärm", "Warm"], ["Warm2", "Warm"]),
        (["日本", "東京", "con"], ["LUT", "LUT2", "con2"]),
    ],
)
def test_a_name_keeps_what_tells_it_from_the_others(paths, names):
    assert fitting_names(paths, LUMIX, ".cube") == names


def test_no_name_is_one_of_windowss_devices():
    names = fitting_names(["aux.v2", "NUL", "com1 .x", "console.v2"], TARGETS["sony"].card, ".cube")
    assert names == ["auxv2", "NUL2", "com1 x", "console.v2"]


def test_any_names_come_out_fit_and_different():
    choose = random.Random(0).choices
    paths = ["".join(choose("aA1é /._色", k=index % 14 + 1)) for index in range(400)]
    names = fitting_names(paths, LUMIX, ".cube")
    assert len({name.lower() for name in names}) == len(paths)
    assert all(re.fullmatch("[A-Za-z0-9]{1,8}", name) for name in names)
